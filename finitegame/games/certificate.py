"""Certificates that bound an expectation over all Nash equilibria, and their exact check.

In an equilibrium, a player's expected loss from replacing strategy s by t, wherever it plays s,
is at least zero, and it is exactly zero if t is played too. Adding such losses, with suitable
weights, to the objective therefore cannot lower its expectation. The largest entry of the sum is
then a bound. This is the dual of the linear programme over correlated equilibria. A certificate
may first leave out strategies that another proof shows to be unplayed, then remove strictly
dominated ones, and then split into cases. The inequalities are those of Aumann (1974); this form
of certificate is ours.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm, prod
from typing import NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np

from finitegame.errors import CheckError
from finitegame.games.exact_data import exact_records
from finitegame.games.game import Game
from finitegame.games.numbers import rounded
from finitegame.games.rationals import Rationals, entry_bytes, integers, largest
from finitegame.runtime.budget import heeding

_BYTES_AT_ONCE = 6_000_000


class Swap(NamedTuple):
    """`player` replaces `strategy` by `other`. A `strategy` of None replaces whatever it plays."""

    player: int
    strategy: int | None
    other: int


Weights: TypeAlias = Mapping[Swap, Fraction]


class Region(NamedTuple):
    """The equilibria in which each player uses only its `allowed` strategies and all `played`."""

    allowed: tuple[tuple[int, ...], ...]
    played: tuple[frozenset[int], ...]

    @classmethod
    def within(cls, allowed: tuple[tuple[int, ...], ...]) -> Region:
        return cls(allowed, (frozenset(),) * len(allowed))

    @classmethod
    def whole(cls, game: Game) -> Region:
        return cls.within(tuple(tuple(range(size)) for size in game.shape))

    def without(self, player: int, strategy: int) -> Region:
        allowed = list(self.allowed)
        allowed[player] = tuple(s for s in allowed[player] if s != strategy)
        return Region(tuple(allowed), self.played)

    def playing(self, player: int, strategy: int) -> Region:
        played = list(self.played)
        played[player] |= {strategy}
        return Region(self.allowed, tuple(played))

    def sure(self, player: int) -> frozenset[int]:
        """The strategies that `player` certainly plays."""
        own = self.allowed[player]
        return self.played[player].union(own if len(own) == 1 else ())

    def open_choices(self) -> list[tuple[int, int]]:
        """Each (player, strategy) that may or may not be played."""
        sure = [self.sure(player) for player in range(len(self.allowed))]
        return [(i, s) for i, own in enumerate(self.allowed) for s in own if s not in sure[i]]


@runtime_checkable
class Restriction(Protocol):
    """A proof, from the structure of a game, that its equilibria play only some strategies.

    It brings its own check, which is trusted as the game's own payoffs are.
    """

    def playable(self, game: Game) -> tuple[tuple[int, ...], ...]:
        """For each player, the strategies that an equilibrium may play."""

    def check(self, game: Game) -> None:
        """Raise `CheckError` unless the proof is sound, and is about this game."""


@dataclass
class Case:
    """A bound by `weights`, or, if there is a `split`, by the two cases that it leads to."""

    weights: Weights
    split: Split | None = None


class Split(NamedTuple):
    player: int
    strategy: int
    unplayed: Case
    played: Case


@dataclass(frozen=True)
class Certificate:
    """A proof that no Nash equilibrium of `game` has an expected `objective` above `bound`.

    `check` verifies it in exact arithmetic and without a solver. That takes a pass over the payoff
    tensors for each case of the proof.

    Attributes
    ----------
    game : Game
    objective : Rationals
        A number for each profile, as the integer array `values` over one `denominator`.
    bound : Fraction
        A certificate always bounds a maximum. For a lowest price, `objective` and `bound` are
        therefore negated.
    dominated : tuple of tuple of int
        (player, strategy, strictly better strategy), in the order of their removal.
    root : Case
        The tree of cases on which strategies are played, with a dual solution at each leaf.
    restriction : Restriction or None
        A proof that some strategies are never played, such as a market's bid envelope. The
        removals and the cases start from the strategies that it leaves.

    Examples
    --------
    >>> import finitegame as fg
    >>> prices = fg.price_range(fg.read_market("example:duopoly"), "pay-as-clear")
    >>> proof = prices.best.certificate
    >>> proof.check()
    >>> print(-proof.bound)
    36/11
    """

    game: Game
    objective: Rationals
    bound: Fraction
    dominated: tuple[tuple[int, int, int], ...]
    root: Case
    restriction: Restriction | None = None

    def __repr__(self) -> str:
        return f"<Certificate: no equilibrium has an objective above {rounded(self.bound)}>"

    def check(self) -> None:
        """Verify the proof in exact arithmetic, with no solver and no time limit.

        Raises
        ------
        CheckError
            If the certificate does not prove its bound, or any of its data is malformed.

        Examples
        --------
        >>> import finitegame as fg
        >>> prices = fg.price_range(fg.read_market("example:duopoly"), "pay-as-clear")
        >>> prices.best.certificate.check()
        >>> from dataclasses import replace
        >>> replace(prices.best.certificate, bound=Fraction(-4)).check()
        Traceback (most recent call last):
        finitegame.errors.CheckError: a case of the certificate proves only ~-3.27273
        """
        self._admit()
        region = self._start()
        for player, strategy, better in self._removals():
            if (loss(self.game, region, Swap(player, strategy, better)).values >= 0).any():
                raise CheckError(f"strategy {strategy} of player {player} is not dominated")
            region = region.without(player, strategy)
        cases = [(self.root, region)]
        while cases:
            case, region = cases.pop()
            if case.split:
                player, strategy, unplayed, played = case.split
                cases.append((unplayed, region.without(player, strategy)))
                cases.append((played, region.playing(player, strategy)))
            elif all(region.allowed):
                proven = weighted_bound(self.game, self.objective, region, case.weights)
                if proven > self.bound:
                    raise CheckError(f"a case of the certificate proves only {rounded(proven)}")

    def _admit(self) -> None:
        """Refuse data on which the arithmetic would not be exact, or that names no strategy."""
        if not isinstance(self.game, Game):
            raise CheckError("the certificate's game is not a Game")
        _admit_objective(self.objective, self.game.shape)
        exact_records(self.bound, Fraction | int, "bound")
        for record in exact_records(self.root, Case, "root"):
            named = record[1:] if isinstance(record, Swap) else [record.strategy]
            _admit_strategies(self.game, record.player, [s for s in named if s is not None])

    def _removals(self) -> list[tuple[int, ...]]:
        """`dominated` as plain triples. The solvers give each as a named tuple of their own."""
        exact_records(self.dominated, tuple, "dominated")
        removals = [tuple(one) if isinstance(one, tuple) else one for one in self.dominated]
        exact_records(removals, list[tuple[int, int, int]], "dominated")
        for player, *strategies in removals:
            _admit_strategies(self.game, player, strategies)
        return removals

    def _start(self) -> Region:
        """The region that the restriction proves to hold every equilibrium."""
        if self.restriction is None:
            return Region.whole(self.game)
        if not isinstance(self.restriction, Restriction):
            raise CheckError("the certificate's restriction is not a Restriction")
        self.restriction.check(self.game)
        playable = self.restriction.playable(self.game)
        exact_records(playable, tuple[tuple[int, ...], ...], "restriction")
        if len(playable) != len(self.game.shape):
            raise CheckError("the certificate's restriction needs strategies for each player")
        for player, own in enumerate(playable):
            _admit_strategies(self.game, player, own)
            if not own or len(set(own)) < len(own):
                raise CheckError("the certificate's restriction repeats a strategy, or leaves none")
        return Region.within(playable)


def _admit_strategies(game: Game, player: int, strategies: Sequence[int]) -> None:
    if player not in range(len(game.shape)):
        raise CheckError("the certificate names a player that the game does not have")
    if not all(strategy in range(game.shape[player]) for strategy in strategies):
        raise CheckError(f"the certificate names a strategy that player {player} does not have")


def _admit_objective(objective: Rationals, shape: tuple[int, ...]) -> None:
    exact_records(objective, Rationals, "objective")
    values, scale = objective.values, (objective.denominator, objective.bound)
    exact_records(values, np.ndarray, "objective")
    exact_records(scale, tuple[int, int], "objective")
    if values.shape != shape:
        raise CheckError("the certificate's objective needs one number for each profile")
    if values.dtype.kind != "i" and set(map(type, values.flat)) != {int}:
        raise CheckError("the certificate's objective has numerators that are not integers")
    # Sums are taken in a dtype that holds the stated bound, so one too small would overflow.
    if min(scale) < 1 or largest(values) > objective.bound:
        raise CheckError("the certificate's objective has a wrong denominator or bound")


def loss(game: Game, region: Region, swap: Swap) -> Rationals:
    """What the swap costs its player at each allowed profile to which it applies."""
    before, after = list(region.allowed), list(region.allowed)
    after[swap.player] = (swap.other,)
    if swap.strategy is not None:
        before[swap.player] = (swap.strategy,)
    tensor = game.tensor(swap.player)
    return tensor[np.ix_(*before)] - tensor[np.ix_(*after)]


def weighted_bound(game: Game, objective: Rationals, region: Region, weights: Weights) -> Fraction:
    """The bound that `weights` prove on the expected objective of the region's equilibria."""
    for swap, weight in weights.items():
        if weight < 0 and swap.other not in region.sure(swap.player):
            raise CheckError("the certificate has a negative weight on an inequality")
    # The sums are long integers, so a large region is taken in slices along its longest side.
    sizes = [len(own) for own in region.allowed]
    axis = sizes.index(max(sizes))
    each = entry_bytes(2**63 * lcm(*(weight.denominator for weight in weights.values())))
    width = max(1, _BYTES_AT_ONCE // each * sizes[axis] // prod(sizes))
    bounds = []
    for start in range(0, sizes[axis], width):
        allowed = list(region.allowed)
        allowed[axis] = allowed[axis][start : start + width]
        total = objective[np.ix_(*allowed)]
        for player in range(len(allowed)):
            total = total + _weighted_losses(game, allowed, player, weights)
        bounds.append(total.fraction(total.values.max()))
    return max(bounds)


def _weighted_losses(
    game: Game, allowed: list[tuple[int, ...]], player: int, weights: Weights
) -> Rationals | int:
    """The weighted sum of what a player's swaps cost it, at each allowed profile."""
    own = allowed[player]
    row_of: dict[int | None, int] = {s: row for row, s in enumerate(own)}
    row_of[None] = -1  # one more row stands for "whatever it plays"
    swaps = [swap for swap in weights if swap.player == player and swap.strategy in row_of]
    if not swaps:
        return 0
    tensor, factors = game.tensor(player), Rationals.of(weights[swap] for swap in swaps)
    bound = 2 * tensor.bound * factors.bound * len(swaps)
    axes = [range(game.shape[i]) if i == player else a for i, a in enumerate(allowed)]
    payoffs = np.moveaxis(tensor.values[np.ix_(*axes)], player, 0)
    played = integers(payoffs[list(own)], bound)
    kept = np.zeros((len(own) + 1,) + (1,) * (played.ndim - 1), dtype=played.dtype)
    swapped = np.zeros((len(own) + 1, *played.shape[1:]), dtype=played.dtype)
    for swap, factor in heeding(zip(swaps, factors.values.tolist(), strict=True)):
        kept[row_of[swap.strategy]] += factor
        swapped[row_of[swap.strategy]] += factor * integers(payoffs[swap.other], bound)
    losses = (kept[:-1] + kept[-1:]) * played - swapped[:-1] - swapped[-1:]
    denominator = tensor.denominator * factors.denominator
    return Rationals(np.moveaxis(losses, 0, player), denominator, bound)
