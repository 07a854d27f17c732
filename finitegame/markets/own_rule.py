"""What a user's pricing rule is shown of one auction, and what its answers add up to.

Such a rule need not be linear in what is sold. So it is never shown a mean: it is asked in each
scenario and, where ties are random, for each way in which the tie at the margin can fall.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import comb, isfinite
from numbers import Rational, Real
from pathlib import Path
from traceback import extract_tb
from typing import Any, TypeAlias

from finitegame.errors import InputError
from finitegame.games.numbers import exact, written
from finitegame.markets.model import Demand, Market
from finitegame.runtime.budget import Outgrown, heed

MAX_WAYS = 20_000
"""The most sets of tied offers that may be served first in one random tie."""
_SIMPLE_DENOMINATOR = 10_000
_FLOAT_DIGITS = 14
_BIDDERS_NAMED = 12


@dataclass(frozen=True, slots=True)
class Offer:
    """One block in one cleared auction, as a `Rule` sees it.

    Attributes
    ----------
    bid, cost : Fraction
        For each unit. A block of the fringe bids its cost, rounded up to the grid.
    capacity, sold : Fraction
        What is offered, and what is accepted of it.
    owner : str or None
        The producer's name, or None for the fringe.

    Examples
    --------
    >>> import finitegame as fg
    >>> cost_plus = fg.Rule("cost-plus", lambda offer, auction: offer.cost + 1)
    >>> print(*fg.clear(fg.read_market("example:duopoly"), cost_plus, [2, 5]).payoffs)
    3 1
    """

    bid: Fraction
    cost: Fraction
    capacity: Fraction
    sold: Fraction
    owner: str | None


@dataclass(frozen=True, slots=True)
class Auction:
    """One scenario after clearing, as a `Rule` sees it. What is sold ahead is no part of it.

    Attributes
    ----------
    price : Fraction
        The clearing price.
    demand : Fraction
        The quantity demanded at that price. In a shortage it exceeds what is sold.
    offers : tuple of Offer
        All offers, accepted or not: each producer's blocks in the market's order, then the fringe.

    Examples
    --------
    >>> import finitegame as fg
    >>> def highest_bid(offer, auction):
    ...     return max(other.bid for other in auction.offers)
    >>> market = fg.read_market("example:duopoly")
    >>> print(fg.clear(market, fg.Rule("highest-bid", highest_bid), [2, 5]).price)
    5
    """

    price: Fraction
    demand: Fraction
    offers: tuple[Offer, ...]


PerUnit: TypeAlias = Callable[[Offer, Auction], Any]


class Settlement:
    """A market under the user's function `per_unit`."""

    def __init__(self, market: Market, name: str, per_unit: PerUnit) -> None:
        self._name, self._per_unit, self._at_random = name, per_unit, market.ties == "random"
        self._blocks = market.offers()
        self._names = [*(producer.name for producer in market.producers), None]

    def offer(self, position: int, bid: Fraction, sold: Fraction) -> Offer:
        """One of `Market.offers`, with its bid and its expected sales."""
        owner, block = self._blocks[position]
        return Offer(bid, block.cost, block.capacity, sold, self._names[owner])

    def payments(self, demand: Demand, price: Fraction, offers: Sequence[Offer]) -> list[Fraction]:
        """What each producer, and then the fringe, expects to be paid in one scenario."""
        paid, wanted = [Fraction(0)] * len(self._names), demand.at(price)
        for chance, fallen in _ways(offers) if self._at_random else [(None, offers)]:
            auction = Auction(price, wanted, tuple(fallen))
            for (owner, _), offer in zip(self._blocks, fallen, strict=True):
                if offer.sold:
                    amount = self._ask(offer, auction) * offer.sold
                    amount = amount if chance is None else amount * chance
                    paid[owner] = paid[owner] + amount if paid[owner] else amount
        return paid

    def _ask(self, offer: Offer, auction: Auction) -> Fraction:
        heed()
        try:
            answer = self._per_unit(offer, auction)
        except (Exception, SystemExit) as error:
            fault = f"raised {_described(error)}"
            raise InputError(self._complaint(fault, offer, auction)) from error
        if (number := _number(answer)) is None:
            fault = f"returned {answer!r:.60} in place of a number"
            raise InputError(self._complaint(fault, offer, auction))
        return number

    def _complaint(self, fault: str, offer: Offer, auction: Auction) -> str:
        bids = [
            f"{owner!r} bids {' and '.join(written(one.bid) for one in own)}"
            for owner, own in groupby(auction.offers, lambda one: one.owner)
            if owner is not None
        ]
        if (others := len(bids) - _BIDDERS_NAMED) > 0:
            bids[_BIDDERS_NAMED:] = [f"{others:,} more producers bid"]
        whose = "the fringe" if offer.owner is None else repr(offer.owner)
        return (
            f"the rule {self._name} {fault} for the offer of {whose} at {written(offer.bid)}, "
            f"where {', '.join(bids)}, demand is {written(auction.demand)} and the clearing price "
            f"is {written(auction.price)}"
        )


def _described(error: BaseException) -> str:
    """An error with the line of the rule's own file at which it was last seen."""
    frames = extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error!s:.200}".removesuffix(": ") + place


def _number(answer: object) -> Fraction | None:
    """The answer as a fraction, if it is a finite number.

    Arithmetic in floats leaves an error in the last digits, which would break the ties between
    payoffs on which equilibria depend. So a float is read as the simple number that it is near.

    >>> [str(_number(one)) for one in (0.1 * 3, 7 / 3, 2**0.5, "7", float("nan"))]
    ['3/10', '7/3', '14142135623731/10000000000000', 'None', 'None']
    """
    if isinstance(answer, bool) or not isinstance(answer, Fraction | Real | Decimal):
        return None
    if isinstance(answer, Fraction | Rational):
        return exact(answer)
    if not isfinite(answer):
        return None
    printed = exact(answer)
    if isinstance(answer, Decimal):
        return printed
    simple = printed.limit_denominator(_SIMPLE_DENOMINATOR)
    if abs(simple - printed) * 10**_FLOAT_DIGITS <= max(1, abs(printed)):
        return simple
    return Fraction(f"{float(printed):.{_FLOAT_DIGITS}g}")


def _ways(offers: Sequence[Offer]) -> Iterator[tuple[Fraction | None, Sequence[Offer]]]:
    """Each way in which a random order can serve these offers, with its chance (None if certain).

    Those in the tie at the margin are the ones that expect to sell a part of their capacity. In
    each order some set of them sells out, and the next one sells what is left.
    """
    tied = [k for k, offer in enumerate(offers) if offer.sold and offer.sold != offer.capacity]
    if len(tied) < 2:
        yield None, offers
        return
    firsts = [(frozenset[int](), sum((offers[k].sold for k in tied), Fraction(0)))]
    for k in tied:
        size = offers[k].capacity
        firsts += [(first | {k}, left - size) for first, left in firsts if size < left]
        if len(firsts) > MAX_WAYS:
            raise Outgrown(
                f"a random tie among {len(tied):,} blocks can fall in too many ways for a rule of "
                f"your own (limit: {MAX_WAYS:,}); use pro-rata or priority ties"
            )
    chances: defaultdict[tuple[Fraction, ...], Fraction] = defaultdict(Fraction)
    for first, left in firsts:
        heed()
        sold_out = {k: offers[k].capacity for k in first}
        chance = Fraction(1, len(tied) * comb(len(tied) - 1, len(first)))
        for last in tied:
            if last not in first and offers[last].capacity >= left:
                sales = sold_out | {last: left}
                chances[tuple(sales.get(k, Fraction(0)) for k in tied)] += chance
    for amounts, chance in chances.items():
        fallen = list(offers)
        for k, sold in zip(tied, amounts, strict=True):
            fallen[k] = replace(offers[k], sold=sold)
        yield chance, fallen
