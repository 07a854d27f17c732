"""Finding the columns of a table by their headers, and accounting for each of them.

A column is used, left out by the user, or named in the note on unused columns. A reader refuses an
unused one that may change its answer, with `Headers.doubt`.
"""

import re
from collections.abc import Iterable, Sequence

from finitegame.errors import InputError
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Cell, Row, Uncomputed, is_missing, key
from finitegame.formats.tables.units import currency

_MOST_NAMED = 100


def columns_headed(cells: Sequence[Cell], header: str) -> list[int]:
    """The columns with this very header, or else with it in another case or spacing."""
    same = [k for k, cell in enumerate(cells) if cell == header]
    return same or [k for k, cell in enumerate(cells) if key(cell) == key(header)]


def words(header: str) -> str:
    """A header as words in lower case: `OpexVar_2030` is `opex var 2030`."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header).casefold()
    return " ".join(re.findall(r"[^\W\d_]+|\d+", parted))


class Headers:
    """A table's header row, and the `notes` to which its readers add what they assume.

    `ignore` holds the headers of columns to leave out, in which * stands for any text. `used`
    gathers the columns that the answer depends on, and `filtered` those that rows were picked by.
    """

    def __init__(self, row: Row, notes: list[str], ignore: Iterable[str] = ()) -> None:
        self.row, self.notes = row, notes
        self.headers = [str(cell) for cell in row.cells]
        self.used: set[int] = set()
        self.filtered: set[int] = set()
        self.ignored = {k for header in ignore for k in self._to_ignore(header)}

    def _to_ignore(self, header: str) -> list[int]:
        pattern = ".*".join(map(re.escape, key(header).split("*")))
        found = columns_headed(self.row.cells, header) or [
            k for k, own in enumerate(self.headers) if re.fullmatch(pattern, key(own))
        ]
        if not found:
            raise InputError(f"`ignore_column={header!r}` fits no column; {self.listing()}")
        return found

    @property
    def offered(self) -> list[int]:
        """The columns that the user has not left out."""
        return [k for k in range(len(self.headers)) if k not in self.ignored]

    def matching(self, pattern: str) -> list[int]:
        """The offered columns in whose headers, without case and spacing, the pattern occurs."""
        return [k for k in self.offered if re.search(pattern, key(self.headers[k]))]

    def worded(self, pattern: str) -> list[int]:
        """The offered columns whose headers have the pattern as whole `words`."""
        return [k for k in self.offered if re.search(rf"\b({pattern})\b", words(self.headers[k]))]

    def listing(self) -> str:
        headers = some((f"{header[:40]!r}" for header in self.headers if header), 12)
        return f"row {self.row.number} has {headers}"

    def called(self, column: int) -> str:
        """A column as a message names it."""
        return repr(self.headers[column][:70]) if self.headers[column] else f"column {column + 1}"

    def computed(self, row: Row, column: int | None) -> Cell:
        """A cell that the answer depends on, which must not be a formula without a result."""
        cell = row.cell(column)
        if column is not None:
            self.used.add(column)
        if isinstance(cell, Uncomputed):
            raise InputError(
                f"row {row.number}, column {self.row.cell(column)!r}: the formula {cell[:40]} was "
                "never computed; open the workbook, recalculate all of it and save it"
            )
        return cell

    def doubt(self, column: int, what: str, remedy: str) -> InputError:
        """The error for an unused column that may change the answer."""
        return InputError(
            f"{self.called(column)} {what}; {remedy}, or leave the column out with "
            f"`ignore_column={self.headers[column]!r}`"
        )

    def currencies(self, rows: Sequence[Row]) -> list[str]:
        """The one currency, if any, that a column of currencies gives. Several are refused."""
        found = []
        for k in self.worded("currency|currencies|ccy|währung|moneda|devise|valuta"):
            names = {str(row.cell(k)) for row in rows if not is_missing(row.cell(k))}
            codes = sorted({currency(name) or name.casefold() for name in names})
            if len(codes) > 1:
                mixed = f"mixes currencies ({some(map(str.upper, codes))})"
                raise self.doubt(k, mixed, "convert the prices to one")
            found += [code for code in codes if currency(code)]
        return found

    def note_unused(self, rows: Sequence[Row], place: int, advice: str = "") -> None:
        """Name each column that was not used, at this place among the notes."""
        unused = [
            self.called(k)
            for k in range(len(self.headers))
            if k not in self.used and (self.headers[k] or any(row.cell(k) != "" for row in rows))
        ]
        if unused:
            self.notes.insert(place, f"Did not use {some(unused, _MOST_NAMED)}{advice}.")
