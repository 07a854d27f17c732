from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement

import pytest
from helpers import any_markets, duopoly, halves
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from finitegame.analysis.best_reply import best_reply
from finitegame.errors import CheckError, InputError, TooLargeError
from finitegame.markets.clearing import clear
from finitegame.markets.model import Block, Demand, Grid, Market, Producer
from finitegame.methods.reply_search import ReplySearch


def curves(market, producer):
    allowed = market.levels(producer)
    return [
        tuple(map(market.bids.bid, levels))
        for levels in combinations_with_replacement(allowed[0], len(allowed))
        if all(level in own for level, own in zip(levels, allowed, strict=True))
    ]


def assert_matches_brute_force(market, rule, owner, bids):
    profits = {
        curve: clear(market, rule, [*bids[:owner], curve, *bids[owner + 1 :]]).payoffs[owner]
        for curve in curves(market, market.producers[owner])
    }
    reply = best_reply(market, rule, owner, bids)
    assert reply.profit == profits[reply.bids] == max(profits.values())
    assert reply.regret == reply.profit - profits[bids[owner]]
    assert reply.regret or reply.bids == bids[owner]


@settings(max_examples=max(250, settings().max_examples))
@given(any_markets(bids=(1, 5)), st.data())
def test_matches_brute_force(market, data):
    producers = list(market.producers)
    owner = data.draw(st.integers(0, len(producers) - 1))
    block = st.builds(Block, halves(0, 2).filter(bool), halves(-1, 2))
    extra = data.draw(st.lists(block, max_size=2))
    producers[owner] = replace(producers[owner], blocks=(*producers[owner].blocks, *extra))
    try:
        market = replace(market, producers=producers)
    except InputError:
        reject()
    bids = [data.draw(st.sampled_from(curves(market, one))) for one in producers]
    fixed = not any(scenario.slope for scenario in market.demand)
    for rule in ["pay-as-clear", "pay-as-bid"] + ["vcg"] * fixed:
        assert_matches_brute_force(market, rule, owner, bids)


@pytest.mark.parametrize("ties", ["priority", "pro-rata", "random"])
@pytest.mark.parametrize("rule", ["pay-as-clear", "pay-as-bid"])
def test_numbers_beyond_64_bits(rule, ties):
    tiny = Fraction(1, 10**25 + 7)
    blocks = [Block(1 + tiny, tiny), Block(2, 1), Block(1, 2 - tiny)]
    demand = [Demand.linear(7 + tiny, 1 - tiny, tiny), Demand.fixed(5, 1 - tiny)]
    market = Market([Producer("A", blocks=blocks), Producer("B", 3, 0)], demand, Grid(4), ties=ties)
    assert_matches_brute_force(market, rule, 0, [(0, 1, 2), (3,)])


def test_a_pro_rata_share_is_made_with_the_cheap_block():
    firm = Producer("A", blocks=[Block(2, 0), Block(2, 2)], floor=3)
    market = Market([firm, Producer("B", 4, 0)], 4, Grid(3), ties="pro-rata")
    assert best_reply(market, "pay-as-bid", "A", [None, 3]).profit == 3 + 3
    assert best_reply(replace(market, ties="random"), "pay-as-bid", "A", [None, 3]).profit == 3 + 1


def test_missing_bids_cover_cost_within_the_limits():
    falling = Producer("A", blocks=[Block(1, "2.5"), Block(1, 1), Block(1, 9)], cap=5)
    market = Market([falling, Producer("B", 2, 0, floor=2)], 3, Grid(6))
    assert best_reply(market, "pay-as-bid", "B").profile == ((3, 3, 5), (2,))


@pytest.mark.parametrize(
    ("producer", "bids", "message"),
    [
        ("P3", None, "no producer 'P3'"),
        (2, None, "position from 0 to 1"),
        (0, [1], "bids of 2 producers"),
        (0, {"P2": 1}, "one entry per producer"),
        (0, [None, 7], "cannot bid 7"),
        (0, [None, [1, 2]], "one bid per block"),
    ],
)
def test_bad_arguments(producer, bids, message):
    with pytest.raises(InputError, match=message):
        best_reply(duopoly(), "pay-as-bid", producer, bids)


def test_size_limits():
    many = Producer("A", blocks=[Block(1, 0)] * 500)
    with pytest.raises(TooLargeError, match="fewer blocks"):
        best_reply(Market([many], Demand.linear(9, 1), Grid(1000)), "pay-as-bid", 0)
    unequal = Producer("A", blocks=[Block(2**k, 0) for k in range(40)])
    with pytest.raises(TooLargeError, match="pro-rata"):
        best_reply(Market([unequal], 2**39, Grid(3), ties="random"), "pay-as-bid", 0)


def test_a_wrong_profit_does_not_pass_the_recheck(monkeypatch):
    monkeypatch.setattr(ReplySearch, "best", lambda self: ((Fraction(6),), 99))
    with pytest.raises(CheckError):
        best_reply(duopoly(), "pay-as-bid", 0)
