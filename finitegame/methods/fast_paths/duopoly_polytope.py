"""A face of one duopolist's best-reply polyhedron, built bid by bid from the bottom.

Its coordinates are the rival's profit and the probabilities of the bids so far. The face is held
as its exact vertices, and cut by the double description method (Motzkin, Raiffa, Thompson and
Thrall, 1953). Only two numbers of a vertex matter for higher bids, so the probabilities are kept as
a trace and worked out at the end.
"""

from __future__ import annotations

from fractions import Fraction
from heapq import heappop, heappush
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from finitegame.runtime.budget import Outgrown, heed

MAX_TRACE_BYTES = 150_000_000

Exact: TypeAlias = Any  # FLINT's fmpq, which is much quicker than Fraction

_ZERO, _ONE = fmpq(0), fmpq(1)


class _Trace(NamedTuple):
    """A weighted sum of earlier traces, plus `mass` on `level`."""

    parts: tuple[tuple[Exact, int], ...]
    level: int
    mass: Exact


class _Traces(list[_Trace]):
    """The traces of one sweep, which count their memory: their numbers grow with each level."""

    nbytes = 0

    def add(self, trace: _Trace) -> int:
        """Keep the trace and return its number."""
        numbers = [trace.mass, *(share for share, _ in trace.parts)]
        self.nbytes += 400 + sum(number.height_bits() for number in numbers) // 4
        if self.nbytes > MAX_TRACE_BYTES:
            raise Outgrown(f"a sweep of over {len(self):,} vertices is too large")
        self.append(trace)
        return len(self) - 1


class Vertex(NamedTuple):
    profit: Exact
    mass: Exact
    """The probability of the bids so far."""
    below: Exact
    """The same without the latest level."""
    tight: int
    """A bit for each inequality that holds with equality here."""
    trace: int


class Face(NamedTuple):
    vertices: list[Vertex]
    bit: int
    """The bit for the next inequality."""
    traces: _Traces
    """Shared by all faces that stem from one start."""

    @classmethod
    def start(cls, least: Exact, most: Exact) -> Face:
        """No bids yet, and a rival's profit in this range."""
        ends = [(least, 3)] if least == most else [(least, 1), (most, 2)]
        vertices = [Vertex(profit, _ZERO, _ZERO, tight, -1) for profit, tight in ends]
        return cls(vertices, 4, _Traces())

    def skip(self) -> Face:
        """Go up a level without playing it."""
        vertices = [
            Vertex(u, mass, mass, tight, trace) for u, mass, _, tight, trace in self.vertices
        ]
        return Face(vertices, self.bit, self.traces)

    def play(self, level: int) -> Face:
        """Go up a level, with any probability on it from none to all that is left."""
        none, rest = self.bit, self.bit << 1
        vertices = []
        for u, mass, _, tight, trace in self.vertices:
            vertices.append(Vertex(u, mass, mass, tight | none | (rest if mass == 1 else 0), trace))
            if mass != 1:
                new = self._trace(((_ONE, trace),), level, 1 - mass)
                vertices.append(Vertex(u, _ONE, mass, tight | rest, new))
        return Face(vertices, self.bit << 2, self.traces)

    def cut(self, base: Exact, by_mass: Exact, by_below: Exact) -> tuple[Face, Face]:
        """The parts where the rival's profit is at least, and exactly, this linear function."""
        inside, outside, on = [], [], []
        for v in self.vertices:
            slack = v.profit - base - by_mass * v.mass - by_below * v.below
            if slack > 0:
                inside.append((slack, v))
            elif slack:
                outside.append((slack, v))
            else:
                on.append(Vertex(v.profit, v.mass, v.below, v.tight | self.bit, v.trace))
        for plus, v in inside:
            heed()
            for minus, w in outside:
                common = v.tight & w.tight
                if sum(x.tight & common == common for x in self.vertices) == 2:
                    far = plus / (plus - minus)
                    near = 1 - far
                    on.append(
                        Vertex(
                            near * v.profit + far * w.profit,
                            near * v.mass + far * w.mass,
                            near * v.below + far * w.below,
                            common | self.bit,
                            self._trace(((near, v.trace), (far, w.trace)), 0, _ZERO),
                        )
                    )
        bit = self.bit << 1
        return Face([v for _, v in inside] + on, bit, self.traces), Face(on, bit, self.traces)

    def full(self) -> Face:
        """The part where no probability is left for higher bids."""
        return Face([v for v in self.vertices if v.mass == 1], self.bit, self.traces)

    def _trace(self, parts: tuple[tuple[Exact, int], ...], level: int, mass: Exact) -> int:
        return self.traces.add(_Trace(parts, level, mass))

    def probabilities(self, vertex: Vertex) -> dict[int, Fraction]:
        """The probability of each level at a vertex."""
        weights, queue = {vertex.trace: _ONE}, [-vertex.trace]
        masses: dict[int, Exact] = {}
        while queue and (number := -heappop(queue)) >= 0:
            heed()
            trace, weight = self.traces[number], weights.pop(number)
            if trace.mass:
                masses[trace.level] = masses.get(trace.level, _ZERO) + weight * trace.mass
            for share, earlier in trace.parts:
                if earlier not in weights:
                    heappush(queue, -earlier)
                weights[earlier] = weights.get(earlier, _ZERO) + weight * share
        return {level: Fraction(int(mass.p), int(mass.q)) for level, mass in masses.items()}
