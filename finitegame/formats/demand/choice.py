"""Which columns of a series hold the demand."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf

from finitegame.errors import InputError
from finitegame.formats.demand.layout import Kind, is_absent
from finitegame.formats.demand.times import part_of_time
from finitegame.formats.demand.values import POWER_UNIT
from finitegame.formats.tables.filters import numbers_in
from finitegame.formats.tables.headers import Headers, words
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Row, key
from finitegame.games.numbers import nearest_float

_DEMAND = re.compile(
    r"load|demand|verbrauch|bedarf|nachfrage|consum|consomm|charge|carga|carico"
    r"|last\b(?! (year|month|week|day|hour|value|seen|run|chang|edit))",  # the German word
    re.I,
)
_PLAIN = re.compile(  # words that leave a header's demand the whole demand
    rf"\w*({_DEMAND.pattern})\w*|total|gesamt|actual|system|national|gross|grid|electric\w*|power"
    r"|energy|value|in|[kmg]?wh?|m"
)
_ESTIMATE = re.compile(r"forecast|progno|pr[eé]vi|day ahead|residu|net load|pump")
_NO_DEMAND = re.compile(
    r"price|preis|factor|(\b|load)shed|curtail|reduction|unserved|\blost\b|\btemp|weight|updat|modified"
    r"|\b(pt)?id$|\bcode$"
)
_SUPPLY = re.compile(
    r"gen|prod|erzeug|suppl|capac|import|export|interchange|wind|solar|\bpv\b|hydro|nuclear|coal|gas"
)
_SAMPLE = 200


def named_column(columns: Headers, name: str, keyword: str) -> int:
    """The column with this header, else with this position from 1, else with this in its header."""
    keys = {k: key(columns.headers[k]) for k in columns.offered}
    for found in (
        [k for k, own in keys.items() if own == key(name)],
        [k for k in keys if str(k + 1) == name],
        [k for k, own in keys.items() if re.sub(r"[(\[].*", "", own) == key(name)],
        [k for k, own in keys.items() if key(name) in own],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"`{keyword}={name!r}` fits {listed(columns, found)}; give more of the header, or "
                "the column's number"
            )
    raise InputError(f"found no column {name!r}; there are {listed(columns, keys)}")


def listed(columns: Headers, positions: Iterable[int]) -> str:
    return some(
        (f"{columns.headers[k][:70]!r} (column {k + 1})".removeprefix("'' ") for k in positions), 12
    )


def demand_columns(
    columns: Headers, kinds: list[Kind], rows: list[Row], taken: list[int], *, several: bool
) -> list[int]:
    """The column of demand, apart from those already `taken`, or `several` that add up to it.

    A header that speaks of load is evidence, and so is being the only column of figures. Neither
    is enough if the header also speaks of something else.
    """
    said = [words(header) for header in columns.headers]
    figures = [k for k, found in enumerate(kinds) if found == "number" and k not in taken]
    if len(kinds) > 1:
        figures = [k for k in figures if not _tells_time(columns.headers[k], rows[:9], k)]
    sample = rows[:: 1 + len(rows) // _SAMPLE]
    filled = {k: sum(not is_absent(row.cell(k)) for row in sample) for k in figures}
    # GenX keeps its settings in the first cells of columns beside the demand.
    possible = [k for k in figures if 5 * filled[k] > max(filled.values())]
    possible = [k for k in possible if not _NO_DEMAND.search(said[k])]
    likely = [
        k
        for k, found in enumerate(kinds)
        if k in possible or (found == "missing" and not several)
        if _DEMAND.search(said[k]) and not _ESTIMATE.search(said[k])
    ]
    unknown = [
        k
        for k in possible
        if not (k in likely or _ESTIMATE.search(said[k]) or _SUPPLY.search(said[k]))
    ]
    is_qualified = len(likely) == 1 and not all(map(_PLAIN.fullmatch, said[likely[0]].split()))
    if several and is_qualified and unknown:
        if total_among(_figures(rows, likely + unknown)) == 0:
            return likely
        raise InputError(
            f"any of {listed(columns, sorted(likely + unknown))} could be an area; name those to "
            "add with `column=`"
        )
    if several and (likely or unknown):
        return _without_total(columns, rows, likely or unknown)
    if is_qualified:
        likely += [k for k in unknown if _rivals(columns, rows, k, likely[0])]
    if len(likely) == 1:
        return likely
    if not likely and len(possible) == 1:
        is_alone = len(figures) == 1 and not re.search(r"wind|solar|\bpv\b", said[possible[0]])
        if is_alone or (unknown and POWER_UNIT.search(columns.headers[possible[0]])):
            return possible
    if len(candidates := sorted(likely or figures)) > 1:
        raise InputError(
            f"{listed(columns, candidates)} could each be the demand; pick one with `column=`, or "
            "add up areas with `sum=True`"
        )
    raise InputError(
        f"found no column of demand among {listed(columns, columns.offered)}; name it with "
        "`column=`"
    )


def _figures(rows: Sequence[Row], among: Sequence[int]) -> list[list[float]]:
    """A sample of the rows that have a figure in each of these columns."""
    sample = rows[:: 1 + len(rows) // _SAMPLE]
    lines = ([numbers_in(row.cell(k), "demand") for k in among] for row in sample)
    return [[nearest_float(min(found)) for found in line] for line in lines if all(line)]


def _rivals(columns: Headers, rows: list[Row], other: int, likely: int) -> bool:
    """Whether another column may be the whole of which the likely one is a part, or no power."""
    has_unit = [bool(POWER_UNIT.search(columns.headers[k])) for k in (other, likely)]
    if has_unit[0] != has_unit[1]:
        return has_unit[0]
    pairs, most = _figures(rows, (other, likely)), inf if has_unit[0] else 100
    return bool(pairs) and 10 * sum(
        0 < part < whole < most * part for whole, part in pairs
    ) > 9 * len(pairs)


def total_among(lines: Sequence[Sequence[float]]) -> int | None:
    """The position of the figure that adds up the others in nearly every line, if one does."""
    lines = [line for line in lines if len(line) > 2 and any(line)]
    totals = Counter(
        line.index(top)
        for line in lines
        if abs(sum(line) - 2 * (top := max(line))) < top / 200 and sorted(line)[-2] < top
    )
    return next((k for k, count in totals.items() if 10 * count >= 9 * len(lines)), None)


def _without_total(columns: Headers, rows: list[Row], areas: list[int]) -> list[int]:
    if (k := total_among(_figures(rows, areas))) is None:
        return areas
    columns.notes.append(f"Left out {columns.called(areas[k])}, which adds up the other columns.")
    return areas[:k] + areas[k + 1 :]


def _tells_time(header: str, first_rows: list[Row], column: int) -> bool:
    """Whether a column of numbers is a date, an hour or a count of the rows."""
    if header and part_of_time(header):
        return True
    texts = [str(row.cell(column)) for row in first_rows]
    counts = [int(text) for text in texts if text.isdecimal() and len(text) < 9]
    counting = len(counts) > 1 and counts[0] < 2 and all(b - a == 1 for a, b in pairwise(counts))
    return counting and len(counts) == len(texts) and not _DEMAND.search(header)
