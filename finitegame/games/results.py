"""What solvers return."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple, overload

from finitegame.games.check import Checker
from finitegame.games.display import Displayed, Framed, Typeset
from finitegame.games.dominance_certificate import DominanceCertificate
from finitegame.games.equilibrium import Approximation, checked_together
from finitegame.games.equilibrium import Equilibrium as Equilibrium
from finitegame.games.equilibrium import check_equilibrium as check_equilibrium
from finitegame.games.game import Game
from finitegame.games.mixture import Profile
from finitegame.games.numbers import Number, ends, rounded

ALL = "all"
FIRST_ONLY = "stopped at the first equilibrium"
_LONGEST_BATCH = 1000


class Equilibria(Sequence[Equilibrium]):
    """A list that builds and checks each equilibrium when it is read, since it can be huge."""

    def __init__(
        self, game: Game, length: int, profile: Callable[[int], Profile], symmetric: bool = False
    ) -> None:
        self._checker, self._length = Checker(game, symmetric=symmetric), length
        self.profile = profile
        """The profile at a position, not yet checked."""

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, position: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, position: slice) -> list[Equilibrium]: ...
    def __getitem__(self, position: int | slice) -> Equilibrium | list[Equilibrium]:
        if isinstance(position, slice):
            return checked_together(self._checker, map(self.profile, range(len(self))[position]))
        return Equilibrium(self._checker, self.profile(range(self._length)[position]))

    def __iter__(self) -> Iterator[Equilibrium]:
        # Batches are checked more quickly. They start small for a reader who wants only a few.
        start = 0
        while start < self._length:
            stop = start + min(4 * start + 1, _LONGEST_BATCH)
            yield from self[start:stop]
            start = stop

    def __repr__(self) -> str:
        return f"<{self._length} equilibria>"


class PriceGroup(NamedTuple):
    """The listed equilibria that have one price: how many, and the position of the first."""

    price: Number
    size: int
    first: int

    def __repr__(self) -> str:
        return f"PriceGroup(price={rounded(self.price)}, size={self.size}, first={self.first})"


@dataclass(frozen=True)
class Continuum:
    """Infinitely many equilibria that all play the same strategies.

    Attributes
    ----------
    member : Equilibrium
        One of them.
    dimension : int
        They form a set of at least this dimension.

    Examples
    --------
    >>> import finitegame as fg
    >>> indifferent = fg.Game.from_arrays([1, 1])
    >>> fg.solve(indifferent).continua[0].dimension
    1
    """

    member: Equilibrium
    dimension: int


@dataclass(frozen=True)
class Solution(Displayed, Framed, Typeset):
    """The answer of a search for equilibria.

    Attributes
    ----------
    game : Game
        The game that was solved.
    kind : str
        What is listed: "pure", "extreme" (two players), "isolated" (more players), "one", or
        "found" (by a peer).
    method : str
        How it was found.
    equilibria : sequence of Equilibrium
        Each has passed the exact check.
    count : int or None
        How many are of that kind, or None where they were not counted.
    complete : bool
        True only if it is proven that nothing of that kind is missing.
    reason : str or None
        Why the list may not be complete.
    prices : tuple
        The distinct prices of a market's equilibria, cheapest first.
    components : int or None
        For two players, the number of connected sets that all equilibria form.
    continua : tuple of Continuum
        For more players, the sets of infinitely many equilibria.
    approximate : Approximation or None
        Where no equilibrium was proven, the profile with the least regret.
    among : str
        The equilibria that the list, its counts and `complete` speak of: "all", "undominated",
        "symmetric" or "symmetric undominated".
    dominance : DominanceCertificate or None
        For undominated equilibria, the proof of which strategies they may play.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.solve(fg.read_market("example:duopoly"), "pay-as-bid", pure=True)
    <Solution: 0 pure equilibria, complete>
    """

    game: Game
    kind: str
    method: str
    equilibria: Sequence[Equilibrium]
    count: int | None
    reason: str | None = None
    groups: tuple[PriceGroup, ...] = field(default=(), repr=False)
    components: int | None = None
    continua: tuple[Continuum, ...] = ()
    approximate: Approximation | None = None
    among: str = ALL
    dominance: DominanceCertificate | None = field(default=None, repr=False, compare=False)

    @property
    def complete(self) -> bool:
        return self.reason is None

    @property
    def prices(self) -> tuple[Number, ...]:
        return tuple(group.price for group in self.groups)

    def __repr__(self) -> str:
        size = len(self.equilibria) if self.count is None else self.count
        kind = "" if self.kind in ("one", "found") else f"{self.kind} "
        kind += "" if self.among == ALL else f"{self.among} "
        parts = [f"{size:,} {kind}{'equilibrium' if size == 1 else 'equilibria'}"]
        if len(self.groups) == 1:
            parts.append(f"price {rounded(self.prices[0])}")
        elif self.groups:
            parts.append(f"prices {rounded(self.prices[0])} to {rounded(self.prices[-1])}")
        if others := len(self.equilibria) - size:
            parts.append(f"{others:,} not known to be {self.kind}")
        if self.continua:
            many = len(self.continua)
            parts.append(f"{many:,} {'continuum' if many == 1 else 'continua'}")
        if self.approximate:
            parts.append("an approximation")
        return f"<Solution: {', '.join(parts)}, {self.reason or 'complete'}>"


def sorting_key(price: Fraction) -> tuple[int, Fraction]:
    """A key that orders fractions exactly, and mostly by its integer alone, which is quicker."""
    return (price.numerator << 64) // price.denominator, price


def price_groups(prices: Iterable[Number | None]) -> tuple[PriceGroup, ...]:
    """Group the prices of a list of equilibria, which has the cheapest first."""
    groups, first = [], 0
    for price, members in groupby(prices):
        size = len(list(members))
        if price is not None:
            groups.append(PriceGroup(price, size, first))
        first += size
    return tuple(groups)


def listed(
    game: Game, kind: str, method: str, found: Iterable[Equilibrium], reason: str | None
) -> Solution:
    """The solution that consists of these equilibria, cheapest first."""
    ordered = tuple(sorted(found, key=lambda one: () if one.price is None else ends(one.price)))
    groups = price_groups(one.price for one in ordered)
    return Solution(game, kind, method, ordered, len(ordered), reason, groups)
