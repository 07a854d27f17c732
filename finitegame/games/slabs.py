"""Working on many profiles a slab at a time, so that scratch arrays stay small."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import lcm, prod
from typing import TypeAlias

import numpy as np

from finitegame.games.rationals import Array, Rationals, check_size, integer_type, integers
from finitegame.runtime.budget import heed, heeding

SLAB = 150_000

Slab: TypeAlias = tuple[slice, ...]


def slabs(shape: Sequence[int], whole: int | None = None) -> Iterator[Slab]:
    """Boxes of about `SLAB` entries that tile an array, and hold all of the axis `whole`."""
    widths = list(shape)
    for axis in range(len(shape)):
        if axis != whole and prod(widths) > SLAB:
            widths[axis] = max(1, SLAB * widths[axis] // prod(widths))
    return product(
        *(
            [slice(start, min(size, start + width)) for start in range(0, size, width)]
            for size, width in zip(shape, widths, strict=True)
        )
    )


def in_slabs(compute: Callable[[Sequence[Array]], Rationals], index: Sequence[Array]) -> Rationals:
    """`compute(index)` in the shape that the index broadcasts to, heeding the running budget."""
    shape = np.broadcast_shapes(*{strategies.shape for strategies in index})
    if prod(shape) <= SLAB:
        return compute(index).broadcast(shape)
    parts: list[tuple[Slab, Rationals]] = []
    denominator, size, bound = 1, Fraction(0), 1
    for slab in heeding(slabs(shape)):
        part = compute([_cut(strategies, slab) for strategies in index]).reduced()
        parts.append((slab, part))
        denominator, size = lcm(denominator, part.denominator), max(size, part.fraction(part.bound))
        bound = int(size * denominator)
        check_size(prod(shape), bound)
    values = np.empty(shape, dtype=integer_type(bound))
    while parts:
        slab, part = parts.pop()
        heed()
        values[slab] = integers(part.values, bound) * (denominator // part.denominator)
    return Rationals(values, denominator, bound)


def _cut(strategies: Array, slab: Slab) -> Array:
    """The part of one array of an index that belongs to a slab."""
    if not strategies.ndim:
        return strategies
    axes = zip(strategies.shape, slab[-strategies.ndim :], strict=True)
    return strategies[tuple(part if size > 1 else slice(None) for size, part in axes)]
