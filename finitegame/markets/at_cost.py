"""The textbook merit order: prices and outputs when every block is bid at its cost."""

from bisect import bisect_left
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from finitegame.markets.model import Demand, Market


class _Cleared(NamedTuple):
    chance: Fraction
    price: Fraction
    quantity: Fraction


class AtCost:
    """A market's scenarios, cleared at its costs. Contracts and the fringe's bids play no part.

    A cost beyond a producer's cap or floor, or beyond an end of the grid, is bid at that limit.
    With `on_grid`, each block makes its lowest allowed bid that covers its cost.
    """

    def __init__(self, market: Market, on_grid: bool = False) -> None:
        self._market, grid = market, market.bids
        limits = [(grid.min, grid.max)] * (len(market.producers) + 1)
        for owner, producer in enumerate(market.producers):
            floor = grid.min if producer.floor is None else max(grid.min, producer.floor)
            cap = grid.max if producer.cap is None else min(grid.max, producer.cap)
            limits[owner] = floor, cap - (cap - grid.min) % grid.step * on_grid
        tied: dict[Fraction, list[tuple[int, Fraction]]] = defaultdict(list)
        for owner, block in market.offers():
            bid = max(block.cost, limits[owner][0])
            if on_grid:
                bid = grid.bid(ceil(grid.level(bid)))
            tied[min(bid, limits[owner][1])].append((owner, block.capacity))
        self._bids = sorted(tied)
        self._tied = [tied[bid] for bid in self._bids]
        sizes = (sum((capacity for _, capacity in offers), Fraction(0)) for offers in self._tied)
        self._supplied = list(accumulate(sizes, initial=Fraction(0)))
        self.scenarios = [_Cleared(one.probability, *self._cleared(one)) for one in market.demand]

    def _cleared(self, demand: Demand) -> tuple[Fraction, Fraction]:
        bids, supplied = self._bids, self._supplied
        if demand.slope:
            last = bisect_left(
                range(len(bids)), True, key=lambda k: supplied[k + 1] >= demand.at(bids[k])
            )
        else:  # the same, but quick for a year of scenarios
            last = bisect_left(supplied, demand.intercept) - 1
        if last < len(bids) and demand.at(bids[last]) > supplied[last]:
            return bids[last], demand.at(bids[last])
        if demand.slope:
            lifted = (demand.intercept - supplied[last]) / demand.slope
            return max(lifted, self._market.bids.min), supplied[last]
        return self._market.bids.max, supplied[last]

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
        outputs = [Fraction(0)] * (len(self._market.producers) + 1)
        scenarios = sorted(self.scenarios, key=lambda one: one.quantity)
        quantities = [one.quantity for one in scenarios]
        chances = list(accumulate((one.chance for one in scenarios), initial=Fraction(0)))
        means = list(
            accumulate((one.chance * one.quantity for one in scenarios), initial=Fraction(0))
        )

        def taken(capacity: Fraction) -> Fraction:
            """What is sold, in expectation, of the first `capacity` of the merit order."""
            fewer = bisect_left(quantities, capacity)
            return means[fewer] + (1 - chances[fewer]) * capacity

        for offers, start, end in zip(self._tied, self._supplied, self._supplied[1:], strict=False):
            share = (taken(end) - taken(start)) / (end - start)
            for owner, capacity in offers:
                if self._market.ties == "priority":
                    outputs[owner] += taken(start + capacity) - taken(start)
                    start += capacity
                else:
                    outputs[owner] += share * capacity
        return outputs[:-1]
