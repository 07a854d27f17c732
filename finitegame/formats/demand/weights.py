"""The hours that the rows of a series stand for, where a column says so."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from finitegame.errors import InputError
from finitegame.formats.demand.layout import Kind, is_absent
from finitegame.formats.tables.filters import numbers_in
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.table import Row, Table

_WEIGHTS = r"weight(?!ed)|gewicht(?!et)|^duration|^dauer|^probabilit|^objective$"
SNAPSHOT_WEIGHT = "weight in snapshots.csv"


def weight_columns(columns: Headers, kinds: list[Kind], rows: list[Row]) -> list[int]:
    """The columns that may give the rows different weights."""
    counts = [k for k in columns.matching("^(hours|stunden)$") if _are_no_times(rows, k)]
    return [
        k
        for k in columns.matching(_WEIGHTS) + counts
        if kinds[k] == "number" and len({row.cell(k) for row in rows} - {""}) > 1
    ]


def _are_no_times(rows: list[Row], column: int) -> bool:
    """Whether a column of "hours" is neither the hour of the day nor a count from the start."""
    hours = [min(found) for row in rows[:200] if (found := numbers_in(row.cell(column)))]
    steps = Counter(later - earlier for earlier, later in pairwise(hours))
    return len(hours) > 1 and max(hours) > 25 and abs(steps.most_common(1)[0][0]) > 24


def spread(weights: Sequence[Fraction | None], rows: list[Row], name: str) -> list[Fraction]:
    """Each row's hours. GenX lists one weight for each period of many rows, in the first rows."""
    given = [weight for weight in weights if weight is not None]
    if None in weights[: len(given)] or len(weights) % len(given):
        raise InputError(f"row {rows[weights.index(None)].number}, column {name}: it is empty")
    if (least := min(given)) < 0 or not any(given):
        row = rows[weights.index(least)]
        raise InputError(f"row {row.number}, column {name}: a weight must be above zero")
    size = len(weights) // len(given)
    return [weight / size for weight in given for _ in range(size)]


def with_snapshot_weights(table: Table) -> Table:
    """A series in a PyPSA folder, with a column of weights unless its snapshots are hours."""
    if not re.fullmatch(r"[a-z_]+-[a-z_\d]+", table.name):
        return table
    weights = {n: own.get("generators", "") for n, own in table.records("snapshots").items()}
    if all(is_absent(text) or numbers_in(text) == {1} for text in weights.values()):
        return table
    return table.filled(None, SNAPSHOT_WEIGHT, lambda row: weights.get(str(row.cell(0)), ""))
