"""Mixed strategies as flows, and coordinates in which the flows can move freely.

A bid curve is a path that runs up the levels through the firm's states, the number of blocks that
it has bid so far. A mixture of curves is a flow of size one along such paths, and profit is linear
in a firm's own flow. The flows of all firms are one array, with a row for each level and a column
for each kind of arc. With priority ties an arc bids one block or goes up a level; with shared ties
it bids any number of blocks and then goes up.

A coordinate is a cycle of arcs, such as bidding a block one level sooner. Each cycle touches only
its own level and the next, which is what makes Newton's equations banded.
"""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate, pairwise

import numpy as np

from finitegame.games.rationals import Array
from finitegame.markets.curves import Curve
from finitegame.runtime.budget import heed


class FirmArcs:
    """The kinds of arc of a firm with so many blocks, each a pair of states."""

    def __init__(self, blocks: int, one_by_one: bool) -> None:
        states = range(blocks + 1)
        self.blocks, self.one_by_one = blocks, one_by_one
        if one_by_one:
            self.moves = [(a, a + 1) for a in range(blocks)] + [(a, a) for a in states]
            self.crossings = []
        else:
            self.moves = [(a, b) for a in states for b in states if a <= b]
            self.crossings = [(a, b) for a, b in self.moves if a > 0 and b < blocks]
        self.column = {move: position for position, move in enumerate(self.moves)}
        self.coordinates = blocks + len(self.crossings)
        before, after = (np.eye(blocks + 1)[:, [move[k] for move in self.moves]] for k in (0, 1))
        self.state_here = after * [a == b or not one_by_one for a, b in self.moves]
        """From a level's flows, the probability of each state at that level."""
        self.state_below = self.state_here + before - after
        """From a level's flows, the probability of each state at the level below."""

    def along(self, before: int, after: int) -> list[int]:
        """The arcs that one level's move runs along."""
        if self.one_by_one:
            return [*range(before, after), self.column[after, after]]
        return [self.column[before, after]]


@lru_cache(maxsize=64)
def _level_pattern(arcs: FirmArcs, below: range, here: range) -> tuple[Array, Array]:
    """The moves between these states as flows, and the cycles of this level and the one below."""
    moves = np.zeros((arcs.blocks + 1, arcs.blocks + 1, len(arcs.moves)))
    for a in below:
        for b in range(max(a, here.start), here.stop):
            moves[a, b, arcs.along(a, b)] = 1
    cycles = np.zeros((len(arcs.moves), 2, arcs.coordinates))
    first, last = below[0], here[-1]
    for k in below[1:]:
        cycles[:, 0, k - 1] = moves[k, last] - moves[k - 1, last]
    for k in here[1:]:
        cycles[:, 1, k - 1] = moves[first, k] - moves[first, k - 1]
    for position, (a, b) in enumerate(arcs.crossings, arcs.blocks):
        if a in below[1:] and b in here[:-1]:
            cycles[:, 1, position] = (
                moves[a, b] - moves[first, b] - moves[a, last] + moves[first, last]
            )
    return moves, cycles


firm_arcs = cache(FirmArcs)


class Flows:
    """The flows of firms whose blocks keep to `ranges`, which rise from block to block."""

    def __init__(self, ranges: Sequence[Sequence[range]], one_by_one: bool) -> None:
        self.ranges = ranges
        self.firms = [firm_arcs(len(own), one_by_one) for own in ranges]
        self.levels = range(
            min(own[0].start for own in ranges), max(own[-1].stop for own in ranges)
        )
        self.columns = _slices([len(firm.moves) for firm in self.firms])
        coordinates = _slices([firm.coordinates for firm in self.firms])
        height, width, self.width = len(self.levels), self.columns[-1].stop, coordinates[-1].stop
        cycles = np.zeros((height, width, 2, self.width))
        self.allowed = np.zeros((height, width), dtype=bool)
        self._moves: list[Array] = []
        for own, firm, columns, free in zip(
            ranges, self.firms, self.columns, coordinates, strict=True
        ):
            starts, stops = [levels.start for levels in own], [levels.stop for levels in own]
            states = [
                range(bisect_right(stops, level + 1), bisect_right(starts, level) + 1)
                for level in range(self.levels.start - 1, self.levels.stop)
            ]
            patterns = [_level_pattern(firm, *pair) for pair in pairwise(states)]
            self._moves.append(np.array([moves.any(axis=2) for moves, _ in patterns]))
            self.allowed[:, columns] = [moves.any(axis=(0, 1)) for moves, _ in patterns]
            cycles[:, columns, :, free] = [pattern for _, pattern in patterns]
        self.active = cycles[:, :, 1].any(axis=1)
        """Which coordinates exist at each level."""
        self.cycles = cycles.reshape(height, width, 2 * self.width)
        """At each level, the arcs of the cycles of the level below and of this one."""
        self.free = self.cycles.any(axis=2)
        """The arcs whose flow is not settled by the ranges."""

    def spread(self, step: Array) -> Array:
        """The change of flows that a step in the active coordinates makes."""
        full = np.zeros((len(self.levels) + 1, self.width))
        full[1:][self.active] = step
        return np.asarray(self.cycles @ np.hstack([full[:-1], full[1:]])[:, :, None])[:, :, 0]

    def around(self, worths: Array) -> Array:
        """What a step along each active coordinate earns, if the arcs are worth this."""
        sums = (worths[:, None, :] @ self.cycles)[:, 0]
        sums[:-1, self.width :] += sums[1:, : self.width]
        return np.asarray(sums[:, self.width :][self.active])

    def interior(self) -> Array:
        """Flows that use every allowed arc: each firm moves on at random as the levels rise."""
        flows = np.zeros(self.allowed.shape)
        to_go = np.arange(len(self.levels), 0, -1)[:, None, None]
        for firm, columns, possible in zip(self.firms, self.columns, self._moves, strict=True):
            chances = possible * np.where(np.eye(firm.blocks + 1), 1, 1.5 / to_go)
            chances /= np.maximum(chances.sum(axis=2, keepdims=True), 1e-300)
            states = np.eye(firm.blocks + 1)[0]
            for row in chances:
                row *= states[:, None]
                states = row.sum(axis=0)
            every = range(firm.blocks + 1)
            flows[:, columns] = np.tensordot(chances, _level_pattern(firm, every, every)[0], 2)
        return flows

    def cumulative(self, firm: int, flows: Array) -> Array:
        """The probability that each block (column) is bid at or below each level (row)."""
        states = flows[:, self.columns[firm]] @ self.firms[firm].state_here.T
        return np.asarray(np.cumsum(states[:, :0:-1], axis=1)[:, ::-1])

    def of_cumulative(self, firm: int, cumulative: Array) -> Array:
        """One firm's flows if it bids all blocks at the same quantile, within their ranges."""
        arcs, levels = self.firms[firm], np.array(self.levels)[:, None]
        kept = np.where(levels < [own.start for own in self.ranges[firm]], 0, cumulative)
        kept = np.where(levels >= [own[-1] for own in self.ranges[firm]], 1, kept)
        ends = np.pad(np.pad(kept, ((1, 0), (0, 1))), ((0, 0), (1, 0)), constant_values=1)
        below, here = ends[:-1, :, None], ends[1:, None, :]
        overlap = np.minimum(below[:, :-1], here[:, :, :-1]) - np.maximum(
            below[:, 1:], here[:, :, 1:]
        )
        every = range(arcs.blocks + 1)
        return np.tensordot(np.maximum(overlap, 0), _level_pattern(arcs, every, every)[0], 2)

    def of_curve(self, firm: int, curve: Curve) -> Array:
        """One firm's columns of the flows when it bids this curve."""
        arcs = self.firms[firm]
        every, states = range(arcs.blocks + 1), np.searchsorted(curve, self.levels, side="right")
        return np.asarray(_level_pattern(arcs, every, every)[0][np.append(0, states[:-1]), states])

    def curves(self, firm: int, flows: Array) -> dict[Curve, float]:
        """One firm's flow as a mixture of curves, taking the lowest that is left each time."""
        arcs, left = self.firms[firm], flows[:, self.columns[firm]].T.copy()
        mixture: dict[Curve, float] = {}
        while True:
            heed()
            rows, stretches, whole = _lowest_path(arcs, left)
            if not stretches:
                return mixture
            if whole:
                weight = float(min(stretch.min() for stretch in stretches))
                mixture[tuple(self.levels[row] for row in rows)] = weight
                for stretch in stretches:
                    stretch -= weight
            else:  # rounding has left a trickle that leads nowhere
                stretches[-1][-1] = 0


def _lowest_path(arcs: FirmArcs, left: Array) -> tuple[list[int], list[Array], bool]:
    """Follow positive flow through `left[arc, row]`, and bid as early and as much as it allows.

    This gives the row of each block, the entries passed as views of `left`, and whether the path
    got to the end.
    """
    rows: list[int] = []
    stretches: list[Array] = []
    row, height = 0, left.shape[1]
    while row < height:
        state = len(rows)
        bidding = [k for k, (a, b) in enumerate(arcs.moves) if state == a < b]
        staying = left[arcs.column[state, state], row:]
        stops = (left[bidding, row:] > 0).any(axis=0) | (staying <= 0)
        waited = int(stops.argmax()) if stops.any() else len(stops)
        if waited:
            stretches.append(staying[:waited])
            row += waited
        if row < height:
            arc = next((k for k in reversed(bidding) if left[k, row] > 0), None)
            if arc is None:
                return rows, stretches, False
            stretches.append(left[arc, row : row + 1])
            rows += [row] * (arcs.moves[arc][1] - state)
            row += not arcs.one_by_one
    return rows, stretches, True


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
