"""Finding the columns of a table by their headers."""

import re
from collections.abc import Sequence

from finitegame.errors import InputError
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Cell, Row, Uncomputed, key


def columns_headed(cells: Sequence[Cell], header: str) -> list[int]:
    """The columns with this very header, or else with it in another case or spacing."""
    same = [k for k, cell in enumerate(cells) if cell == header]
    return same or [k for k, cell in enumerate(cells) if key(cell) == key(header)]


class Headers:
    """A table's header row, and the `notes` to which its readers add what they assume."""

    def __init__(self, row: Row, notes: list[str]) -> None:
        self.row, self.notes = row, notes
        self.headers = [str(cell) for cell in row.cells]

    def matching(self, pattern: str) -> list[int]:
        """The columns in whose headers, without case and spacing, the pattern occurs."""
        return [k for k, header in enumerate(self.headers) if re.search(pattern, key(header))]

    def listing(self) -> str:
        headers = some((f"{header[:40]!r}" for header in self.headers if header), 12)
        return f"row {self.row.number} has {headers}"

    def computed(self, row: Row, column: int | None) -> Cell:
        """A cell that the answer depends on, which must not be a formula without a result."""
        cell = row.cell(column)
        if isinstance(cell, Uncomputed):
            raise InputError(
                f"row {row.number}, column {self.row.cell(column)!r}: the formula {cell[:40]} was "
                "never computed; open the workbook, recalculate all of it and save it"
            )
        return cell
