"""A firm's bid curves as the paths of a graph, so that its best reply is a longest path.

A node is a level and a state, the number of blocks bid so far. An arc earns the margin on the
blocks that it bids and, if it leads up to the next level, the premium for that step. With
priority ties a block's sales do not depend on where the firm's other blocks are bid, so an arc
either bids one block or goes up. Where ties are shared, an arc is a whole move and does both.
The graph has only the `deciding_levels`, so the step from one to the next may span many bids.
The construction is ours.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from finitegame.markets.curves import Curve
from finitegame.markets.deciding_levels import with_steps
from finitegame.markets.mixed.crowd import Move, Moves
from finitegame.markets.mixed.one_level import Exact, LevelPayoffs
from finitegame.runtime.budget import heed, heeding

_ARCS_BETWEEN_LOOKS = 500  # at the clock


class Arc(NamedTuple):
    level: int
    move: Move
    tail: int
    head: int


class BidGraph:
    """The graph of one firm, on levels from its lowest bid to the top. `arcs` never lead back."""

    def __init__(
        self, payoffs: LevelPayoffs, firm: int, ranges: Sequence[range], levels: Sequence[int]
    ) -> None:
        self._payoffs, self.firm, self.blocks = payoffs, firm, len(ranges)
        self._one_by_one = payoffs.market.ties == "priority"
        self._starts, self._last = [allowed.start for allowed in ranges], ranges[0][-1]
        self.levels = levels
        self._steps: dict[int, int] = {}
        self.source = self._node(self.levels[0], 0)
        self.sink = self._node(payoffs.top + 1, self.blocks)
        self.arcs: list[Arc] = []
        self.span: dict[int, range] = {}
        """The positions in `arcs` of each level's arcs."""
        moves = cache(self._moves)  # most levels have the same moves, and then share them
        for level, steps in with_steps(self.levels):
            heed()
            first, self._steps[level] = len(self.arcs), steps
            for move in moves(self._states(level - 1), self._states(level)):
                before, after = move
                reached = level if self._one_by_one and after > before else level + steps
                ends = self._node(level, before), self._node(reached, after)
                self.arcs.append(Arc(level, move, *ends))
            self.span[level] = range(first, len(self.arcs))
        self._memory: tuple[object, list[tuple[Exact, ...]], list[Exact]] = (None, [], [])

    def _node(self, level: int, state: int) -> int:
        return level * (self.blocks + 1) + state

    def _states(self, level: int) -> range:
        least = self.blocks if level >= self._last else 0
        return range(least, bisect_right(self._starts, level) + 1)

    def _moves(self, below: range, here: range) -> list[Move]:
        if self._one_by_one:
            return [(a, a + 1) for a in range(below.start, here[-1])] + [(a, a) for a in here]
        return [(a, b) for a in below for b in here if a <= b]

    def parts(self, level: int, everyone: Sequence[Moves]) -> list[tuple[Exact, ...]]:
        """For each arc of a level, what each block that it bids earns, and its premium.

        Each such part moves one way only as the rivals bid more capacity lower.
        """
        heed()
        payoffs, moves = self._payoffs, [self.arcs[k].move for k in self.span[level]]
        key = payoffs.alike(level), moves, everyone
        if key != self._memory[0]:
            crowd = payoffs.crowd(everyone)
            premiums = payoffs.premiums(self.firm, level, crowd, range(self.blocks + 1))
            self._memory = key, payoffs.sales(self.firm, level, crowd, moves), premiums
        _, sales, premiums = self._memory
        bases, costs = payoffs.bases(self.firm, level), payoffs.costs[self.firm]
        steps = self._steps[level]
        return [
            (
                *[(bases[k] - costs[k]) * amount for k, amount in enumerate(sold, before)],
                0 if self._one_by_one and sold else steps * premiums[after],
            )
            for (before, after), sold in zip(moves, sales, strict=True)
        ]

    def worths(self, level: int, everyone: Sequence[Moves]) -> list[Exact]:
        """What each arc of a level earns."""
        return [sum(parts) for parts in self.parts(level, everyone)]

    def longest(self, worths: Sequence[Exact], backwards: bool = False) -> dict[int, Exact]:
        """The most that can be earned from the source to each node, or from it to the sink."""
        best: dict[int, Exact] = {self.sink if backwards else self.source: 0}
        for k in reversed(range(len(worths))) if backwards else range(len(worths)):
            if not k % _ARCS_BETWEEN_LOOKS:
                heed()
            _, _, start, end = self.arcs[k]
            if backwards:
                start, end = end, start
            value = best[start] + worths[k]
            if end not in best or value > best[end]:
                best[end] = value
        return best

    def best_curve(self, worths: Sequence[Exact]) -> Curve:
        """A curve that earns the most. Among equals, each block is bid as low as it can be."""
        to_go, node, curve = self.longest(worths, backwards=True), self.source, []
        for level, span in heeding(self.span.items()):
            order = span if self._one_by_one else reversed(span)
            for k in order:
                _, (before, after), tail, head = self.arcs[k]
                if tail == node and to_go[head] + worths[k] == to_go[tail]:
                    curve += [level] * (after - before)
                    node = head
        return tuple(curve)

    def used(self, level: int, moves: Moves) -> Iterator[tuple[int, int]]:
        """The position of each arc that these moves run along, with a weight that it carries."""
        position = {self.arcs[k].move: k for k in self.span[level]}
        for (before, after), weight in moves.items():
            if self._one_by_one:
                yield from ((position[k, k + 1], weight) for k in range(before, after))
            yield position[(after, after) if self._one_by_one else (before, after)], weight

    def along(self, worths: Sequence[Exact], curves: Sequence[Curve]) -> list[Exact]:
        """What each of these curves earns."""
        # Entry [a][n] is what staying in state a earns over the first n levels.
        staying: list[list[Exact]] = [[0] for _ in range(self.blocks + 1)]
        for span in heeding(self.span.values()):
            worth = {self.arcs[k].move: worths[k] for k in span}
            for state, sums in enumerate(staying):
                sums.append(sums[-1] + worth.get((state, state), 0))
        values = []
        for curve in curves:
            heed()
            value: Exact = 0
            state, since = 0, 0
            for level in sorted(set(curve)):
                after, here = bisect_right(curve, level), bisect_left(self.levels, level)
                value += staying[state][here] - staying[state][since]
                value += sum(worths[k] for k, _ in self.used(level, {(state, after): 1}))
                state, since = after, here + 1
            values.append(value + staying[state][-1] - staying[state][since])
        return values


def most_arcs(blocks: int, ties: str) -> int:
    """The most arcs that the graph of a firm with so many blocks has at one level."""
    return 2 * blocks + 1 if ties == "priority" else (blocks + 1) * (blocks + 2) // 2
