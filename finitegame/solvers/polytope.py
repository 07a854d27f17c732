"""All vertices of a player's best-reply polytope, by a search over its feasible bases."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from finitegame.games.mixture import Mixture
from finitegame.games.rationals import Array, Rationals
from finitegame.runtime.budget import Stopped
from finitegame.solvers.int100 import Wide
from finitegame.solvers.pivoting import Tableaux

MAX_BASES = 4_000_000
_MAX_STACKED_BYTES = 1_000_000_000
_BATCH_ENTRIES = 60_000


def positive_matrix(replies: Array) -> Array:
    """Payoffs (a row per reply) made small and positive without changing any best reply."""
    shifted = replies.astype(object) - replies.min(axis=0).astype(object)
    return Rationals(shifted // max(1, np.gcd.reduce(shifted, axis=None)) + 1).values


class Polytope:
    """The mixtures of `strategies` at which the rival's best replies change.

    `replies[r, k]` is the rival's payoff from its strategy r against `strategies[k]`. A vertex is
    known by its labels: bit k is set if `strategies[k]` is not played, and bit
    `len(strategies) + r` if r is a best reply.
    """

    def __init__(self, replies: Array, strategies: Sequence[int]) -> None:
        self._matrix = positive_matrix(replies)
        self._strategies, self._rising = strategies, sorted(strategies)
        count = sum(self._matrix.shape)
        self._bit = np.array([1 << k for k in range(count)], np.int64 if count < 63 else object)
        self._points: list[tuple[Array, Wide]] = []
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
                stack.append((parents, pivots[:, batch:]))
            for group in parents.pivot(*pivots[:, :batch]):
                children = group.feasible()
                self._record(children)
                onward = self._new_pivots(children, seen)
                if onward.size:
                    stack.append((children, onward))
            held = sum(
                t.entries.top.size * (64 if t.entries.is_unlimited else 16) for t, _ in stack
            )
            if len(seen) > MAX_BASES or held > _MAX_STACKED_BYTES:
                raise Stopped("size limit reached")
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
        values = Wide(*(part[:, :, -2].copy() for part in tableaux.entries))
        labels = self._bit.sum() - (self._bit[tableaux.basic] * (values.top != 0)).sum(axis=1)
        batch = len(self._points)
        self._points.append((tableaux.basic, values))
        self.vertices.update((key, (batch, k)) for k, key in enumerate(labels.tolist()))
