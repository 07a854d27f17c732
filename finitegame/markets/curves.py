"""A producer's bid curves, numbered in dictionary order without being listed."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from math import comb
from typing import TypeAlias

import numpy as np

from finitegame.games.rationals import Array

Curve: TypeAlias = tuple[int, ...]
"""The level at which each of a producer's blocks is bid. It never falls."""


class Curves:
    """The rising lists with one level from each range.

    The ranges share their end, and no range starts below the one before it.
    """

    def __init__(self, ranges: Sequence[range]) -> None:
        self.ranges = ranges

    @cached_property
    def count(self) -> int:
        # Take all lists with levels from the first range, less those whose last block below its
        # own range is block k: blocks 0..k lie below ranges[k], and any admissible tail follows.
        ranges = self.ranges
        tails = [1] * (len(ranges) + 1)
        for j in reversed(range(len(ranges))):
            tails[j] = comb(len(ranges[j]) + len(ranges) - j - 1, len(ranges) - j) - sum(
                comb(ranges[k].start - ranges[j].start + k - j, k - j + 1) * tails[k + 1]
                for k in range(j + 1, len(ranges))
            )
        return tails[0]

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

    @cached_property
    def _tails(self) -> list[Sequence[int]]:
        """Entry [k][n] counts the ways to bid block k and those after it on the n top levels."""
        tails: list[Sequence[int]] = [range(len(self.ranges[-1]) + 1)]
        for levels in reversed(self.ranges[:-1]):
            later = tails[0]
            ways = (later[min(n, len(later) - 1)] for n in range(1, len(levels) + 1))
            tails.insert(0, [0, *accumulate(ways)])
        return tails

    def number(self, curve: Sequence[int]) -> int:
        """The position of an admissible curve."""
        position = previous = 0
        for level, levels, tails in zip(curve, self.ranges, self._tails, strict=True):
            lowest = max(previous, levels.start)
            position += tails[levels.stop - lowest] - tails[levels.stop - level]
            previous = level
        return position

    def curve(self, position: int) -> Curve:
        """The curve at a position."""
        chosen = [0]
        for levels, tails in zip(self.ranges, self._tails, strict=True):
            from_here_on = tails[levels.stop - max(chosen[-1], levels.start)] - position
            top_levels = bisect_left(tails, from_here_on)
            position = tails[top_levels] - from_here_on
            chosen.append(levels.stop - top_levels)
        return tuple(chosen[1:])

    def __contains__(self, curve: Sequence[int]) -> bool:
        return (
            len(curve) == len(self.ranges)
            and list(curve) == sorted(curve)
            and all(level in levels for level, levels in zip(curve, self.ranges, strict=True))
        )
