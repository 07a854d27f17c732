"""What solvers return."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, overload

from finitegame.errors import InputError
from finitegame.games.check import Checker
from finitegame.games.display import Displayed
from finitegame.games.game import Game
from finitegame.games.mixture import Mixture, Profile, expectation, spread
from finitegame.games.numbers import Enclosure, Number, Numeric, ends, exact

FIRST_ONLY = "stopped at the first equilibrium"


class Equilibrium(Displayed):
    """A Nash equilibrium. One cannot be made without passing the exact check."""

    def __init__(self, checker: Checker, profile: Profile) -> None:
        self.proof = checker.prove(profile)
        self.game = checker.game
        self.profile = profile

    @property
    def strategies(self) -> tuple[dict[str, Number], ...]:
        """For each player, the probability of each strategy that it plays, by label."""
        return tuple(
            {self.game.label(player, s): p for s, p in mixture.probabilities().items()}
            for player, mixture in enumerate(self.profile)
        )

    @property
    def payoffs(self) -> tuple[Number, ...]:
        """Each player's expected payoff."""
        return self.proof.payoffs

    @cached_property
    def price(self) -> Number | None:
        """The expected price, or None if the game is not a market."""
        return self._expected("price") if self.game.measures else None

    @cached_property
    def measures(self) -> dict[str, Number]:
        """A market's expected quantity, consumer_surplus, profit, welfare and peak_price."""
        return {name: self._expected(name) for name in self.game.measures[1:]}

    def _expected(self, name: str) -> Number:
        index = spread([mixture.support for mixture in self.profile])
        return expectation(self.game.measure(name, index), self.profile)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equilibrium) and self.strategies == other.strategies

    def __hash__(self) -> int:
        return hash(tuple(mixture.low for mixture in self.profile))

    def __repr__(self) -> str:
        return f"Equilibrium(strategies={self.strategies}, price={self.price!r})"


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


def check_equilibrium(
    game: Game, strategies: Sequence[Mapping[str, Numeric | Enclosure]]
) -> Equilibrium:
    """Check a profile, given as each player's probabilities by label, exactly.

    Raises `CheckError`, with a better reply, unless it is an equilibrium or encloses one.
    """
    if len(strategies) != len(game.shape):
        raise InputError(f"expected {len(game.shape)} strategies, got {len(strategies)}")
    profile = []
    for name, labels, given in zip(game.players, game.strategies, strategies, strict=True):
        position = {label: k for k, label in enumerate(labels)}
        probabilities = {}
        for label, p in given.items():
            if str(label) not in position:
                raise InputError(f"{name!r} has no strategy {label!r}")
            number = p if isinstance(p, Enclosure) else exact(p, f"each probability of {name!r}")
            probabilities[position[str(label)]] = number
        profile.append(Mixture.of(probabilities))
    return Equilibrium(Checker(game), tuple(profile))
