"""Demands that exceed a sum of capacities only by the rounding error of floats.

All numbers here are exact, so 0.1 + 0.2, which is 0.30000000000000004, is more than a capacity of
0.3 can meet, and the next plant sets the price. The search is ours.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import lcm

from finitegame.games.numbers import at_most, written

_RELATIVE = 10**12  # a gap below one part in this many is a residue
_LONG = 10**11  # a number with a shorter numerator was typed, not computed
_MOST_SUMS = 4096


def residue_warning(
    blocks: Sequence[tuple[int, Fraction, Fraction]], demands: Sequence[Fraction]
) -> str | None:
    """A warning about the first such demand. Each block is its owner, capacity and cost.

    The sums tried are those along the merit order, those of all owners but one, and those of any
    blocks while there are few such sums.
    """
    numbers = [*demands, *(capacity for _, capacity, _ in blocks)]
    if not demands or all(number.numerator < _LONG for number in numbers):
        return None
    scale = lcm(*(number.denominator for number in numbers))
    sizes, owned = [], Counter[int]()
    for owner, capacity, _ in sorted(blocks, key=lambda block: block[2]):
        sizes.append(int(capacity * scale))
        owned[owner] += sizes[-1]
    subsets = {0}
    for size in sizes:
        if len(subsets) < _MOST_SUMS:
            subsets |= {total + size for total in subsets}
    everything = sum(sizes)
    sums = sorted({*subsets, *accumulate(sizes), *(everything - own for own in owned.values())})
    for demand in demands:
        wanted = int(demand * scale)
        below = sums[bisect_left(sums, wanted) - 1]
        if (wanted - below) * _RELATIVE < wanted:
            excess = at_most(Fraction(wanted - below, scale), 1)
            return (
                f"Demand {written(demand)} exceeds {written(Fraction(below, scale))}, a sum of "
                f"capacities, by only {excess}. That looks like a rounding "
                "residue, yet it calls on one more plant, which can set the price; round the "
                "demand or the capacities if it is not meant."
            )
    return None
