"""The figures in a table's columns: their decimal mark and their units."""

import re
from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from decimal import Decimal
from fractions import Fraction

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.fleet.columns import STANDARD, Columns
from finitegame.formats.fleet.rows import Body
from finitegame.formats.tables import quantities
from finitegame.formats.tables.quantities import (
    Figure,
    Written,
    not_a_unit,
    some,
    stored,
)
from finitegame.formats.tables.table import Row, Table
from finitegame.formats.tables.units import Unit, spoken, unit
from finitegame.games.numbers import written

_PRICES = ("cost", "other_cost", "fuel_price")
_BY_KIND = {
    **dict.fromkeys(("efficiency", "heat_rate"), "`efficiency=`"),
    **{"emission": "`emission_factor=`", "fuel_price": "`fuel_price=`"},
}


class Figures:
    """Reads columns of numbers, and adds to the notes of `columns` what it converts or assumes.

    `mark` is the decimal mark, if the user gave one.
    """

    def __init__(self, table: Table, body: Body, columns: Columns, mark: str | None) -> None:
        self.table, self.body, self.columns, self.mark = table, body, columns, mark
        self.notes = columns.notes
        self._assumed = mark
        self._cells: dict[tuple[str, str], Written] = {}
        self._doubtful: list[str] = []
        self._currencies: dict[str, str] = {}

    def settle_mark(self, roles: Iterable[str]) -> None:
        """Let the cells of these roles that can have only one decimal mark decide for the rest."""
        cells = []
        for role in roles:
            for row in self.body.plants if self.columns.at(role) is not None else ():
                with suppress(InputError):  # it is raised again if the cell is needed
                    cells.append(self.written(row, role))
        self._assumed = self.mark or quantities.evident_mark(cells)

    def taking(self, role: str, column: int) -> "Figures":
        """The reader of another column in a role."""
        other = copy(self)
        other.columns = self.columns.taking(role, column)
        return other

    def note_doubts(self) -> None:
        if self._doubtful:
            self.notes.append(
                f"Read {some(self._doubtful, 3)}; `decimal='point'` or "
                "`decimal='comma'` overrides this."
            )

    def written(self, row: Row, role: str) -> Written:
        cell = self.columns.cell(row, role)
        if isinstance(cell, str) and (cell, role) in self._cells:
            return self._cells[cell, role]
        with placed(self.columns.place(row, role)):
            if cell == "":
                by_kind = _BY_KIND.get(role)
                raise InputError(
                    f"the {spoken(role)} of {self.columns.name(row)!r} is empty; fill it in, or "
                    + (
                        f"give it by kind of fuel with {by_kind}"
                        if by_kind
                        else "leave out the row"
                    )
                )
            if isinstance(cell, Decimal):
                return stored(cell, role)
            return self._cells.setdefault((cell, role), quantities.written(cell, role))

    def values(self, rows: list[Row], role: str) -> dict[int, Fraction]:
        """The figures of a column in its standard unit, by row number."""
        return {number: figure.value for number, figure in self.read(rows, role).items()}

    def read(self, rows: list[Row], role: str) -> dict[int, Figure]:
        """The figures of a column with their units, by row number."""
        if not rows:
            return {}
        units = self._units(rows, role)
        return {
            row.number: Figure(self._number(row, role), own)
            for row, own in zip(rows, units, strict=True)
        }

    def check_currency(self, own: Unit | None, place: str) -> None:
        """Refuse a currency other than the one that the earlier figures are in."""
        if own and own.currency:
            self._currencies.setdefault(own.currency, place)
            if len(self._currencies) > 1:
                places = " with ".join(dict.fromkeys(self._currencies.values()))
                raise InputError(
                    f"{places} mixes currencies ({' and '.join(self._currencies).upper()}); "
                    "convert them to one"
                )

    def _number(self, row: Row, role: str) -> Fraction:
        cell, text = self.written(row, role), str(self.columns.cell(row, role))
        usual = "." if self.table.delimiter == "," and "," not in text else None
        with placed(self.columns.place(row, role)):
            number = quantities.value(cell, text, self._assumed or usual, insist=bool(self.mark))
        if not self.mark and quantities.ambiguous(cell) and not self._assumed == usual == ".":
            self._doubtful.append(f"{text} as {written(number)} (row {row.number})")
        return number

    def _units(self, rows: list[Row], role: str) -> list[Unit | None]:
        default = self._column_unit(role)
        units, beside = [], self._units_beside(rows, role, default)
        for row, listed in zip(rows, beside, strict=True):
            place = self.columns.place(row, role)
            own = _combined(listed, self.written(row, role).unit, role, place)
            units.append(_combined(default, own, role, place))
        known = list(dict.fromkeys(own for own in units if own))
        for own in known:
            self.check_currency(own, f"column {self.columns.header(role)!r}")
        converted = sorted({own.text for own in known if own.factor != 1})
        if converted and None in units and converted != ["%"]:
            place = self.columns.place(rows[units.index(None)], role)
            raise InputError(f"{place}: no unit, while other rows are in {converted[0]}; add one")
        if (role in STANDARD or role in _PRICES) and not any(
            role not in _PRICES or own.energy for own in known
        ):
            self._refuse_unit_in_title(role)
        if converted and role in STANDARD:
            self.notes.append(
                f"Converted {spoken(role)} from {some(converted)} to {STANDARD[role]}, "
                f"the unit of the {'bids' if role in _PRICES else 'demand'}."
            )
        return units

    def _column_unit(self, role: str) -> Unit | None:
        """The unit in the header, or in the row below it."""
        above, row = self.columns.unit(role), self.body.units
        text = str(self.columns.cell(row, role)) if row else ""
        if row is None or not text.strip("-:=[]() ") or self.columns.given_unit(role):
            return above
        place, below = self.columns.place(row, role), unit(text, role)
        if below is None:
            with placed(place):
                raise not_a_unit(text, role)
        return _combined(above, below, role, place)

    def _units_beside(self, rows: list[Row], role: str, default: Unit | None) -> list[Unit | None]:
        """Each row's unit, if the table has a column of them."""
        may_have = role in STANDARD or role in ("fuel_price", "heat_rate", "emission")
        if may_have and not self.columns.given_unit(role):
            for k in self._columns_of_units(role, default):
                texts = [str(row.cell(k)) for row in rows]
                distinct = set(texts) - {""}
                count = sum(_looks_like_unit(text, role) for text in distinct)
                if count and 2 * count >= len(distinct):
                    for row, text in zip(rows, texts, strict=True):
                        if text and not unit(text, role):
                            with placed(f"row {row.number}, column {k + 1}"):
                                raise not_a_unit(text, role)
                    self.columns.used.add(k)
                    return [unit(text, role) for text in texts]
        return [None] * len(rows)

    def _columns_of_units(self, role: str, default: Unit | None) -> list[int]:
        """Where a role's units may be listed. Those of fuel are not those of the other costs."""
        every = self.columns.offered
        if role not in _PRICES or not self.columns.has("fuel_price"):
            return every
        fuel = self.columns.matching("fuel")
        if role != "fuel_price":
            return [k for k in self.columns.matching("cost|vom") if k not in fuel]
        return fuel if default else [*fuel, *self.columns.matching("^(price)?units?$")]

    def _refuse_unit_in_title(self, role: str) -> None:
        for row in self.body.remarks:
            for word in re.findall(r"[^\s,;()\[\]]{2,24}", " ".join(map(str, row.cells))):
                word = word.rstrip(".:")
                found = unit(word, role)
                if role == "cost" and not self.columns.has("fuel_price"):
                    found = found or unit(word, "fuel_price")
                if found and found.factor != 1 and (found.energy or role not in _PRICES):
                    raise InputError(
                        f"row {row.number} mentions {word}, but the {spoken(role)} column has no "
                        f"unit; put it in the header, as in '{spoken(role)} ({word})'"
                    )


def _looks_like_unit(text: str, role: str) -> bool:
    if role in _PRICES:
        found = unit(text, "fuel_price")
        return found is not None and found.energy is not None
    return len(text) > 1 and unit(text, role) is not None


def _combined(column: Unit | None, own: Unit | None, role: str, place: str) -> Unit | None:
    """A cell's unit within its column. A currency sign alone leaves the column's unit in force."""
    if column is None or own is None:
        return column or own
    if role in _PRICES and not own.energy:
        if own.factor == 1 and column.currency in (None, own.currency) and not column.cents:
            return column._replace(currency=own.currency)
    elif role in _PRICES and not column.energy and column.factor == 1:
        return _combined(own, column, role, place)
    elif own.factor == column.factor and len({own.currency, column.currency} - {None}) < 2:
        return own._replace(of=own.of or column.of)
    raise InputError(
        f"{place}: the unit {own.text} differs from the column's {column.text}; use one"
    )
