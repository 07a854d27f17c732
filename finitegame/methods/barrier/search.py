"""One start of the search: follow a path, and prove where it ends or say how close it came."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from math import inf
from typing import NamedTuple

import numpy as np

from finitegame.errors import CheckError, TooLargeError
from finitegame.games.check import Checker
from finitegame.games.equilibrium import Approximation, Equilibrium
from finitegame.markets.curves import Curve
from finitegame.markets.game import MarketGame
from finitegame.methods.barrier.certify import (
    candidates,
    mixtures,
    rough_weights,
    rounded_profile,
    thinned,
)
from finitegame.methods.barrier.cut import Cut, first_cut, lowest_bids
from finitegame.methods.barrier.ladder import Ladder, newton_work
from finitegame.methods.barrier.path import Point
from finitegame.methods.barrier.sums import TooWide
from finitegame.methods.playable_bids import envelope_of
from finitegame.runtime.blas import one_thread
from finitegame.runtime.budget import Budget
from finitegame.solvers.certify import polish

_CLOSE = 1e-12  # the gap, or the mu, at which rounding takes over
_NEAR = 1e-7  # a gap from which a proof is tried; rounding can hold one above 1e-8
_IDLE, _IDLE_AT_THE_END = 60, 8  # the steps without progress that end a path which is near
_LEAST_GAIN = 1e-9  # that calls for another cut, in the units of the worths
_USUAL_STEPS = 100
_MOST_CUTS = 16
_WIDE = 48  # the levels of a window from which the bid envelope repays its proof
_SMALL_GAME = 50_000  # profiles


class Trial(NamedTuple):
    """The limits of a start that may miss, because others follow or an equilibrium is known."""

    only: tuple[int, ...] = ()
    """If given, the ranks of the firms that may mix, as for `first_cut`."""
    work: float = 4e8
    """The numbers that its steps may handle, which take a few seconds."""


class _Reached(NamedTuple):
    """How far a path has come. `cut` is the ladder's, unless resting firms have moved since."""

    cut: Cut
    ladder: Ladder
    point: Point
    deepest: Point
    held: list[dict[Curve, float]] | None = None
    """The end's mixtures, if they were tested in the true market and called for no other cut."""


class BarrierSearch:
    """The starts on one game, which share the levels of its bid `envelope`.

    With `proof_only`, a path that could end in nothing but an approximation is refused.
    """

    def __init__(
        self, game: MarketGame, envelope: list[list[range]] | None = None, proof_only: bool = False
    ) -> None:
        self.game, self.envelope, self._proof_only = game, envelope, proof_only

    @one_thread()
    def start(
        self, seed: int, patience: int, budget: Budget, trial: Trial | None = None
    ) -> Equilibrium | Approximation | None:
        """The end of one path. None if a `trial` misses, or the budget allows no exact regret.

        The path is given up after `patience` steps in which its gap has not halved. Raises
        `TooLargeError`, so that another method takes over, if the floats fail.
        """
        try:
            with np.errstate(all="ignore"):
                return self._start(seed, patience, budget, trial)
        except ArithmeticError:
            raise TooLargeError(
                "the barrier path works in floats, and this market's numbers differ too much in "
                "size for them"
            ) from None

    def _start(
        self, seed: int, patience: int, budget: Budget, trial: Trial | None
    ) -> Equilibrium | Approximation | None:
        reached, following = None, budget.share(0.8)
        only, work = trial or Trial(work=inf)
        with following.guard(), suppress(TooWide):
            cut = self._first_cut(seed, only, following)
            if _USUAL_STEPS * newton_work(cut) > work:
                return None
            if self._proof_only and Ladder(cut).finest > 1:
                raise TooLargeError(
                    f"firms may mix over {cut.high - cut.low + 1:,} bids, which are too many to "
                    "prove an equilibrium"
                )
            for reached, spent in _widening(cut, seed, patience, may_grow=not only):
                following.check(f"barrier path {seed + 1}: gap {reached.point.gap:.0e}")
                if (work := work - spent) < 0:
                    break
        if not (reached or following.stopped or trial):
            raise TooLargeError(
                "there are too many producers and blocks for the barrier path; merge blocks "
                "(`blocks=`), or make the small firms a fringe (`largest=`)"
            )
        end = self._finish(reached, budget) if reached and (reached.held or not trial) else None
        if following.stopped and not isinstance(end, Equilibrium):
            budget.stopped = following.stopped
        return end

    def _first_cut(self, seed: int, active: Sequence[int], budget: Budget) -> Cut:
        # Where the price is paid to all, a bid just below a cost between two levels wins ties.
        game, undercut_costs = self.game, not self.game.rule.pays_bid and seed % 2 == 1
        cut = first_cut(game, lowest_bids(game, undercut_costs), active)
        if cut.high - cut.low < _WIDE:
            return cut
        self.envelope = self.envelope or envelope_of(game, budget.share(0.1)).levels
        return first_cut(game, lowest_bids(game, undercut_costs, self.envelope), active)

    def _finish(self, reached: _Reached, budget: Budget) -> Equilibrium | Approximation | None:
        cut, ladder, point, deepest, held = reached
        game, rung, final = self.game, ladder.rung(ladder.finest), point.gap < _NEAR
        played = held or mixtures(cut, rung, point, final)
        if held and ladder.true_to_the_market:
            with (proving := budget.share(0.7)).guard():
                proving.check("proving the end of the path")
                supports = [played]
                if (deepest.used != point.used).any():
                    later = point._replace(used=deepest.used)
                    supports.insert(0, mixtures(cut, rung, later, final))
                for profile in chain.from_iterable(candidates(cut, rung, s) for s in supports):
                    with suppress(CheckError, TooLargeError):
                        return _exact(Equilibrium(Checker(game, tables=False), profile))
        tried: list[Approximation] = []
        with (measuring := budget.share(1)).guard():
            for version in [played] if final else [list(map(thinned, played)), played]:
                measuring.check("measuring the regret")
                tried.append(near := Approximation(game, rounded_profile(cut, version)))
                if not any(near.regret):
                    return Equilibrium(Checker(game, tables=False), near.profile)
            if final and max(near.regret) / rung.worths.money_value > 10 * point.gap:
                # Some of the bids that were dropped as unused are needed.
                every_bid = mixtures(cut, rung, point, final=False)
                tried.append(Approximation(game, rounded_profile(cut, every_bid)))
        budget.stopped = measuring.stopped
        return min(tried, key=lambda one: max(one.regret), default=None)


def _widening(
    cut: Cut, seed: int, patience: int, may_grow: bool
) -> Iterator[tuple[_Reached, float]]:
    """After each step, the best end so far and the step's work. Cuts widen until one holds.

    The end of a path in one cut stands until the path in the next comes as near.
    """
    reached = None
    for _ in range(_MOST_CUTS):
        ladder, equations = Ladder(cut), newton_work(cut)
        for point, deepest in _ends_so_far(ladder.climb(seed), patience):
            if reached is None or reached.ladder is ladder or point.gap < _NEAR:
                reached = _Reached(cut, ladder, point, deepest)
            yield reached, equations + ladder.rung(ladder.finest).worths.work
        if reached is None:
            raise FloatingPointError("the path has no first point")
        if reached.ladder is not ladder or reached.point.gap >= _NEAR:
            return
        rung = ladder.rung(ladder.finest)
        played = mixtures(cut, rung, reached.point, final=True)
        slack = Fraction(max(100 * reached.point.gap, _LEAST_GAIN)) * rung.worths.money_value
        cut, anew = cut.revised(rough_weights(played), slack)
        if not anew:
            yield reached._replace(cut=cut, held=played), 0
        if not anew or (cut.active != ladder.cut.active and not may_grow):
            return


def _ends_so_far(path: Iterator[Point], patience: int) -> Iterator[tuple[Point, Point]]:
    """After each step, the points of least gap and of least mu, until the path ends or stalls.

    Near a continuum of equilibria, rounding spoils the flows before the support has settled. The
    first point then has the better flows, and the second the better support.
    """
    best, deepest, best_step, mark, mark_step = None, None, 0, inf, 0
    for step, point in enumerate(path):
        if best is None or point.gap < best.gap:
            best, best_step = point, step
        if deepest is None or point.mu < deepest.mu:
            deepest = point
        if point.gap < mark / 2:
            mark, mark_step = point.gap, step
        yield best, deepest
        idle = step - best_step
        ended = best.gap < _NEAR and idle > (_IDLE_AT_THE_END if deepest.mu < _CLOSE else _IDLE)
        settled = best.gap < _CLOSE or (deepest.mu < _CLOSE and point.gap < 100 * _CLOSE)
        if ended or settled or step > mark_step + patience:
            return


def _exact(one: Equilibrium) -> Equilibrium:
    """The equilibrium in fractions, where it is rational and the tensors are at hand to show it."""
    game = one.game
    rational = len(game.shape) == 2 and game.work <= 10 * _SMALL_GAME
    if all(own.exact for own in one.profile) or not (rational or game.work <= _SMALL_GAME):
        return one
    vectors = [own.floats(size) for own, size in zip(one.profile, game.shape, strict=True)]
    return polish(Checker(game), vectors) or one
