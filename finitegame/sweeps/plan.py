"""What a sweep asks: one market, a figure that varies, its values and the rules."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import islice

from finitegame.errors import FiniteGameError, InputError, TooLargeError
from finitegame.games.display import Displayed, Framed, Typeset
from finitegame.games.numbers import Numeric, exact, magnitude, positive, written
from finitegame.markets.at_cost import AtCost
from finitegame.markets.contracts import Shares, shares_by_firm
from finitegame.markets.demand_series import DEFAULT_LEVELS, DemandLevel, DemandSeries
from finitegame.markets.model import Demand, Market
from finitegame.markets.rules import FAMILIES, Rule, has_number, named_rule, rules_for, with_number
from finitegame.markets.variation import Variation, variation
from finitegame.sweeps.rows import Key, SweepRow, row_of
from finitegame.sweeps.year import Year, year

MAX_VALUES = 10_000


@dataclass(frozen=True)
class Sweep(Displayed, Framed, Typeset):
    """Equilibrium prices of one market while one of its figures takes a range of values.

    Attributes
    ----------
    market, vary, producers, values, rules, pure, narrow, sold_ahead
        What `sweep` was asked, with the values in rising order.
    rows : tuple of SweepRow
        A row for each value and rule, unless the sweep was interrupted.
    missing : int
        The number of rows still to be computed.
    complete : bool
        Whether every row is there, and knows its cheapest and its dearest price.
    series : DemandSeries or None
        The series whose levels are the values, if one was swept.
    levels : tuple of DemandLevel
        For a series, the hours behind each value.
    year : Year or None
        For a series, each rule's load-weighted price and yearly payment.

    Examples
    --------
    >>> import finitegame as fg
    >>> result = fg.sweep(fg.read_market("example:duopoly"), "demand", [3, 4], workers=1)
    >>> result
    <Sweep of demand: 4 of 4 rows, complete>
    >>> [float(row.dearest) for row in result.rows if row.rule == "pay-as-bid"]
    [2.0, 3.9375]
    """

    market: Market
    vary: str
    producers: tuple[str, ...]
    values: tuple[Fraction, ...]
    rules: tuple[str, ...]
    pure: bool
    narrow: bool
    rows: tuple[SweepRow, ...] = ()
    series: DemandSeries | None = None
    levels: tuple[DemandLevel, ...] = ()
    sold_ahead: tuple[tuple[str, Fraction], ...] = ()
    pricing: Mapping[str, Rule] = field(default_factory=dict, repr=False, compare=False)
    level_count: int = field(default=DEFAULT_LEVELS, repr=False)

    @property
    def missing(self) -> int:
        return len(self.values) * len(self.rules) - len(self.rows)

    @property
    def complete(self) -> bool:
        return not self.missing and all(row.status in ("complete", "none") for row in self.rows)

    @cached_property
    def year(self) -> Year | None:
        if self.series is None:
            return None
        return year(self.market, self.series, self.levels, self.rules, self.rows, self.pure)

    @cached_property
    def hours_at(self) -> dict[Fraction, Fraction]:
        """For a series, the hours that each value stands for."""
        return {level.demand: level.hours for level in self.levels}

    def __repr__(self) -> str:
        rows = f"{len(self.rows):,} of {len(self.rows) + self.missing:,} rows"
        return f"<Sweep of {self.vary}: {rows}, {'complete' if self.complete else 'incomplete'}>"


def spaced(start: Numeric, stop: Numeric, by: Numeric) -> list[Fraction]:
    """`start`, `start + by`, ... as far as `stop`."""
    first, last, gap = exact(start, "--from"), exact(stop, "--to"), positive(by, "--by")
    if last < first:
        raise InputError(f"--to is {written(last)}, below --from {written(first)}; swap them")
    count = (last - first) // gap + 1
    if count > MAX_VALUES:
        raise TooLargeError(
            f"a sweep of {magnitude(count)} values is too large (limit: {MAX_VALUES:,}); "
            "use a larger --by"
        )
    return [first + k * gap for k in range(count)]


def planned(
    market: Market,
    vary: str,
    values: Iterable[Numeric] | DemandSeries,
    producers: str | Iterable[str],
    rules: str | Rule | Iterable[str | Rule],
    pure: bool,
    narrow: bool,
    levels: int | None = None,
    sold_ahead: Shares | None = None,
) -> Sweep:
    """The sweep with no rows yet. It is refused if none of its values gives a market."""
    varied = variation(market, vary, producers)
    pricing = _with_numbers_open(market, rules) if varied.variable == "rule" else {}
    pricing = pricing or {rule.name: rule for rule in rules_for(market, rules)}
    plan = Sweep(market, varied.variable, varied.producers, (), tuple(pricing), pure, narrow)
    plan = replace(plan, pricing=pricing)
    if sold_ahead is not None:
        shares = shares_by_firm(market, sold_ahead)
        if plan.vary == "sold-ahead" and not plan.producers:
            raise InputError(
                "every producer's share sold ahead varies, so `sold_ahead=` has no effect; leave "
                "it out, or say whose share varies with `producers=`"
            )
        plan = replace(plan, sold_ahead=tuple(shares.items()))
    if isinstance(values, DemandSeries):
        plan = _over_series(plan, values, DEFAULT_LEVELS if levels is None else levels)
    elif levels is not None:
        raise InputError("`levels=` is for a series, as from read_demand(path); leave it out")
    else:
        plan = replace(plan, values=_values(values))
    if not plan.values:
        raise InputError("a sweep needs at least one value")
    errors = []
    for value in plan.values:
        try:
            market_at(plan, value)
            for rule in plan.rules:
                rule_at(plan, (value, rule))
            return plan
        except FiniteGameError as error:
            errors.append(error)
    first = f"{plan.vary} {written(plan.values[0])}"
    raise type(errors[0])(f"no value gives a market; at {first}: {errors[0]}")


def _with_numbers_open(market: Market, rules: str | Rule | Iterable[str | Rule]) -> dict[str, Rule]:
    """The rules by the names of their rows, in which a letter stands for the number that varies."""
    given = list(rules) if isinstance(rules, Iterable) and not isinstance(rules, str) else [rules]
    if not any(map(has_number, given)):
        raise InputError(
            "no rule has a number to vary; name one, as in `rules='blend'` or `rules='soft-cap'`"
        )
    pricing = {}
    for rule in rules_for(market, [with_number(r, 0) if has_number(r) else r for r in given]):
        parts = rule.name.split(":")
        if has_number(rule):
            parts[1] = FAMILIES[parts[0]].pattern.split(":")[1]
        pricing[":".join(parts)] = rule
    return pricing


def _values(values: Iterable[Numeric]) -> tuple[Fraction, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(
            "values must be a list of numbers, such as [3, 4, 5], or a series from "
            f"read_demand(path), got {values!r}"
        )
    given = [exact(value, "each value") for value in islice(values, MAX_VALUES + 1)]
    if len(given) > MAX_VALUES:
        raise TooLargeError(f"the sweep is too large (limit: {MAX_VALUES:,} values)")
    return tuple(sorted(set(given)))


def _over_series(plan: Sweep, series: DemandSeries, count: int) -> Sweep:
    if plan.vary != "demand":
        raise InputError(
            f"a series gives values of demand, not of the {plan.vary}; vary 'demand', or make "
            "its scenarios() the market's demand"
        )
    if any(scenario.slope for scenario in plan.market.demand):
        raise InputError(
            "a series is demand that does not respond to the price, but the market's demand has "
            "a slope; give the market a fixed demand"
        )
    plan = replace(plan, series=series, level_count=count)
    return _with_levels(plan, series.levels(count, cuts=_pivotal_from(plan, series)))


def _pivotal_from(plan: Sweep, series: DemandSeries) -> list[Fraction]:
    """For each producer, the demand above which it is pivotal; and that of a shortage.

    Prices jump there, so a level that reached across would average the jump away.
    """
    demands = [demand for demand, _ in series.duration_curve]
    if not demands:
        return []
    market, shares = plan.market, dict(plan.sold_ahead)
    plants = market.sell_ahead(0)

    @cache
    def outputs(demand: Fraction) -> list[Fraction]:
        return AtCost(replace(plants, demand=(Demand.fixed(demand),))).outputs()

    def is_pivotal(position: int, demand: Fraction) -> bool:
        one = market.producers[position]
        ahead = (
            shares[one.name] * outputs(demand)[position] if one.name in shares else one.sold_ahead
        )
        return capacity - one.capacity + ahead < demand

    capacity = market.capacity
    firsts = (
        bisect_left(demands, True, key=partial(is_pivotal, position))
        for position in range(len(market.producers))
    )
    return [capacity, *(demands[first - 1] for first in firsts if first)]


def _with_levels(plan: Sweep, levels: tuple[DemandLevel, ...]) -> Sweep:
    return replace(
        plan,
        market=replace(plan.market, demand=(Demand.fixed(levels[-1].demand),)),
        values=tuple(level.demand for level in levels),
        levels=levels,
    )


def market_at(plan: Sweep, value: Fraction) -> Market:
    """The sweep's market with the figure that it varies set to `value`."""
    market = Variation(plan.market, plan.vary, plan.producers).at(value)
    fixed = {one.name for one in market.producers}
    fixed -= set(plan.producers if plan.vary == "sold-ahead" else ())
    shares = {name: share for name, share in plan.sold_ahead if name in fixed}
    return market.sell_ahead(shares) if shares else market


def as_released(plan: Sweep) -> list[tuple[Sweep, str]]:
    """What earlier versions made of the same request, each with what it would now do otherwise.

    A sweep that one of them began goes on as it began, so that its rows stay alike.
    """
    plans = [(plan, "")]
    if plan.series and (uncut := plan.series.levels(plan.level_count)) != plan.levels:
        plans.append((_with_levels(plan, uncut), "levels that are not cut where a firm is pivotal"))
    if plan.market.fringe_bids == "anticipate":
        at_cost = "a fringe that bids its cost"
        plans += [
            (
                replace(one, market=replace(one.market, fringe_bids="cost")),
                how + " and " * bool(how) + at_cost,
            )
            for one, how in plans
        ]
    return plans[1:]


def rule_at(plan: Sweep, key: Key) -> Rule:
    """The pricing rule of a row."""
    value, name = key
    rule = plan.pricing.get(name) or named_rule(name)
    return with_number(rule, value) if plan.vary == "rule" and has_number(rule) else rule


def row_at(plan: Sweep, time_limit: float | None, key: Key) -> SweepRow:
    """One row, computed from nothing but the arguments."""
    market, rule = market_at(plan, key[0]), rule_at(plan, key)
    return row_of(market, rule, key, plan.pure, plan.narrow, time_limit)
