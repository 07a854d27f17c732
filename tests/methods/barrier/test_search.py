from dataclasses import replace
from fractions import Fraction as F

import pytest
from helpers import any_markets, duopoly, market
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games.numbers import ends
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.one_level import why_not_convolved
from finitegame.methods.barrier import ladder, search, starts
from finitegame.runtime.budget import Budget

FLEET = fg.read_market("example:rts-gmlc-fleet")


def end_of_path(market, rule="pay-as-bid", seed=0):
    return search.BarrierSearch(MarketGame(market, rule)).start(seed, 250, Budget())


@settings(max_examples=40)
@given(any_markets((2, 3), (2, 4)), st.sampled_from(["pay-as-clear", "pay-as-bid"]))
def test_the_tensors_agree_with_the_regret_of_every_end(market, rule):
    game = fg.compile_market(market, rule)
    assume(not why_not_convolved(market, game.rule))
    end = end_of_path(market, rule)
    vectors = [own.floats(size) for own, size in zip(end.profile, game.shape, strict=True)]
    for player, own in enumerate(vectors):
        tensor = game.tensor(player)
        payoffs = tensor.values.astype(float) / tensor.denominator
        for rival in reversed(range(len(vectors))):
            if rival != player:
                payoffs = payoffs.swapaxes(rival, -1) @ vectors[rival]
        regret = payoffs.max() - payoffs @ own
        assert regret == pytest.approx(float(end.regret[player]), abs=1e-8)


def test_a_rational_equilibrium_comes_in_fractions():
    assert end_of_path(duopoly()).price == F(63, 16)


def test_a_real_fleet_has_a_proven_equilibrium():
    solution = fg.solve(FLEET, "pay-as-bid", one=True, time_limit=None)
    (one,) = solution.equilibria
    assert solution.method == "barrier path" and solution.game.size > 10**21
    assert float(one.price) == pytest.approx(65.0571, abs=1e-4)
    assert ends(one.price)[1] - ends(one.price)[0] < 1e-12
    assert float(fg.check_equilibrium(solution.game, one.strategies).price) == float(one.price)


@pytest.mark.parametrize("ties", ["priority", "pro-rata", "random"])
def test_a_duopoly_with_scenarios_is_never_left_empty_handed(ties):
    scenarios = [fg.Demand.fixed(quantity, F(1, 2)) for quantity in (2, 4)]
    risky = replace(duopoly(51, ties=ties), demand=scenarios)
    assert isinstance(end_of_path(risky), fg.Equilibrium)


def test_identical_firms_with_round_figures_are_proven():
    # One bid of the second firm is a best reply, and yet has probability zero.
    assert isinstance(end_of_path(market([10] * 4, [10] * 4, 37, 60)), fg.Equilibrium)


def test_a_path_that_is_given_up_leaves_its_best_profile():
    game = MarketGame(duopoly(51), "pay-as-bid")
    early = search.BarrierSearch(game).start(0, -1, Budget())
    assert isinstance(early, fg.Approximation) and max(early.regret) > 0


def test_an_unproven_end_is_only_approximate(monkeypatch):
    monkeypatch.setattr(search, "candidates", lambda *arguments: [])
    five = market([4, 3, 3, 2, 2], range(5), 13, 30)
    solution = fg.solve(five, "pay-as-bid", method="barrier-path", time_limit=None)
    assert not solution.equilibria and not solution.complete
    assert solution.reason == "none was proven"
    assert 0 < max(solution.approximate.regret) < 1e-6


def test_a_grid_too_fine_for_the_memory_is_solved_coarsely(monkeypatch):
    monkeypatch.setattr(ladder, "_MOST_MEMORY", 300_000)
    end = end_of_path(duopoly(201))
    assert isinstance(end, fg.Approximation) and 0 < max(end.regret) < max(end.payoffs) / 5


def test_a_seed_always_gives_the_same_end():
    five = market([4, 3, 3, 2, 2], range(5), 13, 30)
    assert end_of_path(five, seed=3).profile == end_of_path(five, seed=3).profile


def test_starts_end_once_they_give_no_new_price():
    game = MarketGame(duopoly(), "pay-as-bid")
    found = list(starts.several_starts(search.BarrierSearch(game), [], 1, Budget()))
    assert [one.price for one in found] == [F(63, 16)] * 3


def test_workers_give_the_same_ends(monkeypatch):
    monkeypatch.setattr(starts, "_WORKER_START", 0)
    game = MarketGame(duopoly(), "pay-as-bid")
    found = list(starts.several_starts(search.BarrierSearch(game), [], 2, Budget()))
    assert len(found) >= 3 and {one.price for one in found} == {F(63, 16)}


HUGE = F(10) ** 320


def test_a_firm_whose_used_arcs_join_into_no_curve_keeps_its_others():
    blocks = [[(4, 0)], [(1, "-2.1"), (5, -1), (4, 1)], [(3, 0), (5, "2.5")]]
    firms = [
        fg.Producer(f"P{k}", blocks=[fg.Block(*b) for b in own]) for k, own in enumerate(blocks)
    ]
    demand, fringe = fg.Demand.linear("17.45", "1/4"), [fg.Block(5, "-1.1")]
    subject = fg.Market(firms, demand, fg.Grid(5, -1), below_cost=False, fringe=fringe)
    assert fg.solve(subject, "pay-as-clear", one=True, method="barrier-path").equilibria


@pytest.mark.parametrize("cost", [HUGE, -HUGE])
def test_numbers_beyond_floats_are_left_to_another_method(cost):
    subject = market((4, 3, 3), (0, 1, cost), 6, 6)
    with pytest.raises(fg.TooLargeError, match="floats"):
        end_of_path(subject)
    assert fg.solve(subject, "pay-as-clear", one=True).equilibria


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("money", "size"), [(HUGE, 1), (1 / HUGE, 1), (1, HUGE), (1, 1 / HUGE)])
def test_units_beyond_floats_do_not_change_the_answer(money, size):
    firms = [fg.Producer("A", 3 * size, 0), fg.Producer("B", 3 * size, money)]
    game = MarketGame(fg.Market(firms, 4 * size, fg.Grid(6 * money, 0, money)), "pay-as-bid")
    first = next(starts.several_starts(search.BarrierSearch(game), [], 1, Budget()))
    assert first.price == end_of_path(duopoly()).price * money
