"""Exact arithmetic with square roots of fractions, so that no rounding decides a claim."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import isqrt
from typing import Any, TypeAlias

Exact: TypeAlias = Any
"""An int, a Fraction or a `Surd`."""

_BITS = 80


def sqrt(number: Fraction) -> Exact:
    """The square root: a Fraction if there is one."""
    root = Fraction(isqrt(number.numerator), isqrt(number.denominator))
    return root if root * root == number else Surd(Fraction(0), Fraction(1), number)


def sign(number: Exact) -> int:
    if not isinstance(number, Surd):
        return int(number > 0) - int(number < 0)
    first, second = sign(number.a), sign(number.b)
    return first * sign(number.norm()) if first * second < 0 else first or second


def approximate(number: Exact) -> Fraction:
    """A fraction that agrees with `number` to more digits than a float has."""
    if not isinstance(number, Surd):
        return Fraction(number)
    top, bottom = number.d.as_integer_ratio()
    root = Fraction(isqrt(top * bottom << 2 * _BITS), bottom << _BITS)
    first, second = approximate(number.a), approximate(number.b) * root
    # Terms of opposite sign would cancel, and their difference does not.
    return approximate(number.norm()) / (first - second) if first * second < 0 else first + second


@dataclass(frozen=True, eq=False)
class Surd:
    """`a + b * sqrt(d)`, where `a` and `b` hold only roots of fractions below `d`."""

    a: Exact
    b: Exact
    d: Fraction

    def norm(self) -> Exact:
        return self.a * self.a - self.b * self.b * self.d

    def _with(self, other: Exact) -> tuple[Exact, Exact, Exact, Exact, Fraction]:
        """The two parts of each number, split at the larger root, and that root's square."""
        if not isinstance(other, Surd) or other.d < self.d:
            return self.a, self.b, other, 0, self.d
        if other.d > self.d:
            return self, 0, other.a, other.b, other.d
        return self.a, self.b, other.a, other.b, self.d

    def __add__(self, other: Exact) -> Exact:
        a, b, x, y, d = self._with(other)
        return _surd(a + x, b + y, d)

    def __mul__(self, other: Exact) -> Exact:
        a, b, x, y, d = self._with(other)
        return _surd(a * x + b * y * d, a * y + b * x, d)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Exact:
        return Surd(-self.a, -self.b, self.d)

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def __rsub__(self, other: Exact) -> Exact:
        return -self + other

    def __truediv__(self, other: Exact) -> Exact:
        return self * (Fraction(1) / other)

    def __rtruediv__(self, other: Exact) -> Exact:
        norm = self.norm()
        if sign(norm):
            return Surd(self.a, -self.b, self.d) * other / norm
        # The two terms are equal in size, as in sqrt(8) + 2 * sqrt(2).
        return other / (self.a * (1 + sign(self.a) * sign(self.b)))

    def __pow__(self, power: int) -> Exact:
        return self * self ** (power - 1) if power else Fraction(1)

    def __eq__(self, other: Exact) -> bool:
        return sign(self - other) == 0

    def __lt__(self, other: Exact) -> bool:
        return sign(self - other) < 0

    def __le__(self, other: Exact) -> bool:
        return sign(self - other) <= 0

    def __gt__(self, other: Exact) -> bool:
        return sign(self - other) > 0

    def __ge__(self, other: Exact) -> bool:
        return sign(self - other) >= 0

    def __float__(self) -> float:
        return float(approximate(self))


def _surd(a: Exact, b: Exact, d: Fraction) -> Exact:
    return Surd(a, b, d) if isinstance(b, Surd) or b else a
