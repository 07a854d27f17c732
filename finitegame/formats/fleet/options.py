"""What the user says about a fleet table: the keywords of `read_fleet`, and their flags."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.options import Flag, Options, count, pairs, texts
from finitegame.formats.tables import quantities
from finitegame.formats.tables.filters import Condition, Where, conditions
from finitegame.formats.tables.quantities import Figure
from finitegame.formats.tables.table import key
from finitegame.games.numbers import Numeric, exact, positive

_MAX_QUADRATIC_BLOCKS = 100
_cost = partial(Flag, panel="Fleet table: cost from its parts")
CAN_BE_NAMED = (
    *("capacity", "cost", "name", "owner"),
    *("fuel", "fuel_price", "efficiency", "heat_rate", "emission"),
)


@dataclass(frozen=True, kw_only=True)
class FleetOptions(Options):
    """`read_fleet` describes each of these."""

    name_column: Annotated[str | None, Flag("The column of plant names.", "HEADER")] = None
    capacity_column: Annotated[str | None, Flag("The column of capacities.", "HEADER")] = None
    cost_column: Annotated[str | None, Flag("The column of marginal costs.", "HEADER")] = None
    owner_column: Annotated[
        str | None, Flag("The column that groups plants into firms.", "HEADER")
    ] = None
    blocks: Annotated[int | None, Flag("Merge each firm into at most K blocks.", "K", count())] = (
        None
    )
    fringe_below: Annotated[
        Numeric | None, Flag("Smaller firms take the price as given.", "MW", positive)
    ] = None
    decimal: Annotated[str | None, Flag("The decimal mark: point or comma.", "MARK")] = None
    encoding: Annotated[str | None, Flag("The code page, such as cp1250.", "NAME")] = None
    sheet: Annotated[str | None, Flag("The sheet of a workbook.", "NAME")] = None
    where: Annotated[
        Where, Flag("Keep these rows; != drops them. Repeatable.", "COLUMN=VALUE", repeated=list)
    ] = None
    largest: Annotated[int | None, Flag("All but the N largest firms do so too.", "N", count())] = (
        None
    )
    fuel_price: Annotated[
        Mapping[str, Numeric] | None,
        _cost(
            "Per MWh of fuel, or as in gas=3/MMBTU. Repeatable.",
            "KIND=PRICE",
            repeated=pairs("--fuel-price", "KIND=PRICE, such as gas=30"),
        ),
    ] = None
    co2_price: Annotated[Numeric | None, _cost("The price of a tonne of CO2.", "PRICE")] = None
    fuel_column: Annotated[str | None, _cost("The column of kinds of fuel.", "HEADER")] = None
    fuel_price_column: Annotated[str | None, _cost("The column of fuel prices.", "HEADER")] = None
    efficiency_column: Annotated[str | None, _cost("The column of efficiencies.", "HEADER")] = None
    heat_rate_column: Annotated[str | None, _cost("The column of heat rates.", "HEADER")] = None
    emission_column: Annotated[
        str | None, _cost("The column of CO2 emission factors.", "HEADER")
    ] = None
    hour: Annotated[
        str | int | None, Flag("The time, or row from 0, of the series beside the table.", "TIME")
    ] = None
    quadratic_blocks: Annotated[
        int | None,
        Flag(
            "Cut each plant with a quadratic cost into K blocks.", "K", count(_MAX_QUADRATIC_BLOCKS)
        ),
    ] = None
    year: Annotated[int | None, Flag("Keep the plants in service then.", "YEAR", count())] = None
    ignore_column: Annotated[
        str | Iterable[str],
        Flag("Leave out a column; * is any text. Repeatable.", "HEADER", repeated=list),
    ] = ()
    column_unit: Annotated[
        Mapping[str, str] | None,
        Flag(
            "The unit of a column. Repeatable.",
            "HEADER=UNIT",
            repeated=pairs("--column-unit", "HEADER=UNIT, such as 'fuel price=$/MMBTU'"),
        ),
    ] = None
    add_cost: Annotated[
        str | Iterable[str],
        _cost("A further column of cost per MWh. Repeatable.", "HEADER", repeated=list),
    ] = ()
    efficiency: Annotated[
        Mapping[str, Numeric] | None,
        _cost(
            "By kind of fuel, as in coal=0.4. Repeatable.",
            "KIND=SHARE",
            repeated=pairs("--efficiency", "KIND=SHARE, such as coal=0.4"),
        ),
    ] = None
    emission_factor: Annotated[
        Mapping[str, Numeric] | None,
        _cost(
            "Tonnes of CO2 per MWh of fuel, by kind. Repeatable.",
            "KIND=TONNES",
            repeated=pairs("--emission-factor", "KIND=TONNES, such as gas=0.2"),
        ),
    ] = None

    @cached_property
    def ignored(self) -> list[str]:
        return texts(self.ignore_column)

    @cached_property
    def added(self) -> list[str]:
        return texts(self.add_cost)

    @cached_property
    def units(self) -> dict[str, str]:
        if not isinstance(self.column_unit, Mapping | None):
            raise InputError("`column_unit=` takes the units by header, as in {'Size': 'kW'}")
        return {str(header): str(text) for header, text in (self.column_unit or {}).items()}

    @cached_property
    def named(self) -> dict[str, str]:
        """The headers that the user gave with `ROLE_column=`, by role."""
        given = {role: getattr(self, f"{role}_column") for role in CAN_BE_NAMED}
        return {role: str(header) for role, header in given.items() if header is not None}

    @cached_property
    def mark(self) -> str | None:
        return quantities.decimal_mark(self.decimal)

    @cached_property
    def conditions(self) -> list[Condition]:
        return conditions(self.where)

    @cached_property
    def fuel_prices(self) -> dict[str, Figure]:
        """Each kind's price, with the unit that may follow it, as in `3.5/MMBTU`."""
        prices = _by_kind(self.fuel_price, "fuel_price", "fuel_price")
        return {kind: price for kind, price in prices.items() if key(kind) != "co2"}

    @cached_property
    def carbon_price(self) -> Figure | None:
        """The price of CO2. ASSUME lists it among those of the fuels."""
        given = [price for kind, price in (self.fuel_price or {}).items() if key(kind) == "co2"]
        given += [] if self.co2_price is None else [self.co2_price]
        if len(given) > 1:
            raise InputError("the price of CO2 is given twice; keep `co2_price=`")
        with placed("`co2_price=`"):
            return _figure(given[0], "co2_price") if given else None

    @cached_property
    def efficiencies(self) -> dict[str, Figure]:
        shares = _by_kind(self.efficiency, "efficiency", "efficiency")
        for kind, share in shares.items():
            if not 0 < share.value <= 1:
                raise InputError(f"`efficiency=` for {kind!r} is {share}; write 0.4 or 40%")
        return shares

    @cached_property
    def emission_factors(self) -> dict[str, Figure]:
        return _by_kind(self.emission_factor, "emission_factor", "emission")


def _by_kind(given: object, keyword: str, role: str) -> dict[str, Figure]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"`{keyword}=` takes the figures by kind, as in {{'gas': 0.5}}")
    figures = {}
    for kind, value in (given or {}).items():
        with placed(f"`{keyword}=` for {kind!r}"):
            figures[str(kind)] = _figure(value, role)
    return figures


def _figure(value: object, role: str) -> Figure:
    if not isinstance(value, str):
        return Figure(exact(value, "it"), None)
    cell = quantities.written(value, role)
    if "," in value or "." not in cell.values:
        raise InputError(f"write {value!r} with a decimal point and no comma")
    return Figure(cell.values["."], cell.unit)
