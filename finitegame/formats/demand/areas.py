"""Several series stacked in one table, with a column that tells their rows apart."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from finitegame.errors import InputError
from finitegame.formats.demand.choice import total_among
from finitegame.formats.demand.layout import Kind
from finitegame.formats.demand.periods import Hours
from finitegame.formats.demand.timeline import hours
from finitegame.formats.demand.times import TimeReader, part_of_time
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.stacks import AREAS, CASES, clash, is_stacked, labels, needs_filter
from finitegame.formats.tables.table import Row
from finitegame.games.numbers import nearest_float


def by_area(
    rows: list[Row], columns: Headers, kinds: list[Kind], taken: list[int], *, adding: bool
) -> dict[str, list[Row]]:
    """The rows of each area, if the user is `adding` them. Other stacked series are refused."""
    areas, stacking = {"": rows}, _stacking_columns(rows, columns, kinds, taken)
    # Areas of two types, such as countries and bidding zones, cover the same ground.
    if adding and (types := [k for k in stacking if k in columns.worded("type")]):
        stacking = types
    elif adding and stacking:
        by = [k for k in stacking if k in columns.worded(AREAS)] or stacking[:1]
        groups: dict[tuple[str, ...], list[Row]] = {}
        for row, *area in zip(rows, *(labels(rows, k) for k in by), strict=True):
            groups.setdefault(tuple(area), []).append(row)
        areas = {" ".join(str(own[0].cell(k)) for k in by): own for own in groups.values()}
        columns.used.update(by)
        within = (_stacking_columns(own, columns, kinds, taken) for own in groups.values())
        stacking = next(filter(None, within), [])
    if stacking:
        other_way = "" if adding else ", add up areas with `sum=True`"
        raise needs_filter(columns, rows, stacking[0], "the same times come under each", other_way)
    return areas


def _stacking_columns(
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


def added(areas: Mapping[str, Hours], roles: Mapping[str, str], notes: list[str]) -> Hours:
    """The sum of several areas, in the periods that all of them have."""
    first, *others = areas.values()
    if not others:
        return first
    if set(roles.values()) != {"demand"}:
        raise InputError("`sum=True` adds up power, not prices; pick one area with `where=`")
    places = {
        name: {x: k for k, x in enumerate(zip(one.moments(), one.minutes, strict=True))}
        for name, one in areas.items()
    }
    spans = {span for own in places.values() for span in own}
    common = sorted(span for span in spans if all(span in own for own in places.values()))
    if not common:
        raise InputError(f"{some(areas)} have no period in common; pick one area with `where=`")
    parts = {name: areas[name].taking([own[x] for x in common]) for name, own in places.items()}
    figures = [next(iter(one.columns.values())).values for one in parts.values()]
    sample = islice(zip(*figures, strict=True), 0, None, 1 + len(common) // 200)
    total = total_among([[nearest_float(x or Fraction(0)) for x in line] for line in sample])
    if total is not None:
        del parts[name := list(parts)[total]]
        notes.append(f"Left out {name}, which adds up the other areas.")
    notes.append(f"Added up {len(parts):,} areas: {some(parts, 30)}.")
    whole = next(iter(parts.values()))
    columns = {}
    for name, column in whole.columns.items():
        lines = zip(*(one.columns[name].values for one in parts.values()), strict=True)
        sums = [None if any(x is None for x in line) else sum(line, Fraction(0)) for line in lines]
        columns[name] = column._replace(values=sums)
    missing = max(sum(one.minutes) + one.missing for one in areas.values()) - sum(whole.minutes)
    if len(common) < len(spans):
        notes.append(f"Left out {hours(missing)} in all, for which some area has no value.")
    return replace(whole, columns=columns, missing=missing)
