"""Fleet tables that hold more than one fleet: several years or zones, or both sides of a book."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache, partial

from finitegame.formats.fleet.columns import Columns
from finitegame.formats.tables.stacks import AREAS, CASES, clash, is_stacked, labels, needs_filter
from finitegame.formats.tables.table import Row, key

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
SIDES = r"^(side|buy/?sell|purpose|direction|(offer|order|bid)(type|side)|tipo(de)?oferta)$"
_PAIRS = ("b s", "c v", "k v", "a v", "d s", "bid off", "ask bid", "bid offer", "compra venta")
_SALES = ("s", "v", "off", "ask", "offer", "venta", "1")


def refuse_both_sides(rows: list[Row], columns: Columns, k: int) -> None:
    """Refuse an order book that marks purchases and sales by letters or numbers."""
    if len(set(labels(rows[:50], k)) - {""}) > 2:
        return
    marks = sorted(set(labels(rows, k)) - {""})
    is_other = k in (columns.at("name"), *columns.matching(_OF_THE_PLANT), *columns.worded(AREAS))
    is_coded = len(marks) == 2 and all(len(mark) < 3 for mark in marks)
    by_header = is_coded and re.search(SIDES, key(columns.headers[k]))
    if by_header or (" ".join(marks) in _PAIRS and not is_other):
        sales = [row for row in rows if key(row.cell(k)) in _SALES and str(row.cell(k)) != "-1"]
        raise needs_filter(columns, [*sales[:1], *rows], k, "may tell purchases from sales")


def refuse_stacks(rows: list[Row], columns: Columns, free: list[int], roles: list[str]) -> None:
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
    telling = [k for k in ids if len(set(marks(k))) < len(rows) or k in own - {name}]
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
