"""The table in an xlsx workbook, as its author sees it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from finitegame.errors import FiniteGameError, InputError, TooLargeError, suggestion
from finitegame.formats.files import MAX_FILE_BYTES
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import (
    MAX_COLUMNS,
    ROWS_BEFORE_HEADER,
    Formatted,
    Layout,
    Table,
    Uncomputed,
    cell_of,
    headed,
    naming_sheets,
    rows_of,
)

_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£¥])|\[[^\]]*\]|[_*].')


def workbook_table(data: bytes, layout: Layout, sheet: str | None) -> Table:
    """The table on `sheet`, or else on the one visible sheet that holds a table."""
    with _opening():
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            raise TooLargeError(
                f"the workbook is too large (limit: {MAX_FILE_BYTES:,} bytes unpacked)"
            )
        pages = _pages(data, results=True)
        sheet = _sheet_with_table(pages, layout) if sheet is None else sheet
        if sheet not in pages:
            raise InputError(f"there is no sheet {sheet!r}; {suggestion(sheet, pages)}")
        # openpyxl's streaming reader reports neither merged cells nor hidden rows.
        source = archive.read(pages[sheet]._worksheet_path)
        if re.search(rb"<(\w+:)?f[ >/]", source):
            formulas = _pages(data, results=False)[sheet]
            lines = _with_formulas(pages[sheet], formulas, _asks_to_be_computed(archive))
        else:
            lines = _lines(pages[sheet])
        with naming_sheets(sheet, pages):
            table = headed(rows_of(lines), layout, None, [])
        _fill_merged(table, source)
    if len(pages) > 1:
        table.notes.append(f"Read the sheet {sheet!r}.")
    if hidden := _hidden_rows(table, source):
        table.notes.append(
            f"Hidden rows are read like the others: {some(map(str, hidden))}; "
            "`where=` leaves rows out."
        )
    beside = {name: partial(_all_lines, page) for name, page in pages.items()}
    return replace(table, name=sheet, beside=beside)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other unread parts
            yield
    except (FiniteGameError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any of openpyxl's parsers
        raise InputError(
            f"cannot read this as an .xlsx workbook ({error!s:.80}); save it again as .xlsx or CSV"
        ) from None


def _pages(data: bytes, *, results: bool) -> dict[str, Any]:
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=results)
    for page in book.worksheets:
        page.reset_dimensions()  # some programs record a wrong size
    return {page.title: page for page in book.worksheets}


def _sheet_with_table(pages: dict[str, Any], layout: Layout) -> str:
    scores = {}
    for name, page in pages.items():
        top = rows_of(islice(_lines(page), ROWS_BEFORE_HEADER))
        scores[name] = max((layout.score(row.cells) for row in top), default=-1)
    visible = [name for name, page in pages.items() if page.sheet_state == "visible"] or [*pages]
    full = [name for name in visible if scores[name] == 2]
    if len(full) > 1:
        names = ", ".join(map(repr, full))
        raise InputError(f"the sheets {names} each hold a table; pick one with `sheet=`")
    best = max(visible, key=scores.__getitem__)
    if not full and (hidden := [name for name in pages if scores[name] == 2]):
        raise InputError(
            f"no visible sheet has {layout.needs}, but the hidden sheet {hidden[0]!r} has; read "
            f"that with `sheet={hidden[0]!r}`, or name the columns of {best!r} with {layout.naming}"
        )
    return best


def _lines(page: Any) -> Iterator[list[object]]:
    return ([_value(cell) for cell in line[:MAX_COLUMNS]] for line in page.iter_rows())


def _all_lines(page: Any) -> list[list[object]]:
    with _opening():
        return [[_value(cell) for cell in line] for line in page.iter_rows()]


def _with_formulas(results: Any, formulas: Any, stale: bool) -> Iterator[list[object]]:
    """The lines of a sheet, in which each formula that has no result is marked."""

    def value(result: Any, formula: Any) -> object:
        if formula.data_type == "f":
            absent = result.value is None and (stale or result.data_type == "n")
            if absent or (stale and result.value == 0):
                return Uncomputed(getattr(formula.value, "text", None) or str(formula.value))
        return _value(result)

    for lines in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        yield [value(*pair) for pair in islice(zip(*lines, strict=True), MAX_COLUMNS)]


def _asks_to_be_computed(archive: zipfile.ZipFile) -> bool:
    """Programs that cannot compute formulas set this flag, and store 0 or nothing as results."""
    parts = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(re.search(rb"""fullCalcOnLoad=["'](1|true)""", part) for part in parts)


def _value(cell: Any) -> object:
    if isinstance(cell.value, str):
        return unescape(cell.value)  # a line break can be stored as _x000D_
    plain = cell_of(cell.value)
    if not isinstance(plain, Decimal):
        return plain
    label, shift = _label(cell.number_format)
    if not label:
        return plain
    number = Formatted(plain)
    number.shown, number.label = plain.scaleb(shift), label
    return number


@lru_cache(maxsize=256)
def _label(number_format: str | None) -> tuple[str, int]:
    """The text that a format adds to a number, and the power of ten by which it scales it."""
    positive = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', number_format or "")[0]
    label = "".join("".join(parts) for parts in _FORMAT_PART.findall(positive)).strip()
    digits = _FORMAT_PART.sub("", positive).strip()
    if "%" in digits:
        return "%", 2
    return label, -3 * (len(digits) - len(digits.rstrip(",")))


def _fill_merged(table: Table, source: bytes) -> None:
    """Give each row the text of a cell that is merged over several, as an owner often is."""
    rows = {row.number: row for row in table.rows}
    for area in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source):
        left, top, _, bottom = range_boundaries(area.decode())
        text = rows[top].cell(left - 1) if top in rows else ""
        if isinstance(text, str) and text:
            for number in range(top + 1, min(bottom, table.rows[-1].number) + 1):
                if number in rows:
                    cells = rows[number].cells
                    assert isinstance(cells, list)
                    cells += [""] * (left - len(cells))
                    cells[left - 1] = text


def _hidden_rows(table: Table, source: bytes) -> list[int]:
    tags = re.findall(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"', source)
    return sorted(set(map(int, tags)) & {row.number for row in table.rows})
