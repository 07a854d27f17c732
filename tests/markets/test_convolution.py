"""Payoffs without a tensor against the tensors."""

from fractions import Fraction as F
from itertools import accumulate, product

import numpy as np
import pytest
from helpers import any_markets, duopoly, market
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games.check import Checker
from finitegame.games.mixture import Mixture, expectation, spread
from finitegame.markets.curves import Curves
from finitegame.markets.game import MarketGame

RULES = st.sampled_from(["pay-as-bid", "pay-as-clear", "vcg"])


def mixtures(size):
    weights = st.dictionaries(st.integers(0, size - 1), st.integers(1, 5), min_size=1, max_size=4)
    return weights.map(lambda own: Mixture.proportional(own, own.values()))


@settings(max_examples=settings().max_examples * 3)
@given(any_markets(producers=(1, 4), bids=(1, 5)), RULES, st.data())
def test_payoffs_regrets_and_figures_agree_with_the_tensors(one, rule, data):
    assume(rule != "vcg" or not any(d.slope for d in one.demand))
    game = MarketGame(one, rule)
    profile = tuple(data.draw(mixtures(size)) for size in game.shape)
    evaluation, index = game.evaluation(profile), spread([own.support for own in profile])
    players = range(len(profile))
    payoffs = tuple(expectation(game._compute(i, index), profile) for i in players)
    assert evaluation.payoffs() == payoffs
    best = [Checker(game).best_payoff(i, profile) for i in players]
    assert evaluation.regrets() == tuple(b - p for b, p in zip(best, payoffs, strict=True))
    for i in players:
        reply = Mixture.pure(game.numbering[i].number(evaluation._centre.best_reply(i)))
        assert game.evaluation((*profile[:i], reply, *profile[i + 1 :])).payoffs()[i] == best[i]
    figures = evaluation.figures()
    assert set(game.measures) - set(figures) <= {"price"}
    assert "price" in figures or any(d.slope for d in one.demand)
    for name, figure in figures.items():
        assert figure == expectation(game._measure(name, index), profile), name


@given(st.lists(st.integers(0, 4), min_size=1, max_size=4))
def test_curves_are_numbered_in_dictionary_order(starts):
    ranges = [range(start, 5) for start in sorted(starts)]
    curves = Curves(ranges)
    every = [curve for curve in product(*ranges) if list(curve) == sorted(curve)]
    assert [curves.curve(k) for k in range(curves.count)] == every
    assert [curves.number(curve) for curve in every] == list(range(len(every)))
    assert list(map(tuple, curves.listed().tolist())) == every


def many_blocks(demand):
    blocks = [fg.Block(F(10 + k, 10), 5 * k) for k in range(12)]
    firms = [fg.Producer(f"F{k}", blocks=blocks) for k in range(8)]
    return fg.Market(firms, demand, fg.Grid(100))


def test_the_check_works_where_no_curve_can_be_listed():
    game = fg.compile_market(many_blocks(140), "pay-as-clear")
    assert min(game.shape) > 10**15
    low, high = {(0,) * 12: 1}, {(100,) * 12: 1}
    assert fg.check_equilibrium(game, [high] + [low] * 7).price == 100
    with pytest.raises(fg.CheckError, match="'F0' gains by switching"):
        fg.check_equilibrium(game, [low] * 8)


def test_thousands_of_scenarios():
    demand = [fg.Demand.fixed(F(k, 1000), F(1, 3000)) for k in range(2001, 5001)]
    game = fg.compile_market(market((3, 3), (0, 1), demand, 6), "pay-as-bid")
    outcome = fg.clear(game.market, "pay-as-bid", [3, 5])
    figures = fg.evaluate(game, [{3: 1}, {5: 1}])
    assert (figures.price, figures.payoffs) == (outcome.price, outcome.payoffs)


def test_a_price_that_is_a_ratio_is_left_out_and_named():
    one = market([2] * 6, [0] * 6, fg.Demand.linear(20, 1), 19)
    uniform = [[F(1, 20)] * 20] * 6
    bid = fg.evaluate(fg.compile_market(one, "pay-as-bid"), uniform)
    assert (bid.price, bid.left_out, len(bid.measures)) == (None, ("price",), 5)
    clear = fg.evaluate(fg.compile_market(one, "pay-as-clear"), uniform)
    assert clear.left_out == () and clear.price == 20 - clear.measures["quantity"]


def test_vectors_go_in_and_come_out():
    game = fg.compile_market(duopoly(), "pay-as-bid")
    (one,) = fg.solve(game).equilibria
    assert one.vectors[0] == (0, 0, 0, F(1, 4), F(5, 12), F(5, 24), F(1, 8))
    assert fg.check_equilibrium(game, one.vectors) == one
    assert fg.check_equilibrium(game, np.array(one.vectors)) == one
    with pytest.raises(fg.InputError, match="7 strategies, but its vector has 2"):
        fg.check_equilibrium(game, [[1, 0], [0, 1]])
    with pytest.raises(fg.InputError, match="compile_market"):
        fg.check_equilibrium(duopoly(), one.vectors)


@given(st.lists(st.integers(0, 29_999), min_size=1, max_size=5), st.data())
def test_curves_on_a_fine_grid_are_found_from_their_numbers(starts, data):
    ranges = [range(start, 30_000) for start in sorted(starts)]
    curves, levels = Curves(ranges), [data.draw(st.sampled_from(own)) for own in ranges]
    curve = tuple(accumulate(levels, max))
    assert curves.curve(curves.number(curve)) == curve
