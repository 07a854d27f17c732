"""The price that a fringe of price takers expects, and so bids just below where it is paid its bid.

Federico and Rahman (2001) have price takers bid the price that they expect. The formula for that
price is ours, and extends b^L to blocks. In each scenario:

- V is the most that a firm earns by one bid for all its blocks, if the others bid their costs and
  win ties;
- l is the lowest bid at which selling all that it would like to earns the firm V;
- the expected price is the highest of the firms' l and of the price at cost.

It is an assumption, not an equilibrium of the fringe. benchmarks/fringe.py measures its error.
"""

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import accumulate
from math import ceil, lcm

import numpy as np

from finitegame.errors import TooLargeError
from finitegame.games.numbers import magnitude, whole
from finitegame.games.rationals import Array, integers
from finitegame.markets.by_level import fringe_levels
from finitegame.markets.model import Market, Producer
from finitegame.markets.remembered import once_per_market

MAX_TRIALS = 100_000_000
_TRIALS_AT_ONCE = 250_000


@once_per_market
def anticipated_levels(market: Market) -> tuple[int, ...]:
    """For each block of the fringe, its highest bid below the price that it expects.

    A block takes the mean over the scenarios whose price covers its cost, and never bids below
    that cost. The market has no contracts.
    """
    expected = _Expectations(market).levels().tolist()
    ordered = sorted(zip(expected, (one.probability for one in market.demand), strict=True))
    chances = list(accumulate((chance for _, chance in ordered), initial=Fraction(0)))
    sums = list(accumulate((level * chance for level, chance in ordered), initial=Fraction(0)))

    @cache
    def mean_from(first: int) -> int:
        return ceil((sums[-1] - sums[first]) / (1 - chances[first])) if first < len(ordered) else 0

    return tuple(
        max(at_cost, mean_from(bisect_left(ordered, (at_cost,))) - 1)
        for at_cost in fringe_levels(market)
    )


class _Expectations:
    """The formula in whole numbers: prices are levels, and quantities count in one small unit.

    Arrays have a row for each scenario, and a column for each level that is tried.
    """

    def __init__(self, market: Market) -> None:
        self.market, grid, offers = market, market.bids, market.offers()
        starts = [one.intercept - one.slope * grid.min for one in market.demand]
        slopes = [one.slope * grid.step for one in market.demand]
        sizes = [block.capacity for _, block in offers]
        self._per_unit = lcm(*{one.denominator for one in (*starts, *slopes, *sizes)})
        most = market.capacity + max(map(abs, starts)) + max(slopes) * grid.top
        self.bound = int(most * self._per_unit)
        self._starts, self._slopes = self.whole(starts)[:, None], self.whole(slopes)[:, None]
        self._allowed = [market.levels(one)[0] for one in market.producers]
        bids = np.array([self.level(owner, block.cost) for owner, block in offers])
        order = np.argsort(bids, kind="stable")
        self._bids, self._supplied = bids[order], _running(self.whole(sizes)[order])

    def whole(self, quantities: list[Fraction]) -> Array:
        return integers([whole(one, self._per_unit) for one in quantities], max(self.bound, 2**31))

    def level(self, owner: int, cost: Fraction) -> int:
        level = self.market.bids.level_covering(cost)
        if owner == len(self._allowed):
            return level
        return min(max(level, self._allowed[owner][0]), self._allowed[owner][-1])

    def _demand(self, levels: Array, rows: Array | slice = slice(None)) -> Array:
        return np.asarray(np.maximum(self._starts[rows] - self._slopes[rows] * levels, 0))

    def _supply(self, levels: Array) -> Array:
        return np.asarray(self._supplied[np.searchsorted(self._bids, levels, side="right")])

    def _first_met(self, spare: int) -> Array:
        """The lowest level at which supply at cost exceeds demand by `spare`, or else the top."""
        low = np.zeros(self._starts.shape, np.int64)
        return _lowest(
            lambda at: self._supply(at) - spare >= self._demand(at), low, low + self.market.bids.top
        )

    def levels(self) -> Array:
        """The expected price of each scenario."""
        expected, producers = self._first_met(0), self.market.producers
        # No firm sells anything above the level at which the others meet demand.
        largest = int(max(one.capacity for one in producers) * self._per_unit)
        low, high = int(expected.min()), int(self._first_met(largest).max())
        # Under fixed demand a profit peaks just below another bid, or at the firm's cap.
        tried = np.arange(low, high + 1) if self._slopes.any() else np.unique(self._bids - 1)
        tried = tried[(low <= tried) & (tried <= high)]
        if (trials := len(producers) * len(expected) * (len(tried) + 1)) > MAX_TRIALS:
            raise TooLargeError(
                f"a fringe that anticipates would have to weigh {magnitude(trials)} bids, which is "
                f"too large (limit: {MAX_TRIALS:,}); use fewer scenarios or a larger bid step, or "
                '`fringe_bids="cost"`'
            )
        batches = ceil(len(expected) * (len(tried) + 1) / _TRIALS_AT_ONCE)
        for owner, producer in enumerate(producers):
            own = np.append(tried[tried < self._allowed[owner][-1]], self._allowed[owner][-1])
            firm = _Firm(self, owner, producer)
            for rows in np.array_split(np.arange(len(expected)), min(batches, len(expected))):
                expected[rows] = self._raised(expected[rows], firm, own, rows)
        return expected[:, 0]

    def _raised(self, expected: Array, firm: "_Firm", tried: Array, rows: Array) -> Array:
        """The higher of `expected` and the firm's l."""
        left = self._demand(tried, rows) - self._supply(tried) + firm.supply(tried)
        profits = firm.profit(tried, np.maximum(left, 0))
        secure, peak = profits.max(axis=1, keepdims=True), tried[profits.argmax(axis=1)][:, None]

        def earns_as_much(levels: Array) -> Array:
            return np.asarray(firm.profit(levels, self._demand(levels, rows)) >= secure)

        done = (secure <= 0) | (peak <= expected) | earns_as_much(expected)
        return _lowest(earns_as_much, expected, np.where(done, expected, peak))


class _Firm:
    """One producer's supply at cost, and its profit in a unit of its own."""

    def __init__(self, auction: _Expectations, owner: int, producer: Producer) -> None:
        grid, blocks = auction.market.bids, sorted(producer.blocks, key=lambda block: block.cost)
        costs = [grid.level(block.cost) for block in blocks]
        self._per_level = lcm(*(cost.denominator for cost in costs))
        bound = 2 * auction.bound * self._per_level * (grid.top + ceil(max(map(abs, costs))) + 1)
        self._bound = max(bound, 2**31)
        sizes = integers(auction.whole([block.capacity for block in blocks]), self._bound)
        self._costs = integers([int(cost * self._per_level) for cost in costs], self._bound)
        self._bids = np.array([auction.level(owner, block.cost) for block in blocks])
        self._supplied, self._spent = _running(sizes), _running(sizes * self._costs)

    def supply(self, levels: Array) -> Array:
        return np.asarray(self._supplied[np.searchsorted(self._bids, levels, side="right")])

    def profit(self, levels: Array, demand: Array) -> Array:
        """From selling as much of `demand` as it can without a loss on any block."""
        sold = np.minimum(integers(demand, self._bound), self.supply(levels))
        last = np.maximum(np.searchsorted(self._supplied, sold) - 1, 0)
        cost = self._spent[last] + (sold - self._supplied[last]) * self._costs[last]
        return np.asarray(integers(levels, self._bound) * self._per_level * sold - cost)


def _running(values: Array) -> Array:
    return np.concatenate([np.zeros(1, values.dtype), np.cumsum(values)])


def _lowest(holds: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """By bisection, the lowest level from `low` at which something holds, or else `high`."""
    while (low < high).any():
        middle = (low + high) // 2
        found = holds(middle) | (low == high)
        low, high = np.where(found, low, middle + 1), np.where(found, middle, high)
    return low
