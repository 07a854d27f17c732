"""Picking the rows of a table by what their cells hold."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from finitegame.errors import InputError
from finitegame.formats.tables import quantities
from finitegame.formats.tables.headers import Headers, columns_headed
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Cell, Row, is_missing, key
from finitegame.games.numbers import exact

Where: TypeAlias = str | Iterable[str] | Mapping[str, object] | None
"""Conditions as a user gives them."""

_TRUE, _FALSE = (
    ("true", "yes", "y", "t", "wahr", "vrai"),
    ("false", "no", "n", "", "falsch", "faux"),
)


class Condition(NamedTuple):
    """A filter on rows: the cell in `column` equals `value`, or differs from it."""

    column: str
    equal: bool
    value: str

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.equal else '!='}{self.value}"


def conditions(where: Where) -> list[Condition]:
    if isinstance(where, Mapping):
        return [Condition(str(column), True, str(value)) for column, value in where.items()]
    found = []
    for text in [where] if isinstance(where, str) else where or ():
        parts = re.fullmatch(r"(.+?)(!=|==?)(.*)", text, re.S) if isinstance(text, str) else None
        if parts is None or parts[1].endswith(("<", ">")):
            raise InputError(f"`where=` takes COLUMN=VALUE or COLUMN!=VALUE, got {text!r}")
        found.append(Condition(parts[1].strip(), parts[2] != "!=", parts[3].strip()))
    return found


def note_skipped(notes: list[str], why: str, rows: list[str]) -> None:
    if rows:
        notes.append(f"Skipped rows {why} ({len(rows):,}): {some(rows)}.")


def meeting(
    rows: list[Row], columns: Headers, where: list[Condition], notes: list[str]
) -> list[Row]:
    """The rows that meet the conditions. Several `=` on one column are alternatives."""
    if not rows:
        return rows
    wanted: dict[int, set[str]] = {}
    unwanted: dict[int, set[str]] = {}
    for condition in where:
        k = filter_column(columns, condition)
        columns.filtered.add(k)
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


def filter_column(columns: Headers, condition: Condition) -> int:
    """The position of the column that a condition is about."""
    found = columns_headed(columns.row.cells, condition.column) or [
        k
        for k, header in enumerate(columns.headers)
        if str(k + 1) == condition.column and not header
    ]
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
    if numbers := numbers_in(value):
        return bool(numbers & numbers_in(cell))
    return key(cell) == key(value)


def numbers_in(cell: Cell, role: str = "number") -> set[Fraction]:
    """The numbers that a cell can be, under either decimal mark."""
    with suppress(InputError):
        if not isinstance(cell, str):
            return {exact(cell)}
        return set(quantities.written(cell, role).values.values())
    return set()


def truth(cell: Cell) -> bool | None:
    """What a cell says, if it says yes or no."""
    if key(cell) in _TRUE or numbers_in(cell) == {1}:
        return True
    return False if key(cell) in _FALSE or numbers_in(cell) == {0} else None
