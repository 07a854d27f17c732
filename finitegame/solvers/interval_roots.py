"""Interval branch and prune for polynomials without squares, on many boxes at once.

On a box, write each variable as centre + radius * u. A polynomial's value then differs from its
constant term by at most the sum of the other coefficients' sizes. Boxes shrink by a preconditioned
step like that of Hansen and Sengupta (1981). The bound on rounding below is ours.

Coefficients are floats, and every test allows for their rounding by `rounding_bound`. Measure a
row by the sum of its coefficients' sizes, and let e = 2^-53 be the relative error of one operation.
A sum of n products then errs by at most about n e times the sum of their sizes, in any order
(Higham, 2002, section 3.1). With V variables, P players who mix and T terms in a row:

- Each row is scaled to size 1 and rounded once, which errs by e.
- Moving to a box is one sum for each player, with a term for each strategy: (V + P) e. No row grows
  by more than a factor (1 + 2e-5)^P, since centre + radius is at most 1 + 2e-5.
- Mixing the equations, with weights whose sizes sum to 1, errs by V e. The weights themselves need
  no accuracy: any combination of the equations vanishes where they do.
- Summing the sizes errs by T e, and the few additions after that by 6 e.

Twice the total covers the growth, the products of two errors, and underflow. The ends of a box are
below 2 and take at most five operations, so they are moved outwards by 8 e.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from finitegame.games.rationals import Array
from finitegame.runtime.budget import Budget
from finitegame.solvers.polynomials import degrees, variable_columns

MAX_TERMS = 2048
TINY = 1e-6
_UNIQUE_WITHIN = 10 * TINY
_ROUNDOFF = 2.0**-53
_OUTWARDS = 8 * _ROUNDOFF


def rounding_bound(shape: Sequence[int]) -> float:
    """The most by which rounding moves a row's value anywhere on a box, as derived above."""
    variables, mixers = sum(shape) - len(shape), sum(size > 1 for size in shape)
    return 2 * (1 + (variables + mixers) + variables + prod(shape) + 6) * _ROUNDOFF


class System:
    """`equations` = 0, as many as variables, and `inequalities` <= 0, in the unit cube.

    Rows are integer coefficients as `payoff_polynomials` gives them for supports of `shape`.
    """

    def __init__(self, equations: Array, inequalities: Array, shape: Sequence[int]) -> None:
        rows = np.vstack([equations, inequalities])
        self._rows = (rows / np.maximum(1, np.abs(rows).sum(axis=1, keepdims=True))).astype(float)
        self._shape, self._count = tuple(shape), len(equations)
        self._linear = variable_columns(shape)
        self._degrees, self._slack = degrees(shape), rounding_bound(shape)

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
        own = mixed[np.arange(self._count), self._linear]
        # The error of a coefficient counts twice on the left, and by its degree on the right.
        slack = (2 + self._degrees.max()) * self._slack
        return bool((2 * own > mixed @ self._degrees + slack).all())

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
        centre, radius = (low + high) / 2, (high - low) / 2 + _OUTWARDS
        rows = self._on(centre, radius)
        rows = np.concatenate([self._mixed(rows[:, : self._count]), rows], axis=1)
        reach = np.abs(rows[:, :, 1:]).sum(axis=2) + self._slack
        both = 2 * self._count
        room = np.hstack([reach - rows[:, :, 0], (reach + rows[:, :, 0])[:, :both]])
        slopes = rows[:, :, self._linear]
        slopes = np.concatenate([slopes, -slopes[:, :both]], axis=1)
        # A row needs |slope| * (1 + u * sign(slope)) <= room for each of its variables.
        share = np.minimum(room[:, :, None] / np.maximum(np.abs(slopes), 1e-200), 2) + _OUTWARDS
        top = np.where(slopes > 0, share - 1, 1).min(axis=1)
        bottom = np.where(slopes < 0, 1 - share, -1).max(axis=1)
        alive = (room >= 0).all(axis=1) & (bottom <= top).all(axis=1)
        lo = np.maximum(low, centre + radius * bottom - _OUTWARDS)
        hi = np.minimum(high, centre + radius * top + _OUTWARDS)
        alive &= (lo <= hi).all(axis=1)
        return lo[alive], hi[alive], (high - low).max(axis=1)[alive]


class SymmetricSystem(System):
    """The same where all players of `shape` have the same variables, as many as `equations`.

    The terms in one variable alone are summed, which errs by P e. Mixing takes fewer equations than
    the bound on rounding allows for, and that leaves the room. A square is bounded as a product is.
    """

    def __init__(self, equations: Array, inequalities: Array, shape: Sequence[int]) -> None:
        super().__init__(equations, inequalities, shape)
        self._copies = np.reshape(self._linear, (len(shape), self._count))
        self._linear = self._linear[: self._count]

    def _on(self, centre: Array, radius: Array) -> Array:
        rows = super()._on(np.tile(centre, len(self._shape)), np.tile(radius, len(self._shape)))
        rows[:, :, self._linear] = rows[:, :, self._copies].sum(axis=2)
        rows[:, :, self._copies[1:]] = 0
        return rows
