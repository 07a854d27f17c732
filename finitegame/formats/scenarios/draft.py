"""A study as another tool's scenario gives it, and the text of its files."""

import csv
import io
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from math import floor, isfinite, log10
from typing import Any

import numpy as np
import tomli_w

from finitegame.errors import InputError, TooLargeError, as_flags
from finitegame.formats.files import MAX_FILE_BYTES
from finitegame.formats.study.schema import FORMAT
from finitegame.formats.tables.table import MAX_ROWS
from finitegame.games.rationals import Array

USUAL_CAP = 3000.0
_FIRMS = _BLOCKS = 5
_MOST_BIDS = 100_000


@dataclass
class Draft:
    """Every array has an entry for each of the `times`, of which any may be unknown.

    `plants` are the rows of the fleet table. `hours` has the columns that the keys in `[hours]`
    name, `available` shares by plant or MW under "NAME (MW)", and `costs` whole costs by plant.
    `fleet` and `keys` are
    further keys of `[fleet]` and `[hours]`.
    """

    name: str
    times: Sequence[datetime | None]
    lengths: Array
    notes: list[str]
    plants: list[dict[str, str | float]] = field(default_factory=list)
    hours: dict[str, Array] = field(default_factory=dict)
    available: dict[str, Array] = field(default_factory=dict)
    costs: dict[str, Array] = field(default_factory=dict)
    fleet: dict[str, Any] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)
    currency: str = ""
    lowest_cost: float = 0
    cap: float = USUAL_CAP
    step: float | None = None

    def files(self, study: str, prefix: str) -> dict[str, str]:
        """The text of each table, whose names begin with `prefix`, and then that of the study."""
        if not self.plants:
            raise InputError("no plant supplies electricity")
        kept = self._auctions()
        when, keys = self._when(kept)
        keys |= {role: role for role in ("demand", "imports", "exports") if role in self.hours}
        hours = self.hours | ({"length": self.lengths} if "length" in keys else {})
        header = list(dict.fromkeys(column for plant in self.plants for column in plant))
        rows = ([plant.get(column, "") for column in header] for plant in self.plants)
        files = {f"{prefix}plants.csv": _table(header, rows)}
        for role, columns in (
            ("hours", hours),
            ("available", self.available),
            ("costs", self.costs),
        ):
            if columns:
                keys["table" if role == "hours" else role] = f"{prefix}{role}.csv"
                lines = np.array(list(columns.values())).T[kept]
                rows = ([time, *line.tolist()] for time, line in zip(when[1:], lines, strict=True))
                files[f"{prefix}{role}.csv"] = _table([when[0], *columns], rows)
        keys |= {"available_unit": "share"} if self.available else {}
        fleet = {"table": f"{prefix}plants.csv", "decimal": "point", **self.fleet, **self._sizes()}
        keys = {"table": keys["table"], "decimal": "point", **keys, **self.keys}
        top = {"format": FORMAT, "name": self.name, "currency": self.currency}
        document = top | {"fleet": fleet, "hours": keys, "bids": self._bids()}
        return files | {study: self._comment() + tomli_w.dumps(document) + _CONTRACTS}

    def _auctions(self) -> Array:
        """The positions of the periods in which anything is bought."""
        load, nothing = self.hours["demand"], np.zeros(len(self.times))
        net = load + self.hours.get("exports", nothing) - self.hours.get("imports", nothing)
        kept = np.flatnonzero((load > 0) & (net > 1e-9 * load) & (self.lengths > 0))
        if not len(kept):
            raise InputError("there is no demand for electricity in any hour")
        if len(kept) >= MAX_ROWS:
            raise TooLargeError(f"there are too many periods (limit: {MAX_ROWS:,}); take fewer")
        if idle := len(load) - len(kept):
            self.notes.append(f"Left out the periods in which nothing is auctioned: {idle:,}.")
        return kept

    def _when(self, kept: Array) -> tuple[list[str], dict[str, Any]]:
        """The first column of the tables of hours, with its header, and the keys that it needs."""
        times = [time for k in kept if (time := self.times[k])]
        steps = [later - earlier for earlier, later in pairwise(times)]
        step = min(steps, default=timedelta(0))
        is_regular = timedelta(0) < step <= timedelta(days=1) and not step % timedelta(minutes=1)
        is_regular &= 2 * steps.count(step) > len(steps)
        if is_regular and len(times) == len(kept) and not any(one % step for one in steps):
            same = np.allclose(self.lengths[kept], step / timedelta(hours=1))
            stamps = [f"{time:%Y-%m-%d %H:%M}" for time in times]
            return ["time", *stamps], {} if same else {"length": "length"}
        if len(times) > 1:
            self.notes.append("The times are irregular, so the tables number their rows from 0.")
        return ["step", *map(str, kept)], {"minutes": 60, "length": "length"}

    def _sizes(self) -> dict[str, int]:
        """The keys that keep a large fleet's auctions small enough to solve."""
        if ownerless := sum(not plant["owner"] for plant in self.plants):
            self.notes.append(
                f"Plants with no owner, each of which bids alone: {ownerless:,}. Fill in the "
                "column 'owner' of the fleet table."
            )
        if len(self.plants) <= _FIRMS:
            return {}
        self.notes.append(
            f"The {_FIRMS} largest firms play, with at most {_BLOCKS} blocks each; largest and "
            "blocks in [fleet] change that."
        )
        return {"largest": _FIRMS, "blocks": _BLOCKS}

    def _bids(self) -> dict[str, Any]:
        least = min(0, floor(self.lowest_cost))
        if not (isfinite(self.cap) and self.cap > least):
            raise InputError(f"the highest bid, {self.cap:g}, must be finite and above {least}")
        step = Decimal(10) ** max(-1, floor(log10((self.cap - least) / _MOST_BIDS)) + 1)
        step = Decimal(repr(self.step)) if self.step else step
        low, high = (step * floor(Decimal(repr(x)) / step) for x in (least, self.cap))
        bids = {"min": low, "max": high, "step": step}
        return {name: _plain(x) for name, x in bids.items()} | {"below_cost": False}

    def _comment(self) -> str:
        lines = ("".join(filter(str.isprintable, note)) for note in map(as_flags, self.notes))
        return "".join(f"# {part}\n" for line in lines for part in textwrap.wrap(line, 98)) + "\n"


_CONTRACTS = """
[auction]
# The share of its expected output that each firm has sold ahead, or a table of shares by firm.
sold_ahead = 0
"""


def _plain(number: Decimal) -> int | float:
    return int(number) if number == int(number) else float(number)


def _table(header: Sequence[str], rows: Iterable[Iterable[str | float]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    for row in rows:
        writer.writerow(map(_cell, row))
        if text.tell() > MAX_FILE_BYTES:
            raise TooLargeError(
                f"a table would be too large (limit: {MAX_FILE_BYTES:,} bytes); take fewer hours"
            )
    return text.getvalue()


def _cell(value: str | float) -> str:
    """A figure without the noise of binary arithmetic, or a name that is no formula."""
    if isinstance(value, str):
        return as_text(value)
    return repr(float(f"{value:.12g}"))


def as_text(name: str) -> str:
    """A name as the tables hold it."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
