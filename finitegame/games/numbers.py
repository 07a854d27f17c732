"""Exact scalars: fractions, and enclosures of numbers that are not known exactly."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import TypeAlias

from finitegame.errors import InputError

Numeric: TypeAlias = int | float | str | Decimal | Fraction

MAX_DIGITS = 400
_LONGEST_FRACTION = 21
_PLAIN = re.compile(r"([-+]?[0-9]+(?:\.[0-9]+)?)(?:/([0-9]+))?")
_EXPONENT = re.compile(r"[eE][-+]?([\d_]+)$")


def exact(value: object, what: str = "value") -> Fraction:
    """`value` as a fraction. A float counts as the decimal it prints as, so 0.1 is 1/10."""
    # A Fraction keeps the NumPy integers that it was made of, and those overflow in silence.
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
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
        raise InputError(f"{what} must be positive, got {fraction_text(number)}")
    return number


@dataclass(frozen=True)
class Enclosure:
    """A number proven to lie between `lower` and `upper`, both included.

    It stands for a number that is not known exactly, such as an irrational probability.

    Parameters
    ----------
    lower, upper : int, float, str, Decimal or Fraction
        The ends, which are kept as Fractions.

    Raises
    ------
    InputError
        If an end is not a number, or `lower` is above `upper`.

    Examples
    --------
    >>> root = Enclosure("1.414213", "1.414214")
    >>> root.lower
    Fraction(1414213, 1000000)
    >>> print(root)
    ~1.41421
    """

    lower: Fraction
    upper: Fraction

    def __post_init__(self) -> None:
        for end in ("lower", "upper"):
            number = _exact_of_any_length(getattr(self, end), f"the {end} end of an enclosure")
            object.__setattr__(self, end, number)
        if self.lower > self.upper:
            raise InputError(
                f"the lower end of an enclosure, {show(self.lower)}, "
                f"is above its upper end, {show(self.upper)}"
            )

    def __float__(self) -> float:
        return float((self.lower + self.upper) / 2)

    def __str__(self) -> str:
        return show(self)

    def __repr__(self) -> str:
        if _is_short(self.lower) and _is_short(self.upper):
            return f"Enclosure(lower={self.lower!r}, upper={self.upper!r})"
        return f"<Enclosure {show(self)}>"


Number: TypeAlias = Fraction | Enclosure


def read_number(value: object, what: str = "value") -> Number:
    """A number of a result, as Python or our JSON gives it, however many digits it has.

    `value` is what `exact` takes, an `Enclosure`, or a mapping with "lower" and "upper".
    """
    if isinstance(value, Mapping):
        if "lower" not in value or "upper" not in value:
            raise InputError(f"{what} needs the keys 'lower' and 'upper', got {list(value)}")
        lower, upper = (_exact_of_any_length(value[end], what) for end in ("lower", "upper"))
        if lower > upper:
            raise InputError(f"{what} has a lower end above its upper end")
        return between(lower, upper)
    if isinstance(value, Enclosure):
        return between(value.lower, value.upper)
    return _exact_of_any_length(value, what)


def _exact_of_any_length(value: object, what: str) -> Fraction:
    """As `exact`. Only an exponent, which makes a short text a huge number, stays limited."""
    plain = _PLAIN.fullmatch(str(value).strip()) if isinstance(value, str | Decimal) else None
    if plain is None:
        return exact(value, what)
    # `int` refuses a text of more than 4,300 digits, and `Decimal` does not.
    numerator, denominator = Decimal(plain[1]), Decimal(plain[2] or 1)
    if not denominator:
        raise InputError(f"{what} must be a finite number, got a denominator of zero")
    return Fraction(numerator) / Fraction(denominator)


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
        return fraction_text(number)
    if not _is_short(number):
        return f"~{decimal(number)}"
    return f"{number} ({decimal(number)})"


def _is_short(number: Fraction) -> bool:
    """Whether the fraction is easy to read in full."""
    size = max(abs(number.numerator), number.denominator)
    return size < 10**_LONGEST_FRACTION and len(str(number)) <= _LONGEST_FRACTION


def rounded(number: Number) -> str:
    """A decimal alone, for a table with little room. `~` marks one that is not exact."""
    short = decimal(ends(number)[0])
    return short if Fraction(Decimal(short)) == number else f"~{short}"


def magnitude(count: int) -> str:
    """A count for a message: in full while that is readable, else as a power of ten."""
    return f"{count:,}" if count < 10**15 else f"about 10^{Decimal(count).adjusted()}"
