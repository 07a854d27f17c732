"""What a theorem is: a statement, its preconditions, and a check that gives a verdict."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar

from finitegame.analysis.bounds import Bounds, bounds
from finitegame.analysis.equilibrium_set import EquilibriumSet
from finitegame.games.display import Displayed
from finitegame.games.results import Equilibrium
from finitegame.markets.model import Market
from finitegame.runtime.budget import Budget

Status: TypeAlias = Literal["holds", "refuted", "undecided", "not-applicable"]
Fact = TypeVar("Fact")


@dataclass(frozen=True)
class Verdict(Displayed):
    """Whether a statement is true of one market. "holds" is proven for all its equilibria."""

    verdict: Status
    reason: str
    witness: Equilibrium | None = field(default=None, repr=False)


class TheoremContext:
    """One market under examination, with the work that its theorems share."""

    def __init__(self, market: Market, drop: Collection[str], budget: Budget) -> None:
        self.market, self.drop, self.budget = market, drop, budget
        self._sets: dict[tuple[str, bool], EquilibriumSet] = {}
        self._facts: dict[Callable[[TheoremContext], Any], Any] = {}

    @cached_property
    def bounds(self) -> Bounds:
        return bounds(self.market)

    def equilibria(self, rule: str, *, cautious: bool) -> EquilibriumSet:
        """The game that a statement names, or the other one if that precondition is dropped."""
        cautious = "cautious" not in self.drop if cautious else "below-cost" in self.drop
        if (rule, cautious) not in self._sets:
            market = replace(self.market, below_cost=not cautious)
            self._sets[rule, cautious] = EquilibriumSet(market, rule, self.budget)
        return self._sets[rule, cautious]

    def shared(self, work: Callable[["TheoremContext"], Fact]) -> Fact:
        """The result of `work`, which is done once for all theorems."""
        if work not in self._facts:
            self._facts[work] = work(self)
        fact: Fact = self._facts[work]
        return fact


@dataclass(frozen=True)
class Precondition:
    """`fails` gives the reason if the market does not meet it. One with a `name` can be dropped."""

    fails: Callable[[TheoremContext], str | None]
    name: str | None = None


@dataclass(frozen=True)
class Theorem:
    """`check` runs only when the preconditions, tried in order, are met or dropped."""

    id: str
    statement: str
    preconditions: Sequence[Precondition]
    check: Callable[[TheoremContext, Budget], Verdict]

    def unmet(self, context: TheoremContext) -> str | None:
        for precondition in self.preconditions:
            if precondition.name not in context.drop and (reason := precondition.fails(context)):
                return reason
        return None


@dataclass(frozen=True)
class Family:
    """Theorems about one kind of market.

    `verify` checks them unasked if they `concern` its market. `markets` is the Hypothesis strategy
    that `hunt` uses, with the keywords producers, bids, ties and drop, all optional.
    """

    theorems: Sequence[Theorem]
    concern: Callable[[Market], bool]
    markets: Callable[..., Any]
    droppable: Sequence[str]
