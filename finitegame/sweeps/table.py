"""A sweep as a tidy CSV that a spreadsheet reads as it was meant.

Number columns hold decimals, since a spreadsheet takes 7/2 for a date. The last column gives the
fraction behind each decimal that is rounded.
"""

import csv
import io
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from fractions import Fraction

from finitegame.games.numbers import Enclosure, Number, ends, fraction_text
from finitegame.markets.game import MarketGame
from finitegame.sweeps.rows import Sweep, SweepRow

_DIGITS = 15  # what a spreadsheet keeps
_LONGEST_FRACTION = 1500  # so that the last cell stays within a spreadsheet's 32,767 characters
_ENDS = ("cheapest", "dearest")
_MEASURES = MarketGame.measures[1:]
_COLUMNS = (
    *("market", "vary", "producers", "value", "rule", "equilibria", "status"),
    *(f"{end}_{side}" for end in _ENDS for side in ("lower", "upper")),
    *("L", "H"),
    *(f"{end}_{name}" for end in _ENDS for name in _MEASURES),
    *("pure_prices", "reason", "exact"),
)


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


HEADER = "\ufeff" + _line(_COLUMNS)
"""The byte-order mark tells Excel that the file is UTF-8."""


def _text(text: str) -> str:
    """One line of text. An apostrophe goes first if it could be read as a formula or a date."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return shown if not shown or shown[0].isalpha() else f"'{shown}"


def _decimal(number: Number, rounding: str = ROUND_HALF_EVEN) -> str:
    middle, context = sum(ends(number)) / Fraction(2), Context(prec=_DIGITS, rounding=rounding)
    return f"{context.divide(middle.numerator, middle.denominator).normalize(context):f}"


def _exact(number: Number) -> str:
    text = " to ".join(map(fraction_text, dict.fromkeys(ends(number))))
    return text if len(text) <= _LONGEST_FRACTION else "too long"


def row_line(sweep: Sweep, row: SweepRow) -> str:
    """A row as one line of the file. An enclosure's ends are rounded outwards."""
    numbers: dict[str, Number | None] = {"value": row.value, "L": row.low, "H": row.high}
    rounding: dict[str, str] = {}
    for end, price, measures in (
        ("cheapest", row.cheapest, row.cheapest_measures),
        ("dearest", row.dearest, row.dearest_measures),
    ):
        if price is not None:
            numbers[f"{end}_lower"], numbers[f"{end}_upper"] = ends(price)
        if isinstance(price, Enclosure):
            rounding |= {f"{end}_lower": ROUND_FLOOR, f"{end}_upper": ROUND_CEILING}
        numbers |= {f"{end}_{name}": figure for name, figure in measures.items()}
    if sweep.pure and row.status == "incomplete":  # others may lie beyond those found
        numbers["cheapest_lower"] = numbers["dearest_upper"] = None
    known = {name: number for name, number in numbers.items() if number is not None}
    cells = {name: _decimal(x, rounding.get(name, ROUND_HALF_EVEN)) for name, x in known.items()}
    inexact = [name for name, number in known.items() if Fraction(cells[name]) != number]
    cells |= {
        "market": _text(sweep.market.name),
        "vary": sweep.vary,
        "producers": _text(" + ".join(sweep.producers)),
        "rule": row.rule,
        "equilibria": "pure" if sweep.pure else "all",
        "status": row.status,
        "reason": _text(row.reason or ""),
        "exact": " | ".join(f"{name}: {_exact(known[name])}" for name in inexact),
    }
    if sweep.pure and row.status != "failed":
        cells["pure_prices"] = f"[{', '.join(map(_decimal, row.pure_prices))}]"
    return _line(cells.get(name, "") for name in _COLUMNS)
