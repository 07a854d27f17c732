"""A table with a row for each hour or other period: its times, and its columns of figures."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise
from typing import Any

from finitegame.errors import InputError, wrong_type
from finitegame.formats.demand.areas import added, by_area
from finitegame.formats.demand.choice import listed, named_column
from finitegame.formats.demand.layout import (
    SeriesLayout,
    column_kinds,
    kind,
    one_value_a_row,
    sorted_out,
)
from finitegame.formats.demand.options import DemandOptions
from finitegame.formats.demand.periods import Column, Hours
from finitegame.formats.demand.stamps import DAY
from finitegame.formats.demand.timeline import Reading, Timeline, hours, timeline
from finitegame.formats.demand.times import TimeReader, part_of_time
from finitegame.formats.demand.values import Values, named_unit
from finitegame.formats.demand.weights import (
    SNAPSHOT_WEIGHT,
    spread,
    weight_columns,
    with_snapshot_weights,
)
from finitegame.formats.files import PathLike
from finitegame.formats.tables.filters import meeting, note_skipped
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.sources import read_table, reading
from finitegame.formats.tables.table import MAX_ROWS, Row, Table, key, rows_of

__all__ = ["Column", "HourTable", "Hours", "Terms", "read_hours"]

_MINUTES_BY_COUNT = {days * DAY // step: step for days in (365, 366) for step in (15, 30, 60)}


def read_hours(
    source: PathLike | Any, wanted: Mapping[str, str] | str, options: DemandOptions | None = None
) -> Hours:
    """The columns that `wanted` names, each with its role; or all of them, given only a role.

    The roles are "demand" for any power, "cost" for a price of electricity, "fuel_price",
    "co2_price" and "availability".
    """
    table = HourTable(source, options or DemandOptions(), "the data frame")
    with reading(table.source, table.table):
        if isinstance(wanted, str):
            every = table.every_column(wanted)
            return table.read(every, dict.fromkeys(every, wanted), names=True)
        found = {name: named_column(table.columns, name, "column") for name in wanted}
        for name, k in found.items():
            if not key(table.columns.headers[k]).startswith(key(name)):
                table.notes.append(f"Took {table.columns.called(k)} for {name!r}.")
        return table.read({name: [(found[name], 1)] for name in wanted}, wanted)


Terms = Sequence[tuple[int, int]]
"""The columns that add up to a figure, each with its sign."""


class HourTable:
    """A table of hours whose rows have been chosen, and whose columns are still to be."""

    def __init__(self, source: Any, options: DemandOptions, nameless: str) -> None:
        self.options = options
        self.source = str(source) if isinstance(source, str | os.PathLike) else nameless
        table = _table(source, options.encoding, options.sheet)
        with reading(self.source, table):
            table = with_snapshot_weights(one_value_a_row(table))
            self.notes = list(table.notes)
            self.columns = columns = Headers(table.header, self.notes, options.ignored)
            self.kinds = column_kinds(table.rows, len(columns.headers))
            rows, remarks = sorted_out(table, self.kinds, self.notes)
            self.rows = meeting(rows, columns, options.conditions, self.notes)
            for k in columns.ignored:
                self.kinds[k] = "ignored"
            is_weighted = bool(columns.matching(key(SNAPSHOT_WEIGHT)))
            weight = options.weight or (SNAPSHOT_WEIGHT if is_weighted else None)
            self.weight = named_column(columns, str(weight), "weight") if weight else None
            self.weights = weight_columns(columns, self.kinds, self.rows)
        self.table = replace(table, above=table.above + remarks)

    def every_column(self, role: str) -> dict[str, Terms]:
        """Each column of figures under its header, less any unit."""
        found: dict[str, Terms] = {}
        for k in self.columns.offered:
            header = self.columns.headers[k]
            if self.kinds[k] != "number" or k == self.weight:
                continue
            # A plant may be called H or Day, but only a count is always whole and passes 1.
            texts = {str(row.cell(k)) for row in self.rows} if part_of_time(header) else set()
            is_count = all(map(str.isdecimal, texts)) and bool(texts - {"0", "1"})
            if part_of_time(header) and (is_count or k == 0):
                continue
            name = named_unit(header, role)[0]
            if name in found:
                both = listed(self.columns, (found[name][0][0], k))
                raise InputError(f"{both} have the same header; keep one")
            found[name] = [(k, 1)]
        if not found:
            raise InputError(f"found no column of figures; {self.columns.listing()}")
        return found

    def read(
        self, wanted: Mapping[str, Terms], roles: Mapping[str, str], *, names: bool = False
    ) -> Hours:
        """The periods, with the figures that are `wanted` under each name.

        If the headers are `names` of plants, no unit is sought within them.
        """
        columns, options = self.columns, self.options
        taken = [k for terms in wanted.values() for k, _ in terms]
        taken += [] if self.weight is None else [self.weight]
        for k in self.weights if self.weight is None else ():
            if k not in taken:
                remedy = (
                    f"give the hours that each row stands for with `weight={columns.headers[k]!r}`"
                )
                raise columns.doubt(k, "may weight the rows", remedy)
        if {"cost", "fuel_price", "co2_price"} & set(roles.values()):
            columns.currencies(self.rows)
        scaled = options.peak is not None
        values = Values(self.table, columns, options.mark, options.given_unit, scaled, names)
        areas = by_area(self.rows, columns, self.kinds, taken, adding=options.sum)
        parts = {
            area: self._series(rows, wanted, roles, taken, values) for area, rows in areas.items()
        }
        found = added(parts, roles, self.notes)
        if values.unitless:
            unitless = some(map(columns.called, dict.fromkeys(values.unitless)))
            self.notes.append(f"Took {unitless} as MW; `unit=` gives another unit.")
        others = [k for k in columns.offered if self.kinds[k] == "number" and k not in columns.used]
        others = [k for k in others if not part_of_time(columns.headers[k])]
        advice = "; `column=` picks another column" if others and [*wanted] == ["demand"] else ""
        columns.note_unused(self.rows, len(self.table.notes), advice)
        return replace(found, notes=tuple(dict.fromkeys(self.notes)))

    def _series(
        self,
        rows: list[Row],
        wanted: Mapping[str, Terms],
        roles: Mapping[str, str],
        taken: list[int],
        values: Values,
    ) -> Hours:
        """The periods of one area."""
        options, notes = self.options, self.notes
        times = TimeReader(rows, self.columns, self.kinds, taken).times()
        columns = {name: self._sum(rows, values, own, roles[name]) for name, own in wanted.items()}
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
            if options.minutes is not None and max(line.minutes) != options.minutes:
                raise InputError(
                    f"the time stamps are {max(line.minutes)} minutes apart, not "
                    f"{options.minutes}; leave out `minutes=`"
                )
        else:
            times = None
            minutes = options.minutes or (60 if self.weight is not None and not energies else None)
            minutes = minutes or _guessed(rows, self.columns, bool(energies))
            may_end_in_total = [*roles.values()] == ["demand"] and self.weight is None
            line = _in_order(readings, minutes, self.columns, may_end_in_total)
        for name, column in columns.items():
            figures = [column.values[k] for k in line.positions]
            if name in energies:
                pairs = zip(figures, line.minutes, strict=True)
                figures = [x and x * 60 / minutes for x, minutes in pairs]
            columns[name] = column._replace(values=figures)
        numbers = [rows[k].number for k in line.positions]
        found = Hours(
            self.source, numbers, line.starts, line.minutes, line.missing, times, columns, ()
        )
        if self.weight is None:
            return found
        name = self.columns.called(self.weight)
        weights = spread(values.read(rows, self.weight, "weight")[0], rows, name)
        notes.append(f"Each row stands for the hours that {name} gives it.")
        found = replace(found, weights=[weights[k] for k in line.positions], missing=0)
        return found.taking([k for k, length in enumerate(found.durations) if length])

    def _sum(self, rows: list[Row], values: Values, terms: Terms, role: str) -> Column:
        """The terms added up. A figure is missing if any of its parts is."""
        total = None
        for k, sign in terms:
            part = Column(self.columns.headers[k], *values.read(rows, k, role))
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


def _in_order(
    readings: list[Reading], minutes: int, columns: Headers, may_end_in_total: bool
) -> Timeline:
    """The timeline of rows with no times. In a single column, an empty row is a missing value."""
    known = [one for one in readings if one.value is not None]
    *others, last = (one.value[0] or Fraction(0) for one in known if one.value)
    if (
        may_end_in_total
        and len(others) > 10
        and abs(sum(others, Fraction(0)) - last) < abs(last) / 1000
    ):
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
