"""Exact integers of up to 100 bits at NumPy's speed: a float for the top, a word for the bottom.

An integer is held as its residue modulo 2^64 and a float within a relative 2^-52 of it. The two
together determine it, and the float alone has its sign. Larger integers are Python's own. The
scheme and its proof are ours.

Why `eliminate` is exact. Let e = 2^-53, x = (a p - b c) / d, let m bound |a p| and |b c|, and let
2^s be the power of two in d.

- Each of the two float terms has three inputs, off by 2 e each, and two roundings. With the
  subtraction, the rough quotient is within 18 e m / d < 2^-48 m / d of x. Making it a whole number,
  the guess, moves it by less than 2.
- Multiplying by the inverse of d's odd part gives x 2^s modulo 2^64, and so x less the guess modulo
  2^(64 - s). That is the difference itself if its size is below 2^(63 - s). `can_eliminate` asks
  for 2^-48 m / d + 16 < 2^(61 - s), which leaves a factor 4 for its own rounding.
- Below 2^62 the residue is x, and the new float is that, rounded once. Above, the guess is the
  rough quotient itself, and the correction is below |x| / 2, so the two roundings of their sum
  stay within 2 e. The result is therefore again such a pair, and errors never add up over pivots.
- If m / d is below `SMALL`, the rough quotient is within 1/4 of x, and rounding it is enough.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from finitegame.games.rationals import Array

LIMIT = 2.0**100
SMALL = 2.0**46


class Wide(NamedTuple):
    """An array of integers. If `top` holds Python integers, `low` is a dummy."""

    top: Array
    low: Array

    @classmethod
    def of(cls, integers: Array) -> Wide:
        """From machine integers, or Python integers below `LIMIT`."""
        if integers.dtype != object:
            return cls(integers.astype(float), integers.astype(np.int64))
        return cls(integers.astype(float), (integers % 2**64).astype(np.uint64).view(np.int64))

    @classmethod
    def unlimited(cls, integers: Array) -> Wide:
        return cls(integers, np.zeros(integers.shape, dtype=np.int8))

    @property
    def is_unlimited(self) -> bool:
        return bool(self.top.dtype == object)

    def at(self, *index: Any) -> Wide:
        return Wide(self.top[index], self.low[index])

    def take(self, k: Array) -> Wide:
        """These positions along the first axis, which becomes the innermost one in memory."""
        return Wide(self.top.T.take(k, axis=-1).T, self.low.T.take(k, axis=-1).T)

    def innermost(self) -> Wide:
        """The same numbers, with the first axis as the innermost one in memory."""
        return Wide(np.asfortranarray(self.top), np.asfortranarray(self.low))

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
    twos = (d.low & -d.low).astype(float)
    return np.asarray((twos > 0) & ((products / d.top + 2.0**52) * twos < 2.0**109))


def eliminate(a: Wide, p: Wide, b: Wide, c: Wide, d: Wide, small: bool) -> Wide:
    """(a p - b c) / d, which must be whole. `small` promises that m / d is below `SMALL`."""
    if a.is_unlimited:
        return Wide.unlimited((a.top * p.top - b.top * c.top) // d.top)
    rough = a.top * (p.top / d.top) - b.top * (c.top / d.top)
    if small:
        return Wide(np.rint(rough, out=rough), rough.astype(np.int64))
    shift = np.bitwise_count((d.low & -d.low) - 1).astype(np.int64)
    odd = inverse = d.low >> shift
    for _ in range(5):  # each Newton step doubles the correct bits of the inverse, from three
        inverse = inverse * (2 - odd * inverse)
    shifted = a.low * (p.low * inverse) - b.low * (c.low * inverse)
    if short := max(rough.max(), -rough.min()) < 2.0**61:
        guess = rough.astype(np.int64)
    else:
        words = rough * 2.0**-64
        guess = ((words - np.rint(words)) * 2.0**63).astype(np.int64) << 1
    error = (shifted - (guess << shift)) >> shift
    low = guess + error
    if short:  # the guess and the error are below 2^61, so x is below 2^62
        return Wide(low.astype(float), low)
    top = rough + error
    return Wide(np.where(np.abs(top) < 2.0**62, low, top), low)
