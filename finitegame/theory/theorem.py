"""What a theorem is: a statement, its preconditions, and a check that gives a verdict."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar

from finitegame.games.display import Displayed
from finitegame.games.results import Equilibrium
from finitegame.markets.auction import plain_auction
from finitegame.markets.contracts import net_market
from finitegame.markets.features import Scope
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods.bounds import Bounds, bounds
from finitegame.methods.equilibrium_set import EquilibriumSet, Maximum
from finitegame.runtime.budget import OUT_OF_TIME, Budget

Status: TypeAlias = Literal["holds", "refuted", "undecided", "not-applicable"]
Fact = TypeVar("Fact")


@dataclass(frozen=True)
class Verdict(Displayed):
    """Whether a statement is true of one market. `verify` returns these, and a conjecture may.

    Attributes
    ----------
    verdict : {"holds", "refuted", "undecided", "not-applicable"}
        "holds" is proven for all equilibria of the market, never inferred from a sample.
        "undecided" means that the time ran out or that the market is too large, and
        "not-applicable" that the market fails a precondition.
    reason : str
        What was found, or what stood in the way.
    witness : Equilibrium or None
        The equilibrium that refutes the statement, or the one whose existence it claims. The latter
        is left out above 10,000 bids, or 100 million bids times the square of the producers.

    Examples
    --------
    >>> import finitegame as fg
    >>> result = fg.verify(fg.read_market("example:duopoly"), "clear-reaches")["clear-reaches"]
    >>> result
    Verdict(verdict='holds', reason='a pure pay-as-clear equilibrium costs 6')
    >>> print(result.witness.price)
    6
    """

    verdict: Status
    reason: str
    witness: Equilibrium | None = field(default=None, repr=False)


class TheoremContext:
    """One market under examination, with the work that its theorems share.

    With `search`, no verdict may rest on a lemma of docs/proofs.md. `market` is the plain auction
    under the `rule`, if the theorems speak of only one, and otherwise what contracts leave.
    """

    def __init__(
        self,
        market: Market,
        drop: Collection[str],
        budget: Budget,
        search: bool = False,
        rule: Rule | None = None,
    ) -> None:
        self._stated, self.drop, self.budget, self.search = market, drop, budget, search
        self.market = plain_auction(market, rule).market if rule else net_market(market)
        self._sets: dict[tuple[str, bool], EquilibriumSet] = {}
        self._worst: dict[EquilibriumSet, Maximum] = {}
        self._facts: dict[Callable[[TheoremContext], Any], Any] = {}

    @cached_property
    def bounds(self) -> Bounds:
        return bounds(self._stated)

    def market_for(self, *, cautious: bool) -> Market:
        """The game that a statement names, or the other one if that precondition is dropped."""
        cautious = "cautious" not in self.drop if cautious else "below-cost" in self.drop
        return replace(self.market, below_cost=not cautious)

    def equilibria(self, rule: str, *, cautious: bool) -> EquilibriumSet:
        market = self.market_for(cautious=cautious)
        if (rule, market.below_cost) not in self._sets:
            self._sets[rule, market.below_cost] = EquilibriumSet(market, rule, self.budget)
        return self._sets[rule, market.below_cost]

    def worst_price(self, rule: str) -> Maximum:
        """The greatest expected price in the game of `dominance`."""
        equilibria = self.equilibria(rule, cautious=False)
        if equilibria not in self._worst:
            self._worst[equilibria] = equilibria.price(1)
        return self._worst[equilibria]

    def forget_stopped_searches(self) -> None:
        """Let searches start afresh whose methods ran out of time. Only branching can resume."""
        for game, equilibria in list(self._sets.items()):
            findings = equilibria.findings
            if findings.stopped == OUT_OF_TIME and not findings.ground:
                del self._sets[game]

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
    """`check` runs only when the preconditions, tried in order, are met or dropped.

    The `scope` holds the markets that `check` can judge, so it cannot be dropped. `rule` is the
    pricing rule of which the statement speaks, if it speaks of only one.
    """

    id: str
    statement: str
    preconditions: Sequence[Precondition]
    check: Callable[[TheoremContext, Budget], Verdict]
    scope: Scope
    rule: Rule | None = None

    def unmet(self, context: TheoremContext) -> str | None:
        for precondition in self.preconditions:
            if precondition.name not in context.drop and (reason := precondition.fails(context)):
                return reason
        return self.scope.why_not(context.market)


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
