"""The least and the greatest price over all Nash equilibria, as certified enclosures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from finitegame.analysis.equilibrium_set import EquilibriumSet, Maximum, narrow
from finitegame.games.certificate import Certificate
from finitegame.games.display import Displayed
from finitegame.games.numbers import Number, between
from finitegame.games.results import Equilibrium
from finitegame.markets.model import Market
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.solvers.branch_and_bound import BranchAndBound


@dataclass(frozen=True)
class ExtremePrice:
    """The cheapest or the dearest equilibrium price lies between `lower` and `upper`.

    The inner end is the price of `witness`. `reason` says why a gap remains, if one does; an
    irrational price counts as found once it is enclosed to many digits. `certificate` proves
    the outer end where a linear programme gave it, for the cheapest price as a bound on minus it.
    """

    lower: Fraction
    upper: Fraction
    witness: Equilibrium | None = field(repr=False)
    reason: str | None
    certificate: Certificate | None = field(repr=False, compare=False)

    @property
    def value(self) -> Number:
        """The price as a fraction if it is known exactly, else as an enclosure."""
        return between(self.lower, self.upper)


@dataclass(frozen=True)
class PriceRange(Displayed):
    """The `best` (cheapest) and `worst` (dearest) price over all equilibria under one rule."""

    rule: str
    best: ExtremePrice
    worst: ExtremePrice
    method: str

    @property
    def complete(self) -> bool:
        return self.best.reason is None and self.worst.reason is None


def price_range(
    market: Market, rule: str, *, narrow: bool = True, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> PriceRange:
    """Encloses the cheapest and the dearest price over all Nash equilibria, mixed ones included.

    The enclosures hold whenever the search ends. For two producers they close, given time.
    Without `narrow`, the search ends with the bounds that correlated equilibria give.
    """
    return price_ranges(market, [rule], narrow, Budget(time_limit))[0]


def price_ranges(
    market: Market, rules: Sequence[str], branch: bool, budget: Budget
) -> list[PriceRange]:
    sets = [EquilibriumSet(market, rule, budget) for rule in rules]
    maxima = [[equilibria.price(sign, narrow=branch) for sign in (-1, 1)] for equilibria in sets]
    narrow([maximum for pair in maxima for maximum in pair], budget)
    return [
        PriceRange(
            equilibria.game.rule.name,
            _extreme(low, -1, high),
            _extreme(high, 1, low),
            equilibria.method(branch),
        )
        for equilibria, (low, high) in zip(sets, maxima, strict=True)
    ]


def _extreme(maximum: Maximum, sign: int, opposite: Maximum) -> ExtremePrice:
    # An equilibrium exists, so even without a witness the opposite bound is an inner end.
    inner = max(maximum.lower, -opposite.upper)
    lower, upper = sorted([sign * inner, sign * maximum.upper])
    certificate = maximum.certificate() if isinstance(maximum, BranchAndBound) else None
    return ExtremePrice(lower, upper, maximum.witness, maximum.reason, certificate)
