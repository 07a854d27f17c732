"""What solvers return."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, overload

from finitegame.games.check import Checker
from finitegame.games.display import Displayed
from finitegame.games.equilibrium import Approximation
from finitegame.games.equilibrium import Equilibrium as Equilibrium
from finitegame.games.equilibrium import check_equilibrium as check_equilibrium
from finitegame.games.game import Game
from finitegame.games.mixture import Profile
from finitegame.games.numbers import Number, ends

FIRST_ONLY = "stopped at the first equilibrium"


class Equilibria(Sequence[Equilibrium]):
    """A list that builds and checks each equilibrium when it is read, since it can be huge."""

    def __init__(self, game: Game, length: int, profile: Callable[[int], Profile]) -> None:
        self._checker, self._length, self._profile = Checker(game), length, profile

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, position: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, position: slice) -> list[Equilibrium]: ...
    def __getitem__(self, position: int | slice) -> Equilibrium | list[Equilibrium]:
        if isinstance(position, slice):
            return [self[k] for k in range(self._length)[position]]
        return Equilibrium(self._checker, self._profile(range(self._length)[position]))

    def __repr__(self) -> str:
        return f"<{self._length} equilibria>"


class PriceGroup(NamedTuple):
    """The listed equilibria that have one price: how many, and the position of the first."""

    price: Number
    size: int
    first: int


@dataclass(frozen=True)
class Continuum:
    """Infinitely many equilibria, in a set of at least `dimension`, all with `member`'s support."""

    member: Equilibrium
    dimension: int


@dataclass(frozen=True)
class Solution(Displayed):
    """The answer of a search for equilibria.

    `complete` is true only if it is proven that nothing of the `kind` asked for is missing;
    otherwise `reason` says why not. `count` is None where equilibria were not counted.
    """

    game: Game
    kind: str
    """pure, extreme (two players), isolated (more players), one, or found (by a peer)."""
    method: str
    equilibria: Sequence[Equilibrium]
    count: int | None
    reason: str | None = None
    groups: tuple[PriceGroup, ...] = field(default=(), repr=False)
    components: int | None = None
    continua: tuple[Continuum, ...] = ()
    approximate: Approximation | None = None

    @property
    def complete(self) -> bool:
        return self.reason is None

    @property
    def prices(self) -> tuple[Number, ...]:
        """The distinct prices, cheapest first."""
        return tuple(group.price for group in self.groups)


def price_groups(prices: Iterable[Number | None]) -> tuple[PriceGroup, ...]:
    """Group the prices of a list of equilibria, cheapest first."""
    groups: dict[Number, list[int]] = {}
    for position, price in enumerate(prices):
        if price is not None:
            groups.setdefault(price, [0, position])[0] += 1
    return tuple(PriceGroup(price, *groups[price]) for price in sorted(groups, key=ends))


def listed(
    game: Game, kind: str, method: str, found: Iterable[Equilibrium], reason: str | None
) -> Solution:
    """The solution that consists of these equilibria, cheapest first."""
    ordered = tuple(sorted(found, key=lambda one: () if one.price is None else ends(one.price)))
    groups = price_groups(one.price for one in ordered)
    return Solution(game, kind, method, ordered, len(ordered), reason, groups)
