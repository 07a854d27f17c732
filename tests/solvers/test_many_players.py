from fractions import Fraction as F

import numpy as np
import pytest
from helpers import market, profiles, tied_games, triopoly
from hypothesis import given, settings
from hypothesis import strategies as st

import finitegame as fg
from finitegame.runtime.budget import Budget, Stopped
from finitegame.solvers.pruning import Pruner
from finitegame.solvers.support_enumeration import isolated_solution

fewer = settings(max_examples=max(15, settings.default.max_examples // 8))


def irrational_game():
    """Each player is indifferent when its two rivals both choose "2" with probability 1/2.

    So the completely mixed equilibrium plays "2" with probability 1/sqrt(2).
    """
    a, b, c = np.indices((2, 2, 2))
    return fg.Game.from_arrays(a * (1 - 2 * b * c), b * (1 - 2 * a * c), c * (1 - 2 * a * b))


def irrational_equilibrium():
    solution = fg.solve(irrational_game())
    (one,) = (e for e in solution.equilibria if all(len(s) == 2 for s in e.strategies))
    return one


def test_an_irrational_equilibrium_is_enclosed():
    for strategy in irrational_equilibrium().strategies:
        p = strategy["2"]
        assert p.lower**2 < F(1, 2) < p.upper**2 and p.upper - p.lower < F(1, 10**25)


@pytest.mark.parametrize("shift", [F(1, 10**27), F(-1, 10**12)])
def test_an_enclosure_that_just_misses_is_rejected(shift):
    def moved(p, by):
        return fg.Enclosure(p.lower + by, p.upper + by)

    first, *rest = irrational_equilibrium().strategies
    fg.check_equilibrium(irrational_game(), [first, *rest])
    wrong = {"1": moved(first["1"], shift), "2": moved(first["2"], -shift)}
    with pytest.raises(fg.CheckError):
        fg.check_equilibrium(irrational_game(), [wrong, *rest])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"1": F(1, 2) + F(1, 10**40), "2": F(1, 2) - F(1, 10**40)}, "gains by switching"),
        ({"1": 0.5, "2": 0.6}, "do not sum to one"),
        ({"1": 2, "2": -1}, "not positive"),
    ],
)
def test_a_slightly_wrong_equilibrium_is_rejected(row, message):
    pennies = fg.Game.from_arrays([[1, 0], [0, 1]], [[0, 1], [1, 0]])
    even = {"1": 0.5, "2": 0.5}
    assert fg.check_equilibrium(pennies, [even, even]).payoffs == (F(1, 2), F(1, 2))
    with pytest.raises(fg.CheckError, match=message):
        fg.check_equilibrium(pennies, [row, even])


@fewer
@given(tied_games(strategies=(2, 3), payoffs=(0, 4)))
def test_isolated_equilibria_of_two_players_are_the_one_point_components(game):
    pairs = profiles(fg.solve(game))
    alone = {p for p in pairs if sum(p[0] == q[0] or p[1] == q[1] for q in pairs) == 1}
    solution = isolated_solution(game, Budget())
    counted = {one.profile for one in solution.equilibria[: solution.count]}
    assert counted <= alone
    assert not solution.continua or alone != pairs
    if solution.complete:
        assert counted == alone and bool(solution.continua) == (alone != pairs)


@fewer
@given(st.integers(0, 2**32), st.sampled_from([(2, 2, 2), (3, 2, 2), (2, 2, 2, 2)]))
def test_a_generic_game_has_an_odd_number_of_equilibria(seed, shape):
    game = fg.Game.from_arrays(
        *np.random.default_rng(seed).integers(0, 10**6, (len(shape), *shape))
    )
    solution = fg.solve(game)
    assert solution.complete and solution.count % 2 == 1
    assert fg.solve(game, one=True).equilibria[0] in solution.equilibria


@given(fg.auction_markets(producers=(3, 4), bids=(4, 9), drop=["priority"]))
def test_one_equilibrium_of_any_market_is_certified(market):
    solution = fg.solve(market, "pay-as-bid", one=True)
    assert (solution.count, solution.complete) == (1, False)


def test_the_triopoly_at_7_bids_is_solved_completely():
    solution = fg.solve(triopoly(7), "pay-as-bid", time_limit=None)
    assert (solution.complete, solution.prices) == (True, (F(6293, 1440),))


@pytest.mark.parametrize(
    "large",
    [
        triopoly(21),
        market((4, 3, 3, 2), (0, 1, 2, 1), 10, 6),
        market((8, 1, 1), (0, 3, 3), 3, 12, ties="pro-rata"),
    ],
)
def test_one_mixed_equilibrium_of_a_larger_market(large):
    (one,) = fg.solve(large, "pay-as-bid", one=True, time_limit=None).equilibria
    assert all(len(strategy) > 1 for strategy in one.strategies)
    assert fg.check_equilibrium(one.game, one.strategies) == one


def test_a_stopped_search_still_counts_a_regular_equilibrium(monkeypatch):
    def stop(*arguments):
        raise Stopped("time limit reached")

    monkeypatch.setattr(Pruner, "pruned", stop)
    solution = fg.solve(triopoly(7), "pay-as-bid")
    assert (solution.complete, solution.prices) == (False, (F(6293, 1440),))


def test_a_continuum_is_reported_and_its_ends_are_not_counted():
    a, b, _ = np.indices((2, 2, 2))
    solution = fg.solve(fg.Game.from_arrays(a, b, 0 * a))
    assert (solution.complete, solution.count, len(solution.equilibria)) == (True, 0, 2)
    assert [continuum.dimension for continuum in solution.continua] == [1]


@pytest.mark.parametrize(
    ("name", "count"), [("nau2004_sec4", 1), ("2x2x2", 9), ("2x2x2x2x2", 5), ("5x4x3", 3)]
)
def test_published_games(shared, name, count):
    solution = fg.solve(fg.read_nfg(shared / f"data/nfg/{name}.nfg"), time_limit=None)
    assert (solution.complete, solution.count) == (True, count)


def test_a_published_curve_of_equilibria(shared):
    solution = fg.solve(fg.read_nfg(shared / "data/nfg/nau2004_sec5.nfg"))
    assert any(all(len(s) == 2 for s in c.member.strategies) for c in solution.continua)
    assert not solution.complete
