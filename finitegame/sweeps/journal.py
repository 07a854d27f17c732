"""A sweep's journal, which has an entry for each row of its CSV.

Format 2 added the competitive price and the equilibria found to each row. A journal of format 1
keeps its first line, and takes new rows after its old ones.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from finitegame.formats.files import PathLike, write_text
from finitegame.formats.market_file import market_document
from finitegame.games.numbers import Number, ends, fraction_text
from finitegame.methods.competition import competitive_price
from finitegame.runtime.budget import INTERRUPTED
from finitegame.sweeps.plan import Sweep, market_at
from finitegame.sweeps.resume import Journal
from finitegame.sweeps.rows import Key, SweepRow
from finitegame.sweeps.table import FORMAT_1_COLUMNS, header, row_line

FORMAT = 2


class SweepJournal(Journal):
    """`rows` holds each saved row, and `limits` the time limit under which it was computed.

    `outdated` names the rows of format 1 that are worth computing again.
    """

    noun, format, suffixes = "sweep", FORMAT, (".csv",)

    def __init__(self, plan: Sweep, output: PathLike) -> None:
        super().__init__(output, _inputs(plan))
        self._plan, self._values = plan, set(plan.values)
        self.rows: dict[Key, SweepRow] = {}
        self.limits: dict[Key, float | None] = {}
        self.outdated: set[Key] = set()
        self._lines: dict[Key, str] = {}
        self._written = {header(), header(FORMAT_1_COLUMNS)}

    def restore(self, entry: dict[str, Any]) -> None:
        row = SweepRow(**entry["row"] | {"pure_prices": tuple(entry["row"]["pure_prices"])})
        if row.value not in self._values or row.rule not in self._plan.rules:
            raise ValueError
        limit, is_old = entry["time_limit"], "competitive_price" not in entry["row"]
        if is_old:
            self._written.add(row_line(self._plan, row, FORMAT_1_COLUMNS))
            row = _from_format_1(self._plan, row)
        self._written.add(self._keep(row, None if limit is None else float(limit)))
        if is_old and _is_outdated(self._plan, row):
            self.outdated.add((row.value, row.rule))

    def is_own_table(self) -> bool:
        with self.table.open(encoding="utf-8", errors="replace") as table:
            return all(line in self._written for line in table)

    def _keep(self, row: SweepRow, time_limit: float | None) -> str:
        key = row.value, row.rule
        self.rows[key], self.limits[key] = row, time_limit
        self.outdated.discard(key)
        self._lines[key] = row_line(self._plan, row)
        return self._lines[key]

    def add(self, row: SweepRow, time_limit: float | None) -> None:
        """Save a row. The CSV follows at once, unless that would take a tenth of all the time."""
        self.append({"row": vars(row), "time_limit": time_limit})
        self._keep(row, time_limit)
        self.refresh(0.1)

    def write_table(self) -> None:
        keys = ((value, rule) for value in self._plan.values for rule in self._plan.rules)
        write_text(self.table, header() + "".join(self._lines.get(key, "") for key in keys))


def journal(plan: Sweep, output: PathLike, overwrite: bool) -> AbstractContextManager[SweepJournal]:
    """The journal of `output`, with the rows of an earlier run of the same sweep."""
    return SweepJournal(plan, output).opened(overwrite)


def _inputs(plan: Sweep) -> dict[str, Any]:
    market = json.dumps(market_document(plan.market), sort_keys=True)
    return {
        "market": hashlib.sha256(market.encode()).hexdigest(),
        "vary": plan.vary,
        "producers": list(plan.producers),
        "values": list(map(fraction_text, plan.values)),
        "rules": sorted(_fingerprint(plan, name) for name in plan.rules),
        "pure": bool(plan.pure),
        "narrow": bool(plan.narrow),
        "hours": [fraction_text(level.hours) for level in plan.levels] or None,
        "sold_ahead": {name: fraction_text(share) for name, share in plan.sold_ahead} or None,
    }


def _fingerprint(plan: Sweep, name: str) -> str:
    """A built-in rule is known by its name, and a user's by its function too."""
    rule = plan.pricing.get(name)
    return name if rule is None or rule.form else rule.fingerprint


def was_begun_by_a_release(plan: Sweep, output: PathLike) -> bool:
    """Whether `output` holds this sweep, from a version that knew nothing of sales ahead."""
    with suppress(OSError, TypeError, ValueError, LookupError, AttributeError):
        with open(f"{os.fspath(output)}.resume", "rb") as file:
            saved = json.loads(file.readline())["inputs"]
        same = all(saved.get(key) == value for key, value in _inputs(plan).items())
        return same and "sold_ahead" not in saved
    return False


def _from_format_1(plan: Sweep, row: SweepRow) -> SweepRow:
    """The row with the figures that format 1 lacks, as far as they follow from those it has."""

    def found(price: Number | None, measures: Mapping[str, Number], inner: int) -> Number | None:
        if price is None or not measures:  # only an equilibrium that was found has measures
            return None
        if plan.pure or row.status == "complete":
            return price
        is_rational = all(isinstance(figure, Fraction) for figure in measures.values())
        return ends(price)[inner] if is_rational else None

    if row.status == "failed":
        return row
    row = replace(row, competitive_price=competitive_price(market_at(plan, row.value)))
    cheapest = found(row.cheapest, row.cheapest_measures, 1)
    dearest = found(row.dearest, row.dearest_measures, 0)
    if cheapest is None or dearest is None:
        return row
    return replace(row, found_cheapest=cheapest, found_dearest=dearest)


def _is_outdated(plan: Sweep, row: SweepRow) -> bool:
    """Whether a row of format 1 was saved after Ctrl-C, or lacks an equilibrium to show."""
    if row.status != "incomplete":
        return False
    return INTERRUPTED in (row.reason or "") or (row.found_cheapest is None and not plan.pure)
