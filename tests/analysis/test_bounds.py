import json
from dataclasses import replace
from fractions import Fraction as F
from itertools import product
from math import ceil

import pytest
from helpers import duopoly, market
from hypothesis import given

import finitegame as fg
from finitegame.analysis.bounds import why_theorems_do_not_apply


def bounds_by_definition(market, i):
    costs, top = [p.cost for p in market.producers], market.bids.top
    wider = replace(market, bids=fg.Grid(top + 1))

    def profits(rivals):
        lines = ([*rivals[:i], bid, *rivals[i + 1 :]] for bid in range(top + 1))
        return [fg.clear(wider, "pay-as-clear", bids).payoffs[i] for bids in lines]

    most = min(market.producers[i].capacity, market.demand[0].intercept)
    highest = [costs[i]]
    for rivals in product(*((c,) if j == i else (c, c + 1) for j, c in enumerate(costs))):
        row = profits(rivals)
        highest += [bid for bid, profit in enumerate(row) if profit == max(row) > 0]
    sells = fg.clear(market, "pay-as-clear", costs).sales[i] > 0
    return sells, ceil(costs[i] + max(profits(costs)) / most), max(highest)


@given(fg.auction_markets(producers=(1, 4), bids=(2, 7), drop=["costs-below-max"]))
def test_bounds_match_their_definition(market):
    for i, row in enumerate(fg.bounds(market).producers):
        assert (row.sells, row.low, row.high) == bounds_by_definition(market, i)


def test_bounds_follow_the_grid():
    producers = [fg.Producer("A", "3/2", -5), fg.Producer("B", "3/2", "-4.5")]
    shifted = fg.bounds(fg.Market(producers, 2, fg.Grid(-2, -5, "1/2")))
    assert (shifted.low, shifted.high) == (F(-7, 2), -2)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"demand": 7}, "exceeds the total capacity"),
        ({"demand": fg.Demand.linear(9, 1)}, "not fixed"),
        ({"bids": fg.Grid(6, step=2)}, "'P2' is not on the bid grid"),
        ({"producers": [fg.Producer("A", 5, 0, cap=3)]}, "'A' has a cap"),
    ],
)
def test_undefined_bounds_say_why(change, reason):
    with pytest.raises(fg.InputError, match=reason):
        fg.bounds(replace(duopoly(), **change))


@pytest.mark.parametrize(
    ("market", "reason"),
    [
        (duopoly(ties="random"), "ties are random"),
        (market((4, 4), (2, 0), 4, 2), "'P1' is not below the highest bid"),
        (market((3, 3), (0, 1), 7, 6), "exceeds the total capacity"),
    ],
)
def test_the_theorems_say_why_they_do_not_apply(market, reason):
    assert reason in why_theorems_do_not_apply(market)
    assert why_theorems_do_not_apply(duopoly()) is None


def test_snapping_costs_is_reported_and_defines_the_bounds(run, ask, tmp_path):
    name = tmp_path / "market.toml"
    fg.write_market(market((3, 3), (0, "0.3"), 4, 6), name)
    assert "not on the bid grid" in ask("bounds", name)["bounds_reason"]
    assert ask("compare", name)["bounds"] is None
    done = run("bounds", name, "--snap-costs", "--json")
    assert "P2 0.3 -> 1" in done.stderr and json.loads(done.stdout)["bounds"]["low"] == "3"
