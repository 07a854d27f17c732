"""A sweep as a tidy CSV that a spreadsheet reads as it was meant.

Number columns hold decimals, since a spreadsheet takes 7/2 for a date. The column `exact` gives the
fraction behind each decimal that is rounded. New columns go at the end, so that none moves.
"""

import csv
import io
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from fractions import Fraction

from finitegame.games.numbers import Enclosure, Number, ends, fraction_text
from finitegame.markets.game import MarketGame
from finitegame.sweeps.plan import Sweep
from finitegame.sweeps.rows import SweepRow

_DIGITS = 15  # what a spreadsheet keeps
_LONGEST_FRACTION = 1500  # so that `exact` stays within a spreadsheet's 32,767 characters
_ENDS = ("cheapest", "dearest")
_MEASURES = MarketGame.measures[1:]
FORMAT_1_COLUMNS = (
    *("market", "vary", "producers", "value", "rule", "equilibria", "status"),
    *(f"{end}_{side}" for end in _ENDS for side in ("lower", "upper")),
    *("L", "H"),
    *(f"{end}_{name}" for end in _ENDS for name in _MEASURES),
    *("pure_prices", "reason", "exact"),
)
"""The columns that go with a journal of format 1."""
_FIGURES = (
    *("competitive_price", "found_cheapest", "found_dearest"),
    *("approximate_price", "approximate_regret"),
)
COLUMNS = (*FORMAT_1_COLUMNS, *_FIGURES, "below_cost", "hours")


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def header(columns: Sequence[str] = COLUMNS) -> str:
    """The first line. Its byte-order mark tells Excel that the file is UTF-8."""
    return "\ufeff" + _line(columns)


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


def row_words(sweep: Sweep, row: SweepRow) -> dict[str, str]:
    """The columns that say what was asked, and how it ended."""
    return {
        "market": sweep.market.name,
        "vary": sweep.vary,
        "producers": " + ".join(sweep.producers),
        "rule": row.rule,
        "equilibria": "pure" if sweep.pure else "all",
        "status": row.status,
    }


def row_numbers(sweep: Sweep, row: SweepRow) -> dict[str, Number | None]:
    """The number columns, with None for what is not known."""
    numbers: dict[str, Number | None] = {"value": row.value, "L": row.low, "H": row.high}
    for end, price, measures in (
        ("cheapest", row.cheapest, row.cheapest_measures),
        ("dearest", row.dearest, row.dearest_measures),
    ):
        sides = (None, None) if price is None else ends(price)
        numbers[f"{end}_lower"], numbers[f"{end}_upper"] = sides
        numbers |= {f"{end}_{name}": measures.get(name) for name in _MEASURES}
    if sweep.pure and row.status == "incomplete":  # others may lie beyond those found
        numbers["cheapest_lower"] = numbers["dearest_upper"] = None
    numbers |= {name: getattr(row, name) for name in _FIGURES}
    return numbers | {"hours": sweep.hours_at.get(row.value)}


def outward_roundings(row: SweepRow) -> dict[str, str]:
    """The columns that are bounds, each with the direction in which rounding keeps it true."""
    roundings = {"approximate_regret": ROUND_CEILING}
    for end, price in zip(_ENDS, (row.cheapest, row.dearest), strict=True):
        if isinstance(price, Enclosure):
            roundings |= {f"{end}_lower": ROUND_FLOOR, f"{end}_upper": ROUND_CEILING}
    return roundings


def row_line(sweep: Sweep, row: SweepRow, columns: Sequence[str] = COLUMNS) -> str:
    """A row as one line of the file."""
    numbers, roundings = row_numbers(sweep, row), outward_roundings(row)
    known = {name: x for name, x in numbers.items() if x is not None and name in columns}
    cells = {name: _decimal(x, roundings.get(name, ROUND_HALF_EVEN)) for name, x in known.items()}
    inexact = [name for name, number in known.items() if Fraction(cells[name]) != number]
    cells |= {name: _text(words) for name, words in row_words(sweep, row).items()}
    cells["reason"] = _text(row.reason or "")
    cells["exact"] = " | ".join(f"{name}: {_exact(known[name])}" for name in inexact)
    if row.below_cost is not None:
        cells["below_cost"] = str(row.below_cost).upper()
    if sweep.pure and row.status != "failed":
        cells["pure_prices"] = f"[{', '.join(map(_decimal, row.pure_prices))}]"
    return _line(cells.get(name, "") for name in columns)
