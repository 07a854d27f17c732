"""A plant's marginal cost: from one column, or from its parts.

cost = (fuel price + CO2 price x emission factor) / efficiency + other variable cost

A heat rate stands for 1 / efficiency. A fuel price or an emission factor that is already per MWh of
electricity is not divided by the efficiency.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from itertools import count, pairwise
from typing import NamedTuple

from finitegame.errors import InputError, suggestion
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.fleet.figures import Figures
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.tables.filters import numbers_in
from finitegame.formats.tables.quantities import Figure, some
from finitegame.formats.tables.table import Row, is_missing, key
from finitegame.formats.tables.units import Unit, is_plain_ton, spoken, unit
from finitegame.games.numbers import rounded

_FUEL_COLUMNS = r"fuel.*(price|cost)|heatrate|^hr(incr|avg)|efficiency|wirkungsgrad|brennstoff[kp]"
_FUEL_FREE = re.compile(
    r"renewables?|(on|off)(shore)?wind.*|wind(on|off)?(shore)?|solar(pv)?|pv|hydro|water"
    r"|runofriver|ror|geothermal|sun|win|wnd|wat"
)
_ZERO = Figure(Fraction(0), None)


class Hourly(NamedTuple):
    """The prices that a table of hours gives: the kinds of fuel with their units, and CO2."""

    fuels: Mapping[str, Unit | None] = {}
    co2: bool = False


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
    burnt = [kind for kind in kinds if kind and not _FUEL_FREE.fullmatch(key(kind))]
    advice = "give the price of each kind of fuel with `fuel_price=`"
    return f"{advice} (the kinds are {some(map(repr, burnt))})" if burnt else advice


class _Term(NamedTuple):
    """An amount of money per MWh, of fuel or of electricity, and how the note writes it.

    `part` is the field of `Cost` that it belongs to. An hourly price counts as 1 in `value`.
    """

    value: Fraction
    for_fuel: bool
    words: str
    numbers: str
    part: str = "fixed"


class _Rate(NamedTuple):
    """A plant's "efficiency" or "heat_rate"."""

    role: str
    figure: Figure

    @property
    def heat(self) -> Fraction:
        """The MWh of fuel for one of electricity."""
        return 1 / self.figure.value if self.role == "efficiency" else self.figure.value


def _cost(terms: list[_Term], heat: Fraction) -> Cost:
    parts = dict.fromkeys(Cost._fields, Fraction(0))
    for term in terms:
        parts[term.part] += term.value * heat if term.for_fuel else term.value
    return Cost(**parts)


class CostReader:
    """Works out the costs of plants by a recipe."""

    def __init__(
        self, figures: Figures, recipe: Recipe, options: FleetOptions, hourly: Hourly
    ) -> None:
        self.figures, self.recipe, self.options, self.hourly = figures, recipe, options, hourly
        self.columns, self.notes = figures.columns, figures.notes
        self.burning: list[Row] = []

    def curves(self, rows: list[Row]) -> dict[int, list[tuple[Fraction, Cost]]]:
        """By row number, each piece of the plant's supply: its share of capacity, and its cost."""
        recipe, whole = self.recipe, Fraction(1)
        terms: dict[int, list[_Term]] = {row.number: [] for row in rows}
        for part in (self._fuel(rows), self._carbon(rows), self._base(rows), *self._added(rows)):
            for number, term in part.items():
                terms[number].append(term)
        self.burning = [r for r in rows if any(t.for_fuel and t.value for t in terms[r.number])]
        rates = self._conversions(self.burning)
        heats = {number: [(whole, rate.heat)] for number, rate in rates.items()}
        heats |= self._segments(
            [r for r in self.burning if rates[r.number].role == "heat_rate"], rates
        )
        curves = {
            n: [(share, _cost(own, heat)) for share, heat in heats.get(n, [(whole, whole)])]
            for n, own in terms.items()
        }
        if recipe.fuel or recipe.carbon or self.options.added:
            shown = (self.burning or rows)[0]
            words, numbers = self._formula(terms[shown.number], rates.get(shown.number))
            if all(term.part == "fixed" for term in terms[shown.number]):
                numbers += f" = {rounded(curves[shown.number][0][1].fixed)}"
            self.notes.append(f"Cost per MWh = {words}. For {self.columns.name(shown)}: {numbers}.")
        return curves

    def _formula(self, terms: list[_Term], rate: _Rate | None) -> tuple[str, str]:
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

    def _kind(self, row: Row) -> str:
        return str(self.columns.cell(row, "fuel"))

    def _part(self, rows: list[Row], role: str) -> dict[int, Figure]:
        """A column's figures. A plant that burns nothing may leave its cell empty."""
        needed = [
            row
            for row in rows
            if not is_missing(self.columns.cell(row, role))
            or not _FUEL_FREE.fullmatch(key(self._kind(row)))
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
        prices = {r.number: given[key(self._kind(r))] for r in rows if self._has_price(r, given)}
        rest = [row for row in rows if row.number not in prices]
        if self.recipe.fuel_price:
            listed = self._part(rest, "fuel_price")
            prices |= {number: self._with_basis(price) for number, price in listed.items()}
        else:
            self._refuse_burning(rest, "price", "`fuel_price=`, as 0 if it is free")
            if free := dict.fromkeys(map(self._kind, rest)):
                self.notes.append(f"Took these to need no fuel: {some(free)}.")
            prices |= {row.number: _ZERO for row in rest}
        terms = {
            number: _Term(p.value, not p.unit or p.unit.of != "electricity", "fuel price", str(p))
            for number, p in prices.items()
        }
        hourly = set(map(key, self.hourly.fuels))
        for row in rows:
            if hourly and key(self._kind(row)) in hourly:
                terms[row.number] = terms[row.number]._replace(
                    value=Fraction(1), numbers=f"the hour's price of {self._kind(row)}", part="fuel"
                )
        return terms

    def _has_price(self, row: Row, given: dict[str, Figure]) -> bool:
        return bool(given) and key(self._kind(row)) in given

    def _given_prices(self) -> dict[str, Figure]:
        """The prices that the user gave, by the key of their kind."""
        prices: dict[str, Figure] = {}
        given = [(f"`fuel_price=` for {k!r}", k, p) for k, p in self.options.fuel_prices.items()]
        given += [
            (f"the hourly price of {kind!r}", kind, Figure(Fraction(1), own))
            for kind, own in self.hourly.fuels.items()
        ]
        known = self._known_kinds([(place, kind) for place, kind, _ in given], "prices")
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

    def _known_kinds(self, given: list[tuple[str, str]], what: str) -> set[str]:
        """Those of the given kinds, each after its place, that some plant has.

        A list may cover more fuels than the fleet burns, but a slip of the pen is refused.
        """
        column = self.columns.at("fuel") if given else None
        kinds = {key(row.cell(column)): str(row.cell(column)) for row in self.figures.body.plants}
        known = {kind for _, kind in given if key(kind) in kinds}
        open_kinds = list(kinds.keys() - set(map(key, known)))[:1000]
        for place, kind in given:
            if kind not in known and (
                not known or get_close_matches(key(kind), open_kinds, 1, 0.8)
            ):
                hint = suggestion(kind, list(kinds.values())[:40])
                header = self.columns.header("fuel")
                raise InputError(f"{place}: no plant has this in {header!r}; {hint}")
        if idle := [kind for _, kind in given if kind not in known]:
            self.notes.append(f"No plant has these fuels, so their {what} are idle: {some(idle)}.")
        return known

    def _by_kind(
        self, rows: list[Row], role: str | None, given: Mapping[str, Figure], keyword: str
    ) -> dict[int, Figure]:
        """The user's figures: for a kind's empty cells, or for all of them if none is empty."""
        known = self._known_kinds([(f"`{keyword}=` for {k!r}", k) for k in given], "figures")
        found: dict[int, Figure] = {}
        for kind in filter(known.__contains__, given):
            own = [row for row in rows if key(self._kind(row)) == key(kind)]
            empty = [r for r in own if role is None or is_missing(self.columns.cell(r, role))]
            found |= {row.number: given[kind] for row in empty or own}
            whose = f"{len(empty):,} with none" if empty else f"all {len(own):,}, for the table's"
            if own:
                self.notes.append(
                    f"Took {given[kind]} as the {spoken(keyword)} of the plants of {kind}: {whose}."
                )
        return found

    def _refuse_burning(self, rows: list[Row], what: str, how: str) -> None:
        """Refuse those of the plants that burn fuel, since they lack a figure."""
        kinds = dict.fromkeys(map(self._kind, rows))
        if burnt := [kind for kind in kinds if not _FUEL_FREE.fullmatch(key(kind))]:
            if "" in burnt:
                row = next(row for row in rows if self._kind(row) == "")
                raise InputError(
                    f"{self.columns.place(row, 'fuel')}: the fuel is empty; fill it in"
                )
            raise InputError(
                f"no {what} for the fuel of {some(map(repr, burnt))}; give each with {how}"
            )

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
        chosen = self._by_kind(rows, role, by_kind, "emission_factor")
        rest = [row for row in rows if row.number not in chosen]
        if role is None:
            self._refuse_burning(rest, "emission factor", "`emission_factor=`, as 0 if it has none")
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

    def _conversions(self, rows: list[Row]) -> dict[int, _Rate]:
        """The efficiency or the heat rate of each plant that pays for its fuel."""
        role = self.recipe.conversion
        given = self._by_kind(rows, role, self.options.efficiencies, "efficiency")
        chosen = {number: _Rate("efficiency", figure) for number, figure in given.items()}
        rows = [row for row in rows if row.number not in chosen]
        if not rows:
            return chosen
        if chosen and role is None:
            self._refuse_burning(rows, "efficiency", "`efficiency=`")
        if role is None:
            raise InputError(
                "the cost of fuel needs an efficiency or a heat rate, but "
                f"{self.columns.listing()}; name one with `efficiency_column=` or "
                "`heat_rate_column=`, give them by kind with `efficiency=`, or end a unit in "
                "MWh_el if it is for electricity"
            )
        rates = self.figures.read(rows, role)
        if re.fullmatch(r"hrincr\d", key(self.columns.header(role))):
            rates |= self._average_rates([row for row in rows if not rates[row.number].number])
        # Some tables give a plant the heat rate 1 MMBTU/MWh, and its fuel cost as the price.
        highest, nominal = 1 if role == "efficiency" else 4, []
        for row in rows:
            rate, place = rates[row.number], self.columns.place(row, role)
            if role == "heat_rate" and rate.unit is None:
                raise self.columns.unit_error(role, f"{place}: the heat rate has no unit")
            efficiency = 1 / rate.value if role == "heat_rate" and rate.value else rate.value
            if not Fraction(1, 100) < efficiency <= highest:
                hint = "write 0.4 or 40%" if role == "efficiency" else "check it and its unit"
                raise InputError(
                    f"{place}: {rate} is not a possible {spoken(role)} for "
                    f"{self.columns.name(row)!r}; {hint}"
                )
            if efficiency > 1:
                nominal.append(self.columns.name(row))
        if nominal:
            self.notes.append(f"Used heat rates that mean over 100% efficiency: {some(nominal)}.")
        return chosen | {number: _Rate(role, figure) for number, figure in rates.items()}

    def _segments(
        self, rows: list[Row], first: dict[int, _Rate]
    ) -> dict[int, list[tuple[Fraction, Fraction]]]:
        """RTS-GMLC's curves: `HR_incr_k` holds up to the share `Output_pct_k` of the capacity."""
        columns = self.columns
        if not rows or key(columns.header("heat_rate")) != "hrincr1":
            return {}
        if "heat_rate" in columns.named:
            self.notes.append("Each plant is one block at the heat rate 'HR_incr_1', not a curve.")
            return {}
        ends = {row.number: [(Fraction(0), first[row.number].heat)] for row in rows}
        for k in count(1):
            share, rate = (columns.matching(p) for p in (f"^outputpct{k}$", f"^hrincr{k + 1}$"))
            if not (share and rate):
                break
            going = [r for r in rows if numbers_in(columns.computed(r, rate[0])) - {0}]
            shares = self.figures.taking("availability", share[0]).values(going, "availability")
            heats = self.figures.taking("heat_rate", rate[0]).values(going, "heat_rate")
            for n, start in shares.items():
                if not ends[n][-1][0] <= start <= 1:
                    raise InputError(
                        f"row {n}, column {columns.called(share[0])}: the shares must rise to 1"
                    )
                ends[n].append((start, heats[n]))
        found = {}
        for n, points in ends.items():
            steps = pairwise([*points, (Fraction(1), Fraction(0))])
            found[n] = [(end - start, heat) for (start, heat), (end, _) in steps if end > start]
        if curved := sum(len(pieces) > 1 for pieces in found.values()):
            self.notes.append(
                f"Gave {curved:,} plants a block for each segment of their heat rate; "
                "`heat_rate_column='HR_incr_1'` makes each one block, at its first."
            )
        return found

    def _average_rates(self, rows: list[Row]) -> dict[int, Figure]:
        """RTS-GMLC's `HR_avg_0`, for the units whose incremental heat rate it gives as 0."""
        header = self.columns.header("heat_rate")
        if not rows or not self.columns.has("average_heat_rate"):
            return {}
        self.notes.append(
            f"Took 'HR_avg_0' where {header!r} is 0: {some(map(self.columns.name, rows))}."
        )
        per_kwh, rates = (
            self.columns.unit("heat_rate"),
            self.figures.read(rows, "average_heat_rate"),
        )
        return {number: Figure(rate.number, per_kwh) for number, rate in rates.items()}
