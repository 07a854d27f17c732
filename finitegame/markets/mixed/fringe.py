"""What the fringe sells against a mixed profile, and what other bids would earn it."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import lcm

from finitegame.games.numbers import whole
from finitegame.markets.by_level import fringe_levels
from finitegame.markets.mixed.distributions import Unmet, distribution
from finitegame.markets.mixed.one_level import Exact
from finitegame.markets.mixed.profile import MixedBids
from finitegame.runtime.budget import heeding


def fringe_sales(bids: MixedBids) -> list[Fraction]:
    """The expected sales of each block of the fringe, from the lowest bid up."""
    payoffs = bids.convolution.payoffs
    units = bids.total * payoffs.per_unit * payoffs.certain
    return [Fraction(amount, units) for amount in _sales(bids)]


def _sales(bids: MixedBids) -> list[Exact]:
    """The same in the units of `LevelPayoffs`."""
    payoffs, fringe, contested = bids.convolution.payoffs, len(bids.weights), bids.contested()
    sales: list[Exact] = []
    for level in heeding(sorted(set(payoffs.fringe_curve))):
        crowd = bids.faced(level, contested)
        (sold,) = payoffs.sales(fringe, level, crowd, list(bids.moves_of(fringe, level)))
        sales += sold
        if not any(sold):
            break
    return sales + [0] * (len(payoffs.fringe_curve) - len(sales))


def fringe_gain(bids: MixedBids, costs: Sequence[Fraction]) -> Fraction:
    """What a fringe of these true costs would gain under pay-as-bid by its best bids.

    It takes prices: each small part of it counts on the others' bids staying as they are, and so
    sells whenever the supply bid up to its own bid falls short of demand.
    """
    payoffs, levels = bids.convolution.payoffs, bids.levels
    certain = bids.total * payoffs.certain
    per_price = lcm(payoffs.per_price, *(cost.denominator for cost in costs))
    finer = per_price // payoffs.per_price
    # Only the highest of the bids that sell for certain can be best.
    first = bisect_left(levels, True, key=lambda level: _chance_to_sell(bids, level) < certain)
    options = []
    for level in heeding(levels[max(first - 1, 0) :]):
        if not (chance := _chance_to_sell(bids, level)):
            break
        options.append((payoffs.bid(level) * finer, chance))
    order = sorted(range(len(costs)), key=fringe_levels(payoffs.market).__getitem__)
    blocks = zip(order, payoffs.fringe_curve, pairwise(payoffs.filled[-1]), strict=True)
    gain: Exact = 0
    for (k, level, (less, more)), sold in zip(blocks, _sales(bids), strict=True):
        cost = whole(costs[k], per_price)
        best = max([0, *((bid - cost) * chance for bid, chance in options)])
        gain += max(0, best * (more - less) - (payoffs.bid(level) * finer - cost) * sold)
    return Fraction(gain, certain * payoffs.per_unit * per_price)


def _chance_to_sell(bids: MixedBids, level: int) -> int:
    """As a weight, of the profiles and the scenarios together."""
    payoffs = bids.convolution.payoffs
    steps = [(start - fall * level, weight) for start, fall, weight in payoffs.scenarios]
    short = Unmet(distribution([*steps, *((demand - 1, -weight) for demand, weight in steps)]))
    return short.expected(bids.moves[level].total(), [0])[0]
