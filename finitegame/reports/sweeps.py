"""A sweep as tables and as JSON. Equilibria found and proven ranges never share a column."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from rich.console import Group, RenderableType

from finitegame.errors import as_flags
from finitegame.games.numbers import (
    Number,
    at_least,
    at_most,
    digits_apart,
    ends,
    percent,
    rounded,
)
from finitegame.reports.assumptions import assumed, assumptions, fringe_lowers
from finitegame.reports.markets import heading
from finitegame.reports.text import counted, plain, printable, table
from finitegame.reports.years import price_span, year_view
from finitegame.runtime.budget import STOPS
from finitegame.sweeps.plan import Sweep, rule_at
from finitegame.sweeps.rows import SweepRow, proven_prices

_MOST_ROWS = 60
_MOST_REASONS = 6
_OPEN_DIGITS = 4  # in the table with two ranges to a row, so that it fits 80 columns
_VARIED = {
    "cap": "highest bid",
    "floor": "lowest bid",
    "step": "bid step",
    "sold-ahead": "share sold ahead",
    "rule": "the rule's number",
}
_STATUS = {"none": "none exists"}


def varied(sweep: Sweep) -> str:
    """What a sweep varies, in words."""
    if sweep.producers:
        what = "share sold ahead by" if sweep.vary == "sold-ahead" else f"{sweep.vary} of"
        few = len(sweep.producers) <= 3
        whose = ", ".join(sweep.producers) if few else counted(len(sweep.producers), "producer")
        return f"{what} {printable(whose)}"
    if sweep.vary == "demand":
        demand = sweep.market.demand
        words = "mean demand" if len(demand) > 1 else "demand"
        return f"{words} at a price of 0" if any(one.slope for one in demand) else words
    return _VARIED[sweep.vary]


def sweep_document(sweep: Sweep) -> dict[str, Any]:
    return {
        "vary": sweep.vary,
        "producers": sweep.producers,
        "pure": sweep.pure,
        "complete": sweep.complete,
        "missing": sweep.missing,
        "assumptions": _assumptions(sweep),
        "rows": [vars(row) | {"reason": row.reason and as_flags(row.reason)} for row in sweep.rows],
        "levels": list(map(vars, sweep.levels)),
        "year": sweep.year and asdict(sweep.year),
    }


def sweep_view(sweep: Sweep) -> RenderableType:
    kind = "Pure equilibrium" if sweep.pure else "Equilibrium"
    parts = [
        heading(sweep.market, demand=_demand(sweep)),
        plain(f"{kind} prices by {varied(sweep)}:"),
        _table(sweep),
        plain(printable(assumed(_assumptions(sweep)))),
        *map(plain, _meanings(sweep)),
        *(plain(text, "dim") for text in _troubles(sweep)),
    ]
    tally = Counter("complete" if row.status == "none" else row.status for row in sweep.rows)
    counts = ", ".join(f"{count:,} {status}" for status, count in sorted(tally.items()))
    parts.append(plain(f"{counted(len(sweep.rows), 'row')}: {counts or 'none finished'}.", "bold"))
    if sweep.missing:
        parts.append(plain(f"Interrupted, with {counted(sweep.missing, 'row')} to go."))
    if sweep.year:
        parts += ["", year_view(sweep.year, sweep.pure, sweep.complete)]
    return Group(*parts)


def _assumptions(sweep: Sweep) -> list[str]:
    market, shares = sweep.market, sorted({share for _, share in sweep.sold_ahead})
    lowered = (
        row.rule
        for row in sweep.rows
        if row.dearest is not None
        and fringe_lowers(market, rule_at(sweep, (row.value, row.rule)).name, [row.dearest])
    )
    ahead = None
    if sweep.vary == "sold-ahead":
        ahead = "the share sold ahead is of a firm's output at cost"
    elif shares:
        span = " to ".join(dict.fromkeys(map(percent, (shares[0], shares[-1]))))
        sell = counted(len(sweep.sold_ahead), "firm sells", "firms sell")
        ahead = f"{sell} ahead {span} of the output at cost"
    elif sweep.vary == "demand" and market.sold_ahead:
        ahead = f"{rounded(market.sold_ahead)} MW is sold ahead"
    return assumptions(market, lowered, ahead)


def _demand(sweep: Sweep) -> str | None:
    """Words for the heading in place of the market's own demand, where no row has that."""
    if sweep.levels:
        return f"demand in {counted(len(sweep.levels), 'level')}"
    fixed = not any(scenario.slope for scenario in sweep.market.demand)
    if sweep.vary == "demand" and fixed and len(sweep.market.demand) == 1:
        return f"demand {price_span(sweep.values[0], sweep.values[-1])}"
    return None


def _table(sweep: Sweep) -> RenderableType:
    is_open = any(row.status == "incomplete" for row in sweep.rows)
    has_bounds = any(row.low is not None for row in sweep.rows)
    digits = digits_apart(sweep.values)

    def cell(number: Number | None) -> str:
        return "" if number is None else rounded(number)

    def cells(row: SweepRow) -> dict[str, str]:
        line = {"Value": rounded(row.value, digits)}
        if sweep.levels:
            hours = rounded(sweep.hours_at[row.value], _OPEN_DIGITS)
            line = {"Demand": line["Value"], "Hours": hours}
        line |= {"Rule": row.rule, "Competitive": cell(row.competitive_price)}
        if is_open:
            line |= {"Found": _found(row), "All, proven": _proven(row, sweep.pure)}
        else:
            line |= {"Cheapest": cell(row.cheapest), "Dearest": cell(row.dearest)}
        if has_bounds and not sweep.levels:
            line |= {"L": cell(row.low), "H": cell(row.high)}
        return line if is_open else line | {"Status": _STATUS.get(row.status, row.status)}

    hidden, half = len(sweep.rows) - _MOST_ROWS, _MOST_ROWS // 2
    lines = list(map(cells, sweep.rows[:half] + sweep.rows[-half:] if hidden > 0 else sweep.rows))
    rows = [list(line.values()) for line in lines]
    if hidden > 0:
        rows.insert(half, ["...", counted(hidden, "more row")])
    return table(lines[0] if lines else (), rows)


def _found(row: SweepRow) -> str:
    if row.found_cheapest is not None and row.found_dearest is not None:
        return price_span(row.found_cheapest, row.found_dearest, _OPEN_DIGITS)
    if row.approximate_price is not None:
        return f"({rounded(row.approximate_price, _OPEN_DIGITS)})"
    return what_is_missing(row)


def what_is_missing(row: SweepRow) -> str:
    """Why a row has no price that was found."""
    if row.status == "incomplete" and any(stop in (row.reason or "") for stop in STOPS):
        return "stopped"
    return {"none": "none exists", "failed": "failed"}.get(row.status, "none found")


def _proven(row: SweepRow, pure: bool) -> str:
    prices = proven_prices(row, pure)
    if prices is None:
        return "unknown" if row.status == "incomplete" else ""
    if row.status == "complete":
        return price_span(*prices, _OPEN_DIGITS)
    lowest, highest = ends(prices[0])[0], ends(prices[1])[1]
    return f"{at_least(lowest, _OPEN_DIGITS)} to {at_most(highest, _OPEN_DIGITS)}"


def _meanings(sweep: Sweep) -> list[str]:
    sentences = []
    if any(row.status == "incomplete" for row in sweep.rows):
        sentences.append(
            "The equilibria found are examples. Others may exist, within the proven range."
        )
    regrets = [row.approximate_regret for row in sweep.rows if row.approximate_regret is not None]
    if regrets:
        sentences.append(
            "A price in brackets is approximate: no equilibrium was proven, and a producer can "
            f"still gain up to {at_most(max(regrets), _OPEN_DIGITS)} by bidding otherwise."
        )
    if below := sum(bool(row.below_cost) for row in sweep.rows):
        sentences.append(
            f"As found, bids below cost support a price in {counted(below, 'row')}; "
            "--no-below-cost forbids them."
        )
    return sentences


def _troubles(sweep: Sweep) -> list[str]:
    troubles: dict[tuple[str, str], list[SweepRow]] = {}
    for row in sweep.rows:
        if row.reason:
            troubles.setdefault((row.status, row.reason), []).append(row)
    failures_first = sorted(troubles.items(), key=lambda item: item[0][0] != "failed")
    return [
        f"{status.capitalize()} ({counted(len(rows), 'row')}, first at {rounded(rows[0].value)}): "
        f"{printable(as_flags(reason))}."
        for (status, reason), rows in failures_first[:_MOST_REASONS]
    ]
