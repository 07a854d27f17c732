"""Tie rules: how equal bids share the demand that cheaper bids leave."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import comb, lcm
from typing import TypeAlias

from finitegame.runtime.budget import Outgrown, heeding

MAX_SUBSET_SUMS = 500_000

Quantity: TypeAlias = Fraction | int
TieRule: TypeAlias = Callable[[Sequence[Quantity], Sequence[int], int, Quantity], Quantity]
"""From the tied capacities in file order, their owners, a position among them and what is left
(at most their sum), the quantity sold at that position. Each sells between nothing and its
capacity, and together they sell what is left."""


def _priority(
    tied: Sequence[Quantity], owners: Sequence[int], position: int, left: Quantity
) -> Quantity:
    return min(tied[position], max(0, left - sum(tied[:position])))


def _pro_rata(
    tied: Sequence[Quantity], owners: Sequence[int], position: int, left: Quantity
) -> Quantity:
    # The share goes to the owner, who makes it with its tied blocks in their order.
    first = owners.index(owners[position])
    own = tied[first : first + owners.count(owners[position])]
    return _priority(own, owners, position - first, Fraction(left * sum(own), sum(tied)))


def _random(
    tied: Sequence[Quantity], owners: Sequence[int], position: int, left: Quantity
) -> Quantity:
    unit = lcm(left.denominator, *(capacity.denominator for capacity in tied))
    others = [int(capacity * unit) for capacity in tied]
    own = others.pop(position)
    return _random_share(own, tuple(sorted(others)), int(left * unit)) / unit


@lru_cache(maxsize=4096)
def _random_share(own: int, others: tuple[int, ...], left: int) -> Fraction:
    """What a capacity expects to sell if it and the `others` are served in a random order.

    Each number of predecessors is equally likely, and so is each set of that many. The sets are
    listed for each half of the others, and the halves are joined by bisection, as Horowitz and
    Sahni (1974) do for subset sums.
    """
    first, second = (_subset_sums(half, left) for half in (others[::2], others[1::2]))
    sales = [0] * (len(others) + 1)  # summed over the sets of predecessors of each size
    for count, sums in enumerate(first):
        totals = sorted(sums)
        sets = [0, *accumulate(sums[total] for total in totals)]
        served = [0, *accumulate(sums[total] * total for total in totals)]
        for more, other_sums in heeding(enumerate(second)):
            for total, ways in other_sums.items():
                # It sells what its predecessors leave, less what is left after it too.
                before, after = left - total, left - total - own
                i, j = bisect_left(totals, before), bisect_left(totals, after)
                sold = (before * sets[i] - served[i]) - (after * sets[j] - served[j])
                sales[count + more] += ways * sold
    means = (Fraction(sold, comb(len(others), count)) for count, sold in enumerate(sales) if sold)
    return sum(means, Fraction(0)) / len(sales)


def _subset_sums(capacities: Sequence[int], below: int) -> list[Counter[int]]:
    """For each size of subset, how many subsets have each total `below` a limit."""
    by_size = [Counter({0: 1})]
    for capacity in capacities:
        by_size.append(Counter())
        for size in heeding(range(len(by_size) - 1, 0, -1)):
            for total, ways in by_size[size - 1].items():
                if total + capacity < below:
                    by_size[size][total + capacity] += ways
            if sum(map(len, by_size)) > MAX_SUBSET_SUMS:
                raise Outgrown(
                    f"a random tie among some {2 * len(capacities):,} blocks of unequal size is "
                    f"too large (limit: {MAX_SUBSET_SUMS:,} sums of capacities); use pro-rata or "
                    "priority ties, or rounder capacities"
                )
    return by_size


TIE_RULES: dict[str, TieRule] = {"priority": _priority, "pro-rata": _pro_rata, "random": _random}

UNIT_FREE = frozenset({"priority", "pro-rata", "random"})
"""The rules whose shares are known not to depend on the unit of quantity."""

OWN_BLOCKS_IN_ORDER = frozenset({"priority", "pro-rata"})
"""The rules under which an owner is known to fill one tied block before it starts the next."""
