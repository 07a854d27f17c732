"""A fringe that anticipates, against its formula in plain fractions."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from helpers import any_markets, duopoly
from hypothesis import assume, given, settings

import finitegame as fg
from finitegame.markets.anticipation import anticipated_levels
from finitegame.methods.competition import fringe_gain


def expected_level(subject, demand):
    grid, levels = subject.bids, range(subject.bids.top + 1)

    def offered(producer, level):
        allowed = subject.levels(producer)[0] if producer else levels
        blocks = sorted(producer.blocks if producer else subject.fringe, key=lambda b: b.cost)
        bids = (min(max(grid.level_covering(b.cost), allowed[0]), allowed[-1]) for b in blocks)
        return [block for block, bid in zip(blocks, bids, strict=True) if bid <= level]

    def left(level, without=False):
        owners = (one for one in (*subject.producers, None) if one is not without)
        supply = sum(block.capacity for one in owners for block in offered(one, level))
        return demand.at(grid.bid(level)) - supply

    def profit(producer, level, quantity):
        total = 0
        for block in offered(producer, level):
            sold = max(0, min(quantity, block.capacity))
            total, quantity = total + sold * (grid.bid(level) - block.cost), quantity - sold
        return total

    prices = [next((level for level in levels if left(level) <= 0), grid.top)]
    for one in subject.producers:
        own = range(subject.levels(one)[0][-1] + 1)
        if (secure := max(profit(one, level, left(level, one)) for level in own)) > 0:
            prices.append(min(p for p in own if profit(one, p, demand.at(grid.bid(p))) >= secure))
    return max(prices)


@given(any_markets(bids=(2, 12)))
@settings(max_examples=150)
def test_the_bids_are_those_of_the_formula(subject):
    assume(subject.fringe)
    expected = [(expected_level(subject, one), one.probability) for one in subject.demand]
    for block, level in zip(subject.fringe, anticipated_levels(subject), strict=True):
        at_cost = subject.bids.level_covering(block.cost)
        selling = [(price, chance) for price, chance in expected if price >= at_cost]
        mean = sum(p * c for p, c in selling) / sum(c for _, c in selling) if selling else 0
        assert level == max(p for p in range(level + 3) if p == at_cost or p < mean)


WINDY = fg.Market(
    [fg.Producer(name, 4, 30) for name in "ABC"],
    10,
    fg.Grid(50),
    below_cost=False,
    fringe=[fg.Block(2, 10), fg.Block(4, 0), fg.Block(3, 40)],
)
ANTICIPATING = replace(WINDY, fringe_bids="anticipate")


def test_wind_is_paid_about_the_price_and_keeps_its_true_cost():
    cheap, real = (fg.clear(one, "pay-as-bid", [30] * 3) for one in (WINDY, ANTICIPATING))
    assert (cheap.price, real.price) == (F(2 * 10 + 4 * 30, 10), F(6 * 29 + 4 * 30, 10))
    assert (real.profit, real.welfare) == (2 * 19 + 4 * 29, cheap.welfare)


@pytest.mark.parametrize("rule", ["pay-as-clear", "vcg"])
def test_where_its_bid_does_not_set_its_pay_it_bids_its_cost(rule):
    assert fg.compile_market(ANTICIPATING, rule).market == WINDY


def test_the_cheapest_of_equal_bids_sells_first():
    subject = replace(ANTICIPATING, demand=[fg.Demand.fixed(3, "1/100"), fg.Demand.fixed(10, 0.99)])
    subject = replace(subject, fringe=[fg.Block(2, F(1, 2)), fg.Block(4, 0)])
    at_cost = fg.clear(replace(subject, fringe_bids="cost"), "pay-as-bid", [30] * 3)
    assert fg.clear(subject, "pay-as-bid", [30] * 3).welfare == at_cost.welfare


def test_what_the_fringe_could_still_gain():
    def gain(subject, *bids):
        game = fg.compile_market(subject, "pay-as-bid")
        return fringe_gain(fg.evaluate(game, [{"45": 1}, {"45": 1}, dict(bids)]))

    assert gain(WINDY, ("30", 1)) == F(2 * 19 + 4 * 29, 10)
    assert gain(ANTICIPATING, ("30", 1)) == 0
    # A bid of 34 is sure to sell, and one of 39 sells with a chance of a half.
    assert gain(ANTICIPATING, ("35", "1/2"), ("44", "1/2")) == F(6 * 5, 10) + F(3 * 3, 2 * 10)
    assert fringe_gain(fg.solve(ANTICIPATING, "pay-as-clear", one=True).equilibria[0]) is None


@given(any_markets(producers=(2, 2), bids=(3, 5), basic=True))
@settings(max_examples=25)
def test_the_theorems_hold_with_a_fringe_that_anticipates(subject):
    fringe = [fg.Block(1, subject.bids.min)]
    producers = [replace(one, cap=None, floor=None) for one in subject.producers]
    subject = replace(subject, producers=producers, below_cost=True, fringe=fringe)
    subject = replace(subject, fringe_bids="anticipate")
    assume(subject.capacity >= subject.demand[0].intercept)
    verdicts = fg.verify(subject, search=True)
    assert verdicts["bid-upper-any-ties"].verdict == "holds"
    assert all(one.verdict != "refuted" for one in verdicts.values())


def test_a_table_anticipates_and_a_market_does_not_unless_told():
    fleet, grid = fg.read_fleet("example:fleet", fringe_below=100), fg.Grid(80, step=10)
    assert fleet.market(600, grid).fringe_bids == "anticipate"
    assert (
        fleet.market(600, grid, fringe_bids="cost").fringe_bids == duopoly().fringe_bids == "cost"
    )
    with pytest.raises(fg.InputError, match="did you mean 'anticipate'"):
        duopoly(fringe_bids="anticipates")


def test_too_many_bids_to_weigh_are_refused():
    demand = [fg.Demand.linear(10**6 + k, 1, F(1, 200)) for k in range(200)]
    firm = fg.Producer("A", 10**7, 0)
    subject = replace(ANTICIPATING, producers=[firm], demand=demand, bids=fg.Grid(10**6))
    with pytest.raises(fg.TooLargeError, match="anticipates"):
        fg.compile_market(subject, "pay-as-bid")


def test_a_gain_that_takes_too_long_is_left_out(monkeypatch):
    one = fg.evaluate(fg.compile_market(WINDY, "pay-as-bid"), [{"30": 1}] * 3)
    assert fringe_gain(one) > 0
    monkeypatch.setattr("finitegame.methods.competition._SECONDS_FOR_A_GAIN", 1e-9)
    assert fringe_gain(one) is None
