"""What the rule pays for a unit, with prices counted in levels."""

from fractions import Fraction
from math import ceil, floor
from typing import TypeAlias

from finitegame.markets.model import Grid
from finitegame.markets.rules import Form

Level: TypeAlias = Fraction | int


class Payment:
    """A unit is paid its base, and `share` of the rise from its bid to the price, up to `ceiling`.

    Under a revenue cap the ceiling limits all the pay of some blocks, and leaves the others alone.
    VCG counts as pay-as-bid, which pays no more.
    """

    def __init__(self, form: Form, grid: Grid) -> None:
        self._form, self.caps_revenue = form, form.cost_limit is not None
        self.share: Level = int(form.share) if form.share.denominator == 1 else form.share
        self.ceiling = None if form.ceiling is None else grid.level(form.ceiling)

    def limit(self, cost: Fraction) -> Fraction | None:
        """The revenue cap of a block with this cost in money, if it has one."""
        return self.ceiling if self.caps_revenue and not self._form.exempts(cost) else None

    def rise(self, low: Level, high: Level) -> Level:
        """What a unit under the ceiling gains as the price rises from `low` to `high`."""
        return self.share * (at_most(high, self.ceiling) - at_most(low, self.ceiling))

    def step(self, level: int) -> Level:
        """The most that any unit gains by the step above this level."""
        return 1 if self.caps_revenue else self.rise(level, level + 1)

    def unit(self, bid: int, price: Level, limit: Fraction | None = None) -> Level:
        """The pay for a unit with this bid and revenue cap, at a price or else at its bid."""
        price = max(bid, price)
        return at_most(price, limit) if self.caps_revenue else bid + self.rise(bid, price)

    def safe_bid(self, cost: Fraction, cap: int) -> int:
        """Lemma P11: the level below which a bid that sells would do better to rise."""
        cover, whole = min(cap, ceil(cost)), min(cap, floor(cost))
        if self.step(cover - 1) == 0:
            return cover
        return 0 if self.step(whole - 1) == 1 else whole


def at_most(amount: Level, limit: Fraction | None) -> Level:
    return amount if limit is None else min(amount, limit)
