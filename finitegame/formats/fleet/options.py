"""What the user says about a fleet table: the keywords of `read_fleet`, and their flags."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.fleet.columns import CAN_BE_NAMED
from finitegame.formats.options import Flag, Options, count
from finitegame.formats.tables import quantities
from finitegame.formats.tables.filters import Condition, Where, conditions
from finitegame.formats.tables.quantities import Figure
from finitegame.games.numbers import Numeric, exact, positive

_MAX_QUADRATIC_BLOCKS = 100
_cost = partial(Flag, panel="Fleet table: cost from its parts")


def _prices_by_kind(texts: list[str]) -> dict[str, str]:
    prices: dict[str, str] = {}
    for text in texts:
        kind, _, price = (part.strip() for part in text.rpartition("="))
        if not kind:
            raise InputError(f"--fuel-price takes KIND=PRICE, such as gas=30, got {text!r}")
        if kind in prices:
            raise InputError(f"--fuel-price for {kind!r} is given twice; keep one")
        prices[kind] = price
    return prices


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
        Numeric | None, Flag("Smaller firms just bid their cost.", "MW", positive)
    ] = None
    decimal: Annotated[str | None, Flag("The decimal mark: point or comma.", "MARK")] = None
    encoding: Annotated[str | None, Flag("The code page, such as cp1250.", "NAME")] = None
    sheet: Annotated[str | None, Flag("The sheet of a workbook.", "NAME")] = None
    where: Annotated[
        Where, Flag("Keep these rows; != drops them. Repeatable.", "COLUMN=VALUE", repeated=list)
    ] = None
    largest: Annotated[int | None, Flag("All but the N largest firms bid cost.", "N", count())] = (
        None
    )
    fuel_price: Annotated[
        Mapping[str, Numeric] | None,
        _cost(
            "Per MWh of fuel, or as in gas=3/MMBTU. Repeatable.",
            "KIND=PRICE",
            repeated=_prices_by_kind,
        ),
    ] = None
    co2_price: Annotated[Numeric | None, _cost("The price of a tonne of CO2.", "PRICE", exact)] = (
        None
    )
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
        if not isinstance(self.fuel_price, Mapping | None):
            raise InputError("`fuel_price=` takes the prices by kind, as in {'gas': 30}")
        prices = {}
        for kind, price in (self.fuel_price or {}).items():
            with placed(f"`fuel_price=` for {kind!r}"):
                if isinstance(price, str):
                    cell = quantities.written(price, "fuel_price")
                    if "," in price or "." not in cell.values:
                        raise InputError(f"write {price!r} with a decimal point and no comma")
                    prices[str(kind)] = Figure(cell.values["."], cell.unit)
                else:
                    prices[str(kind)] = Figure(exact(price, "the price"), None)
        return prices
