"""The checker's formulas, held to recorded figures in small cases of every kind.

Each case is a path through a proof that the search found, cut down to the steps that matter. Its
four prices were those of the search's own arithmetic, and its other figures are the checker's. So
these tests notice a changed formula. Whether a formula is true is for test_soundness.py.
"""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from methods.price_bounds.handmade import BID, CLEAR, known

from finitegame import Block, Demand, Grid, Market, Producer
from finitegame.methods.price_bounds.checker import prices
from finitegame.methods.price_bounds.checker.unmet_demand import limit_at_level
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import (
    FlatBid,
    Follow,
    JointUnmet,
    LastSale,
    LowestBid,
    Raise,
    Secure,
    Undercut,
    Unmet,
    UnmetLimit,
)


def blocks(text):
    return [Block(*word.split("@")) for word in text.split() if "@" in word]


def auction(firms, demands, grid, fringe="", **options):
    """Blocks are written as size@cost, and the equally likely demands as 8 or 8-2p."""
    producers = [
        Producer(name, blocks=blocks(own), **dict(w.split("=") for w in own.split() if "=" in w))
        for name, own in zip("ABC", firms.split(", "), strict=False)
    ]
    lines = [[*word.removesuffix("p").split("-"), 0][:2] for word in demands.split()]
    demand = [Demand(F(height), F(slope), F(1, len(lines))) for height, slope in lines]
    return Market(producers, demand, grid, fringe=blocks(fringe), **options)


def figures(rule, market, records):
    """The four prices, least and most profits, floors and limits on unmet demand, in levels."""
    facts = known(market, *(one for one in records if not isinstance(one, UnmetLimit)), rule=rule)
    if facts.contradictory():
        return None
    least, greatest = prices.least_price(facts), prices.greatest_price(facts)
    high = greatest
    if Lemma.GREATEST_PAYMENT in facts.setting.lemmas:
        high = min(high, prices.from_most_profits(facts))
    has_ceilings = rule == BID or facts.seller is not None
    groups = [
        (prices.from_least_profits(facts, least), high, least, greatest),
        facts.least_profit,
        map(facts.most_profit, range(len(market.producers))) if has_ceilings else (),
        (floor for own in facts.floors[:-1] for floor in own),
        map(limit_at_level(facts), (one for one in records if isinstance(one, UnmetLimit))),
    ]
    return " | ".join(" ".join(map(str, group)) for group in groups).rstrip(" |")


CASES = [
    (
        BID,
        auction("3@0, 1@4, 1@2", "1", Grid(7)),
        [LastSale(0, 0, 1)],
        "0 1 0 1 | 0 0 0 | 1 0 0 | 0 0 0",
    ),
    (
        BID,
        auction("4@0 3@1 2@3, 1@2 1@3", "3", Grid(7), below_cost=False),
        [Secure(0, (7, 7, 7)), Raise(0, 2, "profit")],
        "7/3 7 2 7 | 7 0 | 3037/78 9 | 2 2 3 2 3",
    ),
    (
        BID,
        auction("5/2@0 9/2@0 3@3/2 floor=1, 9/2@1/2 5@5/2", "8-1p", Grid(4), below_cost=False),
        [Secure(0, (1, 1, 2)), LastSale(0, 2, 2)],
        None,
    ),
    (
        BID,
        auction("5@2, 3@3 1@4 4@5, 3@3", "10", Grid(8), "2@0", below_cost=False),
        [Raise(0, 3, "sure sale"), Secure(0, (3,))],
        "12/5 32/5 12/5 32/5 | 5 0 0 | 30 31 15 | 3 3 4 5 3",
    ),
    (
        BID,
        auction("5@2 1@3 floor=2, 2@2 3@3, 1@0 2@2 3@2 floor=2", "14-2p", Grid(5), "3@5"),
        [Raise(1, 3, "loss"), Secure(2, (2, 2, 2)), LastSale(1, 3, 3)],
        "2 3 2 3 | 0 0 2 | 5 2 8 | 2 3 2 3 2 2 2",
    ),
    (
        BID,
        auction("5@6, 5@1 2@3 4@3", "15", Grid(9), "2@5 3@2"),
        [Raise(0, 6, "loss"), Secure(1, (9, 9, 9)), Raise(1, 6, "profit")],
        "76/15 106/15 76/15 106/15 | 0 40 | 15 76 | 6 6 6 6",
    ),
    (
        BID,
        auction("3@0, 4@5 cap=7", "3", Grid(8)),
        [LastSale(0, 6, 8), Raise(0, 5, "sure sale"), Secure(0, (5,)), LastSale(0, 6, 7)],
        "5 7 5 7 | 15 0 | 21 6 | 5 5",
    ),
    (
        BID,
        auction("1@-1/2 cap=-1/2, 5@-1/2", "8-1/2p 6-1/2p 10-1p", Grid(4, -1, "1/2")),
        [Secure(1, (10,)), Raise(1, 9, "profit"), Raise(1, 10, "profit"), LastSale(1, 3, 10)],
        "15/2 10 1 10 | 0 39 | 0 42 | 1 10",
    ),
    (
        BID,
        auction("3@3 3@0 1@2, 4@1 5@5", "13-2p 5-1/2p", Grid(9), below_cost=False),
        [Raise(1, 2, "sure sale"), Secure(0, (4, 4, 4)), Secure(1, (2, 5)), LastSale(0, 3, 4)],
        "2 4 2 4 | 1/2 4 | 3/2 12 | 3 3 3 2 5",
    ),
    (
        BID,
        auction("4@0 3@1 2@3, 1@2 1@3", "3", Grid(7), below_cost=False),
        [
            Secure(0, (7, 7, 7)),
            Raise(0, 2, "profit"),
            LastSale(0, 7, 7),
            Undercut(1, 2, Secure(0, (3, 3, 3))),
            JointUnmet(
                3,
                ((F(1), F(1), F(1)), (F(17, 12), F(3, 4))),
                ((F(0), F(0), F(0), F(0)), (F(1), F(47, 20), F(47, 20))),
            ),
        ],
        "7/3 16/3 2 7 | 7 0 | 7 0 | 2 2 3 2 3 | 3/20",
    ),
    (
        BID,
        auction("4@0 3@1 2@3, 1@2 1@3", "3", Grid(7), below_cost=False),
        [
            Secure(0, (7, 7, 7)),
            Raise(0, 2, "profit"),
            LastSale(0, 4, 6),
            Undercut(1, 4, Secure(0, (5, 5, 5))),
            Unmet(5, FlatBid(0, F(3)), F(3, 2), None),
        ],
        "7/3 6 2 6 | 7 0 | 12 7/2 | 2 2 3 2 3 | 12/5",
    ),
    (
        BID,
        auction("3@5, 2@4 5@3 3@5 floor=2", "8 11 6", Grid(8), below_cost=False),
        [
            Secure(0, (8,)),
            Secure(1, (8, 8, 8)),
            Raise(0, 6, "profit"),
            LastSale(0, 8, 8),
            Unmet(7, FlatBid(0, F(2)), F(29, 4), None),
        ],
        "33/5 8 106/25 8 | 1 24 | 1 42 | 6 4 4 5 | 41/16",
    ),
    (
        BID,
        auction("1/2@0 1/2@2, 3/2@5/2 3@4 cap=3", "2 4 8", Grid(6), "3@1"),
        [
            Raise(1, 3, "loss"),
            Secure(0, (3, 3)),
            Secure(1, (3, 3)),
            Raise(0, 2, "profit"),
            LastSale(1, 0, 3),
        ],
        "51/28 13/7 12/7 13/7 | 4/3 -11/4 | 2 3/4 | 2 2 3 3",
    ),
    (
        BID,
        auction("5@0 5@4, 4@4 3@1", "14", Grid(10)),
        [
            Secure(0, (10, 10)),
            Raise(0, 9, "profit"),
            Raise(1, 8, "sure sale"),
            Secure(1, (8, 8)),
            LastSale(0, 10, 10),
            Unmet(9, FlatBid(0, F(3)), F(7, 2), None),
        ],
        "9 10 17/2 10 | 62 37 | 62 51 | 9 9 8 8 | 21/2",
    ),
    (
        BID,
        auction("3@1 2@3 2@4, 3@0 1@4 5@4 cap=6", "16 17 11", Grid(6), "2@0", below_cost=False),
        [
            Secure(1, (6, 6, 6)),
            Raise(1, 6, "profit"),
            Raise(0, 6, "sure sale"),
            Secure(0, (6, 6, 6)),
            LastSale(1, 0, 6),
            LastSale(1, 6, 6),
            Follow(1),
        ],
        "57/11 57/11 57/11 57/11 | 25 22 | 25 760/33 | 6 6 6 6 6 6",
    ),
    (
        BID,
        auction("3/2@2 7/2@3 3/2@3 floor=2, 7/2@3/2", "9 7 3", Grid(7)),
        [
            Secure(0, (7, 7, 7)),
            Secure(1, (7,)),
            Raise(0, 5, "profit"),
            Raise(1, 4, "profit"),
            Secure(1, (4,)),
            LastSale(0, 4, 7),
            Follow(0),
            Undercut(1, 5, Secure(0, (6, 6, 6))),
        ],
        "103/19 125/19 85/19 7 | 13 25/3 | 27/2 35/3 | 5 5 5 4",
    ),
    (
        BID,
        auction(
            "2@-3/4 2@-1/4 4@1/2 floor=-1/2, 3/2@-3/4",
            "3 6 3",
            Grid(2, -1, "1/2"),
            below_cost=False,
        ),
        [
            Secure(0, (6, 6, 6)),
            Raise(0, 4, "profit"),
            Secure(1, (3,)),
            LastSale(0, 4, 6),
            Follow(0),
            LowestBid(1, 3, 4),
            Undercut(0, 5, Secure(1, (5,))),
            LowestBid(1, 3, 3),
        ],
        "39/8 6 29/8 6 | 38/3 15/4 | 215/14 15/4 | 4 4 4 3",
    ),
    (
        BID,
        auction("1@0, 1@0 floor=-1/2, 1/2@1/4", "3 1", Grid("3/2", -1, "1/2")),
        [
            Secure(1, (5,)),
            Secure(2, (5,)),
            Raise(1, 4, "profit"),
            Raise(2, 4, "profit"),
            Secure(0, (4,)),
            LastSale(2, 3, 5),
            LowestBid(0, 5, 5),
            Secure(1, (4,)),
            Undercut(1, 4, Secure(2, (4,))),
            Unmet(4, FlatBid(2, F(1, 2)), F(1, 4), None),
        ],
        "33/7 5 30/7 5 | 2 2 5/8 | 3 2 5/8 | 5 4 4 | 3/2",
    ),
    (
        BID,
        auction("9/2@3/2 floor=1, 4@3/2, 1/2@5/2", "7 10 6", Grid(7), below_cost=False),
        [
            Secure(0, (7,)),
            Secure(1, (7,)),
            Secure(2, (7,)),
            Raise(0, 5, "profit"),
            Raise(1, 5, "profit"),
            Raise(2, 4, "profit"),
            Secure(0, (5,)),
            LastSale(2, 4, 7),
            Undercut(0, 5, Secure(2, (5,))),
            Undercut(1, 5, Secure(2, (5,))),
            JointUnmet(
                5,
                ((F(5, 12),), (F(5, 12),), (F(1),)),
                ((F(0), F(0)), (F(0), F(0)), (F(29, 10), F(24, 5))),
            ),
        ],
        "243/44 63/11 217/44 7 | 63/4 77/6 3/4 | 63/4 14 3/4 | 5 5 4 | 15677/8640",
    ),
    (
        BID,
        auction("3@3, 1@3, 2@5", "2-2p", Grid(10), ties="pro-rata", below_cost=False),
        [],
        "1 10 1 10 | 0 0 0 | 0 0 0 | 3 3 5",
    ),
    (
        BID,
        auction(
            "1/2@3, 3/2@5/2",
            "2-2p 4-1/2p 4-1/2p",
            Grid(6),
            "2@3",
            ties="pro-rata",
            below_cost=False,
        ),
        [LastSale(2, 0, 6)],
        "3 6 3 6 | 0 0 | 1 7/2 | 3 3",
    ),
    (
        BID,
        auction("2@5, 5@2", "5 4 3", Grid(10), ties="pro-rata"),
        [
            Secure(1, (10,)),
            Raise(1, 6, "profit"),
            LastSale(1, 10, 10),
            Undercut(0, 9, Secure(1, (9,))),
            Unmet(9, FlatBid(1, F(2)), F(1, 4), None),
        ],
        "6 10 6 10 | 0 16 | 8 224/9 | 6 6 | 32/9",
    ),
    (
        BID,
        auction("1@0, 5@3", "6-2p", Grid(5), "2@1", ties="random", below_cost=False),
        [Raise(0, 1, "sure sale"), Secure(0, (1,)), LastSale(0, 0, 2)],
        "1 2 1 2 | 1 0 | 2 0 | 1 3",
    ),
    (
        BID,
        auction(
            "4@5/4 1/2@3/2, 9/2@-1/4 5@0",
            "17",
            Grid(4, -1, "1/2"),
            "1@3 3@5/2",
            ties="random",
            below_cost=False,
        ),
        [
            Raise(0, 7, "sure sale"),
            Raise(1, 7, "sure sale"),
            Secure(0, (10, 10)),
            Secure(1, (10, 10)),
        ],
        "147/17 159/17 7 159/17 | 19 279/4 | 49/2 313/4 | 7 7 7 7",
    ),
    (
        BID,
        auction("1@3/4 floor=1/2, 2@-1/4", "4-1p 4-3/2p", Grid(4, -1, "1/2"), ties="random"),
        [
            Raise(0, 4, "loss"),
            Raise(1, 3, "sure sale"),
            Secure(0, (5,)),
            Secure(1, (4,)),
            Raise(1, 4, "profit"),
            LastSale(0, 0, 10),
        ],
        "4 10 4 10 | 3/8 35/8 | 13/2 17 | 4 4",
    ),
    (
        CLEAR,
        auction("5/2@1/2 5@2, 7/2@1/2 1@2, 1@0 3@3/2 5/2@5/2", "19 21 15", Grid(4), "1@1 3@3"),
        [Secure(0, (0, 4)), Secure(1, (1, 3)), Secure(2, (0, 3, 4)), LastSale(0, 4, 4)],
        "7267/2585 4 131/55 4 | 25/12 13/2 25/3 | 193/12 57/4 61/4 | 0 0 0 0 0 0 0",
    ),
    (
        CLEAR,
        auction("2@1 4@2 cap=4, 5@1", "4", Grid(7), ties="pro-rata"),
        [],
        "1 4 0 4 | 0 0 |  | 0 0 0",
    ),
    (
        CLEAR,
        auction("5@3, 4@4", "4", Grid(10), "1@6", ties="pro-rata"),
        [LastSale(0, 6, 10)],
        "3 10 3 10 | 0 0 | 28 24 | 0 0",
    ),
    (
        CLEAR,
        auction("2@2 floor=2, 1@0", "2", Grid(5), "1@2 2@5", ties="pro-rata"),
        [Secure(1, (0,)), LastSale(1, 5, 5)],
        "2 5 2 5 | 0 2 | 6 5 | 2 0",
    ),
    (
        CLEAR,
        auction("2@0, 3@2 cap=8", "1 4 2", Grid(9), ties="pro-rata", below_cost=False),
        [Secure(0, (9,)), Secure(1, (8,))],
        "25/7 60/7 8/7 60/7 | 3 4 |  | 0 2",
    ),
    (
        CLEAR,
        auction(
            "5/2@4 floor=3, 5/2@1/2 5/2@7/2, 3/2@3 floor=2",
            "6 12",
            Grid(6),
            "2@3",
            ties="pro-rata",
            below_cost=False,
        ),
        [Secure(0, (4,)), Secure(1, (1, 4)), Secure(2, (3,))],
        "84/17 6 84/17 6 | 5/2 105/8 9/4 |  | 4 1 4 3",
    ),
    (
        CLEAR,
        auction(
            "4@3, 3@9/2 cap=9 floor=2",
            "12-3/2p 3-1/2p 4-2p",
            Grid(9),
            "2@3",
            ties="random",
            below_cost=False,
        ),
        [Secure(0, (3,))],
        "26/11 20/3 2 20/3 | 4/3 0 |  | 3 5",
    ),
    (
        CLEAR,
        auction("3@-1/2, 2@3/2", "3", Grid(3, -1, "1/2"), ties="random"),
        [Secure(0, (8,)), LastSale(0, 0, 8), LastSale(0, 6, 8)],
        "10/3 8 1 8 | 7 0 | 28/3 6 | 0 0",
    ),
    (
        CLEAR,
        auction("3@3, 4@1 cap=1, 1@0", "12 12 10", Grid(7), "3@3 1@6", ties="random"),
        [Secure(0, (7,)), Secure(2, (0,)), LastSale(0, 4, 7)],
        "311/51 7 87/17 7 | 28/3 0 5 | 32/3 24 7 | 0 0 0",
    ),
]


@pytest.mark.parametrize(("rule", "market", "records", "expected"), CASES, ids=range(len(CASES)))
def test_a_case_has_its_recorded_figures(rule, market, records, expected):
    assert figures(rule, market, records) == expected


def in_thousands(market):
    def smaller(own):
        return [Block(block.capacity / 1000, block.cost) for block in own]

    producers = [
        Producer(p.name, blocks=smaller(p.blocks), cap=p.cap, floor=p.floor)
        for p in market.producers
    ]
    demand = [Demand(d.intercept / 1000, d.slope / 1000, d.probability) for d in market.demand]
    return replace(market, producers=producers, demand=demand, fringe=smaller(market.fringe))


def test_clearing_prices_do_not_depend_on_the_unit_of_quantity():
    for rule, market, records, expected in CASES:
        if rule == CLEAR and expected:
            assert (
                figures(rule, in_thousands(market), records).split("|")[0] == expected.split("|")[0]
            )
