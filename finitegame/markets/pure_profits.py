"""Pay-as-clear profits from the merit order, for fixed demand and priority ties. No tensor.

The formulas are ours.
"""

from fractions import Fraction
from math import lcm

import numpy as np

from finitegame.errors import InputError
from finitegame.games.rationals import Array, integers
from finitegame.markets.batch import Units
from finitegame.markets.features import ANY_LIMITS, Feature, Scope
from finitegame.markets.model import Market

SCOPE = Scope(ANY_LIMITS, Feature.PRIORITY_TIES, Feature.PAY_AS_CLEAR)


class PureProfits:
    """A market within `SCOPE`. Bids are levels; costs count in 1 / `per_level` of one."""

    def __init__(self, market: Market) -> None:
        if reason := SCOPE.why_not(market):
            raise InputError(f"profits cannot be read off the merit order: {reason}")
        units = Units(market, market.demand[0])
        costs = [market.bids.level(producer.cost) for producer in market.producers]
        self.per_level = lcm(*(cost.denominator for cost in costs))
        bound = int(units.bound * (units.top + 2 + max(map(abs, costs)) + 1) * self.per_level)
        self.capacities = integers(units.capacities, max(bound, 2**31))
        self.costs = integers([int(cost * self.per_level) for cost in costs], max(bound, 2**31))
        self.demand = units.intercept
        self.order = np.arange(len(costs))

    def last_before(self, player: int, level: int) -> Array:
        """The highest level at which each rival is served before `player` bidding `level`."""
        return np.asarray(level - (self.order > player))

    def left(self, bids: Array, player: int, levels: Array) -> Array:
        """The demand that the rivals' `bids` leave to `player` at each of `levels`."""
        first, supply = self._rivals(bids + (self.order > player), player)
        return np.asarray(self.demand - supply[np.searchsorted(first, levels, side="right")])

    def profits(self, bids: Array, player: int, levels: Array) -> Array:
        """The profit of `player` at each of `levels`, against the rivals' `bids`."""
        capacity, left = self.capacities[player], self.left(bids, player, levels)
        rising, supply = self._rivals(bids, player)
        needed = int(np.searchsorted(supply, self.demand - capacity))
        price = np.maximum(levels, rising[needed - 1] if needed else 0).astype(self.costs.dtype)
        sold = np.minimum(np.maximum(left, 0), capacity)
        return np.asarray((price * self.per_level - self.costs[player]) * sold)

    def turning_points(self, bids: Array, low: int, high: int) -> Array:
        """The levels from `low` to `high` among which a highest best reply to `bids` lies."""
        return np.unique(
            np.clip(np.concatenate([bids - 1, bids, bids + 1, [low, high]]), low, high)
        )

    def options(self, bids: Array, player: int, low: int, high: int) -> tuple[Array, Array]:
        """The levels worth trying against `bids`, and the profit of each."""
        levels = self.turning_points(bids, low, high)
        return levels, self.profits(bids, player, levels)

    def per_unit(self, profit: int, player: int) -> Fraction:
        """A profit over all that the player could sell, in levels."""
        return Fraction(profit, min(int(self.capacities[player]), self.demand) * self.per_level)

    def _rivals(self, levels: Array, player: int) -> tuple[Array, Array]:
        """The rivals' levels in rising order, and their capacity before each and after all."""
        order = np.argsort(levels, kind="stable")
        order = order[order != player]
        return levels[order], np.concatenate([[0], np.cumsum(self.capacities[order])])
