"""The figures in the columns of a series, in their standard units."""

import re
from contextlib import suppress
from fractions import Fraction

from finitegame.errors import InputError
from finitegame.formats.demand.layout import is_absent
from finitegame.formats.files import placed
from finitegame.formats.tables import quantities
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.quantities import Written, stored
from finitegame.formats.tables.table import Cell, Row, Table
from finitegame.formats.tables.units import Unit, is_for_fuel, spoken, unit, unit_in
from finitegame.games.numbers import written

POWER_UNIT = re.compile(
    r"(?:(?<![^\W_])(?i:(?:[kmg]|kilo|mega|giga)?w(?:atts?)?(?:[ -]?h(?:ours?)?)?(?:el?)?|maw)"
    r"|(?<=[a-z])[kMG]Wh?)"
    r"(?i:(?: ?/ ?|[ _](?:per|pro|je)[ _])(?:quarter|half|\d+|1/4|¼)?[-_ ]?[a-z]+)?(?![^\W_])"
)
_OTHER_UNIT = re.compile(
    r"[€$£%万]|/ ?[kmg]wh|(?<![^\W_])(?:[kmg]va|mvar|twh?|[kmgt]j|p\.?u|eur|usd|gbp)(?![^\W_])"
    r"|(?<![\d-])10+ ?[kmg]?w|1[ ,.']?000|'000|thousand|million|tsd|tausend|10\^",
    re.I,
)


def column_name(columns: Headers, position: int) -> str:
    """A column as a message names it."""
    header = columns.headers[position]
    return f"column {header!r}" if header else f"column {position + 1}"


def units_in(text: str) -> list[Unit]:
    """The units of demand that a header or a title mentions. One that we cannot read is refused."""
    words = [word for word in POWER_UNIT.findall(text) if word.lower() not in ("w", "we")]
    words += re.findall(r"[(\[](W)[)\]]", text)
    found = [unit(word, "demand") for word in words]
    if None in found or _OTHER_UNIT.search(text):
        raise InputError(
            f"cannot convert the unit in {text[:80]!r} to MW; if these are figures of demand, give "
            "their unit with `unit=`, or scale them with `peak=`"
        )
    return list(filter(None, found))


def named_unit(header: str, role: str) -> tuple[str, Unit | None]:
    """A plant's name in a header, and the unit that may follow it in brackets."""
    parts = re.fullmatch(r"(.+?) ?[(\[]([^(\[]+)[)\]]", header)
    if parts and (len(parts[2]) > 1 or parts[2] == "%"):
        as_power = unit(parts[2], "capacity") if role == "availability" else None
        if found := unit(parts[2], role) or as_power:
            return parts[1], found
    return header, None


class Values:
    """Reads a table's columns of figures. `mark` and `given` are the user's decimal mark and unit.

    If the series is to be `scaled`, a unit that cannot be read does no harm. If the headers
    are the `names` of plants, only a unit in brackets counts.
    """

    def __init__(
        self,
        table: Table,
        columns: Headers,
        mark: str | None,
        given: Unit | None,
        scaled: bool,
        names: bool,
    ) -> None:
        self.table, self.columns = table, columns
        self.mark, self.given, self.scaled = mark, given, scaled
        self.unitless: list[int] = []
        self.names = names

    def read(
        self, rows: list[Row], column: int, role: str
    ) -> tuple[list[Fraction | None], Unit | None]:
        """A column's figures in the standard unit of their role, and the unit that they were in."""
        # Most series repeat their figures, so each is read once, in the first row that has it.
        texts = [row.cell(column) for row in rows]
        first = dict(zip(reversed(texts), reversed(range(len(rows))), strict=True))
        cells = {
            position: self._written(rows[position], column, role)
            for position in sorted(first.values())
            if not is_absent(texts[position])
        }
        if not cells:
            raise InputError(
                f"{column_name(self.columns, column)} has no values; pick another with `column=`"
            )
        is_power = role == "demand"
        own = self._unit(rows, column, cells) if is_power else self._other_unit(column, role, cells)
        mark = self.mark or self._evident_mark(rows, column, cells)
        values: dict[Cell, Fraction] = {}
        for position, cell in cells.items():
            text = texts[position]
            number = cell.values.get(mark or ".")
            if number is None or (not mark and quantities.ambiguous(cell)):
                with placed(self._place(rows[position], column)):
                    if mark and not self.mark:
                        raise InputError(f"{text!r} has another decimal mark than the other rows")
                    number = quantities.value(cell, str(text), mark, insist=bool(self.mark))
            values[text] = number * own.factor if own and own.factor != 1 else number
        return list(map(values.get, texts)), own

    def _other_unit(self, column: int, role: str, cells: dict[int, Written]) -> Unit | None:
        """The unit of anything but power."""
        header, name = self.columns.headers[column], column_name(self.columns, column)
        standard = "money per tonne" if role == "co2_price" else "money per MWh"
        if role == "weight":
            found = None
        elif self.names or role == "availability":
            found = named_unit(header, role)[1]
        else:
            found = unit_in(header, role)
            if found and found.cents and not found.energy and role != "co2_price":
                found = None  # the end of a name, as in gas_ct
            per = is_for_fuel(header) or re.search(r"/|(?<![a-z])per(?![a-z])", header.lower())
            if per and not (found and (found.energy or role == "co2_price")):
                raise InputError(
                    f"cannot convert the unit of {name} to that of a {spoken(role)}, which is "
                    f"{standard}; convert the figures"
                )
        stated = [one for one in (found, *(cell.unit for cell in cells.values())) if one]
        for other in stated:
            if other.factor != stated[0].factor and (other.energy or not other.currency):
                raise InputError(
                    f"{name} is said to be in {stated[0].text} and {other.text}; use one unit"
                )
        if stated and stated[0].factor != 1 and role != "availability":
            self.columns.notes.append(f"Converted {name} from {stated[0].text} to {standard}.")
        return stated[0] if stated else None

    def _place(self, row: Row, column: int) -> str:
        return f"row {row.number}, {column_name(self.columns, column)}"

    def _written(self, row: Row, column: int, role: str) -> Written:
        cell = self.columns.computed(row, column)
        try:
            return quantities.written(cell, role) if isinstance(cell, str) else stored(cell, role)
        except InputError as error:
            raise InputError(f"{self._place(row, column)}: {error}") from None

    def _evident_mark(self, rows: list[Row], column: int, cells: dict[int, Written]) -> str | None:
        """The decimal mark that this column shows, or else the other columns, or the delimiter."""
        doubtful = next((k for k, cell in cells.items() if quantities.ambiguous(cell)), None)
        if doubtful is None:
            return None
        text = str(rows[doubtful].cell(column))
        mark = quantities.evident_mark(cells.values())
        usual = "." if self.table.delimiter == "," and "," not in text else None
        if mark is None and all(len(cell.values) == 2 for cell in cells.values()):
            others = []
            for cell in (cell for row in rows[:200] for cell in row.cells if isinstance(cell, str)):
                with suppress(InputError):
                    others.append(quantities.written(cell, "demand"))
            mark = quantities.evident_mark(others)
        if mark != usual or not mark:
            why = "as other figures suggest" if mark else "since commas part the cells"
            if mark := mark or usual:
                self.columns.notes.append(
                    f"Read {text} as {written(cells[doubtful].values[mark])}, {why}; "
                    "`decimal='point'` or `decimal='comma'` overrides this."
                )
        return mark

    def _unit(self, rows: list[Row], column: int, cells: dict[int, Written]) -> Unit:
        name, notes = column_name(self.columns, column), self.columns.notes
        try:
            stated = units_in(self.columns.headers[column])
        except InputError:
            if not (self.given or self.scaled):
                raise
            stated = []
        stated += [cell.unit for cell in cells.values() if cell.unit]
        for k in self.columns.matching("^(units?|einheit|uom|(quantity)?measure(ment)?unit.*)$"):
            for text in sorted({str(row.cell(k)) for row in rows} - {""}):
                stated += units_in(text)
            self.columns.used.add(k)
        if not stated and not self.given:
            stated = self._units_in_titles()
        kinds = {(one.factor, bool(one.energy)): one for one in stated}
        if len(kinds) > 1:
            texts = " and ".join(one.text for one in kinds.values())
            raise InputError(f"{name} is said to be in {texts}; use one unit")
        if self.given:
            if kinds and (self.given.factor, bool(self.given.energy)) not in kinds:
                notes.append(f"Took {name} as {self.given.text}, though it says {stated[0].text}.")
            return self.given
        if not stated:
            if not self.scaled:
                self.unitless.append(column)
            return Unit("MW", Fraction(1))
        if stated[0].factor != 1 or stated[0].energy:
            notes.append(f"Converted {name} from {stated[0].text} to MW.")
        return stated[0]

    def _units_in_titles(self) -> list[Unit]:
        """The units named in the rows above and below the figures, such as `All values in GW`."""
        texts = (str(cell) for row in self.table.above for cell in row.cells)
        return [one for text in texts if POWER_UNIT.search(text) for one in units_in(text)]
