"""Running a sweep, and saving its rows as they finish."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from finitegame.errors import strict_switches
from finitegame.formats.files import OldFileWarning, PathLike
from finitegame.games.numbers import Numeric
from finitegame.markets.demand_series import DemandSeries
from finitegame.markets.model import Market
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, Rule
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT
from finitegame.runtime.workers import Failure
from finitegame.sweeps.journal import SweepJournal, journal, was_begun_by_a_release
from finitegame.sweeps.plan import Sweep, as_released, planned, row_at
from finitegame.sweeps.resume import checked_limit, outlasts, run_and_keep
from finitegame.sweeps.rows import Key, SweepRow

DEFAULT_RULES = (PAY_AS_CLEAR.name, PAY_AS_BID.name)


@strict_switches
def sweep(
    market: Market,
    vary: str,
    values: Iterable[Numeric] | DemandSeries,
    *,
    producers: str | Iterable[str] = (),
    rules: str | Rule | Iterable[str | Rule] = DEFAULT_RULES,
    levels: int | None = None,
    sold_ahead: Numeric | Mapping[str, Numeric] | None = None,
    pure: bool = False,
    narrow: bool = True,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    output: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Equilibrium prices as demand, a cap, a floor, a capacity, the step or contracts vary.

    For each value and rule this finds equilibria, and proves a range that holds the prices of all
    of them, as `price_range` does. A row takes up to `time_limit`, rows run side by side, and one
    that fails leaves the others alone.

    Parameters
    ----------
    market : Market
        A market of any size.
    vary : {"demand", "cap", "floor", "capacity", "step", "sold-ahead", "rule"}
        A cap or a floor is that of the grid, and the share sold ahead is every producer's, unless
        `producers` are named. For "rule", the values are the first number of each rule that has
        one, such as the weight of a blend.
    values : list of numbers, or DemandSeries
        Up to 10,000 values. A series from `read_demand` takes the place of the market's demand:
        its levels are the values, and the result's `year` adds them up.
    producers : str or list of str, optional
        Whose cap, floor, capacity or share sold ahead varies.
    rules : str, Rule, or a list of them
        The pricing rules; pay-as-clear and pay-as-bid by default.
    levels : int, optional
        The number of levels into which a series is grouped; 12 by default. A level is cut in two
        where a producer becomes pivotal.
    sold_ahead : number or mapping, optional
        Shares as for `Market.sell_ahead`, which are taken of the output at each value.
    pure : bool
        If true, keep to pure equilibria.
    narrow : bool
        If false, stop at the first bounds, as in `compare`.
    time_limit : float or None
        Seconds for each row. None is no limit.
    output : path, optional
        A CSV file, to which rows are saved as they finish. The same call then resumes: it computes
        the rows that are missing or failed, and those that a shorter time limit stopped.
    overwrite : bool
        Replace `output` instead of resuming it.
    workers : int, optional
        The number of processes; one per core by default.
    scheduler : str, optional
        The address of a Dask cluster to use instead.

    Returns
    -------
    Sweep

    Raises
    ------
    InputError
        If no value gives a market, or `output` holds anything but this sweep.
    TooLargeError
        Past 10,000 values.

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.read_market("example:duopoly")
    >>> result = fg.sweep(market, "cap", [4, 6], producers="Gas", rules="pay-as-bid", workers=1)
    >>> result.rows[-1].dearest
    Fraction(63, 16)
    """
    plan = planned(market, vary, values, producers, rules, pure, narrow, levels, sold_ahead)
    if output is not None and not overwrite:
        for earlier, how in as_released(plan):
            if was_begun_by_a_release(earlier, output):
                again = "`overwrite=True` starts anew"
                warnings.warn(
                    f"{output} goes on as it was begun, with {how}; {again}.",
                    OldFileWarning,
                    stacklevel=3,
                )
                plan = earlier
    limit = checked_limit(time_limit)
    keys = [(value, rule) for value in plan.values for rule in plan.rules]
    work = partial(row_at, replace(plan, values=(), series=None, levels=()), limit)
    with nullcontext() if output is None else journal(plan, output, overwrite) as book:
        rows = dict(book.rows) if book else {}
        due = [key for key in keys if not book or _is_due(book, key, limit)]

        def keep(position: int, result: SweepRow | Failure) -> None:
            key = due[position]
            if isinstance(result, Failure):
                if key in rows and rows[key].status != "failed":
                    return  # the earlier enclosure still holds
                result = SweepRow(*key, "failed", result.message)
            rows[key] = result
            if book:
                book.add(result, limit)

        run_and_keep(work, due, keep, (len(keys) - len(due), len(keys), "rows"), workers, scheduler)
    return replace(plan, rows=tuple(rows[key] for key in keys if key in rows))


def _is_due(book: SweepJournal, key: Key, limit: float | None) -> bool:
    row = book.rows.get(key)
    if row is None or row.status == "failed" or key in book.outdated:
        return True
    return row.status == "incomplete" and outlasts(limit, book.limits[key])
