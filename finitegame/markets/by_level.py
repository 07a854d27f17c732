"""The auction by price level: what is demanded there, and what the rule pays for the step above.

Every engine takes its account of the levels from here. `clear` and the checkers of bounds keep
their own, so that they can catch a mistake in this one.
"""

from fractions import Fraction
from itertools import accumulate, pairwise
from math import floor, lcm

from finitegame.errors import InputError
from finitegame.games.numbers import whole
from finitegame.markets.features import Scope
from finitegame.markets.model import Demand, Grid, Market
from finitegame.markets.rules import Form, Rule


class LevelScope(Scope):
    """The scope of an engine that reads the rule's `Form`.

    Declaring `Feature.OTHER_RULE` admits only those further rules that have one.
    """

    def why_not(self, market: Market, rule: Rule | None = None) -> str | None:
        if rule and rule.form is None:
            return f"payoffs under {rule.name} are known only profile by profile"
        return super().why_not(market, rule)

    def form(self, market: Market, rule: Rule, work: str) -> Form:
        """The rule's form. Outside the scope, an `InputError` says that the `work` is refused."""
        if reason := self.why_not(market, rule):
            raise InputError(f"cannot {work}: {reason}; `solve` can list all bids instead")
        assert rule.form is not None
        return rule.form


def demand_line(scenario: Demand, grid: Grid) -> tuple[Fraction, Fraction]:
    """Demand at the lowest bid, and what it loses with each level. It is not cut off at zero."""
    return scenario.intercept - scenario.slope * grid.min, scenario.slope * grid.step


def fringe_levels(market: Market, grid: Grid | None = None) -> list[int]:
    """The level at which each block of the fringe is bid, on the market's grid or another."""
    return [(grid or market.bids).level_covering(block.cost) for block in market.fringe]


def ceiling_level(form: Form, grid: Grid) -> Fraction | None:
    """The level, not always a whole one, above which a rise of the price is not passed on."""
    return None if form.ceiling is None else max(Fraction(0), grid.level(form.ceiling))


class ByLevel:
    """A market under a rule's form, in whole numbers. The fringe counts as the last firm.

    A quantity of 1 is `per_unit`, a price of 1 is `per_price`, the scenarios' weights sum to
    `certain`, and a whole bid step of uplift is `per_rise`.

    Attributes
    ----------
    filled : list of list of int
        For each firm, the capacity of its first 0, 1, 2, ... blocks.
    exempt : list of list of int
        The part of each such capacity that a revenue cap exempts.
    scenarios : list of tuple of int
        The two figures of each scenario's `demand_line`, and its weight.
    """

    def __init__(self, market: Market, form: Form) -> None:
        grid = market.bids
        self.market, self.form, self.top = market, form, grid.top
        fringe = sorted(zip(fringe_levels(market), market.fringe, strict=True), key=lambda x: x[0])
        self.fringe_curve = tuple(level for level, _ in fringe)
        firms = [*(one.blocks for one in market.producers), [block for _, block in fringe]]
        blocks = [block for firm in firms for block in firm]
        lines = [demand_line(scenario, grid) for scenario in market.demand]
        self._ceiling = ceiling_level(form, grid)
        self._last_step = self.top if self._ceiling is None else floor(self._ceiling)
        parts = (self._ceiling or 1).denominator  # of a step, at one of which the ceiling lies

        amounts = [*(block.capacity for block in blocks), *(x for line in lines for x in line)]
        self.per_unit = unit = parts * lcm(*(amount.denominator for amount in amounts))
        cap = None if form.cost_limit is None else form.ceiling
        prices = [grid.min, grid.step, cap or Fraction(0), *(block.cost for block in blocks)]
        self.per_price = lcm(*(price.denominator for price in prices))
        self.certain = lcm(*(one.probability.denominator for one in market.demand))
        self.filled = [
            [0, *accumulate(whole(block.capacity, unit) for block in firm)] for firm in firms
        ]
        self.exempt = [
            [0, *accumulate(whole(b.capacity, unit) if form.exempts(b.cost) else 0 for b in firm)]
            for firm in firms
        ]
        self.revenue_cap = None if cap is None else whole(cap, self.per_price)
        self.costs = [[whole(block.cost, self.per_price) for block in firm] for firm in firms]
        self.lowest, self.step = (whole(x, self.per_price) for x in (grid.min, grid.step))
        self.scenarios = [
            (whole(start, unit), whole(fall, unit), whole(one.probability, self.certain))
            for (start, fall), one in zip(lines, market.demand, strict=True)
        ]
        self.sloped = any(fall for _, fall, _ in self.scenarios)
        falls = {fall for _, fall, _ in self.scenarios if fall}
        self.per_rise = form.share.denominator * lcm(parts, *falls)

    def bid(self, level: int) -> int:
        return self.lowest + self.step * level

    def bases(self, firm: int, level: int) -> list[int]:
        """What a unit of each of the firm's blocks is paid for a bid here, before any uplift."""
        bid, exempt = self.bid(level), self.exempt[firm]
        if self.revenue_cap is None or bid <= self.revenue_cap:
            return [bid] * (len(exempt) - 1)
        return [bid if more > less else self.revenue_cap for less, more in pairwise(exempt)]

    def stage(self, level: int) -> int:
        """The lowest level at which the step above counts for as much as it does at this one."""
        if level in (self.top, self._last_step):
            return level
        return 0 if level < self._last_step else self._last_step + 1

    def ramps(self, level: int, exempt: bool = False) -> list[tuple[int, int]]:
        """For each scenario, how demand left unmet at a level turns into uplift: (width, weight).

        Each unit offered there earns `weight * min(unmet, width)` for the step above, in bid steps
        times `per_rise * certain`. Fixed demand lifts the price by the whole step as soon as any
        is unmet, and linear demand in proportion. Only linear demand lifts it past the top bid.
        A unit that is `exempt` has no ceiling.
        """
        ceiling = None if exempt else self._ceiling
        reach = None if ceiling is None else max(Fraction(0), ceiling - level)
        if level < self.top:
            reach = Fraction(1) if reach is None else min(reach, Fraction(1))
        share = whole(self.form.share, self.per_rise)
        jump = whole(reach, share) if reach and level < self.top else 0
        return [
            (max(0, start) if reach is None else whole(reach, fall), weight * share // fall)
            if fall
            else (1, weight * jump)
            for start, fall, weight in self.scenarios
        ]
