"""Pricing rules side by side on one market: pay-as-clear and pay-as-bid, or any others."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from finitegame.analysis.price_range import PriceRange, price_ranges
from finitegame.errors import TooLargeError, strict_switches
from finitegame.games.display import Displayed, Framed, Typeset
from finitegame.games.numbers import between, rounded
from finitegame.games.results import ALL
from finitegame.markets.game import require_market
from finitegame.markets.model import Market
from finitegame.markets.rules import BID, CLEAR, Rule, rules_for
from finitegame.methods.bounds import Bounds, bounds_or_reason, why_theorems_do_not_apply
from finitegame.methods.competition import at_cost_price, competitive_price, fringe_gain
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget


@dataclass(frozen=True)
class Implication:
    """What a theorem says about one of a rule's prices. It is not certified for this market.

    Attributes
    ----------
    theorem : str
        The theorem's name, as `verify` knows it.
    rule : str
        The pricing rule.
    price : {"best", "worst"}
        Whether it bounds the cheapest or the dearest equilibrium price.
    relation : {"at least", "at most"}
        On which side of `value` that price lies.
    value : Fraction
        The bound.

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.Market([fg.Producer("A", 3, 0), fg.Producer("B", 3, 1)], 3, fg.Grid(6))
    >>> first = fg.compare(market, method="pure-search").implied[0]
    >>> first.theorem, first.rule, first.price, first.relation, first.value
    ('bid-upper', 'pay-as-bid', 'worst', 'at most', Fraction(2, 1))
    """

    theorem: str
    rule: str
    price: Literal["best", "worst"]
    relation: Literal["at least", "at most"]
    value: Fraction


@dataclass(frozen=True)
class Comparison(Displayed, Framed, Typeset):
    """A market's equilibrium prices under pay-as-clear and pay-as-bid, or under other rules.

    Attributes
    ----------
    market : Market
        The market that was compared.
    rules : dict of str to PriceRange
        For each rule, the equilibria found and what is proven about all equilibria.
    competitive_price : Fraction
        The clearing price when every block is bid at its cost, not rounded to the grid.
    at_cost_price : Fraction
        The same with each cost rounded up to the grid. Markups are measured from this.
    fringe_gains : dict of str to Fraction
        Under pay-as-bid, the most that a fringe could still gain by other bids against an
        equilibrium found, as money for each unit of demand. It shows how far the fringe is from
        bidding as real price takers would.
    bounds : Bounds or None
        L and H, or None where they are undefined, for `bounds_reason`.
    implied : tuple of Implication
        What the theorems would add to ranges that are still open.
    among : str
        The equilibria that `rules`, `implied` and `safer` speak of: "all", "undominated",
        "symmetric" or "symmetric undominated".

    Examples
    --------
    >>> import finitegame as fg
    >>> result = fg.compare(fg.read_market("example:duopoly"))
    >>> result.safer, result.competitive_price
    ('pay-as-bid', Fraction(1, 1))
    """

    market: Market
    rules: dict[str, PriceRange]
    bounds: Bounds | None
    bounds_reason: str | None
    implied: tuple[Implication, ...]

    @cached_property
    def competitive_price(self) -> Fraction:
        return competitive_price(self.market)

    @cached_property
    def at_cost_price(self) -> Fraction:
        return at_cost_price(self.market)

    @cached_property
    def fringe_gains(self) -> dict[str, Fraction]:
        gains: dict[str, Fraction] = {}
        for rule, prices in self.rules.items():
            for one in dict.fromkeys(prices.found[:1] + prices.found[-1:]):
                with suppress(TooLargeError):
                    if (gain := fringe_gain(one)) is not None:
                        gains[rule] = max(gain, gains.get(rule, gain))
        return gains

    @property
    def among(self) -> str:
        return next(iter(self.rules.values())).among

    @property
    def complete(self) -> bool:
        """Whether the cheapest and the dearest price are known under every rule."""
        return all(prices.complete for prices in self.rules.values())

    def __repr__(self) -> str:
        spans = ", ".join(
            f"{rule} {rounded(between(prices.best.lower, prices.worst.upper))}"
            for rule, prices in self.rules.items()
        )
        which = "" if self.among == ALL else f"{self.among} "
        return f"<Comparison: all {which}equilibria cost {spans}>"

    @property
    def safer(self) -> str | None:
        """The rule whose worst price is provably the lowest; "neither" if equal; else None."""
        first, *others = sorted(self.rules.values(), key=lambda prices: prices.worst.upper)
        if not others:
            return None
        nearest = min(prices.worst.lower for prices in others)
        if first.worst.upper < nearest:
            return first.rule
        return "neither" if first.worst.lower == nearest == others[-1].worst.upper else None


@strict_switches
def compare(
    market: Market,
    *,
    rules: str | Rule | Iterable[str | Rule] = (CLEAR, BID),
    narrow: bool = True,
    undominated: bool = False,
    symmetric: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    method: str | None = None,
    workers: int | None = None,
) -> Comparison:
    """Find what a market costs under pay-as-clear and under pay-as-bid, or under other rules.

    For each rule this finds equilibria, and proves a range that holds the prices of all of them,
    as `price_range` does. It works for a market of any size, and keeps to the time limit.

    Parameters
    ----------
    market : Market
        A market of any size.
    rules : list of str or Rule, optional
        The pricing rules to set side by side.
    narrow : bool
        If false, stop at the first bounds, with no branching and no vertex enumeration.
    undominated, symmetric : bool
        Speak only of the equilibria in which nobody plays a weakly dominated strategy, or in which
        all play alike, as for `solve`. The market may then have up to 30 million payoffs.
    time_limit : float or None
        Seconds after which to answer with what is known. None is no limit.
    method : str, optional
        Use only this method, such as "barrier-path" or "merit-order". The manual's page on
        guarantees lists them. By default all that apply are tried, quickest first.
    workers : int, optional
        The most processes in which to search for equilibria. By default, one per core.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If a rule is unknown, or the method applies under none. The message says why.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.compare(fg.read_market("example:duopoly")).rules["pay-as-bid"].worst.value
    Fraction(63, 16)
    """
    require_market(market)
    asked = rules_for(market, rules)
    # Pay-as-bid goes first, since it is the most likely to leave some of its time to the others.
    in_turn = sorted(asked, key=lambda rule: not rule.pays_bid)
    budget = Budget(time_limit)
    found = price_ranges(market, in_turn, narrow, budget, method, workers, undominated, symmetric)
    ranges = {rule.name: found[in_turn.index(rule)] for rule in asked}
    limits: Bounds | None = None
    reason: str | None = "the time ran out before they were worked out"
    with budget.overtime().guard():
        limits, reason = bounds_or_reason(market)
    implied = tuple(
        one
        for one in (_implications(market, limits) if limits else ())
        if one.rule in ranges
        and not why_theorems_do_not_apply(market, one.theorem)
        and _adds_to(one, ranges[one.rule])
    )
    return Comparison(market, ranges, limits, reason, implied)


def _implications(market: Market, limits: Bounds) -> list[Implication]:
    upper = Implication("bid-upper", BID, "worst", "at most", limits.high)
    if market.below_cost:
        return [Implication("clear-reaches", CLEAR, "worst", "at least", limits.high), upper]
    return [
        Implication("clear-lower", CLEAR, "best", "at least", limits.secure),
        Implication("clear-upper", CLEAR, "worst", "at most", limits.high),
        Implication("bid-lower", BID, "best", "at least", limits.low - market.bids.step),
        upper,
    ]


def _adds_to(implication: Implication, prices: PriceRange) -> bool:
    # That some equilibrium reaches a price says nothing of whether it belongs to a smaller class.
    of_some = (implication.price == "worst") == (implication.relation == "at least")
    if of_some and prices.among != ALL:
        return False
    known = prices.best if implication.price == "best" else prices.worst
    if implication.relation == "at least":
        return known.lower < implication.value
    return known.upper > implication.value
