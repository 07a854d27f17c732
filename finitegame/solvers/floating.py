"""A game in floats, for the steps that only propose."""

from collections.abc import Sequence
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from finitegame.games.game import Game
from finitegame.games.rationals import Array, Rationals
from finitegame.runtime.budget import heed, heeding

_CONVERTED: WeakKeyDictionary[Game, list[Array]] = WeakKeyDictionary()


def span(table: Rationals) -> Fraction:
    """The distance from the least entry to the greatest, or 1 if they are equal."""
    return table.fraction(int(table.values.max()) - int(table.values.min()) or table.denominator)


def unit_floats(table: Rationals) -> Array:
    """The table shifted, and divided by its `span`, to lie in [0, 1]."""
    return (table - table.fraction(table.values.min())).floats(span(table))


def float_payoffs(game: Game) -> list[Array]:
    if game not in _CONVERTED:
        _CONVERTED[game] = [unit_floats(game.tensor(i)) for i in heeding(range(len(game.shape)))]
    return _CONVERTED[game]


def marginal(tensor: Array, vectors: Sequence[Array], keep: Sequence[int]) -> Array:
    """The tensor averaged over every axis but those to `keep`, which stay in rising order."""
    for axis in reversed(range(len(vectors))):
        if axis not in keep:
            tensor = np.moveaxis(tensor, axis, -1) @ vectors[axis]
    return np.asarray(tensor)


def linearise(tensors: Sequence[Array], vectors: Sequence[Array]) -> tuple[Array, Array]:
    """The payoff of every strategy of every player, and its derivative in every probability."""
    edges = np.cumsum([0, *map(len, vectors)])
    values, slopes = np.zeros(edges[-1]), np.zeros((edges[-1], edges[-1]))
    for i, tensor in enumerate(tensors):
        heed()
        own = slice(edges[i], edges[i + 1])
        values[own] = marginal(tensor, vectors, [i])
        for j in range(len(vectors)):
            if j != i:
                block = marginal(tensor, vectors, [i, j])
                slopes[own, edges[j] : edges[j + 1]] = block if i < j else block.T
    return values, slopes
