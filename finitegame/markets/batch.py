"""Clearing a whole batch of bid profiles at once, in integers.

An offer at bid b sells out of `demand(b) - capacity bid below b`, whatever the clearing price
turns out to be, so sales need no sorting: only comparisons between bids, which broadcast.
"""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import lcm

import numpy as np

from finitegame.games.rationals import Array, Rationals, integer_type, integers
from finitegame.markets.model import Demand, Market
from finitegame.markets.ties import TIE_RULES


class Units:
    """A scenario in whole units of quantity: demand at a level is `intercept - slope * level`."""

    def __init__(self, market: Market, demand: Demand) -> None:
        self.grid, self.top, self.ties = market.bids, market.bids.top, market.ties
        self.owners = [owner for owner, _ in market.offers()]
        amounts = [demand.intercept - demand.slope * self.grid.min, demand.slope * self.grid.step]
        amounts += [block.capacity for _, block in market.offers()]
        self.per_unit = lcm(*(amount.denominator for amount in amounts))
        self.intercept, self.slope, *self.capacities = (int(a * self.per_unit) for a in amounts)
        self.bound = abs(self.intercept) + self.slope * (self.top + 1) + sum(self.capacities)
        self.capacity_array = integers(self.capacities, self.bound)


class Stack:
    """Offers in merit order. Those with one bid for the whole batch are summed in advance."""

    def __init__(self, units: Units, levels: Sequence[Array], without: int | None = None) -> None:
        self._units, self._levels = units, levels
        present = np.array([owner != without for owner in units.owners])
        at = np.array([-1 if level.ndim else int(level) for level in levels], dtype=np.int64)
        self.varying: list[int] = np.flatnonzero(present & (at < 0)).tolist()
        fixed = np.flatnonzero(present & (at >= 0))
        self._keys = np.sort(at[fixed] * len(levels) + fixed)
        self.fixed_levels, self.fixed = np.divmod(self._keys, len(levels))
        self.sums = integers(np.append(0, np.cumsum(units.capacity_array[self.fixed])), units.bound)

    def ahead(self, level: Array, position: int) -> Array:
        """Capacity bid below `level`, or at it by offers before `position`."""
        units, total = self._units, integers(0, self._units.bound)
        if len(self.fixed):
            key = level.astype(np.int64) * len(self._levels) + position
            total = self.sums[np.searchsorted(self._keys, key)]
        for k in self.varying:
            capacity = integers(units.capacities[k], units.bound)
            if self._levels[k] is not level:
                first = self._levels[k] <= level if k < position else self._levels[k] < level
                total = total + integers(first, units.bound) * capacity
            elif k < position:
                total = total + capacity
        return integers(total, units.bound)


class BatchAuction:
    """One scenario, cleared for the profiles that the offers' arrays of levels broadcast to."""

    def __init__(self, units: Units, levels: Sequence[Array]) -> None:
        self._units, self._levels = units, levels
        self._stack = Stack(units, levels)
        self._price: Rationals | None = None
        self._sold: dict[int, Rationals] = {}
        self._bills: dict[int | None, Rationals] = {}

    def bid(self, offer: int) -> Rationals:
        units = self._units
        return Rationals(self._levels[offer], 1, units.top) * units.grid.step + units.grid.min

    def sold(self, offer: int) -> Rationals:
        if offer not in self._sold:
            sold = self._in_turn(self._stack, offer)
            self._sold[offer] = sold if self._units.ties == "priority" else self._share(offer, sold)
        return self._sold[offer]

    @property
    def price(self) -> Rationals:
        # Python 3.11's cached_property would let only one thread at a time work out any price.
        if self._price is None:
            self._price = self._clearing_price()
        return self._price

    def _clearing_price(self) -> Rationals:
        units, stack = self._units, self._stack
        scale = units.slope or 1
        bound = units.bound + units.top
        lowest = integers(units.intercept if units.slope else units.top, bound)
        for level in [self._levels[k] for k in stack.varying] + self._marginal_fixed_levels():
            supply = stack.ahead(level, len(self._levels))
            if units.slope:
                lifted = integers(units.intercept - supply, bound)
                meets = np.maximum(integers(level, bound) * scale, lifted, dtype=lifted.dtype)
            else:
                meets = np.where(supply >= units.intercept, level, lowest)
            lowest = np.minimum(lowest, meets, dtype=integer_type(bound))
        if units.slope:
            lowest = np.maximum(lowest, 0, dtype=integer_type(bound))
        steps = Rationals(lowest, scale, bound if units.slope else units.top)
        return steps * units.grid.step + units.grid.min

    @cached_property
    def traded(self) -> Rationals:
        """The total quantity sold."""
        units = self._units
        if not units.slope:
            return Rationals(min(units.intercept, sum(units.capacities)), units.per_unit)
        steps = (self.price - units.grid.min) * (1 / units.grid.step)
        return (steps * -units.slope + units.intercept).maximum(0) * Fraction(1, units.per_unit)

    def bill(self, without: int | None = None) -> Rationals:
        if without not in self._bills:
            units = self._units
            stack = Stack(units, self._levels, without)
            total = Rationals(units.intercept, units.per_unit) * units.grid.max
            for k, owner in enumerate(units.owners):
                if owner != without:
                    total += (self.bid(k) - units.grid.max) * self._in_turn(stack, k)
            self._bills[without] = total
        return self._bills[without]

    def _marginal_fixed_levels(self) -> list[Array]:
        """The fixed bids next to which supply can cross demand in some profile."""
        units, stack = self._units, self._stack
        falls = integers(stack.fixed_levels, units.bound) * units.slope
        excess = stack.sums[1:] - units.intercept + falls
        first = bisect_left(excess, -sum(units.capacities[k] for k in stack.varying))
        near = stack.fixed_levels[max(0, first - 1) : bisect_left(excess, 0) + 1]
        return [integers(level, units.top) for level in set(near.tolist())]

    def _left(self, stack: Stack, level: Array, position: int) -> Array:
        units = self._units
        falls = integers(level, units.bound) * units.slope if units.slope else 0
        wanted = integers(units.intercept - falls, units.bound)
        return integers(wanted - stack.ahead(level, position), units.bound)

    def _in_turn(self, stack: Stack, offer: int) -> Rationals:
        """An offer's sales if ties go by priority."""
        capacity = self._units.capacities[offer]
        left = self._left(stack, self._levels[offer], offer)
        ends = integers([0, capacity], self._units.bound)
        return Rationals(np.clip(left, ends[0], ends[1]), self._units.per_unit, capacity)

    def _share(self, offer: int, in_turn: Rationals) -> Rationals:
        """Correct `in_turn` where the tie rule matters, calling it once per distinct tie."""
        units, stack, level = self._units, self._stack, self._levels[offer]
        left = self._left(stack, level, 0)
        after = self._left(stack, level, len(self._levels))
        contested = np.asarray((left > 0) & (after < 0) & (left - after > units.capacities[offer]))
        if not contested.any():
            return in_turn

        def there(array: Array) -> Array:
            return np.broadcast_to(array, contested.shape)[contested]

        left, level = there(left), there(level)
        tied = {k: there(self._levels[k]) == level for k in stack.varying}
        kind = np.unique(left, return_inverse=True)[1].astype(np.int64)
        if len(stack.fixed):
            kind = kind * (units.top + 1) + level
        for count, equal in enumerate(tied.values()):
            kind = (
                np.unique(kind, return_inverse=True)[1] if count % 16 == 15 else kind
            ) * 2 + equal
        _, examples, which = np.unique(kind, return_index=True, return_inverse=True)
        shares = []
        for example in examples:
            offers = [k for k in stack.varying if tied[k][example]]
            offers = sorted(offers + stack.fixed[stack.fixed_levels == level[example]].tolist())
            capacities = [units.capacities[k] for k in offers]
            owners, rule = [units.owners[k] for k in offers], TIE_RULES[units.ties]
            shares.append(
                Fraction(rule(capacities, owners, offers.index(offer), int(left[example])))
            )
        table = Rationals.of(shares)
        bound = in_turn.bound * table.denominator
        values = integers(integers(in_turn.values, bound) * table.denominator, bound)
        values[contested] = table.values[which]
        return Rationals(values, units.per_unit * table.denominator, bound)
