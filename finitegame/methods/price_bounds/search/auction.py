"""A market in levels and whole units, and the supply that given bids make."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate
from math import ceil, floor, gcd, lcm
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.games.numbers import whole
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market, Producer
from finitegame.methods.price_bounds.lemmas import SCOPE, Lemma, lemmas_for
from finitegame.methods.price_bounds.search.payment import Payment, at_most
from finitegame.runtime.budget import heeding


class Scenario(NamedTuple):
    """Demand by level. `weight` is its probability times `Auction.weight`."""

    weight: int
    intercept: int
    slope: int

    def at(self, level: int) -> int:
        return max(0, self.intercept - self.slope * level)


class Firm:
    """A producer. A block's cover is its lowest bid without a loss, or else the firm's cap.

    `limits` are its blocks' revenue caps, and `safe` their safe bids (Lemma P11).
    """

    def __init__(
        self, market: Market, producer: Producer, ranges: list[range], unit: int, payment: Payment
    ) -> None:
        self.sizes = [whole(block.capacity, unit) for block in producer.blocks]
        self.costs = [market.bids.level(block.cost) for block in producer.blocks]
        self.filled = list(accumulate(self.sizes, initial=0))
        *self.before, self.capacity = self.filled
        self.starts, self.cap = [own.start for own in ranges], ranges[0][-1]
        self.covers = [min(self.cap, ceil(cost)) for cost in self.costs]
        self.limits = [payment.limit(block.cost) for block in producer.blocks]
        self.safe = [payment.safe_bid(cost, self.cap) for cost in self.costs]
        self.single = len(self.sizes) == 1
        rising = self.costs == sorted(self.costs)
        self.cheapest_first = self.single or (rising and market.ties != "random")
        self.orderly = self.single or (rising and market.ties == "priority")
        self.forced_loss = Fraction(0)
        gainful, self.sold_from = [], []
        for size, cost, start, limit in zip(
            self.sizes, self.costs, self.starts, self.limits, strict=True
        ):
            if cost > (most := at_most(self.cap, limit)):
                self.forced_loss += size * (cost - most)
            never = limit is not None and limit <= cost
            gainful.append(self.cap + 1 if never else max(start, floor(cost) + 1))
            # The least clearing price below which it can be bid, by Lemma P5.
            self.sold_from.append(max(start + 1, min(floor(cost), self.cap) * self.orderly))
        self._gainful = list(accumulate(gainful, max))

    def able(self, level: int) -> int:
        """How many leading blocks must be bid at `level` or less, or can gain there."""
        return len(self.sizes) if self.cap <= level else bisect_right(self._gainful, level)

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
        assert game.rule.form is not None
        self.payment = Payment(game.rule.form, grid)
        demands = [(d.intercept - d.slope * grid.min, d.slope * grid.step) for d in market.demand]
        quantities = [block.capacity for _, block in market.offers()]
        quantities += [number for demand in demands for number in demand]
        self.unit = lcm(*(quantity.denominator for quantity in quantities))
        self.least_sale = gcd(*(whole(quantity, self.unit) for quantity in quantities))
        self.weight = lcm(*(d.probability.denominator for d in market.demand))
        self.scenarios = [
            Scenario(int(d.probability * self.weight), int(a * self.unit), int(b * self.unit))
            for d, (a, b) in zip(market.demand, demands, strict=True)
        ]
        self.firms = [
            Firm(market, producer, ranges, self.unit, self.payment)
            for producer, ranges in heeding(zip(market.producers, game.ranges, strict=True))
        ]
        self.fringe_blocks = [
            (grid.level_covering(block.cost), whole(block.capacity, self.unit))
            for block in market.fringe
        ]
        self.fringe: Counter[int] = Counter()
        for level, size in self.fringe_blocks:
            self.fringe[level] += size
        self.fringe_levels = sorted(self.fringe)
        self.fringe_supplies = list(
            accumulate((self.fringe[at] for at in self.fringe_levels), initial=0)
        )
        self.fringe_limits = [self.payment.limit(block.cost) for block in market.fringe]
        self.capacity = sum(firm.capacity for firm in self.firms) + self.fringe.total()
        self.top, self.ties, self.priority = grid.top, market.ties, market.ties == "priority"
        # With one block each, Lemma P19 names the last seller in place of Lemma P31.
        self.keen_seller = Lemma.KEEN_SELLER in self.lemmas and not all(
            f.single for f in self.firms
        )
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

    def fringe_up_to(self, level: int) -> int:
        return self.fringe_supplies[bisect_right(self.fringe_levels, level)]

    @cached_property
    def contested(self) -> range:
        """From the level at which bids at cost meet demand, to that where no firm is needed."""
        at_cost = Supply(
            self, [list(accumulate(map(max, f.starts, f.covers), max)) for f in self.firms]
        )
        largest = max(firm.capacity for firm in self.firms)
        return range(at_cost.first_with(0, self.peak), at_cost.first_with(largest, self.peak) + 1)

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

    def first_with(self, spare: int, demand: Callable[[int], int]) -> int:
        """The lowest level at which supply exceeds a demand by `spare`, or else the top."""
        levels = range(self._auction.top)
        return bisect_left(levels, True, key=lambda p: self.up_to(p) >= demand(p) + spare)

    def through(self, level: int, owner: int) -> int:
        """The capacity that may be served no later than the owner's bids at `level`."""
        if not self._auction.priority:
            return self.up_to(level)
        return self.totals[bisect_right(self.places, level * self.owners + owner)]

    def own(self, level: int, owner: int) -> int:
        """The owner's capacity at `level` or less."""
        return self._auction.firms[owner].filled[bisect_right(self._levels[owner], level)]

    def prices(self, change: tuple[int, Sequence[int]] | None = None) -> list[Fraction | int]:
        """Each scenario's clearing price, if need be after one firm changes its curve."""
        top = self._auction.top

        @cache
        def offered(level: int) -> int:
            total = self.up_to(level)
            if change is not None:
                owner, curve = change
                total += self._auction.firms[owner].filled[bisect_right(curve, level)]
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
