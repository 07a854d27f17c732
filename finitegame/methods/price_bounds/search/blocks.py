"""Ceilings on the profits of an orderly firm's blocks, each of which could follow its neighbour."""

from bisect import bisect_left
from fractions import Fraction
from math import floor

from finitegame.methods.price_bounds.search.auction import Auction, Firm
from finitegame.methods.price_bounds.search.payment import Payment, at_most


def ceiling_from_first(
    firm: Firm, first_profit: Fraction, sure_sales: int, last: int, payment: Payment
) -> Fraction:
    """Lemma P13: the most that a best curve earns if its first block earns at most `first_profit`.

    The firm sells `sure_sales` at any bid up to `last`, and nothing above it. Profits here are
    plain expectations, without `Auction.weight`.
    """
    profit, sure, sure_cost, full_cost = first_profit, 0, Fraction(0), Fraction(0)
    for k in range(1, len(firm.sizes)):
        if firm.costs[k] >= last:
            break
        certain = min(firm.sizes[k - 1], sure_sales - sure)
        sure, sure_cost = sure + certain, sure_cost + certain * firm.costs[k - 1]
        full_cost += firm.sizes[k - 1] * firm.costs[k - 1]
        margin = _per_unit(
            firm.costs[k], last, profit, (sure, sure_cost), (firm.before[k], full_cost)
        )
        if payment.share:  # That share of the pay may be the price, whatever the bid.
            margin += payment.share * max(
                Fraction(0), at_most(last, payment.ceiling) - firm.costs[k] - margin
            )
        profit += firm.sizes[k] * margin
    return profit


def _per_unit(
    cost: Fraction,
    last: int,
    earlier: Fraction,
    sure: tuple[int, Fraction],
    full: tuple[int, Fraction],
) -> Fraction:
    """The most that a unit earns if the blocks before it would earn no more than `earlier` there.

    `sure` and `full` are the quantity and the cost of what those blocks always sell, and of all.
    """

    def earned(level: int) -> Fraction:
        # The margin times the greatest chance of a sale at which those blocks would not follow.
        least = sure[0] * level - sure[1]
        return (level - cost) * (earlier - least) / (full[0] * level - full[1] - least)

    # Up to `free` that chance may be 1. Above it `earned` is concave, and rises if nothing is sure.
    free = min(last, floor((earlier + full[1]) / full[0]))
    best = max(Fraction(0), free - cost)
    levels = range(max(free, floor(cost)) + 1, last + 1)
    if not levels or sure[0] == full[0]:
        return best
    if not sure[0]:
        return max(best, earned(last))
    peak = bisect_left(levels[:-1], True, key=lambda level: earned(level + 1) <= earned(level))
    return max(best, earned(levels[peak]))


def ceilings_from_later(
    auction: Auction, firm: Firm, ceilings: list[Fraction], ahead: int, last: int
) -> list[Fraction]:
    """Lemma P21: lower the ceilings on a best curve's blocks, which later ones could join.

    Demand is fixed, at most `ahead` of the rivals' capacity goes first, and no bid above `last`
    sells.
    """
    ceilings = [*ceilings]
    end = max((k for k, ceiling in enumerate(ceilings) if ceiling), default=0)
    for k in reversed(range(end)):
        marks = firm.before[k], firm.before[k + 1], firm.before[end] + firm.sizes[end]
        bends = {s.intercept - mark for s in auction.scenarios for mark in marks}
        points = [
            (
                auction.sales(0, rivals + marks[0], marks[1] - marks[0]),
                auction.sales(0, rivals + marks[1], marks[2] - marks[1]),
            )
            for rivals in (ahead, 0, *(bend for bend in bends if 0 < bend < ahead))
        ]
        # The block sells at most `own`, and `slope` more for each unit above `later` that the
        # later blocks would sell. Up to the level `in_full`, that allows it to sell everything.
        later = points[0][1]
        own = max(y for y, z in points if z == later)
        slope = max((Fraction(y - own, z - later) for y, z in points if y > own), default=0)
        room, whole = sum(ceilings[k + 1 :], Fraction(0)), auction.weight * firm.sizes[k]
        ceiling = own * (last - firm.costs[k])
        if slope:
            in_full = firm.costs[end] + room / (later + Fraction(whole - own) / slope)
            if in_full >= last:
                continue
            ceiling += slope * (room / (last - firm.costs[end]) - later) * (last - firm.costs[k])
            ceiling = max(ceiling, whole * (in_full - firm.costs[k]))
        ceilings[k] = min(ceilings[k], max(ceiling, Fraction(0)))
    return ceilings
