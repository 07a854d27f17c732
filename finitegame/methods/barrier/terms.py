"""Adding up the terms of the arcs' worths, and of their derivatives, for several firms at once."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from finitegame.games.rationals import Array
from finitegame.methods.barrier.sums import SumDiagram, Sums, stacked

_CHUNK = 400_000
_SMALL = 500_000  # numbers, up to which the calls to NumPy cost more than the padding


class Term(NamedTuple):
    """The expectation of a table over the sum of one amount for each of a firm's rivals."""

    firm: int
    diagram: SumDiagram
    maps: list[Array]
    """For each rival, from its flows to the chance of each option: [rank, option, arc]."""
    table: Array
    """[total, figure, level, rank], already weighted for the average over ranks."""
    arcs: Array
    """How often each figure counts in each of the firm's arcs."""


def batched(terms: Sequence[Term], columns: Sequence[slice]) -> list["Batch"]:
    """One term of each firm: all in one batch if they are small, or else each in its own."""
    largest = max(term.diagram.edges for term in terms) * max(term.table[0].size for term in terms)
    together = len(terms) * largest <= _SMALL
    return [Batch(terms, columns)] if together else [Batch([term], columns) for term in terms]


class Batch:
    """Terms of neighbouring firms. The first axis of each array runs over them."""

    def __init__(self, terms: Sequence[Term], columns: Sequence[slice]) -> None:
        self._width = columns[-1].stop
        self._own = slice(columns[terms[0].firm].start, columns[terms[-1].firm].stop)
        self._sums, self._table = (
            Sums([t.diagram for t in terms]),
            stacked([t.table for t in terms]),
        )
        self._maps = [stacked(maps) for maps in zip(*(term.maps for term in terms), strict=True)]
        self._columns = [
            stacked([_positions(columns[rival + (rival >= term.firm)]) for term in terms])
            for rival in range(len(self._maps))
        ]
        _, _, figures, _, ranks = self._table.shape
        arcs = np.zeros((len(terms), figures, self._width))
        for own, term in zip(arcs, terms, strict=True):
            own[: len(term.arcs), columns[term.firm]] = term.arcs
        self._arcs = arcs.reshape(-1, self._width)[:, self._own].copy()
        per_level = max(1, sum(term.diagram.edges for term in terms)) * figures * ranks
        self._levels_at_once = max(8, _CHUNK * len(columns) // per_level)

    @cached_property
    def _to_options(self) -> Array:
        """All the maps as one, from the flows of all firms: [:, rank and option, arc]."""
        spread = (
            maps @ (columns[:, None, :, None] == np.arange(self._width))
            for maps, columns in zip(self._maps, self._columns, strict=True)
        )
        return np.concatenate(list(spread), axis=2).reshape(len(self._table), -1, self._width)

    def add(self, flows: Array, worths: Array, jacobian: Array | None) -> None:
        """Add these terms to the worths, and to their derivatives if there is a `jacobian`."""
        count, totals, figures, height, ranks = self._table.shape
        for first in range(0, height, self._levels_at_once):
            rows = slice(first, first + self._levels_at_once)
            by_arc = flows[rows].T
            levels = by_arc.shape[1]
            chances = [
                (maps @ by_arc[columns][:, None])
                .transpose(0, 2, 3, 1)
                .reshape(count, -1, levels * ranks)
                for maps, columns in zip(self._maps, self._columns, strict=True)
            ]
            table = self._table[:, :, :, rows].reshape(count, totals, figures, -1)
            if jacobian is None or not chances:
                values = self._sums.expected(chances, table)
            else:
                values, derivatives = self._sums.with_slopes(chances, table)
                slopes = np.concatenate(derivatives, 1).reshape(count, -1, figures, levels, ranks)
                slopes = slopes.transpose(0, 2, 3, 4, 1).reshape(count, figures * levels, -1)
                by_figure = (slopes @ self._to_options).reshape(count * figures, levels, -1)
                jacobian[rows, self._own] += self._arcs.T @ by_figure.transpose(1, 0, 2)
            worths[rows, self._own] += values.reshape(-1, levels, ranks).sum(axis=2).T @ self._arcs


def _positions(columns: slice) -> Array:
    return np.arange(columns.start, columns.stop)
