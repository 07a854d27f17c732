"""A PyPSA network as a study, with all its electric buses as one zone."""

import re
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from math import ceil, isinf
from pathlib import Path

import numpy as np

from finitegame.errors import InputError, suggestion
from finitegame.formats.fleet.network import RESULTS, other_buses
from finitegame.formats.scenarios.draft import USUAL_CAP, Draft
from finitegame.formats.scenarios.folder import Folder, Record
from finitegame.formats.tables.quantities import some
from finitegame.games.rationals import Array

_SHEDDING = re.compile(r"^load$|load.?shed|shedding|unserved|lost.?load|^voll$", re.IGNORECASE)
_QUADRATIC_BLOCKS = 5
_OWNERS = ("owner", "firm", "company", "operator")


def network_draft(path: Path, name: str, case: str | None) -> Draft:
    """The study of a network's folder. `case` is an investment period, by default the first."""
    return _Network(path, name, case).draft


class _Network:
    def __init__(self, path: Path, name: str, case: str | None) -> None:
        self.folder, self.notes = Folder(path), list[str]()
        self._series: dict[str, dict[str, Array]] = {}
        if self.folder.has("scenarios.csv"):
            raise InputError("the network has scenarios; export one, from n.get_scenario(name)")
        for file in ("generators-marginal_cost-pw.csv", "links-marginal_cost-pw.csv"):
            if self.folder.has(file):
                raise InputError(f"{file} holds piecewise costs; make each piece a generator")
        self.snapshots, self.year = self._snapshots(case)
        self.others = other_buses(
            {x.name: x.text("carrier") for x in self.folder.units("buses.csv")}
        )
        times = [_time(x) for x in self.snapshots]
        lengths = [x.number("generators", x.number("weightings", 1)) for x in self.snapshots]
        self.draft = draft = Draft(name, times, np.array(lengths), self.notes)
        self.shedding: dict[str, float] = {}
        self.costs, self.unsolved, self.empty = [0.0], list[str](), list[str]()
        draft.hours["demand"] = self._net_output("loads", "p_set", sign=-1) * -1
        self._add_storage()
        self._add_plants()
        self._set_cap()
        if (zones := len(self.folder.units("buses.csv")) - len(self.others)) > 1:
            self.notes.append(f"The {zones:,} electric buses are one zone, with no limit on flows.")
        if self.folder.has("global_constraints.csv"):
            self.notes.append(
                "The costs leave out what the global constraints add; co2_price in [fleet] prices "
                "CO2."
            )
        files = [file.name for file in path.glob("*.csv")]
        results = [x for x in files if re.fullmatch(rf"\w+-({RESULTS})\.csv", x)]
        self.notes += self.folder.unused([*results, "network.csv"])

    def _snapshots(self, case: str | None) -> tuple[list[Record], int | None]:
        """The snapshots of the chosen period, and its year."""
        if not (every := self.folder.units("snapshots.csv")):
            loads = self.folder.series("loads-p_set.csv")
            every = [Record("", label, {}, set()) for label in (loads.labels if loads else ["now"])]
        periods = list(dict.fromkeys(filter(None, (x.text("period") for x in every))))
        if not periods:
            if case is not None:
                raise InputError("the network has no investment periods; leave out `case=`")
            return every, None
        if (period := periods[0] if case is None else case) not in periods:
            raise InputError(f"there is no period {period!r}; {suggestion(period, periods)}")
        if others := [other for other in periods if other != period]:
            self.notes.append(f"Took the period {period}; `case=` picks another: {some(others)}.")
        chosen = [x for x in every if x.text("period") == period]
        return chosen, int(chosen[0].number("period", 0))

    def _hourly(self, unit: Record, attribute: str, default: float) -> Array:
        """An attribute in each snapshot: from its series, or else from the table of units."""
        file = f"{unit.file.removesuffix('.csv')}-{attribute}.csv"
        if file not in self._series:
            self._series[file] = {}
            if series := self.folder.series(file):
                rows = {label: k for k, label in enumerate(series.labels)}
                found = [rows.get(x.name, rows.get(x.text("snapshot"))) for x in self.snapshots]
                if None in found:
                    name = self.snapshots[found.index(None)].name
                    raise InputError(f"{file} has no row for the snapshot {name!r}; add one")
                self._series[file] = {
                    name: x[np.array(found)] for name, x in series.columns.items()
                }
        static = unit.number(attribute, default)
        values = self._series[file].get(unit.name, np.full(len(self.snapshots), static))
        if np.isinf(values).any():
            raise InputError(f"{unit.file}: the {attribute} of {unit.name!r} is not finite")
        return np.where(np.isnan(values), static, values)

    def _standing(self, component: str) -> list[Record]:
        """The units that are active. PyPSA goes by their years only in an investment period."""
        kept, gone = [], []
        for unit in self.folder.units(f"{component}.csv"):
            stands = unit.flag("active", default=True)
            if self.year is not None:
                built = unit.number("build_year", 0)
                stands &= built <= self.year < built + unit.number("lifetime", np.inf)
            kept += [unit] * stands
            gone += [unit.name] * (not stands)
        self._left_out(f"{component} that are not in service", gone)
        return kept

    def _left_out(self, what: str, names: list[str]) -> None:
        if names:
            self.notes.append(
                f"Left out the {what.replace('_', ' ')} ({len(names):,}): {some(names)}."
            )

    def _net_output(self, component: str, attribute: str, sign: float) -> Array:
        """What the units on electric buses feed in together."""
        total, units = np.zeros(len(self.snapshots)), self._standing(component)
        for unit in units:
            if unit.text("bus") not in self.others:
                total += self._hourly(unit, attribute, 0) * unit.number("sign", sign)
        elsewhere = [unit.name for unit in units if unit.text("bus") in self.others]
        self._left_out(f"{component} on buses of other carriers", elsewhere)
        return total

    def _add_storage(self) -> None:
        for component in ("storage_units", "stores"):
            if self.folder.has(f"{component}-p.csv"):
                output = self._net_output(component, "p", sign=1)
                self.draft.hours["imports"] = self.draft.hours.get("imports", 0) + output
                self.notes.append(
                    f"The {component.replace('_', ' ')} keep the dispatch that PyPSA found, as "
                    "net imports."
                )
            else:
                names = [unit.name for unit in self._standing(component)]
                self._left_out(f"{component}, which have no dispatch", names)

    def _add_plants(self) -> None:
        """The generators on electric buses, and the links that burn what another one supplies."""
        fuels: dict[str, list[Record]] = {}
        consuming = []
        for unit in self._standing("generators"):
            sign = unit.number("sign", 1)
            if sign <= 0:
                consuming.append(unit.name)
            elif unit.text("bus") in self.others:
                fuels.setdefault(unit.text("bus"), []).append(unit)
            else:
                self._add_plant(unit, sign, self._hourly(unit, "marginal_cost", 0), unit)
        self._left_out("generators whose sign makes them loads", consuming)
        burning, rest = [], []
        for link in self._standing("links"):
            sources = fuels.get(link.text("bus0"), [])
            efficiency = link.number("efficiency", 1)
            if sources and link.text("bus1") not in self.others and efficiency > 0:
                prices = [self._hourly(unit, "marginal_cost", 0) for unit in sources]
                cost = np.min(prices, axis=0) + self._hourly(link, "marginal_cost", 0)
                self._add_plant(link, efficiency, cost, sources[0])
                burning.append(link.name)
            else:
                rest.append(link.name)
        if burning:
            self.notes.append(
                "These links are plants, with any amount of fuel at the lowest cost on their bus: "
                f"{some(burning)}."
            )
        self._left_out("other links", rest)
        self._left_out("plants with no capacity", self.empty)
        if self.unsolved:
            self.notes.append(
                "The network is not solved, so these extendable plants have their p_nom: "
                f"{some(self.unsolved)}."
            )
        supplying = [unit.name for units in fuels.values() for unit in units]
        self._left_out("generators on buses of other carriers", supplying)

    def _add_plant(self, unit: Record, scale: float, cost: Array, source: Record) -> None:
        """A unit each of whose MW gives `scale` MW of electricity. `source` has its fuel."""
        draft, name, cost = self.draft, unit.name, cost / scale
        if _SHEDDING.search(name) or _SHEDDING.search(unit.text("carrier")):
            self.shedding[name] = float(cost.min())
            return
        shares = np.maximum(self._hourly(unit, "p_max_pu", 1), 0)
        size = self._size(unit) * scale * max(1, shares.max())
        if not size * shares.max() > 1e-6:  # a solver leaves such residues where it builds nothing
            self.empty.append(name)
            return
        if any(plant["name"] == name for plant in draft.plants if unit is not source):
            name += " (link)"
        shares /= max(1, shares.max())
        plant: dict[str, str | float] = {
            "name": name,
            "owner": next(filter(None, map(unit.text, _OWNERS)), ""),
            "carrier": unit.text("carrier"),
            "capacity (MW)": size,
            "marginal cost": float(cost.mean()),
        }
        if shares.min() < 1:
            draft.available[name] = shares
        if cost.min() < cost.max():
            draft.costs[name] = cost
        if slope := unit.number("marginal_cost_quadratic", 0):
            plant["quadratic cost"] = slope / scale**2
            draft.fleet["quadratic_blocks"] = _QUADRATIC_BLOCKS
            if name in draft.costs:
                raise InputError(
                    f"{name!r} has both a quadratic cost and one by the hour; keep one"
                )
        if self._emissions and (efficiency := source.number("efficiency", 1) * scale) > 0:
            tonnes = self._emissions.get(source.text("carrier"), 0)
            plant["CO2 rate (t/MWh_el)"] = tonnes / efficiency
        self.costs += [cost.min(), cost.max() + 2 * slope / scale**2 * size]
        draft.plants.append(plant)

    @cached_property
    def _emissions(self) -> dict[str, float]:
        tonnes = {x.name: x.number("co2_emissions", 0) for x in self.folder.units("carriers.csv")}
        return tonnes if any(tonnes.values()) else {}

    def _size(self, unit: Record) -> float:
        size = unit.number("p_nom", 0)
        if unit.flag("p_nom_extendable", default=False):
            if self._is_solved:
                return unit.number("p_nom_opt", 0)
            self.unsolved.append(unit.name)
        if isinf(size) or size < 0:
            raise InputError(
                f"{unit.file}: the p_nom of {unit.name!r} must be finite, and 0 or more"
            )
        return size

    @cached_property
    def _is_solved(self) -> bool:
        units = (*self.folder.units("generators.csv"), *self.folder.units("links.csv"))
        return any(unit.number("p_nom_opt", 0) for unit in units)

    def _set_cap(self) -> None:
        draft = self.draft
        draft.lowest_cost = float(min(self.costs))
        if self.shedding:
            draft.cap = min(self.shedding.values())
            self.notes.append(
                f"The cost of shedding load, {draft.cap:g}, is the highest bid, and these "
                f"generators are no plants: {some(self.shedding)}."
            )
        else:
            draft.cap = max(USUAL_CAP, ceil(max(self.costs)))
            self.notes.append(
                f"PyPSA has no price cap, so the highest bid is {draft.cap:g}; a pivotal firm's "
                "price depends on it, so set max in [bids]."
            )


def _time(snapshot: Record) -> datetime | None:
    text = snapshot.text("snapshot") or snapshot.text("timestep") or snapshot.name
    with suppress(ValueError):
        return None if text.isdecimal() else datetime.fromisoformat(text).replace(tzinfo=None)
    return None
