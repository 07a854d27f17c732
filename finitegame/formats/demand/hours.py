"""A table with a row for each hour or other period: its times, and its columns of figures."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, NamedTuple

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
from finitegame.formats.demand.values import (
    Values,
    column_name,
    figure_columns,
    listed,
    named_column,
    named_unit,
)
from finitegame.formats.files import PathLike, placed
from finitegame.formats.tables.filters import meeting, note_skipped
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.sources import read_table
from finitegame.formats.tables.table import MAX_ROWS, Row, Table, is_error, rows_of
from finitegame.formats.tables.units import Unit

_SUMMARY = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|mean|average|mittel(wert)?"
    r"|(max|min)(imum)?|peak)\b",
    re.IGNORECASE,
)
_MINUTES_BY_COUNT = {days * DAY // step: step for days in (365, 366) for step in (15, 30, 60)}
_AREA = "area|zone|region|country|mapcode|gebiet|^land$|scenario"


class Column(NamedTuple):
    """Figures in the standard unit of their role, None where a cell is empty.

    `unit` is the one that the table gave them in, if it said.
    """

    header: str
    values: Sequence[Fraction | None]
    unit: Unit | None


@dataclass(frozen=True)
class Hours:
    """The periods of a table that have a figure, in the order of time.

    Each has its number among the file's `rows`, and lasts `minutes` from its entry in `starts`.
    `missing` counts the minutes between them. `times` is None if the rows have no time stamps.
    """

    source: str
    rows: Sequence[int]
    starts: Sequence[int]
    minutes: Sequence[int]
    missing: int
    times: Times | None
    columns: Mapping[str, Column]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def durations(self) -> list[Fraction]:
        """The hours that each period lasts."""
        lengths = {minutes: Fraction(minutes, 60) for minutes in set(self.minutes)}
        return [lengths[minutes] for minutes in self.minutes]

    def time(self, period: int) -> str:
        return (self.times or Times([], dated=False)).spoken(self.starts[period])

    def place(self, period: int, name: str) -> str:
        """A cell as a message names it."""
        header = self.columns[name].header
        return f"{self.source}: row {self.rows[period]}, column {header!r} ({self.time(period)})"

    def complete(self, name: str) -> list[Fraction]:
        """A column that must have a figure in every period."""
        values = self.columns[name].values
        if empty := [k for k, value in enumerate(values) if value is None]:
            more = f" here and in {len(empty) - 1:,} more rows" if empty[1:] else ""
            raise InputError(
                f"{self.place(empty[0], name)}: there is no figure{more}; fill it in, or leave "
                "out the row"
            )
        return [value for value in values if value is not None]

    def aligned(self, other: "Hours") -> "Hours":
        """This table with just the periods of another, all of which it must have."""
        notes = list(self.notes)
        dated = [bool(one.times and one.times.dated) for one in (self, other)]
        if not all(dated):
            if (self.missing or other.missing) and self.starts != other.starts:
                raise InputError(
                    f"{self.source} and {other.source} have gaps in different places, and not "
                    "both have dates; give both a column of times"
                )
            if len(self) != len(other):
                raise InputError(
                    f"{self.source} has {len(self):,} periods and {other.source} has "
                    f"{len(other):,}; give both the same rows, or a column of times"
                )
            notes.append(f"Matched its rows with those of {other.source} by their order.")
            return replace(self, notes=tuple(notes))
        own, taken = {when: k for k, when in enumerate(self._periods())}, []
        for k, when in enumerate(other._periods()):
            if when not in own:
                raise InputError(
                    f"{self.source} has no row for {other.time(k)}, which is row {other.rows[k]} "
                    f"of {other.source}; it runs from {self.time(0)} to {self.time(-1)}; give "
                    "both tables the same times"
                )
            if self.minutes[own[when]] != other.minutes[k]:
                raise InputError(
                    f"{self.source}: row {self.rows[own[when]]} lasts {self.minutes[own[when]]} "
                    f"minutes, but row {other.rows[k]} of {other.source} lasts "
                    f"{other.minutes[k]}; give both tables the same times"
                )
            taken.append(own[when])
        if self.times and other.times and self.times.local != other.times.local:
            utc, plain = (other, self) if self.times.local else (self, other)
            notes.append(f"Took the times in {plain.source} as UTC, like those in {utc.source}.")
        if len(taken) < len(self):
            notes.append(
                f"Did not use {len(self) - len(taken):,} rows, whose times {other.source} lacks."
            )
        columns = {
            name: column._replace(values=[column.values[k] for k in taken])
            for name, column in self.columns.items()
        }
        rows = [self.rows[k] for k in taken]
        return replace(other, source=self.source, rows=rows, columns=columns, notes=tuple(notes))

    def _periods(self) -> Iterable[tuple[int, int]]:
        """Each start with its turn, since one comes twice when the clocks go back."""
        seen: Counter[int] = Counter()
        for start in self.starts:
            seen[start] += 1
            yield start, seen[start]


def read_hours(
    source: PathLike | Any, wanted: Mapping[str, str] | str, options: DemandOptions | None = None
) -> Hours:
    """The columns that `wanted` names, each with its role; or all of them, given only a role.

    The roles are "demand" for any power, "cost" for a price of electricity, "fuel_price",
    "co2_price" and "availability".
    """
    table = HourTable(source, options or DemandOptions(), "the data frame")
    with placed(table.source):
        if isinstance(wanted, str):
            return table.read(every := table.every_column(), dict.fromkeys(every, wanted))
        found = {name: named_column(table.columns, name, "column") for name in wanted}
        return table.read({name: [(found[name], 1)] for name in wanted}, wanted)


Terms = Sequence[tuple[int, int]]
"""The columns that add up to a figure, each with its sign."""


class HourTable:
    """A table of hours whose rows have been chosen, and whose columns are still to be."""

    def __init__(self, source: Any, options: DemandOptions, nameless: str) -> None:
        self.options = options
        self.source = str(source) if isinstance(source, str | os.PathLike) else nameless
        table = _table(source, options.encoding, options.sheet)
        with placed(self.source):
            table = one_value_a_row(table)
            self.notes = list(table.notes)
            self.columns = Headers(table.header, self.notes)
            self.kinds = column_kinds(table.rows, len(self.columns.headers))
            rows, remarks = _sorted_out(table, self.kinds, self.notes)
            self.rows = meeting(rows, self.columns, options.conditions, self.notes)
            if not options.conditions:
                _refuse_several_areas(self.rows, self.columns, self.kinds)
        self.table = replace(table, above=table.above + remarks)

    @cached_property
    def figures(self) -> list[int]:
        return figure_columns(self.columns, self.kinds, self.rows)

    def every_column(self) -> dict[str, Terms]:
        """Each column of figures under its header, less any unit."""
        found: dict[str, Terms] = {}
        for k, header in enumerate(self.columns.headers):
            if self.kinds[k] != "number" or part_of_time(header):
                continue
            name = named_unit(header)[0]
            if name in found:
                both = listed(self.columns, (found[name][0][0], k))
                raise InputError(f"{both} have the same header; keep one")
            found[name] = [(k, 1)]
        if not found:
            raise InputError(f"found no column of figures; {self.columns.listing()}")
        return found

    def read(self, wanted: Mapping[str, Terms], roles: Mapping[str, str]) -> Hours:
        """The periods, with the figures that are `wanted` under each name."""
        options, rows, notes = self.options, self.rows, self.notes
        taken = [k for terms in wanted.values() for k, _ in terms]
        times = TimeReader(rows, self.columns, self.kinds, taken).times()
        if unused := [k for k in self.figures if k not in taken]:
            advice = "" if len(wanted) > 1 else "; `column=` picks another column"
            notes.append(f"Did not use {listed(self.columns, unused)}{advice}.")
        scaled = options.peak is not None
        values = Values(self.table, self.columns, options.mark, options.given_unit, scaled)
        columns = {name: self._sum(values, terms, roles[name]) for name, terms in wanted.items()}
        if values.unitless:
            names = some(column_name(self.columns, k) for k in values.unitless).replace(
                ", column", ","
            )
            notes.append(f"Took {names} as MW; `unit=` gives another unit.")
        energies = [
            name for name, one in columns.items() if roles[name] == "demand" and _is_energy(one)
        ]
        lines = zip(*(column.values for column in columns.values()), strict=True)
        readings = [
            Reading(k, row.number, line if any(x is not None for x in line) else None)
            for k, (row, line) in enumerate(zip(rows, lines, strict=True))
        ]
        if times and len(set(times.starts)) > 1:
            line = timeline(readings, times, notes)
            if options.minutes is not None and set(line.minutes) != {options.minutes}:
                raise InputError(
                    f"the time stamps are {line.minutes[0]} minutes apart, not {options.minutes}; "
                    "leave out `minutes=`"
                )
        else:
            times = None
            minutes = options.minutes or _guessed(rows, self.columns, bool(energies))
            line = _in_order(readings, minutes, self.columns)
        for name, column in columns.items():
            figures = [column.values[k] for k in line.positions]
            if name in energies:
                pairs = zip(figures, line.minutes, strict=True)
                figures = [x and x * 60 / minutes for x, minutes in pairs]
            columns[name] = column._replace(values=figures)
        numbers = [rows[k].number for k in line.positions]
        return Hours(
            self.source, numbers, line.starts, line.minutes, line.missing, times, columns, (*notes,)
        )

    def _sum(self, values: Values, terms: Terms, role: str) -> Column:
        """The terms added up. A figure is missing if any of its parts is."""
        total = None
        for k, sign in terms:
            part = Column(self.columns.headers[k], *values.read(self.rows, k, role))
            if total is None:
                total = part
                continue
            if _is_energy(part) != _is_energy(total):
                raise InputError("some of the columns hold energy and some power; use one unit")
            pairs = zip(total.values, part.values, strict=True)
            sums = [None if x is None or y is None else x + sign * y for x, y in pairs]
            total = total._replace(values=sums)
        if total is None or all(x is None for x in total.values):
            raise InputError("no row has a value in all of the columns")
        return total


def _is_energy(column: Column) -> bool:
    return bool(column.unit and column.unit.energy)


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
        if all(row.cell(k) == cell for k, cell in enumerate(table.header.cells)) or no_units:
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
    known = [one for one in readings if one.value is not None]
    *others, last = (one.value[0] or Fraction(0) for one in known if one.value)
    if len(others) > 10 and abs(sum(others, Fraction(0)) - last) < abs(last) / 1000:
        note_skipped(columns.notes, "that hold totals", [f"row {known.pop().row}"])
    absent = [one.row for one in readings if one.value is None]
    numbers = [one.row for one in readings[: len(known) + len(absent)]]
    if len(columns.headers) == 1 and any(b - a == 1 for a, b in pairwise(numbers)):
        absent += [number for a, b in pairwise(numbers) for number in range(a + 1, b)]
    if absent:
        lost = hours(minutes * len(absent))
        columns.notes.append(f"Left out {lost} with no value, the first in row {min(absent)}.")
    positions = [one.position for one in known]
    starts = [minutes * k for k in positions]
    return Timeline(positions, starts, [minutes] * len(known), minutes * len(absent))
