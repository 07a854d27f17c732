"""Whether a mixture dominates a strategy, decided exactly, with a proof either way.

Let D hold what the strategy earns more than each other one (rows) against each profile of the
rivals (columns). It is a best reply to the belief y if D y >= 0. By Farkas' lemma, either there is
such a belief or a mixture of the rows dominates it: strictly if y may be any belief, and weakly if
y must be positive throughout (Pearce, 1984). The dual simplex method finds one or the other. It
runs in integers, as in Bareiss (1968), because ties decide here and floats would miss them.
"""

from fractions import Fraction
from itertools import count
from math import gcd

import numpy as np

from finitegame.games.dominance_certificate import Belief, Better
from finitegame.games.rationals import Array, integers, largest
from finitegame.runtime.budget import Outgrown, heed

_MOST_ROWS = 2_000
_GREEDY_PIVOTS = 20  # for each row; after that Bland's rule, which is slower but cannot cycle


def weakly_better(rows: Array, strategy: int) -> Better | Belief:
    """A mixture of the rows that weakly dominates this one, or the proof that there is none."""
    spread = 2 * largest(rows)
    wide = integers(rows, spread)
    others = np.flatnonzero((wide != wide[strategy]).any(axis=1))
    leads = wide[strategy] - wide[others]
    # Where the strategy is as good as all others in question, those that it beats cannot be part
    # of a dominating mixture. Such profiles settle most strategies with no linear programme.
    stages: list[list[int]] = []
    while len(leads):
        heed()
        level = np.flatnonzero(leads.min(axis=0) >= 0)
        beats = leads[:, level] > 0
        if not (beaten := beats.any(axis=1)).any():
            break
        stages.append(np.unique(level[beats[beaten].argmax(axis=1)]).tolist())
        leads, others = leads[~beaten], others[~beaten]
    sums = integers(leads, spread * rows.shape[1]).sum(axis=1).astype(object)
    if len(pure := others[(leads.max(axis=1) <= 0) & (sums < 0)]):
        return Better({int(pure[0]): 1})
    found = feasible(leads, -sums)
    if isinstance(found, Better):
        return Better({int(others[row]): weight for row, weight in found.weights.items()})
    # Each stage outweighs all that follow it.
    everywhere, extra = found
    for profiles in reversed(stages):
        weight = spread * (everywhere * rows.shape[1] + sum(extra.values()))
        extra |= {profile: extra.get(profile, 0) + weight for profile in profiles}
    return Belief(everywhere, extra)


def strictly_better(rows: Array, strategy: int) -> Better | None:
    """A mixture of the rows that pays more than this one throughout, if there is one."""
    wide = integers(rows, 2 * largest(rows))
    leads = wide[strategy] - wide
    if (leads.min(axis=0) >= 0).any():
        return None
    some_weight = np.ones_like(leads[:1])
    found = feasible(np.vstack([leads, some_weight]), np.array([0] * len(rows) + [1], object))
    if isinstance(found, Belief):
        return None
    return Better({row: weight for row, weight in found.weights.items() if row < len(rows)})


def feasible(matrix: Array, least: Array) -> Belief | Better:
    """A z >= 0 with `matrix @ z >= least`, as `extra / everywhere`; or the proof that none exists.

    That proof is weights w on the rows with `w @ matrix <= 0` and `w @ least > 0`. The sum of z is
    minimised, so that z = 0 is a start for the dual simplex method.
    """
    rows = len(matrix)
    if rows > _MOST_ROWS:
        raise Outgrown(
            f"mixtures of {rows:,} strategies are too many to test (limit: {_MOST_ROWS:,})"
        )
    useful = np.flatnonzero((matrix > 0).any(axis=0))
    matrix = matrix[:, useful]
    # The variables are the slacks, then z. Over `scale`: the basis's inverse beside its solution.
    tableau = np.column_stack([np.identity(rows, dtype=int).astype(object), -least])
    costs = np.array([0] * rows + [1] * len(useful), dtype=object)
    basic, scale = list(range(rows)), 1
    for pivots in count():
        heed()
        negative = np.flatnonzero(tableau[:, -1] < 0).tolist()
        if not negative:
            break
        order = tableau[:, -1] if pivots < _GREEDY_PIVOTS * rows else basic
        row = min(negative, key=order.__getitem__)
        used = np.flatnonzero(tableau[row, :-1])
        across = np.append(tableau[row, :-1], -(tableau[row, used] @ matrix[used].astype(object)))
        if not len(candidates := np.flatnonzero(across < 0)):
            common = gcd(*across[used])
            return Better({k: across[k] // common for k in used.tolist()})
        rough = (costs[candidates] << 32) // -across[candidates]
        near = candidates[rough == rough.min()].tolist()
        entering = min(near, key=lambda k: Fraction(costs[k], -across[k]))
        if entering < rows:
            down = tableau[:, entering]
        else:
            down = -(tableau[:, :-1] @ matrix[:, entering - rows].astype(object))
        pivot, kept = -across[entering], -tableau[row]
        tableau = (tableau * pivot - np.outer(down, kept)) // scale
        costs = (costs * pivot + costs[entering] * across) // scale
        tableau[row], basic[row], scale = kept, entering, pivot
    values = zip(basic, tableau[:, -1], strict=True)
    return Belief(scale, {int(useful[k - rows]): z for k, z in values if k >= rows and z})
