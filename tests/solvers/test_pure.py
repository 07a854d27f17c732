from collections import Counter
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pytest
from helpers import any_markets, duopoly, market, profiles, tied_games
from hypothesis import given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games import game as game_module
from finitegame.games import slabs
from finitegame.games.check import Checker
from finitegame.games.mixture import pure_profile
from finitegame.solvers import pure


def by_brute_force(game):
    return set(filter(Checker(game).accepts, map(pure_profile, np.ndindex(game.shape))))


@given(tied_games(players=(1, 4), strategies=(1, 3)))
def test_pure_equilibria_are_the_profiles_that_pass_the_check_and_the_graphs_sinks(game):
    solution = fg.solve(game, pure=True)
    assert solution.complete and profiles(solution) == by_brute_force(game)
    graph = fg.best_reply_graph(game)
    sinks = {node for node, degree in graph.out_degree if not degree}
    assert sinks == {tuple(next(iter(s)) for s in one.strategies) for one in solution.equilibria}


@given(any_markets(bids=(2, 3)), st.sampled_from(["pay-as-clear", "pay-as-bid"]))
def test_small_slabs_without_a_tensor_give_the_same_answer(market, rule):
    whole = fg.solve(market, rule, pure=True)
    expected, prices = profiles(whole), Counter(one.price for one in whole.equilibria)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pure, "SLAB", 20)
        patch.setattr(slabs, "SLAB", 20)
        patch.setattr(game_module, "_QUICK_TO_COMPILE", 0)
        sliced = fg.solve(market, rule, pure=True)
        assert profiles(sliced) == expected
        assert {group.price: group.size for group in sliced.groups} == prices
        assert all(sliced.equilibria[g.first].price == g.price for g in sliced.groups)


def test_pay_as_bid_has_an_undercutting_cycle_and_no_pure_equilibrium():
    game = fg.compile_market(duopoly(), "pay-as-bid")
    solution = fg.solve(game, pure=True)
    assert (solution.count, solution.complete) == (0, True)
    graph = fg.best_reply_graph(game)
    assert graph.edges[("6", "6"), ("6", "5")] == {"player": "P2", "gain": 7}
    assert all(len(cycle) > 1 for cycle in nx.attracting_components(graph))


def test_a_stopped_search_is_not_complete():
    solution = fg.solve(
        market([3] * 4, range(4), 8, 40), "pay-as-clear", pure=True, time_limit=1e-6
    )
    assert (solution.count, solution.reason) == (0, "time limit reached")


def test_too_many_profiles_are_refused():
    with pytest.raises(fg.TooLargeError, match="too large for pure-search; a bid step of 5"):
        fg.solve(market([3] * 9, range(9), 8, 40), "pay-as-bid", pure=True)


@given(tied_games(payoffs=(0, 9)))
def test_strict_elimination_keeps_every_strategy_that_is_played(game):
    result = fg.eliminate_dominated(game)
    assert sum(map(len, result.kept)) + len(result.removed) == sum(game.shape)
    for profile in by_brute_force(game):
        assert all(m.support[0] in kept for m, kept in zip(profile, result.kept, strict=True))
    rest = fg.Game.from_arrays(*(game.payoffs(i)[np.ix_(*result.kept)] for i in (0, 1)))
    assert not fg.dominated_strategies(rest)


def test_weak_elimination_loses_an_equilibrium():
    game = fg.Game.from_arrays([[1, 0], [0, 0]], [[1, 0], [0, 0]])
    assert fg.solve(game, pure=True).count == 2
    assert fg.dominated_strategies(game) == ()
    assert fg.dominated_strategies(game, weak=True) == ((0, 1, 0), (1, 1, 0))
    assert fg.eliminate_dominated(game, weak=True).kept == ((0,), (0,))


def test_arrays_become_exact():
    game = fg.Game.from_arrays([[0.1, "1/3"]], np.array([[0.1, 2]], dtype=np.float32))
    assert game.payoffs(0).tolist() == [[F(1, 10), F(1, 3)]]
    assert game.payoffs(1).tolist() == [[F(1, 10), 2]]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (([[1, 2]], [[1], [2]]), "shape"),
        (([[1, 2]],), "one matrix gives only"),
        (([[float("nan")]], [[0]]), "finite"),
        (([[1, 2], [3]], [[1, 2], [3, 4]]), "must be a number"),
    ],
)
def test_bad_arrays_are_refused(arrays, message):
    with pytest.raises(fg.InputError, match=message):
        fg.Game.from_arrays(*arrays)
