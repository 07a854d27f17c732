"""Questions about all equilibria of a market under one rule, answered as well as its size allows.

No theorem about prices is used here, so the answers can test those theorems.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from finitegame.analysis.best_reply_dynamics import likely_equilibria
from finitegame.analysis.fast_paths import pay_as_bid_duopoly
from finitegame.analysis.solve import all_pure
from finitegame.errors import TooLargeError
from finitegame.games.check import Checker
from finitegame.games.numbers import ends
from finitegame.games.rationals import Rationals
from finitegame.games.results import Equilibrium, Solution
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.runtime.budget import Budget
from finitegame.solvers import branch_and_bound
from finitegame.solvers.branch_and_bound import BranchAndBound, Ground
from finitegame.solvers.correlated_lp import MAX_PROFILES
from finitegame.solvers.vertex_enumeration import bilinear

_TOO_LARGE = "too large to search for mixed equilibria; try a larger bid step or fewer blocks"


@dataclass(frozen=True)
class Known:
    """A maximum that needs no search, or allows none. It reads like a `BranchAndBound`."""

    lower: Fraction
    upper: Fraction
    witness: Equilibrium | None
    reason: str | None = None


Maximum: TypeAlias = BranchAndBound | Known


def narrow(
    maxima: Sequence[Maximum], budget: Budget, until: Callable[[], bool] = lambda: False
) -> None:
    branch_and_bound.narrow(
        [maximum for maximum in maxima if isinstance(maximum, BranchAndBound)], budget, until
    )


class EquilibriumSet:
    """Hands out maxima over all Nash equilibria. `narrow` then narrows them."""

    def __init__(self, market: Market, rule: str, budget: Budget) -> None:
        self.game, self._budget = MarketGame(market, rule), budget
        self._all: Solution | None = None
        if pay_as_bid_duopoly.applies(self.game):
            solution = pay_as_bid_duopoly.duopoly_solution(self.game, budget.share(0.3))
            self._all = solution if solution.complete else None
        self.searchable = self.game.fits and self.game.size <= MAX_PROFILES

    def method(self, narrow: bool) -> str:
        if self._all:
            return f"all equilibria, by a {self._all.method}"
        if not self.searchable:
            return "pure equilibria only"
        return "correlated-equilibrium bounds" + " with branching" * narrow

    @cached_property
    def _ground(self) -> Ground:
        return Ground(self.game, self._budget)

    @cached_property
    def _prices(self) -> Rationals:
        return self.game.measure("price", self.game.everywhere())

    def price(
        self, sign: int, *, threshold: Fraction | None = None, narrow: bool = True
    ) -> Maximum:
        """The greatest expected price times `sign`, which is 1 or -1."""
        if self._all or self.searchable:
            return self._maximum(self._prices * sign, threshold, narrow)
        market = self.game.market
        top = max([market.bids.max, *(d.intercept / d.slope for d in market.demand if d.slope)])
        lower, upper = sorted([sign * market.bids.min, sign * top])
        witness = max(self.pure_witnesses, key=lambda one: sign * price_of(one), default=None)
        lower = lower if witness is None else sign * price_of(witness)
        return Known(lower, upper, witness, None if lower == upper else _TOO_LARGE)

    def chance_beyond(self, sign: int, limit: Fraction) -> Maximum:
        """The greatest probability of a profile whose price times `sign` exceeds `limit`."""
        if self._all or self.searchable:
            beyond = Rationals((self._prices * sign - limit).values > 0, 1, 1)
            return self._maximum(beyond, Fraction(0), True)
        known = self.price(sign)
        sure, possible = Fraction(known.lower > limit), Fraction(known.upper > limit)
        return Known(sure, possible, known.witness, _TOO_LARGE)

    def _maximum(self, objective: Rationals, threshold: Fraction | None, narrow: bool) -> Maximum:
        if not self._all:
            return BranchAndBound(self._ground, objective, threshold=threshold, narrow=narrow)
        values = bilinear(objective, [one.profile for one in self._extremes])
        best = max(values)
        return Known(best, best, self._extremes[values.index(best)])

    @cached_property
    def _extremes(self) -> list[Equilibrium]:
        return list(self._all.equilibria if self._all else ())

    @cached_property
    def pure(self) -> Solution | None:
        """The pure equilibria or their prices, unless there are too many profiles."""
        try:
            return all_pure(self.game, self._budget.share(0.4), count_up_to=MAX_PROFILES)
        except TooLargeError:
            return None

    @cached_property
    def pure_witnesses(self) -> list[Equilibrium]:
        """Pure equilibria, among them the cheapest and the dearest known."""
        found = _extreme_prices(self.pure) if self.pure else []
        if self.pure and self.pure.complete:
            return found
        checker = Checker(self.game)
        for profile in dict.fromkeys(likely_equilibria(self.game, self._budget.share(0.5))):
            if self._budget.left and checker.accepts(profile):
                found.append(Equilibrium(checker, profile))
        return found


def price_of(equilibrium: Equilibrium) -> Fraction:
    """The price of an equilibrium of a market; the lower end if it is irrational."""
    assert equilibrium.price is not None
    return ends(equilibrium.price)[0]


def _extreme_prices(solution: Solution) -> list[Equilibrium]:
    return [solution.equilibria[g.first] for g in solution.groups[:1] + solution.groups[1:][-1:]]
