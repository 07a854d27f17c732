"""A study's figures for the whole period, from the outcomes of its hours."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from finitegame.games.numbers import Number, between, ends
from finitegame.markets.hourly import HourlyMarket
from finitegame.sweeps.studies.auctions import Decimals, Outcome
from finitegame.sweeps.studies.sample import Estimator, Stratum, tightest_rows
from finitegame.sweeps.studies.screen import Screen

Key: TypeAlias = tuple[int, int, str]
"""An outcome's row, the position of its case, and its rule."""


@dataclass(frozen=True)
class Estimate:
    """A mean price of a study, or a difference of two, in money per MWh of demand.

    If every hour was solved, `lower` and `upper` are proven. Otherwise all are estimates.

    Attributes
    ----------
    price : Fraction or Enclosure
        With the cheapest equilibrium found in each hour. An hour in which none was found counts by
        its proven range, which makes this an enclosure.
    error : Fraction or None
        Half of the 95% interval of `price`, or None if every hour was solved.
    lower, upper : Fraction
        The means of the hours' proven ends, which hold whichever equilibria are played.
    least, most : Fraction
        The same, widened by their own errors of sampling, so that they hold with 95% confidence.
    tightest_share : Fraction or None
        The part of `price` that arises in the tightest tenth of the hours. It is None if `price`
        cannot be told from 0.

    Examples
    --------
    >>> import finitegame as fg
    >>> result = fg.study("example:rts-gmlc-study", hours=2, cases=False, workers=1)
    >>> mean = result.cases[0].rules["pay-as-bid"]
    >>> mean.lower <= mean.price <= mean.upper, mean.error > 0
    (True, True)
    """

    price: Number
    error: Fraction | None
    lower: Fraction
    upper: Fraction
    least: Fraction
    most: Fraction
    tightest_share: Fraction | None


@dataclass(frozen=True)
class StudyCase:
    """The figures of one case of a study. Each mapping has an `Estimate` for each rule.

    The mappings are empty, and `at_cost_price` is None, if Ctrl-C left too few hours solved.

    Attributes
    ----------
    name : str
        As in the study file. The base case is "Base".
    changes : tuple of str
        How it differs from the base.
    hhi : Fraction
        The Herfindahl-Hirschman index of the fleet's installed capacity, over all owners.
    pivotal_hours, short_hours : int
        The hours in which a firm is pivotal, net of its contracts, and those in which demand
        exceeds all supply. Both are counted over every hour.
    competitive_price : Fraction
        The mean of every hour's merit order, from the plants as listed and off the grid.
    at_cost_price : Fraction or None
        The mean if all bid cost in the auctions as solved, after lumping and rounding to the grid.
    rules : mapping
        The mean price.
    markup : mapping
        That less `at_cost_price`: what market power adds.
    versus_base : mapping
        The mean price less that of the base case. It is empty for the base.
    versus_first_rule : mapping
        The mean price less that under the first rule, for each of the other rules.

    Examples
    --------
    >>> import finitegame as fg
    >>> result = fg.study("example:rts-gmlc-study", hours=2, cases=False, workers=1)
    >>> result.cases[0].name, round(result.cases[0].hhi)
    ('Base', 3333)
    """

    name: str
    changes: tuple[str, ...]
    hhi: Fraction
    pivotal_hours: int
    short_hours: int
    competitive_price: Fraction
    at_cost_price: Fraction | None = None
    rules: Mapping[str, Estimate] = field(default_factory=dict)
    markup: Mapping[str, Estimate] = field(default_factory=dict)
    versus_base: Mapping[str, Estimate] = field(default_factory=dict)
    versus_first_rule: Mapping[str, Estimate] = field(default_factory=dict)


class _Spread(NamedTuple):
    """A figure of one hour: at the least, the two ends of what was found, and at the most."""

    lower: Fraction
    low: Fraction
    high: Fraction
    upper: Fraction

    def less(self, other: "_Spread") -> "_Spread":
        return _Spread(*(own - theirs for own, theirs in zip(self, reversed(other), strict=True)))


class _Quantity(NamedTuple):
    """A figure in each solved hour, and a part of it whose mean over all hours is known.

    Only the rest is estimated, so the competitive price serves as a control variate.
    """

    rest: Mapping[int, _Spread]
    known: Fraction = Fraction(0)
    known_in_tightest: Fraction = Fraction(0)

    def less(self, other: "_Quantity") -> "_Quantity":
        return _Quantity(
            {row: own.less(other.rest[row]) for row, own in self.rest.items()},
            self.known - other.known,
            self.known_in_tightest - other.known_in_tightest,
        )


class _Mean(NamedTuple):
    quantity: _Quantity
    estimate: Estimate


class Figures:
    """Means over the hours. `strata` is the sample that was solved, or None if there is none."""

    def __init__(
        self,
        market: HourlyMarket,
        screen: Screen,
        strata: Sequence[Stratum] | None,
        outcomes: Mapping[Key, Outcome],
    ) -> None:
        self.market, self.screen, self.strata, self.outcomes = market, screen, strata, outcomes
        self.step, self.decimals = market.cases[0].bids.step, Decimals(market.cases[0].bids)
        self.by_energy = Estimator(strata or (), market.energy)
        self.tightest = tightest_rows(screen)
        self.controls = [list(map(self.decimals.nearest, own)) for own in screen.competitive]
        self._known = [weighted_mean(own, market.energy) for own in self.controls]
        self.competitive = list(map(self.decimals.nearest, self._known))
        whole = sum(market.energy)
        self._known_in_tightest = [
            Fraction(sum(own[row] * market.energy[row] for row in self.tightest), whole)
            for own in self.controls
        ]

    def _quantity(self, case: int, rule: str, spread: Callable[[Outcome], _Spread]) -> _Quantity:
        control = self.controls[case]
        rest = {
            row: _Spread(*(x - control[row] for x in spread(self.outcomes[row, case, rule])))
            for row in self.by_energy.shares
        }
        return _Quantity(rest, self._known[case], self._known_in_tightest[case])

    def error(self, estimator: Estimator, *values: Callable[[int], Fraction]) -> Fraction | None:
        """The largest of their errors of sampling, or None if every hour was solved."""
        errors = (estimator.error(value, self.step) for value in values)
        return max((self.decimals.up(Fraction(x)) for x in errors if x is not None), default=None)

    def _estimate(self, quantity: _Quantity, floor: Fraction, ceiling: Fraction) -> Estimate:
        """`floor` and `ceiling` are what is known of the mean from elsewhere."""
        rest, decimals, estimator = quantity.rest, self.decimals, self.by_energy
        parts = [partial(lambda k, row: rest[row][k], k) for k in range(4)]
        means = (min(max(quantity.known + estimator.mean(x), floor), ceiling) for x in parts)
        lower, low, high, upper = means
        lower, upper = decimals.down(lower), decimals.up(upper)
        low, high = decimals.nearest(low), decimals.nearest(high)
        lower_error, upper_error = self.error(estimator, parts[0]), self.error(estimator, parts[3])
        error, share = self.error(estimator, *parts[1:3]), None
        if low > (error or 0) or high < -(error or 0):
            tightest = quantity.known_in_tightest + estimator.mean(
                lambda row: (rest[row].low + rest[row].high) / 2 * (row in self.tightest)
            )
            share = round(2 * tightest / (low + high), 4)
        least, most = lower - (lower_error or 0), upper + (upper_error or 0)
        widest = max(least, floor), min(most, ceiling)
        return Estimate(between(low, high), error, lower, upper, *widest, share)

    def _level(self, case: int, rule: str, spread: Callable[[Outcome], _Spread]) -> _Mean:
        """A mean price. Its estimate is kept within the bids, as the true mean is."""
        quantity, bids = self._quantity(case, rule, spread), self.market.cases[case].bids
        limits = self.decimals.down(bids.min), self.decimals.up(bids.max)
        return _Mean(quantity, self._estimate(quantity, *limits))

    def _difference(self, first: _Mean, second: _Mean) -> Estimate:
        """It is estimated hour by hour, since much of what varies is common to both."""
        (quantity, one), (less, other) = first, second
        return self._estimate(quantity.less(less), one.least - other.most, one.most - other.least)

    def cases(self, rules: Sequence[str]) -> tuple[StudyCase, ...]:
        """The base, and then the other cases."""
        found, less = [], self._difference
        base: dict[str, _Mean] = {}
        for k, case in enumerate(self.market.cases):
            result = StudyCase(
                case.name,
                case.changes,
                self.market.herfindahl_index(case),
                int(self.screen.pivotal[k].sum()),
                int(self.screen.short[k].sum()),
                self.competitive[k],
            )
            if self.strata:
                means = {rule: self._level(k, rule, _prices) for rule in rules}
                at_cost = self._level(k, rules[0], lambda one: _Spread(*[one.at_cost] * 4))
                result = replace(
                    result,
                    at_cost_price=ends(at_cost.estimate.price)[0],
                    rules={rule: mean.estimate for rule, mean in means.items()},
                    markup={rule: less(mean, at_cost) for rule, mean in means.items()},
                    versus_base={rule: less(means[rule], mean) for rule, mean in base.items()},
                    versus_first_rule={r: less(means[r], means[rules[0]]) for r in rules[1:]},
                )
                base = base or means
            found.append(result)
        return tuple(found)


def _prices(outcome: Outcome) -> _Spread:
    return _Spread(outcome.lower, *ends(outcome.price), outcome.upper)


def weighted_mean(values: Sequence[Fraction], weights: Sequence[Fraction]) -> Fraction:
    return Fraction(sum(x * w for x, w in zip(values, weights, strict=True)), sum(weights))
