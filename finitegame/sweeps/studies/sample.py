"""A stratified sample of hours, and the means that it estimates.

Hours are grouped by the cases in which they have a pivotal firm, and by whether they are among the
tightest. Each group is cut into strata by how far a firm could raise the price. Half of the sample
follows the energy, and half follows that reach, since a few hours can make most of the bill.

The mean is the separate ratio estimator of survey sampling. Its interval is Student's, with
Satterthwaite's degrees of freedom, and is widened for skewness by the first Cornish-Fisher term.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, sqrt
from random import Random

import numpy as np

from finitegame.sweeps.studies.screen import Array, Screen

TIGHTEST = Fraction(1, 10)
_HOURS_IN_A_STRATUM = 8
_LEAST = 2  # the hours that it takes to estimate a variance
_NORMAL = 1.96


@dataclass(frozen=True)
class Stratum:
    """Rows of the table in a random order, of which the first `size` are in the sample."""

    rows: tuple[int, ...]
    size: int

    @property
    def drawn(self) -> tuple[int, ...]:
        return self.rows[: self.size]


def tightest_rows(screen: Screen) -> set[int]:
    """The tenth of the rows with the least residual supply index in the base case."""
    order = np.argsort(screen.supply_index[0], kind="stable")
    return set(order[: ceil(TIGHTEST * len(order))].tolist())


def stratified(screen: Screen, energy: Sequence[Fraction], size: int, seed: int) -> list[Stratum]:
    """Strata with `size` rows drawn in all.

    A row keeps its place in the random order whatever the size, so that a larger sample has most
    of a smaller one.
    """
    weights = np.array([float(one) for one in energy])
    totals = (screen.reach * weights).sum(axis=1, keepdims=True)
    reach = (screen.reach / np.where(totals > 0, totals, 1)).mean(axis=0)
    masses = weights * (1 / weights.sum() + reach)
    groups = _groups(screen, size)
    strata: list[Array] = []
    for rows, share in zip(groups, _allocated(groups, masses, size), strict=True):
        rows = rows[np.lexsort((-screen.supply_index[0, rows], reach[rows]))]
        running = masses[rows].cumsum()
        cuts = np.linspace(0, running[-1], share // _HOURS_IN_A_STRATUM + 1)[1:-1]
        strata += filter(len, np.split(rows, np.searchsorted(running, cuts)))
    random = Random(seed)
    places = [random.random() for _ in energy]
    return [
        Stratum(tuple(sorted(rows.tolist(), key=places.__getitem__)), share)
        for rows, share in zip(strata, _allocated(strata, masses, size), strict=True)
    ]


def _groups(screen: Screen, size: int) -> list[Array]:
    """The finest grouping for which the sample is large enough."""
    tightest = tightest_rows(screen)
    patterns = list(map(tuple, screen.pivotal.T.tolist()))
    keys: list[Callable[[int], Hashable]] = [
        lambda row: (patterns[row], row in tightest),
        lambda row: patterns[row],
        lambda row: sum(patterns[row]),
        lambda row: any(patterns[row]),
        lambda row: None,
    ]
    for key in keys:
        groups = defaultdict(list)
        for row in range(len(patterns)):
            groups[key(row)].append(row)
        if sum(min(len(rows), _LEAST) for rows in groups.values()) <= size:
            break
    return list(map(np.array, groups.values()))


def _allocated(strata: list[Array], masses: Array, size: int) -> list[int]:
    """How many rows to draw from each stratum: the least, and beyond that by its mass."""
    sizes = [min(len(rows), _LEAST) for rows in strata]
    mass = [masses[rows].sum() for rows in strata]
    claims = sorted((-mass[k] / n, k) for k, n in enumerate(sizes) if n < len(strata[k]))
    for _ in range(min(size, len(masses)) - sum(sizes)):
        _, k = heapq.heappop(claims)
        sizes[k] += 1
        if sizes[k] < len(strata[k]):
            heapq.heappush(claims, (-mass[k] / sizes[k], k))
    return sizes


def in_turn(strata: Sequence[Stratum], every: bool) -> list[int]:
    """The rows drawn, or every row, in an order of which each beginning is a stratified sample."""
    turns = (
        (max(0, rank + 1 - _LEAST) / one.size, row)
        for one in strata
        for rank, row in enumerate(one.rows if every else one.drawn)
    )
    return [row for _, row in sorted(turns)]


def as_solved(strata: Sequence[Stratum], solved: Container[int]) -> list[Stratum] | None:
    """The sample that the solved rows make, or None if a stratum has too few for an interval.

    A row counts only if all before it in its stratum are solved: the quick ones are no fair draw.
    """
    found = []
    for one in strata:
        size = next((k for k, row in enumerate(one.rows) if row not in solved), len(one.rows))
        if size < min(_LEAST, len(one.rows)):
            return None
        found.append(replace(one, size=size))
    return found


class Estimator:
    """Weighted means over all rows, from the rows that were drawn."""

    def __init__(self, strata: Collection[Stratum], weights: Sequence[Fraction]) -> None:
        total = sum(weights)
        self._strata, self.is_census = strata, all(one.size == len(one.rows) for one in strata)
        self.shares: dict[int, Fraction] = {}
        """The share of the whole weight for which each row that was drawn stands."""
        for one in strata:
            drawn = sum(weights[row] for row in one.drawn)
            scale = Fraction(sum(weights[row] for row in one.rows), drawn * total)
            self.shares |= {row: weights[row] * scale for row in one.drawn}

    def mean(self, value: Callable[[int], Fraction]) -> Fraction:
        """The estimate, which is the exact mean if every row was drawn."""
        # Within a stratum the shares have one denominator, which keeps these sums short.
        sums = [sum(self.shares[row] * value(row) for row in one.drawn) for one in self._strata]
        return Fraction(sum(sums))

    def error(self, value: Callable[[int], Fraction], step: Fraction) -> float | None:
        """Half of the 95% interval, or None if every row was drawn.

        A sample of n that shows no spread can have missed 3/n of the hours (the rule of three), and
        prices differ by a `step` of the bids at least. So the interval is never narrower than that.
        """
        from scipy.special import stdtrit

        if self.is_census:
            return None
        variance = squares = third = unseen = 0.0
        for one in self._strata:
            size, left = one.size, 1 - one.size / len(one.rows)
            shares = np.array([float(self.shares[row]) for row in one.drawn])
            if not left:
                continue
            values = np.array([float(value(row)) for row in one.drawn])
            terms = shares * (values - np.average(values, weights=shares))
            part = left * size / (size - 1) * (terms**2).sum()
            variance, squares = variance + part, squares + part**2 / (size - 1)
            if size > _LEAST:
                third += left**2 * size**2 / (size - 1) / (size - 2) * (terms**3).sum()
            unseen += left * shares.sum()
        least = float(step) * unseen * min(1, 3 / len(self.shares))
        if not squares:
            return least
        skewness = abs(third) / variance**1.5
        quantile = stdtrit(variance**2 / squares, 0.975) + skewness * (2 * _NORMAL**2 + 1) / 6
        return max(least, float(quantile) * sqrt(variance))
