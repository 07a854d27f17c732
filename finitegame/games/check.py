"""The one check that a profile is a Nash equilibrium: no player gains by deviating.

It takes nothing from the solvers. docs/guarantees.md says what both take from the game.
"""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice, repeat
from math import prod
from operator import gt, is_
from typing import NamedTuple, TypeAlias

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
    weight_rows,
)
from finitegame.games.numbers import Number, magnitude
from finitegame.games.rationals import Array, Rationals, integers
from finitegame.runtime.budget import Outgrown

_MOST_STRATEGIES = 1_000_001
_MOST_AT_ONCE = 10_000_000  # payoffs
_MOST_REMEMBERED = 100_000
_SMALL_TO_MULTIPLY = 10_000  # profiles; a larger game is quicker to read by the strategies played

_Replies: TypeAlias = tuple[Fraction, frozenset[int]]
"""What a best reply earns, and the strategies that do."""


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
    Without `tables` it asks for one whatever the size. If `symmetric`, or if the game asks for
    that, it proves too that all players have the same strategy in the equilibrium.
    """

    def __init__(self, game: Game, tables: bool = True, symmetric: bool = False) -> None:
        self.game, self._tables = game, tables
        self.symmetric = symmetric or game.only_symmetric
        self._known: dict[tuple[int, Profile], _Replies] = {}
        # By identity, since a mixture of floats can equal one of integers. Holding each mixture
        # keeps its identity from passing to another object.
        self._admitted: list[dict[int, Mixture]] = [{} for _ in game.shape]

    def __reduce__(self) -> tuple[type["Checker"], tuple[Game, bool, bool]]:
        return Checker, (self.game, self._tables, self.symmetric)

    def prove(self, profile: Profile) -> Proof:
        """Prove that `profile` is an equilibrium, or encloses one; else raise `CheckError`."""
        game, exact = self.game, True
        if type(profile) is not tuple:
            raise CheckError("a profile is a tuple with one strategy for each player")
        if len(profile) != len(game.shape):
            raise CheckError(f"expected {len(game.shape)} strategies, got {len(profile)}")
        for player, mixture in enumerate(profile):
            if id(mixture) not in self._admitted[player]:
                self._admit(player, [mixture])
            exact = exact and (mixture.low is mixture.high or mixture.low == mixture.high)
        if self.symmetric:
            if len(set(profile)) > 1:
                raise CheckError("the players do not all have the same strategy")
            if not exact:
                return self._prove_enclosed(profile)
        if not self._suits_tables(profile) and (evaluation := game.evaluation(profile)):
            dimension = evaluation.prove()
            return Proof(evaluation.payoffs(), (), dimension, evaluation)
        if not exact:
            return self._prove_enclosed(profile)
        payoffs, replies = [], []
        for player, mixture in enumerate(profile):
            faced = player, profile[:player] + profile[player + 1 :]
            payoff, best = self._known.get(faced) or self._best_replies(*faced)
            if not best.issuperset(mixture.support):
                better = game.label(player, min(best))
                raise CheckError(f"{game.players[player]!r} gains by switching to {better!r}")
            payoffs.append(payoff)
            replies.append(best)
        return Proof(tuple(payoffs), tuple(replies))

    def _admit(self, player: int, mixtures: Sequence[Mixture]) -> None:
        admitted = self._admitted[player]
        if new := {id(mixture): mixture for mixture in mixtures if id(mixture) not in admitted}:
            _admit(self.game.players[player], self.game.shape[player], new.values())
            if len(admitted) * len(self._admitted) > _MOST_REMEMBERED:
                admitted.clear()
            admitted.update(new)

    def expect(self, profiles: Sequence[Profile]) -> None:
        """Work out the best replies in these profiles at once, since they are proven next.

        This serves pure profiles, and exact ones in a small compiled game of two players. Each
        strategy of a rival is then answered once, however many of the profiles have it. A market
        makes a pass over its scenarios for each batch, however few profiles that holds.
        """
        game = self.game
        if len(game.shape) == 1 or len(profiles) * sum(game.shape) > _MOST_AT_ONCE:
            return
        sides = list(zip(*profiles, strict=True))
        for player, own in enumerate(sides):
            self._admit(player, own)
        self._make_room()
        mixed = len(game.shape) == 2 and game.compiled and game.size <= _SMALL_TO_MULTIPLY
        against = _against_mixed if mixed else _against_pure
        for player in range(len(sides)):
            rivals = zip(*sides[:player], *sides[player + 1 :], strict=True)
            unknown = set(zip(repeat(player), rivals)).difference(self._known)
            if new := [own for _, own in unknown if (own[0].exact if mixed else is_pure(own))]:
                replies = _best_in_rows(*against(game, player, new))
                self._known.update(zip(zip(repeat(player), new), replies, strict=True))

    def _make_room(self) -> None:
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()

    def _suits_tables(self, profile: Profile) -> bool:
        game = self.game
        if not self._tables or game.compiled:
            return self._tables
        if not is_pure(profile):
            return game.fits
        rivals = (profile[:player] + profile[player + 1 :] for player in range(len(profile)))
        return all(map(self._known.__contains__, enumerate(rivals))) or game.rows_are_quick(profile)

    def accepts(self, profile: Profile) -> bool:
        try:
            self.prove(profile)
        except CheckError:
            return False
        return True

    def best_payoff(self, player: int, profile: Profile) -> Fraction:
        """What a best reply earns against the rest of an exact profile, by the tables."""
        faced = player, profile[:player] + profile[player + 1 :]
        return (self._known.get(faced) or self._best_replies(*faced))[0]

    def _best_replies(self, player: int, rivals: Profile) -> _Replies:
        table = deviations(self.game, player, rivals)
        values = contract(table, [rival.low for rival in rivals])
        total = table.denominator * prod([rival.total for rival in rivals])
        self._make_room()
        known = self._known[player, rivals] = next(_best_in_rows(values[None], [total]))
        return known

    def _prove_enclosed(self, profile: Profile) -> Proof:
        from finitegame.games.check_enclosure import prove_root  # exact profiles need no FLINT

        players = range(len(profile))
        tables = [deviations(self.game, i, profile[:i] + profile[i + 1 :]) for i in players]
        replies, dimension = prove_root(tables, profile, self.symmetric)
        index = spread([mixture.support for mixture in profile])
        payoffs = tuple(expectation(self.game.payoffs_at(i, index), profile) for i in players)
        return Proof(payoffs, replies, dimension)


def _against_pure(game: Game, player: int, faced: list[Profile]) -> tuple[Array, list[int]]:
    """A row of the player's payoffs against each profile of its rivals, and its denominator."""
    index = [own[:, None] for own in side_by_side(faced)]
    index.insert(player, np.arange(game.shape[player])[None, :])
    table = game.payoffs_at(player, index)
    return table.values, [table.denominator] * len(faced)


def _against_mixed(game: Game, player: int, faced: list[Profile]) -> tuple[Array, list[int]]:
    """The same against exact mixtures of a single rival."""
    tensor, rivals = game.tensor(player), [rival for (rival,) in faced]
    totals = [rival.total for rival in rivals]
    bound = tensor.bound * max(totals)
    payoffs = integers(tensor.values if player else tensor.values.T, bound)
    values = weight_rows(rivals, len(payoffs), bound) @ payoffs
    return values, [tensor.denominator * total for total in totals]


def _best_in_rows(values: Array, totals: list[int]) -> Iterator[_Replies]:
    """For each row of payoffs over its denominator, the greatest and where it is reached."""
    best = values.max(axis=1)
    reached = values == best[:, None]
    strategies = iter(reached.nonzero()[1].tolist())
    replies = [frozenset(islice(strategies, count)) for count in reached.sum(axis=1).tolist()]
    return zip(map(Fraction, best.tolist(), totals), replies, strict=True)


def _admit(name: str, size: int, mixtures: Collection[Mixture]) -> None:
    """Refuse all but boxes of positive probabilities, in Python's integers, that can sum to one."""
    if set(map(type, mixtures)) != {Mixture}:
        raise CheckError(f"the strategy of {name!r} is not a Mixture")
    supports, lows, highs, totals = zip(*mixtures, strict=True)
    exact = all(map(is_, lows, highs))
    lists = supports + lows + (() if exact else highs)
    if set(map(type, lists)) != {tuple} or set(map(type, chain(totals, *lists))) != {int}:
        raise CheckError(f"the strategy of {name!r} is not given in tuples of integers")
    lengths, *others = (list(map(len, own)) for own in (supports, map(set, supports), lows, highs))
    if 0 in lengths or any(own != lengths for own in others):
        raise CheckError(f"{name!r} needs one probability for each strategy that it plays")
    if min(played := set(chain(*supports))) < 0 or max(played) >= size:
        raise CheckError(f"{name!r} plays a strategy that it does not have")
    least = list(map(sum, lows))
    if any(map(gt, least, totals)) or any(map(gt, totals, least if exact else map(sum, highs))):
        raise CheckError(f"the probabilities of {name!r} do not sum to one")
    if min(chain(*lows)) <= 0:
        raise CheckError(f"a probability of {name!r} is not positive")
    if not exact and any(map(gt, chain(*lows), chain(*highs))):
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
