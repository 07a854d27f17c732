"""The rows of a fleet table that add up other rows.

A sum alone proves little, since a plant of 300 MW may well follow two of 100 and 200. So a total
must also stand out: by a word such as "total", by having no name or no cost, or by a cost that is
just the mean or the sum of many others. A word alone proves nothing, since a firm may be called
Total.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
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


class _Run:
    """Lines one after another, with the running total of their capacities."""

    def __init__(self, lines: Iterable[_Line] = ()) -> None:
        self.lines, self.sums = list[_Line](), [0.0]
        for line in lines:
            self.add(line)

    def add(self, line: _Line) -> None:
        self.lines.append(line)
        self.sums.append(self.sums[-1] + line.capacity)

    def adding_up_to(self, line: _Line, edge: int, direction: int) -> list[_Line]:
        """The lines after the position `edge`, or before it, that have the line's capacity."""
        is_rounded = line.is_worded and line.capacity % 1 == 0
        slack = max(line.capacity * _ROUNDING, 0.5 * is_rounded)
        target = self.sums[edge] + direction * line.capacity
        after = bisect_left(self.sums, target)
        near = range(max(after - 1, 0), min(after + 1, len(self.sums)))
        k = min(near, key=lambda k: abs(self.sums[k] - target))
        return self.lines[min(k, edge) : max(k, edge)] if abs(self.sums[k] - target) < slack else []


def _totals(lines: list[_Line]) -> set[int]:
    named = 2 * sum(bool(line.labels[0]) for line in lines) > len(lines)
    ordinary = _Run(line for line in lines if line.has_cost and not line.is_worded)
    owned: dict[str, _Run] = defaultdict(_Run)
    for line in ordinary.lines:
        owned[line.labels[1]].add(line)
    above, passed, found, firms = _Run(), 0, [], set()
    for line in lines:
        passed += line.has_cost and not line.is_worded
        if line.is_worded or not line.has_cost or (named and not any(line.labels[:2])):
            owner = _TOTAL.sub("", line.labels[1] or line.labels[2]).strip(" :")
            runs = (
                above.adding_up_to(line, len(above.lines), -1),
                ordinary.adding_up_to(line, passed, 1),
                owned[owner].adding_up_to(line, 0, 1) if owner else [],
            )
            if (line.is_worded and not line.has_cost) or any(_fits(line, run) for run in runs):
                found.append(line)
                continue
            firms.add(line.labels)
        above.add(line)
    totals = {x.number for x in found if not x.has_cost or x.labels not in firms}
    for line in lines[:1] + lines[-1:]:
        others = _Run(x for x in lines if x is not line and x.number not in totals)
        run = others.adding_up_to(line, 0, 1)
        whole = len(run) >= _BEYOND_CHANCE and run[-1] is others.lines[-1]
        if whole and _is_mean_or_sum(line, run):
            totals.add(line.number)
    return totals


def _fits(line: _Line, run: list[_Line]) -> bool:
    """Whether the line can be the total of a run with its capacity."""
    if len(run) < 2:
        return line.is_worded and bool(run) and line.cost in (0, run[0].cost)
    if line.is_worded or not line.has_cost:
        return True
    costs = [other.cost or 0 for other in run]
    return min(costs) <= (line.cost or 0) <= max(costs) or _is_mean_or_sum(line, run)


def _is_mean_or_sum(line: _Line, run: list[_Line]) -> bool:
    costs = [other.cost or 0 for other in run]
    if line.cost is None or len(set(costs)) < 2:
        return False
    weighted = sum(other.capacity * (other.cost or 0) for other in run) / line.capacity
    figures = (weighted, sum(costs) / len(costs), sum(costs))
    return any(abs(line.cost - figure) <= _ROUNDING * abs(figure) for figure in figures)
