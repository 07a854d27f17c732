"""The textbook merit order: prices and outputs when every block is bid at its cost."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from itertools import accumulate, groupby
from math import ceil, lcm
from operator import itemgetter
from typing import NamedTuple

from finitegame.games.numbers import sorting_key, whole
from finitegame.markets.model import Demand, Market


class _Cleared(NamedTuple):
    chance: Fraction
    price: Fraction
    quantity: Fraction


class AtCost:
    """A market's scenarios, cleared at its costs. Contracts and the fringe's bids play no part.

    A cost beyond a producer's cap or floor, or beyond an end of the grid, is bid at that limit.
    With `on_grid`, each block makes its lowest allowed bid that covers its cost. Capacities count
    in one small unit, so that their sums are whole numbers.
    """

    def __init__(self, market: Market, on_grid: bool = False) -> None:
        self._market, grid, offers = market, market.bids, market.offers()
        self._per_unit = lcm(*{block.capacity.denominator for _, block in offers})

        def rank(cost: Fraction) -> tuple[int, Fraction]:
            """It sorts as the bid does. On the grid, that is the bid at or above this cost."""
            return (grid.level_above(cost), grid.min) if on_grid else sorting_key(cost)

        limits = [(rank(grid.min), rank(grid.max))] * (len(market.producers) + 1)
        for owner, producer in enumerate(market.producers):
            low, high = limits[owner]
            if producer.floor is not None:
                low = max(low, rank(producer.floor))
            if (cap := producer.cap) is not None:
                high = min(high, rank(grid.bid(grid.level_below(cap)) if on_grid else cap))
            limits[owner] = low, high
        ranks = (min(max(rank(b.cost), limits[owner][0]), limits[owner][1]) for owner, b in offers)
        sizes = [(owner, whole(block.capacity, self._per_unit)) for owner, block in offers]
        ties = groupby(sorted(zip(ranks, sizes, strict=True), key=itemgetter(0)), itemgetter(0))
        self._tied = [(bid, [offer for _, offer in tied]) for bid, tied in ties]
        self._on_grid = on_grid
        self._supplied = [0, *accumulate(sum(size for _, size in tied) for _, tied in self._tied)]
        self.scenarios = [_Cleared(one.probability, *self._cleared(one)) for one in market.demand]

    def _bid(self, position: int) -> Fraction:
        level, cost = self._tied[position][0]
        return self._market.bids.bid(level) if self._on_grid else cost

    def _cleared(self, demand: Demand) -> tuple[Fraction, Fraction]:
        supplied, unit = self._supplied, self._per_unit

        def is_met(k: int) -> bool:
            return supplied[k + 1] >= demand.at(self._bid(k)) * unit

        if demand.slope:
            last = bisect_left(range(len(self._tied)), True, key=is_met)
        else:  # the same, but quick for a year of scenarios
            last = bisect_left(supplied, ceil(demand.intercept * unit)) - 1
        before = Fraction(supplied[last], unit)
        if last < len(self._tied) and (wanted := demand.at(bid := self._bid(last))) > before:
            return bid, wanted
        if demand.slope:
            return max((demand.intercept - before) / demand.slope, self._market.bids.min), before
        return self._market.bids.max, before

    @property
    def price(self) -> Fraction:
        """The clearing price, with the scenarios weighted by the quantity traded."""
        weights = [one.chance * one.quantity for one in self.scenarios]
        if not any(weights):
            weights = [one.chance for one in self.scenarios]
        paid = sum(weight * one.price for weight, one in zip(weights, self.scenarios, strict=True))
        return Fraction(paid, sum(weights))

    def outputs(self) -> list[Fraction]:
        """Each producer's expected output. Equal costs share by priority, or else by capacity."""
        outputs: list[int | Fraction] = [0] * (len(self._market.producers) + 1)
        scenarios = sorted((one.quantity * self._per_unit, one.chance) for one in self.scenarios)
        quantities = [quantity for quantity, _ in scenarios]
        chances = [Fraction(0), *accumulate(chance for _, chance in scenarios)]
        means = [Fraction(0), *accumulate(quantity * chance for quantity, chance in scenarios)]

        def taken(capacity: int) -> Fraction:
            """What is sold, in expectation, of the first `capacity` of the merit order."""
            fewer = bisect_left(quantities, capacity)
            return means[fewer] + (1 - chances[fewer]) * capacity

        sold_out = bisect_right(self._supplied, quantities[0]) - 1
        for position in range(min(bisect_left(self._supplied, quantities[-1]), len(self._tied))):
            start, end = self._supplied[position : position + 2]
            for owner, size in self._tied[position][1]:
                if position < sold_out:
                    outputs[owner] += size
                elif self._market.ties == "priority":
                    outputs[owner] += taken(start + size) - taken(start)
                    start += size
                else:
                    outputs[owner] += (taken(end) - taken(start)) * Fraction(size, end - start)
        return [Fraction(output, self._per_unit) for output in outputs[:-1]]
