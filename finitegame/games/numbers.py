"""Exact scalars, and how they are written.

A number is a fraction, or an enclosure of one that is not known exactly. People read it through
`rounded`, on which `show` and `told_apart` build. Programs read `fraction_text`, `written` or
`decimal`, which have no separators and no marks.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from math import inf, isfinite, lcm
from numbers import Rational, Real
from typing import TypeAlias, TypeGuard

from finitegame.errors import InputError

Numeric: TypeAlias = int | float | str | Decimal | Fraction

MAX_DIGITS = 400
DIGITS = 6
"""The significant digits that people are shown."""
_MOST_DIGITS_APART = 14
_PLAIN_EXPONENTS = range(-7, 15)
_LARGEST_SHOWN_TERM = 999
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
    if number.numerator <= 0:
        raise InputError(f"{what} must be positive, got {fraction_text(number)}")
    return number


def whole(number: Fraction, unit: int) -> int:
    """The product of a fraction and a multiple of its denominator."""
    return number.numerator * (unit // number.denominator)


def total(numbers: Sequence[Fraction]) -> Fraction:
    """Their sum, which is reduced once and not after each term."""
    unit = lcm(*{number.denominator for number in numbers})
    return Fraction(sum(whole(number, unit) for number in numbers), unit)


def sorting_key(number: Fraction) -> tuple[int, Fraction]:
    """It sorts as the number does, but a whole number settles nearly every comparison at once."""
    numerator, denominator = number.as_integer_ratio()
    return (numerator << 32) // denominator, number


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


def nearest_float(number: Number) -> float:
    """As `float`, but a number past the largest float is infinite rather than an error.

    >>> nearest_float(Fraction(1, 4)), nearest_float(Fraction(-(10**320)))
    (0.25, -inf)
    """
    try:
        return float(number)
    except OverflowError:
        return inf if sum(ends(number)) > 0 else -inf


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


def decimal(number: Fraction, rounding: str = ROUND_HALF_EVEN, digits: int = DIGITS) -> str:
    """A bare decimal that a program can read back, of `digits` digits or else to the unit."""
    return f"{_nearest(number, rounding, digits):f}"


def rounded(number: Number | float | None, digits: int = DIGITS) -> str:
    """A number for people to read: a decimal of `digits` significant digits, or else to the unit.

    `~` marks a decimal that is not exact. An enclosure whose ends differ in those digits is
    rounded outwards, and a figure that does not exist is a dash.

    >>> rounded(Fraction(8076)), rounded(Fraction(126225409, 2937684750)), rounded(None)
    ('8,076', '~0.0429676', '-')
    >>> rounded(Enclosure(Fraction(1, 3), Fraction(2, 3)))
    '0.333333 to 0.666667'
    """
    if not _is_finite(number):
        return "-" if number is None else str(number)
    lower, upper = _ends_of_any(number)
    nearest = _nearest(lower, ROUND_HALF_EVEN, digits)
    if nearest != _nearest(upper, ROUND_HALF_EVEN, digits):
        return f"{at_least(lower, digits)} to {at_most(upper, digits)}"
    text = _readable(lower, ROUND_HALF_EVEN, digits)
    return text if lower == upper == Fraction(Decimal(text.replace(",", ""))) else f"~{text}"


def at_least(number: Fraction, digits: int = DIGITS) -> str:
    """A lower bound for people to read. It is rounded down, so that it stays true."""
    return _readable(number, ROUND_FLOOR, digits)


def at_most(number: Fraction, digits: int = DIGITS) -> str:
    """An upper bound, such as a regret, for people to read. It is rounded up."""
    return _readable(number, ROUND_CEILING, digits)


def show(number: Number, digits: int = DIGITS) -> str:
    """As `rounded`, but a short fraction is given too, unless two decimal places say it all.

    >>> show(Fraction(36, 11)), show(Fraction(45, 2)), show(Fraction(36001, 11))
    ('36/11 (3.27273)', '22.5', '~3,272.82')
    """
    text = rounded(number, digits)
    if isinstance(number, Enclosure) or 100 % number.denominator == 0:
        return text
    if max(abs(number.numerator), number.denominator) > _LARGEST_SHOWN_TERM:
        return text
    return f"{number} ({text.removeprefix('~')})"


def digits_apart(numbers: Iterable[Number | float | None]) -> int:
    """The digits to give `rounded` or `show`, so that unequal numbers do not look the same."""
    spans = {_ends_of_any(number) for number in numbers if _is_finite(number)}

    def confusions(digits: int) -> int:
        alike = defaultdict(list)
        for span in spans:
            alike[tuple(_nearest(end, ROUND_HALF_EVEN, digits) for end in span)].append(span)
        firsts = [(min(upper for _, upper in group), group) for group in alike.values()]
        return sum(lower > first for first, group in firsts for lower, _ in group)

    if not confusions(DIGITS):
        return DIGITS
    return min(range(DIGITS, _MOST_DIGITS_APART + 1), key=confusions)


def told_apart(numbers: Sequence[Number | float | None]) -> list[str]:
    """The cells of a row or a column, with more digits if unequal numbers would look the same.

    >>> told_apart([Fraction("1000.0001"), Fraction("1000.00024"), None])
    ['1,000.0001', '~1,000.0002', '-']
    """
    digits = digits_apart(numbers)
    return [rounded(number, digits) for number in numbers]


def percent(share: Fraction | float, places: int = 0) -> str:
    """A share as a percentage, which reads 0% or 100% only if it is that.

    >>> percent(Fraction(1, 3)), percent(Fraction(1, 3), 2), percent(Fraction(1, 1000))
    ('33%', '33.33%', '<1%')
    """
    least = Fraction(1, 10 ** (places + 2))
    if 0 < share <= least / 2:
        return f"<{percent(least, places)}"
    if 1 - least / 2 <= share < 1:
        return f">{percent(1 - least, places)}"
    if abs(share) >= 10**_PLAIN_EXPONENTS.stop:
        return f"{rounded(100 * share)}%"
    return f"{float(share):,.{places}%}"


def signed(number: Fraction | float, digits: int = DIGITS) -> str:
    """A difference for people to read: as `rounded`, with a plus sign if it is positive.

    >>> signed(Fraction(4000)), signed(Fraction(17, 3), 4), signed(-0.5), signed(0.0)
    ('+4,000', '~+5.667', '-0.5', '0')
    """
    text = rounded(number, digits)
    return re.sub("^~?", r"\g<0>+", text) if number > 0 else text


def change(share: Fraction | float, places: int = 1) -> str:
    """A relative change, such as a markup, as a percentage with its sign.

    >>> change(Fraction(17, 300)), change(Fraction(-1, 2), 0), change(Fraction(40))
    ('+5.7%', '-50%', '+4,000.0%')
    """
    if abs(share) >= 10**_PLAIN_EXPONENTS.stop:
        return f"{signed(100 * share)}%"
    units = round(abs(Fraction(share)) * 10 ** (places + 2))
    return f"{'-' if share < 0 else '+'}{Decimal(f'{Decimal(units)}e-{places}'):,f}%"


def magnitude(count: int) -> str:
    """A count for a message: in full while that is readable, else as a power of ten."""
    return f"{count:,}" if count < 10**15 else f"about 10^{Decimal(count).adjusted()}"


def _nearest(number: Fraction, rounding: str, digits: int) -> Decimal:
    whole_digits = Decimal(int(abs(number))).adjusted() + 1
    context = Context(prec=max(digits, whole_digits), rounding=rounding)
    return context.divide(number.numerator, number.denominator).normalize(context)


def _readable(number: Fraction, rounding: str, digits: int) -> str:
    """With thousands separators, or with an exponent where the zeros would be hard to count."""
    nearest = _nearest(number, rounding, digits)
    if nearest.adjusted() in _PLAIN_EXPONENTS:
        return f"{nearest:,f}"
    return f"{nearest.normalize(Context(prec=digits, rounding=rounding)):e}"


def _is_finite(number: Number | float | None) -> TypeGuard[Number | float]:
    return isfinite(number) if isinstance(number, float) else number is not None


def _ends_of_any(number: Number | float) -> tuple[Fraction, Fraction]:
    return ends(number if isinstance(number, Enclosure) else exact(Fraction(number)))


def _is_short(number: Fraction) -> bool:
    """Whether a `repr` can give the fraction in full."""
    size = max(abs(number.numerator), number.denominator)
    return size < 10**_LONGEST_FRACTION and len(str(number)) <= _LONGEST_FRACTION
