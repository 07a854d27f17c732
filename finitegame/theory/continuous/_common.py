"""What the papers' models share: reading parameters, the axes of maps, and checked claims."""

from dataclasses import dataclass
from fractions import Fraction

from finitegame.errors import InputError, TooLargeError
from finitegame.games.numbers import exact

DEFAULT_STEPS = 100
MAX_STEPS = 400
"""How many steps each axis of a map has, by default and at most."""

_DIGITS = 15
_MAX_DENOMINATOR = 10**60


@dataclass(frozen=True)
class Claim:
    """A paper's claim, decided in exact arithmetic at one parameter point. That is no proof of it.

    Attributes
    ----------
    id : str
        The claim's name in the manual, such as "R1".
    statement : str
        What is claimed.
    holds : bool or None
        Whether it is true here, or None if the point is outside the claim's conditions.
    note : str
        The condition that fails, or a limit of the check.

    Examples
    --------
    >>> from finitegame.theory.continuous import richstein
    >>> claim = richstein.compare(richstein.Plant(80, 40), 100).claims[3]
    >>> claim.id, claim.holds, claim.note
    ('M4', None, 'needs start_cost + variable_cost < max_price')
    """

    id: str
    statement: str
    holds: bool | None
    note: str = ""


def parameter(value: object, what: str, *, zero: bool = False) -> Fraction:
    """A positive number, or zero if allowed, of a size whose powers a float can hold."""
    number = exact(value, what)
    if number < 0 or not (number or zero):
        raise InputError(f"{what} must be {'zero or more' if zero else 'positive'}, got {value}")
    return moderate(number, what)


def moderate(number: Fraction, what: str) -> Fraction:
    if number and not Fraction(1, 10**_DIGITS) <= abs(number) <= 10**_DIGITS:
        raise InputError(
            f"the size of {what} must lie between 1e-{_DIGITS} and 1e{_DIGITS}; use other units"
        )
    if number.denominator > _MAX_DENOMINATOR:
        raise InputError(f"{what} has more than 60 decimal places; use a rounder number")
    return number


def whole(value: object, what: str, least: int) -> int:
    number = exact(value, what)
    if number.denominator != 1 or number < least:
        raise InputError(f"{what} must be a whole number, {least} or more, got {value}")
    return int(moderate(number, what))


def lattice(start: Fraction, stop: Fraction, steps: object) -> list[Fraction]:
    """One axis of a map: `steps` equal steps from `start` to `stop`, with both ends."""
    count = whole(steps, "`steps=`", 2)
    if count > MAX_STEPS:
        raise TooLargeError(
            f"a map with {count:,} steps on each axis is too large (limit: {MAX_STEPS}); "
            "lower `steps=`"
        )
    return [start + (stop - start) * k / count for k in range(count + 1)]


def interval(low: object, high: object) -> tuple[Fraction, Fraction]:
    """The ends of the range of an uncertain demand intercept."""
    ends = parameter(low, "low", zero=True), parameter(high, "high")
    if ends[0] >= ends[1]:
        raise InputError(f"demand must be uncertain, with low < high; got {low} and {high}")
    return ends
