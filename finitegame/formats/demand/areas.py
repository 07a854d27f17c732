"""Several series stacked in one table, with a column that tells their rows apart."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from finitegame.formats.demand.layout import Kind
from finitegame.formats.demand.times import TimeReader, part_of_time
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.stacks import AREAS, CASES, clash, is_stacked, labels
from finitegame.formats.tables.table import Row


def stacking_columns(
    rows: list[Row], columns: Headers, kinds: list[Kind], taken: list[int]
) -> list[int]:
    """The columns under whose values the same times come again, those of areas first.

    Without a time of day, the rows of two areas would pass for one series of shorter periods, so
    this is asked before the times are read.
    """
    times, are_moments = TimeReader(rows, columns, kinds, taken).written()
    most = max(Counter(times).values())
    if most == 1:
        return []
    areas, cases = columns.worded(AREAS), columns.worded(CASES)
    free = [
        k
        for k, header in enumerate(columns.headers)
        if kinds[k] in ("words", "number") and k not in taken
        if kinds[k] == "words" or not part_of_time(header)
    ]
    found = []
    for k in sorted(free, key=lambda k: (k not in areas, kinds[k] != "words")):
        if kinds[k] == "number" and not _are_codes(row.cell(k) for row in rows[:200]):
            continue
        marks = labels(rows, k)
        if len(set(marks)) > (most if kinds[k] == "number" else len(rows) // 2 + 1):
            continue
        if k in areas + cases and (kinds[k] == "words" or are_moments or _are_even(marks)):
            stacked = bool(clash(times, marks))
        elif are_moments:
            stacked = is_stacked(times, marks) and 3 * len(set(times)) <= 2 * len(rows)
        else:
            stacked = kinds[k] == "words" and _take_turns(times, marks)
        if stacked:
            found.append(k)
    return found


def _are_codes(cells: Iterable[object]) -> bool:
    return all(re.fullmatch(r"(-?\d+(\.0+)?)?", str(cell)) for cell in cells)


def _are_even(marks: Sequence[str]) -> bool:
    """Whether each mark has as many rows, as areas do and figures do not."""
    counts = set(Counter(marks).values())
    return len(counts) == 1 and counts != {1}


def _take_turns(days: Sequence[object], marks: Sequence[str]) -> bool:
    """Whether a few marks share each day row by row, or each goes through all the days."""
    count = len(set(marks))
    if not 1 < count < 23 or not _are_even(marks):  # more may be the names of hours
        return False
    size = len(marks) // count
    in_turn = marks[count:] == marks[:-count] and len(set(days[:count])) == 1
    return in_turn or (
        days[size:] == days[:-size]
        and len(set(days[:size])) > 1
        and len(set(marks[:size])) == 1
        and len(set(days)) < size
    )
