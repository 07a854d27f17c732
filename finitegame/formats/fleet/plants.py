"""The plants in a table: which rows count, and their figures in MW."""

import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.documents import placed
from finitegame.formats.fleet import quantities
from finitegame.formats.fleet.columns import FIGURES, STANDARD, Columns
from finitegame.formats.fleet.quantities import Unit, Written, some
from finitegame.formats.fleet.tables import Row, Table
from finitegame.games.numbers import exact

_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum|summe|gesamt)( .*|:)?", re.IGNORECASE)


class Plant(NamedTuple):
    row: int
    name: str
    owner: str | None
    capacity: Fraction
    cost: Fraction


class PlantReader:
    """Reads the plants of one table, and adds to `notes` whatever it skips, converts or assumes."""

    def __init__(self, table: Table, named: Mapping[str, str | None], notes: list[str]) -> None:
        self.table, self.notes = table, notes
        self.columns = Columns(table.header, named, notes)
        self._remarks = list(table.above)

    def plants(self, mark: str | None) -> list[Plant]:
        """The plants that have capacity. `mark` is the decimal mark, if the user gave one."""
        rows = self._filled_rows()
        units = {role: self.columns.unit(role) for role in FIGURES}
        if rows and (below := self._unit_row(rows[0])) is not None:
            for role, own in below.items():
                units[role] = _combined(units[role], own, role, self.columns.place(rows[0], role))
            rows = rows[1:]
        totals = [row for row in rows if self._is_total(row)]
        rows = [row for row in rows if not self._is_total(row)]
        self._skipped("that hold totals", [f"row {row.number}" for row in totals])
        idle = [row for row in rows if not any(self._written(row, "capacity").values.values())]
        self._skipped("with zero capacity", [self._name(row) for row in idle])
        numbers = {row.number for row in idle}
        rows = [row for row in rows if row.number not in numbers]
        if not rows:
            raise InputError("the table has no plant with a capacity above zero")
        figures = self._figures(rows, units, mark)
        plants = []
        for row, capacity, cost in zip(rows, figures["capacity"], figures["cost"], strict=True):
            if capacity < 0:
                raise InputError(
                    f"{self.columns.place(row, 'capacity')}: capacity must not be negative, got "
                    f"{quantities.short(capacity)}"
                )
            plants.append(Plant(row.number, self._name(row), self._owner(row), capacity, cost))
        return plants

    def _skipped(self, why: str, rows: list[str]) -> None:
        if rows:
            self.notes.append(f"Skipped rows {why} ({len(rows):,}): {some(rows)}.")

    def _filled_rows(self) -> list[Row]:
        rows, remarks = [], []
        for row in self.table.rows:
            first = str(row.cells[0])
            if all(self.columns.cell(row, role) == "" for role in FIGURES) or (
                first.startswith("#") and not self._has_number(row, "capacity")
            ):
                text = next(str(cell) for cell in row.cells if cell != "")
                self._remarks.append(row)
                remarks.append(f"row {row.number} ({text[:30]!r})")
            elif any(self.columns.cell(row, role) != self.columns.header(role) for role in FIGURES):
                rows.append(row)
        self._skipped("with no capacity and no cost", remarks)
        return rows

    def _has_number(self, row: Row, role: str) -> bool:
        with suppress(InputError):
            return bool(self._written(row, role).values)
        return False

    def _is_total(self, row: Row) -> bool:
        """A name such as "Total Energies" makes a total only if the row has no cost."""
        first = str(next(cell for cell in row.cells if cell != ""))
        found = _TOTAL.fullmatch(first)
        if not found or self.columns.cell(row, "cost") == "":
            return bool(found)
        if found[3] not in (None, ":"):
            return False
        owner = self.columns.at["owner"]
        return owner is None or "" in (row.cell(owner), self.columns.cell(row, "name"))

    def _name(self, row: Row) -> str:
        name = self.columns.cell(row, "name")
        return (f"{name:f}" if isinstance(name, Decimal) else name) or f"Row {row.number}"

    def _owner(self, row: Row) -> str | None:
        if self.columns.at["owner"] is None:
            return None
        if (owner := self.columns.cell(row, "owner")) == "":
            raise InputError(
                f"{self.columns.place(row, 'owner')}: the owner is empty; fill it in (for a plant "
                "that bids alone, with its own name)"
            )
        return str(owner)

    def _written(self, row: Row, role: str) -> Written:
        cell = self.columns.cell(row, role)
        with placed(self.columns.place(row, role)):
            if cell == "":
                formula = "; if it is a formula, open and save the workbook to compute it"
                raise InputError(
                    f"the {role} of {self._name(row)!r} is empty; fill it in or remove the row"
                    + formula * (self.table.delimiter is None)
                )
            if isinstance(cell, Decimal):
                return Written(dict.fromkeys(".,", exact(cell, role)))
            return quantities.written(cell, role)

    def _unit_row(self, row: Row) -> dict[str, Unit | None] | None:
        """The units in a row below the header that holds nothing else."""
        cells = {role: str(self.columns.cell(row, role)) for role in FIGURES}
        units = {
            role: quantities.unit(cell, role)
            for role, cell in cells.items()
            if cell.strip("-:=[]() ")
        }
        return units if all(units.values()) else None

    def _figures(
        self, rows: list[Row], units: dict[str, Unit | None], mark: str | None
    ) -> dict[str, list[Fraction]]:
        cells = {role: [self._written(row, role) for row in rows] for role in FIGURES}
        every = [cell for own in cells.values() for cell in own]
        assumed = mark or quantities.evident_mark(every)
        figures: dict[str, list[Fraction]] = {}
        doubtful = []
        for role in FIGURES:
            figures[role] = []
            factors = self._factors(rows, cells[role], units[role], role)
            for row, cell, factor in zip(rows, cells[role], factors, strict=True):
                text = str(self.columns.cell(row, role))
                usual = "." if self.table.delimiter == "," and "," not in text else None
                with placed(self.columns.place(row, role)):
                    number = quantities.value(cell, text, assumed or usual, insist=bool(mark))
                if not mark and quantities.ambiguous(cell) and not assumed == usual == ".":
                    doubtful.append(f"{text} as {quantities.short(number)} (row {row.number})")
                figures[role].append(number * factor)
        if doubtful:
            self.notes.append(f"Read {some(doubtful, 3)}; --decimal point or comma overrides this.")
        return figures

    def _factors(
        self, rows: list[Row], cells: list[Written], default: Unit | None, role: str
    ) -> list[Fraction]:
        """What turns each cell into MW or money per MWh."""
        beside = self._units_beside(rows, role)
        units = []
        for row, cell, listed in zip(rows, cells, beside, strict=True):
            own = _combined(listed, cell.unit, role, self.columns.place(row, role))
            units.append(_combined(default, own, role, self.columns.place(row, role)))
        known = [own for own in units if own]
        converted = sorted({own.text for own in known if own.factor != 1})
        if len({own.currency for own in known} - {None}) > 1:
            raise InputError(
                f"column {self.columns.header(role)!r} mixes currencies; convert them to one"
            )
        if converted and None in units:
            place = self.columns.place(rows[units.index(None)], role)
            raise InputError(f"{place}: no unit, while other rows are in {converted[0]}; add one")
        if not any(role == "capacity" or quantities.has_energy(own) for own in known):
            self._refuse_unit_in_title(role)
        if converted:
            options = "--demand" if role == "capacity" else "--max-bid"
            self.notes.append(
                f"Converted {role} from {some(converted)} to {STANDARD[role]}, "
                f"the unit of {options}."
            )
        return [own.factor if own else Fraction(1) for own in units]

    def _units_beside(self, rows: list[Row], role: str) -> list[Unit | None]:
        """Each row's unit, if the table has a column of them."""
        for k in range(len(self.table.header.cells)):
            texts = [str(row.cell(k)) for row in rows]
            units = {
                text: quantities.unit(text, role) if "w" in text[1:].lower() else None
                for text in set(texts) - {""}
            }
            if units and 2 * sum(map(bool, units.values())) >= len(units):
                for row, text in zip(rows, texts, strict=True):
                    if text and not (units[text] or quantities.unit(text, role)):
                        raise InputError(
                            f"row {row.number}, column {k + 1}: {text!r} is not a unit of {role}, "
                            "as others in its column are; correct it, or remove the column"
                        )
                return [quantities.unit(text, role) for text in texts]
        return [None] * len(rows)

    def _refuse_unit_in_title(self, role: str) -> None:
        for row in self._remarks:
            for word in re.findall(
                r"[^\s,;()\[\]]{1,20}[wW][hH]?\b", " ".join(map(str, row.cells))
            ):
                if (found := quantities.unit(word, role)) and found.factor != 1:
                    raise InputError(
                        f"row {row.number} mentions {word}, but the {role} column has no unit; "
                        f"put it in the header, as in '{role} ({word})'"
                    )


def _combined(column: Unit | None, own: Unit | None, role: str, place: str) -> Unit | None:
    """A cell's unit within its column. A currency sign alone leaves the column's unit in force."""
    if column is None or own is None:
        return column or own
    if role == "cost" and not quantities.has_energy(own):
        if own.factor == 1 and column.currency in (None, own.currency) and not column.cents:
            return column._replace(currency=own.currency)
    elif role == "cost" and not quantities.has_energy(column) and column.factor == 1:
        return _combined(own, column, role, place)
    elif own.factor == column.factor and len({own.currency, column.currency} - {None}) < 2:
        return own
    raise InputError(
        f"{place}: the unit {own.text} differs from the column's {column.text}; use one"
    )
