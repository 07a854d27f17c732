"""A producer's bid curves, numbered in dictionary order without being listed."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from math import comb
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from finitegame.games.rationals import Array

Curve: TypeAlias = tuple[int, ...]
"""The level at which each of a producer's blocks is bid. It never falls."""

_MOST_RECENT = 1000  # curves that are remembered, since each takes a bisection for every block


class Curves:
    """The rising lists with one level from each range.

    The ranges share their end, and no range starts below the one before it.
    """

    def __init__(self, ranges: Sequence[range]) -> None:
        self.ranges = ranges
        self._recent: dict[int, Curve] = {}
        self._ways: dict[tuple[int, int], int] = {}
        for block in reversed(range(len(ranges))):  # last first, so that no recursion runs deep
            self._tails(block, ranges[block].start)
        self.count = self._tails(0, ranges[0].start)

    def _tails(self, block: int, lowest: int) -> int:
        """The ways to bid this block, at `lowest` or above, and those after it."""
        ranges = self.ranges
        if block == len(ranges):
            return 1
        lowest = max(lowest, ranges[block].start)
        if (block, lowest) not in self._ways:
            # Take all rising lists from `lowest` on, less those whose last block below its own
            # range is block k: the blocks up to k lie below ranges[k], and any tail follows.
            blocks = len(ranges) - block
            later = range(bisect_right(ranges, lowest, key=attrgetter("start")), len(ranges))
            ways = comb(ranges[block].stop - lowest + blocks - 1, blocks)
            for k in later:
                too_low = comb(ranges[k].start - lowest + k - block, k - block + 1)
                ways -= too_low * self._tails(k + 1, lowest)
            self._ways[block, lowest] = ways
        return self._ways[block, lowest]

    def listed(self) -> Array:
        """The level of each block (column) in each curve (row)."""
        first, *others = self.ranges
        curves = np.arange(first.start, first.stop, dtype=np.int32)[:, None]
        for levels in others:
            counts = levels.stop - np.maximum(curves[:, -1], levels.start)
            to_end = np.repeat(np.cumsum(counts), counts) - np.arange(counts.sum())
            last = (levels.stop - to_end).astype(np.int32)
            curves = np.column_stack([np.repeat(curves, counts, axis=0), last])
        return curves

    def number(self, curve: Sequence[int]) -> int:
        """The position of an admissible curve."""
        steps = enumerate(pairwise([0, *curve]))
        return sum(self._tails(k, below) - self._tails(k, level) for k, (below, level) in steps)

    def curve(self, position: int) -> Curve:
        """The curve at a position."""
        if position not in self._recent:
            if len(self._recent) > _MOST_RECENT:
                self._recent.clear()
            self._recent[position] = self._found(position)
        return self._recent[position]

    def _found(self, position: int) -> Curve:
        chosen = [0]
        for block, levels in enumerate(self.ranges):
            from_here_on = self._tails(block, chosen[-1]) - position
            tails, low, reach = partial(self._tails, block), max(levels.start, chosen[-1]), 4
            # Most bids lie just above the lowest, so the stretch that is searched grows from there.
            while low + reach < levels.stop and tails(low + reach) >= from_here_on:
                low, reach = low + reach, 8 * reach
            falling = range(low, min(low + reach, levels.stop))[::-1]
            chosen.append(falling[bisect_left(falling, from_here_on, key=tails)])
            position = tails(chosen[-1]) - from_here_on
        return tuple(chosen[1:])

    def __contains__(self, curve: Sequence[int]) -> bool:
        return (
            len(curve) == len(self.ranges)
            and list(curve) == sorted(curve)
            and all(level in levels for level, levels in zip(curve, self.ranges, strict=True))
        )
