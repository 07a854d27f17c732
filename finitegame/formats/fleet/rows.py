"""Which rows of a fleet table are plants, and which of those the user wants."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.stacks import SIDES, refuse_both_sides, refuse_stacks
from finitegame.formats.fleet.totals import without_totals
from finitegame.formats.tables.filters import (
    Condition,
    meeting,
    note_skipped,
    numbers_in,
    truth,
)
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Row, Table, is_error, is_missing, key
from finitegame.formats.tables.units import unit

_NO_SUPPLY = re.compile(
    "retired|closed|shutdown|decommissioned|dismantled|mothballed|cancell?ed|planned|proposed"
    "|(under)?construction|outofservice|inactive|(endgültig|vorläufig)?stillgelegt"
    "|buy|purchase|demand|kauf|re|os"
)


class Body(NamedTuple):
    """The rows of plants, the row of units under the header if there is one, and other text."""

    plants: list[Row]
    units: Row | None
    remarks: list[Row]


def body_of(table: Table, columns: Columns, costs: Sequence[str], notes: list[str]) -> Body:
    """Sort the rows under the header. `costs` are the roles of the columns that make the cost."""
    capacity, figures = columns.at("capacity"), [columns.at(role) for role in costs]
    figures += [capacity, columns.at("optimised_capacity")]
    rows, remarks = [], []
    for row in table.rows:
        comment = str(row.cells[0]).startswith("#") and not is_error(row.cells[0])
        if all(row.cell(k) == "" for k in figures) or (
            comment and not numbers_in(row.cell(capacity), "capacity")
        ):
            remarks.append(row)
        elif any(row.cell(k) != table.header.cell(k) for k in figures):
            rows.append(row)
    texts = [f"row {row.number} ({_first(row)[:30]!r})" for row in remarks]
    note_skipped(notes, "with no capacity and no cost", texts)
    units = rows.pop(0) if rows and _holds_units(rows[0], columns, costs) else None
    return Body(without_totals(rows, columns, costs), units, table.above + remarks)


def _first(row: Row) -> str:
    return next(str(cell) for cell in row.cells if cell != "")


def _holds_units(row: Row, columns: Columns, costs: Sequence[str]) -> bool:
    cells = {role: str(row.cell(columns.at(role))) for role in ("capacity", *costs)}
    texts = {role: text for role, text in cells.items() if text.strip("-:=[]() ")}
    if "capacity" in texts and not unit(texts["capacity"], "capacity"):
        return False
    return not any(numbers_in(text, role) for role, text in texts.items())


def flag(columns: Columns, row: Row, role: str, *, default: bool) -> bool:
    cell = columns.cell(row, role)
    said = default if is_missing(cell) and not is_error(cell) else truth(cell)
    if said is None:
        raise InputError(f"{columns.place(row, role)}: expected true or false, got {str(cell)!r}")
    return said


def filtered(
    rows: list[Row], columns: Columns, where: list[Condition], roles: list[str]
) -> list[Row]:
    """The plants that meet the conditions, unless they are several fleets or not all supply.

    `roles` are those of the columns of figures.
    """
    notes = columns.notes
    kept = meeting(rows, columns, where, notes)
    figures, sides = {columns.at(role) for role in roles}, columns.matching(SIDES)
    free = [k for k in columns.offered if k not in figures]
    for k in free if kept else ():
        if k not in columns.filtered:
            refuse_both_sides(kept, columns, k)
            if k in sides:
                _check_unfiltered(kept, columns.headers[k], k, notes)
    refuse_stacks(kept, columns, free, roles)
    for k in columns.matching("status$") if kept else ():
        if k not in columns.filtered:
            _check_unfiltered(kept, columns.headers[k], k, notes)
    return kept


def _check_unfiltered(rows: list[Row], header: str, column: int, notes: list[str]) -> None:
    """Refuse rows that say they are no supply, and point out a column that sorts the rows."""
    first = {str(row.cell(column)): row.number for row in reversed(rows)}
    values = sorted(first, key=first.__getitem__)
    for value in values:
        off = key(header).endswith("status") and truth(value) is False
        if off or _NO_SUPPLY.fullmatch(key(value)):
            raise InputError(
                f"row {first[value]}, column {header!r}: {value!r} does not look like supply; say "
                f"which rows count, as with `where={f'{header}!={value}'!r}` (the column "
                f"holds {some(map(repr, values))})"
            )
    if len(values) > 1:
        notes.append(
            f"All rows count, whatever their {header!r} ({some(values)}); "
            f"`where={f'{header}={values[0]}'!r}` would pick some."
        )
