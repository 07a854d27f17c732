"""A market as the checker reads it: a list of offers, with prices counted in levels."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain
from math import gcd, lcm
from operator import itemgetter
from typing import NamedTuple

from finitegame.errors import CheckError
from finitegame.markets.model import Block, Market
from finitegame.markets.rules import rule_for
from finitegame.methods.price_bounds.checker.pay import Pay, Plant
from finitegame.methods.price_bounds.lemmas import SCOPE, Lemma, lemmas_for

ZERO = Fraction(0)


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise CheckError(f"the certificate of price bounds is wrong: {complaint}")


def total(amounts: Iterable[Fraction | int]) -> Fraction:
    """The sum. Adding the numerators over each denominator first saves most of the time."""
    numerators: dict[int, int] = {}
    for amount in amounts:
        numerator, denominator = amount.as_integer_ratio()
        numerators[denominator] = numerators.get(denominator, 0) + numerator
    return sum((Fraction(above, below) for below, above in numerators.items()), ZERO)


def clip(amount: Fraction, most: Fraction) -> Fraction:
    return max(ZERO, min(amount, most))


class Line(NamedTuple):
    """The demand of one scenario as a function of the level."""

    chance: Fraction
    height: Fraction
    slope: Fraction

    def demand(self, level: Fraction | int) -> Fraction:
        return max(ZERO, self.height - self.slope * level) if self.slope else self.height


class Setting:
    """`owners` holds each producer's blocks and then the fringe's, whose bids are fixed.

    A market or a rule outside `SCOPE` raises `CheckError`. `lemmas` are those proven for this one.
    """

    def __init__(self, market: Market, rule: str) -> None:
        grid, pricing = market.bids, rule_for(market, rule)
        outside = SCOPE.why_not(market, pricing)
        require(outside is None, f"nothing is proven where {outside}")
        self.lemmas = lemmas_for(market, pricing)
        self.top, self.ties, self.capacity = grid.top, market.ties, market.capacity
        form = pricing.form
        assert form is not None
        self.pay = Pay(form, grid)

        def plant(block: Block, cost: Fraction, start: int, cap: int) -> Plant:
            capped = self.pay.caps_revenue and not form.exempts(block.cost)
            return Plant(block.capacity, cost, start, cap, self.pay.ceiling if capped else None)

        self.producers = [
            [
                plant(block, grid.level(block.cost), levels[0], levels[-1])
                for block, levels in zip(producer.blocks, market.levels(producer), strict=True)
            ]
            for producer in market.producers
        ]
        bids = [(block, grid.level_covering(block.cost)) for block in market.fringe]
        self.fringe = [plant(block, Fraction(bid), bid, bid) for block, bid in bids]
        self.fringe.sort(key=lambda one: one.start)
        self._fringe_bids = [one.start for one in self.fringe]
        self.fringe_levels = sorted(set(self._fringe_bids))
        self.owners = [*self.producers, self.fringe]
        self._leading = [
            list(accumulate((one.size for one in own), initial=ZERO)) for own in self.owners
        ]
        self.lines = [
            Line(d.probability, d.intercept - d.slope * grid.min, d.slope * grid.step)
            for d in market.demand
        ]
        self.elastic = any(line.slope for line in self.lines)

    def rely_on(self, lemma: Lemma) -> None:
        require(lemma in self.lemmas, f"{lemma} is not proven for this market and rule")

    def mean(self, amount: Callable[[Line], Fraction]) -> Fraction:
        return total(line.chance * amount(line) for line in self.lines)

    def demands(self, level: int) -> list[Fraction]:
        return [line.demand(level) for line in self.lines]

    def unmet(self, supply: Fraction) -> Fraction:
        """The expected excess of a fixed demand over this supply."""
        heights, chances, means = self._tails
        first = bisect_left(heights, supply)
        return means[first] - chances[first] * supply

    @cached_property
    def _tails(self) -> tuple[list[Fraction], list[Fraction], list[Fraction]]:
        """The demands in rising order, and from each on the sums of chance and chance times it."""
        lines = sorted(self.lines, key=lambda line: line.height)
        chances, means = [ZERO], [ZERO]
        for line in reversed(lines):
            chances.append(chances[-1] + line.chance)
            means.append(means[-1] + line.chance * line.height)
        return [line.height for line in lines], chances[::-1], means[::-1]

    def short(self, supply: Fraction) -> Fraction:
        """The expectation of a fixed demand, counted only where it exceeds this supply."""
        heights, _, means = self._tails
        return means[bisect_right(heights, supply)]

    @cached_property
    def least_quantity(self) -> Fraction:
        """The greatest quantity of which all capacities and fixed demands are multiples."""
        amounts = [plant.size for plants in self.owners for plant in plants] + self.demands(0)
        numerators, denominators = zip(*(one.as_integer_ratio() for one in amounts), strict=True)
        return Fraction(gcd(*numerators), lcm(*denominators))

    def leading(self, owner: int, count: int) -> Fraction:
        """The capacity of an owner's first blocks."""
        return self._leading[owner][count]

    def fringe_up_to(self, level: int) -> Fraction:
        return self._leading[-1][bisect_right(self._fringe_bids, level)]

    def sales(self, level: int, ahead: Fraction, size: Fraction) -> Fraction:
        """The expected sales of a block at `level` if `ahead` is served before it."""
        if self.elastic:
            return self.mean(lambda line: clip(line.demand(level) - ahead, size))
        return self.unmet(ahead) - self.unmet(ahead + size)

    def traded(self, line: Line) -> Fraction:
        """The quantity traded in a scenario of fixed demand."""
        return min(line.height, self.capacity)

    def sells_cheapest_first(self, number: int) -> bool:
        costs = [plant.cost for plant in self.producers[number]]
        return len(costs) == 1 or (self.ties != "random" and costs == sorted(costs))

    def is_orderly(self, number: int) -> bool:
        """Whether each of a producer's blocks earns by its own bid alone, and costs rise."""
        apart = self.ties == "priority" or len(self.producers[number]) == 1
        return apart and self.sells_cheapest_first(number)

    @cached_property
    def safe_bids(self) -> list[list[int]]:
        """Those of Lemma P11 for the orderly producers, and the lowest level for all others."""
        orderly = [*map(self.is_orderly, range(len(self.producers))), False]
        return [
            [self.pay.safe_bid(plant) if is_orderly else 0 for plant in plants]
            for plants, is_orderly in zip(self.owners, orderly, strict=True)
        ]

    def latest(self, rival: int, owner: int, level: int) -> int:
        """The highest level at which `rival` can be served no later than `owner` at `level`."""
        return level - 1 if self.ties == "priority" and rival > owner else level

    def offered(self, bids: Sequence[Sequence[int]], owner: int, level: int) -> Fraction:
        """What one owner, whose bids rise, bids at `level` or less."""
        return self._leading[owner][bisect_right(bids[owner], level)]

    def rivals_ahead(self, bids: Sequence[Sequence[int]], owner: int, level: int) -> Fraction:
        """The most of the others' capacity that can be served before `owner` at `level`."""
        rivals = (rival for rival in range(len(self.owners)) if rival != owner)
        return total(self.offered(bids, j, self.latest(j, owner, level)) for j in rivals)

    def stack(self, prices: Sequence[Sequence[Fraction | int]]) -> list[tuple[Fraction, Fraction]]:
        """Every block's price and size, cheapest first."""
        offers = sorted(zip(chain(*prices), chain(*self.owners), strict=True), key=itemgetter(0))
        return [(Fraction(price), plant.size) for price, plant in offers]

    def clearing_prices(self, bids: Sequence[Sequence[int]]) -> list[Fraction]:
        stack = self.stack(bids)
        return [self._clearing_price(stack, line) for line in self.lines]

    def _clearing_price(self, stack: list[tuple[Fraction, Fraction]], line: Line) -> Fraction:
        price, supplied = ZERO, ZERO
        for bid, size in stack:
            if supplied >= line.demand(bid):
                break
            price, supplied = bid, supplied + size
        if supplied >= line.demand(price):
            return price
        return (line.height - supplied) / line.slope if line.slope else Fraction(self.top)


def rent(plants: Iterable[Plant], price: Fraction | int) -> Fraction:
    """What the blocks earn at `price` if exactly those that gain by it sell in full."""
    return total(plant.size * max(ZERO, price - plant.cost) for plant in plants)


def forced_loss(plants: Iterable[Plant]) -> Fraction:
    """The most that the blocks lose when each bids its cover or more."""
    return total(plant.size * max(ZERO, plant.cost - plant.base(plant.cap)) for plant in plants)
