"""Interval branch and prune for polynomials without squares, on many boxes at once.

On a box, write each variable as centre + radius * u. A polynomial's value then differs from its
constant term by at most the sum of the other coefficients' sizes. Coefficients are floats, but
every row is scaled to absolute sum 1 and variables lie in [0, 1], so all rounding together stays
below `_SLACK`, which every test allows for.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from finitegame.games.check_enclosure import linear_terms
from finitegame.games.rationals import Array
from finitegame.runtime.budget import Budget

MAX_TERMS = 2048
TINY = 1e-6
_UNIQUE_WITHIN = 10 * TINY
_SLACK = 2e-12


class System:
    """`equations` = 0, as many as variables, and `inequalities` <= 0, in the unit cube.

    Rows are integer coefficients as `existence.polynomials` gives them for charts of `shape`.
    """

    def __init__(self, equations: Array, inequalities: Array, shape: Sequence[int]) -> None:
        rows = np.vstack([equations, inequalities])
        self._rows = (rows / np.maximum(1, np.abs(rows).sum(axis=1, keepdims=True))).astype(float)
        self._shape, self._count = tuple(shape), len(equations)
        self._linear = linear_terms(shape)

    def survivors(self, limit: int, budget: Budget) -> list[Array] | None:
        """Centres of small boxes that cover all solutions and hold at most one root each.

        None if a root may be multiple or part of a continuum, or after `limit` boxes.
        """
        batch = min(128, max(1, 200_000 // self._rows.size))
        low, high = np.zeros((1, self._count)), np.ones((1, self._count))
        centres: list[Array] = []
        while len(low):
            budget.check()
            limit -= min(batch, len(low))
            if limit < 0:
                return None
            lo, hi, before = self._contracted(low[-batch:], high[-batch:])
            width = (hi - lo).max(axis=1)
            stalled = width > 0.7 * before
            tiny = (width < TINY) & (stalled | (width < 1e-11))
            for centre in (lo[tiny] + hi[tiny]) / 2:
                if all(np.abs(centre - other).max() > _UNIQUE_WITHIN - TINY for other in centres):
                    if not self.at_most_one_root(centre):
                        return None
                    centres.append(centre)
            lo, hi, stalled = lo[~tiny], hi[~tiny], stalled[~tiny]
            k = np.flatnonzero(stalled)
            axis = (hi[k] - lo[k]).argmax(axis=1)
            upper_lo, upper_hi = lo[k], hi[k]
            cut = 0.513 * lo[k, axis] + 0.487 * hi[k, axis]  # roots favour simple fractions
            upper_lo[np.arange(len(k)), axis] = hi[k, axis] = cut
            low, high = (
                np.vstack([low[:-batch], lo, upper_lo]),
                np.vstack([high[:-batch], hi, upper_hi]),
            )
        return centres

    def at_most_one_root(self, centre: Array) -> bool:
        """Whether the equations are one-to-one near this point, by diagonal dominance."""
        rows = self._on(centre[None], np.full((1, self._count), _UNIQUE_WITHIN))
        mixed = np.abs(self._mixed(rows[:, : self._count])[0])
        degrees = np.count_nonzero(np.indices(self._shape), axis=0).ravel()
        own = mixed[np.arange(self._count), self._linear]
        return bool((2 * own > mixed @ degrees + 2 * len(self._shape) * _SLACK).all())

    def _on(self, centre: Array, radius: Array) -> Array:
        """The coefficients in u, for each box."""
        rows = np.tile(self._rows, (len(centre), 1, 1))
        first = 0
        for player, size in enumerate(self._shape):
            if size > 1:
                own, first = slice(first, first + size - 1), first + size - 1
                view = rows.reshape(len(centre), -1, size, prod(self._shape[player + 1 :]))
                view[:, :, 0] += np.einsum("bikj,bk->bij", view[:, :, 1:], centre[:, own])
                view[:, :, 1:] *= radius[:, None, own, None]
        return rows

    def _mixed(self, equations: Array) -> Array:
        """Combinations of the equations in which each is led by a variable of its own."""
        jacobian = equations[:, :, self._linear]
        try:
            inverse = np.linalg.inv(jacobian + 1e-30 * np.eye(self._count))
        except np.linalg.LinAlgError:
            inverse = np.linalg.pinv(jacobian)
        inverse = np.nan_to_num(inverse, posinf=0, neginf=0)
        inverse /= np.maximum(np.abs(inverse).sum(axis=2, keepdims=True), 1e-300)
        return np.asarray(inverse @ equations)

    def _contracted(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """The boxes that may hold a solution, shrunk, and their widths before."""
        centre, radius = (low + high) / 2, (high - low) / 2 + 1e-15
        rows = self._on(centre, radius)
        rows = np.concatenate([self._mixed(rows[:, : self._count]), rows], axis=1)
        reach = np.abs(rows[:, :, 1:]).sum(axis=2) + _SLACK
        both = 2 * self._count
        room = np.hstack([reach - rows[:, :, 0], (reach + rows[:, :, 0])[:, :both]])
        slopes = rows[:, :, self._linear]
        slopes = np.concatenate([slopes, -slopes[:, :both]], axis=1)
        # A row needs |slope| * (1 + u * sign(slope)) <= room for each of its variables.
        share = np.minimum(room[:, :, None] / np.maximum(np.abs(slopes), 1e-200), 2) + 1e-15
        top = np.where(slopes > 0, share - 1, 1).min(axis=1)
        bottom = np.where(slopes < 0, 1 - share, -1).max(axis=1)
        alive = (room >= 0).all(axis=1) & (bottom <= top).all(axis=1)
        lo = np.maximum(low, centre + radius * bottom - 1e-15)
        hi = np.minimum(high, centre + radius * top + 1e-15)
        alive &= (lo <= hi).all(axis=1)
        return lo[alive], hi[alive], (high - low).max(axis=1)[alive]
