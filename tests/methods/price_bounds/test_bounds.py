"""How close the bounds come, and that they hold when the work is cut short."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import count
from random import Random

import pytest
from helpers import any_markets, duopoly, market
from hypothesis import given
from hypothesis import strategies as st
from methods.price_bounds.test_certificate import FLEETS, THREE, certificate
from methods.price_bounds.witnesses import BID, CLEAR, any_rule

from finitegame import Block, Demand, Grid, Market, Producer, read_fleet, read_market
from finitegame.games.check import Checker
from finitegame.games.equilibrium import Equilibrium, check_equilibrium
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds import bid_envelope, cheapest_duopoly_profile, price_bounds
from finitegame.runtime.budget import Budget, Stopped

SLACK = market((15, 12, 9, 7, 5, 4, 3, 2), (10, 25, 35, 48, 60, 75, 90, 120), 35, 300)


def bounds_of(market, rule):
    bounds = price_bounds(MarketGame(market, rule), Budget())
    bounds.certificate.check()
    return bounds


def test_three_firms_are_enclosed_within_five_per_cent():
    proof = certificate("three firms")
    assert 0.95 * 59.087 < proof.low < 59.087
    assert 59.951 < proof.high < 1.05 * 59.951


def test_the_cheapest_price_of_a_fine_duopoly_closes():
    game = MarketGame(duopoly(1001), CLEAR)
    cheapest = Equilibrium(Checker(game), cheapest_duopoly_profile(game, Budget()))
    assert cheapest.price == price_bounds(game, Budget()).low


def test_pay_as_clear_closes_at_both_ends_where_no_firm_is_pivotal():
    game, bounds = MarketGame(SLACK, CLEAR), bounds_of(SLACK, CLEAR)
    cheap, dear = [35] * 8, [76, 0, 0, 0, 0, 76, 90, 120]
    profiles = [[{str(bid): 1} for bid in bids] for bids in (cheap, dear)]
    prices = [check_equilibrium(game, profile).price for profile in profiles]
    assert [bounds.low, bounds.high] == prices == [35, 76]


@pytest.mark.parametrize("rule", [BID, CLEAR, "vcg"])
@pytest.mark.parametrize("ties", ["priority", "pro-rata", "random"])
def test_any_market_pays_for_its_sure_profits(rule, ties):
    # Total capacity is 79, so a firm that bids the cap of 60 sells on average 7 less than its
    # capacity, and earns at least its dearest block's margin on each unit.
    demand = [Demand.fixed(65, "1/2"), Demand.fixed(79, "1/2")]
    fleets = replace(FLEETS, demand=demand, ties=ties, fringe=[Block(2, 0)])
    sure = [19 * (60 - 16), 19 * (60 - 18), 18 * (60 - 16)]
    least_cost = 12 * 6 + 13 * 8 + 29 * 9 + 4 * 10 + 5 * 16 + (5 * 16 + 9 * 18) / 2
    assert bounds_of(fleets, rule).low >= Fraction(sum(sure) + least_cost) / 72


@pytest.mark.parametrize("rule", [BID, CLEAR])
def test_linear_demand_pays_for_sure_profits_too(rule):
    # The first firm can earn 100 by bidding 50, and at most 10 units are traded.
    assert bounds_of(replace(THREE, demand=Demand.linear(10, "1/25")), rule).low >= 100 / 10


class Countdown(Budget):
    """A budget that ends at a given look, in whichever share of it that falls."""

    def __init__(self, looks, clock=None):
        super().__init__()
        self._looks, self._clock = looks, clock or count()

    def share(self, part, at_most=None):
        return Countdown(self._looks, self._clock)

    def check(self, progress=None):
        if next(self._clock) >= self._looks:
            raise Stopped("time limit reached")


@pytest.mark.parametrize("looks", [0, 3, 20, 100, 400, 800, 1600])
def test_work_cut_short_leaves_a_valid_proof(looks):
    bounds, whole = price_bounds(MarketGame(FLEETS, BID), Countdown(looks)), certificate("fleets")
    assert bounds.stopped == "time limit reached"
    bounds.certificate.check()
    assert bounds.low <= whole.low and whole.high <= bounds.high


@given(any_markets(), st.randoms())
def test_with_no_time_to_read_the_market_the_bounds_are_those_of_any_profile(market, random):
    game, spent = MarketGame(market, any_rule(random, market)), Countdown(0)
    spent.overtime = lambda: spent
    bounds, envelope = price_bounds(game, spent), bid_envelope(game, spent)
    assert bounds.stopped == "time limit reached" and not bounds.certificate.root.steps
    bounds.certificate.check()
    envelope.check()


def hour(cap, step):
    """Five firms with five blocks and 70 blocks of a fringe, with costs to the cent."""
    random = Random(0)

    def blocks(count, most):
        costs = sorted(Fraction(random.randint(1000, 12000), 100) for _ in range(count))
        return [Block(Fraction(random.randint(100, 10 * most), 10), cost) for cost in costs]

    firms = [Producer(name, blocks=blocks(5, 1500)) for name in "ABCDE"]
    return Market(firms, 15000, Grid(cap, -500, step), below_cost=False, fringe=blocks(70, 400))


@pytest.mark.parametrize("rule", [BID, CLEAR])
def test_the_work_follows_neither_the_cap_nor_the_tick(rule):
    def work(*grid):
        clock = count()
        bounds = price_bounds(MarketGame(hour(*grid), rule), Countdown(10**9, clock), quick=True)
        bounds.certificate.check()
        assert bounds.high < Fraction(6, 5) * bounds.low
        return next(clock)

    looks = work(3000, "0.1")
    assert looks < 500
    assert work(30000, "0.1") < 2 * looks and work(3000, "0.01") < 2 * looks


@pytest.mark.parametrize("ties", ["priority", "pro-rata"])
def test_a_thousand_plants_are_bounded_near_their_costs_with_no_split(ties):
    plants = market([1 + k % 7 for k in range(1000)], [k % 100 for k in range(1000)], 2000, 3000)
    bounds = price_bounds(MarketGame(replace(plants, ties=ties), BID), Budget())
    assert 49 <= bounds.low <= bounds.high <= {"priority": 51, "pro-rata": 66}[ties]
    assert not bounds.certificate.root.branches


@pytest.mark.parametrize(
    ("rule", "ties", "most"),
    [("blend:1/2", "priority", 52), ("soft-cap:30", "priority", 42), (BID, "pro-rata", 52)],
)
def test_pivotal_firms_with_blocks_stay_below_the_cap(rule, ties, most):
    pivotal = replace(FLEETS, demand=60, ties=ties)
    assert bounds_of(pivotal, rule).high < most < pivotal.bids.max


@pytest.mark.parametrize("folder", ["markets", "fleets"])
def test_the_shared_markets_reach_their_limits(shared, folder):
    for name, rules in json.loads((shared / folder / "expected.json").read_text()).items():
        for rule, wanted in rules.items():
            market = read_market(shared / folder / name)
            bounds = price_bounds(MarketGame(market, rule), Budget())
            assert wanted["at least"] <= bounds.low
            assert bounds.high <= wanted.get("at most", market.bids.max - (rule == BID))
            for price in wanted.get("contains", []):
                assert bounds.low - 0.001 <= price <= bounds.high + 0.001


def test_a_real_fleet_stays_far_below_the_cap_under_pay_as_bid(shared):
    fleet = read_fleet(
        shared / "data/esg_portfolios.csv",
        owner_column="Group",
        capacity_column="Capacity_MW",
        cost_column="Total_Var_Cost_USDperMWH",
    )
    bounds = bounds_of(fleet.market(20000, Grid(100, 0, 2)), BID)
    assert 0.95 * 74.26 < bounds.low < 74.26 < bounds.high < 1.05 * 74.26
