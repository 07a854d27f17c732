"""Running a sweep, and saving its rows as they finish."""

import math
from collections.abc import Iterable
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial

from finitegame.formats.files import PathLike
from finitegame.games.numbers import Numeric
from finitegame.markets.model import Market
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget, Watcher, watcher
from finitegame.runtime.workers import Failure, run_jobs
from finitegame.sweeps.journal import Journal, journal
from finitegame.sweeps.rows import Key, Sweep, SweepRow, planned, row_at

DEFAULT_RULES = (PAY_AS_CLEAR.name, PAY_AS_BID.name)


def sweep(
    market: Market,
    vary: str,
    values: Iterable[Numeric],
    *,
    producers: str | Iterable[str] = (),
    rules: str | Iterable[str] = DEFAULT_RULES,
    pure: bool = False,
    narrow: bool = True,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    output: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """The certified cheapest and dearest equilibrium price at each value, under each rule.

    `vary` is "demand", "step", "cap" or "floor" (of the grid, or of `producers`), or "capacity" (of
    `producers`). `time_limit` is for each row, and a row that fails leaves the others alone.
    With `output`, a CSV, rows are saved as they finish and the same call resumes: it computes those
    that are missing or failed, and those that a shorter time limit stopped.
    """
    plan = planned(market, vary, values, producers, rules, pure, narrow)
    Budget(time_limit)  # a bad limit is refused once, not in every row
    limit = None if time_limit is None or math.isinf(time_limit) else float(time_limit)
    keys = [(value, rule) for value in plan.values for rule in plan.rules]
    work = partial(row_at, replace(plan, values=()), limit)
    link = watcher.get(Watcher())
    with nullcontext() if output is None else journal(plan, output, overwrite) as book:
        rows = dict(book.rows) if book else {}
        due = [key for key in keys if not book or _is_due(book, key, limit)]
        results = run_jobs(work, due, workers=workers, scheduler=scheduler)
        with Budget().guard(), closing(results):
            for done, (position, result) in enumerate(results, len(keys) - len(due) + 1):
                key = due[position]
                if isinstance(result, Failure):
                    if key in rows and rows[key].status != "failed":
                        continue  # the earlier enclosure still holds
                    result = SweepRow(*key, "failed", result.message)
                rows[key] = result
                if book:
                    book.add(result, limit)
                link.show(f"{done:,} of {len(keys):,} rows")
    return replace(plan, rows=tuple(rows[key] for key in keys if key in rows))


def _is_due(book: Journal, key: Key, limit: float | None) -> bool:
    row = book.rows.get(key)
    if row is None or row.status == "failed":
        return True
    if row.status == "incomplete" and "interrupted" in (row.reason or ""):
        return True  # version 0.1.0 saved such rows on Windows
    return row.status == "incomplete" and (limit or math.inf) > (book.limits[key] or math.inf)
