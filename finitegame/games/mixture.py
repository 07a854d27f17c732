"""Mixed strategies as integer weights, and exact expectations over them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from math import gcd, lcm, prod
from typing import NamedTuple, TypeAlias

import numpy as np

from finitegame.games.game import Index
from finitegame.games.numbers import Number, between, ends, whole
from finitegame.games.rationals import Array, Rationals, integer_type, integers


class Mixture(NamedTuple):
    """Strategy `support[k]` has a probability between `low[k] / total` and `high[k] / total`."""

    support: tuple[int, ...]
    low: tuple[int, ...]
    high: tuple[int, ...]
    total: int

    @staticmethod
    @lru_cache(maxsize=4096)
    def pure(strategy: int) -> Mixture:
        return Mixture((int(strategy),), (1,), (1,), 1)

    @classmethod
    def proportional(cls, strategies: Iterable[int], weights: Iterable[int]) -> Mixture:
        """Probabilities in proportion to integer weights."""
        pairs = sorted((int(s), int(w)) for s, w in zip(strategies, weights, strict=True) if w)
        common = gcd(*(weight for _, weight in pairs))
        low = tuple(weight // common for _, weight in pairs)
        return cls(tuple(strategy for strategy, _ in pairs), low, low, sum(low))

    @classmethod
    def of(cls, probabilities: Mapping[int, Number]) -> Mixture:
        """These probabilities as they are. The check, not this, asks that they sum to one."""
        played = {int(s): ends(p) for s, p in sorted(probabilities.items()) if p != 0}
        total = lcm(*(end.denominator for pair in played.values() for end in pair))
        low, high = (tuple(whole(p[side], total) for p in played.values()) for side in (0, 1))
        return cls(tuple(played), low, high, total)

    @property
    def exact(self) -> bool:
        return self.low == self.high

    def probabilities(self) -> dict[int, Number]:
        return {
            strategy: between(Fraction(low, self.total), Fraction(high, self.total))
            for strategy, low, high in zip(self.support, self.low, self.high, strict=True)
        }

    def floats(self, size: int) -> Array:
        vector = np.zeros(size)
        vector[list(self.support)] = [weight / self.total for weight in self.low]
        return vector


Profile: TypeAlias = tuple[Mixture, ...]


def pure_profile(strategies: Iterable[int]) -> Profile:
    return tuple(map(Mixture.pure, strategies))


def is_pure(profile: Sequence[Mixture]) -> bool:
    for _, low, high, total in profile:  # noqa: SIM110 (a generator takes twice as long)
        if not low == high == (total,):
            return False
    return True


def side_by_side(profiles: Iterable[Sequence[Mixture]]) -> list[Array]:
    """The index of these pure profiles, along one axis."""
    return list(np.array([[mixture.support[0] for mixture in one] for one in profiles]).T)


def weight_rows(mixtures: Sequence[Mixture], size: int, bound: int) -> Array:
    """A row of weights on all `size` strategies for each exact mixture, in a dtype for `bound`."""
    supports, weights, _, _ = zip(*mixtures, strict=True)
    rows = np.repeat(np.arange(len(mixtures)), list(map(len, supports)))
    matrix = np.zeros((len(mixtures), size), dtype=integer_type(bound))
    columns = np.fromiter(chain.from_iterable(supports), int, len(rows))
    matrix[rows, columns] = np.fromiter(chain.from_iterable(weights), matrix.dtype, len(rows))
    return matrix


_single = lru_cache(maxsize=4096)(np.array)


def spread(choices: Sequence[Sequence[int]]) -> Index:
    """The index of all combinations. Only players with several choices get an axis."""
    index = [_single(own[0]) for own in choices]
    several = [player for player, own in enumerate(choices) if len(own) > 1]
    for axes, player in enumerate(reversed(several)):
        index[player] = np.array(choices[player]).reshape((-1,) + (1,) * axes)
    return index


def contract(table: Rationals, weights: Sequence[Sequence[int]]) -> Array:
    """The numerators of a table over `spread(...)`, summed with each player's weights.

    The weights use up the last axes. Any axis before them is kept.
    """
    bound = table.bound * prod(map(sum, weights))
    values = integers(table.values, bound)
    for own in reversed(weights):
        if len(own) > 1:
            values = integers(values @ integers(own, bound), bound)
        elif own[0] != 1:
            values = integers(values * own[0], bound)
    return values


def expectation(table: Rationals, profile: Sequence[Mixture]) -> Number:
    """The expected value of a table over the `spread` of the profile's supports."""
    total = table.denominator * prod(mixture.total for mixture in profile)
    if all(mixture.exact for mixture in profile):
        return Fraction(int(contract(table, [mixture.low for mixture in profile])), total)
    least = table.fraction(table.values.min())
    above = table - least
    lower = int(contract(above, [mixture.low for mixture in profile]))
    upper = int(contract(above, [mixture.high for mixture in profile]))
    return between(least + Fraction(lower, total), least + Fraction(upper, total))
