"""A study's tables, as CSV, as a workbook and as data frames. Numbers are decimals."""

import csv
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from finitegame.errors import FiniteGameError, InputError, suggestion
from finitegame.games.numbers import decimal, ends
from finitegame.sweeps.studies.result import Study

if TYPE_CHECKING:
    from pandas import DataFrame

Row: TypeAlias = dict[str, str | bool | int | Decimal | None]

MAX_SHEET_ROWS = 1_048_575
_DIGITS = 15  # what a spreadsheet keeps
_MEANS = {
    "rules": "price",
    "markup": "markup",
    "versus_base": "versus base",
    "versus_first_rule": "versus first rule",
}


def _number(number: Fraction | None, rounding: str = ROUND_HALF_EVEN) -> Decimal | None:
    return None if number is None else Decimal(decimal(number, rounding, _DIGITS))


def _screened(study: Study, row: int, case: int) -> Row:
    market, screen = study.market, study.screen
    return {
        "time": market.times[row],
        "case": market.cases[case].name,
        "hours": _number(market.lengths[row]),
        "demand": _number(market.load[row]),
        "auctioned": _number(market.demand[row]),
        "observed_price": _number(market.observed[row] if market.observed else None),
        "competitive_price": _number(screen.competitive[case][row]),
        "supply_index": Decimal(f"{screen.supply_index[case, row]:.4f}"),
        "pivotal": bool(screen.pivotal[case, row]),
        "short": bool(screen.short[case, row]),
    }


def _screen(study: Study) -> Iterator[Row]:
    for row in range(study.total):
        yield from (_screened(study, row, case) for case in range(len(study.market.cases)))


def _hours(study: Study) -> Iterator[Row]:
    """Every outcome. One that Ctrl-C left outside the sample has no weight."""
    for key in sorted(study.outcomes, key=lambda key: (*key[:2], study.rules.index(key[2]))):
        (row, case, rule), one = key, study.outcomes[key]
        yield _screened(study, row, case) | {
            "rule": rule,
            "weight": _number(study.shares.get(row)),
            "at_cost_price": _number(one.at_cost),
            "price": _number(ends(one.price)[0] if one.found else None),
            "dearest_found": _number(one.dearest_found),
            "lower": _number(one.lower, ROUND_FLOOR),
            "upper": _number(one.upper, ROUND_CEILING),
            "fringe_gain": _number(one.fringe_gain),
            "below_cost": one.below_cost,
            "status": one.status,
            "reason": one.reason,
        }


def _cases(study: Study) -> Iterator[Row]:
    for case in study.cases:
        for attribute, name in _MEANS.items():
            for rule, one in getattr(case, attribute).items():
                low, high = ends(one.price)
                yield {
                    "case": case.name,
                    "rule": rule,
                    "figure": name,
                    "found_low": _number(low),
                    "found_high": _number(high),
                    "error": _number(one.error),
                    "lower": _number(one.lower, ROUND_FLOOR),
                    "upper": _number(one.upper, ROUND_CEILING),
                    "least": _number(one.least, ROUND_FLOOR),
                    "most": _number(one.most, ROUND_CEILING),
                    "tightest_share": _number(one.tightest_share),
                    "yearly_energy": _number(study.yearly_energy),
                    "competitive_price": _number(case.competitive_price),
                    "at_cost_price": _number(case.at_cost_price),
                    "pivotal_hours": case.pivotal_hours,
                    "short_hours": case.short_hours,
                    "hhi": _number(case.hhi),
                }


_TABLES: dict[str, Callable[[Study], Iterator[Row]]] = {
    "hours": _hours,
    "cases": _cases,
    "screen": _screen,
}


def frame(study: Study, table: str) -> "DataFrame":
    """`Study.to_frame`."""
    if not isinstance(table, str) or table not in _TABLES:
        raise InputError(f"a study has no table {table!r}; {suggestion(str(table), _TABLES)}")
    try:
        import pandas
    except ImportError:
        raise FiniteGameError(
            "to_frame() needs pandas; install it with: pip install 'finitegame[pandas]'"
        ) from None

    def cell(name: str, value: object) -> object:
        if value is None and name != "reason":
            return float("nan")
        return float(value) if isinstance(value, Decimal) else value

    rows = _TABLES[table](study)
    return pandas.DataFrame([{name: cell(name, x) for name, x in row.items()} for row in rows])


def _lines(rows: Iterator[Row], cell: Callable[[str, Any], object]) -> Iterator[list[Any]]:
    """The headers, and then the cells of each row."""
    if first := next(rows, None):
        yield list(first)
        yield from ([cell(name, x) for name, x in row.items()] for row in chain([first], rows))


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def write_csv(study: Study, path: Path) -> None:
    """The hours. The byte-order mark tells Excel that the file is UTF-8."""

    def cell(name: str, value: object) -> object:
        if isinstance(value, str) and name != "time":
            # An apostrophe goes first if the text could be read as a formula or a date.
            return "'" * (not value[:1].isalpha()) + _printable(value)
        if isinstance(value, Decimal):
            return f"{value:f}"
        return str(value).upper() if isinstance(value, bool) else value

    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(_lines(_hours(study), cell))


def write_workbook(study: Study, path: Path) -> None:
    """The hours, and the cases on a second sheet."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(name: str, value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _printable(value))
        text.data_type = "s"  # never a formula
        return text

    book = Workbook(write_only=True)
    for title, rows in (("Hours", _hours), ("Cases", _cases)):
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "C2"
        for column in "ABCDEFGHIJKLMNOPQRSTU":
            sheet.column_dimensions[column].width = 18
        for line in _lines(rows(study), cell):
            sheet.append(line)
    book.save(path)
