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

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import lcm, prod
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from finitegame.errors import CheckError
from finitegame.games.game import Game
from finitegame.games.numbers import rounded
from finitegame.games.rationals import Rationals, entry_bytes, integers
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


class Restriction(Protocol):
    """A proof, from the structure of a game, that its equilibria play only some strategies."""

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
            If the certificate does not prove its bound.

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
        region = Region.whole(self.game)
        if self.restriction:
            self.restriction.check(self.game)
            region = Region.within(self.restriction.playable(self.game))
        for player, strategy, better in self.dominated:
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
