"""Exact pivoting on many simplex tableaux of one polytope {x >= 0 : M x <= 1} at once.

Entries stay integers, as in the elimination of Bareiss (1968). The last two columns are the
right-hand side and an infinitesimal perturbation of it, which keeps a degenerate vertex to a few
bases.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from finitegame.games.rationals import Array, entry_bytes, largest
from finitegame.solvers.int100 import LIMIT, SMALL, Wide, can_eliminate, eliminate

_ALL = slice(None)


class Tableaux(NamedTuple):
    """Each row of a tableau says `scale * basic + entries[:-2] . free = entries[-2]`.

    Variables are numbered with x first and then the slacks of M's rows. `size` is the largest
    of a tableau's entries and its scale. The tableaux are the innermost axis in memory, along which
    NumPy works much faster than along a short row.
    """

    entries: Wide
    scale: Wide
    basic: Array
    free: Array
    size: Array

    @classmethod
    def origins(cls, matrices: Array) -> list[Tableaux]:
        """The tableau at x = 0 for each matrix, grouped by the size of integers that they need."""
        count, rows, columns = matrices.shape
        nudge = np.random.default_rng(0).permutation(max(1024, rows))[:rows] + 1
        right = np.tile(np.column_stack([np.ones_like(nudge), nudge]), (count, 1, 1))
        entries = np.concatenate([matrices, right], axis=2)
        variables = np.tile(np.arange(rows + columns, dtype=np.int32), (count, 1))
        free, basic = np.hsplit(variables, [columns])
        kind = Wide.unlimited if entries.dtype == object else Wide.of
        return _by_size(kind(entries), kind(np.ones(count, entries.dtype)), basic, free)

    @classmethod
    def joined(cls, parts: list[Tableaux]) -> Tableaux:
        """One batch from several that store their integers in the same way."""
        if len(parts) == 1:
            return parts[0]
        entries, scales, *rest = zip(*parts, strict=True)
        wide = (Wide(*map(np.concatenate, zip(*own, strict=True))) for own in (entries, scales))
        return cls(next(wide), next(wide), *map(np.concatenate, rest))

    @property
    def nbytes(self) -> int:
        """About the memory that the entries take."""
        top = self.entries.top
        if not self.entries.is_unlimited or not top.size:
            return 16 * top.size
        # The entries of a tableau are minors of one matrix, and about as long as its scale.
        return top.size * entry_bytes(max(int(LIMIT), largest(self.scale.top)))

    def select(self, k: Array) -> Tableaux:
        k = np.flatnonzero(k) if k.dtype == bool else k
        return Tableaux(
            self.entries.take(k), self.scale.at(k), self.basic[k], self.free[k], self.size[k]
        )

    def stored_as(self, kind: Callable[[Array], Wide]) -> Tableaux:
        return self._replace(
            entries=kind(self.entries.integers()), scale=kind(self.scale.integers())
        )

    def feasible(self) -> Tableaux:
        """Those that are feasible, and in which the least basic variable is positive."""
        value, nudge = self.entries.top[:, :, -2], self.entries.top[:, :, -1]
        good = ((value > 0) | ((value == 0) & (nudge >= 0))).all(axis=1)
        good &= value[np.arange(len(value)), self.basic.argmin(axis=1)] > 0
        return self if good.all() else self.select(good)

    def leaving_rows(self, falling: Array | None = None) -> tuple[Array, ...]:
        """(tableau, row, column) of each feasible pivot, and rarely of an infeasible one.

        With a row `falling` for each tableau, only of those that lower its variable, but not to 0.
        """
        top = self.entries.top.transpose(1, 0, 2)
        near = _near_least(top[:, :, -2:-1], top[:, :, :-2], top[:, :, :-2] > 0)
        if falling is not None:
            near &= top[falling, np.arange(len(falling)), :-2] > 0
        shape = near.shape[2], *near.shape[:2]
        k, column = np.nonzero(near.sum(axis=0, dtype=np.int16) > 1)
        if len(k):
            whole = top if self.entries.is_unlimited else self.entries.low.transpose(1, 0, 2)
            tied, steps, values = near[:, k, column], whole[:, k, column], whole[:, k, -2]
            one = tied.argmax(axis=0), np.arange(len(k))
            unclear = (tied & (values * steps[one] != values[one] * steps)).any(axis=0)
            entering = top[:, k, column]
            if not self.entries.is_unlimited:
                # Tied products are within a relative 2^-48 of each other. Up to 2^110 that is
                # less than 2^64, so they are equal if their residues are.
                products = top[:, :, -2].max(axis=0)[k] * entering.max(axis=0)
                unclear |= (products > 2.0**110) & (top[one[0], k, -2] != 0)
            nudged = _near_least(top[:, k, -1], entering, tied)
            near[:, k, column] = nudged | (unclear & tied)
            if falling is not None:
                to_zero = tied[falling[k], np.arange(len(k))] & ~unclear
                near[:, k[to_zero], column[to_zero]] = False
        if falling is not None:
            near[falling, np.arange(len(falling))] = False
        column, row, k = np.unravel_index(np.flatnonzero(near.transpose(2, 0, 1)), shape)
        return k, row, column

    def pivot(self, row: Array, column: Array) -> list[Tableaux]:
        """Each tableau after its pivot, grouped by the size of integers that they need."""
        if self.entries.is_unlimited:
            return self._pivot(row, column)
        entering = self.entries.top[np.arange(len(row)), :, column]
        products = self.size * np.abs(entering).max(axis=1)
        fits = can_eliminate(products, self.scale)
        if fits.all():
            return self._pivot(row, column, small=(products < SMALL * self.scale.top).all())
        groups = self.select(fits)._pivot(row[fits], column[fits]) if fits.any() else []
        large = self.select(~fits).stored_as(Wide.unlimited)
        return groups + large._pivot(row[~fits], column[~fits])

    def _pivot(self, row: Array, column: Array, small: bool = False) -> list[Tableaux]:
        k, old = np.arange(len(row)), self.entries
        basic, free = self.basic.copy(), self.free.copy()
        across, down = old.at(k, row).innermost(), old.at(k, _ALL, column).innermost()
        pivot = old.at(k, row, column)
        new = eliminate(
            old,
            pivot.at(_ALL, None, None),
            down.at(_ALL, _ALL, None),
            across.at(_ALL, None),
            self.scale.at(_ALL, None, None),
            small,
        )
        new.put((k, row), across)
        new.put((k, _ALL, column), down, -1)
        new.put((k, row, column), self.scale)
        basic[k, row], free[k, column] = free[k, column], basic[k, row]
        return _by_size(new, pivot, basic, free)


def _by_size(entries: Wide, scale: Wide, basic: Array, free: Array) -> list[Tableaux]:
    size = np.maximum(np.abs(entries.top).max(axis=(1, 2)), scale.top)
    tableaux = Tableaux(entries, scale, basic, free, np.minimum(size, LIMIT).astype(float))
    small = tableaux.size < LIMIT
    if small.all() and not entries.is_unlimited:
        return [tableaux]
    kinds: list[tuple[Array, Any]] = [(small, Wide.of), (~small, Wide.unlimited)]
    return [tableaux.select(which).stored_as(kind) for which, kind in kinds if which.any()]


def _near_least(top: Array, bottom: Array, allowed: Array) -> Array:
    """Along axis 0, the allowed entries whose ratio is the least or within rounding of it."""
    bottom = np.where(allowed, bottom, 1)
    if top.dtype == object:
        shift = largest(bottom).bit_length() + 32
        ratios = (top << shift) // bottom
        ratios = np.where(allowed, ratios, np.array(largest(ratios), dtype=object))
        return np.asarray(allowed & (ratios == ratios.min(axis=0)))
    # A ratio is within a relative 5 * 2^-53 of the truth, so two equal ones are within 2^-49.
    ratios = np.where(allowed, top / bottom, np.inf)
    least = ratios.min(axis=0)
    return np.asarray(allowed & (ratios <= least + np.abs(least) * 2.0**-49))
