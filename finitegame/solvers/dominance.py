"""Dominated strategies, and their iterated elimination.

The definitions are those of any textbook. Two strategies are compared at eight of the rivals'
profiles first, which tells most pairs apart. Mixtures are left to `mixed_dominance`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from finitegame.errors import InputError, strict_switches
from finitegame.games.dominance_certificate import Better, DominanceCertificate
from finitegame.games.game import Game, require_game
from finitegame.games.rationals import Array
from finitegame.games.reduced import ReducedGame
from finitegame.runtime.budget import Budget, heeding
from finitegame.solvers.mixed_dominance import strictly_better, weakly_better


class Dominated(NamedTuple):
    """One pure strategy that another, or a mixture, dominates.

    Attributes
    ----------
    player : int
        A position in `Game.players`.
    strategy : int
        The position of the worse strategy in that player's `Game.strategies`.
    by : int, or dict of int to Fraction
        The position of the better one. If only a mixture dominates it, which is looked for only
        with `mixed=True`, that mixture's probabilities by position.

    Examples
    --------
    >>> dilemma = Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 1]])
    >>> dominated_strategies(dilemma)[0]
    Dominated(player=0, strategy=0, by=1)
    """

    player: int
    strategy: int
    by: int | dict[int, Fraction]


@dataclass(frozen=True)
class Elimination:
    """What iterated elimination of dominated strategies leaves of a game.

    Attributes
    ----------
    kept : tuple of tuple of int
        For each player, the positions in `Game.strategies` of those that survive.
    removed : tuple of Dominated
        The removals in their order.
    game : Game
        The game that is left. It has the same labels, and for a market the same prices.

    Examples
    --------
    >>> dilemma = Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 1]])
    >>> left = eliminate_dominated(dilemma)
    >>> left.kept, len(left.removed)
    (((1,), (1,)), 2)
    >>> left.game.strategies
    (('2',), ('2',))
    """

    kept: tuple[tuple[int, ...], ...]
    removed: tuple[Dominated, ...]
    _whole: Game | None = field(default=None, repr=False, compare=False)

    @cached_property
    def game(self) -> Game:
        if self._whole is None:
            raise InputError("only a result of eliminate_dominated(game) has a reduced game")
        return ReducedGame(self._whole, self.kept)


@strict_switches
def dominated_strategies(
    game: Game, *, weak: bool = False, mixed: bool = False
) -> tuple[Dominated, ...]:
    """Every strategy that another dominates, by exact comparison.

    At worst the time is the number of profiles times the number of strategies, and with `mixed`
    that of a linear programme for each strategy. There is no time limit.

    Parameters
    ----------
    game : Game
    weak : bool
        Whether it is enough to pay at least as much against every choice of the rivals, and more
        against one. By default the better strategy must always pay more.
    mixed : bool
        Whether a mixed strategy may be the better one.

    Returns
    -------
    tuple of Dominated
        By player and then by strategy, each with the first strategy that dominates it.

    Raises
    ------
    TooLargeError
        If the game has over 30 million payoffs or 30 players.

    Examples
    --------
    >>> game = Game.from_arrays([[1, 1], [1, 0]], [[1, 0], [0, 1]])
    >>> dominated_strategies(game)
    ()
    >>> dominated_strategies(game, weak=True)
    (Dominated(player=0, strategy=1, by=0),)
    >>> dominated_strategies(Game.from_arrays([[3, 0], [0, 3], [1, 1]], [[0, 0]] * 3), mixed=True)
    (Dominated(player=0, strategy=2, by={0: Fraction(1, 2), 1: Fraction(1, 2)}),)
    """
    everything = _all_strategies(game)
    players, find = range(len(game.shape)), _dominated_by_mixtures if mixed else _dominated
    return tuple(step for i in players for step in find(game, everything, i, weak, Budget()))


@strict_switches
def eliminate_dominated(game: Game, *, weak: bool = False, mixed: bool = False) -> Elimination:
    """Remove dominated strategies, player by player in turn, until none is left.

    Strict elimination keeps every equilibrium. Weak elimination can lose some, and its result
    depends on the order; `solve(..., undominated=True)` makes one round of it, which does not. Each
    round costs as much as `dominated_strategies`.

    Parameters
    ----------
    game : Game
    weak : bool
        Whether to remove weakly dominated strategies too.
    mixed : bool
        Whether to remove those too that only a mixed strategy dominates.

    Returns
    -------
    Elimination

    Raises
    ------
    TooLargeError
        If the game has over 30 million payoffs or 30 players.

    Examples
    --------
    >>> game = Game.from_arrays([[1, 1], [0, 2]], [[1, 0], [1, 0]])
    >>> eliminate_dominated(game).kept
    ((0,), (0,))
    """
    kept = [tuple(own) for own in _all_strategies(game)]
    removed = tuple(_removals(game, kept, weak, Budget(), mixed))
    return Elimination(tuple(kept), removed, game)


def dominance_certificate(game: Game, budget: Budget) -> DominanceCertificate:
    """The checked proof of which strategies are weakly dominated. It may raise `Stopped`."""
    everything, proofs = _all_strategies(game), []
    for player, own in enumerate(everything):
        budget.check(f"dominated strategies: player {player + 1} of {len(everything)}")
        rows = rows_against(game, everything, player)
        proofs.append(tuple(weakly_better(rows, strategy) for strategy in heeding(own)))
    certificate = DominanceCertificate(game, tuple(proofs))
    certificate.check()
    return certificate


def _all_strategies(game: Game) -> list[range]:
    require_game(game)
    game.everywhere()  # refuses a game that is too large
    return [range(size) for size in game.shape]


def eliminate(
    game: Game, start: Sequence[Sequence[int]], budget: Budget, weak: bool = False
) -> Elimination:
    """Iterated elimination among `start`. If it is stopped, the removals made until then."""
    kept = [tuple(own) for own in start]
    removed: list[Dominated] = []
    with budget.guard():
        removed.extend(_removals(game, kept, weak, budget))
    return Elimination(tuple(kept), tuple(removed))


def _removals(
    game: Game, kept: list[tuple[int, ...]], weak: bool, budget: Budget, mixed: bool = False
) -> Iterator[Dominated]:
    """The removals in order, which are made in `kept` as they come."""
    player = unchanged = 0
    while unchanged < len(kept) and all(kept):
        steps = (_dominated_by_mixtures if mixed else _dominated)(game, kept, player, weak, budget)
        gone = {step.strategy for step in steps}
        kept[player] = tuple(s for s in kept[player] if s not in gone)
        yield from steps
        unchanged = 1 if steps else unchanged + 1
        player = (player + 1) % len(kept)


def common_to_all(kept: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """The strategies that every player keeps, in rising order."""
    return tuple(sorted(set(kept[0]).intersection(*kept[1:])))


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


def _dominated_by_mixtures(
    game: Game, kept: Sequence[Sequence[int]], player: int, weak: bool, budget: Budget
) -> list[Dominated]:
    steps = {step.strategy: step for step in _dominated(game, kept, player, weak, budget)}
    rows = rows_against(game, kept, player)
    for strategy in set(kept[player]).difference(steps) if rows.shape[1] > 1 else ():
        found = (weakly_better if weak else strictly_better)(rows, strategy)
        if isinstance(found, Better):
            total = sum(found.weights.values())
            mixture = {other: Fraction(weight, total) for other, weight in found.weights.items()}
            steps[strategy] = Dominated(player, strategy, mixture)
    return [steps[strategy] for strategy in sorted(steps)]


def _dominated_numbers(payoffs: Array, own: Sequence[int], player: int) -> list[Dominated]:
    """Against a single profile of the rivals, each strategy yields to the first that pays more."""
    records = np.maximum.accumulate(payoffs)
    better = np.searchsorted(records, payoffs[list(own)], side="right").tolist()
    pairs = heeding(zip(own, better, strict=True))
    return [Dominated(player, strategy, by) for strategy, by in pairs if by < len(records)]
