"""All vertices of a player's best-reply polytope, by a search over its feasible bases.

This is the plain search of the graph of bases, which remembers those that it has seen. Pivoting on
many tableaux at once is our addition.
"""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from finitegame.games.mixture import Mixture
from finitegame.games.rationals import Array, Rationals, entry_bytes, integers, largest
from finitegame.runtime.budget import Outgrown
from finitegame.solvers.int100 import Wide
from finitegame.solvers.pivoting import Tableaux

MAX_BYTES = 350_000_000
"""What the search of one polytope may hold: the bases seen, the vertices, the waiting tableaux."""
MAX_TABLEAU_ENTRIES = 500_000
_MAX_LABELS = 20_000
_BATCH_ENTRIES = 60_000


def positive_matrix(replies: Array) -> Array:
    """Payoffs (a row per reply) made small and positive without changing any best reply."""
    wide = integers(replies, 2 * largest(replies) + 1)
    shifted = wide - wide.min(axis=0)
    return Rationals(shifted // max(1, np.gcd.reduce(shifted, axis=None)) + 1).values


def bytes_per_basis(replies: int, strategies: int) -> int:
    """About what the search keeps for a basis that is a vertex of its own, in short integers."""
    return 2 * _label_bytes(replies + strategies) + 100 + 18 * replies


def _label_bytes(labels: int) -> int:
    """A bit mask of so many labels, with its place in a set or a dictionary."""
    return 90 + labels // 7


def _waiting(tableaux: Tableaux, pivots: Array) -> tuple[Tableaux, Array]:
    """Pivots for later. The tableaux that none starts from are dropped, if that frees much."""
    needed, renumbered = np.unique(pivots[0], return_inverse=True)
    if 4 * len(needed) > 3 * len(tableaux.size):
        return tableaux, pivots
    return tableaux.select(needed), np.vstack([renumbered, pivots[1:]])


class Polytope:
    """The mixtures of `strategies` at which the rival's best replies change.

    `replies[r, k]` is the rival's payoff from its strategy r against `strategies[k]`. A vertex is
    known by its labels: bit k is set if `strategies[k]` is not played, and bit
    `len(strategies) + r` if r is a best reply.
    """

    def __init__(self, replies: Array, strategies: Sequence[int]) -> None:
        if replies.size > MAX_TABLEAU_ENTRIES or sum(replies.shape) > _MAX_LABELS:
            raise Outgrown(f"a tableau of {replies.size:,} entries is too large to enumerate")
        self._matrix = positive_matrix(replies)
        self._strategies, self._rising = strategies, sorted(strategies)
        count = sum(self._matrix.shape)
        self._bit = np.array([1 << k for k in range(count)], np.int64 if count < 63 else object)
        self._points: list[tuple[Array, Wide]] = []
        self._recorded_bytes = 0
        self._exact: dict[int, Array] = {}
        self.vertices: dict[int, tuple[int, int]] = {}

    def mixture(self, labels: int) -> Mixture:
        batch, position = self.vertices[labels]
        if batch not in self._exact:
            self._exact[batch] = self._weights(*self._points[batch])
        weights = self._exact[batch][position].tolist()
        low = tuple(filter(None, weights))
        return Mixture(tuple(compress(self._rising, weights)), low, low, sum(low))

    def _weights(self, basic: Array, values: Wide) -> Array:
        """A row for each vertex: coprime weights on the strategies, in rising order of those."""
        short = not values.is_unlimited and np.abs(values.top).max() < 2**62
        whole = values.low if short else values.integers()
        weights = np.zeros((len(basic), len(self._bit)), dtype=whole.dtype)
        np.put_along_axis(weights, basic, whole, axis=1)
        weights = weights[:, np.argsort(self._strategies)]
        return np.asarray(weights // np.maximum(1, np.gcd.reduce(weights, axis=1, keepdims=True)))

    def explore(self) -> Iterator[None]:
        """Fill `vertices`, pausing after each batch of pivots."""
        origin = Tableaux.origin(self._matrix)
        seen = {int(self._bit[origin.basic].sum())}
        batch = max(1, _BATCH_ENTRIES // origin.entries.top.size)
        stack = [(origin, self._new_pivots(origin, seen))]
        while stack:
            parents, pivots = stack.pop()
            if pivots.shape[1] > batch:
                stack.append(_waiting(parents, pivots[:, batch:]))
            for group in parents.pivot(*pivots[:, :batch]):
                children = group.feasible()
                self._record(children)
                onward = self._new_pivots(children, seen)
                if onward.size:
                    stack.append(_waiting(children, onward))
            held = self._recorded_bytes + len(seen) * _label_bytes(len(self._bit))
            if held + sum(tableaux.nbytes for tableaux, _ in stack) > MAX_BYTES:
                raise Outgrown(f"a polytope of over {len(seen):,} bases is too large to enumerate")
            yield

    def _new_pivots(self, tableaux: Tableaux, seen: set[int]) -> Array:
        if not len(tableaux.size):
            return np.zeros((3, 0), dtype=int)
        k, row, column = tableaux.leaving_rows()
        bases = self._bit[tableaux.basic].sum(axis=1)[k]
        bases ^= self._bit[tableaux.basic[k, row]] | self._bit[tableaux.free[k, column]]
        distinct, first = np.unique(bases, return_index=True)
        fresh = ~np.fromiter(map(seen.__contains__, distinct.tolist()), bool, len(distinct))
        seen.update(distinct[fresh].tolist())
        return np.array([k, row, column])[:, np.sort(first[fresh])]

    def _record(self, tableaux: Tableaux) -> None:
        positive = tableaux.entries.top[:, :, -2] != 0
        labels = self._bit.sum() - (self._bit[tableaux.basic] * positive).sum(axis=1)
        # Several bases can belong to one vertex, and one of them is enough.
        new = {key: k for k, key in enumerate(labels.tolist()) if key not in self.vertices}
        rows, batch = list(new.values()), len(self._points)
        values = tableaux.entries.at(rows, slice(None), -2)
        self._points.append((tableaux.basic[rows].astype(np.int16), values))
        self.vertices.update((key, (batch, k)) for k, key in enumerate(new))
        self._recorded_bytes += len(new) * (_label_bytes(len(self._bit)) + 100)
        each = entry_bytes(largest(values.top)) if values.is_unlimited else 16
        self._recorded_bytes += values.top.size * (each + 2)
