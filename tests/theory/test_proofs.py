"""The lemmas and examples of docs/proofs.md, against searches that assume none of them."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
from helpers import TIES, any_markets, market
from hypothesis import assume, given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games.check import Checker, deviations
from finitegame.games.mixture import Mixture, pure_profile
from finitegame.games.rationals import Rationals
from finitegame.games.results import Equilibrium
from finitegame.markets.game import MarketGame
from finitegame.markets.rules import BID, CLEAR
from finitegame.methods.best_reply_dynamics import dear_profile
from finitegame.methods.bounds import cost_above_max, lowest_bids, why_theorems_do_not_apply
from finitegame.methods.equilibrium_set import EquilibriumSet, narrow
from finitegame.runtime.budget import Budget
from finitegame.solvers import branch_and_bound
from finitegame.solvers.branch_and_bound import BranchAndBound, Ground
from finitegame.theory.merit_checks import MeritChecks


def small_markets(ties="priority"):
    return st.one_of(
        fg.auction_markets(producers=(1, 2), bids=(2, 10), ties=ties, general=True),
        fg.auction_markets(producers=(3, 3), bids=(2, 5), ties=ties, general=True),
    )


def cautious(market):
    assume(not cost_above_max(market))
    return replace(market, below_cost=False)


def greatest(maximum):
    narrow([maximum], Budget())
    return maximum.upper


def chance_of_clearing_above(market, rule, price):
    """The greatest chance, over all equilibria, that a bid above `price` is accepted."""
    game = MarketGame(market, rule)
    above = (game.measure("peak_price", game.everywhere()) - price).values > 0
    return greatest_chance(game, above)


def greatest_chance(game, event):
    search = BranchAndBound(Ground(game, Budget()), Rationals(event, 1, 1), threshold=F(0))
    branch_and_bound.narrow([search], Budget())
    return search.upper


@given(fg.auction_markets(producers=(1, 6), bids=(2, 20), general=True), st.randoms())
def test_the_checks_use_the_profits_of_the_game(market, random):
    count, bids = len(market.producers), lowest_bids(market)[0]
    bids[:count] = [random.randint(0, market.bids.top) for _ in range(count)]
    player = random.randrange(count)
    rivals = pure_profile([bids[rival] for rival in range(count) if rival != player])
    checks, every = MeritChecks(market), np.arange(market.bids.top + 1)
    true = deviations(MarketGame(market, BID), player, rivals)
    assert not (checks.profits(player, bids, levels=every)[1] - true).values.any()
    levels, profits = checks.profits(player, bids)
    assert ((profits[np.searchsorted(levels, every)] - true).values >= 0).all()


@given(small_markets(), st.booleans())
def test_the_last_seller_under_pay_as_bid(market, below_cost):
    market = market if below_cost else cautious(market)
    highest = MeritChecks(market).highest_bid_under_pay_as_bid
    assert chance_of_clearing_above(market, BID, highest) == 0


@given(small_markets().map(cautious))
def test_the_last_seller_under_pay_as_clear(market):
    highest = MeritChecks(market).highest_cautious_clearing_price
    assert chance_of_clearing_above(market, CLEAR, highest) == 0


@given(TIES.flatmap(small_markets))
def test_the_highest_bid_under_any_ties(market):
    highest = MeritChecks(market).highest_bid_under_any_ties
    assert chance_of_clearing_above(market, BID, highest) == 0


@given(st.lists(st.integers(1, 12), min_size=1, max_size=4), st.integers(0, 12), st.integers(0, 2))
def test_the_inequality_on_ties(tied, excess, absent):
    n, residuals = len(tied) + absent, sum(max(0, size - excess) for size in tied)
    for left in range(sum(tied) - excess + 1):
        undercutting = sum(min(size, left) for size in tied)
        assert n * left <= (n - 1) * undercutting + residuals


@given(small_markets().map(cautious))
def test_the_lowest_prices(market):
    checks, budget = MeritChecks(market), Budget()
    lowest = checks.lowest_cautious_pay_as_bid_price
    assert greatest(EquilibriumSet(market, BID, budget).chance_beyond(-1, -lowest)) == 0
    lowest = checks.lowest_cautious_clearing_price
    cheapest = EquilibriumSet(market, CLEAR, budget).price(-1, threshold=-lowest)
    assert greatest(cheapest) <= -lowest


@given(small_markets())
def test_a_price_that_is_ruled_out_is_not_paid_by_a_pure_equilibrium(market):
    assume(not market.fringe)
    checks = MeritChecks(market)
    for one in fg.solve(market, BID, pure=True).equilibria[:50]:
        if one.price == one.measures["peak_price"]:
            assert not checks.rules_out_always_paying(one.price)


@given(fg.auction_markets(producers=(1, 9), bids=(2, 30), general=True))
def test_the_dear_profile_is_an_equilibrium(market):
    assume(not why_theorems_do_not_apply(market, "clear-reaches"))
    one = Equilibrium(Checker(MarketGame(market, CLEAR)), dear_profile(market))
    assert one.price >= fg.bounds(market).high


@given(fg.auction_markets(producers=(1, 4), bids=(2, 6), general=True), st.randoms())
def test_a_pure_profile_is_judged_as_by_the_general_check(market, random):
    assume(not market.fringe)
    checks, checker = MeritChecks(market), Checker(MarketGame(market, CLEAR))
    for _ in range(30):
        bids = [random.randint(0, market.bids.top) for _ in market.producers]
        price = fg.clear(market, CLEAR, bids).price if checker.accepts(pure_profile(bids)) else None
        assert checks.price_of_pure_equilibrium(np.array(bids)) == price


@given(small_markets().map(cautious))
def test_with_a_fringe_too_no_producer_bids_a_step_below_l(market):
    game, lowest = MarketGame(market, BID), fg.bounds(market).low - 1
    too_low = np.zeros(game.shape, dtype=bool)
    for player, strategies in enumerate(game.everywhere()):
        too_low |= game.curves[player][strategies, 0] < lowest
    assert greatest_chance(game, too_low) == 0


@given(any_markets(), st.randoms())
def test_a_vcg_profit_is_a_sum_over_units(market, random):
    assume(len(market.demand) == 1 and not market.demand[0].slope)
    market, grid = replace(market, ties="priority"), market.bids
    bids = [
        sorted(grid.bid(random.choice(own)) for own in market.levels(p)) for p in market.producers
    ]
    outcome, demand = fg.clear(market, "vcg", bids), int(2 * market.demand[0].intercept)

    def halves(blocks, prices):
        return [p for b, p in zip(blocks, prices, strict=True) for _ in range(int(2 * b.capacity))]

    rivals = halves(market.fringe, [grid.bid(grid.level_covering(b.cost)) for b in market.fringe])
    for producer, own in zip(market.producers[1:], bids[1:], strict=True):
        rivals += halves(producer.blocks, own)
    displaced = sorted(rivals + [grid.max] * demand)[:demand][::-1]
    blocks = market.producers[0].blocks
    costs = halves(blocks, [block.cost for block in blocks])[: int(2 * outcome.sales[0])]
    assert outcome.payoffs[0] == F(sum(displaced[: len(costs)]) - sum(costs), 2)


@pytest.mark.parametrize(("n", "ties"), list(product([2, 5, 9], ["pro-rata", "random"])))
def test_ties_can_hold_the_price_one_step_above_cost_for_each_producer(n, ties):
    equal = market([1] * n, [0] * n, n - 1, 20, ties=ties)
    limits = fg.bounds(equal)
    one = Equilibrium(Checker(MarketGame(equal, BID)), (Mixture.pure(n),) * n)
    assert (limits.high, limits.high_any_ties, one.price) == (1, n, n)


def test_with_three_producers_ties_can_take_the_price_far_above_h():
    three = market((1, 50, 30), (17, 0, 7), 50, 18, ties="pro-rata")
    two = replace(three, producers=three.producers[1:], fringe=[fg.Block(1, 18)])
    profile = fg.solve(two, BID, one=True).equilibria[0].profile
    one = Equilibrium(Checker(MarketGame(three, BID)), (Mixture.pure(18), *profile))
    dearest = fg.clear(three, BID, [mixture.support[-1] for mixture in one.profile])
    assert (dearest.peak_price, dearest.price) == (18, F(87, 5))
    assert (fg.bounds(three).high, fg.bounds(three).high_any_ties) == (8, 18)
