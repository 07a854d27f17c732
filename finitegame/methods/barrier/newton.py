"""Newton's equations in the coordinates of the flows: one banded factorisation."""

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from finitegame.games.rationals import Array
from finitegame.methods.barrier.flows import Flows

# The diagonal grows by a few units of rounding. Along a bid that makes no difference to any firm,
# rounding is all that is left of the matrix, and would otherwise send the step anywhere.
_NUDGE = 2e-15


class Band:
    """Where the entries of each level's small matrix go in LAPACK's banded storage."""

    def __init__(self, flows: Flows) -> None:
        self.flows, self.size = flows, int(flows.active.sum())
        numbers = np.full((len(flows.levels) + 1, flows.width), -1)
        numbers[1:][flows.active] = np.arange(self.size)
        local = np.hstack([numbers[:-1], numbers[1:]])
        self.used = np.flatnonzero((local[:, :, None] >= 0) & (local[:, None, :] >= 0))
        level, row, column = np.unravel_index(self.used, (*local.shape, local.shape[1]))
        rows, columns = local[level, row], local[level, column]
        self.reach = int(np.abs(rows - columns).max(initial=0))
        self.height = 3 * self.reach + 1
        self.places = columns * self.height + 2 * self.reach + rows - columns


class Factors:
    """The factorisation of A' (diag(stiffness) - jacobian) A, where A's columns are the cycles."""

    def __init__(self, band: Band, jacobian: Array, stiffness: Array) -> None:
        self._band, cycles = band, band.flows.cycles
        local = cycles.transpose(0, 2, 1) @ (stiffness[:, :, None] * cycles - jacobian @ cycles)
        entries = np.bincount(band.places, local.ravel()[band.used], band.size * band.height)
        stored = entries.reshape(band.size, band.height).T
        stored[2 * band.reach] *= 1 + _NUDGE
        self._lu, self._pivots, _ = dgbtrf(stored, band.reach, band.reach, overwrite_ab=True)

    @property
    def orientation(self) -> int:
        """The sign of the determinant. It changes wherever the path turns back."""
        swaps = np.count_nonzero(self._pivots != np.arange(self._band.size))
        return 1 - 2 * int((swaps + np.count_nonzero(self._lu[2 * self._band.reach] < 0)) % 2)

    def response(self, push: Array) -> Array:
        """The change of flows that balances an extra worth of `push` on the arcs."""
        flows, reach = self._band.flows, self._band.reach
        return flows.spread(dgbtrs(self._lu, reach, reach, flows.around(push), self._pivots)[0])
