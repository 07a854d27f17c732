"""A plant's marginal cost: from one column, or from its parts.

cost = (fuel price + CO2 price x emission factor) / efficiency + other variable cost

A heat rate stands for 1 / efficiency. A fuel price or an emission factor that is already per MWh of
electricity is not divided by the efficiency.
"""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.fleet.figures import Figures
from finitegame.formats.fleet.heat import HeatReader, Rate
from finitegame.formats.fleet.kinds import Kinds, burns
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.fleet.recipe import Hourly, Recipe
from finitegame.formats.tables.quantities import Figure, some
from finitegame.formats.tables.table import Row, is_missing, key
from finitegame.formats.tables.units import is_plain_ton, spoken, unit
from finitegame.games.numbers import rounded

_ZERO = Figure(Fraction(0), None)


class Cost(NamedTuple):
    """A cost per MWh that follows the hour's prices.

    `fuel` is the MWh of fuel, and `co2` the tonnes, that one MWh takes. Where the price of either
    is the same in every hour, it is 0 and that part of the cost is in `fixed`.
    """

    fixed: Fraction
    fuel: Fraction = Fraction(0)
    co2: Fraction = Fraction(0)

    def at(self, fuel_price: Fraction | int = 0, co2_price: Fraction | int = 0) -> Fraction:
        return self.fixed + self.fuel * fuel_price + self.co2 * co2_price


class _Term(NamedTuple):
    """An amount of money per MWh, of fuel or of electricity, and how the note writes it.

    `part` is the field of `Cost` that it belongs to. An hourly price counts as 1 in `value`.
    """

    value: Fraction
    for_fuel: bool
    words: str
    numbers: str
    part: str = "fixed"


def _cost(terms: list[_Term], heat: Fraction) -> Cost:
    parts = dict.fromkeys(Cost._fields, Fraction(0))
    for term in terms:
        parts[term.part] += term.value * heat if term.for_fuel else term.value
    return Cost(**parts)


class CostReader:
    """Works out the costs of plants by a recipe. It keeps those that were found `burning`."""

    def __init__(
        self, figures: Figures, recipe: Recipe, options: FleetOptions, hourly: Hourly
    ) -> None:
        self.figures, self.recipe, self.options, self.hourly = figures, recipe, options, hourly
        self.columns, self.notes = figures.columns, figures.notes
        self.kinds = Kinds(self.columns, figures.body.plants)
        self.burning: list[Row] = []

    def curves(self, rows: list[Row]) -> dict[int, list[tuple[Fraction, Cost]]]:
        """By row number, each piece of the plant's supply: its share of capacity, and its cost."""
        recipe, whole = self.recipe, Fraction(1)
        terms: dict[int, list[_Term]] = {row.number: [] for row in rows}
        for part in (self._fuel(rows), self._carbon(rows), self._base(rows), *self._added(rows)):
            for number, term in part.items():
                terms[number].append(term)
        self.burning = [r for r in rows if any(t.for_fuel and t.value for t in terms[r.number])]
        heat = HeatReader(self.figures, self.kinds, recipe.conversion, self.options.efficiencies)
        rates = heat.rates(self.burning)
        heats = {number: [(whole, rate.heat)] for number, rate in rates.items()}
        heats |= heat.segments(
            [r for r in self.burning if rates[r.number].role == "heat_rate"], rates
        )
        curves = {
            n: [(share, _cost(own, fuel)) for share, fuel in heats.get(n, [(whole, whole)])]
            for n, own in terms.items()
        }
        if recipe.fuel or recipe.carbon or self.options.added:
            shown = (self.burning or rows)[0]
            words, numbers = self._formula(terms[shown.number], rates.get(shown.number))
            if all(term.part == "fixed" for term in terms[shown.number]):
                numbers += f" = {rounded(curves[shown.number][0][1].fixed)}"
            self.notes.append(f"Cost per MWh = {words}. For {self.columns.name(shown)}: {numbers}.")
        return curves

    def _formula(self, terms: list[_Term], rate: Rate | None) -> tuple[str, str]:
        """The formula in words, and in one plant's numbers."""

        def text(parts: list[str], by: str) -> str:
            inner = [part for part, t in zip(parts, terms, strict=True) if t.for_fuel]
            outer = [part for part, t in zip(parts, terms, strict=True) if not t.for_fuel]
            if inner and rate is not None:
                fuel = f"({' + '.join(inner)})" if len(inner) > 1 else inner[0]
                inner = [f"{fuel} {'/' if rate.role == 'efficiency' else 'x'} {by}"]
            return " + ".join(inner + outer)

        words = text([term.words for term in terms], spoken(rate.role if rate else ""))
        return words, text([term.numbers for term in terms], str(rate and rate.figure))

    def _part(self, rows: list[Row], role: str) -> dict[int, Figure]:
        """A column's figures. A plant that burns nothing may leave its cell empty."""
        needed = [
            row
            for row in rows
            if not is_missing(self.columns.cell(row, role)) or burns(self.kinds.of(row))
        ]
        return {row.number: _ZERO for row in rows} | self.figures.read(needed, role)

    def _base(self, rows: list[Row]) -> dict[int, _Term]:
        if self.recipe.base is None:
            return {}
        words = "other cost" if self.recipe.fuel else "cost"
        read = self._part if self.recipe.fuel or self.recipe.carbon else self.figures.read
        figures = read(rows, self.recipe.base)
        return {number: _Term(f.value, False, words, str(f)) for number, f in figures.items()}

    def _added(self, rows: list[Row]) -> Iterator[dict[int, _Term]]:
        """The further costs that the user named. An empty cell adds nothing."""
        for header in self.options.added:
            k = self.columns.headed(header, "add_cost")
            if k in self.columns.used:
                raise InputError(f"`add_cost={header!r}` would count that column twice; drop it")
            given = [row for row in rows if self.columns.computed(row, k) != ""]
            figures = self.figures.taking("other_cost", k).read(given, "other_cost")
            yield {n: _Term(f.value, False, repr(header), str(f)) for n, f in figures.items()}

    def _fuel(self, rows: list[Row]) -> dict[int, _Term]:
        if not self.recipe.fuel:
            return {}
        given = self._given_prices()
        prices = {r.number: given[key(self.kinds.of(r))] for r in rows if self._has_price(r, given)}
        rest = [row for row in rows if row.number not in prices]
        if self.recipe.fuel_price:
            listed = self._part(rest, "fuel_price")
            prices |= {number: self._with_basis(price) for number, price in listed.items()}
        else:
            self.kinds.refuse_burning(rest, "price", "`fuel_price=`, as 0 if it is free")
            if free := dict.fromkeys(map(self.kinds.of, rest)):
                self.notes.append(f"Took these to need no fuel: {some(free)}.")
            prices |= {row.number: _ZERO for row in rest}
        terms = {
            number: _Term(p.value, not p.unit or p.unit.of != "electricity", "fuel price", str(p))
            for number, p in prices.items()
        }
        hourly = set(map(key, self.hourly.fuels))
        for row in rows:
            if hourly and key(self.kinds.of(row)) in hourly:
                terms[row.number] = terms[row.number]._replace(
                    value=Fraction(1),
                    numbers=f"the hour's price of {self.kinds.of(row)}",
                    part="fuel",
                )
        return terms

    def _has_price(self, row: Row, given: dict[str, Figure]) -> bool:
        return bool(given) and key(self.kinds.of(row)) in given

    def _given_prices(self) -> dict[str, Figure]:
        """The prices that the user gave, by the key of their kind."""
        prices: dict[str, Figure] = {}
        given = [(f"`fuel_price=` for {k!r}", k, p) for k, p in self.options.fuel_prices.items()]
        given += [
            (f"the hourly price of {kind!r}", kind, Figure(Fraction(1), own))
            for kind, own in self.hourly.fuels.items()
        ]
        known = self.kinds.known([(place, kind) for place, kind, _ in given], "prices")
        for place, kind, price in given:
            if kind not in known:
                continue
            if key(kind) in prices:
                raise InputError(f"{place} is given twice; keep one")
            bare = not (price.unit and price.unit.energy)
            if bare and price.number and self.recipe.conversion == "heat_rate":
                example = f"{rounded(price.number)}/MMBTU"
                if kind in self.hourly.fuels:
                    example = f"the header '{kind} (USD/MMBTU)'"
                raise InputError(
                    f"{place} needs its unit, since the table has heat rates; add /MMBTU, /GJ or "
                    f"/MWh, as in {example}"
                )
            self.figures.check_currency(price.unit, place)
            prices[key(kind)] = price
        return prices

    def _with_basis(self, price: Figure) -> Figure:
        """A price from the table, with the amount of energy that it is for made explicit."""
        own, conversion = price.unit, self.recipe.conversion
        if not price.number or (own and own.of) or conversion == "efficiency":
            return price
        header = self.columns.header("fuel_price")
        is_cost = "cost" in key(header)
        if conversion is None:  # a "fuel cost" with nothing to convert it by is the plant's own
            per_mwh = own or unit("/MWh", "fuel_price")
            if is_cost and per_mwh:
                return Figure(price.number, per_mwh._replace(of="electricity"))
            return price
        if own and own.energy:
            if is_cost:
                raise InputError(
                    f"{header!r} may be per MWh of fuel or of electricity; write MWh_th or MWh_el "
                    "in its header, or name a column of fuel prices per MMBTU or GJ"
                )
            return price
        rate = self.columns.unit("heat_rate")
        amount = {"mmbtu": "MMBTU", "btu": "MMBTU", "gj": "GJ"}.get(str(rate and rate.energy))
        if amount is None or is_cost:
            raise self.columns.unit_error("fuel_price", f"{header!r} needs a unit of energy")
        return Figure(price.number, unit(f"{own.text if own else ''}/{amount}", "fuel_price"))

    def _carbon(self, rows: list[Row]) -> dict[int, _Term]:
        if not self.recipe.carbon:
            return {}
        given = Figure(Fraction(1), None) if self.hourly.co2 else self.options.carbon_price
        prices = {r.number: given for r in rows} if given else self._part(rows, "co2_price")
        role, by_kind = self.recipe.emission, self.options.emission_factors
        chosen = self.kinds.given_for(rows, role, by_kind, "emission_factor")
        rest = [row for row in rows if row.number not in chosen]
        if role is None:
            self.kinds.refuse_burning(
                rest, "emission factor", "`emission_factor=`, as 0 if it has none"
            )
        factors = chosen | (self._part(rest, role) if role else {r.number: _ZERO for r in rest})
        header = self.columns.header("emission")
        if tons := {
            f.unit.text
            for f in (*factors.values(), *prices.values())
            if f.unit and is_plain_ton(f.unit)
        }:
            self.notes.append(
                f"Took the ton in {some(sorted(tons))} as 1,000 kg. For one of 2,000 lb, write "
                "'short ton' in the unit, or give that with `column_unit=`."
            )
        # Where the unit does not tell, a "factor" is that of the fuel, a "rate" that of the plant.
        usually_fuel = "factor" in key(header) or (
            self.recipe.conversion == "efficiency" and not re.search("rate|intensity", key(header))
        )
        terms = {}
        for row in rows:
            price, factor = prices[row.number], factors[row.number]
            told = factor.unit.of if factor.unit else None
            for_fuel = told == "fuel" if told else usually_fuel or row.number in chosen
            basis = "fuel" if for_fuel else "electricity"
            if not told and factor.value > (1 if for_fuel else 3):
                raise self.columns.unit_error(
                    "emission",
                    f"{self.columns.place(row, 'emission')}: {factor} is too much for tonnes of "
                    f"CO2 per MWh of {basis}, so the header needs its full unit",
                )
            words = "CO2 price x emission factor"
            words += "" if told else f" per MWh of {basis}"
            value = price.value * factor.value
            shown, part = (
                ("the hour's price of CO2", "co2") if self.hourly.co2 else (price, "fixed")
            )
            terms[row.number] = _Term(value, for_fuel, words, f"{shown} x {factor}", part)
        return terms
