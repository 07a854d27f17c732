"""What follows from supposing whose bid is the last that ever sells, and at what level."""

from bisect import bisect_right
from fractions import Fraction
from itertools import product
from math import floor

from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import Follow, LastSale
from finitegame.methods.price_bounds.search.auction import Auction, Firm
from finitegame.methods.price_bounds.search.blocks import ceilings_from_later
from finitegame.methods.price_bounds.search.in_time import InTime
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.payment import Level, at_most

_NOTHING = Fraction(0)


def applies(known: Knowledge) -> bool:
    """Whether every equilibrium has a last sale, of which Lemma P16, P17 or P31 speaks."""
    lemmas = known.auction.lemmas
    as_bid = Lemma.IN_TIME_AS_BID in lemmas and known.trades()
    return as_bid or Lemma.IN_TIME_AT_THE_CLEARING_PRICE in lemmas or known.auction.keen_seller


def turning_levels(auction: Auction) -> list[int]:
    """The levels of the last sale at which more capacity may have to go before it."""
    levels = {level + step for level in auction.fringe for step in (0, 1)}
    steps = (2 * len(auction.firms) + k for k in (0, 1)) if auction.keen_seller else (1, 2)
    for step, firm in product(steps, auction.firms):
        levels.update(floor(cost) + step for cost in firm.costs)
        levels.update(level + step for level in (firm.starts[0], firm.cap) for step in (0, 1))
    return sorted(levels)


def suppose(known: Knowledge, sale: LastSale) -> None:
    """Add the assumption and what follows from it at once."""
    auction, (seller, first, last) = known.auction, sale
    known.seller, known.first, known.last = sale
    in_time = InTime(auction, first, last)
    new = ceilings(auction, sale, in_time, in_time.ahead(seller))
    if new is None:
        known.impossible = True
        return
    known.block_ceilings = tuple(map(min, new, known.block_ceilings or new))
    if Lemma.NO_LOSS_IN_TIME in auction.lemmas:
        for owner, count in enumerate(in_time.counts(seller)):
            if owner != seller:
                reach = first - (auction.priority and owner > seller)
                known.lift(owner, rival_floors(auction, auction.firms[owner], count, reach))


def ceilings(
    auction: Auction, sale: LastSale, in_time: InTime, ahead: int
) -> tuple[Fraction, ...] | None:
    """What each of the last seller's blocks earns at most, or None if there is no such sale.

    The capacity `ahead` is always in time. The fringe has no ceilings.
    """
    if auction.keen_seller:
        return _keen_ceiling(auction, sale)
    seller, first, last = sale
    unneeded = ahead >= auction.peak(first)
    if seller == len(auction.firms):
        bids_there = auction.fringe_up_to(last) > auction.fringe_up_to(first - 1)
        return () if bids_there and not unneeded else None
    firm, sales = auction.firms[seller], list[Level]()
    if first > firm.cap or (firm.single and last < firm.covers[0]):
        return None
    if Lemma.LAST_SELLER_IN_PRIORITY not in auction.lemmas:
        sales += [_sales_in_shared_ties(auction, sale, in_time, ahead)]
    elif not unneeded:
        sales += _sales_in_priority(auction, firm, first, ahead)
    if not any(sales):
        return None
    price = min(last, firm.cap)
    return tuple(
        sold * max(at_most(price, limit) - cost, _NOTHING) if sold else _NOTHING
        for sold, cost, limit in zip(sales, firm.costs, firm.limits, strict=True)
    )


def limit_early_blocks(known: Knowledge) -> None:
    """Lemma P21: lower the last seller's ceiling where its later blocks could follow the others."""
    auction, seller = known.auction, known.seller
    if seller is None or seller == len(auction.firms):
        return
    if Lemma.LATER_BLOCKS_FOLLOW in auction.lemmas and auction.firms[seller].orderly:
        old, ahead = list(known.block_ceilings), known.most_ahead(seller)
        new = ceilings_from_later(auction, auction.firms[seller], old, ahead, known.last)
        if new != old:
            known.steps.append(Follow(seller))
            known.block_ceilings = tuple(new)


def rival_floors(auction: Auction, firm: Firm, count: int, reach: int) -> list[int]:
    """Lemma P20: a rival's lowest bids, if it always bids `count` blocks at `reach` or less."""
    if not firm.orderly:
        return firm.starts
    if not firm.single:
        return [min(firm.safe[min(k, count)], reach) for k in range(len(firm.sizes))]
    at_cost = floor(firm.costs[0])
    if at_cost < min(reach, firm.cap) and auction.payment.step(at_cost) == 0:
        return [at_cost + 1]
    return [min(firm.safe[0], reach + 1)]


def _sales_in_priority(auction: Auction, firm: Firm, level: int, ahead: int) -> list[int]:
    """Lemma P18: the most that each block sells in a curve that makes the last sale."""
    room = auction.peak(level) - ahead
    sales = []
    for size, before in zip(firm.sizes, firm.before, strict=True):
        may_be_cheaper = before + size < min(room, firm.capacity)
        sold = (
            auction.weight * size if may_be_cheaper else auction.sales(level, ahead + before, size)
        )
        sales.append(sold)
    return sales


def _sales_in_shared_ties(
    auction: Auction, sale: LastSale, in_time: InTime, ahead: int
) -> Fraction:
    """Lemma P19: the most that the cheapest firm to make the last sale sells."""
    auction.rely_on(Lemma.LAST_SELLER_IN_SHARED_TIES)
    seller, level, last = sale
    firm = auction.firms[seller]
    # A cheaper rival does not sell at the highest level, so if it is in time it bids below it.
    cheaper = auction.fringe_up_to(level - 1) + sum(
        rival.filled[in_time.tying[owner]]
        for owner, rival in enumerate(auction.firms)
        if (rival.costs, owner) < (firm.costs, seller)
    )
    most = Fraction(auction.sales(level, cheaper, firm.capacity))
    if_last = Fraction(auction.sales(level, ahead, firm.capacity))
    others = [
        rival.capacity
        for owner, rival in enumerate(auction.firms)
        if (rival.costs, owner) > (firm.costs, seller) and rival.covers[0] <= last
    ]
    others += [size for at, size in auction.fringe_blocks if level <= at <= last]
    if not others:
        return if_last
    # It sells at most `luck` times its sales if first in the tie, and the rest times `if_last`.
    luck = {
        "random": Fraction(len(others), len(others) + 1),
        "pro-rata": max(
            Fraction(firm.capacity, firm.capacity + min(others)),
            Fraction(sum(others), firm.capacity + sum(others)),
        ),
    }[auction.ties]
    # A step down would sell as much as being first does, at this margin, and must not pay.
    margin = level - 1 - firm.costs[0]
    spare = (1 - luck) * margin - luck
    if level <= firm.starts[0] or spare <= 0:
        return most
    return min(most, if_last * (1 - luck) * margin / spare)


def _keen_ceiling(auction: Auction, sale: LastSale) -> tuple[Fraction, ...] | None:
    """Lemma P31: the profit of the firm that has the least luck in a pro-rata tie."""
    (seller, first, last), firms = sale, auction.firms
    gap = 2 * len(firms)

    def keen(level: int) -> list[int]:
        own = [firm.filled[bisect_right(firm.costs, level - gap)] for firm in firms]
        return [*own, auction.fringe_up_to(level - 1)]

    stuck = any(firm.forced_loss for firm in firms)
    if seller == len(firms):
        return () if stuck or sum(keen(first)) < auction.peak(0) else None
    firm, ahead = firms[seller], sum(keen(first)) - keen(first)[seller]
    count = bisect_right(firm.costs, last - gap)
    belows = [below for below in firm.before[:count] if ahead + below < auction.peak(0)]
    if stuck or not belows or sum(keen(last)) < auction.peak(0):
        return None
    margin = max(Fraction(gap - 1), first - 1 - firm.costs[count - 1])
    luck = margin / (margin - len(firms) + 1) / auction.weight
    sold = max(below + luck * auction.sales(0, ahead + below, auction.peak(0)) for below in belows)
    profits = (
        min(max(sold - before, _NOTHING), Fraction(size)) * max(last - cost, _NOTHING)
        for before, (size, cost) in zip(firm.before, firm.blocks(), strict=True)
    )
    return (auction.weight * sum(profits, _NOTHING),)
