"""The greatest expectation of a table over all Nash equilibria, enclosed from both sides.

From below by an equilibrium; from above by the correlated-equilibrium programme. The gap is
narrowed by splitting on whether a strategy is played, largest bound first. A case with nothing
left to split is one support, and its equilibria are enumerated. The scheme is the branch and
bound of Land and Doig (1960); its use with this programme and these splits is ours.
"""

import heapq
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations, count
from math import ceil, prod
from typing import cast

import numpy as np

from finitegame.games.certificate import (
    Case,
    Certificate,
    Region,
    Restriction,
    Split,
    Weights,
    weighted_bound,
)
from finitegame.games.check import Checker
from finitegame.games.game import Game
from finitegame.games.mixture import expectation, pure_profile, spread
from finitegame.games.numbers import ends
from finitegame.games.rationals import Array, Rationals
from finitegame.games.results import Equilibrium
from finitegame.runtime.budget import Budget, Stopped
from finitegame.solvers import correlated_lp
from finitegame.solvers.ascent import ascend
from finitegame.solvers.certify import polish
from finitegame.solvers.correlated_lp import Relaxation
from finitegame.solvers.dominance import eliminate
from finitegame.solvers.find_one import find_one
from finitegame.solvers.floating import float_payoffs, marginal, span, unit_floats
from finitegame.solvers.indifference import solve_support
from finitegame.solvers.memory import float_bytes, measure_bytes, tensor_bytes
from finitegame.solvers.pure import stable_profiles
from finitegame.solvers.vertex_enumeration import bilinear, extreme_pairs

_CLOSE = 1e-7
_PATIENCE = 150
_COARSE_FIRST = 50_000


def memory_needed(game: Game, searches: int = 2) -> int:
    """An upper estimate of the bytes that so many searches on one `Ground` take."""
    each = measure_bytes(game) + 8 * game.size + correlated_lp.memory_needed(game)
    return tensor_bytes(game) + measure_bytes(game) + float_bytes(game) + searches * each


class Ground:
    """What the searches on one game share: the strategies left to them and the equilibria found.

    They start from the `known` equilibria; only if there is none is one looked for. A `restriction`
    keeps them to the strategies that it leaves, and becomes part of their certificates.
    """

    def __init__(
        self,
        game: Game,
        budget: Budget,
        known: Iterable[Equilibrium] = (),
        restriction: Restriction | None = None,
    ) -> None:
        self.game, self.budget, self.checker = game, budget, Checker(game)
        self.restriction = restriction
        start = restriction.playable(game) if restriction else Region.whole(game).allowed
        self.elimination = eliminate(game, start, budget)
        self.stable = stable_profiles(game, budget)
        self.found = list(known)
        if not self.found and not self.stable.any() and budget.left:
            self.found.extend(filter(None, find_one(game, budget.share(0.3))[:1]))

    @cached_property
    def replies(self) -> list[list[int]]:
        """The undominated strategies. One that the restriction leaves out is still a deviation."""
        dominated = {(player, strategy) for player, strategy, _ in self.elimination.removed}
        return [
            [strategy for strategy in range(size) if (player, strategy) not in dominated]
            for player, size in enumerate(self.game.shape)
        ]


@dataclass
class _Node:
    region: Region
    case: Case
    bound: Fraction
    depth: int = 0


class BranchAndBound:
    """`lower` and `upper` close in on the maximum as `narrow` works on the search.

    With a `threshold`, it ends as soon as the maximum is known to be at most that, or above it.
    """

    def __init__(
        self,
        ground: Ground,
        objective: Rationals,
        *,
        threshold: Fraction | None = None,
        narrow: bool = True,
    ) -> None:
        self._ground, self._game, self._objective = ground, ground.game, objective
        self._threshold, self._narrow = threshold, narrow
        self._least = self.lower = objective.fraction(objective.values.min())
        self.witness: Equilibrium | None = None
        self.reason: str | None = None
        self._witness_upper = self._least
        self._seen = 0
        region = Region.within(ground.elimination.kept)
        self._root = _Node(region, Case({}), weighted_bound(self._game, objective, region, {}))
        self._order = count()
        self._open: list[tuple[float, int, int, _Node]] = []
        self._current: _Node | None = self._root
        self._closed = self._enumerated = self._least
        if ground.stable.any():
            flat = np.flatnonzero(ground.stable)
            where = np.unravel_index(flat[objective.values.flat[flat].argmax()], self._game.shape)
            with ground.budget.overtime().guard():
                ground.found.append(Equilibrium(ground.checker, pure_profile(map(int, where))))
        self.catch_up()
        self.steps = self._steps()

    @property
    def upper(self) -> Fraction:
        """A proven bound, rounded up to a short decimal unless it is the exact maximum."""
        bound = max(self._witness_upper, self._closed, *self._pending())
        if bound == self._witness_upper or bound.denominator < 10**6:
            return bound
        return Fraction(ceil(bound * 10**9), 10**9)

    @property
    def settled(self) -> bool:
        """Whether more work cannot change the answer."""
        exceeded = self._threshold is not None and self.lower > self._threshold
        return exceeded or self._beaten(max([self._closed, *self._pending()]))

    def certificate(self) -> Certificate:
        """Its bound is `upper`, or more if some supports were settled by enumeration."""
        bound = max(self.upper, self._enumerated)
        # Only pure strategies were tried as the better ones.
        removed = cast(tuple[tuple[int, int, int], ...], self._ground.elimination.removed)
        root, restriction = self._root.case, self._ground.restriction
        return Certificate(self._game, self._objective, bound, removed, root, restriction)

    def catch_up(self) -> None:
        """Take in the equilibria that any search on this game has found."""
        for one in self._ground.found[self._seen :]:
            index = tuple(spread([mixture.support for mixture in one.profile]))
            lower, upper = ends(expectation(self._objective[index], one.profile))
            self._witness_upper = max(self._witness_upper, upper)
            if self.witness is None or lower > self.lower:
                self.lower, self.witness = lower, one
        self._seen = len(self._ground.found)

    def _pending(self) -> list[Fraction]:
        nodes = [entry[-1] for entry in self._open] + ([self._current] if self._current else [])
        return [node.bound for node in nodes]

    def _goal(self) -> Fraction:
        return max(self._witness_upper, self._least if self._threshold is None else self._threshold)

    def _beaten(self, bound: Fraction) -> bool:
        return bound <= self._goal()

    def _scaled(self, value: Fraction) -> float:
        return float((value - self._least) / self._span)

    @cached_property
    def _span(self) -> Fraction:
        return span(self._objective)

    @cached_property
    def _gain(self) -> Array:
        return unit_floats(self._objective)

    @cached_property
    def _relaxation(self) -> Relaxation:
        relaxation = Relaxation(self._game, self._root.region)
        relaxation.aim(self._objective)
        return relaxation

    def _steps(self) -> Iterator[None]:
        patience, first = _PATIENCE, True
        if prod(map(len, self._root.region.allowed)) > _COARSE_FIRST:
            yield from self._coarse_bound(self._root)
        while node := self._current:
            if not self._beaten(node.bound):
                for value in self._relaxation.rounds(node.region, self._ground.budget):
                    self._learn(node, value)
                    yield
                    if first and len(node.region.allowed) > 2:
                        yield from self._scout(node)
                    first = False
                    if self._beaten(node.bound):
                        break
            if self._beaten(node.bound):
                self._closed = max(self._closed, node.bound)
            elif not self._narrow:
                raise Stopped("narrowing was not asked for")
            elif choice := self._choice(node.region):
                self._split(node, *choice)
            elif self._enumerate(node.region):
                self._enumerated = max(self._enumerated, node.bound)
            else:
                self._closed = max(self._closed, node.bound)
            self._current = heapq.heappop(self._open)[-1] if self._open else None
            # Once a support is stuck, smaller bounds are worked on only to find equilibria.
            patience -= not self._beaten(self._closed)
            if patience < 0:
                break
            yield
        if not self.settled:
            raise Stopped("a support with a continuum or a multiple root resists narrowing")

    def _coarse_bound(self, root: _Node) -> Iterator[None]:
        """In a large game, coarse correlated equilibria give a fair bound much sooner."""
        relaxation = Relaxation(self._game, root.region, coarse=True)
        relaxation.aim(self._objective)
        for number, _ in enumerate(relaxation.rounds(root.region, self._ground.budget), 1):
            if number % 8 == 0 and relaxation.promise < self._scaled(root.bound) - 0.01:
                self._tighten(root, relaxation.rounded_weights())
            yield
        self._tighten(root, relaxation.rounded_weights())

    def _scout(self, root: _Node) -> Iterator[None]:
        """Look for equilibria in which only two players mix: the programme is near exact there."""
        allowed = root.region.allowed
        likeliest = [int(vector.argmax()) for vector in self._relaxation.marginals()]
        regions = (
            tuple(own if i in pair else (held[i],) for i, own in enumerate(allowed))
            for held in ([own[0] for own in allowed], likeliest)
            for pair in combinations(range(len(allowed)), 2)
        )
        for region in map(Region.within, dict.fromkeys(regions)):
            if self._beaten(root.bound):
                return
            relaxation = Relaxation(self._game, region)
            relaxation.aim(self._objective)
            if relaxation.maximise(region, self._ground.budget) > self._scaled(self.lower) + _CLOSE:
                self._propose(relaxation.marginals())
            yield

    def _learn(self, node: _Node, value: float) -> None:
        """Use the programme's solution for a better equilibrium and a better bound."""
        if value > self._scaled(self.lower) + _CLOSE or (value >= 0 and not self.witness):
            self._propose(self._relaxation.marginals())
        if self._relaxation.promise < self._scaled(node.bound):
            self._tighten(node, self._relaxation.rounded_weights())
        if (
            not self._beaten(node.bound)
            and self._scaled(node.bound) < self._scaled(self._goal()) + _CLOSE
        ):
            self._tighten(node, self._relaxation.exact_weights() or {})

    def _tighten(self, node: _Node, weights: Weights) -> None:
        bound = weighted_bound(self._game, self._objective, node.region, weights)
        if bound < node.bound:
            node.bound, node.case.weights = bound, weights

    def _propose(self, vectors: list[Array]) -> None:
        if not vectors[0].sum() > 0.5:
            return
        ground, before = self._ground, self.witness
        climbed = ascend(float_payoffs(self._game), self._gain, vectors, ground.budget)
        if (
            climbed is None
            or marginal(self._gain, climbed, []) > self._scaled(self.lower) + 1e-12
            or not before
        ):
            self._offer(polish(ground.checker, climbed or vectors, self._worth_certifying))
        if climbed is None and self.witness and self.witness is not before:
            profile = zip(self.witness.profile, self._game.shape, strict=True)
            start = [mixture.floats(size) for mixture, size in profile]
            if climbed := ascend(float_payoffs(self._game), self._gain, start, ground.budget):
                self._offer(polish(ground.checker, climbed, self._worth_certifying))

    def _worth_certifying(self, vectors: list[Array]) -> bool:
        value = float(marginal(self._gain, vectors, []))
        return self.witness is None or value > self._scaled(self.lower) + 1e-12

    def _offer(self, *found: Equilibrium | None) -> None:
        self._ground.found.extend(filter(None, found))
        self.catch_up()

    def _choice(self, region: Region) -> tuple[int, int] | None:
        """The open strategy that the solution plays most against its own interest."""
        masses = self._relaxation.marginals()
        regrets = [self._relaxation.regrets(player) for player in range(len(masses))]
        return max(
            region.open_choices(),
            key=lambda at: masses[at[0]][at[1]] * (regrets[at[0]][at[1]] + 1e-9),
            default=None,
        )

    def _split(self, node: _Node, player: int, strategy: int) -> None:
        cases = Case(node.case.weights), Case(node.case.weights)
        node.case.split, node.case.weights = Split(player, strategy, *cases), {}
        regions = node.region.without(player, strategy), node.region.playing(player, strategy)
        for region, case in zip(regions, cases, strict=True):
            child = _Node(region, case, node.bound, node.depth + 1)
            rank = -round(self._scaled(node.bound), 8), -child.depth, -next(self._order)
            heapq.heappush(self._open, (*rank, child))

    def _enumerate(self, region: Region) -> bool:
        """Offer the best equilibrium of one support. False if some may have been missed."""
        ground = self._ground
        if len(region.allowed) != 2:
            result = solve_support(ground.checker, region.allowed, ground.budget)
            self._offer(*result.found, result.continuum.member if result.continuum else None)
            return result.finite
        step = ground.budget.share(1)
        pairs = extreme_pairs(self._game, region.allowed, ground.replies, step)
        if pairs:
            best = max(zip(bilinear(self._objective, pairs), pairs, strict=True))[1]
            self._offer(Equilibrium(ground.checker, best))
        if step.stopped:
            raise Stopped(step.stopped)
        return True


def narrow(
    searches: Sequence[BranchAndBound], budget: Budget, until: Callable[[], bool] = lambda: False
) -> None:
    """Share the time evenly among the searches until each has ended, or `until` says enough."""
    spent = dict.fromkeys(searches, 0.0)
    steps = 0
    while spent and not until():
        search = min(spent, key=spent.__getitem__)
        search.catch_up()
        started, step, going = time.monotonic(), budget.share(1), False
        if not search.settled:
            with step.guard():
                steps += 1
                step.check(f"narrowing {len(spent)} of {len(searches)} bounds, step {steps:,}")
                going = next(search.steps, False) is None
        spent[search] += time.monotonic() - started
        if not going:
            search.reason = step.stopped
            del spent[search]
    for search in searches:
        search.catch_up()
        if search.settled:
            search.reason = None
