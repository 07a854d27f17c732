"""A folder of CSV files that a program wrote, and a record of what was read from it.

PyPSA and ASSUME compute in floats, so their figures are taken as floats too.
"""

from collections.abc import Collection, Iterable
from math import isnan, nan
from pathlib import Path
from typing import NamedTuple

import numpy as np

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.sources import lines_in
from finitegame.formats.tables.table import cell_of, is_missing
from finitegame.games.rationals import Array


class Record:
    """A row of a table of units. It adds each column that is asked for to `asked`."""

    def __init__(self, file: str, name: str, cells: dict[str, str], asked: set[str]) -> None:
        self.file, self.name, self.cells, self._asked = file, name, cells, asked

    def text(self, column: str, default: str = "") -> str:
        self._asked.add(column)
        return default if is_missing(cell := self.cells.get(column, "")) else cell

    def number(self, column: str, default: float) -> float:
        with placed(f"{self.file}: {self.name!r}, column {column!r}"):
            found = _number(self.text(column))
        return float(default) if isnan(found) else found

    def flag(self, column: str, default: bool) -> bool:
        return self.text(column, str(default)).casefold() not in ("false", "0", "0.0")


class Series(NamedTuple):
    """The labels of a table's rows, and its other columns. An empty cell is NaN."""

    file: str
    labels: list[str]
    columns: dict[str, Array]


class Folder:
    """`read` holds the names of the files that were opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.read: set[str] = set()
        self._units: dict[str, tuple[list[Record], set[str]]] = {}

    def has(self, file: str | None) -> bool:
        return file is not None and (self.path / file).is_file()

    def _lines(self, file: str) -> tuple[list[str], Iterable[tuple[int, list[str]]]]:
        self.read.add(file)
        lines = (pair for pair in enumerate(lines_in(self.path / file, None), 1) if any(pair[1]))
        header = [str(cell_of(cell)) for cell in next(lines, (0, [""]))[1]]
        if twice := [name for name in set(header) if name and header.count(name) > 1]:
            raise InputError(f"two columns are headed {twice[0]!r}; rename one")
        return header, lines

    def units(self, file: str | None) -> list[Record]:
        """The rows of a table whose first column names them. An absent one has none."""
        if file is None or not self.has(file):
            return []
        if file not in self._units:
            found: dict[str, Record] = {}
            with placed(file):
                header, lines = self._lines(file)
                asked = {header[0]}
                for number, line in lines:
                    cells = [str(cell_of(cell)) for cell in line]
                    if cells[0] in found or any(cells[len(header) :]):
                        fault = "repeats" if cells[0] in found else "has too many cells for"
                        raise InputError(f"row {number} {fault} {cells[0]!r}; correct it")
                    own = dict(zip(header, cells, strict=False))
                    found[cells[0]] = Record(file, cells[0], own, asked)
            self._units[file] = list(found.values()), asked
        return self._units[file][0]

    def series(self, file: str | None) -> Series | None:
        if file is None or not self.has(file):
            return None
        labels, rows = [], []
        with placed(file):
            header, lines = self._lines(file)
            for number, line in lines:
                if len(line) != len(header):
                    raise InputError(
                        f"row {number} has {len(line)} cells, but the header has {len(header)}"
                    )
                labels.append(line[0].strip())
                rows.append(_numbers(line[1:], header[1:], number))
            if not rows:
                raise InputError("the table has no rows")
        return Series(file, labels, dict(zip(header[1:], np.array(rows).T, strict=True)))

    def unused(self, harmless: Collection[str] = ()) -> list[str]:
        """Notes on the columns of units that nobody asked for, and on the unread files."""
        notes = []
        for file, (records, asked) in self._units.items():
            filled = (column for one in records for column, cell in one.cells.items() if cell)
            if left := [repr(column) for column in dict.fromkeys(filled) if column not in asked]:
                notes.append(f"Did not use these columns of {file}: {some(left, 100)}.")
        files = {path.name for path in self.path.glob("*.csv")} - self.read - set(harmless)
        return notes + [f"Did not use {some(sorted(files), 100)}."] * bool(files)


def _numbers(cells: list[str], header: list[str], row: int) -> Array:
    try:
        found = np.array(cells, dtype=float)
        if not np.isinf(found).any():
            return found
    except ValueError:
        pass
    figures = []
    for cell, name in zip(cells, header, strict=True):
        with placed(f"row {row}, column {name!r}"):
            figures.append(_number(cell.strip()))
            if np.isinf(figures[-1]):
                raise InputError("expected a finite number")
    return np.array(figures)


def _number(text: str) -> float:
    try:
        return nan if is_missing(text) else float(text)
    except ValueError:
        raise InputError(f"expected a number, got {text[:40]!r}") from None
