"""A scenario of ASSUME as a study.

The files mean what ASSUME 0.6 takes them to mean: a finer series is averaged over each time step,
availability that passes 1 is in MW, demand has either sign, and an absent price or cost is 0.
"""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from dateutil.parser import parse

from finitegame.errors import InputError, TooLargeError, suggestion
from finitegame.formats.files import placed, read_text
from finitegame.formats.scenarios.draft import USUAL_CAP, Draft, as_text
from finitegame.formats.scenarios.folder import Folder, Record, Series
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import MAX_ROWS
from finitegame.formats.tables.units import currency
from finitegame.games.rationals import Array

CONFIGS = ("config.yaml", "config.yml")
_MINUTES = {"h": 60, "min": 1, "m": 1, "t": 1, "d": 24 * 60}


def assume_draft(path: Path, case: str | None) -> Draft:
    """The study of one of the folder's study cases, by default the first."""
    return _Scenario(path, case).draft


class _Scenario:
    def __init__(self, path: Path, case: str | None) -> None:
        self.folder, self.notes = Folder(path), list[str]()
        self.config_file = next((name for name in CONFIGS if self.folder.has(name)), None)
        with placed(self.config_file or CONFIGS[0]):
            self.config = self._study_case(case)
            self.market, terms = self._market()
            self.step = _time_step(str(self.config.get("time_step", "1h")))
            ends = [self.config.get(name) for name in ("start_date", "end_date")]
            start, end = (None if x is None else _time(str(x)) for x in ends)
            cap, tick = (_figure(terms, name) for name in ("maximum_bid_price", "price_tick"))
        demand = self._required("demand_df")
        self.times = self._index(demand, start, end)
        lengths = np.full(len(self.times), self.step / timedelta(hours=1))
        self.draft = draft = Draft(path.resolve().name, self.times, lengths, self.notes, step=tick)
        draft.cap = USUAL_CAP if cap is None else cap
        money = str(terms.get("price_unit", "")).partition("/")[0]
        draft.currency = (currency(money) or "").upper()
        self._add_demand(demand)
        self._add_trade()
        plants = self._taking_part("powerplant_units")
        self._add_plants(plants)
        self._add_prices(plants)
        self._add_availability(plants)
        if self.folder.has(storage := self._file("storage_units")):
            self.notes.append(f"Left out the storage in {storage}; a [[fringe]] can stand for it.")
        self.notes += self.folder.unused()

    def _study_case(self, case: str | None) -> Mapping[str, Any]:
        if self.config_file is None:
            if case is not None:
                raise InputError("no such file, so there are no study cases; leave out `case=`")
            self.notes.append("There is no config.yaml, so the study has every hour of demand.")
            return {}
        try:
            cases = yaml.safe_load(read_text(self.folder.path / self.config_file))
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            raise InputError(f"not valid YAML ({' '.join(str(error).split()):.160})") from None
        cases = {str(name): own for name, own in _mapping(cases, "the file").items()}
        if (name := next(iter(cases), "") if case is None else case) not in cases:
            raise InputError(f"there is no study case {name!r}; {suggestion(name, cases)}")
        others = some(other for other in cases if other != name)
        more = f"; `case=` picks another: {others}" if others else ""
        self.notes.append(f"Took ASSUME's study case {name!r}{more}.")
        return _mapping(cases[name], f"the study case {name!r}")

    def _market(self) -> tuple[str, Mapping[str, Any]]:
        """The name and the terms of the first market for energy."""
        listed = _mapping(self.config.get("markets_config") or {"EOM": {}}, "markets_config")
        markets = {str(name): _mapping(own, f"the market {name!r}") for name, own in listed.items()}
        for name, terms in markets.items():
            if terms.get("product_type", "energy") == "energy":
                if others := [other for other in markets if other != name]:
                    self.notes.append(f"Took the market {name}, and not {some(others)}.")
                return name, terms
        raise InputError("no market has the product_type energy")

    def _file(self, table: str) -> str | None:
        name = self.config.get(table, f"{table}.csv")
        if name is not None and not isinstance(name, str):
            raise InputError(f"{self.config_file}: {table} must be a file's name")
        if table in self.config and name and not self.folder.has(name):
            raise InputError(f"{self.config_file} names {name} for {table}, but there is none")
        return name

    def _required(self, table: str) -> Series:
        if (found := self.folder.series(self._file(table))) is None:
            raise InputError(f"the scenario has no {table}.csv")
        return found

    def _taking_part(self, table: str) -> list[Record]:
        """The units that have a bidding strategy for the market, if the table gives strategies."""
        units = self.folder.units(self._file(table))
        if not units and table != "exchange_units":
            raise InputError(f"the scenario has no {table}.csv, or it is empty")
        strategies = (f"bidding_{self.market}", "bidding_energy")
        column = next((x for x in strategies if any(x in unit.cells for unit in units)), None)
        if idle := [unit.name for unit in units if column and not unit.text(column)]:
            self.notes.append(f"Left out the units that do not bid in {self.market}: {some(idle)}.")
        return [unit for unit in units if not column or unit.text(column)]

    def _index(
        self, demand: Series, start: datetime | None, end: datetime | None
    ) -> list[datetime]:
        """The time steps from `start` to `end`, both included, as far as there is demand."""
        times = _times(demand)
        start, last = start or min(times), min(end or max(times), max(times))
        count = (last - start) // self.step + 1
        if count < 1:
            raise InputError(f"{demand.file} and the study case have no time in common")
        if count >= MAX_ROWS:
            raise TooLargeError(f"there are too many time steps (limit: {MAX_ROWS:,}); take fewer")
        if end and end - last >= self.step:
            self.notes.append(f"The study ends at {last}, where {demand.file} does.")
        return [start + k * self.step for k in range(count)]

    def _by_step(self, series: Series, wanted: list[str]) -> dict[str, Array]:
        """The wanted columns that the series has, as their means over each time step."""
        columns, count = (
            {x: series.columns[x] for x in wanted if x in series.columns},
            len(self.times),
        )
        if unused := [repr(name) for name in series.columns if name not in columns]:
            self.notes.append(f"Did not use these columns of {series.file}: {some(unused, 100)}.")
        steps = np.arange(count)
        if len(series.labels) == 1:
            columns = {name: np.repeat(values, count) for name, values in columns.items()}
        else:
            times = _times(series)
            steps = np.array([(time - self.times[0]) // self.step for time in times])
            if any(b - a < self.step for a, b in pairwise(times)) and columns:
                self.notes.append(f"Averaged the rows of {series.file} over each time step.")
        means = {}
        for name, values in columns.items():
            known = (steps >= 0) & (steps < count) & ~np.isnan(values)
            rows = np.bincount(steps[known], minlength=count)
            if not rows.all():
                time = self.times[int(rows.argmin())]
                raise InputError(
                    f"{series.file}: column {name!r} has no figure for {time}; add one"
                )
            means[name] = np.bincount(steps[known], values[known], count) / rows
        return means

    def _add_demand(self, series: Series) -> None:
        names = [unit.name for unit in self._taking_part("demand_units")]
        columns = self._by_step(series, names)
        if not columns:
            raise InputError(f"{series.file} has no column for {some(map(repr, names))}")
        if absent := [name for name in names if name not in columns]:
            self.notes.append(f"Left out the demand that has no series: {some(absent)}.")
        self.draft.hours["demand"] = np.abs(list(columns.values())).sum(axis=0)

    def _add_trade(self) -> None:
        if names := [unit.name for unit in self._taking_part("exchange_units")]:
            series = self._required("exchanges_df")
            flows = {way: [f"{name}_{way}" for name in names] for way in ("import", "export")}
            columns = self._by_step(series, [*flows["import"], *flows["export"]])
            for way, headers in flows.items():
                if absent := [header for header in headers if header not in columns]:
                    raise InputError(f"{series.file} has no column {absent[0]!r}")
                self.draft.hours[f"{way}s"] = np.abs([columns[x] for x in headers]).sum(axis=0)
            self.notes.append("Imports and exports are as given, whatever the price.")

    def _add_plants(self, plants: list[Record]) -> None:
        for plant in plants:
            capacity, efficiency = plant.number("max_power", -1), plant.number("efficiency", 1)
            if not 0 <= capacity < np.inf or not 0 < efficiency <= 1:
                raise InputError(
                    f"{plant.file}: {plant.name!r} needs a max_power of 0 or more, and an "
                    "efficiency above 0 and at most 1"
                )
            other = plant.number("additional_cost", 0)
            self.draft.lowest_cost = min(self.draft.lowest_cost, other)
            self.draft.plants.append(
                {
                    "name": plant.name,
                    "owner": plant.text("unit_operator"),
                    "fuel": _fuel(plant),
                    "capacity (MW)": capacity,
                    "efficiency": efficiency,
                    "emission factor (t/MWh_th)": plant.number("emission_factor", 0),
                    "other cost": other,
                }
            )

    def _add_prices(self, plants: list[Record]) -> None:
        kinds = list(dict.fromkeys(map(_fuel, plants)))
        series = self.folder.series(self._file("fuel_prices_df"))
        prices = self._by_step(series, [*kinds, "co2"]) if series else {}
        if free := [kind for kind in (*kinds, "co2") if kind not in prices]:
            self.notes.append(f"These have no price, and so cost nothing: {some(free, 100)}.")
        draft, constant, hourly = self.draft, {}, {}
        for k, kind in enumerate((*kinds, "co2"), 1):
            values = prices.get(kind, np.zeros(1))
            if values.min() == values.max():
                constant[as_text(kind)] = float(f"{values[0]:.12g}")
            else:
                is_plain = re.fullmatch(r"[^\W_]+( [^\W_]+)*", kind)
                hourly[as_text(kind)] = header = f"{kind if is_plain else f'fuel {k}'} price"
                draft.hours[header] = values
        for keys, own in ((draft.fleet, constant), (draft.keys, hourly)):
            if "co2" in own:
                keys["co2_price"] = own.pop("co2")
        draft.fleet |= {"fuel_price": constant} if constant else {}
        draft.keys |= {"fuel_prices": hourly} if hourly else {}

    def _add_availability(self, plants: list[Record]) -> None:
        if (series := self.folder.series(self._file("availability_df"))) is None:
            return
        sizes = {plant.name: plant.number("max_power", 0) for plant in plants}
        in_megawatts = []
        for name, values in self._by_step(series, [x for x in sizes if sizes[x]]).items():
            if values.min() < 0:
                raise InputError(f"{series.file}: column {name!r} is negative; correct it")
            if values.max() > 1:
                in_megawatts.append(name)
                name, values = f"{name} (MW)", np.minimum(values, sizes[name])
            self.draft.available[name] = values
        if in_megawatts:
            self.notes.append(
                f"Took availability that passes 1 as MW, up to the capacity: {some(in_megawatts)}."
            )


def _fuel(plant: Record) -> str:
    return plant.text("fuel_type", "others")


def _mapping(value: object, what: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must hold keys with their values")
    return value


def _figure(terms: Mapping[str, Any], name: str) -> float | None:
    """YAML takes 1e4 for text."""
    try:
        found = None if terms.get(name) is None else float(terms[name])
    except (TypeError, ValueError, OverflowError):
        found = 0
    if found is not None and not 0 < found < np.inf:
        raise InputError(f"{name} must be a number above zero")
    return found


def _time_step(text: str) -> timedelta:
    found = re.fullmatch(r"([1-9]\d{0,3})? ?(h|min|m|t|d)", text.strip().lower())
    if found is None:
        raise InputError(f"time_step must be such as 1h or 15min, got {text[:40]!r}")
    return timedelta(minutes=int(found[1] or 1) * _MINUTES[found[2]])


def _time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        try:
            if re.search(r"\d{4}", text) and not text.isdecimal():
                found: datetime = parse(text, ignoretz=True)
                return found
        except (ValueError, OverflowError):
            pass
    raise InputError(f"{text[:40]!r} is not a time; write it as 2030-01-31 07:15")


def _times(series: Series) -> list[datetime]:
    with placed(series.file):
        times = list(map(_time, series.labels))
        for label, (earlier, later) in zip(series.labels[1:], pairwise(times), strict=True):
            if later <= earlier:
                raise InputError(f"{label!r} does not come after the time before it; correct it")
    return times
