"""The logit path: from a prior, through ever sharper quantal responses, towards an equilibrium.

The logit equilibria are those of McKelvey and Palfrey (1995). We follow them by predictor and
corrector steps, as Turocy (2005) does, but with the payoffs as coordinates.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from finitegame.games.rationals import Array
from finitegame.runtime.budget import Budget
from finitegame.solvers.floating import linearise

_MAX_STEPS = 3000
_SHARPEST = 1e7


def logit_path(tensors: Sequence[Array], prior: Array, budget: Budget) -> Iterator[list[Array]]:
    """Points along the path, each about twice as sharp as the last. `prior` holds log weights."""
    shape = tensors[0].shape
    owner = np.repeat(np.arange(len(shape)), shape)
    same = owner[:, None] == owner[None, :]

    # A point is each strategy's payoff as the players see it, and then log(1 + sharpness).
    def mixtures(point: Array) -> Array:
        scores = prior + np.expm1(point[-1]) * point[:-1]
        weights = np.exp(scores - np.where(same, scores, -np.inf).max(axis=1))
        return np.asarray(weights / (same @ weights))

    def split(flat: Array) -> list[Array]:
        return np.split(flat, np.cumsum(shape)[:-1])

    def system(point: Array) -> tuple[Array, Array]:
        p = mixtures(point)
        values, slopes = linearise(tensors, split(p))
        response = slopes @ (np.diag(p) - same * np.outer(p, p))
        by_payoff = np.expm1(point[-1]) * response - np.eye(len(p))
        return values - point[:-1], np.column_stack(
            [by_payoff, np.exp(point[-1]) * response @ point[:-1]]
        )

    def corrected(guess: Array, direction: Array) -> tuple[Array, Array] | None:
        point, unit = guess, np.eye(len(guess))[-1]
        for _ in range(6):
            residual, jacobian = system(point)
            sides = np.column_stack([np.append(-residual, 0), unit])
            move, tangent = np.linalg.solve(np.vstack([jacobian, direction]), sides).T
            error = np.abs(move[:-1]).max() * np.exp(point[-1]) + abs(move[-1])
            if not error < 1:
                return None
            point = point + move
            if error < 1e-5:
                return point, tangent / np.linalg.norm(tangent)
        return None

    point = np.zeros(len(prior) + 1)
    point[:-1] = linearise(tensors, split(mixtures(point)))[0]
    direction, step, next_report = np.eye(len(point))[-1], 0.1, 4.0
    for _ in range(_MAX_STEPS):
        budget.check("following the logit path")
        try:
            result = corrected(point + step * direction, direction)
        except np.linalg.LinAlgError:
            result = None
        if result is None or np.abs(mixtures(result[0]) - mixtures(point)).max() > 0.1:
            step /= 2
        else:
            (point, direction), step = result, min(0.5, 1.4 * step)
        if step < 1e-9 or not 0 <= point[-1] < np.log(_SHARPEST):
            break
        if point[-1] > next_report:
            next_report = point[-1] + 0.7
            yield split(mixtures(point))
    yield split(mixtures(point))
