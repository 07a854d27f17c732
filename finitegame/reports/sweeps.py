"""A sweep as a table, as JSON and as a data frame."""

import io
from collections import Counter
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.games.numbers import Enclosure, Number, rounded, show
from finitegame.reports.markets import heading
from finitegame.reports.text import counted, plain, printable, table
from finitegame.sweeps.rows import Sweep, SweepRow
from finitegame.sweeps.table import HEADER, row_line

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 60
_MOST_REASONS = 6
_STATUS = {"none": "none exists"}


def varied(sweep: Sweep) -> str:
    """What a sweep varies, in words."""
    if sweep.producers:
        few = len(sweep.producers) <= 3
        whose = ", ".join(sweep.producers) if few else counted(len(sweep.producers), "producer")
        return f"{sweep.vary} of {printable(whose)}"
    if sweep.vary == "demand":
        demand = sweep.market.demand
        sloped = any(scenario.slope for scenario in demand)
        return "mean " * (len(demand) > 1) + "demand" + " at a price of 0" * sloped
    return {"cap": "highest bid", "floor": "lowest bid", "step": "bid step"}[sweep.vary]


def sweep_document(sweep: Sweep) -> dict[str, Any]:
    return {
        "vary": sweep.vary,
        "producers": sweep.producers,
        "pure": sweep.pure,
        "complete": sweep.complete,
        "missing": sweep.missing,
        "rows": [vars(row) for row in sweep.rows],
    }


def sweep_frame(sweep: Sweep, pandas: Any) -> "DataFrame":
    """The sweep's CSV file, without what it does to suit a spreadsheet."""
    text = HEADER.lstrip("\ufeff") + "".join(row_line(sweep, row) for row in sweep.rows)
    frame = pandas.read_csv(io.StringIO(text))
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("integer"), float))
    return frame.drop(columns="exact").assign(
        market=sweep.market.name,
        producers=" + ".join(sweep.producers),
        reason=[row.reason for row in sweep.rows],
        pure_prices=[
            tuple(map(float, row.pure_prices)) if sweep.pure and row.status != "failed" else None
            for row in sweep.rows
        ],
    )


def _cells(row: SweepRow) -> tuple[str, ...]:
    def cell(number: Number | None) -> str:
        if number is None:
            return ""
        return show(number) if isinstance(number, Enclosure) else rounded(number)

    figures = map(cell, (row.cheapest, row.dearest, row.low, row.high))
    return cell(row.value), row.rule, *figures, _STATUS.get(row.status, row.status)


def sweep_view(sweep: Sweep) -> RenderableType:
    rows = [_cells(row) for row in sweep.rows]
    if (hidden := len(rows) - _MOST_ROWS) > 0:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [("...", counted(hidden, "more row"))]
    kind = "Pure equilibrium" if sweep.pure else "Equilibrium"
    parts = [
        heading(sweep.market),
        plain(f"{kind} prices by {varied(sweep)}:"),
        table(["Value", "Rule", "Cheapest", "Dearest", "L", "H", "Status"], rows),
    ]
    troubles: dict[tuple[str, str], list[SweepRow]] = {}
    for row in sweep.rows:
        if row.reason:
            troubles.setdefault((row.status, row.reason), []).append(row)
    for (status, reason), alike in list(troubles.items())[:_MOST_REASONS]:
        where = f"{counted(len(alike), 'row')}, first at {rounded(alike[0].value)}"
        parts.append(plain(f"{status.capitalize()} ({where}): {printable(reason)}."))
    tally = Counter("complete" if row.status == "none" else row.status for row in sweep.rows)
    counts = ", ".join(f"{count:,} {status}" for status, count in sorted(tally.items()))
    parts.append(plain(f"{counted(len(sweep.rows), 'row')}: {counts or 'none finished'}.", "bold"))
    if tally["incomplete"]:
        meaning = "only the prices found" if sweep.pure else "proven enclosures"
        parts.append(plain(f"An incomplete row shows {meaning}."))
    if sweep.missing:
        parts.append(plain(f"Interrupted, with {counted(sweep.missing, 'row')} to go."))
    return Group(*parts)
