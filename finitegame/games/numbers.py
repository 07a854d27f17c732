"""Exact scalars: fractions, and enclosures of numbers that are not known exactly."""

import re
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import TypeAlias

from finitegame.errors import InputError

Numeric: TypeAlias = int | float | str | Decimal | Fraction

MAX_DIGITS = 400
_LONGEST_FRACTION = 21
_EXPONENT = re.compile(r"[eE][-+]?([\d_]+)$")


def exact(value: object, what: str = "value") -> Fraction:
    """`value` as a fraction. A float counts as the decimal it prints as, so 0.1 is 1/10."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | str):
        raise InputError(f"{what} must be a number, got {value!r}")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    text = re.sub(r"\s*/\s*", "/", str(value).strip().replace("\N{MINUS SIGN}", "-"))
    exponent = _EXPONENT.search(text)
    try:
        if len(text) <= MAX_DIGITS and not (exponent and int(exponent[1]) > MAX_DIGITS):
            return Fraction(text)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{what} must be a finite number such as 3, 0.5 or 7/2, got {text!r}"
        ) from None
    raise InputError(f"{what} has more than {MAX_DIGITS} digits; use a rounder number")


def positive(value: object, what: str) -> Fraction:
    """`value` as a fraction above zero."""
    number = exact(value, what)
    if number <= 0:
        raise InputError(f"{what} must be positive, got {number}")
    return number


@dataclass(frozen=True)
class Enclosure:
    """A number proven to lie between `lower` and `upper`, both included."""

    lower: Fraction
    upper: Fraction

    def __float__(self) -> float:
        return float((self.lower + self.upper) / 2)


Number: TypeAlias = Fraction | Enclosure


def between(lower: Fraction, upper: Fraction) -> Number:
    """The fraction if the two ends meet, else their enclosure."""
    return lower if lower == upper else Enclosure(lower, upper)


def ends(number: Number) -> tuple[Fraction, Fraction]:
    """The least and the greatest value that `number` can have."""
    return (number.lower, number.upper) if isinstance(number, Enclosure) else (number, number)


def fraction_text(number: Fraction) -> str:
    """As `str`, which however refuses very long integers."""
    return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}".removesuffix("/1")


def written(number: Fraction) -> str:
    """A number exactly, as a user would type it: a decimal if it is one, else a fraction."""
    places = number.denominator.bit_length()
    digits, rest = divmod(number.numerator * 10**places, number.denominator)
    if rest:
        return fraction_text(number)
    context = Context(prec=digits.bit_length() + 1)
    return f"{Decimal(digits).scaleb(-places, context).normalize(context):f}"


def decimal(number: Fraction, rounding: str = "ROUND_HALF_EVEN") -> str:
    """A fraction to six significant digits, or to the unit if it is larger than that."""
    digits = max(6, Decimal(int(abs(number))).adjusted() + 1)
    context = Context(prec=digits, rounding=rounding)
    return f"{context.divide(number.numerator, number.denominator).normalize(context):f}"


def show(number: Number) -> str:
    """A fraction with its decimal beside it. `~` marks a rounded decimal that stands alone."""
    if isinstance(number, Enclosure):
        if decimal(number.lower) == decimal(number.upper):
            return f"~{decimal(number.lower)}"
        return f"{decimal(number.lower, 'ROUND_FLOOR')} to {decimal(number.upper, 'ROUND_CEILING')}"
    if number.denominator == 1:
        return str(number)
    if number.denominator > 10**_LONGEST_FRACTION or len(str(number)) > _LONGEST_FRACTION:
        return f"~{decimal(number)}"
    return f"{number} ({decimal(number)})"


def rounded(number: Number) -> str:
    """A decimal alone, for a table with little room. `~` marks one that is not exact."""
    short = decimal(ends(number)[0])
    return short if Fraction(short) == number else f"~{short}"


def magnitude(count: int) -> str:
    """A count for a message: in full while that is readable, else as a power of ten."""
    return f"{count:,}" if count < 10**15 else f"about 10^{Decimal(count).adjusted()}"
