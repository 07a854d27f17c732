"""Reading a series of demand."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from typing import Any

from finitegame.errors import InputError, wrong_type
from finitegame.formats.demand.layout import (
    Kind,
    SeriesLayout,
    column_kinds,
    is_absent,
    kind,
    one_value_a_row,
)
from finitegame.formats.demand.options import DemandOptions
from finitegame.formats.demand.stamps import DAY
from finitegame.formats.demand.timeline import Reading, Timeline, hours, timeline
from finitegame.formats.demand.times import TimeReader, Times, part_of_time
from finitegame.formats.demand.values import Values, column_name, demand_column, named_column
from finitegame.formats.files import PathLike, placed
from finitegame.formats.options import with_keywords
from finitegame.formats.tables.filters import meeting, note_skipped
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.sources import read_table
from finitegame.formats.tables.table import MAX_ROWS, Row, Table, is_error, rows_of
from finitegame.games.numbers import exact, nearest_float, rounded
from finitegame.markets.demand_series import DemandSeries

_SUMMARY = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|mean|average|mittel(wert)?"
    r"|(max|min)(imum)?|peak)\b",
    re.IGNORECASE,
)
_MINUTES_BY_COUNT = {days * DAY // step: step for days in (365, 366) for step in (15, 30, 60)}
_AREA = "area|zone|region|country|mapcode|gebiet|^land$|scenario"
_OUTLIER = 5  # times the value that only one hour in twenty exceeds


@with_keywords(DemandOptions)
def read_demand(source: PathLike | Any, options: DemandOptions) -> DemandSeries:
    """The demand in a table with a row for each hour, quarter-hour or other period, in MW.

    Whatever is skipped, converted or assumed is in the series' `notes`, and a table that leaves a
    figure in doubt is refused. Missing values are counted and never filled in.

    Parameters
    ----------
    source : path, pandas.Series, pandas.DataFrame or sequence of numbers
        A path is that of a CSV, TSV or xlsx file.
    column : str or list of str, optional
        The header of the demand, a part of it, or the column's number from 1. Several are added.
    subtract : str or list of str, optional
        Columns to take off the demand, such as the output of wind and sun.
    where : str, list of str or mapping, optional
        Keep the rows that meet each `"COLUMN=VALUE"` and `"COLUMN!=VALUE"`.
    unit : str, optional
        The unit of the figures, such as "GW", or "MWh" for the energy in each row's period.
    minutes : int, optional
        The length of a row's period, where there are no time stamps.
    peak : number, optional
        Scale the series so that its highest value is this many MW.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    encoding, sheet : str, optional
        The code page of a text file, and the sheet of a workbook.

    Returns
    -------
    DemandSeries

    Raises
    ------
    InputError
        If the table or an option is wrong or ambiguous.
    TooLargeError
        Past 100,000 rows or 100 MB.

    Examples
    --------
    >>> series = read_demand([100, 120, None, 90], unit="MWh", minutes=15)
    >>> [int(value) for value in series.values], series.missing_hours
    ([400, 480, 360], Fraction(1, 4))
    """
    minutes, highest = options.minutes, None if options.peak is None else exact(options.peak)
    table = _table(source, options.encoding, options.sheet)
    with placed(source if isinstance(source, str | os.PathLike) else "the series"):
        table = one_value_a_row(table)
        notes = list(table.notes)
        columns = Headers(table.header, notes)
        kinds = column_kinds(table.rows, len(columns.headers))
        rows, remarks = _sorted_out(table, kinds, notes)
        rows = meeting(rows, columns, options.conditions, notes)
        if not options.conditions:
            _refuse_several_areas(rows, columns, kinds)
        signs = _signs(columns, kinds, rows, options.column, options.subtract)
        times = TimeReader(rows, columns, kinds, list(signs)).times()
        titled = replace(table, above=table.above + remarks)
        values = Values(
            titled, columns, options.mark, options.given_unit, scaled=highest is not None
        )
        readings, is_energy = _readings(rows, signs, values)
        if times and len(set(times.starts)) > 1:
            line = timeline(readings, times, notes)
            if minutes is not None and set(line.minutes) != {minutes}:
                raise InputError(
                    f"the time stamps are {line.minutes[0]} minutes apart, not {minutes}; leave "
                    "out `minutes=`"
                )
        else:
            times = None
            line = _in_order(readings, minutes or _guessed(rows, columns, is_energy), columns)
        series = _series(line, is_energy, highest, notes)
    what = " ".join(f"{'+' if s > 0 else '-'} {column_name(columns, k)}" for k, s in signs.items())
    return replace(series, notes=(_summary(what.removeprefix("+ "), line, times), *notes))


def _table(source: Any, encoding: str | None, sheet: str | None) -> Table:
    if hasattr(source, "to_frame") and hasattr(source, "iloc"):
        source = source.to_frame("demand" if source.name is None else source.name)
    if isinstance(source, str | os.PathLike) or hasattr(source, "iloc"):
        return read_table(source, SeriesLayout(), encoding, sheet)
    if not isinstance(source, Iterable) or isinstance(source, Mapping | bytes):
        raise wrong_type("the series", source, "a path, a pandas Series or a list of numbers")
    # Anything but a number or a gap is then refused with its position.
    rows = rows_of([str(value)] for value in islice(source, MAX_ROWS + 1))
    return Table([], Row(0, ["demand"]), rows, ",", [])


def _sorted_out(table: Table, kinds: list[Kind], notes: list[str]) -> tuple[list[Row], list[Row]]:
    """The rows of the series, and the remarks and totals among them."""
    figures = [k for k, found in enumerate(kinds) if found in ("number", "time")]
    if not figures:
        raise InputError("found no figures; a series needs a row with a number for each hour")
    last = next(
        row.number
        for row in reversed(table.rows)
        if any(kind(row.cell(k)) == kinds[k] for k in figures)
    )
    rows, remarks, totals = [], [], []
    for row in table.rows:
        first = next((cell for cell in row.cells if cell != ""), "")
        words = isinstance(first, str) and not first[:1].isdigit() and not is_absent(first)
        no_units = "time" in kinds and row is table.rows[0] and all(map(is_absent, row.cells))
        if row.cells == table.header.cells or no_units:
            remarks.append(row)
        elif words and _SUMMARY.match(str(first)) and kind(row.cell(figures[0])) == "words":
            totals.append(row)
        elif (words and str(first).startswith("#") and not is_error(first)) or (
            (row.number > last or (words and len(figures) > 1))
            and all(kind(row.cell(k)) in ("words", "missing") for k in figures)
            and not is_absent(first)
        ):
            remarks.append(row)
        else:
            rows.append(row)
    texts = [
        f"row {row.number} ({' '.join(map(str, row.cells))[:30].strip()!r})" for row in remarks
    ]
    note_skipped(notes, "of text", texts)
    note_skipped(notes, "that hold totals", [f"row {row.number}" for row in totals])
    if not rows:
        raise InputError("found no figures; a series needs a row with a number for each hour")
    return rows, remarks


def _refuse_several_areas(rows: list[Row], columns: Headers, kinds: list[Kind]) -> None:
    """Without time stamps, the rows of two areas would pass for one series of shorter periods."""
    for k in columns.matching(_AREA):
        areas = list(dict.fromkeys(str(row.cell(k)) for row in rows if row.cell(k) != ""))
        if kinds[k] == "words" and len(areas) > 1:
            raise InputError(
                f"{column_name(columns, k)} has several values ({some(areas, 4)}), so the rows are "
                f"not one series; pick one, as with `where='{columns.headers[k]}={areas[0]}'`"
            )


def _signs(
    columns: Headers, kinds: list[Kind], rows: list[Row], added: Any, subtracted: Any
) -> dict[int, int]:
    """The columns that make the demand: 1 for each that is added, and -1 for the others."""
    plus, minus = (
        [
            named_column(columns, str(name), keyword)
            for name in (
                names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
            )
            if name is not None
        ]
        for names, keyword in ((added, "column"), (subtracted, "subtract"))
    )
    plus = plus or [demand_column(columns, kinds, rows, minus)]
    for k in plus + minus:
        if (plus + minus).count(k) > 1:
            raise InputError(f"{column_name(columns, k)} is named twice; name it once")
    return dict.fromkeys(plus, 1) | dict.fromkeys(minus, -1)


def _readings(rows: list[Row], signs: dict[int, int], values: Values) -> tuple[list[Reading], bool]:
    """Each row's demand, missing if any part is, and whether it is in MWh rather than MW."""
    sums: list[Fraction | None] = [Fraction(0)] * len(rows)
    energies = set()
    for column, sign in signs.items():
        figures, is_energy = values.read(rows, column)
        energies.add(is_energy)
        sums = [
            None if total is None or x is None else total + sign * x
            for total, x in zip(sums, figures, strict=True)
        ]
    if len(energies) > 1:
        raise InputError("some of the columns hold energy and some power; use one unit")
    if all(total is None for total in sums):
        raise InputError("no row has a value in all of the columns")
    return [Reading(row.number, x) for row, x in zip(rows, sums, strict=True)], energies.pop()


def _guessed(rows: list[Row], columns: Headers, is_energy: bool) -> int:
    """The minutes that a row lasts where nothing says so, if a guess is safe enough."""
    for k, header in enumerate(columns.headers):
        if part_of_time(header) == "serial" and kind(rows[0].cell(k)) == "words":
            raise InputError(
                f"row {rows[0].number}, column {header!r}: cannot read {rows[0].cell(k)!r:.60} as "
                "a time; write it as 2024-01-31 07:15, or give the length of a row with `minutes=`"
            )
    spanned = rows[-1].number - rows[0].number + 1
    minutes = _MINUTES_BY_COUNT.get(len(rows)) or _MINUTES_BY_COUNT.get(spanned)
    if minutes is None and (is_energy or len(rows) > 366 * 24):
        raise InputError(
            f"the {len(rows):,} rows have no time stamps; say how long each lasts with `minutes=`"
        )
    columns.notes.append(
        f"The rows have no time stamps, so each was taken to last {minutes or 60} minutes; "
        "`minutes=` gives another length."
    )
    return minutes or 60


def _in_order(readings: list[Reading], minutes: int, columns: Headers) -> Timeline:
    """The timeline of rows with no times. In a single column, an empty row is a missing value."""
    *others, last = known = [one for one in readings if one.value is not None]
    values = [one.value for one in known if one.value is not None]
    if len(others) > 10 and abs(sum(values[:-1]) - values[-1]) < abs(values[-1]) / 1000:
        note_skipped(columns.notes, "that hold totals", [f"row {last.row}"])
        values.pop()
    absent = [one.row for one in readings if one.value is None]
    numbers = [one.row for one in readings[: len(values) + len(absent)]]
    if len(columns.headers) == 1 and any(b - a == 1 for a, b in pairwise(numbers)):
        absent += [number for a, b in pairwise(numbers) for number in range(a + 1, b)]
    if absent:
        lost = hours(minutes * len(absent))
        columns.notes.append(f"Left out {lost} with no value, the first in row {min(absent)}.")
    return Timeline(values, [minutes] * len(values), minutes * len(absent))


def _series(
    line: Timeline, is_energy: bool, peak: Fraction | None, notes: list[str]
) -> DemandSeries:
    lengths = {minutes: Fraction(minutes, 60) for minutes in set(line.minutes)}
    durations, values = [lengths[minutes] for minutes in line.minutes], line.values
    if is_energy:
        values = [energy / length for energy, length in zip(values, durations, strict=True)]
    ordered = sorted(values, key=nearest_float)
    highest, usual = max(values), ordered[len(ordered) * 19 // 20]
    if highest <= 0:
        raise InputError("no value is above zero, so there is no demand")
    if highest > _OUTLIER * usual > 0:
        notes.append(
            f"The highest value, {rounded(highest)} MW, is far above the rest, which stay mostly "
            f"below {rounded(usual)} MW. It was kept; check that it is no error."
        )
    if idle := sum(length for x, length in zip(values, line.minutes, strict=True) if x <= 0):
        notes.append(
            f"Demand is zero or less, down to {rounded(ordered[0])} MW, in {hours(idle)}. Nothing "
            "is bought then; if such figures stand for missing values, empty their cells."
        )
    if max(line.minutes) > 60:
        notes.append(
            f"A value stands for {hours(max(line.minutes))}, which hides the peaks within."
        )
    if peak is not None:
        notes.append(f"Scaled the series from a peak of {rounded(highest)} to {rounded(peak)} MW.")
        values = [x * peak / highest for x in values]
    return DemandSeries(tuple(values), tuple(durations), Fraction(line.missing, 60))


def _summary(what: str, line: Timeline, times: Times | None) -> str:
    lengths = " or ".join(map(str, sorted(set(line.minutes))))
    text = f"Read {hours(sum(line.minutes))} of demand from {what}, in steps of {lengths} minutes"
    if times and times.dated:
        text += f", from {times.spoken(min(times.starts))} to {times.spoken(max(times.starts))}"
    return text + "."
