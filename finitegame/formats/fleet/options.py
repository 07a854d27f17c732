"""What the user says about a fleet table, checked before the table is read."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.documents import placed
from finitegame.formats.fleet import quantities
from finitegame.formats.fleet.quantities import Figure
from finitegame.games.numbers import Numeric, exact

_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}


class Condition(NamedTuple):
    """A filter on rows: the cell in `column` equals `value`, or differs from it."""

    column: str
    equal: bool
    value: str

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.equal else '!='}{self.value}"


@dataclass(frozen=True)
class Options:
    """`named` holds the headers that the user gave, by role. `mark` is the decimal mark."""

    named: Mapping[str, str]
    mark: str | None
    where: list[Condition]
    fuel_prices: Mapping[str, Figure]
    co2_price: Fraction | None
    hour: str | None
    quadratic_blocks: int | None


def check_count(value: int | None, keyword: str, most: int | None = None) -> None:
    if value is None:
        return
    if not isinstance(value, int) or value < 1 or (most is not None and value > most):
        span = "of at least 1" if most is None else f"from 1 to {most}"
        raise InputError(f"`{keyword}=` must be a whole number {span}, got {value!r}")


def decimal_mark(word: str | None) -> str | None:
    if word not in _MARKS:
        raise InputError(f"`decimal=` must be point or comma, got {word!r}")
    return _MARKS[word]


def conditions(where: str | Iterable[str] | Mapping[str, object] | None) -> list[Condition]:
    if isinstance(where, Mapping):
        return [Condition(str(column), True, str(value)) for column, value in where.items()]
    found = []
    for text in [where] if isinstance(where, str) else where or ():
        parts = re.fullmatch(r"(.+?)(!=|==?)(.*)", text, re.S) if isinstance(text, str) else None
        if parts is None or parts[1].endswith(("<", ">")):
            raise InputError(f"`where=` takes COLUMN=VALUE or COLUMN!=VALUE, got {text!r}")
        found.append(Condition(parts[1].strip(), parts[2] != "!=", parts[3].strip()))
    return found


def fuel_prices(given: Mapping[str, Numeric] | None) -> dict[str, Figure]:
    """Each kind's price, with the unit that may follow it, as in `3.5/MMBTU`."""
    if not isinstance(given, Mapping | None):
        raise InputError("`fuel_price=` takes the prices by kind, as in {'gas': 30}")
    prices = {}
    for kind, price in (given or {}).items():
        with placed(f"`fuel_price=` for {kind!r}"):
            if isinstance(price, str):
                cell = quantities.written(price, "fuel_price")
                if "," in price or "." not in cell.values:
                    raise InputError(f"write {price!r} with a decimal point and no comma")
                prices[str(kind)] = Figure(cell.values["."], cell.unit)
            else:
                prices[str(kind)] = Figure(exact(price, "the price"), None)
    return prices
