"""Which indifference equations follow from the others, at every profile with given supports.

Blocks of equal cost often have the same equation, and Krawczyk's test needs independent ones. An
arc's worth is linear in each rival's probabilities of its moves at that level. So its values at
the pure moves give it exactly as a polynomial, and an equation whose polynomial is a linear
combination of the others' holds wherever they do. The variables are the probabilities of a firm's
first 1, 2, ... curves, so that they are free, and the same at every level. The method is our own.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise, product
from math import prod
from typing import TypeAlias

import numpy as np

from finitegame.markets.mixed.crowd import move_at
from finitegame.markets.mixed.profile import MixedBids
from finitegame.runtime.budget import heed

Polynomial: TypeAlias = dict[Hashable, Fraction]
"""The coefficient of each product of variables. None is zero."""

_MOST_CORNERS = 256


def independent(
    centre: MixedBids, equations: Iterable[tuple[int, Mapping[int, int], Fraction]]
) -> Iterator[bool]:
    """For each equation, False if it is a combination of the earlier ones.

    An equation is a firm, the sign of each of its arcs that enter, and its value at the centre. It
    sets to zero the signed sum of those arcs' worths plus a constant, which that value determines.
    """
    worths: dict[tuple[int, int], Polynomial] = {}
    echelon: dict[Hashable, Polynomial] = {}
    for firm, cycle, value in equations:
        heed()
        of_arcs = sum(direction * centre.worths(firm)[arc] for arc, direction in cycle.items())
        constant = value - Fraction(of_arcs, centre.scale(firm))
        row: Polynomial = {frozenset(): constant} if constant else {}
        for arc, direction in cycle.items():
            if (firm, arc) not in worths:
                worths |= _worths(centre, firm, centre.graphs[firm].arcs[arc].level)
            _add(row, worths[firm, arc], Fraction(direction))
        for pivot, earlier in echelon.items():
            if pivot in row:
                _add(row, earlier, -row[pivot] / earlier[pivot])
        if row:
            echelon[next(reversed(row))] = row
        yield bool(row)


def _add(total: Polynomial, other: Polynomial, factor: Fraction) -> None:
    for term, coefficient in other.items():
        total[term] = total.get(term, 0) + factor * coefficient
        if not total[term]:
            del total[term]


def _worths(centre: MixedBids, firm: int, level: int) -> dict[tuple[int, int], Polynomial]:
    """The worth of each of a firm's arcs at one level.

    A rival's curves, in their order, fall into runs that make the same move here. A worth is that
    against the last run, plus for each earlier run the probability of the curves up to its end,
    times what it earns more than the next. Where there would be too many terms, each worth stands
    as an unknown of its own.
    """
    graph, everyone = centre.graphs[firm], centre.moves[level]
    moves, ends = [[min(own)] for own in everyone], defaultdict(list)
    for j in set(everyone.mixing) - {firm}:
        made = [move_at(curve, level) for curve in centre.weights[j]]
        ends[j] = [k for k, (move, after) in enumerate(pairwise(made)) if move != after]
        moves[j] = [*(made[k] for k in ends[j]), made[-1]]
    if prod(map(len, moves)) > _MOST_CORNERS:
        return {(firm, arc): {(firm, arc): Fraction(1)} for arc in graph.span[level]}
    values = np.array(
        [
            graph.worths(
                level, [{m: total} for m, total in zip(corner, centre.totals, strict=True)]
            )
            for corner in product(*moves)
        ],
        dtype=object,
    )
    rivals = sorted(ends)
    for rival in rivals:
        by_run = values.reshape(prod(map(len, moves[:rival])), len(moves[rival]), -1)
        by_run[:, :-1] = by_run[:, :-1] - by_run[:, 1:]
    worths: defaultdict[tuple[int, int], Polynomial] = defaultdict(dict)
    corners = product(*([*ends[j], None] for j in rivals))
    for corner, coefficients in zip(corners, values, strict=True):
        term = frozenset((j, end) for j, end in zip(rivals, corner, strict=True) if end is not None)
        for arc, coefficient in zip(graph.span[level], coefficients, strict=True):
            _add(worths[firm, arc], {term: Fraction(coefficient)}, Fraction(1, centre.scale(firm)))
    return worths
