"""What is known of every hour without solving it: the competitive price, and how tight it is.

Floats sort and add up all hours at once. Wherever a comparison is too close for them to settle,
the hour is worked out in fractions. So prices, pivotal hours and shortages are exact.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from finitegame.errors import InputError
from finitegame.markets.concentration import pivotal
from finitegame.markets.hourly import Case, HourlyMarket

Array: TypeAlias = NDArray[Any]

# A float sum of a million terms, which no fleet reaches, errs by at most a tenth of this share.
_CLOSE = 1e-9
_CELLS_AT_ONCE = 250_000
_LARGEST_FIRMS = 8
_LARGEST_NUMBER = 10**100


@dataclass(frozen=True)
class Screen:
    """Each attribute has a row for each case, and in it an entry for each hour.

    Attributes
    ----------
    competitive : list of lists of Fraction
        The clearing price when the plants as listed bid their costs, off the grid.
    pivotal, short : arrays of bool
        Whether a firm is pivotal, net of its contracts, and whether demand exceeds all supply.
    supply_index : array of float
        The least residual supply index of a firm, net of its contracts. It only orders hours.
    reach : array of float
        How far a large firm could raise the price by withholding all that it has not sold ahead.
        It only guides the sample.
    """

    competitive: list[list[Fraction]]
    pivotal: Array
    short: Array
    supply_index: Array
    reach: Array


def screened(market: HourlyMarket) -> Screen:
    """The screen of all hours and cases."""
    series = np.array([_floats(one) for one in market.series]).reshape(-1, len(market.times))
    at_once = max(1, _CELLS_AT_ONCE // len(market.units))
    marginal: list[Fraction | None] = []
    parts = []
    for start in range(0, len(market.times), at_once):
        orders = _MeritOrders(market, series, start, start + at_once)
        marginal += orders.marginal_costs
        parts.append(np.array([orders.screen(case) for case in market.cases]))
    is_pivotal, short, index, reach = np.concatenate(parts, axis=2).transpose(1, 0, 2)
    competitive = [list(map(case.competitive_price, marginal)) for case in market.cases]
    return Screen(competitive, is_pivotal > 0, short > 0, index, reach)


def _floats(numbers: Iterable[Fraction]) -> Array:
    try:
        floats = np.array([one.numerator / one.denominator for one in numbers])
    except OverflowError:
        floats = np.array([np.inf])
    if (abs(floats) > _LARGEST_NUMBER).any():
        raise InputError("a quantity or a price is beyond 10^100; check the tables' units")
    return floats


class _MeritOrders:
    """Some hours, as arrays with a row for each hour and a column for each unit."""

    def __init__(self, market: HourlyMarket, series: Array, start: int, stop: int) -> None:
        self.market, self.start, units = market, start, market.units
        self.demand, series = _floats(market.demand[start:stop])[:, None], series[:, start:stop]
        self.capacity = np.tile(_floats(one.capacity for one in units), (len(self.demand), 1))
        self.cost = np.tile(_floats(one.cost for one in units), (len(self.demand), 1))
        size = abs(self.cost)
        for k, unit in enumerate(units):
            if unit.available:
                self.capacity[:, k] = series[unit.available.series] * float(unit.available.factor)
            for position, factor in unit.prices:
                self.cost[:, k] += (term := series[position] * float(factor))
                size[:, k] += abs(term)
        self.close_cost = _CLOSE * size.max(axis=1, keepdims=True)
        self.close_quantity = _CLOSE * (self.capacity.sum(axis=1, keepdims=True) + self.demand)
        self.order = np.argsort(self.cost, axis=1)
        self.marginal_costs = self._marginal_costs()

    def _sorted(self, values: Array) -> Array:
        return np.take_along_axis(values, self.order, axis=1)

    def _marginal_costs(self) -> list[Fraction | None]:
        market, spare = self.market, self._sorted(self.capacity).cumsum(axis=1) - self.demand
        doubtful = (abs(spare) <= self.close_quantity).any(axis=1)
        last = (spare < 0).sum(axis=1)
        found: list[Fraction | None] = []
        for k, (costs, order) in enumerate(zip(self.cost, self.order, strict=True)):
            row, exact = self.start + k, set[Fraction | None]({None})
            if last[k] < len(order):
                near = np.flatnonzero(abs(costs - costs[order[last[k]]]) <= self.close_cost[k])
                exact = {market.cost(market.units[unit], row) for unit in near}
            settled = len(exact) == 1 and not doubtful[k]
            found.append(exact.pop() if settled else market.hour(row).marginal_cost)
        return found

    def _offered(self, case: Case) -> Array:
        """The capacities of `Case.offers`."""
        if case.below_cost:
            return self.capacity
        market, over = self.market, self.cost - float(case.bids.max)
        out = over > 0
        for k, unit in np.argwhere(abs(over) <= self.close_cost):
            out[k, unit] = market.cost(market.units[unit], self.start + k) > case.bids.max
        return np.where(out, 0, self.capacity)

    def screen(self, case: Case) -> tuple[Array, Array, Array, Array]:
        """The last four attributes of a `Screen`."""
        capacity, close = self._offered(case), self.close_quantity
        bids = self.cost.clip(float(case.bids.min), float(case.bids.max))
        price = _floats(map(case.competitive_price, self.marginal_costs))[:, None]
        owns = np.array([[owner == one for one in case.sellers] for owner in case.owners], float)
        joins = np.array([[one in firm for firm in case.firms.values()] for one in case.sellers])
        shares = _floats(case.sold_ahead.get(one, Fraction(0)) for one in case.sellers)

        # An owner's output lies between what it sells if it loses every tie, and if it wins all.
        near = self.close_cost + _CLOSE * abs(price)
        below, tied = capacity * (bids < price - near), capacity * (abs(bids - price) <= near)
        rest = self.demand - below.sum(axis=1, keepdims=True)
        sure, at_price = below @ owns, tied @ owns
        least, most = (
            ((sure + np.clip(left, 0, at_price)) * shares) @ joins
            for left in (rest - tied.sum(axis=1, keepdims=True) + at_price, rest)
        )
        spare = capacity.sum(axis=1, keepdims=True) - self.demand
        sizes = capacity @ owns @ joins
        is_pivotal = ((spare - sizes + most < -close) & (most < sizes - close)).any(axis=1)
        is_clear = ((spare - sizes + least > close) | (sizes == 0)).all(axis=1)
        short = spare[:, 0] < 0
        for k in np.flatnonzero(~(is_pivotal | is_clear) | (abs(spare) <= close)[:, 0]):
            hour = self.market.hour(self.start + int(k))
            is_pivotal[k] = (market := case.market(hour)) is not None and bool(pivotal(market))
            short[k] = sum(block.capacity for _, block in case.offers(hour)) < hour.demand
        index = 1 + ((spare - sizes + least) / self.demand).min(axis=1)

        ladder = np.column_stack([self._sorted(bids), np.full(len(bids), float(case.bids.max))])
        highest = price[:, 0]
        for firm in np.argsort(-sizes.sum(axis=0))[:_LARGEST_FIRMS]:
            others = self._sorted(capacity * (1 - owns @ joins[:, firm])).cumsum(axis=1)
            last = (others < self.demand - least[:, [firm]]).sum(axis=1)
            highest = np.maximum(highest, ladder[np.arange(len(last)), last])
        return is_pivotal, short, index, highest - price[:, 0]
