"""Which rows of a fleet table are plants, and which of those the user wants."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.fleet import quantities
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.options import Condition
from finitegame.formats.fleet.quantities import some
from finitegame.formats.fleet.tables import Cell, Row, Table, is_error, is_missing, key
from finitegame.formats.fleet.units import unit
from finitegame.games.numbers import exact

_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum|summe|gesamt)( .*|:)?", re.IGNORECASE)
_SORTING = r"status$|^(side|buy/?sell|(offer|order|bid)type|hour|scenario)$"
_NO_SUPPLY = re.compile(
    "retired|closed|shutdown|decommissioned|dismantled|mothballed|cancell?ed|planned|proposed"
    "|(under)?construction|outofservice|inactive|(endgültig|vorläufig)?stillgelegt"
    "|buy|purchase|demand"
)
_TRUE, _FALSE = (
    ("true", "yes", "y", "t", "wahr", "vrai"),
    ("false", "no", "n", "", "falsch", "faux"),
)


class Body(NamedTuple):
    """The rows of plants, the row of units under the header if there is one, and other text."""

    plants: list[Row]
    units: Row | None
    remarks: list[Row]


def note_skipped(notes: list[str], why: str, rows: list[str]) -> None:
    if rows:
        notes.append(f"Skipped rows {why} ({len(rows):,}): {some(rows)}.")


def body_of(table: Table, columns: Columns, costs: Sequence[str], notes: list[str]) -> Body:
    """Sort the rows under the header. `costs` are the roles of the columns that make the cost."""
    capacity, figures = columns.at("capacity"), [columns.at(role) for role in costs]
    figures += [capacity, columns.at("optimised_capacity")]
    rows, remarks = [], []
    for row in table.rows:
        comment = str(row.cells[0]).startswith("#") and not is_error(row.cells[0])
        if all(row.cell(k) == "" for k in figures) or (
            comment and not _numbers(row.cell(capacity), "capacity")
        ):
            remarks.append(row)
        elif any(row.cell(k) != table.header.cell(k) for k in figures):
            rows.append(row)
    texts = [f"row {row.number} ({_first(row)[:30]!r})" for row in remarks]
    note_skipped(notes, "with no capacity and no cost", texts)
    units = rows.pop(0) if rows and _holds_units(rows[0], columns, costs) else None
    totals = {row.number for row in rows if _is_total(row, columns, costs)}
    note_skipped(notes, "that hold totals", [f"row {number}" for number in sorted(totals)])
    return Body([row for row in rows if row.number not in totals], units, table.above + remarks)


def _first(row: Row) -> str:
    return next(str(cell) for cell in row.cells if cell != "")


def _numbers(cell: Cell, role: str = "number") -> set[Fraction]:
    """The numbers that a cell can be, under either decimal mark."""
    with suppress(InputError):
        if not isinstance(cell, str):
            return {exact(cell)}
        return set(quantities.written(cell, role).values.values())
    return set()


def _holds_units(row: Row, columns: Columns, costs: Sequence[str]) -> bool:
    cells = {role: str(row.cell(columns.at(role))) for role in ("capacity", *costs)}
    texts = {role: text for role, text in cells.items() if text.strip("-:=[]() ")}
    if "capacity" in texts and not unit(texts["capacity"], "capacity"):
        return False
    return not any(_numbers(text, role) for role, text in texts.items())


def _is_total(row: Row, columns: Columns, costs: Sequence[str]) -> bool:
    """A name such as "Total Energies" makes a total only if the row has no cost."""
    found = _TOTAL.fullmatch(_first(row))
    if not found or all(row.cell(columns.at(role)) == "" for role in costs):
        return bool(found)
    if found[3] not in (None, ":"):
        return False
    owner = columns.at("owner")
    return owner is None or "" in (row.cell(owner), row.cell(columns.at("name")))


def truth(cell: Cell) -> bool | None:
    """What a cell says, if it says yes or no."""
    if key(cell) in _TRUE or _numbers(cell) == {1}:
        return True
    return False if key(cell) in _FALSE or _numbers(cell) == {0} else None


def flag(columns: Columns, row: Row, role: str, *, default: bool) -> bool:
    cell = columns.cell(row, role)
    said = default if is_missing(cell) and not is_error(cell) else truth(cell)
    if said is None:
        raise InputError(f"{columns.place(row, role)}: expected true or false, got {str(cell)!r}")
    return said


def filtered(
    rows: list[Row], columns: Columns, where: list[Condition], notes: list[str]
) -> list[Row]:
    """The plants that meet the conditions, unless some of them say that they are no supply."""
    kept = meeting(rows, columns, where, notes)
    if kept:
        chosen = {_filter_column(columns, condition) for condition in where}
        for k in columns.matching(_SORTING):
            if k not in chosen:
                _check_unfiltered(kept, columns.headers[k], k, notes)
    return kept


def meeting(
    rows: list[Row], columns: Columns, where: list[Condition], notes: list[str]
) -> list[Row]:
    """The rows that meet the conditions. Several `=` on one column are alternatives."""
    if not rows:
        return rows
    wanted: dict[int, set[str]] = {}
    unwanted: dict[int, set[str]] = {}
    for condition in where:
        k = _filter_column(columns, condition)
        cells = {str(cell): cell for cell in (columns.computed(row, k) for row in rows)}
        hits = {text for text, cell in cells.items() if _same(cell, condition.value)}
        if not hits:
            fault = f"`where={str(condition)!r}` names a value that no row has"
            values = f"{columns.headers[k]!r} holds {some(map(repr, cells))}"
            if condition.equal:
                raise InputError(f"{fault}; {values}")
            notes.append(f"{fault}; {values}.")
        (wanted if condition.equal else unwanted).setdefault(k, set()).update(hits)
    kept = [
        row
        for row in rows
        if all(str(row.cell(k)) in texts for k, texts in wanted.items())
        and not any(str(row.cell(k)) in texts for k, texts in unwanted.items())
    ]
    if where:
        said = ", ".join(map(str, where))
        if not kept:
            raise InputError(f"no row meets all of {said}; leave out one `where=`")
        notes.append(f"Kept {len(kept):,} of {len(rows):,} rows, where {said}.")
    return kept


def _filter_column(columns: Columns, condition: Condition) -> int:
    found = columns.headed(condition.column)
    if len(found) != 1:
        fault = "several columns are" if found else "no column is"
        raise InputError(
            f"`where={str(condition)!r}`: {fault} headed {condition.column!r}; {columns.listing()}"
        )
    return found[0]


def _same(cell: Cell, value: str) -> bool:
    if value == "":
        return is_missing(cell)
    if key(value) in ("true", "false"):
        return truth(cell) == truth(value)
    if numbers := _numbers(value):
        return bool(numbers & _numbers(cell))
    return key(cell) == key(value)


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
