"""An exact best reply of a producer with many blocks, without listing its bid curves.

`reply_search` finds the curve, and `clear` confirms what it earns.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from finitegame.errors import CheckError, InputError, TooLargeError, suggestion
from finitegame.games.numbers import Numeric, exact, magnitude, rounded
from finitegame.markets.auction import plain_auction
from finitegame.markets.clearing import clear
from finitegame.markets.game import require_market
from finitegame.markets.model import Demand, Market, Producer
from finitegame.markets.rules import PAY_AS_BID, Rule, rule_for
from finitegame.methods.reply_search import SCOPE, Bids, ReplySearch

MAX_STEPS = 30_000_000


@dataclass(frozen=True)
class BestReply:
    """A bid curve that earns a producer as much as any can, against given bids of the others.

    Attributes
    ----------
    producer, rule : str
        The names of the producer and of the pricing rule.
    bids : tuple of Fraction
        The best reply, with one bid for each block.
    profit : Fraction
        What it earns.
    profile : tuple of tuple of Fraction
        Every producer's bids before the switch.
    current_profit : Fraction
        What the producer's own bids in `profile` earn.
    regret : Fraction
        The difference between the two profits.

    Examples
    --------
    >>> import finitegame as fg
    >>> reply = fg.best_reply(fg.read_market("example:duopoly"), "pay-as-bid", 0, [2, 5])
    >>> print(reply.current_profit, reply.profit, reply.regret)
    6 15 9
    """

    producer: str
    rule: str
    bids: Bids
    profit: Fraction
    profile: tuple[Bids, ...]
    current_profit: Fraction

    @property
    def regret(self) -> Fraction:
        """What the producer gains by switching; zero if its bids were a best reply already."""
        return self.profit - self.current_profit

    def __repr__(self) -> str:
        bids, gain = ", ".join(map(rounded, self.bids)), rounded(self.regret)
        return f"<BestReply of {self.producer} under {self.rule}: bid {bids}, gain {gain}>"


def best_reply(
    market: Market,
    rule: str | Rule,
    producer: str | int,
    bids: Sequence[Numeric | Sequence[Numeric] | None] | None = None,
) -> BestReply:
    """An exact best reply of one producer, over all of its bid curves.

    The curves are not listed: time grows as the square of the producer's blocks, times the number
    of the rivals' bids under fixed demand, or times the bids in the grid under linear demand.

    Parameters
    ----------
    market : Market
    rule : str
        Any built-in rule, such as "pay-as-bid" or "blend:1/2".
    producer : str or int
        A name, or a position from 0.
    bids : sequence, optional
        An entry for every producer, as for `clear`. An entry of None stands for the lowest bids
        that cover that producer's costs, which is the default for all.

    Returns
    -------
    BestReply
        If the producer's own bids are a best reply, those. Otherwise equally good curves are
        decided for the higher bids.

    Raises
    ------
    InputError
        If the rule or the producer is unknown, or a producer may not make its bid.
    TooLargeError
        If the search would take over 30 million steps.

    Examples
    --------
    >>> import finitegame as fg
    >>> reply = fg.best_reply(fg.read_market("example:duopoly"), "pay-as-clear", 0)
    >>> print(*reply.bids, reply.profit)
    6 6
    """
    require_market(market)
    pricing, name = rule_for(market, rule), market.producers[_position(market, producer)].name
    market = plain_auction(market, pricing).market
    if all(one.name != name for one in market.producers):
        raise InputError(f"{name!r} has sold all its capacity ahead, so it has nothing to bid")
    owner = _position(market, name)
    SCOPE.form(market, pricing, "find a best reply")
    own = market.producers[owner]
    scenarios, offers = len(market.demand), len(market.offers())
    check_size(len(own.blocks), 1, scenarios, offers)  # before anything is cleared
    profile = _profile(market, bids)
    if market.ties == "pro-rata":
        _check_pro_rata_size(market, owner, profile)
    search = ReplySearch(market, pricing, owner, profile)
    check_size(len(own.blocks), len(search.levels), scenarios, offers)
    current = search.cleared(profile[owner])
    curve, profit = search.best()
    if profit == current:
        curve = profile[owner]
    elif profit < current or search.cleared(curve) != profit:
        raise CheckError(f"the best reply of {own.name!r} does not earn {profit} when cleared")
    return BestReply(own.name, pricing.name, curve, profit, profile, current)


def check_size(blocks: int, levels: int, scenarios: int, offers: int) -> None:
    """Refuse a search that is too long. `blocks` are the producer's, `offers` are everyone's."""
    searching = levels * (100 + blocks * blocks // 2 + blocks * scenarios // 10)
    clearing = scenarios * offers * (30 + offers)
    if searching + clearing > MAX_STEPS:
        raise TooLargeError(
            f"a best reply for {magnitude(blocks)} of {magnitude(offers)} blocks, "
            f"{magnitude(levels)} bids and {magnitude(scenarios)} scenarios is too large "
            f"({magnitude(searching + clearing)} steps; limit: {MAX_STEPS:,}); "
            "use fewer blocks or a larger bid step"
        )


def _check_pro_rata_size(market: Market, owner: int, profile: tuple[Bids, ...]) -> None:
    """Where a rival bids, pro-rata ties take a pass over the scenarios for each pair of blocks."""
    taken = {bid for other, curve in enumerate(profile) if other != owner for bid in curve}
    levels = min(len(taken) + len(market.fringe), market.bids.top + 1)
    if levels * len(profile[owner]) ** 2 * len(market.demand) > 20 * MAX_STEPS:
        raise TooLargeError(
            f"a best reply with pro-rata ties for {len(profile[owner]):,} blocks against "
            f"{levels:,} bids in {len(market.demand):,} scenarios is too large; use fewer blocks"
        )


def _position(market: Market, producer: str | int) -> int:
    names = [one.name for one in market.producers]
    if isinstance(producer, str):
        if producer not in names:
            raise InputError(f"there is no producer {producer!r}; {suggestion(producer, names)}")
        return names.index(producer)
    if isinstance(producer, bool | np.ndarray) or producer not in range(len(names)):
        raise InputError(
            f"producer must be a name or a position from 0 to {len(names) - 1}, got {producer!r}"
        )
    return int(producer)


def _profile(market: Market, bids: Sequence[Any] | None) -> tuple[Bids, ...]:
    count = len(market.producers)
    given = [None] * count if bids is None else bids
    if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray):
        raise InputError(f"bids must be a list with one entry per producer, got {bids!r:.60}")
    if len(given) != count:
        raise InputError(f"expected the bids of {count} producers, got {len(given)}")
    profile = tuple(_curve(market, *pair) for pair in zip(market.producers, given, strict=True))
    # `clear` is the judge of which bids are allowed, and this variant is quick to clear.
    clear(replace(market, demand=(Demand.fixed(1),), ties="priority"), PAY_AS_BID.name, profile)
    return profile


def _curve(market: Market, producer: Producer, given: Any) -> Bids:
    if given is None:
        covering = (
            min(max(market.bids.level_covering(block.cost), allowed[0]), allowed[-1])
            for block, allowed in zip(producer.blocks, market.levels(producer), strict=True)
        )
        return tuple(map(market.bids.bid, accumulate(covering, max)))
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(exact(bid, f"bid of {producer.name!r}") for bid in several)
