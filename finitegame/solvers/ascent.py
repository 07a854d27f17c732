"""Raising an expectation without leaving the set of equilibria, one player at a time.

With the rivals' mixtures held, the conditions on one player's mixture are linear. With two
players they depend only on the supports, so a guess of those is start enough. The heuristic is
ours.
"""

from collections.abc import Sequence

import numpy as np

from finitegame.games.rationals import Array
from finitegame.runtime.budget import Budget
from finitegame.solvers.floating import linearise, marginal
from finitegame.solvers.linear import best_mixture

_ZERO = 1e-9


def ascend(
    tensors: Sequence[Array], gain: Array, start: Sequence[Array], budget: Budget
) -> list[Array] | None:
    """A float equilibrium that no single player's change improves, or None if none is near."""
    vectors, reached = list(start), -np.inf
    owner = np.repeat(np.arange(len(vectors)), [len(vector) for vector in vectors])
    for _ in range(6):
        for player in range(len(vectors)):
            values, slopes = linearise(tensors, vectors)
            played, own = np.concatenate(vectors) > _ZERO, owner == player
            best = values[own] > values[own].max() - _ZERO
            usable = best if best[played[own]].all() else played[own]
            anchor = np.array([np.argmax(played & (owner == i)) for i in range(len(vectors))])
            rows = (slopes[anchor[owner]] - slopes)[~own][:, own][:, usable]
            mixture = best_mixture(
                marginal(gain, vectors, [player])[usable], rows, played[~own], budget
            )
            if mixture is None:
                return None
            vectors[player] = np.zeros(len(usable))
            vectors[player][usable] = mixture
        value = float(marginal(gain, vectors, []))
        if value < reached + _ZERO:
            break
        reached = value
    return vectors
