"""The plants in a table: which column is which, which rows count, and their figures in MW."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats import quantities
from finitegame.formats.documents import placed
from finitegame.formats.quantities import Unit, Written, some
from finitegame.formats.tables import Cell, Row, Table
from finitegame.games.numbers import exact

# For each role, groups of headers. A later group is used only if no earlier one is present.
_HEADERS = {
    "capacity": ("capacity|p nom|p max|installed capacity|net capacity|nameplate capacity",),
    "cost": ("marginal cost|variable cost|cost|marginal costs|variable costs|costs",),
    "name": ("name|plant name|unit name", "plant|generator|gen uid|station", "producer|unit|id"),
    "owner": ("owner|owner name", "firm|company"),
}
_FIGURES = ("capacity", "cost")
_STANDARD = {"capacity": "MW", "cost": "money per MWh"}
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum|summe|gesamt)( .*|:)?", re.IGNORECASE)


class Plant(NamedTuple):
    row: int
    name: str
    owner: str | None
    capacity: Fraction
    cost: Fraction


def header_score(cells: Sequence[Cell], named: Mapping[str, str | None]) -> int:
    """How many of capacity and cost this row has a header for."""
    return sum(bool(_candidates(cells, role, named[role])) for role in _FIGURES)


def _key(text: object) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", str(text)).casefold())


def _candidates(cells: Sequence[Cell], role: str, named: str | None) -> list[int]:
    if named is not None:
        same = [k for k, cell in enumerate(cells) if cell == named]
        return same or [k for k, cell in enumerate(cells) if _key(cell) == _key(named)]
    for group in _HEADERS[role]:
        found = [k for k, cell in enumerate(cells) if _rest(str(cell), group, role) is not None]
        if found:
            return found
    return []


@lru_cache(maxsize=4096)
def _rest(header: str, group: str, role: str) -> str | None:
    """If the header is one of the group: the unit or bracket after it, which may be empty."""
    text = unicodedata.normalize("NFKC", header).strip("#*: ")
    for words in group.split("|"):
        if start := re.match(words.replace(" ", "[ _.-]?"), text, re.IGNORECASE):
            rest = text[start.end() :].strip()
            if not rest or rest[0] in "([" or (role in _FIGURES and _header_unit(rest, role)):
                return rest
    return None


def _header_unit(text: str, role: str) -> Unit | None:
    return quantities.unit(text.lstrip("/ "), role)


class PlantReader:
    """Reads the plants of one table, and adds to `notes` whatever it skips, converts or assumes."""

    def __init__(self, table: Table, named: Mapping[str, str | None], notes: list[str]) -> None:
        self.table, self.named, self.notes = table, named, notes
        self.columns = {role: self._column(role) for role in _HEADERS}
        if self.columns["name"] is None and table.header.cells[0] == "":
            self.columns["name"] = 0  # pandas writes its index with no header
        if self.columns["capacity"] == self.columns["cost"]:
            raise InputError("capacity and cost cannot be the same column")
        used = {role: self._header(role) for role in _HEADERS if self._header(role)}
        if any(header.casefold() != role for role, header in used.items()):
            notes.append(f"Columns: {', '.join(f'{r} is {h!r}' for r, h in used.items())}.")

    def _header(self, role: str) -> str:
        return str(self.table.header.cell(self.columns[role]))

    def _column(self, role: str) -> int | None:
        cells, named = self.table.header.cells, self.named[role]
        found = _candidates(cells, role, named)
        if len(found) > 1:
            both = " and ".join(f"{cells[k]!r} (column {k + 1})" for k in found)
            raise InputError(
                f"{both} could each be the {role}; pick one with --{role}-column, or rename"
            )
        if not found and (named is not None or role in _FIGURES):
            headers = some((f"{str(cell)[:40]!r}" for cell in cells if cell != ""), 12)
            missing = f"no {role} column" if named is None else f"no column {named!r}"
            raise InputError(
                f"found {missing}; row {self.table.header.number} has {headers}; head the {role} "
                f"column {role!r}, or give its header with --{role}-column"
            )
        return found[0] if found else None

    def _place(self, row: Row, role: str) -> str:
        return f"row {row.number}, column {self._header(role) or role!r}"

    def plants(self, mark: str | None) -> list[Plant]:
        """The plants that have capacity. `mark` is the decimal mark, if the user gave one."""
        rows = self._filled_rows()
        units = {role: self._column_unit(role) for role in _FIGURES}
        if rows and (below := self._unit_row(rows[0])):
            for role, own in below.items():
                units[role] = _combined(units[role], own, role, self._place(rows[0], role))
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
                    f"{self._place(row, 'capacity')}: capacity must not be negative, got "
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
            if all(row.cell(self.columns[role]) == "" for role in _FIGURES) or (
                first.startswith("#") and not self._has_number(row, "capacity")
            ):
                text = next(str(cell) for cell in row.cells if cell != "")
                remarks.append(f"row {row.number} ({text[:30]!r})")
            elif any(row.cell(self.columns[role]) != self._header(role) for role in _FIGURES):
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
        if not found or row.cell(self.columns["cost"]) == "":
            return bool(found)
        if found[3] not in (None, ":"):
            return False
        owner = self.columns["owner"]
        return owner is None or "" in (row.cell(owner), row.cell(self.columns["name"]))

    def _name(self, row: Row) -> str:
        name = row.cell(self.columns["name"])
        return (f"{name:f}" if isinstance(name, Decimal) else name) or f"Row {row.number}"

    def _owner(self, row: Row) -> str | None:
        if self.columns["owner"] is None:
            return None
        if (owner := row.cell(self.columns["owner"])) == "":
            raise InputError(
                f"{self._place(row, 'owner')}: the owner is empty; fill it in (for a plant that "
                "bids alone, with its own name)"
            )
        return str(owner)

    def _written(self, row: Row, role: str) -> Written:
        cell = row.cell(self.columns[role])
        with placed(self._place(row, role)):
            if cell == "":
                formula = "; if it is a formula, open and save the workbook to compute it"
                raise InputError(
                    f"the {role} of {self._name(row)!r} is empty; fill it in or remove the row"
                    + formula * (self.table.delimiter is None)
                )
            if isinstance(cell, Decimal):
                return Written(dict.fromkeys(".,", exact(cell, role)))
            return quantities.written(cell, role)

    def _column_unit(self, role: str) -> Unit | None:
        header = self._header(role)
        # The unit is the longest ending of the header that is one, or else a bracket in it.
        starts = [0, *(gap.end() for gap in re.finditer(r"[ _(\[,]|(?<=[a-z])(?=[kKMG]W)", header))]
        rest = _rest(header, _HEADERS[role][0], role)
        parts = [rest or "", *(header[k:] for k in starts), *re.findall(r"[(\[](.*?)[)\]]", header)]
        if rest and rest[0] in "([" and self.named[role] is None:
            parts = [rest]
        found = next(filter(None, (_header_unit(part, role) for part in parts)), None)
        if found is None and rest and self.named[role] is None:
            raise InputError(
                f"the header {header!r} names no unit that converts to {_STANDARD[role]}; "
                f"change it, or confirm the column with --{role}-column"
            )
        if found is None and (self.named[role] is not None and _key(header) != role):
            self.notes.append(f"Took the figures in {header!r} as {_STANDARD[role]}.")
        return found

    def _unit_row(self, row: Row) -> dict[str, Unit]:
        """The units in a row below the header that holds nothing else."""
        cells = {role: str(row.cell(self.columns[role])) for role in _FIGURES}
        units = {role: quantities.unit(cell, role) for role, cell in cells.items() if cell}
        return {role: own for role, own in units.items() if own and all(units.values())}

    def _figures(
        self, rows: list[Row], units: dict[str, Unit | None], mark: str | None
    ) -> dict[str, list[Fraction]]:
        cells = {role: [self._written(row, role) for row in rows] for role in _FIGURES}
        every = [cell for own in cells.values() for cell in own]
        assumed = mark or quantities.evident_mark(every)
        figures: dict[str, list[Fraction]] = {}
        doubtful = []
        for role in _FIGURES:
            figures[role] = []
            factors = self._factors(rows, cells[role], units[role], role)
            for row, cell, factor in zip(rows, cells[role], factors, strict=True):
                text = str(row.cell(self.columns[role]))
                usual = "." if self.table.delimiter == "," and "," not in text else None
                with placed(self._place(row, role)):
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
        beside = self._units_column(rows, role)
        units = []
        for row, cell in zip(rows, cells, strict=True):
            own = cell.unit or quantities.unit(str(row.cell(beside)), role)
            units.append(_combined(default, own, role, self._place(row, role)))
        known = [own for own in units if own]
        converted = sorted({own.text for own in known if own.factor != 1})
        if len({own.currency for own in known} - {None}) > 1:
            raise InputError(f"column {self._header(role)!r} mixes currencies; convert them to one")
        if converted and None in units:
            place = self._place(rows[units.index(None)], role)
            raise InputError(f"{place}: no unit, while other rows are in {converted[0]}; add one")
        if not known:
            self._refuse_unit_in_title(role)
        if converted:
            options = "--demand" if role == "capacity" else "--max-bid"
            self.notes.append(
                f"Converted {role} from {some(converted)} to {_STANDARD[role]}, "
                f"the unit of {options}."
            )
        return [own.factor if own else Fraction(1) for own in units]

    def _units_column(self, rows: list[Row], role: str) -> int | None:
        """A column that gives each row's unit."""
        for k in range(len(self.table.header.cells)):
            texts = {str(row.cell(k)) for row in rows} - {""}
            if texts and all(
                "w" in text.lower() and len(text) > 1 and quantities.unit(text, role)
                for text in texts
            ):
                return k
        return None

    def _refuse_unit_in_title(self, role: str) -> None:
        for row in self.table.above:
            for word in re.findall(r"[^\s,;()\[\]]+[wW][hH]?\b", " ".join(map(str, row.cells))):
                if (found := quantities.unit(word, role)) and found.factor != 1:
                    raise InputError(
                        f"row {row.number} mentions {word}, but column {self._header(role)!r} has "
                        f"no unit; put it in the header, as in '{role} ({word})'"
                    )


def _combined(column: Unit | None, own: Unit | None, role: str, place: str) -> Unit | None:
    """A cell's unit within its column. A currency sign alone leaves the column's unit in force."""
    if column is None or own is None:
        return column or own
    if role == "cost" and not quantities.has_energy(own):
        if own.factor == 1 and column.currency in (None, own.currency) and not column.cents:
            return column._replace(currency=own.currency)
    elif own.factor == column.factor and len({own.currency, column.currency} - {None}) < 2:
        return own
    raise InputError(
        f"{place}: the unit {own.text} differs from the header's {column.text}; use one"
    )
