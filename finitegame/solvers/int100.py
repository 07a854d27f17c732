"""Exact integers of up to 100 bits at NumPy's speed: a float for the top, a word for the bottom.

An integer is held as its residue modulo 2^64 and a float within a relative 2^-52 of it. The two
together determine it, and the float alone has its sign. Larger integers are Python's own.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from finitegame.games.rationals import Array

LIMIT = 2.0**100


class Wide(NamedTuple):
    """An array of integers. If `top` holds Python integers, `low` is a dummy."""

    top: Array
    low: Array

    @classmethod
    def of(cls, integers: Array) -> Wide:
        """From Python integers below `LIMIT`."""
        return cls(integers.astype(float), (integers % 2**64).astype(np.uint64).view(np.int64))

    @classmethod
    def unlimited(cls, integers: Array) -> Wide:
        return cls(integers, np.zeros(integers.shape, dtype=np.int8))

    @property
    def is_unlimited(self) -> bool:
        return bool(self.top.dtype == object)

    def at(self, *index: Any) -> Wide:
        return Wide(self.top[index], self.low[index])

    def put(self, index: tuple[Any, ...], values: Wide, sign: int = 1) -> None:
        self.top[index], self.low[index] = sign * values.top, sign * values.low

    def integers(self) -> Array:
        """As Python integers."""
        if self.is_unlimited:
            return self.top
        words = np.rint((self.top - self.low) * 2.0**-64).astype(np.int64)
        return np.asarray((words.astype(object) << 64) + self.low.astype(object))


def can_eliminate(products: Array, d: Wide) -> Array:
    """Whether `eliminate` is exact, if |a p| and |b c| are at most `products`."""
    # The float quotient is off by less than 2^-48 * products / d. The residues correct it, but
    # lose a bit for each factor 2 of d.
    twos = (d.low & -d.low).astype(float)
    return np.asarray((twos > 0) & ((products / d.top + 2.0**52) * twos < 2.0**109))


def eliminate(a: Wide, p: Wide, b: Wide, c: Wide, d: Wide, small: bool) -> Wide:
    """(a p - b c) / d, which must be whole. `small` promises that all five are below 2^26."""
    if a.is_unlimited:
        return Wide.unlimited((a.top * p.top - b.top * c.top) // d.top)
    if small:
        exact = (a.top * p.top - b.top * c.top) / d.top
        return Wide(exact, exact.astype(np.int64))
    rough = a.top * (p.top / d.top) - b.top * (c.top / d.top)
    shift = np.bitwise_count((d.low & -d.low) - 1).astype(np.int64)
    odd = inverse = d.low >> shift
    for _ in range(5):  # each Newton step doubles the correct bits of the inverse, from three
        inverse = inverse * (2 - odd * inverse)
    shifted = a.low * (p.low * inverse) - b.low * (c.low * inverse)
    words = rough * 2.0**-64
    guess = ((words - np.rint(words)) * 2.0**63).astype(np.int64) << 1
    error = (shifted - (guess << shift)) >> shift
    low, top = guess + error, rough + error
    return Wide(np.where(np.abs(top) < 2.0**62, low, top), low)
