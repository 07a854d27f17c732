"""The ceilings on blocks hold for a best reply to any supply, given its true other profits."""

from fractions import Fraction
from itertools import combinations_with_replacement
from random import Random

from hypothesis import given
from hypothesis import strategies as st
from methods.price_bounds.witnesses import BID

from finitegame import Block, Demand, Grid, Market, Producer
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds.checker.blocks import after_first_block, before_later_blocks
from finitegame.methods.price_bounds.checker.setting import Setting
from finitegame.methods.price_bounds.search.auction import Auction
from finitegame.methods.price_bounds.search.blocks import ceiling_from_first, ceilings_from_later

TOP, RIVALS, NO_CEILING = 9, 8, Fraction(1000)


def try_ceilings(random):
    """Confirm both ceilings in checker and search, and list each beside the true profit."""
    costs = sorted(Fraction(random.randint(0, 12), 2) for _ in range(random.randint(2, 3)))
    sizes = [random.randint(1, 6) for _ in costs]
    demands = [random.randint(2, RIVALS + sum(sizes)) for _ in range(random.randint(1, 3))]
    firm = Producer("A", blocks=map(Block, sizes, costs))
    scenarios = [Demand.fixed(quantity, Fraction(1, len(demands))) for quantity in demands]
    market = Market([firm, Producer("B", RIVALS, 0)], scenarios, Grid(TOP))
    supplies = [sorted(random.choices(range(RIVALS + 1), k=TOP + 1)) for _ in range(3)]

    def profit(k, level):
        left = [d - supply[level] - sum(sizes[:k]) for d in demands for supply in supplies]
        return (level - costs[k]) * sum(max(0, min(x, sizes[k])) for x in left) / len(left)

    worth = [[profit(k, level) for level in range(TOP + 1)] for k in range(len(sizes))]
    curves = combinations_with_replacement(range(TOP + 1), len(sizes))
    profits = max(([row[p] for row, p in zip(worth, c, strict=True)] for c in curves), key=sum)
    setting, auction = Setting(market, BID), Auction(MarketGame(market, BID))
    plants, sure = setting.producers[0], min(demands) - RIVALS

    whole = after_first_block(plants, profits[0], Fraction(sure), TOP, setting.pay)
    assert (
        sum(profits)
        <= whole
        == ceiling_from_first(auction.firms[0], profits[0], max(0, sure), TOP, auction.payment)
    )
    given = [NO_CEILING, *profits[1:]]
    ceilings = before_later_blocks(setting, plants, given, Fraction(RIVALS), TOP)
    assert all(true <= most for true, most in zip(profits, ceilings, strict=True))
    weighted = [auction.weight * most for most in given]
    searched = ceilings_from_later(auction, auction.firms[0], weighted, RIVALS, TOP)
    assert all(own >= auction.weight * most for own, most in zip(searched, ceilings, strict=True))
    if profits[1] <= 0:
        return []
    return [("whole", sum(profits), whole), ("first", profits[0], ceilings[0])]


@given(st.randoms(use_true_random=True))
def test_ceilings_hold(random):
    for _ in range(5):
        try_ceilings(random)


def test_both_ceilings_are_sometimes_met():
    tried = [one for seed in range(100) for one in try_ceilings(Random(seed))]
    assert {name for name, true, most in tried if true == most} == {"whole", "first"}
