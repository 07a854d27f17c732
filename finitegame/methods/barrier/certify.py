"""From the end of a barrier path to a profile in fractions, and on to a proven equilibrium."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from finitegame.games.mixture import Mixture, Profile
from finitegame.games.rationals import Array
from finitegame.markets.curves import Curve
from finitegame.markets.mixed.profile import MixedBids
from finitegame.methods.barrier.cut import Cut
from finitegame.methods.barrier.ladder import Rung
from finitegame.methods.barrier.path import Point
from finitegame.runtime.budget import heed, heeding

_ROUGH = 10**12  # the denominator of an approximation's probabilities
_FINE = 10**36  # the denominator at the centre of an enclosure
_RADIUS = 10**16  # an enclosure's radius, in parts of `_FINE`
_DAMPING = 1e-12
_FEW_CURVES = 32
_MOST_ROUNDS = 8
_MOST_SUPPORTS = 3
_VANISHING = _FINE // 10**14


def mixtures(cut: Cut, rung: Rung, point: Point, final: bool) -> list[dict[Curve, float]]:
    """Each active firm's curves and their probabilities.

    At a `final` point the arcs that are not used are dropped, and bids that make no difference are
    gathered at one level.
    """
    flows, space = point.flows.copy(), rung.space
    if final:
        flows[space.free] *= point.used
    least = 1e-10 if final else 1e-12

    def likely(firm: int, among: Array) -> dict[Curve, float]:
        return {curve: p for curve, p in space.curves(firm, among).items() if p > least}

    # Dropping arcs can cut every curve of a firm that is indifferent to all of them.
    played = [likely(firm, flows) or likely(firm, point.flows) for firm in range(len(space.firms))]
    if not all(played):
        raise FloatingPointError("rounding has left a firm no bid curve")
    if rung.stride > 1:
        return [
            _on_the_grid(own, rung, ranges) for own, ranges in zip(played, cut.ranges, strict=True)
        ]
    return _gathered(cut, rung, played) if final else played


def _on_the_grid(
    played: Mapping[Curve, float], rung: Rung, ranges: Sequence[range]
) -> dict[Curve, float]:
    """Curves of a coarse rung as curves of the market."""
    merged: defaultdict[Curve, float] = defaultdict(float)
    for curve, probability in played.items():
        levels = (int(rung.levels[level - rung.space.levels.start]) for level in curve)
        merged[tuple(min(level, ranges[0][-1]) for level in levels)] += probability
    return merged


def _gathered(
    cut: Cut, rung: Rung, played: Sequence[Mapping[Curve, float]]
) -> list[dict[Curve, float]]:
    """Lower each bid that never sells, and each that is always below a price paid regardless of it.

    That changes no payoff, and makes no deviation more attractive.
    """
    worths, space = rung.worths, rung.space

    def supply(firm: int, curve: Array) -> Array:
        return np.asarray(worths.filled[firm][np.searchsorted(curve, rung.levels, side="right")])

    least, most = (
        np.array([supply(firm, extreme(list(own), axis=0)) for firm, own in enumerate(played)])
        for extreme in (np.max, np.min)
    )
    lowest_demand, highest_demand = worths.demand_range()
    short = most.sum(axis=0) + worths.fringe_here < lowest_demand
    always_below = space.levels.start + np.count_nonzero(short) - 1
    gathered, at_random = [], cut.market.ties == "random"
    for firm, own in enumerate(played):
        ahead = np.append(0, (least.sum(axis=0) - least[firm])[:-1]) + worths.fringe_below
        sells = ahead + worths.filled[firm][:-1, None] < highest_demand
        starts = [levels.start for levels in space.ranges[firm]]
        idle = np.maximum(starts, space.levels.start + np.count_nonzero(sells, axis=1)).tolist()
        merged: defaultdict[Curve, float] = defaultdict(float)
        for curve, probability in heeding(own.items()):
            # In a random tie, a block that never sells could go before the firm's earlier ones.
            apart = [0, *(min(level + 1, idle[0]) * at_random for level in curve[:-1])]
            lowered = [
                start if cut.game.rule.ignores_bid and level <= always_below else min(level, limit)
                for level, start, limit in zip(curve, starts, map(max, idle, apart), strict=True)
            ]
            merged[tuple(accumulate(lowered, max))] += probability
        gathered.append(dict(sorted(merged.items())))
    return gathered


def thinned(played: Mapping[Curve, float]) -> dict[Curve, float]:
    """A few equally likely quantiles of the curves. Their exact regret is quick to work out."""
    curves, shares = list(played), np.cumsum(list(played.values()))
    quantiles = (np.arange(_FEW_CURVES) + 0.5) / _FEW_CURVES * shares[-1]
    counts = Counter(curves[position] for position in np.searchsorted(shares, quantiles))
    return {curve: count / _FEW_CURVES for curve, count in counts.items()}


def rough_weights(played: Sequence[Mapping[Curve, float]]) -> list[dict[Curve, int]]:
    """Probabilities of twelve decimal places, as weights."""
    weights = (zip(own, _weights(list(own.values()), _ROUGH), strict=True) for own in played)
    return [{curve: weight for curve, weight in own if weight} for own in weights]


def rounded_profile(cut: Cut, played: Sequence[Mapping[Curve, float]]) -> Profile:
    """The profile of the true market with those probabilities."""
    everyone = zip(cut.game.numbering, cut.extended(rough_weights(played)), strict=True)
    return tuple(
        Mixture.proportional(map(curves.number, own), own.values()) for curves, own in everyone
    )


def _weights(probabilities: Sequence[float], total: int) -> list[int]:
    size = sum(probabilities)
    weights = [int(p / size * total) for p in probabilities]
    weights[weights.index(max(weights))] += total - sum(weights)
    return weights


def candidates(cut: Cut, rung: Rung, played: Sequence[Mapping[Curve, float]]) -> Iterator[Profile]:
    """Profiles for the check: one in short fractions if it looks right, and then a tiny box.

    Newton's method makes each firm indifferent between its curves. Its residuals are exact, and
    its derivative is in floats, so each round gains about ten digits.
    """
    for _ in range(_MOST_SUPPORTS):
        weights = [dict(zip(o, _weights(list(o.values()), _FINE), strict=True)) for o in played]
        if all(len(own) == 1 for own in weights) or _refine(cut, rung, weights):
            break
        # Round figures often leave a curve that is a best reply and yet has probability zero.
        played = [{c: w / _FINE for c, w in own.items() if w > _VANISHING} for own in weights]
        if list(map(len, played)) == list(map(len, weights)):
            return
    else:
        return
    game, everyone = cut.game, cut.extended(weights)
    weights = [own if len(own) > 1 else dict.fromkeys(own, _FINE) for own in everyone]
    short = [
        {curve: Fraction(w, _FINE).limit_denominator(10**10) for curve, w in own.items()}
        for own in weights
    ]
    if all(
        abs(p * _FINE - own[curve]) < _RADIUS // 10**6
        for own, near in zip(weights, short, strict=True)
        for curve, p in near.items()
    ):
        yield tuple(
            Mixture.of({curves.number(curve): p for curve, p in own.items()})
            for curves, own in zip(game.numbering, short, strict=True)
        )
    yield tuple(
        Mixture(
            tuple(map(curves.number, own)),
            tuple(weight - _RADIUS for weight in own.values()),
            tuple(weight + _RADIUS for weight in own.values()),
            _FINE,
        )
        if len(own) > 1
        else Mixture.pure(curves.number(next(iter(own))))
        for curves, own in zip(game.numbering, weights, strict=True)
    )


def _refine(cut: Cut, rung: Rung, weights: list[dict[Curve, int]]) -> bool:
    """Change the weights in place until the firms are indifferent. False if that fails."""
    variables = [(firm, a, b) for firm, own in enumerate(weights) for a, b in pairwise(own)]
    size, previous, factors = len(variables), 1.0, None
    for _ in range(_MOST_ROUNDS):
        heed()
        bids = MixedBids(cut.game.convolution, cut.extended(weights))
        gains = [
            float((ahead - behind) / (bids.scale(firm) * rung.worths.money_value))
            for firm, own in zip(cut.active, weights, strict=True)
            if len(own) > 1
            for ahead, behind in pairwise(bids.earnings(firm))
        ]
        if not any(gains):
            return True
        if factors is None or previous > 1e-11:
            # The damped least-squares step also serves where the equations leave some freedom.
            jacobian, damping = _jacobian(rung, weights), _DAMPING * sparse.eye_array(size)
            matrix = sparse.block_array([[damping, jacobian], [jacobian.T, -damping]]).tocsc()
            try:
                factors = splu(matrix)
            except RuntimeError:  # rounding has made it singular
                return False
        steps = factors.solve(np.append(gains, np.zeros(size)))[size:]
        largest = float(np.abs(steps).max())
        if not largest < previous / 2:
            return False
        for (firm, more, less), step in zip(variables, steps, strict=True):
            weights[firm][more] -= int(step * _FINE)
            weights[firm][less] += int(step * _FINE)
        if min(min(own.values()) for own in weights) <= _RADIUS:
            return False
        if largest * max(largest / previous, 1e-10) < 1e-30:
            return True
        previous = largest
    return False


def _jacobian(rung: Rung, weights: Sequence[Mapping[Curve, int]]) -> sparse.csr_array:
    """How the gain from each curve over the next responds as probability moves between two."""
    space = rung.space
    flows = np.zeros(space.allowed.shape)
    height, width = len(space.levels), space.columns[-1].stop
    rows: list[tuple[Array, Array]] = []
    for firm, (own, columns) in enumerate(zip(weights, space.columns, strict=True)):
        before = None
        for curve, weight in own.items():
            path = space.of_curve(firm, curve)
            flows[:, columns] += weight / _FINE * path
            if before is not None:
                levels, arcs = np.nonzero(before - path)
                rows.append((levels * width + arcs + columns.start, (before - path)[levels, arcs]))
            before = path
    starts = np.append(0, np.cumsum([len(places) for places, _ in rows]))
    places, signs = (np.concatenate(column) for column in zip(*rows, strict=True))
    shifts = sparse.csr_array((signs, places, starts), shape=(len(rows), flows.size))
    blocks = rung.worths(flows, slopes=True)[1], np.arange(height), np.arange(height + 1)
    return sparse.csr_array(shifts @ sparse.bsr_array(blocks).tocsr() @ shifts.T)
