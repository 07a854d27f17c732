"""What a year of demand costs under each rule, for an analyst."""

from fractions import Fraction
from math import ceil, floor

from rich.console import Group, RenderableType

from finitegame.games.numbers import DIGITS, Number, at_least, at_most, change, ends, rounded
from finitegame.reports.text import plain, table
from finitegame.sweeps.year import RuleYear, Year, YearlyCost

_DIGITS = 4
_UNITS = ((10**9, " (billions)"), (10**6, " (millions)"), (1, ""))


def price_span(first: Number, last: Number, digits: int = DIGITS) -> str:
    """The prices of two equilibria, as one if they read the same. One `~` serves for both."""
    texts = [rounded(price, digits) for price in (first, last)]
    mark = "~" if any(text.startswith("~") for text in texts) else ""
    return mark + " to ".join(dict.fromkeys(text.removeprefix("~") for text in texts))


def year_view(year: Year, pure: bool, complete: bool) -> RenderableType:
    costs = [year.competitive, *(one.found_dearest for one in year.rules.values())]
    most = max(abs(ends(cost.payment)[1]) for cost in costs if cost)
    unit, words = next((size, words) for size, words in _UNITS if most >= size or size == 1)
    columns = ["Price", f"Payment{words}", "Markup"]

    def cells(first: YearlyCost | None, last: YearlyCost | None, outwards: bool) -> list[str]:
        if first is None or last is None:
            return ["none exists" if complete else "unknown"]
        prices = ends(first.price)[0], ends(last.price)[1]
        payments = ends(first.payment)[0] / unit, ends(last.payment)[1] / unit
        spans = [
            f"{at_least(low, _DIGITS)} to {at_most(high, _DIGITS)}"
            if outwards
            else price_span(low, high, _DIGITS)
            for low, high in (prices, payments)
        ]
        return [*spans, _markup(*prices, ends(year.at_cost.price)[0], outwards)]

    benchmarks = {year.at_cost: "at cost, on the grid"} | {year.competitive: "competitive"}
    competitive = [[name, *cells(cost, cost, False)[:2]] for cost, name in benchmarks.items()][::-1]
    proven = [
        [rule, *cells(one.cheapest, one.dearest, not complete)] for rule, one in year.rules.items()
    ]
    title = (
        f"Load-weighted price and yearly payment, for the {rounded(round(year.energy))} MWh of "
        "the series that this market supplies:"
    )
    parts: list[RenderableType] = [plain(title, "bold")]
    if complete:
        every = "All pure equilibria" if pure else "All equilibria"
        parts.append(table([every, *columns], [*competitive, *proven]))
    else:
        found = [
            [
                f"{rule}, approximate" if one.approximate_hours and one.found_dearest else rule,
                *cells(one.found_cheapest, one.found_dearest, False),
            ]
            for rule, one in year.rules.items()
        ]
        parts.append(table(["Equilibria found", *columns], [*competitive, *found]))
        parts.append(plain("These are examples. Other equilibria may exist, within these ranges:"))
        parts.append(table(["All, proven", *columns], proven))
    gaps = [text for rule, one in year.rules.items() for text in _gaps(rule, one, complete)]
    return Group(*parts, *map(plain, [*gaps, *_method(year)]))


def _markup(first: Fraction, last: Fraction, competitive: Fraction, outwards: bool) -> str:
    if competitive <= 0:
        return ""
    low, high = first / competitive - 1, last / competitive - 1
    if outwards:  # to the tenth of a percent that is shown
        low, high = Fraction(floor(1000 * low), 1000), Fraction(ceil(1000 * high), 1000)
    return " to ".join(dict.fromkeys(map(change, (low, high))))


def _gaps(rule: str, cost: RuleYear, complete: bool) -> list[str]:
    sentences = []
    if cost.unpriced_hours:
        what = "no pure equilibrium exists" if complete else "no equilibrium was found"
        sentences.append(f"Under {rule}, {what} in {_hours(cost.unpriced_hours)}.")
    elif cost.approximate_hours:
        sentences.append(
            f"Under {rule}, the figures found use approximate profiles for "
            f"{_hours(cost.approximate_hours)}."
        )
    return sentences


def _method(year: Year) -> list[str]:
    grouped, ungrouped = (
        rounded(cost.price, _DIGITS) for cost in (year.competitive, year.competitive_ungrouped)
    )
    sentences = [
        "Each hour is an auction at the demand of its level, so what is proven holds for these "
        "levels and not for each hour. Plants and costs stay the same all year; `finitegame study` "
        "takes each hour as it was."
    ]
    if year.competitive != year.competitive_ungrouped:
        sentences.append(
            f"Without levels, the competitive price is {ungrouped}, against {grouped} with them."
        )
    if year.hours != year.year_hours:
        sentences.append(
            f"The series has {_hours(year.hours)}; energy and payments are scaled to "
            f"{year.year_hours:,}."
        )
    return sentences


def _hours(hours: Fraction) -> str:
    return "1 hour" if hours == 1 else f"{rounded(hours)} hours"
