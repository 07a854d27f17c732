"""The --series options: a market's demand from a table of hours."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from finitegame.cli.options import Flags
from finitegame.errors import FiniteGameError
from finitegame.formats.demand.options import DemandOptions
from finitegame.formats.options import Flag, Options
from finitegame.reports.text import counted

if TYPE_CHECKING:
    from finitegame.markets.demand_series import DemandSeries
    from finitegame.markets.model import Market


@dataclass(frozen=True, kw_only=True)
class SeriesChoice(Options):
    """Which series gives the demand, and how finely."""

    series: Annotated[str | None, Flag("A table of hourly or quarter-hourly demand.", "FILE")] = (
        None
    )
    levels: Annotated[int | None, Flag("Group it into N levels; 12 by default.", "N")] = None


CHOICE = Flags(SeriesChoice, "Demand from a series")
READING = Flags(DemandOptions, CHOICE.panel, prefix="series_")
"""The keywords of `read_demand`. They take a prefix, since a fleet table has some of them too."""


def read(file: str, given: dict[str, Any]) -> "DemandSeries":
    """The series in a file, with notes and errors that name the --series flags."""
    from finitegame.formats.demand.reader import read_demand

    def prefixed(text: str) -> str:
        keywords = "|".join(option.name for option in DemandOptions.declared())
        return re.sub(f"`(?=({keywords})=)", f"`{READING.prefix}", text)

    try:
        series = read_demand(file, **READING.keywords(given))
    except FiniteGameError as error:
        raise type(error)(prefixed(str(error))) from None
    return replace(series, notes=tuple(map(prefixed, series.notes)))


def with_series(
    market: "Market",
    series: "DemandSeries",
    levels: int | None,
    as_scenarios: bool,
    notes: list[str],
) -> "Market":
    """The market with the series' levels as its scenarios, and notes on how the two fit."""
    from finitegame.games.numbers import rounded
    from finitegame.markets.demand_series import DEFAULT_LEVELS

    scenarios = series.scenarios(DEFAULT_LEVELS if levels is None else levels)
    notes.extend(series.notes)
    capacity, peak = market.capacity, series.duration_curve[-1][0]
    if peak > capacity:
        short = sum(hours for demand, hours in series.duration_curve if demand > capacity)
        notes.append(
            f"Demand reaches {rounded(peak)} MW, and exceeds the capacity of {rounded(capacity)} "
            f"MW in {rounded(short)} of {rounded(series.hours)} hours. The excess is not traded; "
            "--series-peak scales the series."
        )
    elif 10 * peak < capacity:
        notes.append(
            f"Demand never exceeds {rounded(peak)} MW, against a capacity of {rounded(capacity)} "
            "MW; check the unit, or give it with --series-unit."
        )
    if as_scenarios:
        notes.append(
            f"Grouped the series into {counted(len(scenarios), 'scenario')} of one auction, in "
            "which firms bid before they know the demand."
        )
    return replace(market, demand=scenarios)
