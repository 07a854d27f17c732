"""What follows from supposing whose bid is the last that ever sells, and at what level."""

from fractions import Fraction
from math import floor

from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import Follow, LastSale
from finitegame.methods.price_bounds.search.auction import Auction, Firm
from finitegame.methods.price_bounds.search.blocks import ceilings_from_later
from finitegame.methods.price_bounds.search.knowledge import Knowledge


def applies(known: Knowledge) -> bool:
    """Whether every equilibrium has a last sale, of which Lemma P16 or P17 speaks."""
    lemmas = known.auction.lemmas
    as_bid = Lemma.IN_TIME_AS_BID in lemmas and known.trades()
    return as_bid or Lemma.IN_TIME_AT_THE_CLEARING_PRICE in lemmas


def turning_levels(auction: Auction) -> list[int]:
    """The levels of the last sale at which more capacity may have to go before it."""
    levels = {level + step for level in auction.fringe for step in (0, 1)}
    for firm in auction.firms:
        levels.update(floor(cost) + step for cost in firm.costs for step in (1, 2))
        levels.update(level + step for level in (firm.starts[0], firm.cap) for step in (0, 1))
    return sorted(levels)


def suppose(known: Knowledge, sale: LastSale) -> None:
    """Add the assumption and what follows from it at once."""
    auction, (seller, first, last) = known.auction, sale
    known.seller, known.first, known.last = sale
    is_fringe = seller == len(auction.firms)
    fringe_reach = first - (auction.priority or is_fringe)
    ahead = sum(size for level, size in auction.fringe.items() if level <= fringe_reach)
    for owner, firm in enumerate(auction.firms):
        if owner != seller:
            reach = first - (auction.priority and owner > seller)
            ahead += _capacity_ahead(auction, firm, reach, undercuts=reach < first)
            if Lemma.NO_LOSS_IN_TIME in auction.lemmas and firm.orderly:
                known.lift(owner, _floors_without_loss(firm, reach))
    if is_fringe:
        possible = any(first <= level <= last for level in auction.fringe)
        known.impossible = not possible or ahead >= auction.peak(first)
        return
    firm = auction.firms[seller]
    if Lemma.LAST_SELLER_IN_PRIORITY in auction.lemmas:
        sales = _sales_in_priority(auction, firm, first, ahead)
    else:
        sales = [_sales_in_shared_ties(auction, sale, ahead)]
    price = min(last, firm.cap)
    ceilings = tuple(
        sold * max(price - cost, Fraction(0)) for sold, cost in zip(sales, firm.costs, strict=True)
    )
    known.block_ceilings = tuple(map(min, ceilings, known.block_ceilings or ceilings))
    at_a_loss = firm.single and last < firm.covers[0]
    known.impossible = first > firm.cap or not any(sales) or at_a_loss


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


def _capacity_ahead(auction: Auction, firm: Firm, reach: int, undercuts: bool) -> int:
    """Lemmas P16 and P17: what a rival always bids in time, if a bid up to `reach` is in time."""
    if firm.cap <= reach:
        return firm.capacity
    moves_price = undercuts and Lemma.IN_TIME_AS_BID not in auction.lemmas
    for before, cost, start in zip(firm.before, firm.costs, firm.starts, strict=True):
        price_loss = before if moves_price else 0  # A step less for each earlier unit.
        if start > reach or (reach - cost) * auction.least_sale <= price_loss:
            return before
    return firm.capacity


def _floors_without_loss(firm: Firm, reach: int) -> list[int]:
    """Lemma P20: a rival's lowest bids, if a bid up to `reach` is in time."""
    if not firm.single:
        return [min(cover, reach) for cover in firm.covers]
    if firm.costs[0] < min(reach, firm.cap):
        return [floor(firm.costs[0]) + 1]
    return [min(firm.covers[0], reach + 1)]


def _sales_in_priority(auction: Auction, firm: Firm, level: int, ahead: int) -> list[Fraction]:
    """Lemma P18: the most that each block sells in a curve that makes the last sale."""
    room = auction.peak(level) - ahead
    sales = []
    for size, before in zip(firm.sizes, firm.before, strict=True):
        may_be_cheaper = before + size < min(room, firm.capacity)
        sold = (
            auction.weight * size if may_be_cheaper else auction.sales(level, ahead + before, size)
        )
        sales.append(Fraction(sold))
    return sales


def _sales_in_shared_ties(auction: Auction, sale: LastSale, ahead: int) -> Fraction:
    """Lemma P19: the most that the cheapest firm to make the last sale sells."""
    auction.rely_on(Lemma.LAST_SELLER_IN_SHARED_TIES)
    seller, level, last = sale
    firm = auction.firms[seller]
    # A cheaper rival does not sell at the highest level, so if it is in time it bids below it.
    cheaper = sum(size for at, size in auction.fringe.items() if at < level) + sum(
        _capacity_ahead(auction, rival, level, undercuts=False)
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
