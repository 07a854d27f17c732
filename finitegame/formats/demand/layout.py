"""Finding a series in a file. It need have no header, so its rows of figures give it away."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from finitegame.errors import InputError
from finitegame.formats.demand.stamps import DAY, stamp
from finitegame.formats.tables import quantities
from finitegame.formats.tables.filters import note_skipped
from finitegame.formats.tables.table import (
    ROWS_BEFORE_HEADER,
    Cell,
    Layout,
    Row,
    Table,
    Uncomputed,
    filled_columns,
    is_error,
    is_missing,
    top_rows,
)
from finitegame.formats.tables.units import unit

Kind = Literal["number", "time", "missing", "words", "ignored"]

_SUMMARY = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|mean|average|mittel(wert)?"
    r"|(max|min)(imum)?|peak)\b",
    re.IGNORECASE,
)
_NO_DELIMITER = "\x1f"
_NO_VALUE = ("n/e", "--", "\N{EM DASH}", "?", ".", "..", ":", "k.a.", "nd", "missing", "nat")


def is_absent(cell: Cell) -> bool:
    """Whether a cell says that it has no value. ENTSO-E writes `n/e`, for not expected."""
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return False
    return is_missing(cell) or is_error(cell) or str(cell).casefold() in _NO_VALUE


def kind(cell: Cell) -> Kind:
    """What a cell holds."""
    return "number" if isinstance(cell, Decimal | Uncomputed) else _kind_of_text(cell)


@lru_cache(maxsize=4096)
def _kind_of_text(text: str) -> Kind:
    if is_absent(text):
        return "missing"
    with suppress(InputError):
        quantities.written(text, "demand")
        return "number"
    return "time" if stamp(text) else "words"


def column_kinds(rows: Sequence[Row], width: int) -> list[Kind]:
    """What each column mostly holds, where it holds anything, judged by some hundred rows."""
    kinds: list[Kind] = []
    sample = rows[len(rows) // 200 :: 1 + len(rows) // 100]
    for k in range(width):
        cells = [cell for row in sample if not is_absent(cell := row.cell(k))]
        if 4 * len(cells) < len(sample):
            cells = [cell for row in rows if not is_absent(cell := row.cell(k))]
        tally = Counter(map(kind, cells[:: 1 + len(cells) // 200]))
        figures = [found for found, _ in tally.most_common() if found != "words"]
        if figures and 2 * tally[figures[0]] >= tally["words"]:
            kinds.append(figures[0])
        else:
            kinds.append("words" if tally else "missing")
    return kinds


def _score(cells: Sequence[Cell]) -> int:
    kinds = Counter(map(kind, cells))
    if not kinds["number"]:
        return 0
    return 2 if kinds["time"] or not kinds["words"] else 1


class SeriesLayout(Layout):
    """A table whose rows are times, with any titles above it, and with or without a header."""

    item = "hour"
    needs = "a column of figures"
    naming = "`column=`"

    def __init__(self) -> None:
        super().__init__(_score)

    def is_sure(self, header: Row) -> bool:
        return True

    def delimiter(self, text: str) -> str:
        lines = top_rows(text, _NO_DELIMITER)
        body = [line for line in lines if re.search(r"\d", str(line.cells[0]))][-20:]
        numbers = {line.number for line in body}
        single = 2 * sum(kind(line.cells[0]) == "number" for line in body) > len(body)
        for delimiter in ";\t|, ":
            rows = top_rows(text, delimiter)
            split = [row for row in rows if row.number in numbers and _is_split(row)]
            if 2 * len(split) <= len(body):
                continue
            # A comma or a space can also be part of the one number in each row.
            if not single or delimiter not in ", " or _counts_up(split):
                return delimiter
            titles = [row for row in rows if row.number < split[0].number][-1:]
            if delimiter == "," and any(_heads(title, split[-1]) for title in titles):
                return delimiter
        return _NO_DELIMITER

    def header(self, rows: list[Row]) -> Row:
        top = rows[: 2 * ROWS_BEFORE_HEADER]
        body = [row for row in top if _score(row.cells)]
        body = body[len(body) // 2 :] or top
        kinds = column_kinds(body, Counter(len(row.cells) for row in body).most_common(1)[0][0])
        first = next((row for row in rows if _holds_figures(row, kinds)), None)
        if first is None:
            raise InputError("found no figures; a series needs a row with a number for each hour")
        above = [row for row in rows[: rows.index(first)] if not _is_rule(row)]
        width = max(len(row.cells) for row in body)
        if width == 1:
            above = _without_first_values(above)
        if width == 1 and not above:
            return Row(rows[0].number - 1, [""])
        if not above or 2 * len(above[-1].cells) < len(kinds):
            return Row(first.number - 1, [""] * width)
        cells = list(above[-1].cells)
        if len(above) > 1 and _continues(above[-1], above[-2]):
            cells = [f"{above[-2].cell(k)} {above[-1].cell(k)}".strip() for k in range(width)]
        return Row(above[-1].number, cells)


def _is_split(row: Row) -> bool:
    """Whether a row has fallen into cells, and was not just cut within a name such as `BZN|FR`."""
    return len(row.cells) > 1 and any(kind(cell) in ("number", "missing") for cell in row.cells)


def _counts_up(rows: list[Row]) -> bool:
    """Whether the first cells are mostly 1, 2, 3 and so on, as in a column of hours."""
    firsts = [int(text) for row in rows if (text := str(row.cells[0])).isdecimal()]
    steps = [later - earlier for earlier, later in pairwise(firsts)]
    return len(steps) > 1 and 5 * steps.count(1) >= 4 * len(steps)


def _heads(title: Row, row: Row) -> bool:
    """Whether a row has a header for each cell of another. `Load, MW` is just one."""
    words = any(kind(cell) == "words" for cell in title.cells)
    return words and len(title.cells) == len(row.cells) and not unit(str(title.cells[-1]), "demand")


def _holds_figures(row: Row, kinds: list[Kind]) -> bool:
    """Whether the row is like those of the table, and so neither a title nor a header."""
    figures = [k for k, usual in enumerate(kinds) if usual in ("number", "time")]
    if not figures or kind(row.cell(figures[0])) != kinds[figures[0]]:
        return False
    if kinds[figures[0]] == "time":
        return len(row.cells) > 1 or len(kinds) == 1
    labelled = all(row.cell(k) != "" for k in range(figures[0]) if kinds[k] == "words")
    return labelled and all(kind(row.cell(k)) != "words" for k in figures)


def _without_first_values(above: list[Row]) -> list[Row]:
    """The rows above a lone column's first figure, less any that are missing or spoilt values."""

    def is_value(text: str) -> bool:
        return is_absent(text) or bool(
            re.fullmatch(r"-?inf(inity)?|[^\d]{0,7}[\d.,]{5,}\W?", text, re.I)
        )

    while above and is_value(str(above[-1].cells[0])):
        above = above[:-1]
    return above


def _is_rule(row: Row) -> bool:
    return all(re.fullmatch(r"[-=:]*", str(cell)) for cell in row.cells)


def _continues(row: Row, above: Row) -> bool:
    """Whether a row gives the units of the headers in the row above it."""
    texts = [str(cell) for cell in row.cells]
    if any(unit(text, "demand") for text in texts):
        return len(filled_columns(above)) >= len(filled_columns(row))
    return texts[0] == "" and filled_columns(row) < filled_columns(above)


def sorted_out(table: Table, kinds: list[Kind], notes: list[str]) -> tuple[list[Row], list[Row]]:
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


def one_value_a_row(table: Table) -> Table:
    """A table with a row for each day and a column for each time of day, as one with a row each.

    The new rows keep the number of the day's row. Any other table is returned as it is.
    """
    header = table.header
    timed = [k for k, cell in enumerate(header.cells) if _time_in_header(str(cell)) is not None]
    times = [_time_in_header(str(header.cells[k])) or 0 for k in timed]
    steps = {later - earlier for earlier, later in pairwise(times[:23])}
    usual = next((count for count in (96, 48, 24) if count <= len(timed) <= count * 25 // 24), None)
    others = [k for k in range(len(header.cells)) if k not in timed]
    kinds = column_kinds(table.rows, len(header.cells)) if usual else []
    if usual is None or len(steps) != 1 or all(kinds[k] != "time" for k in others):
        return table
    clocks = (stamp(str(row.cell(k))) for row in table.rows[:3] for k in others)
    if len({one.minutes for one in clocks if one and one.minutes}) > 1:
        return table  # its columns are areas or plants with numbers for names
    labels = [k for k in others if kinds[k] != "number"]
    rows = [
        Row(row.number, [*map(row.cell, labels), Decimal(period), row.cell(k)])
        for row in table.rows
        for period, k in enumerate(timed, 1)
        if period <= usual or not is_absent(row.cell(k))
    ]
    if len({tuple(row.cells[: len(labels)]) for row in rows}) < len(table.rows):
        return table  # its rows are not days
    table.notes.append(
        f"Read each row as a day, with a column for every {DAY // usual} minutes from "
        f"{str(header.cells[timed[0]])!r} to {str(header.cells[timed[-1]])!r}."
    )
    names = [*map(header.cell, labels), "period", "demand"]
    return replace(table, above=[*table.above, header], header=Row(header.number, names), rows=rows)


def _time_in_header(text: str) -> int | None:
    """The number in `7`, `H7` or `Hour 7`, or the minutes in `07:15`."""
    if numbered := re.fullmatch(r"(?:h|he|hr|hour|stunde|period|p|q)?[ _]?(\d\d?)h?", text, re.I):
        return int(numbered[1])
    found = stamp(text)
    return found.minutes if found and found.date is None else None
