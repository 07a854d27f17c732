"""Questions about all equilibria of a market under one rule, answered as well as its size allows.

Every answer is the greatest value of an objective over all Nash equilibria. An equilibrium that
was found bounds it from below. The merit order, a full list, and branch and bound each bound it
from above, and the least of their bounds counts. No theorem about prices is used here, so the
answers can test those theorems.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from math import ceil, inf
from typing import TYPE_CHECKING

from finitegame.games.numbers import ends
from finitegame.games.results import Equilibrium, Solution
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods import table
from finitegame.methods.findings import Findings, Question
from finitegame.methods.objectives import ChanceBeyond, Objective, Price, bound_prices_in_time
from finitegame.methods.table import Method
from finitegame.runtime.budget import OUT_OF_TIME, Budget
from finitegame.runtime.patience import Patience

if TYPE_CHECKING:
    from finitegame.solvers.branch_and_bound import BranchAndBound

STALLED = "more time was not narrowing the range"
_BRANCHING = table.method_named("branch-and-bound")
_PURE_METHODS = ("pure-search", "price-setters", "best-replies")
_FIRST_BRANCHING = 2.0  # seconds, after which the slower methods have their turn
_PROGRESS = Fraction(1, 100)  # the share of a gap that must close for patience to be renewed


class EquilibriumSet:
    """Hands out maxima over all Nash equilibria. `narrow` then works on them.

    Unless a method is `chosen`, it uses all that apply.
    """

    def __init__(
        self,
        market: Market,
        rule: str | Rule,
        budget: Budget,
        chosen: Method | None = None,
        workers: int | None = 1,
    ) -> None:
        self.game, self._budget = MarketGame(market, rule), budget
        bound_prices_in_time(self.game, budget)
        self.findings = Findings(self.game, Question.RANGE, workers)
        self.chosen = chosen
        applicable = table.candidates(self.game, Question.RANGE)
        self.waiting = [method for method in applicable if chosen in (None, method)]

    def price(
        self, sign: int, *, threshold: Fraction | None = None, narrow: bool = True
    ) -> "Maximum":
        """The greatest expected price times `sign`, which is 1 or -1."""
        return Maximum(self, Price(self.game, sign), threshold, narrow)

    def chance_beyond(self, sign: int, limit: Fraction) -> "Maximum":
        """The greatest probability of a profile whose price times `sign` exceeds `limit`."""
        return Maximum(self, ChanceBeyond(self.game, sign, limit), Fraction(0), True)

    def advance(self, budget: Budget, until: Callable[[], bool]) -> None:
        """Run the waiting methods, but none after the tensors are ready for branching."""
        before = self.findings.ground
        table.run_in_turn(
            self.findings,
            self.waiting,
            budget,
            lambda: until() or self.findings.ground is not before,
        )

    def why_open(self) -> str:
        """Why a gap remains where there was no branching."""
        if self.findings.stopped:
            return self.findings.stopped
        if self.chosen is not None:
            refusal = table.why_not_chosen(self.chosen, self.game, Question.RANGE)
            return refusal or f"the method {self.chosen.name} proves no more"
        if not _BRANCHING.fits(self.game):
            return f"the merit order proves no more; {table.too_large([_BRANCHING], self.game)}"
        seconds = 10 * ceil(table.least_time_limit(_BRANCHING, self.game) / 5)
        return f"the merit order proves no more; branch and bound needs `time_limit={seconds}`"

    @cached_property
    def pure(self) -> Solution | None:
        """The pure equilibria or their prices, unless there are too many profiles."""
        first = [method for method in self.waiting if method.name in _PURE_METHODS]
        self.waiting = [method for method in self.waiting if method not in first]
        table.run_in_turn(self.findings, first, self._budget.share(0.6))
        return self.findings.pure

    @cached_property
    def pure_witnesses(self) -> list[Equilibrium]:
        """Pure equilibria, among them the cheapest and the dearest known."""
        groups = self.pure.groups if self.pure else ()
        listed = [self.pure.equilibria[g.first] for g in groups[:1] + groups[-1:] if self.pure]
        found = [e for e in self.findings.found if all(len(m.support) == 1 for m in e.profile)]
        return list(dict.fromkeys(listed + found))


class Maximum:
    """The greatest value of an objective lies from `lower`, which `witness` reaches, to `upper`.

    With a `threshold`, it is settled as soon as it is known to be at most that, or above it.
    """

    def __init__(
        self,
        equilibria: EquilibriumSet,
        objective: Objective,
        threshold: Fraction | None,
        branch: bool,
    ) -> None:
        self.equilibria, self._objective = equilibria, objective
        self._threshold, self._branch = threshold, branch
        self.search: BranchAndBound | None = None
        self._values: dict[Equilibrium, tuple[Fraction, Fraction]] = {}
        self._listed = False
        self.lower, self.upper = objective.limits
        self.witness: Equilibrium | None = None
        self._reach = self.lower  # the witness's value may be as much as this
        self.update()

    def update(self) -> None:
        """Take in what has been found."""
        findings, search = self.equilibria.findings, self.search
        if findings.every and findings.every.complete and not self._listed:
            self._listed = True
            if best := self._objective.best_of(findings.every):
                self._offer(best)
                self.upper = self._values[best][1]
        for one in findings.found:
            self._offer(one)
        if findings.bounds:
            self.upper = min(self.upper, self._objective.bound(findings.bounds))
        if search:
            if search.witness:
                self._offer(search.witness)
            self.upper = min(self.upper, search.upper)

    def _offer(self, one: Equilibrium) -> None:
        if one not in self._values:
            least, most = self._values[one] = self._objective.value(one)
            self._reach = max(self._reach, most if most - least < Fraction(1, 10**9) else least)
            if self.witness is None or least > self.lower:
                self.lower, self.witness = max(least, self.lower), one

    @property
    def settled(self) -> bool:
        """Whether more work cannot change the answer. An irrational value may stay enclosed."""
        if self._threshold is not None and not self.lower <= self._threshold < self.upper:
            return True
        return self.witness is not None and self.upper <= self._reach

    @property
    def reason(self) -> str | None:
        """Why it is not settled."""
        if self.settled or self.lower == self.upper:
            return None
        return (self.search and self.search.reason) or self.equilibria.why_open()

    def prepare(self, budget: Budget) -> None:
        """Set up branch and bound if the tensors are ready, and tell it of the equilibria found."""
        findings = self.equilibria.findings
        if not (ground := findings.ground):
            return
        ground.budget = budget
        ground.found += [one for one in findings.found if one not in ground.found]
        if self.search is None and not self.settled:
            from finitegame.solvers.branch_and_bound import BranchAndBound

            with (setting_up := budget.share(1)).guard():
                table = self._objective.table()
                self.search = BranchAndBound(
                    ground, table, threshold=self._threshold, narrow=self._branch
                )
            findings.stopped = setting_up.stopped or findings.stopped


def narrow(
    maxima: Sequence[Maximum],
    budget: Budget,
    until: Callable[[], bool] = lambda: False,
    patience: float = inf,
) -> None:
    """Work on the maxima until each is settled, or `until` says enough.

    Branching also ends after `patience` seconds in which no gap has narrowed.
    """
    sets = list(dict.fromkeys(maximum.equilibria for maximum in maxima))

    def done(equilibria: EquilibriumSet) -> bool:
        for maximum in maxima:
            maximum.update()
        return until() or all(m.settled for m in maxima if m.equilibria is equilibria)

    for last_round in (False, True):
        unfinished = [equilibria for equilibria in sets if not done(equilibria)]
        for position, equilibria in enumerate(unfinished):
            part = 1 / (len(unfinished) - position)
            part *= 0.7 if equilibria.findings.ground else 1
            equilibria.advance(budget.share(part), partial(done, equilibria))
        unfinished = [equilibria for equilibria in unfinished if not done(equilibria)]
        others_wait = not last_round and any(equilibria.waiting for equilibria in unfinished)
        turn = budget.share(0.3, _FIRST_BRANCHING) if others_wait else None
        _branch([m for m in maxima if m.equilibria in unfinished], budget, until, patience, turn)


def _branch(
    maxima: Sequence[Maximum],
    budget: Budget,
    until: Callable[[], bool],
    patience: float,
    turn: Budget | None,
) -> None:
    """Branch until the `turn` is over. A step that is under way is finished, so work can resume."""
    allowance = Patience(budget, patience)
    for maximum in maxima:
        maximum.prepare(allowance)
        maximum.update()
    going = [m for m in maxima if m.search and not m.settled and not m.search.reason]
    if not going:
        return
    from finitegame.solvers import branch_and_bound

    gaps = {maximum: maximum.upper - maximum.lower for maximum in going}

    def enough() -> bool:
        for maximum, gap in gaps.items():
            maximum.update()
            if maximum.upper - maximum.lower < gap * (1 - _PROGRESS):
                gaps[maximum] = maximum.upper - maximum.lower
                allowance.renew()
        return until() or bool(turn and not turn.left) or all(m.settled for m in going)

    allowance.renew()
    branch_and_bound.narrow([m.search for m in going if m.search], allowance, enough)
    for maximum in going:
        maximum.update()
        if allowance.lost and maximum.search and maximum.search.reason == OUT_OF_TIME:
            maximum.search.reason = STALLED


def price_of(equilibrium: Equilibrium) -> Fraction:
    """The price of an equilibrium of a market; the lower end if it is irrational."""
    assert equilibrium.price is not None
    return ends(equilibrium.price)[0]
