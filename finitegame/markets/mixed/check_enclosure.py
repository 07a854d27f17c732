"""Proof that a small box of probabilities holds an equilibrium of a market of any size.

Call an arc *tight* if, at the centre of the box, some path through it comes within a small margin
of the firm's best reply. The margin is so wide that any other path is worse all over the box. So
wherever all paths of tight arcs earn the same, and the curves played are among them, the profile
is an equilibrium. That gives one equation for each independent cycle of tight arcs. Those that
follow from the others, as where costs are equal, are left out.

The variables move probability between neighbouring curves of a firm. The equations' values and
derivatives at the centre are exact. With a right inverse Y of the derivative, proposed in floats,
the map v -> v - g(centre + Y v) is shown to send a small cube into itself, and Brouwer's theorem
gives a zero of g. This is Krawczyk's test (Computing 4, 1969). The rounding of the one product
taken in floats is bounded as in Higham, Accuracy and Stability of Numerical Algorithms, chapter 3.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import compress, pairwise
from operator import contains, ne
from typing import TypeAlias

import numpy as np
from networkx.utils import UnionFind
from scipy import linalg, sparse

from finitegame.errors import CheckError, TooLargeError
from finitegame.games.exact_data import exact_records
from finitegame.games.rationals import Array
from finitegame.markets.curves import Curve
from finitegame.markets.features import (
    ANY_DEMAND,
    ANY_SUPPLY,
    SIX_RULES,
    THREE_TIE_RULES,
    Scope,
)
from finitegame.markets.mixed.bid_graph import BidGraph
from finitegame.markets.mixed.crowd import Moves, move_at
from finitegame.markets.mixed.one_level import Exact
from finitegame.markets.mixed.profile import MixedBids
from finitegame.markets.mixed.redundancy import independent
from finitegame.runtime.budget import heed, heeding

Cycle: TypeAlias = dict[int, int]
"""The direction, 1 or -1, in which a cycle runs along each of its arcs whose worth can vary."""

SCOPE = Scope(ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, SIX_RULES)
"""Where `money_bound` holds, and each part of an arc's worth is monotone in the rivals' states."""

MAX_VARIABLES = 4000
_UNPROVEN = "the enclosure could not be proven to hold an equilibrium"


def prove_box(centre: MixedBids, loose: list[list[Curve]], room: Fraction) -> int:
    """The dimension of a set of equilibria near `centre`; or raise `CheckError`.

    Only the probabilities of the `loose` curves differ from the centre's, each by at most `room`.
    """
    _admit(centre, loose, room)
    variables = [(firm, pair) for firm, own in enumerate(loose) for pair in pairwise(own)]
    if len(variables) > MAX_VARIABLES:
        raise TooLargeError(
            f"{len(variables):,} enclosed probabilities are too many to check "
            f"(limit: {MAX_VARIABLES:,})"
        )
    # The probabilities move by at most `distance` in sum. A payoff is linear in each firm's, so it
    # moves by at most `bound * distance`, and leaves its tangent by at most `bound * distance**2`.
    distance, bound = room * len(variables), centre.convolution.money_bound
    if distance > 1:
        raise CheckError(f"{_UNPROVEN}: it is too wide")
    varying = [len(own) > 1 for own in loose] + [False]
    equations = [
        (firm, cycle, Fraction(gain, centre.scale(firm)))
        for firm in range(len(loose))
        for cycle, gain in _cycles(centre, firm, varying, 2 * bound * distance)
    ]
    curvature = bound * distance**2
    if not _solvable(centre, variables, equations, curvature, room):
        equations = list(compress(equations, independent(centre, equations)))
        if not _solvable(centre, variables, equations, curvature, room):
            raise CheckError(_UNPROVEN)
    return len(variables) - len(equations)


def _admit(centre: MixedBids, loose: list[list[Curve]], room: Fraction) -> None:
    """Refuse a market outside the scope, and all but a box of probabilities of allowed curves."""
    market = centre.convolution.market
    if reason := SCOPE.why_not(market, centre.convolution.payoffs.rule):
        raise CheckError(f"{_UNPROVEN}: the proof does not apply where {reason}")
    exact_records(centre.weights, list[dict[Curve, int]], "centre")
    exact_records(loose, list[list[Curve]], "loose")
    exact_records(room, Fraction, "room")
    if not len(centre.weights) == len(loose) == len(market.producers):
        raise CheckError(f"{_UNPROVEN}: it needs one strategy for each producer")
    for producer, weights, own in zip(market.producers, centre.weights, loose, strict=True):
        name, ranges = repr(producer.name), market.levels(producer)
        if not all(_is_allowed(curve, ranges) for curve in weights):
            raise CheckError(f"{name} plays a curve that it may not bid")
        if not weights or min(weights.values()) <= 0:
            raise CheckError(f"a probability of {name} is not positive")
        if len(weights.keys() & own) < len(own):
            raise CheckError(f"an enclosed curve of {name} is repeated, or is not played")
        if own and not 0 < room * sum(weights.values()) < min(weights[curve] for curve in own):
            raise CheckError(f"{_UNPROVEN}: it is empty, or reaches a probability of zero")


def _is_allowed(curve: Curve, ranges: Sequence[range]) -> bool:
    rises = len(curve) == len(ranges) and list(curve) == sorted(curve)
    return rises and all(map(contains, ranges, curve))


def _solvable(
    centre: MixedBids,
    variables: Sequence[tuple[int, tuple[Curve, Curve]]],
    equations: Sequence[tuple[int, Cycle, Fraction]],
    curvature: Fraction,
    room: Fraction,
) -> bool:
    """Whether Krawczyk's test proves that the equations have a common solution in the box."""
    if not equations or len(equations) > len(variables):
        return not equations
    misses = [abs(gain) + len(cycle) * curvature for _, cycle, gain in equations]
    arcs = sorted({(firm, arc) for firm, cycle, _ in equations for arc in cycle})
    column = {arc: position for position, arc in enumerate(arcs)}
    entries = [
        (row, column[firm, arc], direction)
        for row, (firm, cycle, _) in enumerate(equations)
        for arc, direction in cycle.items()
    ]
    cycles = _matrix(entries, (len(equations), len(arcs)))
    try:
        slopes = _matrix(list(_slopes(centre, variables, column)), (len(arcs), len(variables)))
        in_rooms = np.array([float(miss / room) for miss in misses])
    except OverflowError:
        return False
    return _has_zero(cycles, slopes, in_rooms)


def _cycles(
    centre: MixedBids, firm: int, varying: Sequence[bool], margin: Fraction
) -> Iterator[tuple[Cycle, Exact]]:
    """A basis of the cycles of tight arcs whose worth can vary, with each one's worth."""
    graph, worths = centre.graphs[firm], centre.worths(firm)
    tight = _tight_arcs(centre, graph, margin * centre.scale(firm))
    fixed = _fixed_arcs(centre, graph, tight, varying)
    # Fixed arcs enter the spanning tree first, so that a cycle which one closes has no others.
    joined, neighbours, closing = UnionFind(), defaultdict(list), []
    for k in heeding(sorted(tight, key=lambda k: k not in fixed)):
        _, _, tail, head = graph.arcs[k]
        if joined[tail] == joined[head]:
            closing.append(k)
        else:
            joined.union(tail, head)
            neighbours[tail].append((head, k, 1))
            neighbours[head].append((tail, k, -1))
    earned: dict[int, Exact] = {graph.source: 0}
    route: dict[int, Cycle] = {graph.source: {}}
    reached = [graph.source]
    for node in heeding(reached):
        for other, k, direction in neighbours[node]:
            if other not in earned:
                earned[other] = earned[node] + direction * worths[k]
                route[other] = route[node] if k in fixed else route[node] | {k: direction}
                reached.append(other)
    for k in closing:
        heed()
        _, _, tail, head = graph.arcs[k]
        gain = earned[tail] + worths[k] - earned[head]
        if k not in fixed:
            cycle = Counter(route[tail] | {k: 1})
            cycle.subtract(route[head])
            yield {arc: direction for arc, direction in cycle.items() if direction}, gain
        elif gain:
            raise CheckError(_UNPROVEN)


def _tight_arcs(centre: MixedBids, graph: BidGraph, margin: Fraction) -> set[int]:
    worths = centre.worths(graph.firm)
    so_far, to_go = graph.longest(worths), graph.longest(worths, backwards=True)
    enough = so_far[graph.sink] - (margin.numerator // margin.denominator + 1)
    tight = {
        k
        for k, arc in heeding(enumerate(graph.arcs))
        if so_far[arc.tail] + worths[k] + to_go[arc.head] >= enough
    }
    for level in heeding(graph.levels):
        if not all(k in tight for k, _ in graph.used(level, centre.moves_of(graph.firm, level))):
            name = centre.convolution.market.producers[graph.firm].name
            raise CheckError(
                f"{name!r} is not indifferent between what it plays and its best reply"
            )
    return tight


def _fixed_arcs(
    centre: MixedBids, graph: BidGraph, tight: set[int], varying: Sequence[bool]
) -> set[int]:
    """The tight arcs that earn the same all over the box.

    Each part of an arc's worth is monotone in the rivals' states. It is therefore fixed if it is
    the same with the varying rivals all at their lowest states and all at their highest.
    """
    fixed, contested = set(tight), centre.contested_for(graph.firm)
    for level in sorted({graph.arcs[k].level for k in tight}):
        if level in contested and any(varying[j] for j in centre.moves[level].mixing):
            lowest, highest = (
                graph.parts(level, _at_an_end(centre, level, varying, pick)) for pick in (min, max)
            )
            fixed -= set(compress(graph.span[level], map(ne, lowest, highest)))
    return fixed


def _at_an_end(
    centre: MixedBids, level: int, varying: Sequence[bool], pick: Callable[[Iterable[int]], int]
) -> list[Moves]:
    """The moves at a level, with each varying firm at its lowest states or at its highest."""
    everyone = list(centre.moves[level])
    for firm in centre.moves[level].mixing:
        if varying[firm]:
            before, after = map(pick, zip(*everyone[firm], strict=True))
            everyone[firm] = {(before, after): centre.totals[firm]}
    return everyone


def _slopes(
    centre: MixedBids,
    variables: Sequence[tuple[int, tuple[Curve, Curve]]],
    row: dict[tuple[int, int], int],
) -> Iterator[tuple[int, int, float]]:
    """The derivative of each listed arc's worth in each variable, rounded to the nearest float."""
    graphs, listed = centre.graphs, defaultdict(set)
    scales = {firm: centre.scale(firm) for firm, _ in row}
    for firm, arc in row:
        listed[graphs[firm].arcs[arc].level].add(firm)
    levels = sorted(listed)
    for column, (rival, (more, less)) in enumerate(variables):
        first, last = min(more[0], less[0]), max(more[-1], less[-1])
        for level in heeding(levels[bisect_left(levels, first) : bisect_right(levels, last)]):
            if move_at(more, level) == move_at(less, level) or listed[level] == {rival}:
                continue
            everyone, total = list(centre.moves[level]), centre.totals[rival]
            everyone[rival] = {move_at(more, level): total, move_at(less, level): -total}
            crowd = centre.convolution.payoffs.crowd(everyone)
            for firm in listed[level] - {rival}:
                graph = graphs[firm]
                for k, slope in zip(graph.span[level], graph.worths(level, crowd), strict=True):
                    if slope and (firm, k) in row:
                        yield row[firm, k], column, float(slope / scales[firm])


def _matrix(entries: Sequence[tuple[int, int, float]], shape: tuple[int, int]) -> sparse.csr_array:
    rows, columns, values = zip(*entries, strict=True) if entries else ((), (), ())
    return sparse.csr_array((values, (rows, columns)), shape=shape, dtype=float)


def _has_zero(cycles: sparse.csr_array, slopes: sparse.csr_array, misses: Array) -> bool:
    """Krawczyk's test. `misses` bound each equation's value and curvature, in units of the room.

    Each condition is asked for with a factor of two to spare, which covers its own rounding.
    """
    sizes = abs(cycles) @ abs(slopes)
    largest = sizes.max(axis=1).toarray().ravel()
    if not (largest > 1e-100).all() or not (largest < 1e100).all():
        return False
    powers_of_two = 2.0 ** -np.round(np.log2(largest))
    jacobian = sparse.diags_array(powers_of_two) @ (cycles @ slopes)
    with np.errstate(all="ignore"):
        inverse = _right_inverse(jacobian.toarray())
        reach = np.abs(inverse).sum(axis=1)
        if not reach.max() < 1e100:
            return False
    terms = np.diff(cycles.indptr).max() + np.diff(sparse.csr_array(sizes).indptr).max() + 3
    rounding = terms * 2.0**-52 * powers_of_two * (sizes @ reach)
    defect = np.abs(np.eye(len(misses)) - jacobian @ inverse).sum(axis=1) + rounding
    # A variable may move by half the room, as each probability is the difference of two.
    radius = 1 / (4 * reach.max())
    return bool((defect + misses * powers_of_two / radius < 0.5).all())


def _right_inverse(matrix: Array) -> Array:
    try:
        if matrix.shape[0] == matrix.shape[1]:
            return np.linalg.inv(matrix)
        basis, triangle = linalg.qr(matrix.T, mode="economic")
        return np.asarray(linalg.solve_triangular(triangle, basis.T).T)
    except np.linalg.LinAlgError:
        return np.full(matrix.shape[::-1], np.inf)
