"""Clearing a whole batch of bid profiles at once, in integers.

An offer at bid b sells out of `demand(b) - capacity bid below b`, whatever the clearing price
turns out to be, so sales need no sorting: only comparisons between bids, which broadcast. The
fringe sells what the producers leave, from its lowest bid up, so its sums take one look-up however
many blocks it has. The formulas are ours, and `clearing` is their reference.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from math import lcm
from operator import mul, sub

import numpy as np

from finitegame.games.rationals import Array, Rationals, check_size, integer_type, integers, total
from finitegame.markets.by_level import demand_line
from finitegame.markets.model import Block, Demand, Market, covering_bid
from finitegame.markets.ties import OWN_BLOCKS_IN_ORDER, TIE_RULES, UNIT_FREE
from finitegame.runtime.budget import heed, heeding


class Supply:
    """What all scenarios share: the offers, with capacities in whole units, and the fringe."""

    def __init__(self, market: Market) -> None:
        self.grid, self.ties, offers = market.bids, market.ties, market.offers()
        self.owners = [owner for owner, _ in offers]
        self.costs = [block.cost for _, block in offers]
        self.capacities = Rationals.of(block.capacity for _, block in offers)
        self.fringe = range(len(offers) - len(market.fringe), len(offers))
        self._fringe_blocks = sorted(market.fringe, key=self._bid)

    def _bid(self, block: Block) -> Fraction:
        return covering_bid(self.grid, block.cost)

    @cached_property
    def fringe_bids(self) -> "Staircase":
        return Staircase(self._fringe_blocks, map(self._bid, self._fringe_blocks))

    @cached_property
    def fringe_costs(self) -> "Staircase | None":
        """None if the cost depends on how the tie rule shares sales within the fringe."""
        costs = [block.cost for block in self._fringe_blocks]
        one_cost_per_bid = len(set(costs)) == len(set(map(self._bid, self._fringe_blocks)))
        if one_cost_per_bid or self.ties in OWN_BLOCKS_IN_ORDER:
            return Staircase(self._fringe_blocks, costs)
        return None


class Staircase:
    """Blocks that sell one after the other, each at its own price per unit."""

    def __init__(self, blocks: Sequence[Block], prices: Iterable[Fraction]) -> None:
        rates, sizes = list(prices), [block.capacity for block in blocks]
        starts = list(accumulate(sizes[:-1], initial=Fraction(0)))
        earlier = accumulate(map(mul, rates[:-1], sizes), initial=Fraction(0))
        # A quantity that ends in block k is worth `bases[k] + rates[k] * quantity`.
        self._bases = Rationals.of(map(sub, earlier, map(mul, rates, starts)))
        self._rates, self._starts = Rationals.of(rates), Rationals.of(starts)

    def value(self, quantity: Rationals) -> Rationals:
        """What the first `quantity` units are worth."""
        # The two arrays need not broadcast, so each is aligned with a zero of the other's kind.
        starts, ends = (
            one.aligned(Rationals(0, other.denominator, other.bound))[0]
            for one, other in ((self._starts, quantity), (quantity, self._starts))
        )
        last = np.searchsorted(starts, ends, side="right") - 1
        return self._bases[last] + self._rates[last] * quantity


class Units:
    """A scenario in whole units of quantity: demand at a level is `intercept - slope * level`."""

    def __init__(self, market: Market, demand: Demand, supply: Supply | None = None) -> None:
        supply = supply or Supply(market)
        self.supply, self.grid, self.top = supply, supply.grid, supply.grid.top
        self.ties, self.owners, capacities = supply.ties, supply.owners, supply.capacities
        amounts = demand_line(demand, self.grid)
        self.per_unit = lcm(capacities.denominator, *(amount.denominator for amount in amounts))
        self.intercept, self.slope = (int(amount * self.per_unit) for amount in amounts)
        finer = self.per_unit // capacities.denominator
        self.capacities = [capacity * finer for capacity in capacities.values.tolist()]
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
        heed()
        units, ahead = self._units, integers(0, self._units.bound)
        if len(self.fixed):
            key = level.astype(np.int64) * len(self._levels) + position
            ahead = self.sums[np.searchsorted(self._keys, key)]
        for k in self.varying:
            capacity = integers(units.capacities[k], units.bound)
            if self._levels[k] is not level:
                first = self._levels[k] <= level if k < position else self._levels[k] < level
                ahead = ahead + integers(first, units.bound) * capacity
            elif k < position:
                ahead = ahead + capacity
        return integers(ahead, units.bound)


class BatchAuction:
    """One scenario, cleared for the profiles that the offers' arrays of levels broadcast to."""

    def __init__(self, units: Units, levels: Sequence[Array]) -> None:
        self.units, self.levels = units, levels
        self._stack = Stack(units, levels)
        self._price: Rationals | None = None
        self._sold: dict[int, Rationals] = {}
        self._bills: dict[int | None, Rationals] = {}

    def bid(self, offer: int) -> Rationals:
        units = self.units
        return Rationals(self.levels[offer], 1, units.top) * units.grid.step + units.grid.min

    def unit_cost(self, offer: int) -> Fraction:
        return self.units.supply.costs[offer]

    def sold(self, offer: int) -> Rationals:
        if offer in self._sold:
            return self._sold[offer]
        sold = self._in_turn(self._stack, offer)
        if self.units.ties != "priority":
            sold = self._share(offer, sold)
        if offer not in self.units.supply.fringe:  # an array for each could fill the memory
            self._sold[offer] = sold
        return sold

    def sales(self, offers: range) -> Rationals:
        if self._is_fringe(offers):
            return self.traded - self.sales(range(offers.start))
        return total(map(self.sold, offers))

    def sales_at_bids(self, offers: range) -> Rationals:
        if self._is_fringe(offers):
            return self.units.supply.fringe_bids.value(self.sales(offers))
        return total(self.bid(k) * self.sold(k) for k in offers)

    def cost(self, offers: range) -> Rationals:
        """What it costs one owner to make what its offers sell."""
        supply = self.units.supply
        if self._is_fringe(offers) and supply.fringe_costs:
            return supply.fringe_costs.value(self.sales(offers))
        return total(self.sold(k) * supply.costs[k] for k in offers if supply.costs[k])

    def _is_fringe(self, offers: range) -> bool:
        return bool(offers) and offers == self.units.supply.fringe

    @property
    def price(self) -> Rationals:
        # Python 3.11's cached_property would let only one thread at a time work out any price.
        if self._price is None:
            self._price = self._clearing_price()
        return self._price

    def _clearing_price(self) -> Rationals:
        units, stack = self.units, self._stack
        scale = units.slope or 1
        bound = units.bound + units.top
        lowest = integers(units.intercept if units.slope else units.top, bound)
        for level in [self.levels[k] for k in stack.varying] + self._marginal_fixed_levels():
            supply = stack.ahead(level, len(self.levels))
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
        units = self.units
        if not units.slope:
            return Rationals(min(units.intercept, sum(units.capacities)), units.per_unit)
        steps = (self.price - units.grid.min) * (1 / units.grid.step)
        return (steps * -units.slope + units.intercept).maximum(0) * Fraction(1, units.per_unit)

    def bill(self, without: int | None = None) -> Rationals:
        if without not in self._bills:
            units, fringe = self.units, self.units.supply.fringe
            stack = Stack(units, self.levels, without)
            at_bids, unmet = Rationals(0), Rationals(units.intercept, units.per_unit)
            for k in range(fringe.start):
                if units.owners[k] != without:
                    sold = self._in_turn(stack, k)
                    at_bids, unmet = at_bids + self.bid(k) * sold, unmet - sold
            if fringe and units.owners[-1] != without:
                capacity = Fraction(sum(units.capacities[fringe.start :]), units.per_unit)
                sold = unmet - (unmet - capacity).maximum(0)
                at_bids, unmet = at_bids + units.supply.fringe_bids.value(sold), unmet - sold
            self._bills[without] = at_bids + unmet * units.grid.max
        return self._bills[without]

    def _marginal_fixed_levels(self) -> list[Array]:
        """The fixed bids next to which supply can cross demand in some profile."""
        units, stack = self.units, self._stack
        falls = integers(stack.fixed_levels, units.bound) * units.slope
        excess = stack.sums[1:] - units.intercept + falls
        first = bisect_left(excess, -sum(units.capacities[k] for k in stack.varying))
        near = stack.fixed_levels[max(0, first - 1) : bisect_left(excess, 0) + 1]
        return [integers(level, units.top) for level in set(near.tolist())]

    def _left(self, stack: Stack, level: Array, position: int) -> Array:
        units = self.units
        falls = integers(level, units.bound) * units.slope if units.slope else 0
        wanted = integers(units.intercept - falls, units.bound)
        return integers(wanted - stack.ahead(level, position), units.bound)

    def _in_turn(self, stack: Stack, offer: int) -> Rationals:
        """An offer's sales if ties go by priority."""
        capacity = self.units.capacities[offer]
        left = self._left(stack, self.levels[offer], offer)
        ends = integers([0, capacity], self.units.bound)
        return Rationals(np.clip(left, ends[0], ends[1]), self.units.per_unit, capacity)

    def _share(self, offer: int, in_turn: Rationals) -> Rationals:
        """Correct `in_turn` where the tie rule matters, calling it once per distinct tie."""
        units, stack, level = self.units, self._stack, self.levels[offer]
        left = self._left(stack, level, 0)
        after = self._left(stack, level, len(self.levels))
        contested = np.asarray((left > 0) & (after < 0) & (left - after > units.capacities[offer]))
        if not contested.any():
            return in_turn

        def there(array: Array) -> Array:
            return np.asarray(np.broadcast_to(array, contested.shape)[contested])

        left, level = there(left), there(level)
        tied = {k: there(self.levels[k]) == level for k in stack.varying}
        kind = np.unique(left, return_inverse=True)[1].astype(np.int64)
        if len(stack.fixed):
            kind = kind * (units.top + 1) + level
        for count, equal in enumerate(tied.values()):
            kind = (
                np.unique(kind, return_inverse=True)[1] if count % 16 == 15 else kind
            ) * 2 + equal
        _, examples, which = np.unique(kind, return_index=True, return_inverse=True)
        shares = []
        for example in heeding(examples):
            offers = [k for k in stack.varying if tied[k][example]]
            offers = sorted(offers + stack.fixed[stack.fixed_levels == level[example]].tolist())
            shares.append(self._tie_share(offers, offer, int(left[example])))
        table = Rationals.of(shares)
        bound = in_turn.bound * table.denominator
        check_size(contested.size, bound)
        values = integers(integers(in_turn.values, bound) * table.denominator, bound)
        values[contested] = table.values[which]
        return Rationals(values, units.per_unit * table.denominator, bound)

    def _tie_share(self, tied: list[int], offer: int, left: int) -> Fraction:
        """What the tie rule gives one of the tied offers, in whole units."""
        units = self.units
        unit = 1 if units.ties in UNIT_FREE else Fraction(1, units.per_unit)
        capacities = [units.capacities[k] * unit for k in tied]
        owners = [units.owners[k] for k in tied]
        share = TIE_RULES[units.ties](capacities, owners, tied.index(offer), left * unit)
        return Fraction(share, unit)
