"""A market with linear demand, zero costs and limits on bids, in the symbols of Boom (2015).

docs/boom.md defines the symbols. Firms are numbered in the market's order, not by size.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, floor
from typing import NamedTuple

from finitegame.markets.features import ANY_LIMITS, THREE_TIE_RULES, Feature, Scope
from finitegame.markets.model import Market

MODEL = ANY_LIMITS | {Feature.LINEAR_DEMAND, Feature.SHORTAGE}
"""The features of the model, apart from its tie rule and its pricing rule."""
ZERO = Fraction(0)


def why_other_shape(market: Market) -> str | None:
    """Why this is not one linear demand met by single blocks on a grid from 0, if it is not."""
    if len(market.demand) > 1:
        return "demand has several scenarios, not one"
    if not market.demand[0].slope:
        return "demand is fixed, not linear with an intercept and a slope"
    if market.demand[0].intercept <= 0:
        return f"the demand intercept is {market.demand[0].intercept}, not positive"
    if market.bids.min:
        return f"the lowest bid is {market.bids.min}, not 0"
    return Scope(MODEL, THREE_TIE_RULES).why_not(market)


def why_costly(market: Market) -> str | None:
    costly = (producer for producer in market.producers if producer.cost)
    return next((f"the cost of {p.name!r} is {p.cost}, not 0" for p in costly), None)


def why_other_ties(market: Market) -> str | None:
    return None if market.ties == "pro-rata" else f"ties are {market.ties}, not pro-rata"


class Peak(NamedTuple):
    """The most that a firm earns as the last one served (V), and the bids that earn it (X)."""

    profit: Fraction
    bids: tuple[Fraction, ...]


@dataclass(frozen=True)
class Regulated:
    """`low` and `high` are each firm's lowest and highest admissible bid, `top` the grid's."""

    alpha: Fraction
    beta: Fraction
    capacities: tuple[Fraction, ...]
    step: Fraction
    top: Fraction
    low: tuple[Fraction, ...]
    high: tuple[Fraction, ...]

    @classmethod
    def of(cls, market: Market) -> "Regulated":
        """For a market that `why_other_shape` accepts."""
        grid, (demand,) = market.bids, market.demand
        levels = [market.levels(producer)[0] for producer in market.producers]
        return cls(
            demand.intercept,
            demand.slope,
            tuple(producer.capacity for producer in market.producers),
            grid.step,
            grid.max,
            tuple(grid.bid(own[0]) for own in levels),
            tuple(grid.bid(own[-1]) for own in levels),
        )

    @property
    def firms(self) -> range:
        return range(len(self.capacities))

    @cached_property
    def total(self) -> Fraction:
        return sum(self.capacities, ZERO)

    @cached_property
    def largest(self) -> int:
        """The paper's firm 1."""
        return self.capacities.index(max(self.capacities))

    @cached_property
    def a(self) -> Fraction:
        """The demand left at price 0 when all capacity sells. It may be negative."""
        return self.alpha - self.total

    @cached_property
    def pbar(self) -> Fraction:
        """The price at which all capacity sells."""
        return self.a / self.beta

    def demand(self, price: Fraction) -> Fraction:
        return max(ZERO, self.alpha - self.beta * price)

    def p(self, j: int) -> Fraction:
        """The best price for j when all its rivals sell in full."""
        return (self.a + self.capacities[j]) / (2 * self.beta)

    def w(self, j: int, price: Fraction) -> Fraction:
        """What j earns per unit of capacity if it sets this price and its rivals sell in full."""
        return price * (self.a + self.capacities[j] - self.beta * price) / self.capacities[j]

    def u(self, j: int) -> Fraction:
        return self.w(j, self.p(j))

    def e(self, j: int) -> Fraction:
        """The most that rounding `p(j)` to the grid costs per unit of capacity."""
        return self.beta * self.step**2 / (4 * self.capacities[j])

    def tied(self, price: Fraction) -> Fraction:
        """The payoff per unit of capacity when all share the demand at this price."""
        return price * self.demand(price) / self.total

    def beyond_cbar(self, j: int, price: Fraction) -> int:
        """The sign of `price - cbar_j`, with no square root. Needs `K_j > |a|`."""
        if 2 * self.beta * price >= self.alpha:
            return 1
        return (self.tied(price) > self.u(j)) - (self.tied(price) < self.u(j))

    @cached_property
    def g(self) -> Fraction:
        """The price when all bid the highest floor, if anything sells there."""
        return max(*self.low, self.pbar)

    @cached_property
    def y(self) -> Fraction:
        return self.tied(self.g)

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        """V and X of each firm, over its admissible bids above g."""
        first, peaks = floor(self.g / self.step) + 1, []
        for j in self.firms:
            # Profit is concave in the bid, so the best bids are the admissible ones next to p(j).
            best, last = self.p(j) / self.step, int(self.high[j] / self.step)
            levels = {min(max(level, first), last) for level in (floor(best), ceil(best))}
            earned = {k * self.step: self.w(j, k * self.step) for k in levels if k >= first}
            most = max([ZERO, *earned.values()])
            bids = sorted(bid for bid, unit in earned.items() if unit == most > 0)
            peaks.append(Peak(most * self.capacities[j], tuple(bids)))
        return tuple(peaks)

    def secure(self, j: int) -> Fraction:
        """`V_j / K_j`."""
        return self.peaks[j].profit / self.capacities[j]

    @cached_property
    def least(self) -> Fraction:
        """L of theorem G3: under a common floor no equilibrium price is lower."""
        return max(self.y, *map(self.secure, self.firms))

    @cached_property
    def setters(self) -> tuple[tuple[int, Fraction], ...]:
        """The pairs (firm, price) of theorem G3."""
        return tuple(
            (j, bid)
            for j in self.firms
            for bid in self.peaks[j].bids
            if bid >= self.least and self.secure(j) >= self.y
        )
