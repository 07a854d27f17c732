"""What a rule pays for a unit, in levels, as the checker reads it."""

from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from finitegame.markets.model import Grid
from finitegame.markets.rules import Form


class Plant(NamedTuple):
    """A block, the least and the greatest level that it may bid, and any cap on its revenue."""

    size: Fraction
    cost: Fraction
    start: int
    cap: int
    revenue_cap: Fraction | None = None

    @property
    def cover(self) -> int:
        return min(ceil(self.cost), self.cap)

    @property
    def whole_cost(self) -> int:
        """The r of Lemma P5."""
        return min(floor(self.cost), self.cap)

    def base(self, bid: Fraction | int) -> Fraction | int:
        """The least that a unit is paid at this bid."""
        return bid if self.revenue_cap is None else min(bid, self.revenue_cap)


class Pay:
    """Under VCG these figures leave out the uplift, so only lower bounds may rest on them."""

    def __init__(self, form: Form, grid: Grid) -> None:
        self.share, self.caps_revenue = form.share, form.cost_limit is not None
        self.ceiling = None if form.ceiling is None else grid.level(form.ceiling)

    def uplift(self, price: Fraction | int) -> Fraction:
        """The function u. A unit is paid its bid, plus u(clearing price) - u(bid)."""
        return self.share * (price if self.ceiling is None else min(price, self.ceiling))

    def passed_on(self, level: int) -> Fraction:
        """The most that a cheaper unit gains when the price rises by a step from this level."""
        return self.share if self.caps_revenue else self.uplift(level + 1) - self.uplift(level)

    def unit(self, plant: Plant, bid: int, price: Fraction | int) -> Fraction | int:
        """What a unit is paid at a clearing price, which is at least its bid if it sells."""
        price = max(bid, price)
        if self.caps_revenue:
            return plant.base(price)
        if not self.share:
            return bid
        return bid + self.uplift(price) - self.uplift(bid)

    def safe_bid(self, plant: Plant) -> int:
        """The e of Lemma P11: a lower bid of an orderly producer would do worse, if it sold."""
        if not self.passed_on(plant.cover - 1):
            return plant.cover
        return plant.whole_cost if self.passed_on(plant.whole_cost - 1) < 1 else 0
