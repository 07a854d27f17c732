"""Arrays of exact fractions: NumPy integers over one denominator, safe against overflow."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from math import lcm
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from finitegame.runtime.budget import Outgrown

Array: TypeAlias = NDArray[Any]

MAX_LONG_BYTES = 200_000_000
"""The most that the digits of one array may take, if its integers have over `LONG_BITS` bits."""
LONG_BITS = 256


def integer_type(bound: int) -> Any:
    """The fastest dtype that holds every integer of size at most `bound`."""
    return np.int32 if bound < 2**31 else np.int64 if bound < 2**63 else object


def entry_bytes(bound: int) -> int:
    """The memory that an array takes for each integer of size at most `bound`."""
    kind = integer_type(bound)
    return 48 + bound.bit_length() // 7 if kind is object else int(np.dtype(kind).itemsize)


def check_size(count: int, bound: int) -> None:
    """Refuse so many integers of this size. Many unlike denominators make a very long one."""
    bits = bound.bit_length()
    if bits > LONG_BITS and count * bits // 7 > MAX_LONG_BYTES:
        raise Outgrown(
            f"a table of {count:,} exact numbers of {bits * 3 // 10:,} digits or more is too large "
            f"(limit: {MAX_LONG_BYTES // 10**6} MB); use a larger bid step or rounder quantities"
        )


def integers(values: Any, bound: int) -> Array:
    """`values` in the dtype that holds every integer of size at most `bound`."""
    if isinstance(values, np.generic):
        values = values.item()
    return np.asarray(values, dtype=integer_type(bound))


def largest(values: Array) -> int:
    """The greatest absolute value in an integer array."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


class Rationals:
    """The array `values / denominator`.

    `bound` is at least the size of every value. Each operation works out the bound of its result
    first and computes in a dtype that holds it, with Python's big integers as the last resort.
    """

    __slots__ = ("bound", "denominator", "values")

    def __init__(self, values: Any, denominator: int = 1, bound: int | None = None) -> None:
        self.bound: int = max(1, largest(np.asarray(values)) if bound is None else bound)
        self.values: Array = integers(values, self.bound)
        self.denominator: int = int(denominator)

    @classmethod
    def of(cls, fractions: Iterable[Fraction]) -> Rationals:
        """A one-dimensional array of these fractions."""
        items = list(fractions)
        denominator = 1
        for own in {item.denominator for item in items}:
            denominator = lcm(denominator, own)
            check_size(len(items), denominator)
        values = [int(item.numerator) * (denominator // int(item.denominator)) for item in items]
        return cls(np.array(values, dtype=object), denominator)

    def __getitem__(self, index: Any) -> Rationals:
        return Rationals(self.values[index], self.denominator, self.bound)

    def reshape(self, shape: tuple[int, ...]) -> Rationals:
        return Rationals(self.values.reshape(shape), self.denominator, self.bound)

    def broadcast(self, shape: tuple[int, ...]) -> Rationals:
        return Rationals(np.broadcast_to(self.values, shape), self.denominator, self.bound)

    def fraction(self, value: Any) -> Fraction:
        """The number that an entry of `values` stands for."""
        return Fraction(int(value), self.denominator)

    def floats(self, scale: Fraction = Fraction(1)) -> Array:
        """The numbers divided by `scale`, as floats."""
        if self.values.dtype != object and max(scale.denominator, self.denominator) < 2**63:
            return self.values / float(scale * self.denominator)
        divisor = scale * self.denominator
        ratios = self.values.astype(object) * divisor.denominator / divisor.numerator
        return np.asarray(ratios, dtype=float)

    def aligned(self, other: Operand) -> tuple[Array, Array, int, int]:
        """Both arrays over one denominator, that denominator, and a bound on their sum."""
        other = _lifted(other)
        denominator = lcm(self.denominator, other.denominator)
        mine, theirs = denominator // self.denominator, denominator // other.denominator
        bound = self.bound * mine + other.bound * theirs
        left, right = self._widened(other, bound)
        left = left if mine == 1 else integers(left * mine, bound)
        right = right if theirs == 1 else integers(right * theirs, bound)
        return left, right, denominator, bound

    def _widened(self, other: Rationals, bound: int) -> tuple[Array, Array]:
        """Both arrays in a dtype that holds `bound`."""
        if bound.bit_length() > LONG_BITS:
            check_size(np.broadcast(self.values, other.values).size, bound)
        return integers(self.values, bound), integers(other.values, bound)

    def __add__(self, other: Operand) -> Rationals:
        if isinstance(other, int | Fraction) and other == 0:
            return self
        left, right, denominator, bound = self.aligned(other)
        return Rationals(left + right, denominator, bound)

    __radd__ = __add__

    def __neg__(self) -> Rationals:
        return Rationals(-self.values, self.denominator, self.bound)

    def __sub__(self, other: Operand) -> Rationals:
        left, right, denominator, bound = self.aligned(other)
        return Rationals(left - right, denominator, bound)

    def __mul__(self, other: Operand) -> Rationals:
        if isinstance(other, int | Fraction) and other.numerator == 1:
            return Rationals(self.values, self.denominator * int(other.denominator), self.bound)
        other = _lifted(other)
        bound = self.bound * other.bound
        left, right = self._widened(other, bound)
        return Rationals(left * right, self.denominator * other.denominator, bound)

    __rmul__ = __mul__

    def maximum(self, other: Operand) -> Rationals:
        left, right, denominator, bound = self.aligned(other)
        return Rationals(np.maximum(left, right, dtype=left.dtype), denominator, bound)

    def divided(self, divisor: Rationals, otherwise: Rationals) -> Rationals:
        """Entry by entry `self / divisor`, with `otherwise` where the divisor is zero."""
        zero = np.asarray(divisor.values == 0)
        if not divisor.values.ndim:
            return otherwise if zero else (self * (1 / divisor.fraction(divisor.values))).reduced()
        # Each quotient is reduced first, or the common denominator would be needlessly long.
        bound = max(self.bound, divisor.bound)
        top, bottom = self._widened(divisor, bound)
        common = np.maximum(integers(np.gcd(top, bottom), bound), 1)
        top, bottom = (integers(part // common, bound) for part in (top, bottom))
        sizes, which = np.unique(bottom, return_inverse=True)
        inverses = Rationals.of(1 / divisor.fraction(s) if s else Fraction(0) for s in sizes)
        quotient = Rationals(top, self.denominator) * inverses[which.reshape(bottom.shape)]
        if zero.any():
            quotient = quotient + otherwise * Rationals(zero, 1, 1)
        return quotient.reduced()

    def reduced(self) -> Rationals:
        """The same numbers over their least common denominator, with a tight bound."""
        if self.denominator == 1:
            return Rationals(self.values)
        common = Fraction(int(np.gcd.reduce(self.values, axis=None)), self.denominator)
        factor = self.denominator // common.denominator
        values = integers(self.values, max(self.bound, factor)) // factor
        return Rationals(np.asarray(values, dtype=self.values.dtype), common.denominator)


Operand: TypeAlias = Rationals | Fraction | int


def total(amounts: Iterable[Rationals]) -> Rationals:
    """The sum, which holds only one of the amounts at a time."""
    terms = iter(amounts)
    return reduce(Rationals.__add__, terms, next(terms, Rationals(0)))


def _lifted(number: Operand) -> Rationals:
    if isinstance(number, Rationals):
        return number
    numerator = int(number.numerator)
    return Rationals(numerator, int(number.denominator), abs(numerator))
