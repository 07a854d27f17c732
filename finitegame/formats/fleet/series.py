"""The time series that PyPSA and ASSUME keep beside a table of plants, and one hour of them.

A series has a row for each hour, labelled in its first column, and a column for each plant that
varies. PyPSA may label the rows with numbers, and keep their times in `snapshots`.
"""

import re
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, islice

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.network import RESULTS, periods
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.tables import quantities
from finitegame.formats.tables.filters import numbers_in
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Cell, Row, Table, cell_of, is_missing, key
from finitegame.games.numbers import exact, fraction_text

_ROLES = {
    "p_max_pu": "availability",
    "marginal_cost": "cost",
    "marginal_cost_quadratic": "quadratic_cost",
    "marginal_cost_quad": "quadratic_cost",  # a sheet's name has at most 31 characters
    "efficiency": "efficiency",
}


def is_assume(table: Table) -> bool:
    """Whether the table is ASSUME's list of power plants."""
    headers = set(map(key, table.header.cells))
    return table.name == "powerplant_units" or {"maxpower", "unitoperator"} <= headers


def at_hour(table: Table, options: FleetOptions, notes: list[str]) -> tuple[Table, int | None]:
    """The table with the figures of the chosen hour, if any, and the year of the fleet."""
    suffix = "" if table.delimiter is None else ".csv"
    if (curves := f"{table.name}-marginal_cost-pw") in table.beside:
        raise InputError(
            f"{curves}{suffix} holds piecewise costs, which cannot be read; give each piece a row "
            "of its own, with the plant as its owner, in a table elsewhere"
        )
    series = {f"{table.name}-{attribute}": attribute for attribute in _ROLES}
    if table.name == "powerplant_units":
        series["availability_df"] = "p_max_pu"
    series = {name: attribute for name, attribute in series.items() if name in table.beside}
    unread = rf"{re.escape(table.name)}-(?!({RESULTS})$)\w+"
    others = [name + suffix for name in table.beside.keys() - series if re.fullmatch(unread, name)]
    if others and "pnom" in map(key, table.header.cells):
        notes.append(
            f"Each plant offers any output, so these are not used: {some(sorted(others))}."
        )
    year = options.year
    if options.hour is None:
        if series:
            notes.append(
                "Did not use the time series beside the table "
                f"({some(name + suffix for name in series)}), so the plants in them have the "
                "table's own figures; `hour=` picks an hour."
            )
        return table, year
    if not series:
        raise InputError(
            "`hour=` picks a row of a time series such as "
            f"{table.name or 'generators'}-p_max_pu{suffix}, but none lies beside this table"
        )
    for name, attribute in series.items():
        with placed(name + suffix):
            label, lines = _hour_of(table, name, str(options.hour).strip())
            values = _means(lines, options.mark)
            if name == "availability_df":
                values |= _shares_of_megawatts(table, values, options, notes)
            table, count = _overlaid(table, attribute, values, options)
        mean = f", as the mean of its {len(lines) - 1} rows" if lines[2:] else ""
        notes.append(f"Took hour {label} of {name}{suffix}{mean}, for {count:,} of the plants.")
        if (period := label.partition(" ")[0]) in map(str, periods(table)):
            if year not in (None, int(period)):
                raise InputError(f"that hour is in the period {period}; leave out `year=`")
            year = int(period)
    return table, year


def _hour_of(table: Table, name: str, hour: str) -> tuple[str, list[list[Cell]]]:
    """The label that `hour` stands for, and the series' header followed by that hour's rows."""
    lines = table.beside[name]
    labels = [str(cell_of(line[0])) for line in islice(filter(any, lines()), 1, None)]
    times = snapshot_times(table)
    labels = [times.get(label, label) for label in labels]
    spans = [range(k, k + 1) for k in range(len(labels))]
    if name == "availability_df" and not re.search(r"\d:(?!00)\d\d", hour):
        # ASSUME averages the rows within an hour.
        clock = [re.sub(r"(?<=[ T]\d\d):\d\d.*", "", label) for label in labels]
        groups = [list(own) for _, own in groupby(range(len(labels)), clock.__getitem__)]
        spans = [range(own[0], own[-1] + 1) for own in groups]
        labels = [labels[span.start] for span in spans]
    if hour.isdecimal() and len(hour) < 10 and hour not in labels:
        found = [int(hour)] if int(hour) < len(labels) else []
    else:
        wanted = hour.replace("T", " ")
        plain = [label.replace("T", " ") for label in labels]
        found = [k for k, label in enumerate(plain) if label == wanted]
        found = found or [k for k, label in enumerate(plain) if label.startswith(wanted)]
    if len(found) != 1:
        run = f"from {labels[0]!r} to {labels[-1]!r}" if labels else "nowhere"
        raise InputError(
            f"`hour={hour!r}` matches {len(found) or 'no'} rows; they run {run}; give one "
            f"such label, or a position from 0 to {max(len(labels) - 1, 0)}"
        )
    span = spans[found[0]]
    read = (line for k, line in enumerate(filter(any, lines()), -1) if k < 0 or k in span)
    header, *rows = (list(map(cell_of, line)) for line in islice(read, len(span) + 1))
    for line in rows if table.delimiter is not None else ():
        if len(line) != len(header):
            raise InputError(f"hour {hour} has {len(line)} cells, but the header has {len(header)}")
    return labels[found[0]], [header, *rows]


def snapshot_times(table: Table) -> dict[str, str]:
    """The times that the numbers of PyPSA's snapshots stand for."""
    found = {
        number: [own[head] for head in list(own)[1:] if head in ("snapshot", "period", "timestep")]
        for number, own in table.records("snapshots").items()
    }
    return {number: " ".join(parts) for number, parts in found.items() if parts}


def _means(lines: list[list[Cell]], mark: str | None) -> dict[str, Fraction]:
    """By plant, the mean of the figures under its header."""
    means = {}
    for k, plant in enumerate(lines[0][1:], 1):
        with placed(f"column {str(plant)!r}"):
            own = [_number(x[k], mark) for x in lines[1:] if x[k:] and not is_missing(x[k])]
        if own:
            means[str(plant)] = sum(own, Fraction(0)) / len(own)
    return means


def _shares_of_megawatts(
    table: Table, values: dict[str, Fraction], options: FleetOptions, notes: list[str]
) -> dict[str, Fraction]:
    """ASSUME takes a column of availability for MW if it passes 1 in any hour."""
    lines = filter(any, table.beside["availability_df"]())
    header = [str(cell_of(cell)) for cell in next(lines)]
    seen: list[set[object]] = [set() for _ in header]
    for line in lines:
        for own, cell in zip(seen, line, strict=False):
            own.add(cell)
    columns = Columns(table.header, options, [])
    sizes = {columns.name(r): numbers_in(r.cell(columns.at("capacity"))) for r in table.rows}
    shares = {}
    for name, own in zip(header, seen, strict=True):
        size = min(sizes.get(name, ()), default=Fraction(0))
        figures = (min(found) for cell in own if (found := numbers_in(cell_of(cell))))
        if size and name in values and any(figure > 1 for figure in figures):
            shares[name] = min(values[name] / size, Fraction(1))
    if shares:
        notes.append(f"Took availability that passes 1 as MW, as ASSUME does: {some(shares)}.")
    return shares


def _overlaid(
    table: Table, attribute: str, values: dict[str, Fraction], options: FleetOptions
) -> tuple[Table, int]:
    """The table with `values` in the attribute's column, and the number of plants that got one."""
    columns, header = Columns(table.header, options, []), table.header
    at, default = columns.at(_ROLES[attribute]), "0" if attribute == "marginal_cost" else ""
    is_new = at is None
    if at is None:
        at = len(header.cells)
        heading = "marginal_cost_quadratic" if "quad" in attribute else attribute
        header = Row(header.number, [*header.cells, heading])
    rows, count = [], 0
    for row in table.rows:
        cells = [row.cell(k) for k in range(len(header.cells))]
        name = columns.name(row)
        if name in values:
            cells[at] = fraction_text(values[name])  # which needs no decimal mark
            count += 1
        elif is_new:
            cells[at] = default
        rows.append(Row(row.number, cells))
    if not count:
        raise InputError(f"none of its columns ({some(map(repr, values), 3)}) names a plant")
    return replace(table, header=header, rows=rows), count


def _number(cell: Cell, mark: str | None) -> Fraction:
    if not isinstance(cell, str):
        return exact(cell)
    mark = mark or ("," if "," in cell else ".")
    return quantities.value(quantities.written(cell, "it"), cell, mark, insist=False)
