"""The expectation of a function of the rivals' total capacity, with its derivatives, in floats.

The partial sums of the rivals' options form a layered diagram. Equal sums share a node, and so do
all sums that are sure to end above or below the stretch in which the function varies. A pass
forwards gives the distribution of the total, and a pass backwards the derivative in every
probability. Many levels go through at once, along the last axis, and so can several
small diagrams.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from finitegame.games.rationals import Array
from finitegame.runtime.budget import heed, heeding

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
        self.layers: list[Array] = []
        """For each rival, the node to which each of its options (row) leads from each node."""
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
            self.layers.append(following.reshape(sums.shape))


class Sums:
    """Diagrams with equally many layers, side by side on the first axis of every array.

    Each is padded to the size of the largest, with options and nodes that have no chance.
    """

    def __init__(self, diagrams: Sequence[SumDiagram]) -> None:
        self._count, self._next = len(diagrams), list[Array]()
        self._gather: list[sparse.csc_array | Array] = []
        for layers in heeding(zip(*(one.layers for one in diagrams), strict=True)):
            following = stacked(layers)
            nodes, edges = following.max() + 1, following.reshape(self._count, 1, -1)
            self._next.append(following + nodes * np.arange(self._count)[:, None, None])
            if edges.shape[2] <= _FEW_EDGES:
                self._gather.append((edges == np.arange(nodes)[:, None]).astype(float))
            else:
                ones = np.ones(edges.size), self._next[-1].ravel(), np.arange(edges.size + 1)
                self._gather.append(sparse.csc_array(ones, (self._count * nodes, edges.size)))

    def _reached(self, chances: Sequence[Array], levels: int) -> list[Array]:
        """The chance of each node, before the first of these rivals and after each."""
        reached = [np.ones((self._count, 1, levels))]
        for own, gather in zip(chances, self._gather, strict=False):
            heed()
            on_edges = own[:, :, None] * reached[-1][:, None]
            shape = *gather.shape[:-2], -1, levels
            reached.append((gather @ on_edges.reshape(shape)).reshape(self._count, -1, levels))
        return reached

    def expected(self, chances: Sequence[Array], table: Array) -> Array:
        """The mean of `table[:, total, figure, level]` by `chances[rival][:, option, level]`."""
        totals = self._reached(chances, table.shape[-1])[-1]
        return np.asarray(np.einsum("dxl,dxfl->dfl", totals, table))

    def with_slopes(self, chances: Sequence[Array], table: Array) -> tuple[Array, list[Array]]:
        """The same, and its derivative for each rival, as `[:, option, figure, level]`."""
        reached = self._reached(chances[:-1], table.shape[-1])
        derivatives: list[Array] = []
        for rival in reversed(range(len(chances))):
            heed()
            ahead = table.reshape(-1, *table.shape[2:]).take(self._next[rival], axis=0)
            derivatives.insert(0, np.einsum("dxl,doxfl->dofl", reached[rival], ahead))
            table = np.einsum("dol,doxfl->dxfl", chances[rival], ahead)
        return table[:, 0], derivatives


def stacked(arrays: Sequence[Array]) -> Array:
    """The arrays along a new first axis, each padded with zeros to the shape of the largest."""
    if len(arrays) == 1:
        return arrays[0][None]
    shape = map(max, zip(*(one.shape for one in arrays), strict=True))
    stack = np.zeros((len(arrays), *shape), arrays[0].dtype)
    for padded, one in zip(stack, arrays, strict=True):
        padded[tuple(map(slice, one.shape))] = one
    return stack
