"""Which rows of a fleet table are plants, and which of those the user wants."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.totals import without_totals
from finitegame.formats.tables.filters import (
    Condition,
    meeting,
    note_skipped,
    numbers_in,
    truth,
)
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.stacks import AREAS, CASES, clash, is_stacked, labels, needs_filter
from finitegame.formats.tables.table import Row, Table, is_error, is_missing, key
from finitegame.formats.tables.units import unit

LIKE_OWNER = "owner|operator|company|firm|utility|betreiber|portfolio|^group$"
_IDENTIFIERS = "name|id|uid|duid|code|plant|unit|generator|station|resource|unidad|kraftwerk"
_PARTS = "block|band|segment|step|tranche|no|nr|number"
_NO_IDENTIFIER = "type|bus|node|(capacity|cost|price)units?|^n[or]|number"
_AUCTION = (
    "^(delivery|trading|settlement|dispatch|market)?"
    "(hour|hora|heure|stunde|period[oe]?|interval|snapshot|timestep|scenario)"
    "(ending|start|id|datetime)?$|^(delivery|trading|settlement)(date|day)$"
)
_CALENDAR = "(date)?time(stamp)?$|date|datum|fecha|day$|month|year|jahr|quarter|season|report"
_OF_THE_PLANT = (  # what may differ between the units or steps of one plant
    "buil[dt]|commission|retire|operating|online|start|shutdown|vintage|cod$|inbetrieb|service"
    "|closure|life|ramp|^min|updat|block|band|segment|step|tranche|tech|fuel|carrier|mover|class"
    f"|{LIKE_OWNER}"
)
_SIDES = r"^(side|buy/?sell|purpose|direction|(offer|order|bid)(type|side)|tipo(de)?oferta)$"
_PAIRS = ("b s", "c v", "k v", "a v", "d s", "bid off", "ask bid", "bid offer", "compra venta")
_SALES = ("s", "v", "off", "ask", "offer", "venta", "1")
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
    figures, sides = {columns.at(role) for role in roles}, columns.matching(_SIDES)
    free = [k for k in columns.offered if k not in figures]
    for k in free if kept else ():
        if k not in columns.filtered:
            _refuse_both_sides(kept, columns, k)
            if k in sides:
                _check_unfiltered(kept, columns.headers[k], k, notes)
    _refuse_stacks(kept, columns, free, roles)
    for k in columns.matching("status$") if kept else ():
        if k not in columns.filtered:
            _check_unfiltered(kept, columns.headers[k], k, notes)
    return kept


def _refuse_both_sides(rows: list[Row], columns: Columns, k: int) -> None:
    """Refuse an order book that marks purchases and sales by letters or numbers."""
    if len(set(labels(rows[:50], k)) - {""}) > 2:
        return
    marks = sorted(set(labels(rows, k)) - {""})
    is_other = k in (columns.at("name"), *columns.matching(_OF_THE_PLANT), *columns.worded(AREAS))
    is_coded = len(marks) == 2 and all(len(mark) < 3 for mark in marks)
    by_header = is_coded and re.search(_SIDES, key(columns.headers[k]))
    if by_header or (" ".join(marks) in _PAIRS and not is_other):
        sales = [row for row in rows if key(row.cell(k)) in _SALES and str(row.cell(k)) != "-1"]
        raise needs_filter(columns, [*sales[:1], *rows], k, "may tell purchases from sales")


def _refuse_stacks(rows: list[Row], columns: Columns, free: list[int], roles: list[str]) -> None:
    """Refuse plants that come again for another year, interval or zone.

    A header that names such a thing needs only one plant that comes twice. Under any other header,
    and where the rows have no names, most plants must come twice, with the same capacity.
    """
    name, owner = columns.at("name"), columns.at("owner")
    own = {*columns.matching(_OF_THE_PLANT), name, owner}
    auctions = [k for k in columns.matching(_AUCTION) if k not in (name, owner)]
    likely = [k for k in columns.worded(f"{_CALENDAR}|{AREAS}|{CASES}") if k not in own]
    likely = [k for k in dict.fromkeys(auctions + likely) if k in free]
    marks = cache(partial(labels, rows))

    def plants(by: Iterable[int | None]) -> list[tuple[str, ...]]:
        return list(zip(*(marks(k) for k in by if k is not None), strict=True))

    def refuse(k: int, found: tuple[int, int] | None, fault: str = "are the same plant") -> None:
        if found:
            a, b = (rows[j].number for j in found)
            raise needs_filter(columns, rows, k, f"rows {a} and {b} {fault}")

    ids = sorted(
        set(free).intersection([name, *columns.worded(f"{_IDENTIFIERS}|{_PARTS}")]) - {*likely}
    )
    vague = {*own, *columns.matching(_NO_IDENTIFIER)} - {name}
    if not any(any(marks(k)) for k in ids if k not in vague):
        ids = []
    for k in likely if ids else ():
        refuse(k, clash(plants([*ids, owner]), marks(k)))
    # A running number differs in every row, and would hide that the plants repeat.
    telling = [k for k in ids if len(set(marks(k))) < len(rows)]
    if not ids or any(k not in vague for k in telling):
        texts = telling or [k for k in free if k not in likely and _holds_text(rows, k)]
        known = {*own, *ids, *likely, *([] if ids else columns.matching("^(type|category)$"))}
        others = [k for k in free if k not in known] if telling == ids else []
        for k in [*likely, *others]:
            figures = map(columns.at, ["capacity"] if ids or k in likely else roles)
            if not 1 < len(set(marks(k))) <= len(rows) // 2:
                continue
            same = plants([*(j for j in texts if j != k), owner, *figures])
            if is_stacked(same, marks(k)):
                refuse(k, clash(same, marks(k)), "are alike, as most are")
    for k in auctions:
        if k in free and len(set(marks(k))) < len(rows):
            refuse(k, clash([0] * len(rows), marks(k)), "may be for different auctions")


def _holds_text(rows: list[Row], column: int) -> bool:
    cells = (row.cell(column) for row in rows[:20])
    return any(not isinstance(cell, Decimal) and cell[:1].isalpha() for cell in cells)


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
