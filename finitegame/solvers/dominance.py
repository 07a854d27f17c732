"""Dominance between pure strategies, and iterated elimination."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from finitegame.games.game import Game
from finitegame.games.rationals import Array
from finitegame.runtime.budget import Budget


class Dominated(NamedTuple):
    """`strategy` of `player` is dominated `by` another. All three are positions."""

    player: int
    strategy: int
    by: int


@dataclass(frozen=True)
class Elimination:
    """The positions of each player's strategies that survive, and the removals in order."""

    kept: tuple[tuple[int, ...], ...]
    removed: tuple[Dominated, ...]


def dominated_strategies(game: Game, *, weak: bool = False) -> tuple[Dominated, ...]:
    """Every strategy that another pure strategy dominates, strictly unless `weak`."""
    everything = [range(size) for size in game.shape]
    players = range(len(game.shape))
    return tuple(step for i in players for step in _dominated(game, everything, i, weak, Budget()))


def eliminate_dominated(game: Game, *, weak: bool = False) -> Elimination:
    """Remove dominated strategies, player by player in turn, until none is left.

    Strict elimination keeps every equilibrium. Weak elimination can lose some, and its result
    depends on the order, so no solver uses it.
    """
    return eliminate(game, [range(size) for size in game.shape], Budget(), weak)


def eliminate(
    game: Game, start: Sequence[Sequence[int]], budget: Budget, weak: bool = False
) -> Elimination:
    """Iterated elimination among `start`. If it is stopped, the removals made until then."""
    kept = [tuple(own) for own in start]
    removed: list[Dominated] = []
    player = unchanged = 0
    with budget.guard():
        while unchanged < len(kept) and all(kept):
            steps = _dominated(game, kept, player, weak, budget)
            gone = {step.strategy for step in steps}
            kept[player] = tuple(s for s in kept[player] if s not in gone)
            removed += steps
            unchanged = 1 if steps else unchanged + 1
            player = (player + 1) % len(kept)
    return Elimination(tuple(kept), tuple(removed))


def rows_against(game: Game, kept: Sequence[Sequence[int]], player: int) -> Array:
    """A row of payoff numerators for every strategy of `player`, over the rivals' `kept`."""
    values = game.tensor(player).values
    for rival, own in enumerate(kept):
        if rival != player and len(own) < game.shape[rival]:
            values = values.take(own, axis=rival)
    return np.moveaxis(values, player, 0).reshape(game.shape[player], -1)


def _dominated(
    game: Game, kept: Sequence[Sequence[int]], player: int, weak: bool, budget: Budget
) -> list[Dominated]:
    rows = rows_against(game, kept, player)
    if rows.shape[1] == 1:
        return _dominated_numbers(rows[:, 0], kept[player], player)
    beats = np.greater_equal if weak else np.greater
    sample = np.ascontiguousarray(rows[:, np.linspace(0, rows.shape[1] - 1, 8, dtype=int)])
    steps = []
    for strategy in kept[player]:
        budget.check()
        for other in np.flatnonzero(beats(sample, sample[strategy]).all(axis=1)):
            budget.check()
            if beats(rows[other], rows[strategy]).all() and (rows[other] != rows[strategy]).any():
                steps.append(Dominated(player, strategy, int(other)))
                break
    return steps


def _dominated_numbers(payoffs: Array, own: Sequence[int], player: int) -> list[Dominated]:
    """Against a single profile of the rivals, each strategy yields to the first that pays more."""
    records = np.maximum.accumulate(payoffs)
    better = np.searchsorted(records, payoffs[list(own)], side="right").tolist()
    return [
        Dominated(player, s, by) for s, by in zip(own, better, strict=True) if by < len(records)
    ]
