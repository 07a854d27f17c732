import json
from dataclasses import replace
from fractions import Fraction as F
from itertools import product
from math import ceil, floor, inf

import pytest
from helpers import duopoly, market
from hypothesis import example, given

import finitegame as fg
from finitegame.methods.bounds import why_theorems_do_not_apply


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
        ({"producers": [fg.Producer("A", blocks=[fg.Block(3, 0)] * 2)]}, "'A' has several blocks"),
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


def test_each_theorem_has_its_own_scope():
    with_fringe = duopoly(fringe=[fg.Block(1, 2)])
    assert why_theorems_do_not_apply(with_fringe, "bid-upper") is None
    assert why_theorems_do_not_apply(with_fringe, "bid-lower") == "the market has a fringe"
    assert why_theorems_do_not_apply(with_fringe) == "the market has a fringe"
    assert "cost -0.5 of 'P1'" in why_theorems_do_not_apply(market((3, 3), ("-0.5", 1), 4, 6))


def general_bounds_by_definition(market):
    """l, H and H+ as docs/theorems.md defines them, bid by bid, for a grid of 0, 1, 2, ..."""
    top, demand, n = market.bids.top, market.demand[0].intercept, len(market.producers)
    sizes = [block.capacity for _, block in market.offers()]
    at_cost = [min(top, max(0, ceil(block.cost))) for _, block in market.offers()]
    above = [min(top + 1, max(0, floor(p.cost) + 1)) for p in market.producers] + at_cost[n:]

    def price(bids):
        supply = {b: sum(s for s, own in zip(sizes, bids, strict=True) if own <= b) for b in bids}
        return min(b for b in bids if supply[b] >= demand)

    def sales(i, bid, bids, rank):
        ahead = sum(s for j, s in enumerate(sizes) if j != i and (bids[j], j) < (bid, rank))
        return min(max(demand - ahead, 0), sizes[i])

    secure, high, any_ties = [price(at_cost)], [price(above)], [price(above) + n - 1]
    for i, producer in enumerate(market.producers):
        cost, most, own = producer.cost, min(sizes[i], demand), range(at_cost[i], top + 1)
        paid = {b: price([*at_cost[:i], b, *at_cost[i + 1 :]]) for b in own}
        sure = max(0, *((paid[b] - cost) * sales(i, b, at_cost, i) for b in own))
        setting = {b: (b - cost) * sales(i, b, above, i) for b in own}
        if sales(i, at_cost[i], at_cost, i):
            secure.append(cost + sure / most)
            high += [b for b in own if 0 < setting[b] >= min(sure, max(setting.values()))]
        last = max((b - cost) * sales(i, b, at_cost, inf) for b in own)
        for b in range(above[i] + n, top + 1):
            if 0 < (b - cost) * sales(i, b - n, above, inf) >= last - (n - 1) * most:
                any_ties.append(b)
    return tuple(min(top, max(figures)) for figures in (secure, high, any_ties))


@given(fg.auction_markets(producers=(1, 6), bids=(2, 25), general=True))
@example(market((2, 10, 1), ("1.5", "0.1", 0), 5, 2))
@example(market((3,), (4,), 2, 6, fringe=[fg.Block(5, "1.5")]))
@example(market((10**30, 7), ("1/3", 2), 10**30 + 1, 9))
def test_general_bounds_match_their_definition(market):
    limits = fg.bounds(market)
    assert (limits.secure, limits.high, limits.high_any_ties) == general_bounds_by_definition(
        market
    )
    assert limits.low == ceil(limits.secure) <= limits.high
    assert all(row.low <= row.high for row in limits.producers)


def test_a_wrong_type_is_refused():
    with pytest.raises(fg.InputError, match=r"read_market\(path\)"):
        fg.bounds("market.toml")


def test_snapping_costs_is_reported_and_moves_the_bounds(run, ask, tmp_path):
    name = tmp_path / "market.toml"
    fg.write_market(market((3, 3), (0, "0.3"), 4, 6), name)
    assert ask("bounds", name)["bounds"]["secure"] == "11/5"
    done = run("bounds", name, "--snap-costs", "--json")
    assert "P2 0.3 -> 1" in done.stderr and json.loads(done.stdout)["bounds"]["secure"] == "8/3"


def test_the_command_says_only_what_is_proven_for_the_market(run, tmp_path):
    def said(market):
        name = tmp_path / f"{market.ties}.toml"
        fg.write_market(market, name)
        return " ".join(run("bounds", name).stdout.split())

    with_fringe = said(duopoly(fringe=[fg.Block(1, 2)]))
    assert "No pay-as-bid equilibrium accepts" in with_fringe and "at least 6" not in with_fringe
    assert (
        "no producer bids below" in with_fringe and "apply: the market has a fringe" in with_fringe
    )
    pro_rata = said(duopoly(ties="pro-rata"))
    assert "above H+ = 6" in pro_rata and "pay-as-clear" not in pro_rata
