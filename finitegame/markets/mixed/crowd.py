"""The moves of all firms at one level, with those that leave nothing to chance summed once.

What one firm faces there then takes a step for each rival that mixes, and none for the others.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from math import prod
from typing import TypeAlias

from finitegame.markets.curves import Curve
from finitegame.markets.mixed.distributions import Distribution, distribution

Move: TypeAlias = tuple[int, int]
"""The number of a firm's blocks that it bids below a level, and at or below it."""
Moves: TypeAlias = dict[Move, int]


def move_at(curve: Curve, level: int) -> Move:
    return bisect_left(curve, level), bisect_right(curve, level)


class Crowd(tuple[Moves, ...]):
    """The weight of each move of each firm, whose first k blocks hold `filled[firm][k]`."""

    def __new__(cls, everyone: Iterable[Moves], filled: Sequence[Sequence[int]]) -> "Crowd":
        return super().__new__(cls, everyone)

    def __init__(self, everyone: Iterable[Moves], filled: Sequence[Sequence[int]]) -> None:
        self.filled = filled
        self.mixing: list[int] = []
        self._weights, self._below, self._up_to = list[int](), [0], [0]
        self._supplies: dict[tuple[int, int], Distribution] = {}
        for firm, moves in enumerate(self):
            if len(moves) == 1:
                (((before, after), weight),) = moves.items()
            else:  # A firm that mixes adds nothing to the sums, and a factor of one to the weight.
                before, after, weight = 0, 0, 1
                self.mixing.append(firm)
            self._weights.append(weight)
            self._below.append(self._below[-1] + filled[firm][before])
            self._up_to.append(self._up_to[-1] + filled[firm][after])
        self._weight = prod(self._weights)

    def sure(self, but: int) -> tuple[int, int, int]:
        """Of one firm's rivals that do not mix: supply below the level and up to it, and weight."""
        below, up_to = (sums[-1] - sums[but + 1] + sums[but] for sums in (self._below, self._up_to))
        return below, up_to, self._weight // self._weights[but]

    def supply(self, firm: int, side: int = 1) -> Distribution:
        """What a firm has bid below the level (`side` 0), or at or below it (1)."""
        if (firm, side) not in self._supplies:
            amounts = [(self.filled[firm][move[side]], w) for move, w in self[firm].items()]
            self._supplies[firm, side] = distribution(amounts)
        return self._supplies[firm, side]

    def total(self) -> list[Distribution]:
        """Independent parts whose sum is all that is bid at or below the level."""
        return [{self._up_to[-1]: self._weight}, *map(self.supply, self.mixing)]

    def rivals(self, firm: int) -> list[Distribution]:
        """The same for the rivals of one firm."""
        _, up_to, weight = self.sure(firm)
        return [{up_to: weight}, *(self.supply(j) for j in self.mixing if j != firm)]

    def ahead(self, firm: int) -> list[Distribution]:
        """The same for what they serve before its bid at the level, if ties go by priority."""
        sure = self._up_to[firm] + self._below[-1] - self._below[firm + 1]
        mixed = (self.supply(j, side=int(j < firm)) for j in self.mixing if j != firm)
        return [{sure: self._weight // self._weights[firm]}, *mixed]
