"""The unused columns of a fleet table that may change the answer, and so are refused."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from finitegame.errors import InputError
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.figures import Figures
from finitegame.formats.fleet.recipe import Recipe
from finitegame.formats.tables.filters import numbers_in
from finitegame.formats.tables.headers import words
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import Row, is_missing, key
from finitegame.formats.tables.units import Unit, is_for_fuel, unit

_MONEY = r"cost|price|kosten|preis|opex|^v?o&?m(?![a-z])|(eur|usd|gbp|[$€£]|ct)\W*(per|/)?[kmg]wh"
_NOT_BY_THE_MWH = (
    r"fix|capital|capex|inv|overnight|fom|quadratic|start|shutdown|standby|noload|ramp|^reg|rsv"
    r"|year|annual|reserve|(per|/)([kmg]w(?!h)|day|h)"
)
_STANDS_FOR_A_PART = (  # or for the whole, so that it is nothing to add
    r"^((total(var(iable)?)?|(shortrun)?marginal)costs?|srmc|fuel(price|cost)s?|(co2|carbon)price)"
    r"($|[\W\d]|in|per|eur|usd|gbp)"
)
_UNITS = r"\b(units?|uom|einheit)$"
_WEIGHTS = r"weight(ing)?s?|gewicht|multiplier|(owner(ship)?|equity) (share|stake|percent\w*)"
_WEIGHTS += r"|(percent|fraction|share) owned"
_COUNTS = r"^((n|no|num|number|anzahl)(of)?)?units$|^(unit)?count$"
_SAMPLE = 200
_AGREEMENT = 0.01


def refuse_doubts(figures: Figures, rows: list[Row], recipe: Recipe) -> None:
    """Refuse the first such column."""
    columns = figures.columns
    roles = {k: role for role in ("capacity", *recipe.roles) if (k := columns.at(role)) is not None}
    weights = columns.worded(_WEIGHTS) if "pnom" not in map(key, columns.headers) else []
    for k in columns.offered:
        if k in columns.used:
            continue
        cells = {row.cell(k) for row in rows if not is_missing(row.cell(k))}
        _refuse_units(columns, k, sorted(map(str, cells)), roles)
        sample = sorted(cells, key=str)[-_SAMPLE:]
        numbers = {
            x for cell in sample for role in ("cost", "capacity") for x in numbers_in(cell, role)
        }
        if not numbers - {0}:
            continue
        if twins := [used for used in roles if _are_twins(columns, k, used)]:
            what = f"may be a further step of {columns.called(twins[0])}"
            raise columns.doubt(k, what, "give each step a row of its own")
        below = figures.body.units.cell(k) if figures.body.units else ""
        if recipe.fuel and _is_further_cost(f"{columns.headers[k]}({below}, {sample[0]})", recipe):
            remedy = f"add it with `add_cost={columns.headers[k]!r}`"
            raise columns.doubt(k, "may be a further part of the cost per MWh", remedy)
        if k in weights and len(numbers) > 1:
            raise columns.doubt(k, "may weight the rows", "multiply the capacities by it")
        if re.search(_COUNTS, key(columns.headers[k])) and numbers != {1}:
            columns.notes.append(f"Each row counts once, whatever its {columns.called(k)}.")


def _are_twins(columns: Columns, one: int, other: int) -> bool:
    """Whether two headers differ just by a small number, as `MW1` and `MW2` do."""
    a, b = (words(columns.headers[k]) for k in (one, other))
    stems = {re.sub(r"(?<!co )\b\d\d?\b| ", "", header) for header in (a, b)}
    return a != b and len(stems) == 1 and stems != {""} and not a.startswith("hr incr")


def _is_further_cost(text: str, recipe: Recipe) -> bool:
    """Whether a header, with the unit below it and one of its cells, speaks of money per MWh."""
    plain = key(text)
    if recipe.carbon and re.search("co2|carbon|emission", plain):
        return False
    return bool(re.search(_MONEY, plain)) and not re.search(
        f"{_NOT_BY_THE_MWH}|{_STANDS_FOR_A_PART}", plain
    )


def _refuse_units(columns: Columns, k: int, texts: Sequence[str], roles: Mapping[int, str]) -> None:
    """Refuse a column of units that belongs to a used column, and that we could not read."""
    header = words(columns.headers[k])
    if not texts or not re.search(_UNITS, header):
        return
    stem = re.sub(_UNITS, "", header).strip()
    for used, role in roles.items():
        own = columns.headers[used]
        if role == "efficiency" or columns.given_unit(role) or all(unit(x, role) for x in texts):
            continue
        by_amount = role == "fuel_price" and all("/" in x or is_for_fuel(x) for x in texts)
        if stem in words(own) and (by_amount or (stem and not numbers_in(texts[0]))):
            what = f"gives {some(map(repr, texts), 3)} for {own!r}, which cannot be converted"
            raise columns.doubt(k, what, "convert the figures")


def refuse_two_conversions(figures: Figures, rows: list[Row]) -> None:
    """Refuse a heat rate beside the efficiency that is used, unless both give the same costs."""
    columns = figures.columns
    k = columns.at("heat_rate")
    rows = [row for row in rows if numbers_in(row.cell(k), "heat_rate") - {0}]
    if k is None or not rows:
        return
    # A price with no unit is per MWh beside an efficiency, but per MMBTU beside a heat rate.
    units: list[Unit | None] = []
    priced = [row for row in rows if numbers_in(row.cell(columns.at("fuel_price"))) - {0}]
    if columns.at("fuel_price") in columns.used:
        units = [price.unit for price in figures.read(priced, "fuel_price").values()]
    with suppress(InputError):
        rates, shares = (figures.values(rows, role) for role in ("heat_rate", "efficiency"))
        columns.used.discard(k)
        agree = all(abs(rates[n] * shares[n] - 1) < _AGREEMENT for n in rates)
        if agree and all(own and own.energy for own in units):
            return
    raise InputError(
        f"the heat rate {columns.called(k)} may give other costs than the efficiency "
        f"{columns.header('efficiency')!r}; pick one with `heat_rate_column={columns.headers[k]!r}`"
        f" or `efficiency_column={columns.header('efficiency')!r}`"
    )
