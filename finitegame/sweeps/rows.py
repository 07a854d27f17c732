"""Equilibrium prices of one market while one of its figures takes a range of values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Literal, TypeAlias

from finitegame.analysis.bounds import bounds_or_reason
from finitegame.analysis.price_range import price_range
from finitegame.analysis.solve import solve
from finitegame.errors import FiniteGameError, InputError, TooLargeError, suggestion
from finitegame.games.display import Displayed, Framed
from finitegame.games.numbers import Number, Numeric, exact, magnitude, positive
from finitegame.games.results import Equilibrium
from finitegame.markets.model import Market, Producer
from finitegame.markets.rules import rule_for

MAX_VALUES = 10_000
VARIABLES = ("demand", "cap", "floor", "capacity", "step")

Key: TypeAlias = tuple[Fraction, str]
"""A row's value and rule."""


@dataclass(frozen=True)
class SweepRow:
    """The prices at one value under one rule.

    `status` is "none" if no pure equilibrium exists. If it is "incomplete", for `reason`, the
    prices are enclosures, or in a pure sweep the extremes among those found. The measures are those
    of the cheapest and the dearest equilibrium found; `low` and `high` are L and H.
    """

    value: Fraction
    rule: str
    status: Literal["complete", "incomplete", "none", "failed"]
    reason: str | None = None
    cheapest: Number | None = None
    dearest: Number | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    pure_prices: tuple[Number, ...] = field(default=(), repr=False)
    cheapest_measures: Mapping[str, Number] = field(default_factory=dict, repr=False)
    dearest_measures: Mapping[str, Number] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Sweep(Displayed, Framed):
    """What was asked, and a row for each value and rule, unless the sweep was interrupted."""

    market: Market = field(repr=False)
    vary: str
    producers: tuple[str, ...]
    values: tuple[Fraction, ...]
    rules: tuple[str, ...]
    pure: bool
    narrow: bool
    rows: tuple[SweepRow, ...] = ()

    @property
    def missing(self) -> int:
        """The number of rows still to be computed."""
        return len(self.values) * len(self.rules) - len(self.rows)

    @property
    def complete(self) -> bool:
        return not self.missing and all(row.status in ("complete", "none") for row in self.rows)


def spaced(start: Numeric, stop: Numeric, by: Numeric) -> list[Fraction]:
    """`start`, `start + by`, ... as far as `stop`."""
    first, last, gap = exact(start, "--from"), exact(stop, "--to"), positive(by, "--by")
    if last < first:
        raise InputError(f"--to is {last}, below --from {first}; swap them")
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
    values: Iterable[Numeric],
    producers: str | Iterable[str],
    rules: str | Iterable[str],
    pure: bool,
    narrow: bool,
) -> Sweep:
    """The sweep with no rows yet. It is refused if none of its values gives a market."""
    if not isinstance(market, Market):
        raise InputError(f"expected a Market, got {market!r:.60}; see read_market")
    vary = {"tick": "step"}.get(str(vary).lower(), str(vary).lower())
    if vary not in VARIABLES:
        raise InputError(f"cannot vary {vary!r}; {suggestion(vary, VARIABLES)}")
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"values must be a list of numbers, such as [3, 4, 5], got {values!r}")
    given = [exact(value, "each value") for value in islice(values, MAX_VALUES + 1)]
    if len(given) > MAX_VALUES:
        raise TooLargeError(f"the sweep is too large (limit: {MAX_VALUES:,} values)")
    names = tuple(dict.fromkeys(rule_for(market, rule).name for rule in _several(rules)))
    if not given or not names:
        raise InputError("a sweep needs at least one value and one rule")
    chosen = _chosen(market, vary, _several(producers))
    plan = Sweep(market, vary, chosen, tuple(sorted(set(given))), names, pure, narrow)
    errors = []
    for value in plan.values:
        try:
            market_at(plan, value)
            return plan
        except FiniteGameError as error:
            errors.append(error)
    raise type(errors[0])(f"no value gives a market; at {vary} {plan.values[0]}: {errors[0]}")


def _several(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _chosen(market: Market, vary: str, names: list[str]) -> tuple[str, ...]:
    known = [producer.name for producer in market.producers]
    if names and vary in ("demand", "step"):
        raise InputError(f"the {vary} belongs to the whole market, so name no producer")
    if not names and vary == "capacity":
        raise InputError(f"say whose capacity to vary (--producer), such as {known[0]!r}")
    for name in names:
        if name not in known:
            raise InputError(f"there is no producer {name!r}; {suggestion(str(name), known):.300}")
    return tuple(name for name in known if name in names)


def market_at(plan: Sweep, value: Fraction) -> Market:
    """The sweep's market with the figure that it varies set to `value`."""
    market = plan.market
    if plan.producers:
        changed = (
            _producer_at(one, plan.vary, value) if one.name in plan.producers else one
            for one in market.producers
        )
        return replace(market, producers=tuple(filter(None, changed)))
    if plan.vary != "demand":
        figure = {"cap": "max", "floor": "min", "step": "step"}[plan.vary]
        return replace(market, bids=type(market.bids)(**vars(market.bids) | {figure: value}))
    mean = sum(one.intercept * one.probability for one in market.demand)
    scale = positive(value, "demand") / positive(mean, "the market's mean demand at a price of 0")
    demand = tuple(replace(one, intercept=one.intercept * scale) for one in market.demand)
    return replace(market, demand=demand)


def _producer_at(producer: Producer, vary: str, value: Fraction) -> Producer | None:
    if vary != "capacity":
        return replace(producer, cap=value) if vary == "cap" else replace(producer, floor=value)
    if not value:
        return None
    scale = positive(value, f"capacity of {producer.name!r}") / producer.capacity
    blocks = tuple(replace(block, capacity=block.capacity * scale) for block in producer.blocks)
    return replace(producer, blocks=blocks)


def row_at(plan: Sweep, time_limit: float | None, key: Key) -> SweepRow:
    """One row, computed from nothing but the arguments."""
    market = market_at(plan, key[0])
    if plan.pure:
        row = _pure_row(market, key, time_limit)
    else:
        row = _mixed_row(market, key, plan.narrow, time_limit)
    limits, _ = bounds_or_reason(market)
    return replace(row, low=limits.low, high=limits.high) if limits else row


def _measures(one: Equilibrium | None) -> dict[str, Number]:
    return one.measures if one else {}


def _mixed_row(market: Market, key: Key, narrow: bool, time_limit: float | None) -> SweepRow:
    prices = price_range(market, key[1], narrow=narrow, time_limit=time_limit)
    reasons = dict.fromkeys(end.reason for end in (prices.best, prices.worst) if end.reason)
    return SweepRow(
        *key,
        "complete" if prices.complete else "incomplete",
        "; ".join(reasons) or None,
        prices.best.value,
        prices.worst.value,
        cheapest_measures=_measures(prices.best.witness),
        dearest_measures=_measures(prices.worst.witness),
    )


def _pure_row(market: Market, key: Key, time_limit: float | None) -> SweepRow:
    solution = solve(market, key[1], pure=True, time_limit=time_limit)
    if not solution.groups:
        return SweepRow(*key, "none" if solution.complete else "incomplete", solution.reason)
    cheapest, dearest = solution.groups[0], solution.groups[-1]
    return SweepRow(
        *key,
        "complete" if solution.complete else "incomplete",
        solution.reason,
        cheapest.price,
        dearest.price,
        pure_prices=solution.prices,
        cheapest_measures=solution.equilibria[cheapest.first].measures,
        dearest_measures=solution.equilibria[dearest.first].measures,
    )
