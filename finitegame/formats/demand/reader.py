"""Reading a series of demand."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from finitegame.errors import InputError
from finitegame.formats.demand.choice import demand_columns, named_column
from finitegame.formats.demand.hours import Hours, HourTable, Terms
from finitegame.formats.demand.options import DemandOptions
from finitegame.formats.demand.timeline import hours
from finitegame.formats.demand.values import column_name
from finitegame.formats.files import PathLike
from finitegame.formats.options import texts, with_keywords
from finitegame.formats.tables.sources import reading
from finitegame.games.numbers import exact, nearest_float, rounded
from finitegame.markets.demand_series import DemandSeries

_OUTLIER = 5  # times the value that only one hour in twenty exceeds


@with_keywords(DemandOptions)
def read_demand(source: PathLike | Any, options: DemandOptions) -> DemandSeries:
    """The demand in a table with a row for each hour, quarter-hour or other period, in MW.

    Whatever is skipped, converted or assumed is in the series' `notes`, with each column that was
    not used. A table is refused if it leaves a figure in doubt, or if an unused column may change
    the answer. Missing values are counted and never filled in.

    Parameters
    ----------
    source : path, pandas.Series, pandas.DataFrame or sequence of numbers
        A path is that of a CSV, TSV or xlsx file.
    column : str or list of str, optional
        The header of the demand, a part of it, or the column's number from 1. Several are added.
    subtract : str or list of str, optional
        Columns to take off the demand, such as the output of wind and sun.
    where : str, list of str or mapping, optional
        Keep the rows that meet each `"COLUMN=VALUE"` and `"COLUMN!=VALUE"`.
    unit : str, optional
        The unit of the figures, such as "GW", or "MWh" for the energy in each row's period.
    minutes : int, optional
        The length of a row's period, where there are no time stamps.
    peak : number, optional
        Scale the series so that its highest value is this many MW.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    encoding, sheet : str, optional
        The code page of a text file, and the sheet of a workbook.
    sum : bool, optional
        Add up the areas that have a column each, or rows of their own.
    weight : str, optional
        The column of the hours that each row stands for.
    ignore_column : str or list of str, optional
        Columns to leave out. In these headers, * stands for any text.

    Returns
    -------
    DemandSeries

    Raises
    ------
    InputError
        If the table or an option is wrong or ambiguous.
    TooLargeError
        Past 100,000 rows or 100 MB.

    Examples
    --------
    >>> series = read_demand([100, 120, None, 90], unit="MWh", minutes=15)
    >>> [int(value) for value in series.values], series.missing_hours
    ([400, 480, 360], Fraction(1, 4))
    """
    table = HourTable(source, options, "the series")
    with reading(table.source, table.table):
        terms = _terms(table, options.column, options.subtract)
        line = table.read({"demand": terms}, {"demand": "demand"})
        notes = list(line.notes)
        series = _series(line, None if options.peak is None else exact(options.peak), notes)
    what = " ".join(
        f"{'+' if s > 0 else '-'} {column_name(table.columns, k)}" for k, s in terms[:12]
    )
    what += f" and {len(terms) - 12:,} more" if terms[12:] else ""
    return replace(series, notes=(_summary(what.removeprefix("+ "), line), *notes))


def _terms(table: HourTable, added: Any, subtracted: Any) -> Terms:
    """The columns that make the demand: 1 for each that is added, and -1 for the others."""
    columns = table.columns
    plus, minus = (
        [named_column(columns, name, keyword) for name in texts(names)]
        for names, keyword in ((added, "column"), (subtracted, "subtract"))
    )
    taken = [*minus, *table.weights, *([] if table.weight is None else [table.weight])]
    several = bool(table.options.sum)
    plus = plus or demand_columns(columns, table.kinds, table.rows, taken, several=several)
    for k in plus + minus:
        if (plus + minus).count(k) > 1:
            raise InputError(f"{column_name(columns, k)} is named twice; name it once")
    return [(k, 1) for k in plus] + [(k, -1) for k in minus]


def _series(line: Hours, peak: Fraction | None, notes: list[str]) -> DemandSeries:
    values = line.complete("demand")
    ordered = sorted(values, key=nearest_float)
    highest, usual = max(values), ordered[len(ordered) * 19 // 20]
    if highest <= 0:
        raise InputError("no value is above zero, so there is no demand")
    if highest > _OUTLIER * usual > 0:
        notes.append(
            f"The highest value, {rounded(highest)} MW, is far above the rest, which stay mostly "
            f"below {rounded(usual)} MW. It was kept; check that it is no error."
        )
    if idle := sum(length for x, length in zip(values, line.durations, strict=True) if x <= 0):
        notes.append(
            f"Demand is zero or less, down to {rounded(ordered[0])} MW, in {hours(60 * idle)}. "
            "Nothing is bought then; if such figures stand for missing values, empty their cells."
        )
    if (longest := 60 * max(line.durations)) > 60:
        notes.append(f"A value stands for {hours(longest)}, which hides the peaks within.")
    if peak is not None:
        notes.append(f"Scaled the series from a peak of {rounded(highest)} to {rounded(peak)} MW.")
        values = [x * peak / highest for x in values]
    return DemandSeries(tuple(values), tuple(line.durations), Fraction(line.missing, 60))


def _summary(what: str, line: Hours) -> str:
    times = line.times
    steps = [60 * length for length in sorted(set(line.durations))]
    lengths = " or ".join(map(rounded, steps))
    if len(steps) > 3:
        lengths = f"{rounded(steps[0])} to {rounded(steps[-1])}"
    length = hours(60 * sum(line.durations))
    text = f"Read {length} of demand from {what}, in steps of {lengths} minutes"
    if times and times.dated:
        text += f", from {line.time(0)} to {line.time(-1)}"
    return text + "."
