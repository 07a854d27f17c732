"""What a table of hours holds once it is read: periods in the order of time, with figures."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from finitegame.errors import InputError
from finitegame.formats.demand.times import Minutes, Times
from finitegame.formats.tables.units import Unit


class Column(NamedTuple):
    """Figures in the standard unit of their role, None where a cell is empty.

    `unit` is the one that the table gave them in, if it said.
    """

    header: str
    values: Sequence[Fraction | None]
    unit: Unit | None


@dataclass(frozen=True)
class Hours:
    """The periods of a table that have a figure, in the order of time.

    Each has its number among the file's `rows`, and lasts `minutes` from its entry in `starts`.
    `missing` counts the minutes between them. `times` is None if the rows have no time stamps.
    `weights` are the hours that the periods stand for, if a column gives them.
    """

    source: str
    rows: Sequence[int]
    starts: Sequence[Minutes]
    minutes: Sequence[Minutes]
    missing: Minutes
    times: Times | None
    columns: Mapping[str, Column]
    notes: tuple[str, ...]
    weights: Sequence[Fraction] | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def durations(self) -> list[Fraction]:
        """The hours that each period stands for."""
        if self.weights is not None:
            return list(self.weights)
        lengths = {minutes: Fraction(minutes, 60) for minutes in set(self.minutes)}
        return [lengths[minutes] for minutes in self.minutes]

    def time(self, period: int) -> str:
        return (self.times or Times([], dated=False)).spoken(self.starts[period])

    def place(self, period: int, name: str) -> str:
        """A cell as a message names it."""
        header = self.columns[name].header
        return f"{self.source}: row {self.rows[period]}, column {header!r} ({self.time(period)})"

    def complete(self, name: str) -> list[Fraction]:
        """A column that must have a figure in every period."""
        values = self.columns[name].values
        if empty := [k for k, value in enumerate(values) if value is None]:
            more = f" here and in {len(empty) - 1:,} more rows" if empty[1:] else ""
            raise InputError(
                f"{self.place(empty[0], name)}: there is no figure{more}; fill it in, or leave "
                "out the row"
            )
        return [value for value in values if value is not None]

    def aligned(self, other: "Hours") -> "Hours":
        """This table with just the periods of another, all of which it must have."""
        notes = list(self.notes)
        dated = [bool(one.times and one.times.dated) for one in (self, other)]
        if not all(dated):
            if (self.missing or other.missing) and self.starts != other.starts:
                raise InputError(
                    f"{self.source} and {other.source} have gaps in different places, and not "
                    "both have dates; give both a column of times"
                )
            if len(self) != len(other):
                raise InputError(
                    f"{self.source} has {len(self):,} periods and {other.source} has "
                    f"{len(other):,}; give both the same rows, or a column of times"
                )
            notes.append(f"Matched its rows with those of {other.source} by their order.")
            return replace(self, notes=tuple(notes))
        own, taken = {when: k for k, when in enumerate(self.moments())}, []
        for k, when in enumerate(other.moments()):
            if when not in own:
                raise InputError(
                    f"{self.source} has no row for {other.time(k)}, which is row {other.rows[k]} "
                    f"of {other.source}; it runs from {self.time(0)} to {self.time(-1)}; give "
                    "both tables the same times"
                )
            if self.minutes[own[when]] != other.minutes[k]:
                raise InputError(
                    f"{self.source}: row {self.rows[own[when]]} lasts {self.minutes[own[when]]} "
                    f"minutes, but row {other.rows[k]} of {other.source} lasts "
                    f"{other.minutes[k]}; give both tables the same times"
                )
            taken.append(own[when])
        if self.times and other.times and self.times.local != other.times.local:
            utc, plain = (other, self) if self.times.local else (self, other)
            notes.append(f"Took the times in {plain.source} as UTC, like those in {utc.source}.")
        if len(taken) < len(self):
            notes.append(
                f"Did not use {len(self) - len(taken):,} rows, whose times {other.source} lacks."
            )
        return replace(self.taking(taken), missing=other.missing, notes=tuple(notes))

    def taking(self, periods: Sequence[int]) -> "Hours":
        """Just the periods at these positions."""

        def taken(items: Sequence[Any]) -> list[Any]:
            return [items[k] for k in periods]

        columns = {
            name: one._replace(values=taken(one.values)) for name, one in self.columns.items()
        }
        rows, starts, minutes = map(taken, (self.rows, self.starts, self.minutes))
        weights = None if self.weights is None else taken(self.weights)
        return replace(
            self, rows=rows, starts=starts, minutes=minutes, columns=columns, weights=weights
        )

    def moments(self) -> Iterable[tuple[Minutes, int]]:
        """Each start with its turn, since one comes twice when the clocks go back."""
        seen: Counter[Minutes] = Counter()
        for start in self.starts:
            seen[start] += 1
            yield start, seen[start]
