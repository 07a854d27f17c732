"""What a round of bidding shows: the worth of each firm's arcs, and the price. All in floats."""

from abc import ABC, abstractmethod
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from finitegame.errors import TooLargeError
from finitegame.games.rationals import Array
from finitegame.markets.by_level import LevelScope
from finitegame.markets.features import ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, Feature
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods.barrier.flows import Flows, firm_arcs
from finitegame.methods.barrier.worths import Worths
from finitegame.runtime.budget import heed, heeding

SCOPE = LevelScope(
    ANY_DEMAND,
    ANY_SUPPLY,
    THREE_TIE_RULES,
    Feature.PAY_AS_CLEAR,
    Feature.PAY_AS_BID,
    Feature.BLEND,
    Feature.SOFT_CAP,
    Feature.OTHER_RULE,
)
"""Where what buyers pay follows from the total supply at each level."""
MAX_ARCS = 1_000_000
MAX_DEMANDS = 20_000_000  # bids times scenarios, if demand has a slope
_MOST_BLOCKS = {True: 1000, False: 60}  # of one firm, by whether ties go by priority


class AllArcs(Flows):
    """The columns of the firms' arcs on the whole grid, which is all that `Worths` reads.

    It leaves out the cycles of `Flows`, which only Newton's method needs and which take memory in
    the square of the number of blocks.
    """

    def __init__(self, market: Market) -> None:
        by_priority = market.ties == "priority"
        largest = max(market.producers, key=lambda producer: len(producer.blocks))
        if len(largest.blocks) > _MOST_BLOCKS[by_priority]:
            raise TooLargeError(
                f"{largest.name!r} has {len(largest.blocks):,} blocks, too many to learn with "
                f"under {market.ties} ties (limit: {_MOST_BLOCKS[by_priority]:,}); use fewer blocks"
            )
        self.firms = [firm_arcs(len(one.blocks), by_priority) for one in market.producers]
        self.levels = range(market.bids.top + 1)
        ends = list(accumulate((len(firm.moves) for firm in self.firms), initial=0))
        self.columns = [slice(*pair) for pair in pairwise(ends)]
        self.shape = len(self.levels), ends[-1]
        if len(self.levels) * ends[-1] > MAX_ARCS:
            raise TooLargeError(
                f"learning on this market needs {len(self.levels) * ends[-1]:,} weights, which is "
                f"too many (limit: {MAX_ARCS:,}); use a larger bid step or fewer blocks"
            )
        demands = len(self.levels) * len(market.demand)
        if demands > MAX_DEMANDS and any(scenario.slope for scenario in market.demand):
            raise TooLargeError(
                f"{len(market.demand):,} scenarios of linear demand at {len(self.levels):,} bids "
                f"are too many to learn with (limit: {MAX_DEMANDS:,} in their product); use a "
                "larger bid step or fewer scenarios"
            )


class Amounts(Worths):
    """`Worths` on the whole grid, which must heed the time limit however fine that is."""

    def unmet(self, supply: Array, shift: int | Array = 0, weights: Array | None = None) -> Array:
        """As in `Worths`, but by scenario rather than by level where that is the shorter loop."""
        if not self._slopes.any() or len(self._slopes) > len(self.levels):
            heed()
            return super().unmet(supply, shift, weights)
        weights, at = self._chances if weights is None else weights, self.levels + shift
        scenarios = heeding(zip(weights, self._intercepts, self._slopes, strict=True))
        return np.asarray(
            sum(w * np.maximum(start - fall * at - supply, 0) for w, start, fall in scenarios)
        )

    def scenarios(self) -> tuple[Array, Array, Array]:
        """Each one's demand at the lowest bid, what that loses with each level, and its chance."""
        return self._intercepts, self._slopes, self._chances


class Feedback(ABC):
    """A market under one rule, as its learners see it."""

    kind: str
    scope = SCOPE
    lattice = 0.0
    """The share of all capacity to which supply is rounded, if it is."""

    def __init__(self, market: Market, rule: Rule, arcs: AllArcs, worths: Amounts) -> None:
        self._form = self.scope.form(market, rule, f"learn by {self.kind} feedback")
        self._market, self._arcs, self.worths = market, arcs, worths
        self._capacity = sum(own[-1] for own in worths.filled) + worths.fringe_here[-1]
        starts, _, chances = worths.scenarios()
        wanted = np.maximum(starts, 0)
        self._most_demand, self._demand_at_lowest_bid = wanted.max(), wanted @ chances
        self._beyond = self._steps_beyond_the_grid(self._form.ceiling)
        self._unpaid = self._uplift_at_the_top()

    @abstractmethod
    def __call__(self, flows: Array) -> tuple[Array, float]:
        """The worth of each arc and the price, when the firms bid these flows."""

    def profits(self, earned: Array) -> Array:
        """The firms' profits, from the worths of their flows, in the unit of the worths."""
        return np.asarray(earned + self._unpaid / self.worths.money)

    def _uplift_at_the_top(self) -> Array:
        """For each firm, its uplift above the highest bid, less what `Worths` counts for that.

        `Worths` takes the step above the highest bid as it takes any other. That adds the same to
        all of a firm's curves, so it matters for profits alone.
        """
        worths = self.worths
        if not self._form.has_uplift:
            return np.zeros(len(worths.filled))
        everything = np.full(len(self._arcs.levels), self._capacity)
        whole, exempt = (np.array([own[-1] for own in x]) for x in (worths.filled, worths.exempt))
        counted = worths.premium(np.zeros(1), everything)[-1] / self._capacity
        unpaid = (whole - exempt) * (self._beyond - counted)
        if exempt.any():
            counted = worths.premium(np.zeros(1), everything, everything)[-1] / self._capacity
            unpaid += exempt * (self._steps_beyond_the_grid(None) - counted)
        return np.asarray(unpaid)

    def _states(self, flows: Array) -> list[Array]:
        """For each firm, the probability of each number of blocks (row) at or below each level."""
        pairs = zip(self._arcs.firms, self._arcs.columns, strict=True)
        return [firm.state_here @ flows[:, columns].T for firm, columns in pairs]

    def _sales_and_payments(self, supply: Array) -> Array:
        """Each level's part in the quantity and in the payment, given `supply[case, level]`.

        The bids at a level sell the demand that the supply below leaves there, less the demand that
        the supply at the level leaves. Summing by parts puts together the two terms that depend on
        one supply. The payment is counted in steps above the lowest bid.
        """
        worths, levels = self.worths, self.worths.levels
        here, above = worths.unmet(supply), worths.unmet(supply, 1)
        above[:, -1] = 0
        sales, payments = above - here, (levels + 1) * above - levels * here
        sales[:, 0] += self._demand_at_lowest_bid
        if self._form.has_uplift:
            payments[:, :-1] += worths.premium(np.zeros(1), supply)[:, :-1]
            payments[:, -1] += self._capacity * self._beyond
        return np.stack([sales, payments], axis=1)

    def _price(self, sales_and_payments: Array) -> float:
        """The expected payment over the expected quantity, from the parts that they are sums of."""
        quantity, payment = sales_and_payments.sum(axis=1)
        grid, demand = self._market.bids, self._market.demand
        if quantity <= 1e-10 * self._most_demand and all(one.slope for one in demand):
            # Nothing trades, so each scenario clears at the price that chokes it off.
            choked = (one.probability * max(grid.min, one.intercept / one.slope) for one in demand)
            return float(sum(choked))
        return float(grid.min) + float(grid.step) * float(payment / quantity)

    def _steps_beyond_the_grid(self, ceiling: Fraction | None) -> float:
        """The mean uplift where linear demand lifts the clearing price above the highest bid."""
        grid, capacity, form = self._market.bids, self._market.capacity, self._form
        total = Fraction(0)
        for one in self._market.demand:
            price = (one.intercept - capacity) / one.slope if one.slope else grid.max
            passed_on = price if ceiling is None else min(price, ceiling)
            total += one.probability * max(Fraction(0), passed_on - grid.max)
        return float(form.share * total / grid.step)
