"""What the methods have learnt about one game. Each adds to it, and nothing is dropped."""

from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from typing import TYPE_CHECKING

from finitegame.games.equilibrium import Approximation, Equilibrium
from finitegame.games.game import Game
from finitegame.games.numbers import ends
from finitegame.games.results import Solution
from finitegame.markets.game import MarketGame

if TYPE_CHECKING:
    from finitegame.methods.price_bounds import PriceBounds
    from finitegame.solvers.branch_and_bound import Ground


class Question(Enum):
    """What can be asked of a game. A value completes the words "it does not ..."."""

    ONE = "find one equilibrium"
    PURE = "list the pure equilibria"
    ALL = "list all equilibria"
    RANGE = "bear on the range of prices"


@dataclass
class Findings:
    """The state of the work on one question.

    Attributes
    ----------
    found : dict
        Proven equilibria, each with the words for the method that found it. Of a long list this
        holds only the cheapest and the dearest.
    approximate : dict
        The same for profiles that were not proven.
    pure, every : Solution or None
        The fullest lists so far of the pure equilibria, and of all extreme or isolated ones.
    bounds : PriceBounds or None
        What the merit order proves about all equilibria.
    ground : Ground or None
        The tensors, ready for branch and bound.
    used : list of str
        The words for each method that has run.
    stopped : str or None
        Why a method was last cut short.
    workers : int or None
        The processes that a method may use; None for one per core.
    one_example : bool
        Whether, in a market too large for tensors, a path is followed only until some equilibrium
        is known, and only where its end could be proven.
    """

    game: Game
    question: Question
    workers: int | None = 1
    found: dict[Equilibrium, str] = field(default_factory=dict)
    approximate: dict[Approximation, str] = field(default_factory=dict)
    pure: Solution | None = None
    every: Solution | None = None
    bounds: "PriceBounds | None" = None
    ground: "Ground | None" = None
    used: list[str] = field(default_factory=list)
    stopped: str | None = None
    one_example: bool = False

    @property
    def market_game(self) -> MarketGame:
        assert isinstance(self.game, MarketGame)
        return self.game

    def keep(self, one: Equilibrium | Approximation, method: str) -> None:
        """Add a profile, with its price worked out while the method's time limit still holds."""
        _ = one.price
        if isinstance(one, Equilibrium):
            self.found.setdefault(one, method)
        else:
            self.approximate[one] = method

    def keep_list(self, solution: Solution) -> None:
        """Add a list of equilibria, unless the one of its kind that we have says more."""
        if solution.kind == "pure":
            self.pure = max(solution, self.pure or solution, key=_fullness)
        else:
            self.every = max(solution, self.every or solution, key=_fullness)
        self.stopped = solution.reason or self.stopped
        if self.question is Question.RANGE:
            positions = {group.first for group in solution.groups[:1] + solution.groups[-1:]}
        elif self.question is Question.ONE and solution.equilibria:
            positions = {0}
        else:
            positions = set()
        for position in sorted(positions):
            self.keep(solution.equilibria[position], solution.method)

    @property
    def closest(self) -> Approximation | None:
        """The unproven profile with the least regret."""
        return min(self.approximate, key=lambda one: max(one.regret), default=None)

    @property
    def reached(self) -> tuple[Fraction, Fraction] | None:
        """Some equilibrium costs at most the first of these, and some at least the second."""
        prices = [ends(one.price) for one in self.found if one.price is not None]
        return (min(p[1] for p in prices), max(p[0] for p in prices)) if prices else None

    @property
    def answered(self) -> bool:
        """Whether no further method could add to the answer."""
        if self.question is Question.ONE:
            return bool(self.found)
        if self.question is Question.PURE:
            return bool(self.pure and self.pure.complete and self.pure.count is not None)
        return bool(self.every and self.every.complete)


def _fullness(solution: Solution) -> tuple[bool, int, bool]:
    return solution.complete, len(solution.groups), solution.count is not None
