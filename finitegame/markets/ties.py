"""Tie rules: how equal bids share the demand that cheaper bids leave."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import comb
from typing import TypeAlias

Quantity: TypeAlias = Fraction | int
TieRule: TypeAlias = Callable[[Sequence[Quantity], Sequence[int], int, Quantity], Quantity]
"""From the tied capacities in file order, their owners, a position among them and what is left
(at most their sum), the quantity sold at that position."""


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
    # In a random order each number of predecessors is equally likely, and so is each set of them.
    ahead: Counter[tuple[int, Quantity]] = Counter({(0, 0): 1})
    for capacity in (*tied[:position], *tied[position + 1 :]):
        for (count, total), ways in list(ahead.items()):
            if total + capacity < left:
                ahead[count + 1, total + capacity] += ways
    return sum(
        Fraction(ways * min(tied[position], left - total), len(tied) * comb(len(tied) - 1, count))
        for (count, total), ways in ahead.items()
    )


TIE_RULES: dict[str, TieRule] = {"priority": _priority, "pro-rata": _pro_rata, "random": _random}
