"""All vertices of a player's best-reply polytope, by a search over its feasible bases.

This is the plain search of the graph of bases, which remembers those that it has seen. Two things
are our addition. Many tableaux are pivoted at once. And the vertices are taken by layer: layer k
holds those whose first strategy played is k. There the earlier columns do not matter, and replies
that agree in all others are one constraint. In an auction all bids below the rival's lowest often
pay the same, so this removes most of the degeneracy. From each basis of a layer, the simplex method
would raise x_k up to the pure strategy k. The search takes those paths backwards.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count

import numpy as np

from finitegame.games.mixture import Mixture
from finitegame.games.rationals import Array, Rationals, entry_bytes, integers, largest
from finitegame.runtime.budget import Outgrown
from finitegame.runtime.bulk import reuse_scratch_memory
from finitegame.solvers.int100 import Wide
from finitegame.solvers.pivoting import Tableaux

MAX_BYTES = 350_000_000
"""What the search of one polytope may hold: the bases seen, the vertices, the waiting tableaux."""
MAX_TABLEAU_ENTRIES = 500_000
_MAX_LABELS = 20_000
_BATCH_ENTRIES = 100_000
_PER_BATCH = _BATCH_ENTRIES  # no batch has so many tableaux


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
    if 3 * len(needed) > len(tableaux.size):
        return tableaux, pivots
    return tableaux.select(needed), np.vstack([renumbered, pivots[1:]])


def _next_batch(stack: list[tuple[Tableaux, Array]], most: int) -> tuple[Tableaux, Array]:
    """Take so many pivots off the stack: a tableau for each, and their rows and columns."""
    parents, places = [], []
    unlimited = stack[-1][0].entries.is_unlimited
    while stack and most > 0 and stack[-1][0].entries.is_unlimited == unlimited:
        tableaux, pivots = stack.pop()
        if pivots.shape[1] > most:
            stack.append(_waiting(tableaux, pivots[:, most:]))
        parents.append(tableaux.select(pivots[0, :most]))
        places.append(pivots[1:, :most])
        most -= pivots.shape[1]
    return Tableaux.joined(parents), np.hstack(places)


def _first_twins(matrix: Array) -> Array:
    """For each column k and each row, the first row that equals it from column k on."""
    twins = np.zeros((matrix.shape[1] + 1, len(matrix)), dtype=int)
    for k in reversed(range(matrix.shape[1])):
        first: dict[tuple[int, int], int] = {}
        keys = zip(twins[k + 1].tolist(), matrix[:, k].tolist(), strict=True)
        twins[k] = [first.setdefault(key, row) for row, key in enumerate(keys)]
    return twins[:-1]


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
        labels = sum(self._matrix.shape)
        self._bit = np.array([1 << k for k in range(labels)], np.int64 if labels < 63 else object)
        self._twins = _first_twins(self._matrix)
        # In each layer, the first of some equal replies carries the labels of them all.
        self._reply_bits = np.zeros(self._twins.shape, dtype=self._bit.dtype)
        layers = np.arange(len(strategies))[:, None]
        np.add.at(self._reply_bits, (layers, self._twins), self._bit[None, len(strategies) :])
        self._points: list[tuple[Array, Wide]] = []
        self._recorded_bytes = 0
        self.vertices: dict[int, int] = {}
        """For the labels of each vertex, its place in `_points`."""

    def mixtures(self, vertices: Iterable[int]) -> dict[int, Mixture]:
        """The mixed strategy at each of these vertices, by its labels."""
        wanted: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for labels in vertices:
            batch, position = divmod(self.vertices[labels], _PER_BATCH)
            wanted[batch][labels] = position
        mixtures = {}
        for batch, positions in wanted.items():
            (basic, values), rows = self._points[batch], list(positions.values())
            weights = self._weights(basic[rows], values.at(rows)).tolist()
            for labels, own in zip(positions, weights, strict=True):
                low = tuple(filter(None, own))
                mixtures[labels] = Mixture(tuple(compress(self._rising, own)), low, low, sum(low))
        return mixtures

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
        rows, columns = self._matrix.shape
        batch = max(1, _BATCH_ENTRIES // (rows * (columns + 2)))
        seen: set[int] = set()
        reuse_scratch_memory()
        for first in reversed(range(0, columns, batch)):
            layers = np.arange(first, min(columns, first + batch))
            yield from self._search(list(self._starts(layers)), seen, batch)

    def _starts(self, layers: Array) -> Iterator[tuple[Tableaux, Array]]:
        """The pivots from the origin to the pure strategy of each layer.

        A column of zeros never enters the basis, and a row of zeros never leaves it.
        """
        rows, columns = map(np.arange, self._matrix.shape)
        counts = (self._twins[layers] == rows)[:, :, None] & (columns >= layers[:, None, None])
        for origins in Tableaux.origins(self._matrix * counts):
            pivots = np.array(origins.leaving_rows())
            layer = (origins.entries.top[:, 0] != 0).argmax(axis=1)
            yield origins, pivots[:, pivots[2] == layer[pivots[0]]]

    def _search(
        self, stack: list[tuple[Tableaux, Array]], seen: set[int], batch: int
    ) -> Iterator[None]:
        while stack:
            parents, pivots = _next_batch(stack, batch)
            for group in parents.pivot(*pivots):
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
        # The layer's own strategy is the least basic variable.
        k, row, column = tableaux.leaving_rows(falling=tableaux.basic.argmin(axis=1))
        bases = self._bit[tableaux.basic].sum(axis=1)[k]
        bases ^= self._bit[tableaux.basic[k, row]] | self._bit[tableaux.free[k, column]]
        distinct, first = np.unique(bases, return_index=True)
        fresh = ~np.fromiter(map(seen.__contains__, distinct.tolist()), bool, len(distinct))
        seen.update(distinct[fresh].tolist())
        return np.array([k, row, column])[:, np.sort(first[fresh])]

    def _record(self, tableaux: Tableaux) -> None:
        positive = tableaux.entries.top[:, :, -2] != 0
        basic, layer = tableaux.basic, tableaux.basic.min(axis=1, keepdims=True)
        reply = basic - len(self._strategies)
        bits = np.where(reply < 0, self._bit[basic], self._reply_bits[layer, np.maximum(reply, 0)])
        labels = self._bit.sum() - (bits * positive).sum(axis=1)
        # Several bases can belong to one vertex, and one of them is enough.
        new = {key: k for k, key in enumerate(labels.tolist()) if key not in self.vertices}
        rows, batch = list(new.values()), len(self._points)
        values = tableaux.entries.at(rows, slice(None), -2)
        self._points.append((tableaux.basic[rows].astype(np.int16), values))
        self.vertices.update(zip(new, count(batch * _PER_BATCH)))
        self._recorded_bytes += len(new) * (_label_bytes(len(self._bit)) + 100)
        each = entry_bytes(largest(values.top)) if values.is_unlimited else 16
        self._recorded_bytes += values.top.size * (each + 2)
