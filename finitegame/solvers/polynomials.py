"""Payoffs on a support as polynomials in the probabilities.

The check works out such polynomials too, in its own way. The solvers keep theirs apart, so that one
mistake cannot both propose an equilibrium and confirm it.
"""

from collections.abc import Sequence

import numpy as np

from finitegame.games.game import Game
from finitegame.games.rationals import Array


def payoffs_against(game: Game, player: int, support: Sequence[Sequence[int]]) -> Array:
    """The numerators of a player's payoffs: its own axis whole, the rivals' on `support`."""
    axes = list(support)
    axes[player] = range(game.shape[player])
    return game.tensor(player).values[np.ix_(*axes)].astype(object)


def payoff_polynomials(game: Game, player: int, support: Sequence[Sequence[int]]) -> Array:
    """A row of integer coefficients for the expected payoff of each strategy of `player`.

    The variables are each player's probabilities on `support`, except its last, which is what the
    others leave of 1. Column `np.ravel_multi_index(k, sizes of the supports)` multiplies variable
    `k[j]` of every player j, where variable 0 is the constant 1.
    """
    table = payoffs_against(game, player, support)
    for rival, own in enumerate(support):
        if rival != player:
            last = table.take([-1], axis=rival)
            others = table.take(range(len(own) - 1), axis=rival)
            table = np.concatenate([last, others - last], axis=rival)
    sizes = [len(own) for own in support]
    rows = np.zeros((game.shape[player], *sizes), dtype=object)
    # The payoff of a strategy does not depend on the player's own probabilities.
    np.moveaxis(rows, player + 1, 1)[:, 0] = np.moveaxis(table, player, 0)
    return rows.reshape(len(rows), -1)


def degrees(sizes: Sequence[int]) -> Array:
    """The number of variables that each column of `payoff_polynomials` multiplies."""
    return np.asarray(np.count_nonzero(np.indices(sizes), axis=0).ravel())


def variable_columns(sizes: Sequence[int]) -> list[int]:
    """For each variable, player by player, the column that multiplies it alone."""
    alone = np.flatnonzero(degrees(sizes) == 1)
    owners = np.argmax(np.unravel_index(alone, sizes), axis=0)
    return list(alone[np.argsort(owners, kind="stable")].tolist())
