"""Pay-as-clear against pay-as-bid on one market."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from finitegame.analysis.bounds import Bounds, bounds_or_reason, why_theorems_do_not_apply
from finitegame.analysis.price_range import PriceRange, price_ranges
from finitegame.games.display import Displayed
from finitegame.markets.model import Market
from finitegame.markets.rules import BID, CLEAR
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget


@dataclass(frozen=True)
class Implication:
    """What a theorem says about one of a rule's prices. It is not certified for this market."""

    theorem: str
    rule: str
    price: Literal["best", "worst"]
    relation: Literal["at least", "at most"]
    value: Fraction


@dataclass(frozen=True)
class Comparison(Displayed):
    """Both rules' price ranges. `bounds` is None where L and H are undefined, for `bounds_reason`.

    `implied` holds what the theorems would add to enclosures that are still open.
    """

    market: Market
    rules: dict[str, PriceRange]
    bounds: Bounds | None
    bounds_reason: str | None
    implied: tuple[Implication, ...]

    @property
    def complete(self) -> bool:
        return all(prices.complete for prices in self.rules.values())

    @property
    def safer(self) -> str | None:
        """The rule whose worst price is provably lower; "neither" if equal; None if unknown."""
        clear, bid = self.rules[CLEAR].worst, self.rules[BID].worst
        if bid.upper < clear.lower:
            return BID
        if clear.upper < bid.lower:
            return CLEAR
        return "neither" if clear.lower == clear.upper == bid.lower == bid.upper else None


def compare(
    market: Market, *, narrow: bool = True, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> Comparison:
    """The cheapest and dearest equilibrium price under both rules, as `price_range` gives them.

    A market too large for payoff tensors gets what its bounds and pure equilibria show.
    """
    budget = Budget(time_limit)
    rules = {r.rule: r for r in price_ranges(market, [CLEAR, BID], narrow, budget)}
    limits, reason = bounds_or_reason(market)
    applies = not why_theorems_do_not_apply(market)
    stated = _implications(market, limits) if limits and applies else []
    implied = tuple(one for one in stated if _adds_to(one, rules[one.rule]))
    return Comparison(market, rules, limits, reason, implied)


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
    known = prices.best if implication.price == "best" else prices.worst
    if implication.relation == "at least":
        return known.lower < implication.value
    return known.upper > implication.value
