"""How long each value of a series lasts, and what is missing or repeated.

A series in local time skips an hour when the clocks go forward, and has one twice when they go
back. Files do not say whose clocks they follow, so the method here, which is ours, takes a gap or
a repeat for such a change if it is exactly one hour long and falls on a night when clocks change
somewhere: that of a Sunday in March, April, September, October or November.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.demand.stamps import DAY
from finitegame.formats.demand.times import Minutes, Times
from finitegame.formats.tables.quantities import some
from finitegame.games.numbers import rounded

_LONG_RUN = 24  # so many equal distances in a row are the length of a row, not gaps
_SUNDAY = 6
_FORWARD_MONTHS, _BACK_MONTHS = (3, 4, 9, 10), (3, 4, 9, 10, 11)


class Reading(NamedTuple):
    """A row's position among the rows, its number in the file, and its figures, if it has any."""

    position: int
    row: int
    value: tuple[Fraction | None, ...] | None


class Timeline(NamedTuple):
    """The rows in the order of time, when each starts and how long it lasts, in minutes.

    `missing` counts the minutes with no value.
    """

    positions: list[int]
    starts: Sequence[Minutes]
    minutes: Sequence[Minutes]
    missing: int


def timeline(readings: list[Reading], times: Times, notes: list[str]) -> Timeline:
    """Put the readings in order. It takes at least two different times."""
    at: dict[int, list[Reading]] = {}
    for start, reading in zip(times.starts, readings, strict=True):
        at.setdefault(start, []).append(reading)
    _drop_blank_rows(at, notes)
    extras = _extra_readings(at, times)
    starts = sorted(at)
    lengths = dict(zip(starts, _lengths(starts, at, times, notes), strict=True))
    known = {start: [one for one in at[start] if one.value is not None] for start in starts}
    twice = _repeated_hours(at, lengths, times, notes)
    _drop_copies({start: own for start, own in known.items() if start not in twice}, times, notes)
    holes = [(start, start + lengths[start]) for start in starts if not known[start]]
    holes += [(a + lengths[a], b) for a, b in pairwise(starts) if a + lengths[a] < b]
    gaps = []
    for start, end in _joined(holes):
        if times.local and _is_change_of_clocks(start, end, _FORWARD_MONTHS):
            notes.append(f"Took the missing hour at {times.spoken(start)} for a change of clocks.")
        else:
            gaps.append((start, end))
    gaps += [(start, start + lengths[start]) for start in sorted(twice) if len(known[start]) < 2]
    missing = sum(end - start for start, end in gaps)
    if gaps:
        places = some((f"{hours(b - a)} from {times.spoken(a)}" for a, b in _joined(gaps)), 3)
        notes.append(f"Left out {hours(missing)} with no value: {places}.")
    kept: list[tuple[int, Minutes, Minutes]] = []
    for start in starts:
        for k, one in enumerate(known[start]):
            parts = [(start, one), *(extras.get(start, ()) if k == 0 else ())]
            ends = [*(begin for begin, _ in parts[1:]), start + lengths[start]]
            kept += [(x.position, a, b - a) for (a, x), b in zip(parts, ends, strict=True)]
    if between := [times.spoken(when) for own in extras.values() for when, _ in own]:
        notes.append(
            f"Readings between the regular ones each hold until the next ({len(between):,}): "
            f"{some(between, 3)}."
        )
    return Timeline([x[0] for x in kept], [x[1] for x in kept], [x[2] for x in kept], missing)


def _usual_distance(starts: Iterable[int]) -> tuple[int, int]:
    """The commonest distance between neighbours, and how often it occurs."""
    tally = Counter(later - earlier for earlier, later in pairwise(sorted(starts)))
    return min(tally.items(), key=lambda item: (-item[1], item[0]), default=(0, 0))


def _drop_blank_rows(at: dict[int, list[Reading]], notes: list[str]) -> None:
    """Drop the empty rows of a table that is finer than its figures, as RTE's is."""
    filled = {start for start, own in at.items() if any(one.value for one in own)}
    (step, count), (fine, _) = _usual_distance(filled), _usual_distance(at)
    if fine < step <= 60 and count > 2 and 2 * count >= len(filled):
        phase = Counter(start % step for start in filled).most_common(1)[0][0]
        blank = [start for start in at.keys() - filled if start % step != phase]
        for start in blank:
            del at[start]
        if blank:
            notes.append(
                f"The figures are {step} minutes apart, so the empty rows between are no gaps."
            )


def _extra_readings(
    at: dict[int, list[Reading]], times: Times
) -> dict[int, list[tuple[Minutes, Reading]]]:
    """Take out the readings that fall within a regular period, and list them under its start."""
    step, count = _usual_distance(at)
    runs = groupby(later - earlier for earlier, later in pairwise(sorted(at)))
    lasting = {distance for distance, run in runs if len(list(run)) >= _LONG_RUN and distance <= 60}
    if not 0 < step <= 60 or 2 * count < len(at) or lasting - {step}:
        return {}
    phase = Counter(start % step for start in at).most_common(1)[0][0]

    def exactly(start: int, one: Reading) -> Minutes:
        seconds = times.seconds[one.position] if times.seconds else 0
        return start + Fraction(seconds, 60) if seconds else start

    extras: dict[int, list[tuple[Minutes, Reading]]] = {}
    for start, own in sorted(at.items()):
        on_time = (start - phase) % step == 0
        if on_time and len(own) == 1:
            continue
        stamped = [(exactly(start, one), one) for one in own]
        if on_time and start not in dict(stamped):
            continue
        for when, one in sorted(stamped, key=itemgetter(0)):
            period = int(when - (when - phase) % step)
            if when != period and any(x.value for x in at.get(period, ())):
                own.remove(one)
                if one.value and when not in dict(extras.get(period, ())):
                    extras.setdefault(period, []).append((when, one))
        if not own:
            del at[start]
    return extras


def hours(minutes: Minutes) -> str:
    """A length of time for a note."""
    return "1 hour" if minutes == 60 else f"{rounded(Fraction(minutes, 60))} hours"


def _lengths(
    starts: list[int], at: dict[int, list[Reading]], times: Times, notes: list[str]
) -> list[int]:
    """The minutes that each row lasts. They may change, as when a market turns to quarter-hours."""
    distances = [later - earlier for earlier, later in pairwise(starts)]
    runs = [(distance, len(list(run))) for distance, run in groupby(distances)]
    lasting = [distance for distance, count in runs if count >= _LONG_RUN and distance <= 60]
    length = lasting[0] if lasting else _usual_distance(starts)[0]
    if length > DAY:
        raise InputError(f"the rows are {hours(length)} apart; a series needs one a day or more")
    lengths: list[int] = []
    for distance, count in runs:
        here = starts[len(lengths)]
        if count >= _LONG_RUN and distance <= 60 and distance != length:
            notes.append(
                f"From {times.spoken(here)} on, a row lasts {distance} minutes, not {length}."
            )
            length = distance
        if distance % length:
            later = starts[len(lengths) + 1]
            raise InputError(
                f"row {at[later][0].row}: {times.spoken(later)} is {distance:,} minutes after the "
                f"time before it, but the rows are {length:,} minutes apart; correct the time"
            )
        lengths += [length] * count
    return [*lengths, length]


def _joined(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The spans in order, with those that touch made one."""
    joined: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if joined and joined[-1][1] == start:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


def _is_change_of_clocks(start: int, end: int, months: tuple[int, ...]) -> bool:
    # Where periods are numbered, a day of 23 or 25 hours shows only at its end.
    if end - start != 60 or not (start % DAY < 4 * 60 or start % DAY >= 23 * 60):
        return False
    days = (date.fromordinal(max(1, minute // DAY)) for minute in (start - 60, start, start + 60))
    return any(day.weekday() == _SUNDAY and day.month in months for day in days)


def _repeated_hours(
    at: dict[int, list[Reading]], lengths: dict[int, int], times: Times, notes: list[str]
) -> set[int]:
    """The times that occur twice because the clocks went back."""
    repeats = [(start, start + lengths[start]) for start, own in at.items() if len(own) > 1]
    twice: set[int] = set()
    for start, end in _joined(repeats) if times.local else ():
        within = [minute for minute in range(start, end)[:60] if minute in at]
        is_25th = start in times.late and end - start == 60
        is_change = is_25th or _is_change_of_clocks(start, end, _BACK_MONTHS)
        if is_change and all(len(at[t]) == 2 for t in within):
            twice.update(within)
            notes.append(
                f"Took the repeated hour at {times.spoken(start)} for a change of clocks, and "
                "counted both."
            )
    return twice


def _drop_copies(known: dict[int, list[Reading]], times: Times, notes: list[str]) -> None:
    """Keep one of the rows that have the same time and value, as where two downloads overlap."""
    copies = []
    for start, own in known.items():
        for other in own[1:]:
            if other.value != own[0].value:
                pairs = zip(own[0].value or (), other.value or (), strict=True)
                pair = next(pair for pair in pairs if pair[0] != pair[1])
                values = " and ".join("none" if x is None else rounded(x) for x in pair)
                raise InputError(
                    f"rows {own[0].row} and {other.row} are both for {times.spoken(start)}, with "
                    f"the values {values}; keep one, or pick the rows of one series with `where=`"
                )
            copies.append(other.row)
        del own[1:]
    if copies:
        listed = some(map(str, sorted(set(copies))), 5)
        notes.append(
            f"Skipped rows that repeat another's time and value ({len(copies):,}): {listed}."
        )
