"""Distributions of whole amounts with integer weights, and the demand that their sum leaves."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import TypeAlias

from finitegame.runtime.budget import Outgrown, heed, heeding

Distribution: TypeAlias = dict[int, int]
"""The weight of each amount. Weights may be negative, as in a difference of two distributions."""

MAX_POINTS = 1_000_000
_FEW_POINTS = 100  # work on fewer is over before a look at the clock would pay


def distribution(pairs: Iterable[tuple[int, int]]) -> Distribution:
    """The sum of the weights that each amount is paired with, where that is not zero."""
    weights: Distribution = {}
    for amount, weight in pairs:
        weights[amount] = weights.get(amount, 0) + weight
    return {amount: weight for amount, weight in weights.items() if weight}


def convolve(first: Distribution, second: Distribution) -> Distribution:
    """The distribution of the sum of two independent amounts."""
    total: Distribution = {}
    known = total.get
    for shift, factor in second.items():
        for amount, weight in first.items():
            key = amount + shift
            total[key] = known(key, 0) + weight * factor
        if len(total) > _FEW_POINTS:
            make_room(len(total))
    return total


def make_room(points: int) -> None:
    """Heed the budget, and refuse to hold so many amounts if they are too many."""
    heed()
    if points > MAX_POINTS:
        raise Outgrown(
            f"the capacities have too many different sums (limit: {MAX_POINTS:,}); "
            "round them to fewer digits"
        )


class Unmet:
    """The function of x that sums `weight * max(0, amount - x)` over a distribution of demand."""

    def __init__(self, demand: Distribution) -> None:
        self.demand = demand
        self.amounts = sorted(demand)
        falling = self.amounts[::-1]
        self._weights = [*accumulate((demand[d] for d in falling), initial=0)][::-1]
        self._moments = [*accumulate((d * demand[d] for d in falling), initial=0)][::-1]

    def scaled(self, numerator: int, denominator: int) -> int:
        """Its value at a fraction, times the denominator."""
        above = bisect_right(self.amounts, numerator // denominator)
        return self._moments[above] * denominator - self._weights[above] * numerator

    def expected(self, parts: Iterable[Distribution], offsets: Sequence[int]) -> list[int]:
        """For each offset, the expected value at that offset plus the sum of the parts.

        The parts are split in two halves, one of which is taken off the demand. That costs about
        the square root of the number of their joint outcomes.
        """
        shift, factor, mixed = 0, 1, []
        for part in parts:
            if len(part) == 1:
                ((amount, weight),) = part.items()
                shift, factor = shift + amount, factor * weight
            else:
                mixed.append(part)
        if not (self.amounts and offsets and all(mixed)):
            return [0] * len(offsets)
        if not mixed:
            return [factor * self.scaled(shift + offset, 1) for offset in offsets]
        if shift + sum(map(min, mixed)) + min(offsets) >= self.amounts[-1]:
            return [0] * len(offsets)
        if shift + sum(map(max, mixed)) + max(offsets) <= self.amounts[0]:
            mass, moment = factor, factor * shift
            for part in mixed:
                own = sum(part.values())
                moment = moment * own + mass * sum(x * weight for x, weight in part.items())
                mass *= own
            weight = self._weights[0]
            return [(self._moments[0] - weight * x) * mass - weight * moment for x in offsets]
        supply, demand = {shift: factor}, self.demand
        for part in sorted(mixed, key=len, reverse=True):
            if len(supply) * len(offsets) <= 2 * len(demand):
                supply = convolve(supply, part)
            else:
                demand = convolve(demand, {-amount: weight for amount, weight in part.items()})
        left = self if demand is self.demand else Unmet(demand)
        return [left._against(supply, offset) for offset in heeding(offsets)]

    def _against(self, supply: Distribution, offset: int) -> int:
        amounts, weights, moments, total = self.amounts, self._weights, self._moments, 0
        for amount, weight in supply.items():
            above = bisect_right(amounts, amount + offset)
            if above < len(amounts):
                total += weight * (moments[above] - weights[above] * (amount + offset))
        return total
