"""The barrier path on ever finer grids, each taking the last one's answer as its prior.

On a fine grid the path itself is long, because the firms undercut each other one step at a time.
A prior from a grid of twice the step is at most a step or two from where the path ends.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from finitegame.games.rationals import Array
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Grid
from finitegame.methods.barrier.cut import Cut
from finitegame.methods.barrier.flows import Flows
from finitegame.methods.barrier.path import Point, barrier_path
from finitegame.methods.barrier.sums import TooWide
from finitegame.methods.barrier.worths import Worths

_COARSEST = 16  # levels
_COARSE_WORK = 1e6
_MOST_WORK = 6e7
_COARSE_STEPS = 150
_COARSE_MU = 1e-4
_MOST_MEMORY = 700 * 2**20
_SPREAD = 0.1  # the share of a prior that is spread over all bids


class Rung(NamedTuple):
    """The market on one grid. `levels` are those of the market's own grid that it keeps."""

    space: Flows
    worths: Worths
    levels: Array
    stride: int


def memory_needed(game: MarketGame) -> int:
    """A fair upper estimate in bytes. Newton's equations take most of it."""
    return min(_MOST_MEMORY, _memory(game.ranges, one_by_one=True)) + 100 * 2**20


def _memory(ranges: Sequence[Sequence[range]], one_by_one: bool, stride: int = 1) -> int:
    """The bytes of Newton's equations, and of each firm's tables of moves between its states."""
    levels, states = _span(ranges) // stride + 1, [len(own) + 1 for own in ranges]
    arcs = [2 * n - 1 if one_by_one else (n + 1) ** 2 // 2 for n in states]
    tables = sum(
        n * n * (levels + own * (min(levels, n) + 3)) for n, own in zip(states, arcs, strict=True)
    )
    return 100 * levels * (sum(arcs) + 4) ** 2 + 12 * tables


def newton_work(cut: Cut) -> float:
    """About how many numbers the equations of one step on the cut's own grid handle."""
    return _memory(cut.ranges, one_by_one=True) / 30


def _span(ranges: Sequence[Sequence[range]]) -> int:
    return max(own[-1].stop for own in ranges) - min(own[0].start for own in ranges)


class Ladder:
    """The rungs of one cut. Raises `TooWide` if even a rough one is too much work."""

    def __init__(self, cut: Cut) -> None:
        self.cut, self._ranges = cut, (ranges := cut.ranges)
        self._rungs: dict[int, Rung] = {}
        self.finest = 1
        """The stride of the last rung. It is above 1 if a finer one would take too much memory."""
        while _memory(ranges, True, self.finest) > _MOST_MEMORY:
            if self.finest > _span(ranges) // 4:
                raise TooWide
            self.finest *= 2
        self.true_to_the_market = True
        """False if the last rung is coarse, rounds capacities or turns shared ties to priority."""

    def rung(self, stride: int) -> Rung:
        if stride not in self._rungs:
            self._rungs[stride] = self._built(stride)
        return self._rungs[stride]

    def _built(self, stride: int) -> Rung:
        cut, market = self.cut, self.cut.market
        top, step = market.bids.top, market.bids.step * stride
        steps = -(-top // stride)
        grid = Grid(market.bids.max, market.bids.max - steps * step, step)
        ranges = [
            [
                range(steps - (top - r.start) // stride, steps - (top - r[-1]) // stride + 1)
                for r in own
            ]
            for own in self._ranges
        ]
        last = stride == self.finest
        shared = market.ties != "priority" and _memory(self._ranges, False, stride) < _MOST_MEMORY
        for one_by_one in (False, True) if shared else (True,):
            space, work = Flows(ranges, one_by_one), _MOST_WORK if last else _COARSE_WORK
            attempts = [(work, 0.0), *((work, 2.0**-k) for k in range(13, 5, -1))]
            if one_by_one:  # the last resort; a coarse rung has no need of the true ties
                attempts.append((_MOST_WORK, 2.0**-6))
            for most, lattice in attempts:
                with suppress(TooWide):
                    worths = Worths(
                        market, cut.game.rule, grid, space, most, lattice, cut.lumps, cut.places
                    )
                    if last:
                        true_ties = (market.ties == "priority") == one_by_one
                        self.true_to_the_market = stride == 1 and true_ties and not lattice
                    return Rung(
                        space, worths, top - (steps - np.array(space.levels)) * stride, stride
                    )
        raise TooWide

    def climb(self, seed: int) -> Iterator[Point]:
        """The points of the path on the last rung. Seeds give different paths."""
        random = np.random.default_rng(seed)
        strides = [self.finest]
        while _span(self._ranges) > _COARSEST * strides[0]:
            strides.insert(0, strides[0] * (2 + (seed % 3 == 2)))
        eagerness = np.exp(random.normal(0, min(seed, 1.5), len(self._ranges)))
        coarser: tuple[Rung, Array] | None = None
        for rung in map(self.rung, strides):
            prior = rung.space.interior()
            if coarser:
                prior = _SPREAD * prior + (1 - _SPREAD) * _refined(*coarser, rung)
            if not rung.space.free.any():
                path = iter([Point(prior, np.zeros(0, dtype=bool), 0.0, 0.0)])
            else:
                path = barrier_path(rung.space, rung.worths, prior, self._sizes(rung, eagerness))
            if rung.stride == self.finest:
                yield from path
                return
            for point in islice(path, _COARSE_STEPS):
                coarser = rung, point.flows
                if point.mu < _COARSE_MU:
                    break

    def _sizes(self, rung: Rung, eagerness: Array) -> Array:
        """The barrier's scale on each arc. Every curve of a firm has the same sum of them."""
        sizes = []
        capacities, waiting = [own[-1] for own in rung.worths.filled], 1 / len(rung.levels)
        for capacity, arcs, factor in zip(capacities, rung.space.firms, eagerness, strict=True):
            size = capacity / sum(capacities) / arcs.blocks / factor
            sizes += [
                size * (b - a + waiting * (a == b or not arcs.one_by_one)) for a, b in arcs.moves
            ]
        return np.array(sizes)


def _refined(coarse: Rung, flows: Array, fine: Rung) -> Array:
    """The flows on a finer grid in which each block's distribution of bids is interpolated."""
    levels, columns = np.append(coarse.levels[0] - coarse.stride, coarse.levels), []
    for firm in range(len(coarse.space.firms)):
        blocks = coarse.space.cumulative(firm, flows).T
        cumulative = [np.interp(fine.levels, levels, np.append(0, block)) for block in blocks]
        columns.append(fine.space.of_cumulative(firm, np.array(cumulative).T))
    return np.hstack(columns)
