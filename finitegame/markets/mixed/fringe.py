"""What the fringe sells against a mixed profile, and what other bids would earn it."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction

from finitegame.markets.mixed.distributions import Unmet, distribution
from finitegame.markets.mixed.profile import MixedBids
from finitegame.runtime.budget import heeding


def fringe_sales(bids: MixedBids) -> list[Fraction]:
    """The expected sales of each block of the fringe, from the lowest bid up."""
    payoffs, fringe = bids.convolution.payoffs, len(bids.weights)
    units = bids.total * payoffs.per_unit * payoffs.certain
    sales: list[Fraction] = []
    for level in heeding(sorted(set(payoffs.fringe_curve))):
        crowd = bids.faced(level, bids.contested())
        (sold,) = payoffs.sales(fringe, level, crowd, list(bids.moves_of(fringe, level)))
        sales += [Fraction(amount, units) for amount in sold]
        if not any(sold):
            break
    return sales + [Fraction(0)] * (len(payoffs.fringe_curve) - len(sales))


def fringe_gain(bids: MixedBids, costs: Sequence[Fraction]) -> Fraction:
    """What a fringe of these true costs would gain under pay-as-bid by its best bids.

    It takes prices: each small part of it counts on the others' bids staying as they are, and so
    sells whenever the supply bid up to its own bid falls short of demand.
    """
    payoffs, market = bids.convolution.payoffs, bids.convolution.market
    levels = bids.levels
    # Only the highest of the bids that sell for certain can be best.
    first = bisect_left(levels, True, key=lambda level: _chance_to_sell(bids, level) < 1)
    options = []
    for level in heeding(levels[max(first - 1, 0) :]):
        if not (chance := _chance_to_sell(bids, level)):
            break
        options.append((market.bids.bid(level), chance))
    order = sorted(
        range(len(costs)), key=lambda k: market.bids.level_covering(market.fringe[k].cost)
    )
    gain = Fraction(0)
    for k, level, sold in zip(order, payoffs.fringe_curve, fringe_sales(bids), strict=True):
        best = max([Fraction(0), *((bid - costs[k]) * chance for bid, chance in options)])
        earned = (market.bids.bid(level) - costs[k]) * sold
        gain += max(Fraction(0), best * market.fringe[k].capacity - earned)
    return gain


def _chance_to_sell(bids: MixedBids, level: int) -> Fraction:
    payoffs = bids.convolution.payoffs
    steps = [(start - fall * level, weight) for start, fall, weight in payoffs.scenarios]
    short = Unmet(distribution([*steps, *((demand - 1, -weight) for demand, weight in steps)]))
    parts = bids.moves[level].total()
    return Fraction(short.expected(parts, [0])[0], bids.total * payoffs.certain)
