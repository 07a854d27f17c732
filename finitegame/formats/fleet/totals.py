"""The rows of a fleet table that add up other rows.

A sum alone proves little, since a plant of 300 MW may well follow two of 100 and 200. So a total
must also stand out: by a word such as "total", by having no name or no cost, or by a cost that is
just the mean or the sum of many others. A word alone proves nothing, since a firm may be called
Total.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.tables import quantities
from finitegame.formats.tables.filters import note_skipped
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Cell, Row, is_missing
from finitegame.games.numbers import exact, nearest_float

_TOTAL = re.compile(r"\b(sub-?)?(totals?|sum)\b|summe\b|gesamt", re.IGNORECASE)
_ROUNDING = 0.002
_MOST_SUSPECTS = 500
_BEYOND_CHANCE = 5  # rows that a total with an ordinary name must add up


class _Line(NamedTuple):
    """`labels` are the row's name, its owner and its first cell."""

    number: int
    labels: tuple[str, str, str]
    capacity: float
    cost: float | None
    has_cost: bool

    @property
    def is_worded(self) -> bool:
        """A firm called Total gives its plants other names."""
        name, owner, _ = self.labels
        return bool(_TOTAL.search(name if name and owner else " ".join(self.labels)))


def without_totals(rows: list[Row], columns: Columns, costs: Sequence[str]) -> list[Row]:
    """The rows of plants. `costs` are the roles of the columns that make the cost."""
    totals: set[int] = set()
    for mark in ".,":
        lines = [_line(row, columns, costs, mark) for row in rows]
        totals.update(_totals(lines))
    note_skipped(columns.notes, "that hold totals", [f"row {number}" for number in sorted(totals)])
    if kept := [f"row {x.number}" for x in lines if x.is_worded and x.number not in totals]:
        columns.notes.append(
            f"Counted these as plants, as they add up no other rows: {some(kept)}."
        )
    return [row for row in rows if row.number not in totals]


def _line(row: Row, columns: Columns, costs: Sequence[str], mark: str) -> _Line:
    name, owner = (row.cell(columns.at(role)) for role in ("name", "owner"))
    first = next(cell for cell in row.cells if cell != "")
    cells = [row.cell(columns.at(role)) for role in costs]
    return _Line(
        row.number,
        (str(name), str(owner), str(first)),
        _number(row.cell(columns.at("capacity")), "capacity", mark) or 0,
        _number(cells[0], costs[0], mark) if cells else None,
        not cells or not all(map(is_missing, cells)),
    )


def _number(cell: Cell, role: str, mark: str) -> float | None:
    with suppress(InputError):
        if isinstance(cell, Decimal):
            return nearest_float(exact(cell))
        values = quantities.written(cell, role).values
        return nearest_float(values.get(mark, next(iter(values.values()))))
    return None


def _totals(lines: list[_Line]) -> Iterator[int]:
    named = 2 * sum(bool(line.labels[0]) for line in lines) > len(lines)
    suspects = [
        k
        for k, line in enumerate(lines)
        if line.is_worded or not line.has_cost or (named and not any(line.labels[:2]))
    ]
    suspects.sort(key=lambda k: not lines[k].is_worded)
    found = {k for k in suspects if lines[k].is_worded and not lines[k].has_cost}
    for k in suspects[:_MOST_SUSPECTS]:
        line = lines[k]
        above = [x for j, x in enumerate(lines[:k]) if j not in found][::-1]
        below = [x for x in lines[k + 1 :] if not x.is_worded]
        mine = [x for x in above + below if x.labels[1] and x.labels[1] in line.labels[2]]
        if any(_fits(line, _run(line, others)) for others in (above, below, mine, above + below)):
            found.add(k)
    firms = {lines[k].labels for k in suspects[:_MOST_SUSPECTS] if k not in found}
    found -= {k for k in found if lines[k].has_cost and lines[k].labels in firms}
    for k in (0, len(lines) - 1) if lines else ():
        others = [x for j, x in enumerate(lines) if j != k and j not in found]
        whole = len(others) >= _BEYOND_CHANCE and len(_run(lines[k], others)) == len(others)
        if whole and _is_mean_or_sum(lines[k], others):
            found.add(k)
    return (lines[k].number for k in found)


def _run(line: _Line, others: list[_Line]) -> list[_Line]:
    """The longest run from the start of `others` whose capacities add up to the line's."""
    total, count = 0.0, 0
    slack = max(line.capacity * _ROUNDING, 0.5 * (line.is_worded and line.capacity % 1 == 0))
    for k, other in enumerate(others, 1):
        total += other.capacity
        if total > line.capacity + slack:
            break
        if total > line.capacity - slack:
            count = k
    return others[:count]


def _fits(line: _Line, run: list[_Line]) -> bool:
    """Whether the line can be the total of a run with its capacity."""
    if len(run) < (1 if line.is_worded else 2):
        return False
    costs = [other.cost for other in run if other.cost is not None]
    if not line.cost or not costs or (line.is_worded and len(run) > 1):
        return line.is_worded or not line.has_cost
    return min(costs) <= line.cost <= max(costs) or _is_mean_or_sum(line, run)


def _is_mean_or_sum(line: _Line, run: list[_Line]) -> bool:
    costs = [other.cost or 0 for other in run]
    if line.cost is None or len(set(costs)) < 2:
        return False
    weighted = sum(other.capacity * (other.cost or 0) for other in run) / line.capacity
    figures = (weighted, sum(costs) / len(costs), sum(costs))
    return any(abs(line.cost - figure) <= _ROUNDING * abs(figure) for figure in figures)
