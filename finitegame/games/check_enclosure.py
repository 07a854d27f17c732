"""Proof, in integer arithmetic, that a box of probabilities holds a Nash equilibrium.

Write each enclosed probability as centre + radius * u with u in [-1, 1]; a player's last enclosed
one takes what is left of 1. The gain from any deviation is then a polynomial in u with no
squares, so its size is at most the sum of its coefficients' sizes. A gain that this shows to be
negative is settled. All others must vanish. Take a linear basis of those and mix it so that
equation k has a term in variable k that outweighs all its other terms. It then has opposite signs
on the faces u_k = -1 and u_k = 1, and the Poincare-Miranda theorem gives a common zero, for every
value of any variables left over. Floats only choose the mixing. The theorem is in Miranda (1940),
and this test for it is ours.

A symmetric equilibrium is proven in the same way, with all players' variables taken as the same.
That brings squares into the polynomials, which are at most 1 in size too.
"""

from collections.abc import Sequence
from math import prod

import numpy as np
from flint import fmpz_mat

from finitegame.errors import CheckError
from finitegame.games.mixture import Mixture, Profile
from finitegame.games.rationals import Array, Rationals


def prove_root(
    tables: Sequence[Rationals], profile: Profile, symmetric: bool = False
) -> tuple[tuple[frozenset[int], ...], int]:
    """Each player's best replies at the enclosed equilibria, and the dimension of their set.

    The profile has passed the door of `Checker.prove`, which is the only way here.
    """
    charts = [_chart(mixture) for mixture in profile]
    shape = tuple(chart.shape[1] for chart in charts)
    replies, equations = [], []
    for player, table in enumerate(tables):
        gains = polynomials(table, charts, player)
        if symmetric:
            gains = on_diagonal(gains, shape)
        gains = gains - gains[profile[player].support[0]]
        tight = gains[:, 0] + np.abs(gains[:, 1:]).sum(axis=1) >= 0
        if not tight[list(profile[player].support)].all():
            raise CheckError(f"player {player + 1} is not indifferent between what it plays")
        replies.append(frozenset(np.flatnonzero(tight).tolist()))
        equations.append(gains[tight])
    basis = independent(np.vstack(equations))
    linear = linear_terms(shape[-1:] if symmetric else shape)
    if len(basis) > len(linear) or (len(basis) and not _has_zero(basis, linear)):
        raise CheckError("the enclosure could not be proven to hold an equilibrium")
    return tuple(replies), len(linear) - len(basis)


def polynomials(table: Rationals, charts: Sequence[Array], player: int) -> Array:
    """A row of coefficients for each strategy of `player`, from its `deviations` table.

    Chart j maps (1, variables of j) to j's weights. Columns run over the products of one entry
    of each such vector, so column 0 is the constant.
    """
    rivals = [chart for j, chart in enumerate(charts) if j != player]
    values = table.values.astype(object).reshape(-1, *(len(chart) for chart in rivals))
    for chart in rivals:
        values = np.tensordot(values, chart, axes=(1, 0))
    full = np.zeros((len(values), *(chart.shape[1] for chart in charts)), dtype=object)
    full[(slice(None),) * (player + 1) + (0,)] = values
    return full.reshape(len(values), -1)


def on_diagonal(rows: Array, shape: Sequence[int]) -> Array:
    """The same polynomials where all players have the same variables.

    Equal products are summed in the column whose factors are in rising order, so a variable alone
    is counted as the last player's.
    """
    factors = np.sort(np.indices(shape).reshape(len(shape), -1), axis=0)
    summed = np.zeros_like(rows)
    np.add.at(summed.T, np.ravel_multi_index(tuple(factors), shape), rows.T)
    return summed


def linear_terms(shape: Sequence[int]) -> list[int]:
    """The column of `polynomials` that belongs to each variable alone."""
    return [k * prod(shape[j + 1 :]) for j, size in enumerate(shape) for k in range(1, size)]


def independent(rows: Array) -> Array:
    """Rows that form a basis of the span of these integer rows."""
    used = rows[:, (rows != 0).any(axis=0)]
    if not used.size:
        return rows[:0]
    matrix = fmpz_mat(used.tolist())
    echelon, _, rank = (matrix * matrix.transpose()).rref()
    return rows[[next(k for k in range(len(rows)) if echelon[r, k] != 0) for r in range(rank)]]


def _chart(mixture: Mixture) -> Array:
    """Twice the weights of a mixture as an affine function of its variables."""
    low, high = np.array(mixture.low, dtype=object), np.array(mixture.high, dtype=object)
    loose = np.flatnonzero(low != high)
    chart = np.zeros((len(low), max(1, len(loose))), dtype=object)
    chart[:, 0] = low + high
    if len(loose):
        *free, last = loose
        for variable, k in enumerate(free, 1):
            chart[k, variable] = high[k] - low[k]
        chart[last] -= chart.sum(axis=0)
        chart[last, 0] += 2 * mixture.total
        reach = np.abs(chart[last, 1:]).sum()
        if not 2 * low[last] + reach <= chart[last, 0] <= 2 * high[last] - reach:
            raise CheckError("an enclosed probability does not cover what the others leave of 1")
    return chart


def _has_zero(equations: Array, linear: list[int]) -> bool:
    from scipy.linalg import qr

    sizes = np.abs(equations).max(axis=1)
    jacobian = (equations[:, linear] / sizes[:, None]).astype(float)
    solved = qr(jacobian, mode="r", pivoting=True)[1][: len(equations)]
    inverse = np.linalg.pinv(jacobian[:, solved], rcond=1e-15)
    inverse *= 2.0**60 / np.maximum(np.abs(inverse).max(axis=1, keepdims=True), 1e-200)
    mixing = inverse.astype(np.int64).astype(object) * ((sizes.max() << 60) // sizes)
    used = np.union1d(np.flatnonzero((equations != 0).any(axis=0)), linear)
    mixed = np.abs(mixing @ equations[:, used])
    own = mixed[np.arange(len(mixed)), np.searchsorted(used, np.array(linear)[solved])]
    return bool((2 * own > mixed.sum(axis=1)).all())
