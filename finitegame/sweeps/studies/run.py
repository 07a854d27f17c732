"""Running a study."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import lru_cache, partial
from numbers import Integral
from typing import Any, Literal

from finitegame.errors import InputError, TooLargeError, strict_switches
from finitegame.formats.files import PathLike, file_name
from finitegame.formats.study.file import read_study
from finitegame.formats.study.schema import keys_of
from finitegame.markets.auction import plain_auction
from finitegame.markets.hourly import HourlyMarket
from finitegame.markets.model import Market, Producer
from finitegame.markets.rules import Rule, rules_for
from finitegame.runtime.budget import Watcher, watcher
from finitegame.runtime.workers import Failure, checked_workers
from finitegame.sweeps.resume import checked_limit, outlasts, run_and_keep
from finitegame.sweeps.run import DEFAULT_RULES
from finitegame.sweeps.studies import DEFAULT_HOURS, TIME_LIMIT
from finitegame.sweeps.studies.auctions import Job, Outcome, failed, solved
from finitegame.sweeps.studies.figures import Key
from finitegame.sweeps.studies.journal import StudyJournal
from finitegame.sweeps.studies.result import Study
from finitegame.sweeps.studies.sample import in_turn, stratified
from finitegame.sweeps.studies.screen import screened
from finitegame.sweeps.studies.table import MAX_SHEET_ROWS


@strict_switches
def study(
    source: PathLike | Mapping[str, Any],
    *,
    hours: int | Literal["all"] = DEFAULT_HOURS,
    rules: str | Rule | Iterable[str | Rule] = DEFAULT_RULES,
    cases: bool = True,
    seed: int = 0,
    narrow: bool = True,
    time_limit: float | None = TIME_LIMIT,
    output: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Mean prices over a year of hourly auctions, and what mergers, sales, caps or contracts do.

    Each hour is its own auction. In each this finds equilibria and proves a range that holds all
    of them, as `price_range` does. A stratified sample of the hours is solved, the same for every
    case and rule, and its means are estimates with 95% intervals.

    Parameters
    ----------
    source : path or mapping
        A study file, or a dict of the same keys, in which each table may be a pandas DataFrame.
    hours : int or "all"
        The size of the sample. If it covers every hour, the ranges of the means are proven.
    rules : str, Rule, or a list of them
        The pricing rules; pay-as-clear and pay-as-bid by default.
    cases : bool
        If false, solve the base case alone.
    seed : int
        Another seed draws another sample.
    narrow : bool
        If false, stop at the first bounds, as in `compare`.
    time_limit : float or None
        Seconds for each hour, case and rule. None is no limit.
    output : path, optional
        A CSV or xlsx file, to which the hours are saved as they finish. A later call solves only
        what is missing or failed, and what a shorter time limit stopped.
    overwrite : bool
        Replace `output` instead of resuming it.
    workers : int, optional
        The number of processes; one per core by default.
    scheduler : str, optional
        The address of a Dask cluster to use instead.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If the study or a table is wrong, or `output` holds anything but this study.

    See Also
    --------
    write_report : The study as a page to hand on.

    Examples
    --------
    >>> import finitegame as fg
    >>> result = fg.study("example:rts-gmlc-study", hours=2, rules="pay-as-clear", workers=1)
    >>> [case.name for case in result.cases]
    ['Base', 'Merger', 'Merger, with plants sold', 'Merger, with a lower cap']
    """
    limit, every = checked_limit(time_limit), _is_every_hour(hours)
    checked_workers(workers)
    if isinstance(seed, bool) or not isinstance(seed, Integral):
        raise InputError(f"`seed=` must be a whole number, got {seed!r}")
    link = watcher.get(Watcher())
    link.show("reading the tables")
    market = read_study(source)
    if not cases:
        market = replace(market, cases=market.cases[:1])
    chosen = _checked_rules(market, rules)
    link.show("screening every hour")
    screen = screened(market)
    every = every or int(hours) >= len(market.times)
    strata = stratified(screen, market.energy, DEFAULT_HOURS if every else int(hours), int(seed))
    rows = in_turn(strata, every)
    if every:
        strata = [replace(one, size=len(one.rows)) for one in strata]
    names = tuple(rule.name for rule in chosen)
    options = {"hours": "all" if every else int(hours), "rules": names, "cases": bool(cases)}
    options |= {"seed": int(seed), "narrow": bool(narrow), "time_limit": limit}
    outcomes: dict[Key, Outcome] = {}
    so_far = partial(Study, names, options, market, screen, strata, outcomes)
    journal = None
    if output is not None:
        _check_output(output, market, len(rows) * len(market.cases) * len(names))
        journal = StudyJournal(output, market, chosen, bool(narrow), so_far)
    with journal.opened(overwrite) if journal else nullcontext():
        due = list(_due(rows, len(market.cases), chosen, journal, limit, outcomes))

        def keep(position: int, result: list[Outcome] | Failure) -> None:
            row, case, own = due[position]
            if isinstance(result, Failure):
                one = failed(market.cases[case], screen.competitive[case][row], result.message)
                earlier = (outcomes.get((row, case, rule.name), one) for rule in own)
                result = [old if old.status != "failed" else one for old in earlier]
            new = {rule.name: one for rule, one in zip(own, result, strict=True)}
            outcomes.update(((row, case, name), one) for name, one in new.items())
            if journal:
                journal.add(row, case, new, limit)

        hour = lru_cache(maxsize=1)(market.hour)
        jobs = (Job(hour(row), market.cases[case], own) for row, case, own in due)
        total = len(rows) * len(market.cases)
        progress = total - len(due), total, "markets"
        run_and_keep(partial(solved, bool(narrow), limit), jobs, keep, progress, workers, scheduler)
    return so_far()


def _is_every_hour(hours: object) -> bool:
    if isinstance(hours, str) and hours.strip().lower() == "all":
        return True
    if isinstance(hours, bool) or not isinstance(hours, Integral) or int(hours) < 2:
        raise InputError(f'`hours=` must be "all" or a whole number from 2 up, got {hours!r:.60}')
    return False


def _checked_rules(market: HourlyMarket, rules: str | Rule | Iterable[str | Rule]) -> list[Rule]:
    """A rule that cannot serve is refused once, and not in every hour."""
    base = market.cases[0]
    auction = base.auction(market.hour(0))
    chosen = rules_for(auction or Market([Producer("any", 1, base.bids.min)], 1, base.bids), rules)
    if auction:
        with keys_of("auction"):
            for rule in chosen:
                plain_auction(auction, rule)
    return chosen


def check_is_no_input(path: PathLike, market: HourlyMarket) -> None:
    """Refuse to write over one of the study's own files."""
    for file in market.files:
        with suppress(OSError):
            if file.samefile(path):
                raise InputError(f"{path}: this is an input of the study; write to another file")


def _check_output(output: PathLike, market: HourlyMarket, rows: int) -> None:
    check_is_no_input(file_name(output, "`output=`"), market)
    if rows > MAX_SHEET_ROWS and os.fspath(output).lower().endswith(".xlsx"):
        raise TooLargeError(
            f"{output}: {rows:,} rows are too many for a sheet (limit: {MAX_SHEET_ROWS:,}); "
            "write a .csv file"
        )


def _due(
    rows: Sequence[int],
    cases: int,
    rules: Sequence[Rule],
    journal: StudyJournal | None,
    limit: float | None,
    outcomes: dict[Key, Outcome],
) -> Iterator[tuple[int, int, list[Rule]]]:
    """Each row and case with the rules still to be solved. What was saved goes into `outcomes`."""
    saved = journal.saved if journal else {}
    for row in rows:
        for case in range(cases):
            own = []
            for rule in rules:
                one, earlier = saved.get((row, case, rule.name), (None, None))
                if one:
                    outcomes[row, case, rule.name] = one
                cut_short = one and one.status == "stopped" and outlasts(limit, earlier)
                if not one or one.status == "failed" or cut_short:
                    own.append(rule)
            if own:
                yield row, case, own
