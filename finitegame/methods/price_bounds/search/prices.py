"""The prices that the floors, the sure profits and the ceilings of a case allow."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from finitegame.methods.price_bounds.search.auction import Auction, Supply
from finitegame.methods.price_bounds.search.knowledge import Knowledge

Level = Fraction | int
Offer = tuple[Level, int]
"""A price and a quantity."""


class Prices(NamedTuple):
    """Bounds in levels on the expected price, and on the price of each profile played."""

    low: Fraction
    high: Fraction
    profile_low: Fraction
    profile_high: Fraction


def prices_of(known: Knowledge) -> Prices:
    if known.auction.fixed:
        return _with_fixed_demand(known)
    return _with_linear_demand(known)


def _highest_bids(known: Knowledge) -> list[list[int]]:
    """Each block at its cap or at the last sale, whichever is lower."""
    return [[min(firm.cap, known.last)] * len(firm.sizes) for firm in known.auction.firms]


def _clearing_prices(known: Knowledge) -> tuple[list[Level], list[Level]]:
    """Each scenario's least and greatest pay-as-clear price."""
    auction = known.auction
    # A block may be bid far below its cost, but only at prices at which it does not sell.
    lowest_sales = [
        [max(at, min(cost // 1, firm.cap)) for at, cost in zip(floors, firm.costs, strict=True)]
        if firm.orderly
        else floors
        for firm, floors in zip(auction.firms, known.floors, strict=True)
    ]
    return Supply(auction, lowest_sales).prices(), Supply(auction, _highest_bids(known)).prices()


def _offers(auction: Auction, prices: Sequence[Sequence[Level]]) -> list[Offer]:
    """All blocks, the firms' at these prices and the fringe's at its bids, cheapest first."""
    offers: list[Offer] = list(auction.fringe.items())
    for firm, own in zip(auction.firms, prices, strict=True):
        offers += zip(own, firm.sizes, strict=True)
    return sorted(offers)


def _average(auction: Auction, offers: Sequence[Offer], extra: Fraction | int = 0) -> Fraction:
    """The price of buying the offers in this order until demand is met, and paying `extra`."""
    filled = list(accumulate((size for _, size in offers), initial=0))
    bill = Fraction(extra)
    for (price, size), ahead in zip(offers, filled, strict=False):
        bill += price * auction.sales(0, ahead, size)
    return bill / auction.sales(0, 0, auction.capacity)


def _weighted(auction: Auction, prices: Iterable[Level]) -> Fraction:
    """The mean of one price for each scenario, weighted by the quantity traded."""
    traded = [s.weight * min(s.intercept, auction.capacity) for s in auction.scenarios]
    return Fraction(sum(map(mul, traded, prices)), sum(traded))


def _with_fixed_demand(known: Knowledge) -> Prices:
    auction = known.auction
    costs = [
        firm.costs if sure >= 0 else floors
        for firm, sure, floors in zip(auction.firms, known.sure, known.floors, strict=True)
    ]
    low = _average(auction, _offers(auction, costs), sum(sure for sure in known.sure if sure > 0))
    if auction.pay_as_clear:
        cheapest, dearest = _clearing_prices(known)
        least, greatest = _weighted(auction, cheapest), _weighted(auction, dearest)
        low = max(low, least + _markup(known, cheapest, dearest))
        return Prices(low, greatest, least, greatest)
    least = _average(auction, _offers(auction, known.floors))
    high = greatest = Fraction(auction.top)
    if auction.pay_as_bid:
        high = greatest = _average(auction, _offers(auction, _highest_bids(known)))
        high = min(high, _from_ceilings(known))
    return Prices(max(low, least), high, least, greatest)


def _markup(known: Knowledge, cheapest: list[Level], dearest: list[Level]) -> Fraction:
    """How far the price must rise above `cheapest` for every firm to earn its sure profit."""
    auction, weights = known.auction, Counter[tuple[Level, Level]]()
    sizes: dict[tuple[Level, Level], tuple[int, int]] = {}
    for scenario, *ends in zip(auction.scenarios, cheapest, dearest, strict=True):
        span, traded = (ends[0], ends[1]), min(scenario.intercept, auction.capacity)
        weights[span] += scenario.weight
        least, most = sizes.get(span, (traded, traded))
        sizes[span] = min(least, traded), max(most, traded)
    excess = Fraction(0)
    for firm, sure in zip(auction.firms, known.sure, strict=True):
        if sure > 0:
            yields = []  # the firm's share of a rise in the bill, and the most that it can gain
            for (low, high), (least, most) in sizes.items():
                weight, base = weights[low, high], firm.surplus(low, most)
                sure -= weight * base
                if (gain := firm.surplus(high, most) - base) > 0:
                    yields.append((min(Fraction(1), gain / (least * (high - low))), weight * gain))
            bill = Fraction(0)
            for share, gain in sorted(yields, reverse=True):
                bill += max(Fraction(0), min(gain, sure)) / share
                sure -= gain
            excess = max(excess, bill)
    return excess / auction.sales(0, 0, auction.capacity)


def _from_ceilings(known: Knowledge) -> Fraction:
    """The price if every firm earns its ceiling and the dearest blocks that can sell do."""
    auction = known.auction
    offers: list[Offer] = [offer for offer in auction.fringe.items() if offer[0] <= known.last]
    for firm, floors in zip(auction.firms, known.floors, strict=True):
        offers += [
            (c, s) for (s, c), at in zip(firm.blocks(), floors, strict=True) if at <= known.last
        ]
    if not offers:
        return Fraction(auction.top)
    profits = sum(map(known.ceiling, range(len(auction.firms))))
    return _average(auction, sorted(offers, reverse=True), profits)


def _with_linear_demand(known: Knowledge) -> Prices:
    auction = known.auction
    if auction.pay_as_clear:
        cheapest, dearest = _clearing_prices(known)
        least, greatest = Fraction(min(cheapest)), Fraction(max(dearest))
    else:
        least = Fraction(min([own[0] for own in known.floors] + list(auction.fringe)))
        highest = max([firm.cap for firm in auction.firms] + list(auction.fringe))
        greatest = Fraction(min(known.last, highest))
        if not known.trades():
            chokes = (Fraction(s.weight * s.at(0), s.slope) for s in auction.scenarios)
            idle = sum(chokes, Fraction(0)) / auction.weight
            least, greatest = min(least, idle), max(greatest, idle)
    traded = sum(
        s.weight * min(Fraction(auction.capacity), s.intercept - s.slope * least)
        for s in auction.scenarios
        if s.intercept > s.slope * least
    )
    excess = sum(
        max(Fraction(0), sure - auction.weight * firm.surplus(least, firm.capacity))
        for firm, sure in zip(auction.firms, known.sure, strict=True)
    )
    return Prices(least + (Fraction(excess) / traded if traded else 0), greatest, least, greatest)
