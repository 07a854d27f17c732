"""The plants in a table: what each can supply, at what cost, and who owns it.

PyPSA's columns have the meaning that its documentation of the generator gives them.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.fleet import network
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.costs import Cost, CostReader
from finitegame.formats.fleet.doubts import refuse_doubts, refuse_two_conversions
from finitegame.formats.fleet.figures import Figures
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.fleet.recipe import Hourly, recipe_for
from finitegame.formats.fleet.rows import body_of, filtered, flag
from finitegame.formats.fleet.series import at_hour, is_assume
from finitegame.formats.fleet.stacks import LIKE_OWNER
from finitegame.formats.tables.filters import note_skipped, numbers_in, truth
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Row, Table, is_error, is_missing, key
from finitegame.formats.tables.units import unit
from finitegame.games.numbers import rounded
from finitegame.markets.model import Block

_SOLVER_NOISE = Fraction(1, 10**6)
_MANY_PLANTS = 10
_WEATHER = re.compile(
    "wind|solar|pv$|^pv|^(sun|win|wnd|wat|ror)$|hydro(?!gen)|water|river|renewable|storage|battery"
)


class Plant(NamedTuple):
    """A row of a fleet table.

    `owner` is None if the table has no owners, and empty if this plant has none, until the plants
    are grouped into firms. `hourly_fuel` is the kind of fuel, as `Hourly.fuels` spells it, whose
    price its cost follows. `capacity` is the part of `installed` that the table makes available.
    `pieces` holds the MW and the cost of each piece of its supply curve. `weather` is the word, if
    any, that shows it to depend on the weather.
    """

    row: int
    name: str
    owner: str | None
    kind: str
    hourly_fuel: str | None
    installed: Fraction
    capacity: Fraction
    pieces: tuple[tuple[Fraction, Cost], ...]
    weather: str = ""

    @property
    def cost(self) -> Cost:
        """The cost of its first piece, which is the only one of most plants."""
        return self.pieces[0][1]

    def blocks(
        self,
        fuel_price: Fraction | int = 0,
        co2_price: Fraction | int = 0,
        available: Fraction | None = None,
    ) -> list[Block]:
        """Its supply at these prices, up to the MW `available`. The last piece may stretch."""
        left, blocks = self.capacity if available is None else available, []
        for k, (width, cost) in enumerate(self.pieces, 1):
            size = left if k == len(self.pieces) else min(width, left)
            if size > 0:
                blocks.append(Block(size, cost.at(fuel_price, co2_price)))
            left -= size
        return blocks


def read_plants(
    table: Table, options: FleetOptions, hourly: Hourly, notes: list[str]
) -> tuple[list[Plant], set[str]]:
    """The plants that can supply, and the names of the others.

    Whatever is skipped, converted or assumed goes into `notes`.
    """
    table = _assumes_zeros(network.with_defaults(table, options, notes), options, notes)
    table, year = at_hour(table, options, notes)
    columns = Columns(table.header, options, notes)
    if columns.at("capacity") is None:
        raise columns.absent("capacity")
    recipe = recipe_for(columns, table.rows, options, hourly)
    priced = ["fuel"] if options.fuel_prices or hourly.fuels else []
    columns.announce(["capacity", *recipe.roles, *priced, "name", "owner"])
    place = len(notes)
    body = body_of(table, columns, recipe.roles, notes)
    figures = Figures(table, body, columns, options.mark)
    figures.settle_mark(["capacity", "optimised_capacity", "availability", *recipe.roles])

    rows = filtered(body.plants, columns, options.conditions, ["capacity", *recipe.roles])
    rows = network.in_service(table, network.on_electric_buses(table, rows, columns), columns, year)
    active = {row.number for row in rows if flag(columns, row, "active", default=True)}
    rows = _keep(rows, active, "that are not active", columns)
    signs = _optional(figures, rows, "sign")
    supplying = {row.number for row in rows if signs.get(row.number, 1) > 0}
    rows = _keep(rows, supplying, "whose sign makes them loads", columns)
    installed = _installed(figures, rows)
    capacities = _available(figures, rows, installed)
    rows = _keep(rows, {n for n in capacities if capacities[n] > 0}, "with zero capacity", columns)
    if not rows:
        raise InputError("the table has no plant with a capacity above zero")

    for code in columns.currencies(rows):
        figures.check_currency(unit(code, "cost"), "the column of currencies")
    reader = CostReader(figures, recipe, options, hourly)
    curves = reader.curves(rows)
    if recipe.conversion == "efficiency" and "efficiency" not in options.named:
        refuse_two_conversions(figures, reader.burning)
    slopes = _quadratic_costs(figures, rows, options.quadratic_blocks)
    plants, fuels = [], {key(kind): kind for kind in hourly.fuels}
    kinds = columns.matching("^(fuel|carrier|technology|energysource|(unit|plant)?type$)")
    for row in rows:
        n, sign = row.number, signs.get(row.number, Fraction(1))
        pieces = _pieces(capacities[n], curves[n], slopes.get(n), options.quadratic_blocks)
        kind = _kind(columns, row)
        plants.append(
            Plant(
                n,
                columns.name(row),
                _owner(columns, row),
                kind,
                fuels.get(key(kind)),
                installed[n] * sign,
                capacities[n] * sign,
                tuple((size * sign, Cost(*(x / sign for x in cost))) for size, cost in pieces),
                _weather(row, kinds, columns.name(row)),
            )
        )
    if scaled := [columns.name(row) for row in rows if signs.get(row.number, 1) != 1]:
        notes.append(f"Multiplied capacity, and divided cost, by the 'sign' of {some(scaled)}.")
    figures.note_doubts()
    refuse_doubts(figures, rows, recipe)
    columns.refuse_idle_units()
    network.note_rest(table, notes)
    _note_owners(columns, rows)
    columns.note_unused(rows, place)
    names = {str(row.cell(columns.at("name"))) for row in body.plants}
    return plants, names - {"", *(plant.name for plant in plants)}


def _assumes_zeros(table: Table, options: FleetOptions, notes: list[str]) -> Table:
    """ASSUME reads an empty cost or emission factor as 0."""
    columns = Columns(table.header, options, [])
    for k in columns.matching("^(additionalcost|emissionfactor)$") if is_assume(table) else ():
        if options.emission_factors and k == columns.at("emission"):
            continue
        if empty := [columns.name(row) for row in table.rows if is_missing(row.cell(k))]:
            notes.append(f"Took an empty {columns.called(k)} as 0, as ASSUME does: {some(empty)}.")
            table = table.filled(k, "", lambda row: "0")
    return table


def _kind(columns: Columns, row: Row) -> str:
    with suppress(InputError):  # of two columns of kinds, neither is needed unless fuel is priced
        return str(row.cell(columns.at("fuel")))
    return ""


def _keep(rows: list[Row], kept: set[int], why_not: str, columns: Columns) -> list[Row]:
    note_skipped(columns.notes, why_not, [columns.name(r) for r in rows if r.number not in kept])
    return [row for row in rows if row.number in kept]


def _optional(figures: Figures, rows: list[Row], role: str) -> dict[int, Fraction]:
    """The figures of a column whose cells may be empty, or which may be absent."""
    cells = ((row, figures.columns.cell(row, role)) for row in rows)
    return figures.values([r for r, cell in cells if not is_missing(cell) or is_error(cell)], role)


def _installed(figures: Figures, rows: list[Row]) -> dict[int, Fraction]:
    """Each plant's capacity: for an extendable one in a solved network, the optimised one."""
    columns = figures.columns
    built = _optimised(figures, rows)
    given = [
        row
        for row in rows
        if row.number not in built and any(figures.written(row, "capacity").values.values())
    ]
    capacities = figures.values(given, "capacity") | built
    is_solvers = columns.at("capacity") == columns.at("optimised_capacity")
    for row in rows:
        capacity = capacities.get(row.number, Fraction(0))
        optimised = is_solvers or row.number in built
        if capacity < (-_SOLVER_NOISE if optimised else 0):
            raise InputError(
                f"{columns.place(row, 'optimised_capacity' if optimised else 'capacity')}: "
                f"capacity must not be negative, got {rounded(capacity)}"
            )
    return capacities


def _optimised(figures: Figures, rows: list[Row]) -> dict[int, Fraction]:
    columns = figures.columns
    header, result = columns.header("capacity"), columns.header("optimised_capacity")
    if header == result or "capacity" in columns.named:
        return {}
    extendable = [row for row in rows if flag(columns, row, "extendable", default=False)]
    # A network that was never solved has no such column, or one of zeros.
    results = [row.cell(columns.at("optimised_capacity")) for row in figures.body.plants]
    if all(is_missing(cell) or truth(cell) is False for cell in results):
        if extendable:
            columns.notes.append(
                f"The table is not solved, so these extendable plants have their {header!r}: "
                f"{some(map(columns.name, extendable))}."
            )
        return {}
    built = _optional(figures, extendable, "optimised_capacity")
    sizes = [columns.at(role) for role in ("capacity", "optimised_capacity")]
    stale = [r for r in rows if len({frozenset(numbers_in(r.cell(k))) for k in sizes}) > 1]
    if stale and not extendable:
        columns.notes.append(
            f"No plant is extendable, so {header!r} holds where {result!r} differs: "
            f"{some(map(columns.name, stale))}; `capacity_column={result!r}` changes that."
        )
    if built:
        columns.notes.append(
            f"The table is solved, so {len(built):,} of the plants have the capacity in "
            f"{result!r}; `capacity_column={header!r}` takes the one before solving."
        )
    return built


def _available(
    figures: Figures, rows: list[Row], installed: dict[int, Fraction]
) -> dict[int, Fraction]:
    """The capacities times their available shares. An empty share is 1."""
    columns = figures.columns
    if columns.at("availability") is None:
        return installed
    rows, header = (
        [r for r in rows if installed.get(r.number, 0) > 0],
        columns.header("availability"),
    )
    texts = {row.number: str(columns.cell(row, "availability")) for row in rows}
    said = {n: truth(text) for n, text in texts.items() if text.isalpha()}
    shares = {n: Fraction(answer) for n, answer in said.items() if answer is not None}
    shares |= _optional(figures, [row for row in rows if row.number not in shares], "availability")
    for row in rows:
        share = shares.get(row.number, Fraction(1))
        if not 0 <= share <= 1 and (key(header) != "pmaxpu" or share > 2):
            raise InputError(
                f"{columns.place(row, 'availability')}: {rounded(share)} is not a share of the "
                "capacity; write 0.9 or 90%, or rename the column if it is something else"
            )
    available = {r.number: installed[r.number] * max(shares.get(r.number, 1), 0) for r in rows}
    if any(share != 1 for share in shares.values()):
        before, after = (
            sum(map(own.__getitem__, available), Fraction(0)) for own in (installed, available)
        )
        columns.notes.append(
            f"Multiplied capacity by {header!r}: {rounded(after)} of {rounded(before)} MW is "
            "available."
        )
    return available


def _quadratic_costs(figures: Figures, rows: list[Row], count: int | None) -> dict[int, Fraction]:
    """The coefficient of output squared, for the plants that have one."""
    columns = figures.columns
    slopes = {n: slope for n, slope in _optional(figures, rows, "quadratic_cost").items() if slope}
    curved = [row for row in rows if row.number in slopes]
    for row in curved:
        place = columns.place(row, "quadratic_cost")
        if slopes[row.number] < 0:
            raise InputError(f"{place}: a negative quadratic cost has no rising supply curve")
        if count is None:
            raise InputError(
                f"{place}: {columns.name(row)!r} has a quadratic cost, but a block has one "
                "cost; cut such plants into blocks, as with `quadratic_blocks=3`"
            )
    if count is not None:
        columns.notes.append(
            f"Plants with a quadratic cost, cut into equal blocks ({count} each) at their mean "
            f"marginal costs: {some(map(columns.name, curved)) or 'none'}."
        )
    return slopes


def _pieces(
    capacity: Fraction,
    curve: list[tuple[Fraction, Cost]],
    slope: Fraction | None,
    count: int | None,
) -> list[tuple[Fraction, Cost]]:
    """The curve in MW. With a slope, equal blocks whose ends keep `cost * p + slope * p**2`."""
    if slope is None or count is None:
        return [(share * capacity, cost) for share, cost in curve]
    width, cost = capacity / count, curve[0][1]
    return [
        (width, cost._replace(fixed=cost.fixed + slope * width * (2 * k + 1))) for k in range(count)
    ]


def _owner(columns: Columns, row: Row) -> str | None:
    if columns.at("owner") is None:
        return None
    owner = columns.cell(row, "owner")
    if is_missing(owner) or key(owner) in ("unknown", "unbekannt", "?"):
        return ""
    if is_error(owner):
        raise InputError(
            f"{columns.place(row, 'owner')}: the owner is the error {owner}; repair it"
        )
    return str(owner)


def _weather(row: Row, kinds: list[int], name: str) -> str:
    """The first of a plant's kinds that depends on the weather. With none, its name may tell."""
    texts = [text for k in kinds if not numbers_in(text := str(row.cell(k))) and text] or [name]
    return next((text for text in texts if _WEATHER.search(key(text))), "")


def in_full(plants: Iterable[Plant]) -> str | None:
    """The start of a note on those of the plants that depend on the weather, yet count in full."""
    varying = [plant for plant in plants if plant.weather and plant.capacity == plant.installed]
    total = rounded(sum((plant.capacity for plant in varying), Fraction(0)))
    kinds = some(dict.fromkeys(plant.weather for plant in varying))
    return f"{total} MW of {kinds} counts as fully available" if varying else None


def _note_owners(columns: Columns, rows: list[Row]) -> None:
    used = {columns.at(role) for role in ("name", "owner", *columns.named)}
    others = [columns.headers[k] for k in columns.matching(LIKE_OWNER) if k not in used]
    if columns.at("owner") is None and (others or len(rows) >= _MANY_PLANTS):
        columns.notes.append(
            f"Found no owner column, so each of the {len(rows):,} plants bids alone; "
            f"`owner_column={repr(others[0]) if others else ''}` groups them into firms."
        )
    elif others and "owner" not in columns.named:
        columns.notes.append(
            f"The firms are those in {columns.header('owner')!r}, not {some(map(repr, others))}; "
            "`owner_column=` changes that."
        )
