"""The one check that a profile is a Nash equilibrium: no player gains by deviating.

It takes nothing from the solvers. docs/guarantees.md says what both take from the game.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import prod
from operator import gt
from typing import NamedTuple

import numpy as np

from finitegame.errors import CheckError
from finitegame.games.game import MAX_TENSOR_ENTRIES, Evaluation, Game
from finitegame.games.mixture import (
    Mixture,
    Profile,
    contract,
    expectation,
    is_pure,
    side_by_side,
    spread,
)
from finitegame.games.numbers import Number, magnitude
from finitegame.games.rationals import Rationals
from finitegame.runtime.budget import Outgrown

_MOST_STRATEGIES = 1_000_001
_MOST_AT_ONCE = 10_000_000  # payoffs


class Proof(NamedTuple):
    """What the check established."""

    payoffs: tuple[Number, ...]
    best_replies: tuple[frozenset[int], ...]
    """Empty if there is an `evaluation`, which lists no strategies."""
    dimension: int = 0
    """For enclosed probabilities: the enclosure holds a set of equilibria of this dimension."""
    evaluation: Evaluation | None = None


class Checker:
    """Checks profiles of one game, remembering best replies, which equilibria often share.

    It reads payoff tables where they are small, and otherwise asks the game for an `Evaluation`.
    Without `tables` it asks for one whatever the size.
    """

    def __init__(self, game: Game, tables: bool = True) -> None:
        self.game, self._tables = game, tables
        self._replies = lru_cache(maxsize=100_000)(self._best_replies)
        self._rows: dict[tuple[int, Profile], Rationals] = {}

    def __reduce__(self) -> tuple[type["Checker"], tuple[Game, bool]]:
        return Checker, (self.game, self._tables)

    def prove(self, profile: Profile) -> Proof:
        """Prove that `profile` is an equilibrium, or encloses one; else raise `CheckError`."""
        game = self.game
        if type(profile) is not tuple:
            raise CheckError("a profile is a tuple with one strategy for each player")
        if len(profile) != len(game.shape):
            raise CheckError(f"expected {len(game.shape)} strategies, got {len(profile)}")
        for name, size, mixture in zip(game.players, game.shape, profile, strict=True):
            _admit(name, size, mixture)
        if not self._suits_tables(profile) and (evaluation := game.evaluation(profile)):
            dimension = evaluation.prove()
            return Proof(evaluation.payoffs(), (), dimension, evaluation)
        if not all(mixture.exact for mixture in profile):
            return self._prove_enclosed(profile)
        payoffs, replies = [], []
        for player, mixture in enumerate(profile):
            payoff, best = self._replies(player, profile[:player] + profile[player + 1 :])
            if not best.issuperset(mixture.support):
                better = game.label(player, min(best))
                raise CheckError(f"{game.players[player]!r} gains by switching to {better!r}")
            payoffs.append(payoff)
            replies.append(best)
        return Proof(tuple(payoffs), tuple(replies))

    def expect(self, profiles: Sequence[Profile]) -> None:
        """Compute the deviations from these pure profiles at once, since they are proven next.

        A market makes a pass over its scenarios for each batch, however few profiles that holds.
        """
        game, self._rows = self.game, {}
        if len(game.shape) == 1 or not 0 < len(profiles) * sum(game.shape) <= _MOST_AT_ONCE:
            return
        for player, size in enumerate(game.shape):
            rivals = list({profile[:player] + profile[player + 1 :] for profile in profiles})
            index = [strategies[:, None] for strategies in side_by_side(rivals)]
            index.insert(player, np.arange(size)[None, :])
            table = game.payoffs_at(player, index)
            self._rows.update(((player, own), table[row]) for row, own in enumerate(rivals))

    def _suits_tables(self, profile: Profile) -> bool:
        game = self.game
        if not (self._tables and is_pure(profile)):
            return self._tables and game.fits
        return game.compiled or (0, profile[1:]) in self._rows or game.rows_are_quick(profile)

    def accepts(self, profile: Profile) -> bool:
        try:
            self.prove(profile)
        except CheckError:
            return False
        return True

    def best_payoff(self, player: int, profile: Profile) -> Fraction:
        """What a best reply earns against the rest of an exact profile, by the tables."""
        return self._replies(player, profile[:player] + profile[player + 1 :])[0]

    def _best_replies(self, player: int, rivals: Profile) -> tuple[Fraction, frozenset[int]]:
        table = self._rows.get((player, rivals)) or deviations(self.game, player, rivals)
        values = contract(table, [rival.low for rival in rivals])
        best = values[values.argmax()]
        total = table.denominator * prod([rival.total for rival in rivals])
        return Fraction(int(best), total), frozenset((values == best).nonzero()[0].tolist())

    def _prove_enclosed(self, profile: Profile) -> Proof:
        from finitegame.games.check_enclosure import prove_root  # exact profiles need no FLINT

        players = range(len(profile))
        tables = [deviations(self.game, i, profile[:i] + profile[i + 1 :]) for i in players]
        replies, dimension = prove_root(tables, profile)
        index = spread([mixture.support for mixture in profile])
        payoffs = tuple(expectation(self.game.payoffs_at(i, index), profile) for i in players)
        return Proof(payoffs, replies, dimension)


def _admit(name: str, size: int, mixture: Mixture) -> None:
    """Refuse all but a box of positive probabilities, in Python's integers, that can sum to one."""
    if type(mixture) is not Mixture:
        raise CheckError(f"the strategy of {name!r} is not a Mixture")
    support, low, high, total = mixture
    listed = type(support) is type(low) is type(high) is tuple
    if not listed or {type(total), *map(type, support + low + high)} != {int}:
        raise CheckError(f"the strategy of {name!r} is not given in tuples of integers")
    if not 0 < len(support) == len(set(support)) == len(low) == len(high):
        raise CheckError(f"{name!r} needs one probability for each strategy that it plays")
    if min(support) < 0 or max(support) >= size:
        raise CheckError(f"{name!r} plays a strategy that it does not have")
    if not sum(low) <= total <= sum(high):
        raise CheckError(f"the probabilities of {name!r} do not sum to one")
    if min(low) <= 0:
        raise CheckError(f"a probability of {name!r} is not positive")
    if low != high and any(map(gt, low, high)):
        raise CheckError(f"an enclosed probability of {name!r} has its ends in the wrong order")


def deviations(game: Game, player: int, rivals: Sequence[Mixture]) -> Rationals:
    """Payoffs of all of a player's strategies (first axis) over the rivals' supports."""
    strategies = game.shape[player]
    entries = strategies * prod(len(rival.support) for rival in rivals)
    if not game.fits and (strategies > _MOST_STRATEGIES or entries > MAX_TENSOR_ENTRIES):
        raise Outgrown(
            f"the {magnitude(entries)} payoffs of the deviations of {game.players[player]!r} are "
            f"too many to check one by one (limits: {MAX_TENSOR_ENTRIES:,} payoffs, "
            f"{_MOST_STRATEGIES:,} strategies); use a larger bid step or fewer blocks"
        )
    index = list(spread([rival.support for rival in rivals]))
    axes = max((support.ndim for support in index), default=0)
    index.insert(player, np.arange(strategies).reshape((-1,) + (1,) * axes))
    return game.payoffs_at(player, index)
