"""What a series of demand costs, from the prices at its levels.

Each hour is an auction of its own, in which the firms know the demand. Any choice of one
equilibrium for each hour is therefore possible, so the cheapest year takes the cheapest equilibrium
at every level, and the dearest year the dearest. Fixed demand trades the same quantity in all of
them, which lets prices be weighted by it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from finitegame.games.numbers import Number, between, ends, rounded
from finitegame.markets.at_cost import AtCost
from finitegame.markets.demand_series import DemandLevel, DemandSeries
from finitegame.markets.model import Demand, Market
from finitegame.sweeps.rows import SweepRow, proven_prices

_COMMON_YEAR, _LEAP_YEAR = 365 * 24, 366 * 24


@dataclass(frozen=True)
class YearlyCost:
    """A load-weighted price, and the payment in a year at that price.

    Attributes
    ----------
    price, payment : Fraction or Enclosure
        In money per MWh, and in money.

    Examples
    --------
    >>> import finitegame as fg
    >>> market, series = fg.read_market("example:duopoly"), fg.read_demand([2, 4])
    >>> fg.sweep(market, "demand", series, workers=1).year.competitive
    <YearlyCost: ~0.666667 per MWh, 17,520 a year>
    """

    price: Number
    payment: Number

    def __repr__(self) -> str:
        return f"<YearlyCost: {rounded(self.price)} per MWh, {rounded(self.payment)} a year>"


@dataclass(frozen=True)
class RuleYear:
    """What a year costs under one pricing rule. A figure is None if any level lacks its price.

    Attributes
    ----------
    cheapest, dearest : YearlyCost or None
        The least and the greatest cost over all equilibria, as proven enclosures.
    found_cheapest, found_dearest : YearlyCost or None
        The cost with the cheapest, and the dearest, equilibrium found at each level. Unless the
        sweep is complete these are examples, and other equilibria may cost less or more.
    approximate_hours : Fraction
        The hours in which those two use an approximate profile, since no equilibrium was proven.
    unpriced_hours : Fraction
        The hours in which not even that was found, or no pure equilibrium exists.

    Examples
    --------
    >>> import finitegame as fg
    >>> market, series = fg.read_market("example:duopoly"), fg.read_demand([3, 4])
    >>> fg.sweep(market, "demand", series, workers=1).year.rules["pay-as-clear"].dearest.price
    Fraction(30, 7)
    """

    cheapest: YearlyCost | None
    dearest: YearlyCost | None
    found_cheapest: YearlyCost | None
    found_dearest: YearlyCost | None
    approximate_hours: Fraction
    unpriced_hours: Fraction


@dataclass(frozen=True)
class Year:
    """What a series of demand costs under each rule, with every hour at its level's price.

    Attributes
    ----------
    hours : Fraction
        The hours of the series that have a value.
    year_hours : int
        The hours to which energy and payments are scaled: 8,760, or 8,784 if the series and its
        gaps make a leap year.
    energy : Fraction
        The MWh traded in such a year. Demand beyond all capacity is not traded.
    competitive : YearlyCost
        The cost when every block is bid at its cost, on the same levels.
    competitive_ungrouped : YearlyCost
        The same for each value of the series as it is. The difference shows what grouping changes.
    rules : dict of str to RuleYear
        The cost in equilibrium.
    at_cost : YearlyCost
        As `competitive`, with each cost rounded up to the grid. Markups are measured from this.

    Examples
    --------
    >>> import finitegame as fg
    >>> market, series = fg.read_market("example:duopoly"), fg.read_demand([3, 4])
    >>> year = fg.sweep(market, "demand", series, workers=1).year
    >>> int(year.energy), year.rules["pay-as-bid"].found_dearest
    (30660, <YearlyCost: ~3.10714 per MWh, 95,265 a year>)
    """

    hours: Fraction
    year_hours: int
    energy: Fraction
    competitive: YearlyCost
    competitive_ungrouped: YearlyCost
    rules: dict[str, RuleYear]
    at_cost: YearlyCost


def year(
    market: Market,
    series: DemandSeries,
    levels: Sequence[DemandLevel],
    rules: Sequence[str],
    rows: Sequence[SweepRow],
    pure: bool,
) -> Year:
    """Add up the rows of a sweep over the levels of a series."""
    year_hours = _LEAP_YEAR if series.hours + series.missing_hours == _LEAP_YEAR else _COMMON_YEAR
    traded = _traded(series, levels, market.capacity)
    total = sum(traded)
    energy = total * year_hours / series.hours

    def at(lower: Fraction, upper: Fraction) -> YearlyCost:
        return YearlyCost(between(lower, upper), between(lower * energy, upper * energy))

    def weighted(prices: Sequence[Number]) -> YearlyCost:
        lower, upper = (
            Fraction(sum(x * amount for x, amount in zip(side, traded, strict=True)), total)
            for side in zip(*map(ends, prices), strict=True)
        )
        return at(lower, upper)

    def both(pairs: Sequence[tuple[Number, Number] | None]) -> Sequence[YearlyCost | None]:
        known = [pair for pair in pairs if pair]
        if len(known) < len(pairs):
            return None, None
        return [weighted(side) for side in zip(*known, strict=True)]

    def under(rule: str) -> RuleYear:
        by_value = {row.value: row for row in rows if row.rule == rule}
        own = [by_value.get(level.demand) for level in levels]
        found = [_found(row) if row else None for row in own]
        approximate = unpriced = Fraction(0)
        for level, row, prices in zip(levels, own, found, strict=True):
            if row is None or prices is None:
                unpriced += level.hours
            elif row.found_cheapest is None:
                approximate += level.hours
        cheapest, dearest = both([proven_prices(row, pure) if row else None for row in own])
        found_cheapest, found_dearest = both(found)
        return RuleYear(cheapest, dearest, found_cheapest, found_dearest, approximate, unpriced)

    by_level = [_competitive(market, [(level.demand, level.hours)]) for level in levels]
    ungrouped = _competitive(market, series.duration_curve)
    costs = {rule: under(rule) for rule in rules}
    on_grid = [_competitive(market, [(one.demand, one.hours)], on_grid=True) for one in levels]
    benchmarks = weighted(by_level), at(ungrouped, ungrouped)
    return Year(series.hours, year_hours, energy, *benchmarks, costs, weighted(on_grid))


def _competitive(
    market: Market, demands: Sequence[tuple[Fraction, Fraction]], on_grid: bool = False
) -> Fraction:
    """The load-weighted competitive price of these demands, each with its hours."""
    total = sum(hours for _, hours in demands)
    scenarios = tuple(Demand.fixed(demand, hours / total) for demand, hours in demands)
    return AtCost(replace(market.sell_ahead(0), demand=scenarios), on_grid).price


def _traded(
    series: DemandSeries, levels: Sequence[DemandLevel], capacity: Fraction
) -> list[Fraction]:
    """The MWh of each level that the capacity can meet."""

    def traded(level: DemandLevel) -> Fraction:
        if level.highest <= capacity:
            return level.energy
        if level.lowest >= capacity:
            return capacity * level.hours
        over = ((x, hours) for x, hours in series.duration_curve if capacity < x <= level.highest)
        return level.energy - sum((x - capacity) * hours for x, hours in over)

    return list(map(traded, levels))


def _found(row: SweepRow) -> tuple[Number, Number] | None:
    if row.found_cheapest is not None and row.found_dearest is not None:
        return row.found_cheapest, row.found_dearest
    if row.approximate_price is not None:
        return row.approximate_price, row.approximate_price
    return None
