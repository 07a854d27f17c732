"""Solving one hour of one case under each rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, log10
from typing import Literal, NamedTuple

from finitegame.analysis.price_range import PriceRange, price_ranges
from finitegame.games.equilibrium import Equilibrium
from finitegame.games.numbers import Number, between, ends
from finitegame.markets.hourly import Case, Hour
from finitegame.markets.model import Grid, covering_bid
from finitegame.markets.rules import Rule
from finitegame.methods.competition import at_cost_price, fringe_gain
from finitegame.runtime.budget import STOPS, Budget

_DIGITS_OF_A_STEP = 9


@dataclass(frozen=True)
class Outcome:
    """The prices of one auction under one rule. They are decimals, with bounds rounded outwards.

    Attributes
    ----------
    status : {"complete", "bounded", "stopped", "no auction", "failed"}
        "complete" means that `lower` and `upper` are prices of equilibria, and "bounded" that they
        only enclose all. So they do if the time limit "stopped" the work, or it "failed".
    at_cost : Fraction
        The clearing price if all bid their costs in the auction as solved.
    lower, upper : Fraction
        Every equilibrium's price is proven to lie between them.
    price : Fraction or Enclosure
        That of the cheapest equilibrium found. If none was `found`, the proven range of the
        cheapest.
    dearest_found : Fraction or None
        The price of the dearest equilibrium found.
    fringe_gain : Fraction or None
        What the fringe could still gain there by its best bids, for each MWh auctioned.
    below_cost : bool
        Whether `price` rests on bids below cost.
    """

    status: Literal["complete", "bounded", "stopped", "no auction", "failed"]
    at_cost: Fraction
    lower: Fraction
    upper: Fraction
    price: Number
    found: bool
    dearest_found: Fraction | None = None
    fringe_gain: Fraction | None = None
    below_cost: bool = False
    reason: str | None = None


class Job(NamedTuple):
    """An hour, a case, and the rules under which it is still to be solved."""

    hour: Hour
    case: Case
    rules: Sequence[Rule]


class Decimals:
    """Rounding to about a billionth of a bid step. Exact prices are too long to add up."""

    def __init__(self, grid: Grid) -> None:
        self._unit = Fraction(10) ** (floor(log10(grid.step)) - _DIGITS_OF_A_STEP)

    def down(self, number: Fraction) -> Fraction:
        return floor(number / self._unit) * self._unit

    def up(self, number: Fraction) -> Fraction:
        return ceil(number / self._unit) * self._unit

    def nearest(self, number: Number) -> Fraction:
        return round(sum(ends(number)) / (2 * self._unit)) * self._unit


def solved(narrow: bool, time_limit: float | None, job: Job) -> list[Outcome]:
    """The outcome under each of the job's rules. The time limit is for each."""
    hour, case, rules = job
    decimals = Decimals(case.bids)
    if (auction := case.auction(hour)) is None:
        price = covering_bid(case.bids, case.competitive_price(hour.marginal_cost))
        bounds = decimals.down(price), decimals.up(price)
        price = decimals.nearest(price)
        return [Outcome("no auction", price, *bounds, price, True, price)] * len(rules)
    at_cost = decimals.nearest(at_cost_price(auction))
    auctioned = auction.demand[0].intercept / hour.demand
    # The hours already share out the cores, so an hour starts no processes of its own.
    ranges = (
        price_ranges(auction, [rule], narrow, Budget(time_limit), workers=1, one_example=True)[0]
        for rule in rules
    )
    return [_outcome(prices, at_cost, auctioned, decimals) for prices in ranges]


def failed(case: Case, competitive: Fraction, reason: str) -> Outcome:
    """What is known of an auction that could not be solved: its price lies among the bids."""
    decimals = Decimals(case.bids)
    bounds = decimals.down(case.bids.min), decimals.up(case.bids.max)
    at_cost = decimals.nearest(covering_bid(case.bids, competitive))
    return Outcome("failed", at_cost, *bounds, between(*bounds), False, reason=reason)


def _outcome(
    prices: PriceRange, at_cost: Fraction, auctioned: Fraction, decimals: Decimals
) -> Outcome:
    best, worst = prices.best, prices.worst
    reasons = [end.reason for end in (best, worst) if end.reason]
    stop = next((reason for reason in reasons if reason in STOPS), None)
    status: Literal["complete", "bounded", "stopped"]
    status = "stopped" if stop else "bounded" if reasons else "complete"
    known = status, at_cost, decimals.down(best.lower), decimals.up(worst.upper)
    reason = stop or next(iter(reasons), None)
    found = [(one, one.price) for one in prices.found if isinstance(one, Equilibrium)]
    priced = [(one, decimals.nearest(price)) for one, price in found if price is not None]
    if not priced:
        cheapest = between(decimals.down(best.lower), decimals.up(best.upper))
        return Outcome(*known, cheapest, False, reason=reason)
    (one, price), (_, dearest) = priced[0], priced[-1]
    gain = fringe_gain(one)
    gain = None if gain is None else decimals.nearest(gain * auctioned)
    return Outcome(*known, price, True, dearest, gain, best.below_cost, reason)
