"""When each row of a series begins, from whichever columns tell it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

from finitegame.errors import InputError
from finitegame.formats.demand.layout import Kind, is_absent
from finitegame.formats.demand.stamps import DAY, ORDERS, Stamp, day_number, spoken, stamp
from finitegame.formats.tables.headers import Headers
from finitegame.formats.tables.table import Cell, Row, key
from finitegame.games.numbers import exact, rounded

Minutes: TypeAlias = int | Fraction
"""A time or a length. It is whole unless a reading falls between two minutes."""

_PARTS = {
    "year": "year|jahr|yr|année",
    "month": "month|monat|mo|mois",
    "day": "day|tag|dy|jour",
    "minute": "min|minutes?",
    "hour": r"(delivery|trading)?(hours?|hr|he|h|stunde|heure|hora|ora)"
    r"(ending|end|beginning|ofday)?",
    "period": r"(settlement|trading|delivery)?(period|periode|interval|quarter(hour)?|qh)",
    "serial": r"(date|time|datum|zeit|unix|epoch|utc)(time|stamp|stempel)?(utc|ms|s)?",
    "counter": r"|unnamed:0|#|index|id|no\.?|nr\.?|t|step|timestep|snapshot|week(day)?|hourofyear",
}
_EXCEL_ZERO, _UNIX_ZERO = (date(*day).toordinal() * DAY for day in ((1899, 12, 30), (1970, 1, 1)))


class Times(NamedTuple):
    """The minute at which each row begins.

    If they are `dated`, minutes count from the start of the calendar. If they are also `local`,
    they follow a clock that may change for summer. `seconds` holds what rounding left over, if any.
    `late` holds the starts that are written as a day's 25th hour.
    """

    starts: list[int]
    dated: bool
    local: bool = False
    seconds: Sequence[int] = ()
    late: frozenset[int] = frozenset()

    def spoken(self, minute: Minutes) -> str:
        if not self.dated:
            return f"hour {rounded(Fraction(minute, 60))}"
        return spoken(int(minute)) + ("" if self.local else " UTC")


def part_of_time(header: str) -> str | None:
    """What a column of numbers with this header holds, if it tells the time or counts the rows."""
    bare = key(re.sub(r"[(\[].*[)\]]$|^# ", "", header))
    if not bare and header:
        return None
    return next((part for part, words in _PARTS.items() if re.fullmatch(words, bare)), None)


class TimeReader:
    """Reads the times of a table's rows. The columns in `taken` hold demand."""

    def __init__(
        self, rows: list[Row], columns: Headers, kinds: list[Kind], taken: list[int]
    ) -> None:
        self.rows, self.columns = rows, columns
        self.stamped = [k for k, found in enumerate(kinds) if found == "time"]
        self.parts = {
            part_of_time(columns.headers[k]): k
            for k, found in reversed(list(enumerate(kinds)))
            if found == "number" and k not in taken
        }
        dated = [k for k in self.stamped if self._sample(k).date]
        # Of several, the one in UTC has no repeated hour.
        self.dates = min(dated, key=lambda k: not self._is_utc(k), default=None)
        self.clocks = [k for k in self.stamped if k not in dated]

    def written(self) -> tuple[list[tuple[Cell, ...]], bool]:
        """Each row's time as it is written, and whether that is both a day and a time of day."""
        parts = {part: k for part, k in self.parts.items() if part not in (None, "counter")}
        telling = [k for k in (self.dates, *self.clocks[:1], *parts.values()) if k is not None]
        has_day = self.dates is not None or bool({"day", "serial"} & parts.keys())
        has_clock = bool(self.clocks or {"hour", "period", "serial"} & parts.keys())
        if self.dates is not None and not has_clock:
            texts = {str(row.cell(self.dates)) for row in self.rows[:: 1 + len(self.rows) // 997]}
            has_clock = any(found.minutes for found in map(stamp, texts) if found)
        return [tuple(map(row.cell, telling)) for row in self.rows], has_day and has_clock

    def times(self) -> Times | None:
        """The times, or None if no column tells them."""
        clocks = self.clocks
        if (at := self.dates) is not None:
            stamps = self._stamps(at)
            days = self._days(at, stamps)
            if len({one.minutes or 0 for one in stamps}) > 1:
                return self._timed(days, stamps, at)
        elif {"year", "month", "day"} <= self.parts.keys():
            days = self._each(self.parts["day"], "a day of its month", self._day_from_parts)
        elif "serial" in self.parts and (serials := self._serials(self.parts["serial"])):
            if any(minute % DAY for minute in serials.starts):
                return serials
            days = [minute // DAY for minute in serials.starts]
        else:
            return self._undated(clocks)
        if clocks:
            return self._timed(days, self._stamps(clocks[0]), clocks[0])
        minutes = self._numbered_times_of_day(days)
        starts = [DAY * d + m for d, m in zip(days, minutes, strict=True)]
        late = frozenset(start for start, m in zip(starts, minutes, strict=True) if m >= DAY)
        return Times(starts, True, local=True, late=late)

    def _sample(self, column: int) -> Stamp:
        return next(filter(None, (stamp(str(row.cell(column))) for row in self.rows)))

    def _is_utc(self, column: int) -> bool:
        header = self.columns.headers[column]
        return self._sample(column).offset is not None or bool(
            re.search(r"(utc|gmt)(?! ?[-+])", header, re.I)
        )

    def _error(self, row: Row, column: int, wanted: str) -> InputError:
        header = self.columns.headers[column]
        return InputError(
            f"row {row.number}, column {repr(header) if header else column + 1}: "
            f"{str(self.columns.computed(row, column))[:60]!r} is not {wanted}; correct it, or "
            "leave out the row"
        )

    def _each(self, column: int, wanted: str, read: Callable[[Row], int]) -> list[int]:
        found = []
        for row in self.rows:
            try:
                found.append(read(row))
            except (ValueError, OverflowError):
                raise self._error(row, column, wanted) from None
        return found

    def _stamps(self, column: int) -> list[Stamp]:
        """A column's stamps. A date that is written only where the day begins holds on."""
        stamps: list[Stamp] = []
        self.columns.used.add(column)
        dated = self._sample(column).date is not None
        for row in self.rows:
            found = stamp(str(row.cell(column)))
            if row.cell(column) == "" and stamps and stamps[-1].minutes is None:
                found = stamps[-1]
            if found is None or (found.date is not None) != dated:
                raise self._error(row, column, "a date" if dated else "a time of day")
            stamps.append(found)
        return stamps

    def _days(self, column: int, stamps: list[Stamp]) -> list[int]:
        """The dates, with day and month in the order that leaves the fewest days out."""
        texts = [one.date or "" for one in stamps]
        read = {order: {text: day_number(text, order) for text in set(texts)} for order in ORDERS}
        faults = {order: sum(day is None for day in read[order].values()) for order in ORDERS}
        if min(faults.values()):
            best = read[min(faults, key=faults.__getitem__)]
            row = next(row for row, text in zip(self.rows, texts, strict=True) if not best[text])
            raise self._error(row, column, "a date in the form of the others")
        days = {
            order: [read[order][text] or 0 for text in texts]
            for order in ORDERS
            if not faults[order]
        }
        order = min(days, key=lambda order: max(days[order]) - min(days[order]))
        if any(other != days[order] for other in days.values()):
            self.columns.notes.append(f"Read dates such as {texts[-1]} with the {order}.")
        return days[order]

    def _timed(self, days: list[int], stamps: list[Stamp], column: int) -> Times:
        zoned = [one.offset is not None for one in stamps]
        if any(zoned) and not all(zoned):
            wanted = "a time with its distance from UTC, as others are"
            raise self._error(self.rows[zoned.index(False)], column, wanted)
        starts = [
            DAY * day + (one.minutes or 0) - (one.offset or 0)
            for day, one in zip(days, stamps, strict=True)
        ]
        late = frozenset(t for t, x in zip(starts, stamps, strict=True) if (x.minutes or 0) > DAY)
        return Times(starts, True, not self._is_utc(column), [one.seconds for one in stamps], late)

    def _number(self, row: Row, part: str) -> Fraction:
        self.columns.used.add(self.parts[part])
        return exact(str(row.cell(self.parts[part])).replace(",", "."))

    def _day_from_parts(self, row: Row) -> int:
        return date(
            *(int(self._number(row, part)) for part in ("year", "month", "day"))
        ).toordinal()

    def _numbers(self, part: str, times: int = 1) -> list[int]:
        return self._each(
            self.parts[part], "a number", lambda row: round(self._number(row, part) * times)
        )

    def _serials(self, column: int) -> Times | None:
        """Times kept as numbers: a spreadsheet's days, Unix seconds, or digits as in 2024013107."""
        first = next(row for row in self.rows if not is_absent(row.cell(column)))
        with suppress(InputError):
            size = self._number(first, "serial")
            for least, most, zero, minutes in (
                (20_000, 80_000, _EXCEL_ZERO, Fraction(DAY)),
                (3 * 10**8, 19 * 10**8, _UNIX_ZERO, Fraction(1, 60)),
                (3 * 10**11, 4 * 10**12, _UNIX_ZERO, Fraction(1, 60_000)),
            ):
                if least <= size < most:
                    starts = [zero + round(self._number(r, "serial") * minutes) for r in self.rows]
                    return Times(starts, True, local=zero == _EXCEL_ZERO)
        if re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", str(first.cell(column))):
            starts = self._each(column, "a time", lambda row: _from_digits(str(row.cell(column))))
            return Times(starts, True, local=True)
        return None

    def _numbered_times_of_day(self, days: list[int]) -> list[int]:
        """The minutes since midnight, from numbered hours or periods, or from the order of rows."""
        if "hour" in self.parts:
            minutes = self._numbers("hour", 60)
            if max(minutes) <= 25 * 60:
                within = [0] * len(days)
                if "minute" in self.parts:
                    within = self._numbers("minute")
                elif "period" in self.parts:
                    within = _spread(self._numbers("period"), None, 60)
                first = 60 if min(minutes) == 60 and max(minutes) >= 24 * 60 else 0
                return [hour - first + more for hour, more in zip(minutes, within, strict=True)]
        if "period" in self.parts and max(periods := self._numbers("period")) <= DAY:
            return _spread(periods, days, DAY)
        seen: Counter[int] = Counter()
        positions = []
        for day in days:
            positions.append(seen[day])
            seen[day] += 1
        return _spread(positions, days, DAY)

    def _undated(self, clocks: list[int]) -> Times | None:
        """Times of day alone, or hours counted from the start."""
        if clocks:
            minutes = [one.minutes or 0 for one in self._stamps(clocks[0])]
            steps = [(later - earlier) % DAY for earlier, later in pairwise(minutes)]
            if 2 * sum(step > DAY // 2 for step in steps) > len(steps):  # the newest is first
                steps = [-(-step % DAY) for step in steps]
            starts = list(accumulate(steps, initial=minutes[0]))
            return Times(starts, False)
        if "hour" in self.parts:
            starts = self._numbers("hour", 60)
            if sorted(set(starts)) in (starts, starts[::-1]):
                return Times(starts, False)
        return None


def _from_digits(text: str) -> int:
    day = date(int(text[:4]), int(text[4:6]), int(text[6:8])).toordinal()
    return DAY * day + 60 * int(text[8:10] or 0) + int(text[10:12] or 0)


def _spread(periods: list[int], days: list[int] | None, minutes: int) -> list[int]:
    """Where numbered periods begin, if as many as most days have fill so many minutes."""
    first = min(min(periods), 1)
    last: dict[int, int] = {}
    for day, period in zip(days or [0] * len(periods), periods, strict=True):
        last[day] = max(period, last.get(day, period))
    counts = Counter(period - first + 1 for period in last.values())
    whole = [count for count, _ in counts.most_common() if count > 0 and not minutes % count]
    if minutes == DAY:  # the only day may be one on which the clocks change
        whole += [
            n // hours * 24
            for n in counts
            for hours in (23, 25)
            if n in (hours, 2 * hours, 4 * hours)
        ]
    if not whole:
        raise InputError(
            f"a day has {counts.most_common(1)[0][0]:,} rows or periods, which do not divide it "
            "evenly; add a column with the time of day"
        )
    return [(period - first) * minutes // whole[0] for period in periods]
