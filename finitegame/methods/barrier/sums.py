"""The expectation of a function of the rivals' total capacity, with its derivatives, in floats.

The partial sums of the rivals' options form a layered diagram. Equal sums share a node, and so do
all sums that are sure to end above or below the stretch in which the function varies. A pass
forwards gives the distribution of the total, and a pass backwards the derivative in every
probability. Many levels go through at once, along the last axis.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from finitegame.games.rationals import Array
from finitegame.runtime.budget import heed

_FEW_EDGES = 100  # in a layer, up to which a dense product is quicker than a sparse one


class TooWide(Exception):
    """The diagram would have more edges than were allowed."""


class SumDiagram:
    """The sums of one option of each rival, for a function that is constant outside low..high.

    An option may be complex. Its real part is then capacity bid below the level, and its imaginary
    part capacity tied there.
    """

    def __init__(self, options: Sequence[Array], low: float, high: float, most: float) -> None:
        self.totals = np.zeros(1, dtype=np.result_type(float, *options))
        self._next: list[Array] = []
        self._gather: list[sparse.csr_array | Array] = []
        self.edges = 0
        to_come = sum(float((own.real + own.imag).max()) for own in options)
        for own in options:
            heed()
            self.edges += len(own) * len(self.totals)
            if self.edges > most:
                raise TooWide
            to_come -= float((own.real + own.imag).max())
            sums = np.round(own[:, None] + self.totals, 6)
            sums[sums.real + sums.imag + to_come < low] = low - to_come
            sums[sums.real > high] = high
            self.totals, following = np.unique(sums.ravel(), return_inverse=True)
            self._next.append(following.reshape(sums.shape))
            if sums.size <= _FEW_EDGES:
                self._gather.append(np.eye(len(self.totals))[:, following])
            else:
                edges = np.ones(sums.size), (following, np.arange(sums.size))
                self._gather.append(sparse.csr_array(edges))

    def expected(
        self, chances: Sequence[Array], table: Array, slopes: bool
    ) -> tuple[Array, list[Array]]:
        """The mean of `table[total, figure, level]`, given `chances[rival][option, level]`.

        With `slopes`, also its derivative for each rival, as `[option, figure, level]`.
        """
        reached = [np.ones((1, table.shape[2]))]
        for own, gather in zip(chances, self._gather, strict=True):
            heed()
            reached.append(gather @ (own[:, None] * reached[-1]).reshape(-1, own.shape[1]))
        values = np.einsum("xl,xfl->fl", reached.pop(), table)
        derivatives: list[Array] = []
        for rival in reversed(range(len(chances) if slopes else 0)):
            heed()
            ahead = table[self._next[rival]]
            derivatives.insert(0, np.einsum("xl,oxfl->ofl", reached[rival], ahead))
            table = np.einsum("ol,oxfl->xfl", chances[rival], ahead)
        return values, derivatives
