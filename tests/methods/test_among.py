"""Undominated and symmetric equilibria, against the full lists that they are a part of."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from helpers import any_markets, duopoly, market, profiles, tied_games, triopoly
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games.numbers import ends
from finitegame.reports.solutions import solution_document
from finitegame.reports.text import jsonable
from finitegame.runtime.budget import Stopped
from finitegame.solvers.indifference import has_none_isolated

fewer = settings(max_examples=max(15, settings.default.max_examples // 5))
RULES = st.sampled_from(["pay-as-clear", "pay-as-bid"])


def alike(firms, bids, demand=None, cost=0, ties="pro-rata"):
    return market([3] * firms, [cost] * firms, demand or 3 * firms - 2, bids - 1, ties=ties)


def symmetric_game(seed, players, size, most):
    own = np.random.default_rng(seed).integers(0, most + 1, (size,) * players)
    own = sum(own.transpose(0, *order) for order in permutations(range(1, players)))
    return fg.Game.from_arrays(*(own.swapaxes(0, player) for player in range(players)))


def undominated_in(solution):
    gone = {step[:2] for step in fg.dominated_strategies(solution.game, weak=True, mixed=True)}
    return {
        profile
        for profile in profiles(solution)
        if not gone & {(i, s) for i, mixture in enumerate(profile) for s in mixture.support}
    }


def points(equilibria):
    return sorted([round(float(p), 7) for own in one.vectors for p in own] for one in equilibria)


@given(tied_games())
def test_the_undominated_list_is_the_full_one_without_dominated_strategies(game):
    solution = fg.solve(game, undominated=True)
    assert (solution.complete, solution.among, solution.game) == (True, "undominated", game)
    assert profiles(solution) == undominated_in(fg.solve(game)) != set()


@given(tied_games(players=(1, 4), strategies=(1, 3)))
def test_the_same_holds_of_pure_equilibria(game):
    solution = fg.solve(game, pure=True, undominated=True)
    assert profiles(solution) == undominated_in(fg.solve(game, pure=True))


@fewer
@given(any_markets(producers=(2, 2), bids=(2, 4)), RULES)
def test_the_range_of_a_duopoly_is_that_of_its_undominated_list(subject, rule):
    every = fg.solve(subject, rule)
    kept = undominated_in(every)
    prices = sorted({one.price for one in every.equilibria if one.profile in kept})
    assert list(fg.solve(subject, rule, undominated=True).prices) == prices
    found = fg.price_range(subject, rule, undominated=True)
    assert (found.best.value, found.worst.value) == (prices[0], prices[-1])
    assert found.best.witness.game.shape == every.game.shape


@fewer
@given(any_markets(producers=(3, 3), bids=(2, 3), basic=True), RULES)
def test_the_range_of_three_firms_holds_all_that_are_listed(subject, rule):
    listed = fg.solve(subject, rule, undominated=True, time_limit=3)
    found = fg.price_range(subject, rule, undominated=True, time_limit=3)
    for one in [*listed.equilibria, *(c.member for c in listed.continua), *found.found]:
        assert found.best.lower <= ends(one.price)[1] and ends(one.price)[0] <= found.worst.upper
        for own, kept in zip(one.profile, found.dominance.kept, strict=True):
            assert set(own.support) <= set(kept)


def test_three_firms_with_four_bids_are_listed_in_full():
    solution = fg.solve(triopoly(4), "pay-as-clear", undominated=True)
    assert (solution.complete, len(solution.continua)) == (True, 10)
    assert {c.member.game for c in solution.continua} == {solution.game}


def test_branching_proves_the_undominated_range_with_a_certificate():
    found = fg.price_range(duopoly(), "pay-as-clear", undominated=True, method="branch-and-bound")
    assert found.best.value == found.worst.value == 6
    found.best.certificate.check()
    assert found.best.certificate.game.shape == (6, 6)


@given(st.integers(0, 2**32), st.integers(1, 6), st.booleans())
def test_two_players_symmetric_list_is_the_diagonal_of_the_full_one(seed, size, undominated):
    game = symmetric_game(seed, 2, size, 3)
    solution = fg.solve(game, symmetric=True, undominated=undominated)
    every = profiles(fg.solve(game, undominated=undominated))
    assert profiles(solution) == {(x, y) for x, y in every if x == y} != set()
    assert solution.complete and solution.components is None
    (one,) = fg.solve(game, symmetric=True, one=True).equilibria
    assert one.profile[0] == one.profile[1]


@fewer
@given(st.integers(0, 2**32), st.sampled_from([(3, 2), (3, 3), (4, 2)]), st.sampled_from([3, 99]))
def test_more_players_symmetric_list_is_the_diagonal_of_the_full_one(seed, shape, most):
    game = symmetric_game(seed, *shape, most)
    solution, every = (fg.solve(game, symmetric=s, time_limit=2) for s in (True, False))
    assume(solution.complete)
    assert solution.equilibria and all(len(set(one.profile)) == 1 for one in solution.equilibria)
    size = game.shape[0]
    diagonal = [p for p in points(every.equilibria) if p == p[:size] * len(game.shape)]
    assert all(point in points(solution.equilibria) for point in diagonal)
    if every.complete and not every.continua:
        assert diagonal == points(solution.equilibria)


@pytest.mark.parametrize("rule", ["pay-as-clear", "pay-as-bid"])
@pytest.mark.parametrize("firms", [2, 3, 4])
def test_the_symmetric_range_is_that_of_a_finite_list(firms, rule):
    listed = fg.solve(alike(firms, 5), rule, symmetric=True)
    found = fg.price_range(alike(firms, 5), rule, symmetric=True)
    assert listed.complete and found.complete and found.among == "symmetric"
    assert float(found.best.value) == pytest.approx(float(listed.prices[0]))
    assert float(found.worst.value) == pytest.approx(float(listed.prices[-1]))


def test_corners_do_not_close_the_range_of_a_symmetric_continuum():
    # The firms are paid their cost whatever they bid, and the fringe the gap between their bids.
    def gap(offer, auction):
        first, second = (other.bid for other in auction.offers if not other.cost)
        return offer.cost * abs(first - second)

    subject = market((1, 1), (0, 0), 3, 1, ties="pro-rata", fringe=[fg.Block(1, 1)])
    corners = fg.solve(subject, fg.Rule("gap", gap), symmetric=True)
    even = fg.check_equilibrium(corners.game, [[0.5, 0.5]] * 2)
    assert (corners.complete, corners.prices, even.price) == (True, (0,), Fraction(1, 6))
    worst = fg.price_range(subject, fg.Rule("gap", gap), symmetric=True).worst
    assert worst.upper >= even.price and "form a continuum" in worst.reason


def test_an_enclosed_symmetric_equilibrium_can_be_checked_again_from_json():
    solution = fg.solve(alike(3, 5), "pay-as-clear", symmetric=True)
    (entry,) = json.loads(json.dumps(jsonable(solution_document(solution))))["equilibria"]
    assert isinstance(fg.check_equilibrium(solution.game, entry).price, fg.Enclosure)


@pytest.mark.parametrize(
    ("subject", "complaint"),
    [
        (duopoly(ties="random"), "'P1' and 'P2' differ in their costs"),
        (market((3, 4), (0, 0), 4, 3, ties="random"), "differ in their capacities"),
        (alike(2, 4, ties="priority"), "shared ties, but priority favours"),
        (
            replace(alike(2, 4), producers=[fg.Producer("A", 3, 0), fg.Producer("B", 3, 0, cap=2)]),
            "differ in their allowed bids",
        ),
    ],
)
def test_firms_that_differ_are_refused_with_the_reason(subject, complaint):
    for ask in (fg.solve, fg.price_range):
        with pytest.raises(fg.InputError, match=complaint):
            ask(subject, "pay-as-bid", symmetric=True)


def test_payoffs_that_differ_are_refused():
    own = np.arange(8).reshape(2, 2, 2)  # the first player tells its rivals apart
    for game in (
        fg.Game.from_arrays(*(own.swapaxes(0, player) for player in range(3))),
        fg.Game.from_arrays([[1, 0], [0, 1]], [["1/2", 0], [0, "1/2"]]),
    ):
        with pytest.raises(fg.InputError, match="change places"):
            fg.solve(game, symmetric=True)
    with pytest.raises(fg.InputError, match="numbers of strategies differ"):
        fg.solve(fg.Game.from_arrays([[1, 2]], [[1, 2]]), symmetric=True)


def test_a_market_without_tensors_is_refused():
    with pytest.raises(fg.TooLargeError, match="needs every payoff"):
        fg.compare(alike(5, 101), undominated=True)


def test_a_method_is_chosen_or_refused():
    solution = fg.solve(triopoly(), "pay-as-bid", undominated=True, method="barrier-path")
    assert solution.prices == (Fraction(6293, 1440),)
    with pytest.raises(fg.InputError, match="does not apply to the undominated equilibria"):
        fg.solve(duopoly(), "pay-as-bid", undominated=True, method="best-replies")
    with pytest.raises(fg.InputError, match="does not apply to the symmetric equilibria"):
        fg.compare(alike(2, 4), symmetric=True, method="branch-and-bound")


def test_if_dominance_is_cut_short_only_the_bounds_on_all_equilibria_remain(monkeypatch):
    def stop(*_):
        raise Stopped("time limit reached")

    monkeypatch.setattr("finitegame.methods.among.dominance_certificate", stop)
    solution = fg.solve(duopoly(), "pay-as-clear", undominated=True)
    assert (len(solution.equilibria), solution.reason) == (0, "time limit reached")
    found = fg.price_range(duopoly(), "pay-as-clear", undominated=True)
    assert (found.found, found.stopped, found.among) == ((), True, "undominated")
    assert found.best.lower < 6 == found.best.upper


def test_a_theorem_about_some_equilibrium_is_not_claimed_of_the_class():
    subject = market((3, 3), (0, 1), 3, 6)
    said = [
        {one.theorem for one in fg.compare(subject, method="merit-order", undominated=u).implied}
        for u in (False, True)
    ]
    assert "clear-reaches" in said[0] - said[1]


@pytest.mark.parametrize(
    ("gain", "plain"),
    [((0, 0, 0), True), ((0, -1, -2), True), ((0, 1, -1), False), ((1, 0, 0), False)],
)
def test_a_player_can_slide_only_if_that_tempts_and_upsets_nobody(gain, plain):
    """`gain` is what each of the second player's strategies gains by the first one's move."""
    second = np.array([[0, 0, 0, 0], [0, *gain]])[:, :, None]
    first = np.array([[1, 0, 0, 0], [0, 1, 0, 0]])[:, :, None]
    game = fg.Game.from_arrays(first, second, 0 * first)
    assert has_none_isolated(game, [(0, 1), (0, 1), (0,)]) == plain
