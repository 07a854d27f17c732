"""One start of the search: follow a path, and prove where it ends or say how close it came."""

from collections.abc import Iterator
from math import inf

from finitegame.analysis.barrier.certify import candidates, mixtures, rounded_profile
from finitegame.analysis.barrier.ladder import Ladder, likely_ranges
from finitegame.analysis.barrier.path import Point
from finitegame.analysis.barrier.sums import TooWide
from finitegame.analysis.price_bounds import bid_envelope
from finitegame.errors import CheckError, TooLargeError
from finitegame.games.check import Checker
from finitegame.games.equilibrium import Approximation, Equilibrium
from finitegame.markets.game import MarketGame
from finitegame.markets.rules import PAY_AS_BID
from finitegame.runtime.budget import Budget
from finitegame.solvers.certify import polish

_CLOSE = 1e-13  # a gap at which rounding takes over
_NEAR = 1e-8  # a gap from which a proof is tried
_LAST_STEPS = {_NEAR: 60, 1e-10: 15}  # below each gap, the idle steps that end a path
_SMALL_GAME = 50_000  # profiles


class BarrierSearch:
    """The starts on one game, which share its grids."""

    def __init__(self, game: MarketGame) -> None:
        self._game = game
        self._ladders: dict[bool, Ladder] = {}

    def start(self, seed: int, patience: int, budget: Budget) -> Equilibrium | Approximation | None:
        """The end of one path. None if the budget allowed not even an exact regret.

        The path is given up after `patience` steps in which its gap has not halved.
        """
        # Where the price is paid to all, a bid just below a cost between two levels wins ties.
        undercut_costs = self._game.rule is not PAY_AS_BID and seed % 2 == 1
        best, following = None, budget.share(0.8)
        try:
            with following.guard():
                ladder = self._ladder(undercut_costs, following)
                for best in _best_so_far(ladder.climb(seed), patience):
                    following.check(f"barrier path {seed + 1}: gap {best.gap:.0e}")
        except TooWide:
            raise TooLargeError(
                "there are too many producers and blocks for the barrier path; merge blocks "
                "(`blocks=`), or make the small firms a fringe (`largest=`)"
            ) from None
        end = None if best is None else self._finish(ladder, best, budget)
        if following.stopped and not isinstance(end, Equilibrium):
            budget.stopped = following.stopped
        return end

    def _ladder(self, undercut_costs: bool, budget: Budget) -> Ladder:
        if undercut_costs not in self._ladders:
            envelope = bid_envelope(self._game, budget.share(0.1)).levels
            ranges = likely_ranges(self._game, envelope, undercut_costs)
            self._ladders[undercut_costs] = Ladder(self._game, ranges)
        return self._ladders[undercut_costs]

    def _finish(
        self, ladder: Ladder, point: Point, budget: Budget
    ) -> Equilibrium | Approximation | None:
        game, rung, final = self._game, ladder.rung(ladder.finest), point.gap < _NEAR
        played = mixtures(game, rung, point, final)
        if final and ladder.true_to_the_market:
            with (proving := budget.share(0.7)).guard():
                proving.check("proving the end of the path")
                for profile in candidates(game, rung, played):
                    try:
                        return _exact(Equilibrium(Checker(game, tables=False), profile))
                    except (CheckError, TooLargeError):
                        continue
        near = None
        with (measuring := budget.share(1)).guard():
            measuring.check("measuring the regret")
            near = Approximation(game, rounded_profile(game, played))
            if not any(near.regret):
                return Equilibrium(Checker(game, tables=False), near.profile)
            if final and max(near.regret) > 10 * point.gap * rung.worths.money_value:
                # Some of the bids that were dropped as unused are needed.
                every_bid = rounded_profile(game, mixtures(game, rung, point, final=False))
                near = min(near, Approximation(game, every_bid), key=lambda one: max(one.regret))
        budget.stopped = measuring.stopped
        return near


def _best_so_far(path: Iterator[Point], patience: int) -> Iterator[Point]:
    """After each step, the point with the least gap, until the path has ended or stalled."""
    best, best_step, mark, mark_step = None, 0, inf, 0
    for step, point in enumerate(path):
        if best is None or point.gap < best.gap:
            best, best_step = point, step
        if point.gap < mark / 2:
            mark, mark_step = point.gap, step
        yield best
        ended = any(best.gap < gap and step > best_step + idle for gap, idle in _LAST_STEPS.items())
        if ended or best.gap < _CLOSE or step > mark_step + patience:
            return


def _exact(one: Equilibrium) -> Equilibrium:
    """The equilibrium in fractions, where it is rational and the tensors are at hand to show it."""
    game = one.game
    rational = len(game.shape) == 2 and game.work <= 10 * _SMALL_GAME
    if all(own.exact for own in one.profile) or not (rational or game.work <= _SMALL_GAME):
        return one
    vectors = [own.floats(size) for own, size in zip(one.profile, game.shape, strict=True)]
    return polish(Checker(game), vectors) or one
