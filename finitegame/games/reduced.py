"""A game that keeps only some strategies of another."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from finitegame.games.game import Game, Index
from finitegame.games.mixture import Profile
from finitegame.games.rationals import Rationals


class ReducedGame(Game):
    """The game `whole` with only the strategies `kept`, in rising order, for each player.

    It has the labels and the measures of the whole game, so a market keeps its prices.
    """

    def __init__(
        self, whole: Game, kept: Sequence[Sequence[int]], only_symmetric: bool = False
    ) -> None:
        super().__init__(whole.players, [len(own) for own in kept], whole.title)
        self.whole, self.kept = whole, tuple(map(tuple, kept))
        self.measures, self.only_symmetric = whole.measures, only_symmetric
        self._numbers_in_whole = [np.array(own) for own in kept]
        self._places = [{strategy: k for k, strategy in enumerate(own)} for own in kept]

    def label(self, player: int, strategy: int) -> str:
        return self.whole.label(player, self.kept[player][strategy])

    def _in_whole(self, index: Index) -> Index:
        return [np.asarray(own[at]) for own, at in zip(self._numbers_in_whole, index, strict=True)]

    def _compute(self, player: int, index: Index) -> Rationals:
        return self.whole.payoffs_at(player, self._in_whole(index))

    def measure(self, name: str, index: Index) -> Rationals:
        return self.whole.measure(name, self._in_whole(index))

    @cached_property
    def payoff_bits(self) -> int:
        return self.whole.payoff_bits

    @cached_property
    def measure_bits(self) -> int:
        return self.whole.measure_bits

    def lifted(self, profile: Profile) -> Profile:
        """The same profile in the whole game."""
        return tuple(
            mixture._replace(support=tuple(map(own.__getitem__, mixture.support)))
            for own, mixture in zip(self.kept, profile, strict=True)
        )

    def lowered(self, profile: Profile) -> Profile | None:
        """A profile of the whole game as one of this game. None if it plays what is not kept."""
        sides = list(zip(self._places, profile, strict=True))
        if not all(strategy in places for places, own in sides for strategy in own.support):
            return None
        return tuple(
            own._replace(support=tuple(map(places.__getitem__, own.support)))
            for places, own in sides
        )
