"""The prices that the floors, the sure profits and the ceilings of a case allow."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple

from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.search.auction import Auction, Supply
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.payment import Level, at_most

Offer = tuple[Level, int]
"""A price and a quantity."""


class Prices(NamedTuple):
    """Bounds in levels on the expected price, and on the price of each profile played."""

    low: Fraction
    high: Fraction
    profile_low: Fraction
    profile_high: Fraction


def prices_of(known: Knowledge) -> Prices:
    least, greatest = _least_price(known), _greatest_price(known)
    low = _from_sure_profits(known, least) if known.auction.fixed else _from_excess(known, least)
    high = greatest
    if Lemma.GREATEST_PAYMENT in known.auction.lemmas:
        high = min(high, _from_ceilings(known))
    return Prices(low, high, least, greatest)


def _least_price(known: Knowledge) -> Fraction:
    """The least price of a profile played, by Lemma P5, or else by P3 or P4."""
    auction = known.auction
    if Lemma.COMPETITIVE_FLOOR in auction.lemmas:
        cheapest = _least_clearing_prices(known)
        if not auction.fixed:
            return Fraction(min(cheapest))
        return _paid(auction, known.floors, cheapest, exempt_first=False)
    offers = _least_pay(known, 0, at_cost=[False] * len(known.floors))
    if auction.fixed:
        return _average(auction, offers)
    return min([Fraction(offers[0][0]), *_price_without_trade(known)])


def _greatest_price(known: Knowledge) -> Fraction:
    """The greatest price of a profile played, by the first of Lemmas P9, P8 and P7 that applies."""
    auction = known.auction
    if Lemma.UNDER_THE_BIDS in auction.lemmas:
        if auction.fixed:
            return _average(auction, _offers(auction, _highest_bids(known)))
        bids = [firm.cap for firm in auction.firms] + list(auction.fringe)
        return max([Fraction(min(known.last, max(bids))), *_price_without_trade(known)])
    if Lemma.UNDER_THE_CLEARING_PRICE in auction.lemmas:
        dearest = Supply(auction, _highest_bids(known)).prices()
        if not auction.fixed:
            return Fraction(max(dearest))
        return _paid(auction, _highest_bids(known), dearest, exempt_first=True)
    auction.rely_on(Lemma.UNDER_THE_TOP)
    return Fraction(auction.top)


def _price_without_trade(known: Knowledge) -> list[Fraction]:
    """The mean level at which demand ends, if a profile played may sell nothing."""
    if known.trades():
        return []
    chokes = (Fraction(s.weight * s.at(0), s.slope) for s in known.auction.scenarios)
    return [sum(chokes, Fraction(0)) / known.auction.weight]


def _highest_bids(known: Knowledge) -> list[list[int]]:
    """Each block at its cap or at the last sale, whichever is lower."""
    return [[min(firm.cap, known.last)] * len(firm.sizes) for firm in known.auction.firms]


def _least_clearing_prices(known: Knowledge) -> list[Level]:
    """Lemma P5: each scenario's least clearing price."""
    auction = known.auction
    # A block may be bid far below its cost, but only at prices at which it does not sell.
    lowest_sales = [
        [max(at, min(cost // 1, firm.cap)) for at, cost in zip(floors, firm.costs, strict=True)]
        if firm.orderly
        else floors
        for firm, floors in zip(auction.firms, known.floors, strict=True)
    ]
    return Supply(auction, lowest_sales).prices()


def _offers(auction: Auction, prices: Sequence[Sequence[Level]]) -> list[Offer]:
    """All blocks, the firms' at these prices and the fringe's at its bids, cheapest first."""
    offers: list[Offer] = list(auction.fringe.items())
    for firm, own in zip(auction.firms, prices, strict=True):
        offers += zip(own, firm.sizes, strict=True)
    return sorted(offers)


def _least_pay(known: Knowledge, price: Level, at_cost: Sequence[bool]) -> list[Offer]:
    """Each block at its least pay if `price` is the least clearing price, or else at its cost."""
    auction, unit = known.auction, known.auction.payment.unit
    fringe = Counter[Level]()
    for (bid, size), limit in zip(auction.fringe_blocks, auction.fringe_limits, strict=True):
        fringe[unit(bid, price, limit)] += size
    offers = list(fringe.items())
    for firm, floors, costed in zip(auction.firms, known.floors, at_cost, strict=True):
        paid = firm.costs if costed else map(unit, floors, repeat(price), firm.limits)
        offers += zip(paid, firm.sizes, strict=True)
    return sorted(offers)


def _paid(
    auction: Auction, bids: Sequence[Sequence[int]], prices: list[Level], exempt_first: bool
) -> Fraction:
    """The price of a fixed demand, from limits on the bids and on each scenario's clearing price.

    The blocks that are exempt from a revenue cap are taken to sell first, or else last.
    """
    payment = auction.payment
    if not payment.caps_revenue:
        offers = [(bid - payment.rise(0, bid), size) for bid, size in _offers(auction, bids)]
        uplifts = (payment.rise(0, price) for price in prices)
        return _average(auction, offers) + _weighted(auction, uplifts)
    blocks = [pair for f in auction.firms for pair in zip(f.sizes, f.limits, strict=True)]
    blocks += zip((size for _, size in auction.fringe_blocks), auction.fringe_limits, strict=True)
    capped = sum(size for size, limit in blocks if limit is not None)
    means = []
    for scenario, price in zip(auction.scenarios, prices, strict=True):
        traded = min(scenario.intercept, auction.capacity)
        cut = max(0, traded - (auction.capacity - capped)) if exempt_first else min(traded, capped)
        means.append(price - (price - at_most(price, payment.ceiling)) * Fraction(cut, traded or 1))
    return _weighted(auction, means)


def _average(auction: Auction, offers: Sequence[Offer], extra: Fraction | int = 0) -> Fraction:
    """The price of buying the offers in this order until demand is met, and paying `extra`."""
    filled = list(accumulate((size for _, size in offers), initial=0))
    bought = zip(offers[: bisect_left(filled, auction.peak(0))], filled, strict=False)
    bill = sum(price * auction.sales(0, ahead, size) for (price, size), ahead in bought)
    return Fraction(bill + extra) / auction.sales(0, 0, auction.capacity)


def _weighted(auction: Auction, prices: Iterable[Level]) -> Fraction:
    """The mean of one price for each scenario, weighted by the quantity traded."""
    traded = [s.weight * min(s.intercept, auction.capacity) for s in auction.scenarios]
    return Fraction(sum(map(mul, traded, prices)), sum(traded))


def _from_sure_profits(known: Knowledge, least: Fraction) -> Fraction:
    """Lemma P3: the payment covers the sure profits and the least cost of meeting demand."""
    auction = known.auction
    auction.rely_on(Lemma.LEAST_PAYMENT)
    price = min(_least_clearing_prices(known)) if Lemma.COMPETITIVE_FLOOR in auction.lemmas else 0
    offers = _least_pay(known, price, at_cost=[sure >= 0 for sure in known.sure])
    low = _average(auction, offers, sum(sure for sure in known.sure if sure > 0))
    return max(low, least + _markup(known) if Lemma.MARKUP in auction.lemmas else least)


def _markup(known: Knowledge) -> Fraction:
    """Lemma P6: how far the price must rise above its least for each firm to earn its profit."""
    cheapest = _least_clearing_prices(known)
    dearest = Supply(known.auction, _highest_bids(known)).prices()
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
    """Lemma P22: the price if all earn their ceilings and the dearest blocks that can sell do."""
    auction = known.auction
    offers: list[Offer] = [
        (auction.payment.unit(bid, known.last), size)
        for bid, size in auction.fringe.items()
        if bid <= known.last
    ]
    for firm, floors in zip(auction.firms, known.floors, strict=True):
        offers += [
            (c, s) for (s, c), at in zip(firm.blocks(), floors, strict=True) if at <= known.last
        ]
    if not offers:
        return Fraction(auction.top)
    profits = sum(map(known.ceiling, range(len(auction.firms))))
    return _average(auction, sorted(offers, reverse=True), profits)


def _from_excess(known: Knowledge, least: Fraction) -> Fraction:
    """Lemma P4: what the sure profits exceed those at the `least` price by is paid on top of it."""
    auction = known.auction
    auction.rely_on(Lemma.LEAST_PRICE_WITH_LINEAR_DEMAND)
    traded = sum(
        s.weight * min(Fraction(auction.capacity), s.intercept - s.slope * least)
        for s in auction.scenarios
        if s.intercept > s.slope * least
    )
    excess = sum(
        max(Fraction(0), sure - auction.weight * firm.surplus(least, firm.capacity))
        for firm, sure in zip(auction.firms, known.sure, strict=True)
    )
    return least + (Fraction(excess) / traded if traded else 0)
