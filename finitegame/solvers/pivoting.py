"""Exact pivoting on many simplex tableaux of one polytope {x >= 0 : M x <= 1} at once.

Entries stay integers, as in Bareiss elimination. The last two columns are the right-hand side
and an infinitesimal perturbation of it, which keeps a degenerate vertex to a few bases.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from finitegame.games.rationals import Array, largest

_WORD = 2.0**55
"""Below this, the remainders that `_eliminate` and `leaving_rows` take modulo 2^64 are exact."""


class Tableaux(NamedTuple):
    """Each row of a tableau says `scale * basic + entries[:-2] . free = entries[-2]`.

    Variables are numbered with x first and then the slacks of M's rows.
    """

    entries: Array
    scale: Array
    basic: Array
    free: Array

    @classmethod
    def origin(cls, matrix: Array) -> Tableaux:
        rows, columns = matrix.shape
        nudge = np.random.default_rng(0).permutation(max(1024, rows))[:rows] + 1
        entries = np.column_stack([matrix, np.ones(rows, dtype=np.int64), nudge])
        dtype = np.int64 if largest(entries) < _WORD else object
        variables = np.arange(rows + columns, dtype=np.int32)[None]
        return cls(
            entries.astype(dtype)[None], np.ones(1, dtype), *np.hsplit(variables, [columns])[::-1]
        )

    def select(self, which: Array) -> Tableaux:
        return Tableaux(*(part[which] for part in self))

    def cast(self, dtype: type) -> Tableaux:
        return self._replace(entries=self.entries.astype(dtype), scale=self.scale.astype(dtype))

    def feasible(self) -> Tableaux:
        value, nudge = self.entries[:, :, -2], self.entries[:, :, -1]
        good = ((value > 0) | ((value == 0) & (nudge >= 0))).all(axis=1)
        return self if good.all() else self.select(good)

    def leaving_rows(self) -> tuple[Array, ...]:
        """(tableau, row, column) of each feasible pivot, and rarely of an infeasible one."""
        step, value, nudge = self.entries[:, :, :-2], self.entries[:, :, -2], self.entries[:, :, -1]
        near = _near_least(value[:, :, None], step, step > 0)
        k, column = np.nonzero(near.sum(axis=1) > 1)
        if len(k):
            tied, steps, values = near[k, :, column], step[k, :, column], value[k]
            one = np.arange(len(k)), tied.argmax(axis=1)
            # These ratios nearly agree, so the difference is small enough to survive wrapping.
            differ = values * steps[one][:, None] != values[one][:, None] * steps
            unclear = (tied & differ).any(axis=1, keepdims=True)
            near[k, :, column] = np.where(unclear, tied, _near_least(nudge[k], steps, tied))
        return np.nonzero(near)

    def pivot(self, k: Array, row: Array, column: Array) -> list[Tableaux]:
        """The tableaux after these pivots, grouped by the size of integers that they need."""
        chosen = self.select(k)
        if chosen.entries.dtype == object:
            return chosen._pivot(row, column, 0)._by_size()
        size = np.maximum(np.abs(chosen.entries).max(axis=(1, 2)), chosen.scale).astype(float)
        entering = np.abs(chosen.entries[np.arange(len(k)), :, column]).max(axis=1)
        fits = size * entering < 2.0**60 * chosen.scale
        if fits.all():
            return chosen._pivot(row, column, size.max())._by_size()
        small = chosen.select(fits)._pivot(row[fits], column[fits], _WORD)
        large = chosen.select(~fits).cast(object)._pivot(row[~fits], column[~fits], 0)
        return small._by_size() + large._by_size()

    def _pivot(self, row: Array, column: Array, size: float) -> Tableaux:
        k = np.arange(len(row))
        old, basic, free = self.entries, self.basic, self.free
        pivot, across, down = old[k, row, column], old[k, row, :], old[k, :, column]
        new = _eliminate(
            old, pivot[:, None, None], down[:, :, None], across[:, None, :],
            self.scale[:, None, None], size,
        )  # fmt: skip
        new[k, row, :], new[k, :, column] = across, -down
        new[k, row, column] = self.scale
        basic[k, row], free[k, column] = free[k, column], basic[k, row]
        return Tableaux(new, pivot, basic, free)

    def _by_size(self) -> list[Tableaux]:
        if not len(self.scale):
            return []
        if self.entries.dtype != object and largest(self.entries) < _WORD:
            return [self]
        small = (np.abs(self.entries).max(axis=(1, 2)) < _WORD) & (self.scale < _WORD)
        groups = self.select(small).cast(np.int64), self.select(~small).cast(object)
        return [group for group in groups if len(group.scale)]


def _eliminate(a: Array, p: Array, b: Array, c: Array, d: Array, size: float) -> Array:
    """(a p - b c) / d, which is a whole number. `size` bounds all inputs that are int64."""
    if a.dtype == object:
        return np.asarray((a * p - b * c) // d)
    quotient: Array = ((a * p.astype(float) - b.astype(float) * c) / d).astype(np.int64)
    if size >= 2**26:
        # The float quotient is then off by up to 2^12. The remainder, exact modulo 2^64 and
        # smaller than 2^63, says by how much.
        quotient += np.rint((a * p - b * c - quotient * d) / d).astype(np.int64)
    return quotient


def _near_least(top: Array, bottom: Array, allowed: Array) -> Array:
    """Along axis 1, the allowed entries whose ratio is the least or within rounding of it."""
    bottom = np.where(allowed, bottom, 1)
    if top.dtype == object:
        shift = largest(bottom).bit_length() + 32
        ratios = (top << shift) // bottom
        ratios = np.where(allowed, ratios, np.array(largest(ratios), dtype=object))
        return np.asarray(allowed & (ratios == ratios.min(axis=1, keepdims=True)))
    ratios = np.where(allowed, top / bottom, np.inf)
    least = ratios.min(axis=1, keepdims=True)
    return np.asarray(allowed & (ratios <= least + np.abs(least) * 2.0**-49))
