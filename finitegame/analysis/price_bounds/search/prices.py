"""The prices that the floors, the sure profits and the ceilings of a case allow."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from finitegame.analysis.price_bounds.search.auction import Auction, Supply
from finitegame.analysis.price_bounds.search.knowledge import Knowledge

Offer = tuple[Fraction | int, int]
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


def _offers(auction: Auction, prices: Sequence[Sequence[Fraction | int]]) -> list[Offer]:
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


def _weighted(auction: Auction, prices: Iterable[Fraction | int]) -> Fraction:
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
        clearing = Supply(auction, known.floors).prices()
        least = _weighted(auction, clearing)
        greatest = _weighted(auction, Supply(auction, _highest_bids(known)).prices())
        return Prices(max(low, least + _markup(known, clearing)), greatest, least, greatest)
    least = _average(auction, _offers(auction, known.floors))
    high = greatest = Fraction(auction.top)
    if auction.pay_as_bid:
        high = greatest = _average(auction, _offers(auction, _highest_bids(known)))
        high = min(high, _from_ceilings(known))
    return Prices(max(low, least), high, least, greatest)


def _markup(known: Knowledge, clearing: list[Fraction | int]) -> Fraction:
    """How far the price must rise above `clearing` for every firm to earn its sure profit."""
    auction, excess = known.auction, Fraction(0)
    smallest = min(auction.trough(0), auction.capacity)
    weights: Counter[Fraction | int] = Counter()
    for scenario, price in zip(auction.scenarios, clearing, strict=True):
        weights[price] += scenario.weight
    for firm, sure in zip(auction.firms, known.sure, strict=True):
        if sure > 0:
            earned = sum(w * firm.surplus(price, auction.peak(0)) for price, w in weights.items())
            excess = max(excess, (sure - earned) * smallest / min(smallest, firm.capacity))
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
        least = Fraction(min(Supply(auction, known.floors).prices()))
        greatest = Fraction(max(Supply(auction, _highest_bids(known)).prices()))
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
