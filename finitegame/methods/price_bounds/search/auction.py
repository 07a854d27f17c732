"""A market in levels and whole units, and the supply that given bids make."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from math import ceil, gcd, lcm
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market, Producer
from finitegame.methods.price_bounds.lemmas import SCOPE, Lemma, lemmas_for


class Scenario(NamedTuple):
    """Demand by level. `weight` is its probability times `Auction.weight`."""

    weight: int
    intercept: int
    slope: int

    def at(self, level: int) -> int:
        return max(0, self.intercept - self.slope * level)


class Firm:
    """A producer. A block's cover is its lowest bid without a loss, or else the firm's cap."""

    def __init__(self, market: Market, producer: Producer, ranges: list[range], unit: int) -> None:
        self.sizes = [int(block.capacity * unit) for block in producer.blocks]
        self.costs = [market.bids.level(block.cost) for block in producer.blocks]
        *self.before, self.capacity = accumulate(self.sizes, initial=0)
        self.starts, self.cap = [own.start for own in ranges], ranges[0][-1]
        self.covers = [min(self.cap, ceil(cost)) for cost in self.costs]
        self.single = len(self.sizes) == 1
        self.orderly = self.single or (
            market.ties == "priority" and self.costs == sorted(self.costs)
        )
        self.forced_loss = sum(
            (s * (c - self.cap) for s, c in self.blocks() if c > self.cap), Fraction(0)
        )

    def blocks(self) -> Iterable[tuple[int, Fraction]]:
        return zip(self.sizes, self.costs, strict=True)

    def surplus(self, price: Fraction | int, most: int) -> Fraction:
        """The profit at `price` of the blocks that gain by it, each selling at most `most`."""
        return sum((min(s, most) * (price - c) for s, c in self.blocks() if c < price), Fraction(0))


class Auction:
    """A market game. Expected amounts are kept multiplied by `weight`, so that they are whole.

    A game outside `SCOPE` raises `InputError`. `lemmas` are those proven for this one.
    """

    def __init__(self, game: MarketGame) -> None:
        market, grid = game.market, game.market.bids
        if outside := SCOPE.why_not(market, game.rule):
            raise InputError(f"the merit order bounds no price where {outside}")
        self.lemmas = lemmas_for(market, game.rule)
        demands = [(d.intercept - d.slope * grid.min, d.slope * grid.step) for d in market.demand]
        quantities = [block.capacity for _, block in market.offers()]
        quantities += [number for demand in demands for number in demand]
        self.unit = lcm(*(quantity.denominator for quantity in quantities))
        self.least_sale = gcd(*(int(quantity * self.unit) for quantity in quantities))
        self.weight = lcm(*(d.probability.denominator for d in market.demand))
        self.scenarios = [
            Scenario(int(d.probability * self.weight), int(a * self.unit), int(b * self.unit))
            for d, (a, b) in zip(market.demand, demands, strict=True)
        ]
        self.firms = [
            Firm(market, producer, ranges, self.unit)
            for producer, ranges in zip(market.producers, game.ranges, strict=True)
        ]
        self.fringe_blocks = [
            (grid.level_covering(block.cost), int(block.capacity * self.unit))
            for block in market.fringe
        ]
        self.fringe: Counter[int] = Counter()
        for level, size in self.fringe_blocks:
            self.fringe[level] += size
        self.capacity = sum(firm.capacity for firm in self.firms) + self.fringe.total()
        self.top, self.ties, self.priority = grid.top, market.ties, market.ties == "priority"
        self.fixed = not any(scenario.slope for scenario in self.scenarios)
        self._demands = sorted(self.scenarios, key=lambda scenario: scenario.intercept)
        if self.fixed:
            self._heights = [scenario.intercept for scenario in self._demands]
            falling = self._demands[::-1]
            self._weights = list(accumulate((s.weight for s in falling), initial=0))
            self._volumes = list(accumulate((s.weight * s.intercept for s in falling), initial=0))
            self._demands = [self._demands[0], self._demands[-1]]

    def rely_on(self, lemma: Lemma) -> None:
        """Refuse the game unless this lemma, without which there is no bound, is proven for it."""
        if lemma not in self.lemmas:
            raise InputError(f"the merit order needs {lemma}, which is not proven for this market")

    def peak(self, level: int) -> int:
        """The greatest demand of any scenario."""
        return max(scenario.at(level) for scenario in self._demands)

    def trough(self, level: int) -> int:
        """The least demand of any scenario."""
        return min(scenario.at(level) for scenario in self._demands)

    def sales(self, level: int, ahead: int, size: int) -> int:
        """The expected sales of a block at `level` with so much capacity served before it."""
        if self.fixed:
            return self._demand_past(ahead) - self._demand_past(ahead + size)
        return sum(s.weight * min(size, max(0, s.at(level) - ahead)) for s in self.scenarios)

    def _demand_past(self, supply: int) -> int:
        short = len(self._heights) - bisect_right(self._heights, supply)
        return self._volumes[short] - supply * self._weights[short]


class Supply:
    """The capacity on offer when each firm bids the given levels, the fringe's included."""

    def __init__(self, auction: Auction, levels: Sequence[Sequence[int]]) -> None:
        self._auction, self._levels = auction, [list(own) for own in levels]
        self.owners = len(levels) + 1
        offers = [
            (level * self.owners + owner, size)
            for owner, (firm, own) in enumerate(zip(auction.firms, levels, strict=True))
            for level, size in zip(own, firm.sizes, strict=True)
        ]
        offers += [((level + 1) * self.owners - 1, s) for level, s in auction.fringe.items()]
        offers.sort()
        self.places = [place for place, _ in offers]
        self.totals = list(accumulate((size for _, size in offers), initial=0))

    def up_to(self, level: int) -> int:
        """All capacity bid at `level` or less."""
        return self.totals[bisect_left(self.places, (level + 1) * self.owners)]

    def through(self, level: int, owner: int) -> int:
        """The capacity that may be served no later than the owner's bids at `level`."""
        if not self._auction.priority:
            return self.up_to(level)
        return self.totals[bisect_right(self.places, level * self.owners + owner)]

    def own(self, level: int, owner: int) -> int:
        """The owner's capacity at `level` or less."""
        return sum(self._auction.firms[owner].sizes[: bisect_right(self._levels[owner], level)])

    def prices(self, change: tuple[int, Sequence[int]] | None = None) -> list[Fraction | int]:
        """Each scenario's clearing price, if need be after one firm changes its curve."""
        top = self._auction.top

        @cache
        def offered(level: int) -> int:
            total = self.up_to(level)
            if change is not None:
                owner, curve = change
                total += sum(self._auction.firms[owner].sizes[: bisect_right(curve, level)])
                total -= self.own(level, owner)
            return total

        def price(scenario: Scenario) -> Fraction | int:
            if not scenario.slope:
                return bisect_left(range(top), scenario.intercept, key=offered)
            level = bisect_left(range(top + 1), True, key=lambda p: offered(p) >= scenario.at(p))
            if not level:
                return 0
            rationed = Fraction(scenario.intercept - offered(level - 1), scenario.slope)
            return rationed if level > top or rationed < level else level

        return [price(scenario) for scenario in self._auction.scenarios]
