"""Demand over many hours, and its grouping into a few levels.

The grouping is ours. It starts with one band of demand, and again and again cuts one band in two,
wherever that most reduces the squared distance of the hours from their band's mean. Unlike bands
of equal duration, these keep the rare peaks apart, which is where prices rise most. All of it is
done in integers, so every machine finds the same levels and a sweep can resume on another.
"""

import heapq
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from math import lcm
from numbers import Integral
from operator import itemgetter

from finitegame.errors import InputError
from finitegame.games.numbers import Numeric, exact, nearest_float, rounded, whole
from finitegame.markets.model import Demand

DEFAULT_LEVELS = 12
MAX_LEVELS = 10_000
_DIGITS = 5


@dataclass(frozen=True)
class DemandLevel:
    """The hours in which demand lies in one band, and the one demand that stands for them.

    Attributes
    ----------
    demand : Fraction
        Their mean demand in MW, to five digits unless all of them have the same.
    hours : Fraction
        How long they last together.
    energy : Fraction
        Their exact demand in MWh.
    lowest, highest : Fraction
        The least and the greatest demand among them.

    Examples
    --------
    >>> import finitegame as fg
    >>> low, high = fg.read_demand([10, 11, 11, 30]).levels(2)
    >>> float(low.demand), int(low.hours), int(low.energy)
    (10.667, 3, 32)
    """

    demand: Fraction
    hours: Fraction
    energy: Fraction
    lowest: Fraction
    highest: Fraction


@dataclass(frozen=True, repr=False)
class DemandSeries:
    """Demand over time, as `read_demand` returns it.

    Attributes
    ----------
    values : tuple of Fraction
        The demand in MW, in the order of time. Where it is zero or less, nothing is bought.
    durations : tuple of Fraction
        The hours that each value lasts.
    missing_hours : Fraction
        The hours, beside those, for which the source has no value.
    notes : tuple of str
        What was skipped, converted or assumed in reading it.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.read_demand([4, 5, None, 3])
    <DemandSeries: 3 hours from 3 to 5 MW, 1 missing>
    """

    values: tuple[Fraction, ...]
    durations: tuple[Fraction, ...]
    missing_hours: Fraction = Fraction(0)
    notes: tuple[str, ...] = ()

    @cached_property
    def hours(self) -> Fraction:
        """The hours that have a value."""
        return sum(self.durations, Fraction(0))

    @cached_property
    def duration_curve(self) -> tuple[tuple[Fraction, Fraction], ...]:
        """Each demand above zero, from the lowest up, with the hours in which it occurs."""
        hours: dict[Fraction, Fraction] = {}
        for (value, length), count in Counter(
            zip(self.values, self.durations, strict=True)
        ).items():
            if value > 0:
                hours[value] = hours.get(value, 0) + length * count
        return tuple(sorted(hours.items(), key=lambda item: (nearest_float(item[0]), item[0])))

    @property
    def idle_hours(self) -> Fraction:
        """The hours in which demand is zero or less."""
        return self.hours - sum(hours for _, hours in self.duration_curve)

    def levels(
        self, count: int = DEFAULT_LEVELS, *, cuts: Iterable[Numeric] = ()
    ) -> tuple[DemandLevel, ...]:
        """The hours with a demand above zero, grouped into bands of similar demand.

        Parameters
        ----------
        count : int
            The number of levels. There are fewer only if the series has fewer different values.
        cuts : list of numbers, optional
            Demands that no level may reach across; one of just that size lies below the cut. They
            can add levels to the `count`.

        Returns
        -------
        tuple of DemandLevel
            From the lowest demand up.

        Raises
        ------
        InputError
            If `count` is not a whole number from 1 to 10,000.

        Examples
        --------
        >>> import finitegame as fg
        >>> [int(level.hours) for level in fg.read_demand([1, 2, 2, 3, 9]).levels(2)]
        [4, 1]
        """
        is_whole = isinstance(count, Integral) and not isinstance(count, bool)
        if not is_whole or not 1 <= count <= MAX_LEVELS:
            raise InputError(
                f"`levels=` must be a whole number from 1 to {MAX_LEVELS:,}, got {count!r}"
            )
        curve = self.duration_curve
        if not curve:
            raise InputError("no value of the series is above zero, so there is no demand")
        values, weights = (_whole(column) for column in zip(*curve, strict=True))
        forced = {bisect_right(curve, exact(cut, "each cut"), key=itemgetter(0)) for cut in cuts}
        edges = sorted(forced.union(_cuts(values, weights, count)))
        return tuple(_level(curve[a:b]) for a, b in pairwise(edges))

    def scenarios(self, count: int = DEFAULT_LEVELS) -> tuple[Demand, ...]:
        """The `levels` as the scenarios of one market, in which firms bid before demand is known.

        Parameters
        ----------
        count : int
            The number of scenarios.

        Returns
        -------
        tuple of Demand
            Each has the probability of its share of the hours with a demand above zero.

        Examples
        --------
        >>> import finitegame as fg
        >>> demand = fg.read_demand([4, 4, 4, 5]).scenarios(2)
        >>> market = fg.Market([fg.Producer("A", 6, 0)], demand, fg.Grid(6))
        >>> [(int(one.intercept), float(one.probability)) for one in market.demand]
        [(4, 0.75), (5, 0.25)]
        """
        levels = self.levels(count)
        hours = sum(level.hours for level in levels)
        return tuple(Demand.fixed(level.demand, level.hours / hours) for level in levels)

    def __repr__(self) -> str:
        span = f"from {rounded(min(self.values))} to {rounded(max(self.values))} MW"
        missing = f", {rounded(self.missing_hours)} missing" if self.missing_hours else ""
        return f"<DemandSeries: {rounded(self.hours)} hours {span}{missing}>"


def _whole(numbers: Sequence[Fraction]) -> list[int]:
    """Integers in the same proportions."""
    scale = lcm(*{number.denominator for number in numbers})
    return [whole(number, scale) for number in numbers]


def _cuts(values: list[int], weights: list[int], count: int) -> list[int]:
    """The positions at which the bands of these rising values begin, and the end of the last."""
    mass = [0, *accumulate(weights)]
    moment = [0, *accumulate(x * w for x, w in zip(values, weights, strict=True))]
    options: list[tuple[Fraction, int, int, int]] = []

    def offer(start: int, end: int) -> None:
        """Add the band's best cut to the options, with the fall in squared error, negated."""
        total, first = mass[end] - mass[start], moment[end] - moment[start]
        best, numerator, denominator = start, 0, 1
        for cut in range(start + 1, end):
            below = mass[cut] - mass[start]
            gain = ((moment[cut] - moment[start]) * total - first * below) ** 2
            scale = below * (total - below) * total
            if gain * denominator > numerator * scale:
                best, numerator, denominator = cut, gain, scale
        if best > start:
            heapq.heappush(options, (-Fraction(numerator, denominator), start, best, end))

    cuts = [0, len(values)]
    offer(*cuts)
    while options and len(cuts) <= count:
        _, start, cut, end = heapq.heappop(options)
        cuts.append(cut)
        offer(start, cut)
        offer(cut, end)
    return sorted(cuts)


def _level(band: Sequence[tuple[Fraction, Fraction]]) -> DemandLevel:
    hours = sum((length for _, length in band), Fraction(0))
    energy = sum((value * length for value, length in band), Fraction(0))
    lowest, highest, mean = band[0][0], band[-1][0], energy / hours
    size = (Decimal(mean.numerator) / mean.denominator).adjusted()
    demand = min(max(round(mean, _DIGITS - 1 - size), lowest), highest)
    return DemandLevel(demand, hours, energy, lowest, highest)
