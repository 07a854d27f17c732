"""The time series that PyPSA and ASSUME keep beside a table of plants, and one hour of them.

A series has a row for each hour, labelled in its first column, and a column for each plant that
varies. PyPSA may label the rows with numbers, and keep their times in `snapshots`.
"""

from dataclasses import replace
from itertools import islice

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.tables import quantities
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Cell, Row, Table, cell_of, is_missing
from finitegame.games.numbers import fraction_text

_ROLES = {
    "p_max_pu": "availability",
    "marginal_cost": "cost",
    "marginal_cost_quadratic": "quadratic_cost",
    "marginal_cost_quad": "quadratic_cost",  # a sheet's name has at most 31 characters
    "efficiency": "efficiency",
}


def at_hour(table: Table, options: FleetOptions, notes: list[str]) -> Table:
    """The table with the figures of the chosen hour, or as it is if none is chosen."""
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
    if options.hour is None:
        if series:
            notes.append(
                "Did not use the time series beside the table "
                f"({some(name + suffix for name in series)}), so the plants in them have the "
                "table's own figures; `hour=` picks an hour."
            )
        return table
    if not series:
        raise InputError(
            "`hour=` picks a row of a time series such as "
            f"{table.name or 'generators'}-p_max_pu{suffix}, but none lies beside this table"
        )
    for name, attribute in series.items():
        with placed(name + suffix):
            label, values = _hour_of(table, name, str(options.hour).strip())
            table, count = _overlaid(table, attribute, values, options)
        notes.append(f"Took hour {label} of {name}{suffix}, for {count:,} of the plants.")
    return table


def _hour_of(table: Table, name: str, hour: str) -> tuple[str, dict[str, Cell]]:
    """The label of the row that `hour` stands for, and its cells by plant."""
    lines = table.beside[name]
    labels = [str(cell_of(line[0])) for line in islice(filter(any, lines()), 1, None)]
    times = _times(table)
    labels = [times.get(label, label) for label in labels]
    if hour.isdecimal() and len(hour) < 10 and hour not in labels:
        found = [int(hour)] if int(hour) < len(labels) else []
    else:
        wanted = hour.replace("T", " ")
        plain = [label.replace("T", " ") for label in labels]
        found = [k for k, label in enumerate(plain) if label == wanted]
        found = found or [k for k, label in enumerate(plain) if label.startswith(wanted)]
    if len(found) != 1:
        span = f"from {labels[0]!r} to {labels[-1]!r}" if labels else "nowhere"
        raise InputError(
            f"`hour={hour!r}` matches {len(found) or 'no'} rows; they run {span}; give one "
            f"such label, or a position from 0 to {max(len(labels) - 1, 0)}"
        )
    header, line = islice(filter(any, lines()), 0, found[0] + 2, found[0] + 1)
    if len(line) != len(header) and table.delimiter is not None:
        raise InputError(f"hour {hour} has {len(line)} cells, but the header has {len(header)}")
    pairs = zip(header[1:], line[1:], strict=False)
    return labels[found[0]], {str(cell_of(plant)): cell_of(value) for plant, value in pairs}


def _times(table: Table) -> dict[str, str]:
    """The times that the numbers of PyPSA's snapshots stand for."""
    if "snapshots" not in table.beside:
        return {}
    lines = [[str(cell_of(cell)) for cell in line] for line in table.beside["snapshots"]() if line]
    heads = lines[0] if lines else []
    at = [k for k, head in enumerate(heads) if k and head in ("snapshot", "period", "timestep")]
    return {line[0]: " ".join(line[k] for k in at) for line in lines[1:] if at and line[at[-1] :]}


def _overlaid(
    table: Table, attribute: str, values: dict[str, Cell], options: FleetOptions
) -> tuple[Table, int]:
    """The table with `values` in the attribute's column, and the number of plants that got one."""
    columns, header = Columns(table.header, options.named, []), table.header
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
        if not is_missing(values.get(name, "")):
            with placed(f"column {name!r}"):
                cells[at] = _unambiguous(values[name], options.mark)
            count += 1
        elif is_new:
            cells[at] = default
        rows.append(Row(row.number, cells))
    if not count:
        raise InputError(f"none of its columns ({some(map(repr, values), 3)}) names a plant")
    return replace(table, header=header, rows=rows), count


def _unambiguous(cell: Cell, mark: str | None) -> Cell:
    """A number in a form that does not depend on the decimal mark of the table that it joins."""
    if not isinstance(cell, str):
        return cell
    mark = mark or ("," if "," in cell else ".")
    return fraction_text(quantities.value(quantities.written(cell, "it"), cell, mark, insist=False))
