"""Tables as rows of cells under a header, and how to get one from text or from a data frame."""

import csv
import re
import unicodedata
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import accumulate, chain, islice
from math import isfinite
from numbers import Rational, Real
from typing import Any, NamedTuple, TypeAlias

from finitegame.errors import InputError, TooLargeError
from finitegame.formats.files import PathLike, decoded, locate, placed
from finitegame.formats.foreign import refuse_foreign

MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
ROWS_BEFORE_HEADER = 50
_WIDE = 40  # rows of text with more cells are kept packed
_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".nc")
_MISSING = {"", "#n/a", "#nv", "n/a", "n.a.", "na", "<na>", "nan", "null", "none", "-", "\u2013"}

Cell: TypeAlias = str | Decimal
"""Trimmed text, or a number that a workbook or a data frame holds as a number."""

Score: TypeAlias = Callable[[Sequence[Cell]], int]
"""How well a row marks the table sought, from 0 to 2: for plants, by a capacity and a cost."""

Lines: TypeAlias = Callable[[], Iterable[Sequence[object]]]
"""Reads the rows of another table, once they are needed."""


class Formatted(Decimal):
    """A workbook's number whose format shows it as `shown`, followed by `label`."""

    shown: Decimal
    label: str


class Uncomputed(str):
    """A workbook's formula that has no result."""


class Packed(Sequence[Cell]):
    """The cells of a wide row as one text, so that a cell that nobody reads costs little."""

    __slots__ = ("_ends", "_text")

    def __init__(self, cells: Sequence[str]) -> None:
        self._text = "".join(cells)
        self._ends = array("I", accumulate(map(len, cells), initial=0))

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, at: Any) -> Any:
        found = range(len(self._ends) - 1)[at]
        if isinstance(found, range):
            return [self[k] for k in found]
        return _trimmed(self._text[self._ends[found] : self._ends[found + 1]])


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]

    def cell(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """Rows that are not empty. `delimiter` is None unless they come from text.

    `name` is that of the file or sheet, and `beside` holds the others in its folder or workbook.
    """

    above: list[Row]
    header: Row
    rows: list[Row]
    delimiter: str | None
    notes: list[str]
    name: str = ""
    beside: Mapping[str, Lines] = field(default_factory=dict)

    def records(self, name: str) -> dict[str, dict[str, str]]:
        """A table beside this one, by its first column and its headers. An absent one is empty."""
        if name not in self.beside:
            return {}
        with placed(name):
            lines = [[str(cell_of(cell)) for cell in line] for line in self.beside[name]() if line]
        return {line[0]: dict(zip(lines[0], line, strict=False)) for line in lines[1:]}

    def filled(self, column: int | None, header: str, value: Callable[[Row], Cell]) -> "Table":
        """The table with values in a column's empty cells. None adds a column under `header`."""
        heads = [*self.header.cells, header] if column is None else self.header.cells
        at, rows = len(heads) - 1 if column is None else column, []
        for row in self.rows:
            cells = [row.cell(k) for k in range(len(heads))]
            if column is None or (is_missing(cells[at]) and not is_error(cells[at])):
                cells[at] = value(row)
            rows.append(Row(row.number, cells))
        return replace(self, header=Row(self.header.number, heads), rows=rows)


class Layout:
    """How to find one kind of table in a file. This one finds a table of plants by its header."""

    item = "plant"
    needs = "a capacity and a cost column"
    naming = "`capacity_column=` and `cost_column=`"

    def __init__(self, score: Score) -> None:
        self.score = score

    def delimiter(self, text: str) -> str:
        """The character between the cells of a text."""

        def merit(delimiter: str) -> tuple[int, int]:
            top = top_rows(text, delimiter)
            if not top:
                return 0, 0
            header = self.header(top)
            return self.score(header.cells), len(filled_columns(header))

        return max(",;\t|", key=merit)

    def header(self, rows: list[Row]) -> Row:
        """The header among the first rows. The table's rows are those with higher numbers."""
        return header_among(rows[:ROWS_BEFORE_HEADER], self.score)

    def is_sure(self, header: Row) -> bool:
        """Whether this is the header of such a table, and not just the row most like one."""
        return self.score(header.cells) == 2


def is_table(path: PathLike) -> bool:
    name = locate(path).name.lower()
    return name.endswith(_SUFFIXES) and not name.endswith((".toml.txt", ".json.txt"))


@contextmanager
def naming_sheets(sheet: str, sheets: Collection[str]) -> Iterator[None]:
    """End an error in the block with the workbook's sheets, since it may be the wrong one."""
    try:
        yield
    except InputError as error:
        if len(sheets) < 2:
            raise
        others = ", ".join(repr(name) for name in islice(sheets, 30) if name != sheet)
        raise InputError(
            f"{error}. This is the sheet {sheet!r}; `sheet=` picks another: {others}"
        ) from None


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the usual marks for a missing value."""
    return isinstance(cell, str) and cell.casefold() in _MISSING


def is_error(cell: Cell) -> bool:
    """Whether a cell holds a spreadsheet's error value, such as #REF!."""
    return bool(re.fullmatch(r"#(N/A|NV|[A-Z/0]+[!?])", str(cell)))


def key(text: object) -> str:
    """A header or a label without its letter case and spacing."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", str(text)).casefold())


def text_table(name: str, data: bytes, layout: Layout, encoding: str | None) -> Table:
    """The table in a CSV or TSV file. `name` serves to tell a file of another format."""
    text, guessed = decoded(data, encoding)
    notes = []
    if guessed:
        notes.append(
            "The file is not UTF-8, so its names were read as Windows-1252; if they look wrong, "
            "give its code page, such as `encoding='cp1250'`."
        )
    declared = re.match(r'"?sep=([^\n"])"?\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else layout.delimiter(text)
    top = top_rows(text, delimiter)
    if not (top and layout.is_sure(layout.header(top))):
        refuse_foreign(name, text)
    # Spaces after a closing quotation mark are harmless; a mark left open would swallow rows.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    table = headed(rows_of(_split(text, delimiter)), layout, delimiter, notes)
    width = len(table.header.cells)
    for row in table.rows if layout.is_sure(table.header) else ():
        if any(row.cells[width:]) and not str(row.cells[0]).startswith("#"):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, but the header has {width}; put "
                f"quotation marks around any name or number that holds {delimiter!r}"
            )
    return table


def _split(text: str, delimiter: str) -> Iterator[Sequence[object]]:
    count = 0
    try:
        for count, cells in enumerate(split_lines(text, delimiter, strict=True), 1):
            if count == 20 * MAX_ROWS:
                raise _too_long()
            yield Packed(cells) if len(cells) > _WIDE else cells
    except csv.Error as error:
        raise InputError(
            f"row {count + 1} cannot be split into cells ({error}); check its quotation marks"
        ) from None


def split_lines(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    """The cells of each line. Unlike a StringIO, this makes no copy of the whole text."""
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def top_rows(text: str, delimiter: str) -> list[Row]:
    """The rows among which a header may be, or none if the text cannot be split in this way."""
    try:
        return rows_of(islice(split_lines(text, delimiter, strict=False), ROWS_BEFORE_HEADER))
    except csv.Error:
        return []


def frame_table(frame: Any, layout: Layout) -> Table:
    """The table in a pandas DataFrame. Its index counts unless it is just unnamed numbers."""
    if len(frame) > MAX_ROWS:
        raise _too_long()
    index = frame.index
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    columns = [
        (level.name, level)
        for level in levels
        if (level.name is not None or level.dtype.kind not in "iu") and level.name not in frame
    ]
    columns += frame.items()
    header = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name, _ in columns]
    values = [
        [None if absent else _exactly(x) for x, absent in zip(own.array, own.isna(), strict=True)]
        for _, own in columns
    ]
    rows = rows_of(chain([header], zip(*values, strict=True)))
    if len(rows) < 2:
        raise InputError(f"the table is empty; it needs a row for each {layout.item}")
    return Table([], rows[0], rows[1:], None, [])


def _exactly(value: Any) -> object:
    """A float as the decimal that it prints as, just as if the frame had been saved as CSV."""
    if isinstance(value, Real) and not isinstance(value, Rational) and isfinite(value):
        return Decimal(str(value))
    return value


def rows_of(lines: Iterable[Sequence[object]]) -> list[Row]:
    """The lines that are not empty, numbered from 1."""
    rows = []
    for number, line in enumerate(lines, 1):
        cells = line if isinstance(line, Packed) else list(map(cell_of, line[:MAX_COLUMNS]))
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
        if len(rows) > MAX_ROWS:
            raise _too_long()
    return rows


def _too_long() -> TooLargeError:
    return TooLargeError(f"the table is too large (limit: {MAX_ROWS:,} rows); merge some rows")


def cell_of(value: object) -> Cell:
    if isinstance(value, Decimal | Uncomputed):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet keeps 15 digits. Any beyond those are the noise of binary arithmetic.
        return Decimal(value if isinstance(value, int) else f"{value:.15g}")
    return _trimmed("" if value is None else str(value))


def _trimmed(text: str) -> str:
    if not text.isascii():
        text = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", text)
    return " ".join(text.split())


def headed(rows: list[Row], layout: Layout, delimiter: str | None, notes: list[str]) -> Table:
    """The rows, split at their header."""
    if not rows:
        raise InputError(
            f"the table is empty; it needs a header row and a row for each {layout.item}"
        )
    header = layout.header(rows)
    above = [r for r in rows if r.number <= header.number and [*r.cells] != [*header.cells]]
    below = [row for row in rows if row.number > header.number]
    return Table(above, header, below, delimiter, notes)


def header_among(rows: list[Row], score: Score) -> Row:
    """The first row that heads a capacity and a cost, or else the one most like a header.

    That is a row of words whose cells stand over those of the rows with numbers.
    """
    for row in rows:
        if score(row.cells) == 2:
            return row
    numeric = [
        row for row in rows if any(re.fullmatch(r"-?[\d.,]+", str(cell)) for cell in row.cells)
    ]
    body = set().union(*map(filled_columns, numeric[-5:]))

    def likeness(row: Row) -> tuple[bool, bool, int, int]:
        filled = filled_columns(row)
        known = score(row.cells) > 0 and len(filled) > 1
        if not numeric:
            return known, True, len(filled), -row.number
        above = row.number < numeric[-1].number and row not in numeric
        return known, above, -len(filled ^ body), row.number if above else -row.number

    return max(rows, key=likeness)


def filled_columns(row: Row) -> set[int]:
    """The positions of the cells that are not empty."""
    return {k for k, cell in enumerate(row.cells) if cell != ""}
