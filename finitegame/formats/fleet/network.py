"""What a PyPSA network says about its generators outside their own table.

PyPSA saves a network as a folder of CSV files, less each column that has only its default.
A `Network` or a netCDF file is first saved in that form, by PyPSA itself.
"""

import logging
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from finitegame.errors import InputError
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.tables.filters import note_skipped, numbers_in
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Row, Table, is_missing, key

RESULTS = (
    r"[pq]\d*|p_dispatch|p_store|e|spill|state_of_charge|status|start_up|shut_down|mu_\w+"
    r"|maintenance(_start)?|\w+_opt|marginal_price|v_ang|v_mag_pu|loss"
)
"""The series that are PyPSA's output."""
_ELECTRIC = re.compile(r"|ac|dc|(low|medium|high)voltage|electric(ity)?|elec|el|power|strom")
_OTHER_SUPPLY = ("storage_units", "stores", "links", "processes", "global_constraints")


def is_network(source: Any) -> bool:
    """Whether this is something that only PyPSA can read."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() == ".nc"
    return hasattr(type(source), "export_to_csv_folder")


@contextmanager
def as_folder(source: Any) -> Iterator[Path]:
    """A temporary folder with the CSV files of a `pypsa.Network` or of a netCDF file."""
    log = logging.getLogger("pypsa")
    level = log.level
    with TemporaryDirectory() as folder:
        log.setLevel(logging.ERROR)
        try:
            with warnings.catch_warnings(action="ignore"):
                network = _opened(source) if isinstance(source, str | os.PathLike) else source
                network.export_to_csv_folder(folder)
        finally:
            log.setLevel(level)
        if not Path(folder, "generators.csv").exists():
            raise InputError("the network has no generators")
        yield Path(folder)


def _opened(path: str | os.PathLike[str]) -> Any:
    if not os.path.isfile(path):
        raise InputError(f"{path}: no such file; check the path")
    try:
        import pypsa
    except ImportError:
        raise InputError(
            f"{path}: a netCDF file is read through PyPSA; install it with "
            "pip install 'finitegame[pypsa]', or save the network with export_to_csv_folder"
        ) from None
    try:
        return pypsa.Network(Path(path).resolve())
    except Exception as error:  # a damaged file can fail in PyPSA, xarray or netCDF
        cause = getattr(error, "strerror", None) or f"{error!s:.80}"
        raise InputError(
            f"{path}: PyPSA cannot read this file ({cause}); save the network again, with "
            "export_to_netcdf or export_to_csv_folder"
        ) from None


def is_pypsa(table: Table) -> bool:
    """Whether the table is that of the generators in a network's folder."""
    return table.name == "generators" and bool({"buses", "network"} & table.beside.keys())


def with_defaults(table: Table, options: FleetOptions, notes: list[str]) -> Table:
    """The generators with PyPSA's default costs, and with their carriers' emissions."""
    if not is_pypsa(table):
        return table
    columns = Columns(table.header, options, [])
    if not columns.has("fuel_price") and not options.fuel_price:
        table = table.filled(columns.at("cost"), "marginal_cost", lambda row: "0")
    carriers = table.records("carriers")
    tonnes = {name: own.get("co2_emissions") or "0" for name, own in carriers.items()}
    emitting = [name for name, text in tonnes.items() if numbers_in(text) != {0}]
    if emitting and options.carbon_price is None:
        notes.append(f"The costs leave out the CO2 of {some(emitting)}; `co2_price=` adds it.")
    elif emitting and not columns.has("emission"):
        kind = columns.at("fuel")
        table = table.filled(columns.at("efficiency"), "efficiency", lambda row: "1")
        header = "CO2 emissions (t/MWh_th)"
        table = table.filled(None, header, lambda row: tonnes.get(str(row.cell(kind)), "0"))
        notes.append("Took the emissions of each carrier from carriers.csv.")
    return table


def note_rest(table: Table, notes: list[str]) -> None:
    """Name what else in the folder bears on the supply."""
    if not is_pypsa(table):
        return
    if others := [f"{name}.csv" for name in _OTHER_SUPPLY if name in table.beside]:
        notes.append(f"Only generators supply, so these are not used: {some(others)}.")
    weights = {own.get("generators", "1") for own in table.records("snapshots").values()}
    if any(numbers_in(weight) != {1} for weight in weights):
        notes.append("A fleet is that of one hour, so the weights in snapshots.csv are not used.")


def other_buses(carriers: Mapping[str, str]) -> dict[str, str]:
    """Of the buses with their carriers, those that hold something other than electricity."""
    others = {name: own for name, own in carriers.items() if not _ELECTRIC.fullmatch(key(own))}
    return {} if len(set(carriers.values())) == 1 else others


def on_electric_buses(table: Table, rows: list[Row], columns: Columns) -> list[Row]:
    """The generators that make electricity. In a network, one on a gas bus supplies gas."""
    buses, carriers = columns.matching("^bus$"), columns.matching("^carrier$")
    if not buses or buses[0] in columns.filtered:
        return rows
    if is_pypsa(table) and "buses" in table.beside:
        listed = table.records("buses")
        others = other_buses({name: own.get("carrier", "") for name, own in listed.items()})
        skipped = [row for row in rows if others and columns.computed(row, buses[0]) in others]
        names = [f"{columns.name(row)} ({others[str(row.cell(buses[0]))]})" for row in skipped]
        note_skipped(columns.notes, "whose bus carries no electricity", names)
        return [row for row in rows if row.cell(buses[0]) not in others]
    for row in rows if carriers and len({row.cell(buses[0]) for row in rows}) > 1 else ():
        bus, carrier = str(row.cell(buses[0])), key(row.cell(carriers[0]))
        if carrier and key(bus).removesuffix("bus").endswith(carrier):
            what = f"puts {columns.name(row)!r} on the bus {bus!r}, which may carry no electricity"
            raise columns.doubt(buses[0], what, f"drop it with `where={f'bus!={bus}'!r}`")
    return rows


def periods(table: Table) -> list[int]:
    """The investment periods of the table's network."""
    found = (own.get("period", "") for own in table.records("snapshots").values())
    return sorted({int(text) for text in found if text.isdecimal() and len(text) < 9})


def in_service(table: Table, rows: list[Row], columns: Columns, year: int | None) -> list[Row]:
    """The plants that stand in a year: from their `build_year`, for their `lifetime`.

    PyPSA goes by these only in a network with investment periods.
    """
    built, lifetime = (next(iter(columns.matching(p)), None) for p in ("^buildyear$", "^lifetime$"))
    if built is None:
        if year is not None and not periods(table):
            raise InputError("`year=` needs a column 'build_year'; leave it out, or use `where=`")
        return rows
    spans = {row.number: _span(columns, row, built, lifetime) for row in rows}
    known = periods(table) if is_pypsa(table) else []
    if year is None and known:
        year = known[0]
        if any(len({a <= y < b for y in known}) > 1 for a, b in spans.values()):
            what = f"gives the periods {some(map(str, known))} different fleets"
            raise columns.doubt(built, what, f"pick one, as with `year={year}`")
    if year is None:
        dated = [span for span in spans.values() if span[0]]
        if not is_pypsa(table) and dated and max(a for a, _ in dated) >= min(b for _, b in dated):
            what = "has some plants built after others have reached the end of their 'lifetime'"
            raise columns.doubt(built, what, "pick the fleet of one year with `year=`")
        return rows
    columns.used |= {built} if lifetime is None else {built, lifetime}
    standing = {number for number, (start, end) in spans.items() if start <= year < end}
    gone = [columns.name(row) for row in rows if row.number not in standing]
    note_skipped(columns.notes, f"that are not in service in {year}", gone)
    return [row for row in rows if row.number in standing]


def _span(
    columns: Columns, row: Row, built: int, lifetime: int | None
) -> tuple[Fraction | float, Fraction | float]:
    def number(column: int | None, default: float) -> Fraction | float:
        cell = row.cell(column)
        if column is None or is_missing(cell) or key(cell) in ("inf", "infinity"):
            return default
        if not (found := numbers_in(cell)):
            raise columns.doubt(column, f"holds {cell!r} in row {row.number}", "give it in years")
        return min(found)

    start = number(built, 0)
    return start, start + number(lifetime, float("inf"))
