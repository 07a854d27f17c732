"""Reading a study: its file, its fleet and its tables of hours."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from numbers import Number
from pathlib import Path
from typing import Any

from finitegame.errors import InputError, suggestion, wrong_type
from finitegame.formats.demand.hours import Hours, read_hours
from finitegame.formats.demand.options import DemandOptions
from finitegame.formats.documents import check_format, read_document, validated
from finitegame.formats.files import EXAMPLE, PathLike, decoded, locate, placed, read_bytes
from finitegame.formats.fleet.firms import read_plant_list
from finitegame.formats.fleet.network import is_network
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.market_file import blocks_of
from finitegame.formats.study.cases import cases_of
from finitegame.formats.study.schema import (
    FORMAT,
    HOUR_OPTIONS,
    HoursSection,
    StudyFile,
    as_keys,
    keys_of,
)
from finitegame.formats.study.units import Supply
from finitegame.formats.tables.table import is_table
from finitegame.games.numbers import rounded
from finitegame.markets.hourly import HourlyMarket, Term, Unit

_POWER = ("demand", "imports", "exports", "renewables")


def read_study(source: PathLike | Mapping[str, Any]) -> HourlyMarket:
    """The market in a study file, or in a mapping of the same keys whose tables may be frames."""
    if isinstance(source, Mapping):
        return _Reader(None, dict(source)).market()
    if not isinstance(source, str | os.PathLike):
        raise wrong_type("the study", source, "a study file's name, or a dict of its keys")
    if is_table(source):
        raise InputError(f"{source}: this is a table; name it in a study file, under [fleet]")
    return _Reader(source, read_document(source)).market()


class _Reader:
    def __init__(self, path: PathLike | None, document: dict[str, Any]) -> None:
        self.path, self.notes = path, list[str]()
        self.inputs: dict[str, str] = {}
        self.files: list[Path] = []
        with self._in_file():
            if "producer" in document:
                raise InputError("this is a market file; run it with `finitegame compare`")
            check_format(document, FORMAT)
            self.file = validated(StudyFile, {"bids": {}, **document})
        if path is None:
            self.name, self.text = (
                None,
                json.dumps(document, indent=2, skipkeys=True, default=_described),
            )
        else:
            self.name, self.text = Path(path).name, decoded(read_bytes(path))[0]
            self._record(self.name, path)

    def _in_file(self) -> AbstractContextManager[None]:
        return nullcontext() if self.path is None else placed(self.path)

    def _record(self, name: str, path: PathLike) -> None:
        self.inputs[name] = hashlib.sha256(read_bytes(path)).hexdigest()
        self.files.append(locate(path))

    def _table(self, given: Any, key: str) -> tuple[Any, str]:
        """A table as its reader takes it, and its name. Its hash is recorded."""
        frame = getattr(given, "generators", None) if is_network(given) else given
        if frame is not None and hasattr(frame, "iloc"):
            self.inputs[key] = hashlib.sha256(frame.to_csv().encode()).hexdigest()
            return given, key
        if not isinstance(given, str | os.PathLike):
            with self._in_file():
                raise InputError(f"{key} must be a file's name in quotes, got {given!r:.60}")
        name = path = os.fspath(given)
        if self.path is not None and not name.startswith(EXAMPLE):
            path = str(locate(self.path).parent / name)
        self._record(name, path)
        return path, name

    def _note(self, name: str, section: str, notes: Any) -> None:
        self.notes += [f"{name}: {as_keys(text, section)}" for text in notes]

    def market(self) -> HourlyMarket:
        file, keys = self.file, self.file.hours
        with self._in_file():
            for section, where in (("fleet", file.fleet.get("where")), ("hours", keys.where)):
                if not isinstance(where, Iterable | None):
                    raise InputError(f'{section}.where must be like "COLUMN=VALUE", got {where}')
            power = {role: _columns(getattr(keys, role), role) for role in _POWER}
            roles, options, unit = _roles(keys, power), self._fleet_options(), _unit(keys)
        plants, fleet_name = self._table(file.fleet["table"], "fleet.table")
        table, name = self._table(keys.table, "hours.table")
        with keys_of("hours"):
            reading = {key: getattr(keys, key) for key in HOUR_OPTIONS}
            hours = read_hours(table, roles, DemandOptions(weight=keys.length, **reading))
        fuels = {kind: hours.columns[column].unit for kind, column in keys.fuel_prices.items()}
        with keys_of("fleet"):
            co2 = keys.co2_price is not None
            fleet = read_plant_list(plants, options, hourly_fuels=fuels, hourly_co2=co2)
        self._note(fleet_name, "fleet", fleet.notes)
        self._note(name, "hours", hours.notes)

        observed = hours.columns[keys.observed].values if keys.observed else None
        if gaps := [row for row, price in enumerate(observed or ()) if price is None]:
            self.notes.append(
                f"{name}: {keys.observed!r} has no figure in {len(gaps):,} of {len(hours):,} rows, "
                f"first at {hours.time(gaps[0])}. The back-test leaves those rows out."
            )

        supply = Supply(fleet)
        if keys.available is not None:
            table, name, notes = self._beside(hours, "available", "availability")
            supply.read_available(table, unit, notes)
            self._note(name, "hours", notes)
        if keys.costs is not None:
            table, name, notes = self._beside(hours, "costs", "cost")
            supply.read_costs(table, notes)
            self._note(name, "hours", notes)
        self._note(fleet_name, "hours", supply.in_full())
        supply.add_plants(
            {kind: supply.add_series(hours.complete(c)) for kind, c in keys.fuel_prices.items()},
            supply.add_series(hours.complete(keys.co2_price)) if keys.co2_price else None,
        )
        for column in power["renewables"]:
            values = _at_least_zero(hours, column, "renewable output")
            term = Term(supply.add_series(values), Fraction(1))
            supply.add(Unit(column, max(values), Fraction(0), available=term))
        with self._in_file():
            for block in blocks_of(file.fringe, "the fringe"):
                supply.add(Unit("fringe", block.capacity, block.cost))
            cases = cases_of(file, fleet, supply.units, supply.owners, options.blocks)
        load, demand = _demand(hours, power)
        return HourlyMarket(
            tuple(supply.units),
            tuple(supply.series),
            [hours.time(row) for row in range(len(hours))],
            hours.durations,
            load,
            demand,
            cases,
            observed,
            file.name,
            file.currency,
            file.source,
            tuple(self.notes),
            self.inputs,
            tuple(self.files),
            self.name,
            self.text,
        )

    def _fleet_options(self) -> FleetOptions:
        given = dict(self.file.fleet)
        known = ["table", *(option.name for option in FleetOptions.declared())]
        for key in given:
            if key not in known:
                raise InputError(f"unknown key {key!r} in fleet; {suggestion(key, known)}")
        if given.pop("table", None) is None:
            raise InputError("the key 'table' is missing in fleet")
        for option in FleetOptions.declared():
            value = given.get(option.name)
            if isinstance(value, bool) or (
                option.type == str | None and not isinstance(value, str | None)
            ):
                raise InputError(f"fleet.{option.name} cannot be {value!r:.60}")
        with keys_of("fleet"):
            return FleetOptions(**given)

    def _beside(self, hours: Hours, key: str, role: str) -> tuple[Hours, str, list[str]]:
        """A table with a column for some plants, in the rows of `hours`; its name; its notes."""
        keys = self.file.hours
        source, name = self._table(getattr(keys, key), f"hours.{key}")
        is_text = isinstance(source, str) and not source.lower().endswith(".xlsx")
        options = DemandOptions(
            decimal=keys.decimal, encoding=keys.encoding if is_text else None, minutes=keys.minutes
        )
        with keys_of("hours"):
            table = read_hours(source, role, options).aligned(hours)
        return table, name, list(table.notes)


def _described(value: object) -> str:
    return str(value) if isinstance(value, Number | os.PathLike) else f"({type(value).__name__})"


def _columns(given: Any, role: str) -> list[str]:
    names = [given] if isinstance(given, str) else given
    is_list = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
    if not is_list or (role == "demand" and not names):
        raise InputError(
            f"hours.{role} must be a column's header in quotes, or a list of them, "
            f"got {given!s:.60}"
        )
    return list(names)


def _roles(keys: HoursSection, power: dict[str, list[str]]) -> dict[str, str]:
    """What `read_hours` is to take each column for. Only kinds of fuel may share one."""
    fuels = dict.fromkeys(keys.fuel_prices.values())
    uses = [(name, key, "demand") for key, names in power.items() for name in names]
    uses += [(name, "fuel_prices", "fuel_price") for name in fuels]
    others = {"co2_price": "co2_price", "observed": "cost"}
    uses += [(getattr(keys, key), key, role) for key, role in others.items()]
    first: dict[str, str] = {}
    roles = {}
    for name, key, role in (use for use in uses if use[0] is not None):
        if name in first:
            raise InputError(f"the column {name!r} is in both hours.{first[name]} and hours.{key}")
        first[name], roles[name] = key, role
    return roles


def _unit(keys: HoursSection) -> str | None:
    if keys.available_unit is None:
        return None
    unit = keys.available_unit.strip().lower()
    if unit not in ("mw", "share"):
        raise InputError(f'hours.available_unit must be "MW" or "share", got {unit!r}')
    return unit


def _at_least_zero(hours: Hours, column: str, what: str) -> list[Fraction]:
    values = hours.complete(column)
    if (least := min(values)) < 0:
        raise InputError(
            f"{hours.place(values.index(least), column)}: {what} cannot be negative, got "
            f"{rounded(least)}"
        )
    return values


def _demand(hours: Hours, power: dict[str, list[str]]) -> tuple[list[Fraction], list[Fraction]]:
    """The load, and what is auctioned."""

    def total(role: str) -> list[Fraction]:
        columns = [hours.complete(name) for name in power[role]] or [[Fraction(0)] * len(hours)]
        return [sum(parts, Fraction(0)) for parts in zip(*columns, strict=True)]

    load = total("demand")
    trade = zip(load, total("exports"), total("imports"), strict=True)
    demand = [own + exports - imports for own, exports, imports in trade]
    for what, values in (("demand", load), ("demand plus exports less imports", demand)):
        if (least := min(values)) <= 0:
            raise InputError(
                f"{hours.place(values.index(least), power['demand'][0])}: {what} is "
                f"{rounded(least)}, which leaves nothing to auction; correct it, or leave out "
                "the row"
            )
    return load, demand
