"""Numbers and units as people write them in tables."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.games.numbers import exact

_MEGAWATTS = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g"}
_CURRENCIES = {"€": "eur", "euro": "eur", "£": "gbp", "$": "usd", "us$": "usd", "dollar": "usd"}
_MONEY = (
    r"[€£¥₹]|[a-z]{0,2}\$|euro|dollar|eur|usd|gbp|chf|[acn][uaz]d|[dns][koe]k|pln|czk|jpy|cny|inr"
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TYPOGRAPHY = _FULL_WIDTH | str.maketrans("\u2212\u2013\u2019", "--'")
_POWER = re.compile(r"([kmg]?)w(?:e|el|p|ac)?")
_PRICE = re.compile(
    rf"(?:(?P<money>{_MONEY})s?)??(?P<cents>c|ct|cts|cents?|¢|p|pence)?"
    r"(?:(?:/|per)?(?P<energy>[kmg]?)wh(?:e|el)?)?"
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[^-+\d.,]*?) ?(?P<late_sign>-?)"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?P<exponent>[eE][-+]?\d+)?"
    r"(?P<last_sign>-?) ?(?P<after>[^-+\d.,' ]\D*)?"
)


class Unit(NamedTuple):
    """`factor` turns a number in this unit into MW, or into money per MWh."""

    text: str
    factor: Fraction
    currency: str | None = None
    cents: bool = False


def unit(text: str, role: str) -> Unit | None:
    """The unit of "capacity" or of "cost" that `text` is, if any."""
    bare = re.sub(r"^\W*in[ _]", "", unicodedata.normalize("NFKC", text).casefold().strip(" _"))
    bare = re.sub(r"[\s_()\[\],.:-]", "", bare)
    bare = re.sub(
        "(kilo|mega|giga)watts?(hours?)?", lambda m: _PREFIXES[m[1]] + "w" + "h" * bool(m[2]), bare
    )
    shown = text.strip(" _()[],:")
    if role == "capacity":
        power = _POWER.fullmatch(bare)
        return Unit(shown, _MEGAWATTS[power[1]]) if power else None
    price = _PRICE.fullmatch(bare)
    if not price or bare in ("", "c", "p"):
        return None
    energy = "m" if price["energy"] is None else price["energy"]
    factor = Fraction(1, 100 if price["cents"] else 1) / _MEGAWATTS[energy]
    return Unit(
        shown, factor, _CURRENCIES.get(price["money"], price["money"]), bool(price["cents"])
    )


def has_energy(price: Unit) -> bool:
    """Whether a unit of cost says what amount of energy it is for."""
    return "w" in price.text.casefold()


class Written(NamedTuple):
    """A cell's value under each decimal mark that it can have, and the unit that it names."""

    values: dict[str, Fraction]
    unit: Unit | None = None


def written(text: str, role: str) -> Written:
    """Read a cell such as `1.234,5`, `€ 25`, `(3)`, `7/2` or `500 kW`."""
    plain = text.translate(_TYPOGRAPHY).removeprefix("'")
    plain = re.sub(r'^="(.*)"$', r"\1", plain)
    plain = re.sub(r"^\((.*)\)$", r"-\1", plain)
    found = _NUMBER.fullmatch(plain) if len(plain) < 500 else None
    if found:
        named = found["before"] + (found["after"] or "")
        own = unit(named, role)
        sign = found["sign"] + found["late_sign"] + found["last_sign"]
        values = {
            mark: exact(sign + digits + (found["exponent"] or ""), role)
            for mark in ".,"
            if (digits := _ungrouped(found["digits"].strip(), mark))
        }
        if values and (own or not named):
            return Written(values, own)
    return Written(dict.fromkeys(".,", exact(plain, role)))


def _ungrouped(digits: str, mark: str) -> str | None:
    """The digits with a decimal point and no thousands marks, if they fit this decimal mark."""
    whole, _, fraction = digits.partition(mark)
    grouped = r"\d*|[1-9]\d{0,2}(?:([.,' ])\d{2}(?:\1\d{2})*\1\d{3}|([.,' ])\d{3}(?:\2\d{3})*)"
    if re.fullmatch(grouped, whole) and re.fullmatch(r"\d*", fraction):
        return re.sub(r"\D", "", whole) + "." + fraction
    return None


def evident_mark(cells: Iterable[Written]) -> str | None:
    """The decimal mark of the cells that can have only one, if they agree."""
    marks = {mark for cell in cells if len(cell.values) == 1 for mark in cell.values}
    return marks.pop() if len(marks) == 1 else None


def ambiguous(cell: Written) -> bool:
    return len(set(cell.values.values())) > 1


def value(cell: Written, text: str, mark: str | None, *, insist: bool) -> Fraction:
    """The cell's number. Unless we `insist` on it, `mark` decides only where the cell does not."""
    if mark in cell.values:
        return cell.values[mark]
    if insist:
        raise InputError(f"{text!r} is not a number with the decimal mark {mark!r} of --decimal")
    if ambiguous(cell):
        raise InputError(
            f"{text!r} is ambiguous: it is {short(cell.values['.'])} with --decimal point, and "
            f"{short(cell.values[','])} with --decimal comma; give one of those"
        )
    return next(iter(cell.values.values()))


def short(number: Fraction) -> str:
    """A number for a note: exact if six decimals will do, else marked with `~`."""
    whole, part = divmod(round(abs(number) * 10**6), 10**6)
    text = f"{'-' * (number < 0)}{whole}.{part:06}".rstrip("0").rstrip(".")
    return text if Fraction(text) == number else f"~{text}"


def some(items: Iterable[str], most: int = 8) -> str:
    """The first few items of a list for a note, and the number of the others."""
    every = list(items)
    return ", ".join(every[:most]) + f" and {len(every) - most:,} more" * (len(every) > most)
