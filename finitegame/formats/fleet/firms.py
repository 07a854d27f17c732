"""Fleet tables: plants, grouped into the firms that bid and a fringe that does not."""

import os
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from finitegame.errors import InputError
from finitegame.formats.files import PathLike
from finitegame.formats.fleet.columns import header_score
from finitegame.formats.fleet.network import as_folder, is_network
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.fleet.plants import Plant, in_full, read_plants
from finitegame.formats.fleet.recipe import Hourly
from finitegame.formats.options import with_keywords
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.sources import read_table, reading
from finitegame.formats.tables.table import Layout
from finitegame.formats.tables.units import Unit
from finitegame.games.numbers import Numeric, exact, rounded, written
from finitegame.markets.lumping import lumps, pooled
from finitegame.markets.model import Block, Demand, Grid, Market, Producer


@dataclass(frozen=True)
class Fleet:
    """The supply in a table of plants, as `read_fleet` returns it.

    Attributes
    ----------
    producers : tuple of Producer
        The firms that bid, in the order of their first rows.
    fringe : tuple of Block
        The capacity that takes the price as given.
    notes : tuple of str
        What was skipped, merged, converted or assumed.

    Examples
    --------
    >>> import finitegame as fg
    >>> fleet = fg.read_fleet("example:fleet", fringe_below=100)
    >>> [(firm.name, int(firm.capacity)) for firm in fleet.producers]
    [('Northwind', 400), ('Southgrid', 400)]
    """

    producers: tuple[Producer, ...]
    fringe: tuple[Block, ...]
    notes: tuple[str, ...]

    def market(
        self,
        demand: Numeric | Demand | Iterable[Demand],
        bids: Grid,
        *,
        ties: str = "priority",
        below_cost: bool = True,
        name: str = "",
        fringe_bids: str = "anticipate",
    ) -> Market:
        """The auction in which this fleet meets a demand.

        Parameters
        ----------
        demand : number, Demand or list of Demand
            A fixed quantity in MW, or scenarios such as those of `DemandSeries.scenarios`.
        bids : Grid
            The bids, in money per MWh.
        ties, below_cost, name
            As for `Market`.
        fringe_bids : {"anticipate", "cost"}, optional
            As for `Market`, but the fringe of a table anticipates the price by default.

        Returns
        -------
        Market

        Raises
        ------
        InputError
            If the arguments describe no market, as when a firm is left with no bid.

        Examples
        --------
        >>> import finitegame as fg
        >>> int(fg.read_fleet("example:fleet").market(600, fg.Grid(80, step=10)).capacity)
        850
        """
        return Market(
            self.producers,
            demand,
            bids,
            ties=ties,
            below_cost=below_cost,
            fringe=self.fringe,
            name=name,
            fringe_bids="cost" if fringe_bids == "anticipate" and not self.fringe else fringe_bids,
        )


@with_keywords(FleetOptions)
def read_fleet(path: PathLike | Any, options: FleetOptions) -> Fleet:
    """The fleet in a table of plants, in MW and money per MWh.

    Each owner is a producer with one block per plant. Whatever is skipped, merged, converted or
    assumed is in the fleet's `notes`, with each column that was not used. A table is refused if it
    leaves a figure in doubt, or if an unused column may change the answer.

    Parameters
    ----------
    path : path, pandas.DataFrame or pypsa.Network
        A CSV, TSV or xlsx file, `example:NAME`, or PyPSA's netCDF file.
    name_column, capacity_column, cost_column, owner_column : str, optional
        The headers of these columns, where they are not the usual ones. With a fuel price, the
        cost column is what is added to fuel and CO2.
    blocks : int, optional
        Merge each firm into at most this many blocks.
    fringe_below : number, optional
        Firms with less capacity become the fringe.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    encoding, sheet : str, optional
        The code page of a text file, and the sheet of a workbook.
    where : str, list of str or mapping, optional
        Keep the rows that meet each `"COLUMN=VALUE"` and `"COLUMN!=VALUE"`. Several `=` on one
        column are alternatives.
    largest : int, optional
        All but this many firms, by capacity, become the fringe.
    fuel_price : mapping, optional
        The price of each kind of fuel, per MWh of fuel or with its unit, as in `"3.5/MMBTU"`.
    co2_price : number, optional
        The price of a tonne of CO2, or one with its unit, as in `"20/short ton"`.
    fuel_column, fuel_price_column, efficiency_column, heat_rate_column, emission_column : str
        The headers of the kind of fuel and of the parts of the cost.
    hour : str or int, optional
        The row to take from the time series beside the table: its time, or its position from 0.
    quadratic_blocks : int, optional
        Cut each plant that has a quadratic cost into this many blocks.
    year : int, optional
        Keep the plants that are in service then, by their `build_year` and `lifetime`.
    ignore_column : str or list of str, optional
        Columns to leave out. In these headers, * stands for any text.
    column_unit : mapping, optional
        The units of columns, by header, as in `{"fuel price": "$/MMBTU"}`.
    add_cost : str or list of str, optional
        Further columns of cost per MWh, to be added.
    efficiency, emission_factor : mapping, optional
        Figures by kind of fuel: a share, and tonnes of CO2 per MWh of fuel. Each fills the empty
        cells of its kind, or replaces all of them if none is empty.

    Returns
    -------
    Fleet

    Raises
    ------
    InputError
        If the table or an option is wrong or ambiguous.
    TooLargeError
        Past 100,000 rows or 100 MB.

    Examples
    --------
    >>> fleet = read_fleet("example:fleet", where="owner!=Southgrid", largest=1)
    >>> [firm.name for firm in fleet.producers], len(fleet.fringe)
    (['Northwind'], 2)
    """
    listed = read_plant_list(path, options)
    notes, most = list(listed.notes), options.blocks
    if weather := in_full(listed.plants):
        notes.append(f"{weather}; a column 'availability' scales it, and `where=` leaves it out.")
    blocks: dict[str | None, list[Block]] = {name: [] for name in listed.firms}
    for plant in listed.plants:
        blocks[plant.owner] += plant.blocks()
    firms = [Producer(n, blocks=sorted(blocks[n], key=lambda b: b.cost)) for n in listed.firms]
    playing = set(listed.playing)
    fringe = _fringe([firm for firm in firms if firm.name not in playing], notes)
    large = [firm for firm in firms if firm.name in playing]
    producers = [firm if most is None else _merged(firm, most, notes) for firm in large]
    return Fleet(tuple(producers), fringe, tuple(notes))


class PlantList(NamedTuple):
    """A fleet plant by plant, each with the name of its firm as its owner.

    `firms`, and those of them that are `playing`, are in the order of their first rows. `skipped`
    names the table's other plants, which were filtered out or have no capacity.
    """

    plants: tuple[Plant, ...]
    firms: tuple[str, ...]
    playing: tuple[str, ...]
    skipped: frozenset[str]
    notes: tuple[str, ...]


def read_plant_list(
    source: PathLike | Any,
    options: FleetOptions,
    *,
    hourly_fuels: Mapping[str, Unit | None] | None = None,
    hourly_co2: bool = False,
) -> PlantList:
    """The plants of `read_fleet`, before any are merged or pooled.

    The prices of CO2 and of the kinds in `hourly_fuels` are left open. Each kind comes with the
    unit that its prices were given in, if that is known.
    """
    layout = Layout(partial(header_score, named=options.named))
    is_file = isinstance(source, str | os.PathLike)
    place = source if is_file else "the network" if is_network(source) else "the data frame"
    with ExitStack() as stack:
        if is_network(source):
            source = stack.enter_context(as_folder(source)) / "generators.csv"
        table = read_table(source, layout, options.encoding, options.sheet)
        notes, hourly = list(table.notes), Hourly(hourly_fuels or {}, hourly_co2)
        stack.enter_context(reading(place, table))
        plants, skipped = read_plants(table, options, hourly, notes)
        firms = _firms(plants, notes)
        sizes = {name: sum((p.capacity for p in own), Fraction(0)) for name, own in firms.items()}
        playing = _playing(sizes, exact(options.fringe_below or 0), options.largest, notes)
    owners = {plant.row: name for name, own in firms.items() for plant in own}
    return PlantList(
        tuple(plant._replace(owner=owners[plant.row]) for plant in plants),
        tuple(firms),
        tuple(name for name in firms if name in playing),
        frozenset(skipped),
        tuple(notes),
    )


def _firms(plants: list[Plant], notes: list[str]) -> dict[str, list[Plant]]:
    """The plants of each firm, in the order of the firms' first rows."""
    owned: dict[str | int, list[Plant]] = {}
    seen: dict[tuple[str | None, str], Plant] = {}
    repeats = []
    for plant in plants:
        first = seen.setdefault((plant.owner, plant.name), plant)
        if first is not plant:
            repeats.append(f"{plant.name!r} (rows {first.row} and {plant.row})")
            if plant.owner is None:
                raise InputError(
                    f"duplicate name {repeats[0]}; rename one, or name the column that groups "
                    "plants into firms with `owner_column=`"
                )
        key = unicodedata.normalize("NFKC", plant.owner or "").casefold()
        owned.setdefault(key or plant.row, []).append(plant)
    if repeats:
        notes.append(f"Counted each row of a repeated plant name: {some(repeats)}.")
    if alone := [plant.name for plant in plants if plant.owner == ""]:
        notes.append(f"Plants with no owner bid alone ({len(alone):,}): {some(alone)}.")
    firms, sizes, taken = {}, [], {plant.owner for plant in plants}
    for own in owned.values():
        spellings = list(dict.fromkeys(plant.owner or plant.name for plant in own))
        if len(spellings) > 1:
            notes.append(f"Took {' and '.join(map(repr, spellings))} as one owner.")
        name = spellings[0]
        if not own[0].owner and name in taken:
            name = f"{name} (row {own[0].row})"
        taken.add(name)
        firms[name] = own
        sizes.append(f"{name} ({len(own):,})")
    if len(firms) < len(plants):
        notes.append(f"Grouped {len(plants):,} plants by owner: {some(sizes)}.")
    return firms


def _playing(
    sizes: dict[str, Fraction], least: Fraction, largest: int | None, notes: list[str]
) -> set[str]:
    """The names of the firms that bid. Among firms of one size, the earlier is the larger."""
    ranked = sorted(sizes, key=lambda name: -sizes[name])
    large = [name for name in ranked[:largest] if sizes[name] >= least]
    if not large:
        raise InputError(
            f"`fringe_below={written(least)}` leaves no firm to bid; the largest has "
            f"{rounded(sizes[ranked[0]])}"
        )
    if len(large) < len(ranked) and sizes[next_one := ranked[len(large)]] == sizes[large[-1]]:
        notes.append(f"{next_one} is as large as {large[-1]}, which bids as it is first.")
    return set(large)


def _fringe(firms: list[Producer], notes: list[str]) -> tuple[Block, ...]:
    plants = sorted((block for firm in firms for block in firm.blocks), key=lambda b: b.cost)
    fringe = tuple(pooled(list(same)) for _, same in groupby(plants, lambda b: b.cost))
    if fringe:
        notes.append(
            f"The fringe has {rounded(pooled(fringe).capacity)} MW and takes the price as given, "
            f"in one block per cost: {some(firm.name for firm in firms)}."
        )
    return fringe


def _merged(firm: Producer, most: int, notes: list[str]) -> Producer:
    if len(firm.blocks) <= most:
        return firm
    runs = lumps(firm.blocks, most)

    def described(run: Sequence[Block]) -> str:
        low, high, block = run[0].cost, run[-1].cost, pooled(run)
        spread = f" (was {rounded(low)} to {rounded(high)})" if low != high else ""
        return f"{rounded(block.capacity)} MW at {rounded(block.cost)}{spread}"

    count = len(firm.blocks)
    notes.append(f"Merged the {count:,} plants of {firm.name}: {some(map(described, runs))}.")
    return Producer(firm.name, blocks=map(pooled, runs))
