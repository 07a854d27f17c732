"""The range of prices over the undominated or the symmetric equilibria of a market.

What bounds all equilibria bounds these too. Only an equilibrium of the class is a witness.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from finitegame.games.equilibrium import Equilibrium
from finitegame.games.rationals import Rationals
from finitegame.games.results import Solution
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods import among, table
from finitegame.methods.equilibrium_set import EquilibriumSet, Maximum
from finitegame.methods.findings import Findings, Question
from finitegame.methods.objectives import Price
from finitegame.runtime.budget import Budget

_BRANCHING = table.method_named("branch-and-bound")


class SelectedSet(EquilibriumSet):
    """As `EquilibriumSet`, with findings about the `selection` in place of the whole game."""

    def select(self, selection: among.Selection) -> None:
        """Turn to this selection from `game`. That comes before any other call."""
        self.selection, workers = selection, self.findings.workers
        self.findings = Findings(selection, Question.RANGE, workers, stopped=selection.stopped)
        self.waiting = self._methods()

    def _methods(self) -> list[table.Method]:
        game = self.selection
        methods = among.candidates(game, Question.RANGE)
        if game.stopped:
            return methods
        if not game.only_symmetric:
            return [*methods, replace(_BRANCHING, run=_prepare_branching)]
        # Branching would split the players apart, so only a list can close the range. It comes
        # last, since it ends the work. Its time is hard to foresee, and it gets whatever is left.
        listing = "vertex-enumeration" if len(game.shape) == 2 else "support-enumeration"
        last = (table.method_named(name) for name in ("logit-path", listing))
        methods = [method for method in methods if method.name != listing]
        return methods + [replace(method, seconds=lambda _: 0.0) for method in last]

    def price(
        self, sign: int, *, threshold: Fraction | None = None, narrow: bool = True
    ) -> Maximum:
        return Maximum(self, _SelectedPrice(self.game, self.selection, sign), threshold, narrow)

    def why_open(self) -> str:
        if self.chosen and not self.findings.stopped:
            return f"the method {self.chosen.name} proves no more"
        if self.findings.stopped or not self.selection.only_symmetric:
            return super().why_open()
        every = self.findings.every
        if every and every.complete:
            return "the symmetric equilibria form a continuum"
        return "the symmetric equilibria were not listed"


def selected_sets(
    market: Market,
    rules: Sequence[str | Rule],
    undominated: bool,
    symmetric: bool,
    budget: Budget,
    method: str | None,
    workers: int | None,
) -> list[SelectedSet]:
    """A set for each rule. Finding the undominated strategies may take most of the time."""
    chosen = None if method is None else table.method_named(method)
    for rule in rules:
        among.require_selectable(MarketGame(market, rule), undominated, symmetric)
    sets = [SelectedSet(market, rule, budget, None, workers) for rule in rules]
    selecting = budget.share(0.8)
    for position, one in enumerate(sets):
        own = selecting.share(1 / (len(sets) - position))
        one.select(among.Selection(one.game, undominated, symmetric, own))
    if chosen:
        usable = [m for one in sets for m in one.waiting]
        cut_short = any(one.selection.stopped for one in sets)
        if not cut_short and all(m.name != chosen.name for m in usable):
            raise among.not_among(chosen, sets[0].selection, usable)
        for one in sets:
            one.chosen, one.waiting = chosen, [m for m in one.waiting if m.name == chosen.name]
    return sets


def _prepare_branching(findings: Findings, budget: Budget) -> None:
    from finitegame.solvers.branch_and_bound import Ground

    findings.ground = Ground(findings.game, budget, findings.found)


class _SelectedPrice(Price):
    def __init__(self, whole: MarketGame, selection: among.Selection, sign: int) -> None:
        super().__init__(whole, sign)
        self._selection = selection

    def table(self) -> Rationals:
        return self._selection.measure("price", self._selection.everywhere()) * self._sign

    def best_of(self, every: Solution) -> Equilibrium | None:  # type: ignore[override]
        """The price is not linear along symmetric equilibria, so their corners do not bound it."""
        if not self._selection.only_symmetric:
            return super().best_of(every)
        if not _is_finite(every):
            return None
        return max(every.equilibria, key=lambda one: self.value(one)[1])


def _is_finite(every: Solution) -> bool:
    """Whether a complete list of symmetric equilibria holds every single one."""
    if every.kind != "extreme":
        return not every.continua and every.count == len(every.equilibria)
    # A continuum has an edge, and all that is played at either end is a best reply at both.
    corners = [(set(one.profile[0].support), one.proof.best_replies[0]) for one in every.equilibria]
    return not any(x | y <= own & other for (x, own), (y, other) in combinations(corners, 2))
