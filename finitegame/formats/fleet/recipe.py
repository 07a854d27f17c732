"""Which columns of a fleet table make a plant's cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.kinds import burns
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Row, key
from finitegame.formats.tables.units import Unit

_FUEL_COLUMNS = r"fuel.*(price|cost)|heatrate|^hr(incr|avg)|efficiency|wirkungsgrad|brennstoff[kp]"


class Hourly(NamedTuple):
    """The prices that a table of hours gives: the kinds of fuel with their units, and CO2."""

    fuels: Mapping[str, Unit | None] = {}
    co2: bool = False


@dataclass(frozen=True)
class Recipe:
    """The roles of the columns that make the cost. None stands for a part that is left out.

    `base` is per MWh of electricity: the whole cost, or what is added to fuel and CO2.
    `conversion` is "efficiency" or "heat_rate". `fuel` and `carbon` say whether each is priced.
    """

    base: str | None
    fuel: bool = False
    fuel_price: str | None = None
    conversion: str | None = None
    emission: str | None = None
    co2_price: str | None = None
    carbon: bool = False

    @property
    def roles(self) -> list[str]:
        parts = (self.base, self.fuel_price, self.conversion, self.emission, self.co2_price)
        return [role for role in parts if role]


def recipe_for(columns: Columns, rows: list[Row], options: FleetOptions, hourly: Hourly) -> Recipe:
    """How to get the cost from these columns. It is an error if they leave that in doubt."""
    named = options.named
    if hourly.co2 and options.carbon_price is not None:
        raise InputError("the price of CO2 is given both by the hour and as `co2_price=`; keep one")
    by_kind = bool(options.fuel_prices or hourly.fuels)
    fuel = by_kind or "fuel_price" in named
    if not fuel and columns.at("cost") is None:
        if not columns.has("fuel_price") or _is_fuel_cost(columns):
            raise _no_cost(columns, rows)
        fuel = True
    base = _added_cost(columns) if fuel else _whole_cost(columns, rows)
    given = options.carbon_price is not None or hourly.co2
    listed = fuel and not given and columns.has("co2_price")
    carbon = given or listed
    needs = {"fuel": by_kind or bool(options.efficiencies or options.emission_factors)}
    needs["emission"] = carbon
    needs |= dict.fromkeys(("efficiency", "heat_rate"), fuel or carbon)
    keywords = {f"{role}_column": role for role in needs if role in named}
    keywords |= {"efficiency": "efficiency"} if options.efficiencies else {}
    keywords |= {"emission_factor": "emission"} if options.emission_factors else {}
    for keyword, role in keywords.items():
        if not needs[role]:
            price = "`co2_price=`" if role == "emission" else "`fuel_price=`"
            raise InputError(f"`{keyword}=` has no use without {price}; add that")
    if needs["fuel"] and columns.at("fuel") is None:
        raise columns.absent("fuel")
    if carbon and columns.at("emission") is None and not options.emission_factors:
        raise InputError(
            f"{columns.absent('emission')}; or use `emission_factor=`, by kind of fuel"
        )
    if not fuel and not carbon:
        return Recipe(base)
    ways = [role for role in ("efficiency", "heat_rate") if role in named]
    if len(ways) > 1:
        raise InputError("give `efficiency_column=` or `heat_rate_column=`")
    ways += [role for role in ("efficiency", "heat_rate") if columns.has(role)]
    if fuel and not carbon and columns.has("emission"):
        columns.notes.append("The costs leave out CO2; `co2_price=` adds it.")
    return Recipe(
        base,
        fuel,
        "fuel_price" if fuel and columns.has("fuel_price") else None,
        ways[0] if ways else None,
        "emission" if carbon and columns.has("emission") else None,
        "co2_price" if listed else None,
        carbon,
    )


def _is_fuel_cost(columns: Columns) -> bool:
    """Whether the fuel's column is a "cost", which may be per MWh of fuel or of electricity."""
    own = columns.unit("fuel_price")
    return "cost" in key(columns.header("fuel_price")) and not (own and own.of)


def _whole_cost(columns: Columns, rows: list[Row]) -> str:
    header = columns.header("cost")
    beside = [k for k in columns.matching(_FUEL_COLUMNS) if k != columns.at("cost")]
    in_doubt = bool(beside) and not columns.cost_is_whole
    if in_doubt and "cost" not in columns.named:
        raise InputError(
            f"{header!r} may leave out fuel, since the table also has "
            f"{some(repr(columns.headers[k]) for k in beside)}; if it is the whole cost, say so "
            f"with `cost_column={header!r}`; if not, {_how_to_price(columns, rows)}"
        )
    has_parts = any(map(columns.has, ("fuel_price", "other_cost", "co2_price")))
    has_parts |= columns.has("fuel") and key(header).startswith("var")
    if in_doubt or (has_parts and "cost" not in columns.named):
        columns.notes.append(f"Took {header!r} as the whole cost, fuel included.")
    return "cost"


def _added_cost(columns: Columns) -> str | None:
    """The role of the column that is added to the cost of fuel."""
    if "cost" in columns.named:
        return "cost"
    if columns.at("cost") is None:
        return "other_cost" if columns.has("other_cost") else None
    header = columns.header("cost")
    if columns.cost_is_whole or columns.has("other_cost"):
        added = columns.header("other_cost") or header
        raise InputError(
            f"{header!r} may include fuel already; name the column to add to the cost of fuel, as "
            f"with `cost_column={added!r}`, or give no fuel price"
        )
    return "cost"


def _no_cost(columns: Columns, rows: list[Row]) -> InputError:
    absent = columns.absent("cost")
    if not columns.matching(_FUEL_COLUMNS):
        return absent
    return InputError(f"{absent}; or {_how_to_price(columns, rows)}")


def _how_to_price(columns: Columns, rows: list[Row]) -> str:
    if prices := columns.matching("fuel.*(price|cost)"):
        return f"add the fuel with `fuel_price_column={columns.headers[prices[0]]!r}`"
    kinds = dict.fromkeys(str(row.cell(columns.at("fuel"))) for row in rows)
    burnt = [kind for kind in kinds if kind and burns(kind)]
    advice = "give the price of each kind of fuel with `fuel_price=`"
    return f"{advice} (the kinds are {some(map(repr, burnt))})" if burnt else advice
