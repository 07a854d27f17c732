"""Numbers as people write them in tables."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.tables.table import Formatted
from finitegame.formats.tables.units import Unit, is_for_fuel, spoken, unit
from finitegame.games import numbers

_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TYPOGRAPHY = _FULL_WIDTH | str.maketrans("\u2212\u2013\u2019", "--'")
_PLAIN = re.compile(r"(-?[0-9]{1,30})(?:\.([0-9]{1,30}))?")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[^-+\d.,]*?) ?(?P<late_sign>-?)"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?P<exponent>[eE][-+]?\d+)?"
    r"(?P<last_sign>-?) ?(?P<after>[^-+\d.,' ]\D*)?"
)


class Figure(NamedTuple):
    """A number as it was written, and its unit if it has one."""

    number: Fraction
    unit: Unit | None

    @property
    def value(self) -> Fraction:
        """The number in the standard unit of its role."""
        return self.number * self.unit.factor if self.unit else self.number

    def __str__(self) -> str:
        if self.unit is None:
            return numbers.written(self.number)
        gap = "" if self.unit.text.startswith(("/", "%")) else " "
        return f"{numbers.written(self.number)}{gap}{self.unit.text}"


class Written(NamedTuple):
    """A cell's value under each decimal mark that it can have, and the unit that it names."""

    values: dict[str, Fraction]
    unit: Unit | None = None


def written(text: str, role: str) -> Written:
    """Read a cell such as `1.234,5`, `€ 25`, `(3)`, `7/2` or `500 kW`."""
    if usual := _PLAIN.fullmatch(text):  # a short cut for what nearly every cell holds
        whole, places = usual[1], usual[2] or ""
        values = {".": Fraction(int(whole + places), 10 ** len(places))}
        if not places or (len(places) == 3 and re.fullmatch(r"-?[1-9]\d{0,2}", whole)):
            values[","] = Fraction(int(whole + places))
        return Written(values)
    plain = text.translate(_TYPOGRAPHY).removeprefix("'")
    plain = re.sub(r'^="(.*)"$', r"\1", plain)
    plain = re.sub(r"^\((.*)\)$", r"-\1", plain)
    found = _NUMBER.fullmatch(plain) if len(plain) < 500 else None
    if found:
        named = found["before"] + (found["after"] or "")
        own = unit(named, role)
        sign = found["sign"] + found["late_sign"] + found["last_sign"]
        values = {
            mark: numbers.exact(sign + digits + (found["exponent"] or ""), role)
            for mark in ".,"
            if (digits := _ungrouped(found["digits"].strip(), mark))
        }
        if values and (own or not named):
            return Written(values, own)
        if values and role == "cost" and is_for_fuel(named):
            raise fuel_unit_error(text)
    return Written(dict.fromkeys(".,", numbers.exact(plain, role.replace("_", " "))))


def stored(cell: Decimal, role: str) -> Written:
    """A number that is stored as one, with the unit that its format shows."""
    own = None
    if isinstance(cell, Formatted):
        if own := unit(cell.label, role):
            cell = cell.shown
        elif re.search(r"%|/|w[hp]?\b|va\b", cell.label.lower()) or is_for_fuel(cell.label):
            with placed("its number format"):
                raise not_a_unit(cell.label, role)
    return Written(dict.fromkeys(".,", numbers.exact(cell, spoken(role))), own)


def not_a_unit(text: str, role: str) -> InputError:
    if role.endswith("cost") and is_for_fuel(text):
        return fuel_unit_error(text)
    return InputError(f"{text!r} is not a unit of {spoken(role)}; correct it, or remove it")


def fuel_unit_error(text: str) -> InputError:
    return InputError(
        f"{text!r} is a price of fuel, not a cost per MWh of electricity; name its column with "
        "`fuel_price_column=`, in a table with a heat rate or an efficiency"
    )


def _ungrouped(digits: str, mark: str) -> str | None:
    """The digits with a decimal point and no thousands marks, if they fit this decimal mark."""
    whole, _, fraction = digits.partition(mark)
    grouped = r"\d*|[1-9]\d{0,2}(?:([.,' ])\d{2}(?:\1\d{2})*\1\d{3}|([.,' ])\d{3}(?:\2\d{3})*)"
    if re.fullmatch(grouped, whole) and re.fullmatch(r"\d*", fraction):
        return re.sub(r"\D", "", whole) + "." + fraction
    return None


def decimal_mark(word: str | None) -> str | None:
    if word not in _MARKS:
        raise InputError(f"`decimal=` must be point or comma, got {word!r}")
    return _MARKS[word]


def evident_mark(cells: Iterable[Written]) -> str | None:
    """The decimal mark of the cells that can have only one, if they agree."""
    marks = {mark for cell in cells if len(cell.values) == 1 for mark in cell.values}
    return marks.pop() if len(marks) == 1 else None


def ambiguous(cell: Written) -> bool:
    return len(cell.values) > 1 and cell.values["."] != cell.values[","]


def value(cell: Written, text: str, mark: str | None, *, insist: bool) -> Fraction:
    """The cell's number. Unless we `insist` on it, `mark` decides only where the cell does not."""
    if mark in cell.values:
        return cell.values[mark]
    if insist:
        raise InputError(f"{text!r} is not a number with the decimal mark {mark!r} of `decimal=`")
    if ambiguous(cell):
        raise InputError(
            f"{text!r} is ambiguous: it is {numbers.written(cell.values['.'])} with "
            f"`decimal='point'`, and {numbers.written(cell.values[','])} with "
            "`decimal='comma'`; give one of those"
        )
    return next(iter(cell.values.values()))


def some(items: Iterable[str], most: int = 8) -> str:
    """The first few items of a list for a note, and the number of the others."""
    every = list(items)
    shown = ", ".join(every[:most])
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown
