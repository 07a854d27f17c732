"""Finite distributions of two prices, and a plant's best bids against one, in whole numbers.

This extension of Richstein, Lorenz and Neuhoff (2018) beyond uniform prices is ours.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np

from finitegame.errors import InputError, TooLargeError
from finitegame.games.numbers import Numeric, exact
from finitegame.games.rationals import Array, Rationals, integers
from finitegame.theory.continuous._common import moderate, parameter
from finitegame.theory.continuous._loss_areas import Area

MAX_PAIRS = 1_000_000
MAX_BID_PAIRS = 100_000_000
_MAX_COMMON_DENOMINATOR = 10**100

# Each area by the number of periods that the bid runs, and the number that would be best.
_AREAS = {
    "A": ("simple", 1, 0),
    "B": ("simple", 1, 2),
    "C": ("simple", 2, 0),
    "D": ("block", 0, 1),
    "E": ("block", 2, 1),
    "F": ("simple", 0, 2),
}


@dataclass(frozen=True, eq=False, repr=False)
class Prices:
    """A finite distribution of the two periods' prices, which may be negative.

    Build it with `independent` or `joint`. Its length is the number of pairs of prices.

    Examples
    --------
    >>> Prices.independent([20, 45, 90])
    <Prices: 9 pairs>
    """

    _first: Rationals
    _second: Rationals
    _weights: Array

    @classmethod
    def independent(
        cls, prices: Iterable[Numeric], weights: Iterable[Numeric] | None = None
    ) -> Prices:
        """Each period draws its own price from one list.

        Parameters
        ----------
        prices : list of numbers
            The possible prices.
        weights : list of numbers, optional
            One for each price. They are scaled to sum to one, and are equal by default.

        Returns
        -------
        Prices

        Raises
        ------
        InputError
            If the list is empty, or the weights do not match it.
        TooLargeError
            If there are more than a million pairs of prices.

        Examples
        --------
        >>> len(Prices.independent([20, 45, 90], weights=[2, 2, 1]))
        9
        """
        values = _prices(_listed(prices, "prices"))
        chances = _weights(weights, len(values.values), "price")
        distinct, which = np.unique(values.values, return_inverse=True)
        _check_pairs(len(distinct) ** 2)
        merged = np.zeros(len(distinct), dtype=object)
        np.add.at(merged, which, chances)
        first, second = (
            Rationals(grid.ravel(), values.denominator)
            for grid in np.meshgrid(distinct, distinct, indexing="ij")
        )
        return cls(first, second, np.outer(merged, merged).ravel())

    @classmethod
    def joint(
        cls, pairs: Iterable[Iterable[Numeric]], weights: Iterable[Numeric] | None = None
    ) -> Prices:
        """Both prices are drawn together, as one of a list of pairs.

        Parameters
        ----------
        pairs : list of pairs of numbers
            The possible prices of the first and the second period.
        weights : list of numbers, optional
            One for each pair. They are scaled to sum to one, and are equal by default.

        Returns
        -------
        Prices

        Raises
        ------
        InputError
            If the list is empty, or the weights do not match it.
        TooLargeError
            If there are more than a million pairs of prices.

        Examples
        --------
        >>> len(Prices.joint([(20, 45), (60, 55)]))
        2
        """
        rows = [_listed(pair, f"pair {k}") for k, pair in enumerate(_listed(pairs, "pairs"), 1)]
        _check_pairs(len(rows))
        for number, row in enumerate(rows, 1):
            if len(row) != 2:
                raise InputError(f"pair {number} must have two prices, got {len(row)}")
        values = _prices([price for row in rows for price in row])
        return cls(values[0::2], values[1::2], _weights(weights, len(rows), "pair"))

    def __len__(self) -> int:
        return len(self._weights)

    def __repr__(self) -> str:
        return f"<Prices: {len(self)} pairs>"


def _listed(items: Any, what: str) -> list[Any]:
    found = list(items) if isinstance(items, Iterable) and not isinstance(items, str | dict) else []
    if not found:
        raise InputError(f"{what} must be a list that is not empty, got {items!r:.60}")
    return found


def _check_pairs(count: int) -> None:
    if count > MAX_PAIRS:
        raise TooLargeError(
            f"{count:,} pairs of prices are too many (limit: {MAX_PAIRS:,}); "
            "round the prices, so that fewer are distinct"
        )


def _common(numbers: list[Fraction], what: str) -> Rationals:
    common = 1
    for denominator in {number.denominator for number in numbers}:
        common = lcm(common, denominator)
        if common > _MAX_COMMON_DENOMINATOR:
            raise TooLargeError(f"the {what} have a common denominator above 1e100; round them")
    return Rationals.of(numbers)


def _prices(items: list[Any]) -> Rationals:
    return _common([moderate(exact(item, "each price"), "each price") for item in items], "prices")


def _weights(weights: Iterable[Numeric] | None, count: int, what: str) -> Array:
    if weights is None:
        return np.ones(count, dtype=object)
    given = [parameter(item, "each weight", zero=True) for item in _listed(weights, "weights")]
    if len(given) != count:
        raise InputError(f"expected one weight per {what}, {count} in all, got {len(given)}")
    if not any(given):
        raise InputError("at least one weight must be positive")
    return _common(given, "weights").values.astype(object)


class FinitePlant:
    """A plant with start cost `cs` and variable cost `cv` that faces `prices`.

    A schedule is an array with, for each price pair, 1 for the first period plus 2 for the second.
    """

    def __init__(self, prices: Prices, cs: Fraction, cv: Fraction) -> None:
        self._unit = unit = lcm(prices._first.denominator, cs.denominator, cv.denominator)
        factor = unit // prices._first.denominator
        self._cs, self._cv = int(cs * unit), int(cv * unit)
        self._total = int(prices._weights.sum())
        largest = factor * max(prices._first.bound, prices._second.bound) + self._cs + self._cv
        self._bound = bound = 8 * largest * self._total
        self._first = integers(prices._first.values, bound) * factor
        self._second = integers(prices._second.values, bound) * factor
        self._weights = integers(prices._weights, bound)
        alone = [self._first - self._cs - self._cv, self._second - self._cs - self._cv]
        self._profits = np.stack([0 * self._first, *alone, alone[0] + alone[1] + self._cs])
        self.multi_part = self._profits.argmax(axis=0)
        self.block = 3 * (self._first + self._second >= self._cs + 2 * self._cv)

    def _earned(self, schedule: Array) -> Array:
        return self._profits[schedule, np.arange(len(schedule))]

    def _mean(self, amounts: Array) -> Fraction:
        return Fraction(int(amounts @ self._weights), self._total * self._unit)

    def profit(self, schedule: Array) -> Fraction:
        return self._mean(self._earned(schedule))

    def multi_part_earns_the_formula(self) -> bool:
        """Whether it earns max(0, higher price - cs - cv, both prices - cs - 2 cv) everywhere."""
        one = np.maximum(self._first, self._second) - self._cs - self._cv
        both = self._first + self._second - self._cs - 2 * self._cv
        return bool((self._earned(self.multi_part) == np.maximum(0, np.maximum(one, both))).all())

    def best_simple(self) -> tuple[tuple[Fraction | None, Fraction | None], Array]:
        """The best of all pairs of bids, None for no bid, and its schedule.

        Among equally good pairs, one of equal bids is preferred, and then the highest.
        """
        firsts, row = np.unique(self._first, return_inverse=True)
        seconds, column = np.unique(self._second, return_inverse=True)
        limit = MAX_BID_PAIRS // (20 if self._first.dtype == object else 1)
        if len(firsts) * len(seconds) > limit:
            raise TooLargeError(
                f"{len(firsts):,} by {len(seconds):,} distinct prices are too many to try all "
                f"simple bids (limit: {limit:,} pairs of bids); round the prices"
            )

        def tails(places: Array, amounts: Array, size: int) -> Array:
            """For each bid, and then for no bid, the sum of the amounts at or above it."""
            sums = integers(np.zeros(size + 1, dtype=int), self._bound)
            np.add.at(sums, places, amounts)
            return np.cumsum(sums[::-1])[::-1]

        # Each period is charged a start, and one is refunded where both run.
        own = tails(row, self._profits[1] * self._weights, len(firsts))
        other = tails(column, self._profits[2] * self._weights, len(seconds))
        order = np.argsort(row, kind="stable")
        edges = np.searchsorted(row[order], np.arange(len(firsts) + 2))
        alike = [*np.searchsorted(seconds, firsts).tolist(), len(seconds)]
        options = []
        for i in range(len(firsts), -1, -1):
            added = order[edges[i] : edges[i + 1]]
            other = other + tails(column[added], self._weights[added] * self._cs, len(seconds))
            for j in (alike[i], len(seconds) - int(other[::-1].argmax())):
                options.append((int(own[i] + other[j]), j == alike[i], i, j))
        _, _, i, j = max(options)
        first, second = (
            Fraction(int(values[k]), self._unit) if k < len(values) else None
            for values, k in ((firsts, i), (seconds, j))
        )
        return (first, second), (row >= i) + 2 * (column >= j)

    def areas(self, simple: Array) -> dict[str, Area]:
        """Areas A to F, and "other" if the simple bids also lose outside them."""
        periods, best = np.array([0, 1, 1, 2]), self._earned(self.multi_part)
        schedules = {"simple": simple, "block": self.block}
        losses = {kind: best - self._earned(schedule) for kind, schedule in schedules.items()}

        def area(kind: str, inside: Array) -> Area:
            losing = inside & (losses[kind] > 0)
            probability = Fraction(int(self._weights[losing].sum()), self._total)
            return Area(kind, probability, self._mean(np.where(losing, losses[kind], 0)))

        areas, rest = {}, losses["simple"] > 0
        for name, (kind, runs, should) in _AREAS.items():
            inside = (periods[schedules[kind]] == runs) & (periods[self.multi_part] == should)
            areas[name] = area(kind, inside)
            if kind == "simple":
                rest &= ~inside
        other = area("simple", rest)
        return areas | {"other": other} if other.loss else areas
