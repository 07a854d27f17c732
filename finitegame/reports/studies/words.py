"""A study's answer in sentences, for the terminal and for the page."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, log10
from typing import NamedTuple

from finitegame.games.numbers import Number, between, ends, percent
from finitegame.markets.rules import CLEAR
from finitegame.reports.text import counted
from finitegame.sweeps.studies.figures import Estimate, StudyCase
from finitegame.sweeps.studies.result import Study

_WHOLE: dict[str, Callable[[Fraction], int]] = {
    ROUND_FLOOR: floor,
    ROUND_CEILING: ceil,
    ROUND_HALF_EVEN: round,
}
_LARGE_SUMS = ((10**9, " billion"), (10**6, " million"), (1, ""))


class Finding(NamedTuple):
    """A sentence around its main `figure`, and one on what holds of all equilibria."""

    before: str
    figure: str
    after: str
    bound: str = ""

    def __str__(self) -> str:
        return f"{self.before} {self.figure}{self.after} {self.bound}".strip()


class Words:
    """The figures of one study as people read them. Every bound is rounded outwards."""

    def __init__(self, study: Study) -> None:
        market = study.market
        self.study, self.currency = study, market.currency
        self.unit = f"{market.currency}/MWh" if market.currency else "per MWh"
        self.hour = "hour" if set(market.lengths) == {1} else "period"
        self.is_sample = study.solved < study.total
        self._places = max(2, 1 - floor(log10(market.cases[0].bids.step)))

    def hours(self, count: int) -> str:
        return counted(count, self.hour)

    def price(self, number: Fraction, signed: bool = False, rounding: str = ROUND_HALF_EVEN) -> str:
        units = _WHOLE[rounding](number * 10**self._places)
        return f"{Decimal(units).scaleb(-self._places):{'+' * (signed and units > 0)},f}"

    def _is_one_figure(self, low: Fraction, high: Fraction) -> bool:
        """Whether two bounds differ only by having been rounded outwards."""
        return high - low < Fraction(1, 10 ** (self._places + 4))

    def estimate(self, number: Number, error: Fraction | None, signed: bool = False) -> str:
        """An estimate that is itself a range is given by its middle, with a wider interval."""
        low, high = ends(number)
        if error is None:
            return " to ".join(dict.fromkeys(self.price(end, signed) for end in (low, high)))
        spread = self.price(error + (high - low) / 2, False, ROUND_CEILING)
        return f"{self.price((low + high) / 2, signed)} ± {spread}"

    def _ends(self, number: Number) -> tuple[Fraction, ...]:
        """What `estimate` shows of a number."""
        return (sum(ends(number)) / Fraction(2),) if self.is_sample else ends(number)

    def found(self, one: Estimate, signed: bool = False) -> str:
        return self.estimate(one.price, one.error, signed)

    def range(self, one: Estimate, signed: bool = False) -> str:
        if self._is_one_figure(one.least, one.most):
            return self.price(one.least, signed)
        low = self.price(one.least, signed, ROUND_FLOOR)
        return f"{low} to {self.price(one.most, signed, ROUND_CEILING)}"

    def money(self, price: Fraction, rounding: str = ROUND_HALF_EVEN) -> str:
        """What a price comes to in a year, to three digits."""
        amount = price * self.study.yearly_energy
        size, word = next((one for one in _LARGE_SUMS if abs(amount) >= one[0]), (1, ""))
        digits = Context(3, rounding).divide(amount.numerator, amount.denominator * size)
        return f"{digits:,f}{word}"

    @cached_property
    def column_scale(self) -> tuple[int, str]:
        """The one multiple in which the tables give sums of money."""
        typical = self.study.yearly_energy * self.study.market.cases[0].bids.step
        return (10**6, " million") if typical >= 10**6 else (1, "")

    def _in_column(self, price: Fraction, rounding: str = ROUND_HALF_EVEN) -> str:
        amount = price * self.study.yearly_energy / self.column_scale[0]
        whole = _WHOLE[rounding](amount)
        return f"{whole:{'+' * (whole > 0)},}"

    def yearly(self, one: Estimate) -> str:
        """A difference found, as money a year for a table."""
        return " to ".join(dict.fromkeys(map(self._in_column, self._ends(one.price))))

    def yearly_range(self, one: Estimate) -> str:
        if self._is_one_figure(one.least, one.most):
            return self._in_column(one.least)
        low, high = (
            self._in_column(one.least, ROUND_FLOOR),
            self._in_column(one.most, ROUND_CEILING),
        )
        return f"{low} to {high}"

    def _a_year(self, amount: str) -> str:
        return f"{amount} {self.currency} a year".replace("  ", " ")

    def heading(self) -> str:
        study = self.study
        if not self.is_sample:
            return f"All {self.hours(study.total)} were solved, so the ranges are proven."
        if not study.solved:
            return f"Stopped before enough of the {self.hours(study.total)} were solved for a mean."
        return (
            f"{'Stopped early. ' * study.stopped}Estimated from a sample of {study.solved:,} of "
            f"{self.hours(study.total)}; ± gives the 95% interval."
        )

    def _found_a_year(self, price: Number) -> str:
        amount = " to ".join(dict.fromkeys(map(self.money, self._ends(price))))
        return self._a_year("about " * self.is_sample + amount)

    def level(self, case: StudyCase, rule: str) -> Finding:
        """What buyers pay under a rule, and how much of it is market power."""
        price, markup = case.rules[rule], case.markup[rule]
        return Finding(
            f"Under {rule} buyers pay",
            f"{self.found(price)} {self.unit}",
            f" ({self._found_a_year(price.price)}) in the equilibria found, of which "
            f"{self.found(markup)} is market power.",
            f"Over all equilibria, market power is at most "
            f"{self.price(markup.most, False, ROUND_CEILING)}.",
        )

    def difference(self, rule: str, one: Estimate) -> Finding:
        (low, high), error = ends(one.price), one.error or 0
        before, after = f"Under {rule} the price is", " in the equilibria found."
        if low == high == 0 and not error:
            figure = "the same"
        elif low <= error and high >= -error:
            before, figure = f"Under {rule} the price changes by", self.found(one, True)
            figure += f" {self.unit}"
            after = " in the equilibria found, which leaves the direction open."
        else:
            size = between(*sorted((abs(low), abs(high))))
            figure = f"{self.estimate(size, one.error)} {self.unit} "
            figure += "higher" if low > 0 else "lower"
            after = f" ({self._found_a_year(size)}){after}"
        return Finding(before, figure, after, f"Over all equilibria, it is {self._bounds(one)}.")

    def _bounds(self, one: Estimate) -> str:
        low, high = one.least, one.most

        def at_most(size: Fraction, way: str) -> str:
            money = self._a_year(self.money(size, ROUND_CEILING))
            return f"at most {self.price(size, False, ROUND_CEILING)} {way} ({money})"

        if self._is_one_figure(low, high):
            return "just that"
        if low < 0 < high:
            return f"{at_most(high, 'higher')} or {at_most(-low, 'lower')}"
        way, (least, most) = "higher" if high > 0 else "lower", sorted((abs(low), abs(high)))
        return f"at least {self.price(least, False, ROUND_FLOOR)} and {at_most(most, way)}"

    def base(self) -> list[Finding]:
        """The base case: the competitive price, the first rule, and the others against it."""
        base, after = self.study.cases[0], "."
        competitive = self.price(base.competitive_price)
        if base.at_cost_price is not None and self.price(base.at_cost_price) != competitive:
            after = (
                f", or {self.price(base.at_cost_price)} with costs lumped and rounded up to bids."
            )
        before = "If every plant bid its cost, the mean price would be"
        findings = [Finding(before, f"{competitive} {self.unit}", after)]
        if base.rules:
            findings.append(self.level(base, self.study.rules[0]))
        return findings + [self.difference(*item) for item in base.versus_first_rule.items()]

    def case(self, case: StudyCase) -> list[Finding]:
        return [self.difference(*item) for item in case.versus_base.items()]

    def back_test(self) -> str | None:
        if (test := self.study.observed) is None:
            return None
        misses = f"{self.price(test.competitive_mae)} for the merit order"
        means = f"{self.price(test.competitive_price)} for the merit order"
        if test.clearing_price is not None and test.clearing_mae is not None:
            price = self.estimate(test.clearing_price, test.clearing_price_error)
            miss = self.estimate(test.clearing_mae, test.clearing_mae_error)
            means, misses = f"{means} and {price} for {CLEAR}", f"{misses} and {miss} for {CLEAR}"
        opening = "The"
        if test.hours < self.study.total:
            opening = f"In the {self.hours(test.hours)} with an observed price, the"
        return (
            f"{opening} observed mean price is {self.price(test.price)} {self.unit}, against "
            f"{means}. The mean absolute error of a single {self.hour} is {misses}."
        )

    def tightest(self, one: Estimate) -> str:
        """The share of a figure that arises in the tightest tenth of the hours."""
        return "" if one.tightest_share is None else percent(one.tightest_share)
