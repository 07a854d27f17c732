"""The cells of CSV, TSV and xlsx files, from the header row down."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from finitegame.errors import InputError, TooLargeError, suggestion
from finitegame.formats.files import MAX_FILE_BYTES, PathLike, decoded, locate

MAX_ROWS = 100_000
_MAX_COLUMNS = 1_000
_ROWS_BEFORE_HEADER = 50
_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")

Cell: TypeAlias = str | Decimal
"""Trimmed text, or a number that a workbook holds as a number."""

Score: TypeAlias = Callable[[Sequence[Cell]], int]
"""How many of the two columns that a table needs a row names."""


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """Rows that are not empty. `delimiter` is None for a workbook."""

    above: list[Row]
    header: Row
    rows: list[Row]
    delimiter: str | None
    notes: list[str]


def is_table(path: PathLike) -> bool:
    name = locate(path).name.lower()
    return name.endswith(_SUFFIXES) and not name.endswith((".toml.txt", ".json.txt"))


def read_table(data: bytes, score: Score, encoding: str | None, sheet: str | None) -> Table:
    """The table whose header is the first row with the best `score`."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        if encoding is not None:
            raise InputError("--encoding is for text files, but this is a workbook; leave it out")
        return _workbook(data, score, sheet)
    if sheet is not None:
        raise InputError("--sheet is for workbooks, but this is a text file; leave it out")
    text, guessed = decoded(data, encoding)
    note = (
        "The file is not UTF-8, so its names were read as Windows-1252; if they look wrong, give "
        "its code page, such as --encoding cp1250."
    )
    return _delimited(text, score, [note] * guessed)


def _delimited(text: str, score: Score, notes: list[str]) -> Table:
    def lines(delimiter: str, strict: bool) -> Any:
        return csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
        )

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            top = _rows(islice(lines(delimiter, False), _ROWS_BEFORE_HEADER))
        except csv.Error:
            return 0, 0
        return max(((score(row.cells), len(row.cells)) for row in top), default=(0, 0))

    declared = re.match(r'"?sep=([^\n"])"?\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else max(",;\t|", key=merit)
    # Spaces after a closing quotation mark are harmless; a mark left open would swallow rows.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    read: list[list[str]] = []
    try:
        for cells in islice(lines(delimiter, True), 20 * MAX_ROWS):
            read.append(cells)
    except csv.Error as error:
        raise InputError(
            f"row {len(read) + 1} cannot be split into cells ({error}); check its quotation marks"
        ) from None
    if len(read) == 20 * MAX_ROWS:
        raise _too_long()
    table = _table(_rows(read), score, delimiter, notes)
    width = len(table.header.cells)
    for row in table.rows if score(table.header.cells) == 2 else ():
        if any(row.cells[width:]) and not str(row.cells[0]).startswith("#"):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, but the header has {width}; put "
                f"quotation marks around any name or number that holds {delimiter!r}"
            )
    return table


def _workbook(data: bytes, score: Score, sheet: str | None) -> Table:
    from openpyxl import load_workbook

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MAX_FILE_BYTES
        ):
            raise TooLargeError(
                f"the workbook is too large (limit: {MAX_FILE_BYTES:,} bytes unpacked)"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and other unread parts
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if sheet is None:
                scores = {
                    name: max((score(r.cells) for r in _page(page, _ROWS_BEFORE_HEADER)), default=0)
                    for name, page in pages.items()
                }
                best = [name for name in pages if scores[name] == max(scores.values())]
                if len(best) > 1 and scores[best[0]] == 2:
                    names = ", ".join(map(repr, best))
                    raise InputError(f"the sheets {names} each hold a table; pick one with --sheet")
                sheet = best[0]
            if sheet not in pages:
                raise InputError(f"there is no sheet {sheet!r}; {suggestion(sheet, pages)}")
            rows = _page(pages[sheet], None)
    except (InputError, TooLargeError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any of openpyxl's parsers
        raise InputError(
            f"cannot read this as an .xlsx workbook ({error!s:.80}); save it again as .xlsx or CSV"
        ) from None
    return _table(rows, score, None, [f"Read the sheet {sheet!r}."] * (len(pages) > 1))


def _page(page: Any, limit: int | None) -> list[Row]:
    page.reset_dimensions()  # some programs record a wrong size
    return _rows(islice(page.iter_rows(values_only=True), limit))


def _rows(lines: Iterable[Sequence[object]]) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        cells = list(map(_cell, line[:_MAX_COLUMNS]))
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
        if len(rows) > MAX_ROWS:
            raise _too_long()
    return rows


def _too_long() -> TooLargeError:
    return TooLargeError(f"the table is too large (limit: {MAX_ROWS:,} rows); merge some plants")


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet keeps 15 digits. Any beyond those are the noise of binary arithmetic.
        return Decimal(value if isinstance(value, int) else f"{value:.15g}")
    visible = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", "" if value is None else str(value))
    return " ".join(visible.split())


def _table(rows: list[Row], score: Score, delimiter: str | None, notes: list[str]) -> Table:
    if not rows:
        raise InputError("the table is empty; it needs a header row and a row for each plant")
    top = rows[:_ROWS_BEFORE_HEADER]
    header = max(top, key=lambda row: (score(row.cells), score(row.cells) < 2 and len(row.cells)))
    at = top.index(header)
    return Table(rows[:at], header, rows[at + 1 :], delimiter, notes)
