"""Which column of a fleet table is which, and the units that its headers name."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from decimal import Decimal
from functools import lru_cache

from finitegame.errors import InputError
from finitegame.formats.files import placed
from finitegame.formats.fleet.options import CAN_BE_NAMED, FleetOptions
from finitegame.formats.tables.headers import Headers, columns_headed
from finitegame.formats.tables.quantities import fuel_unit_error, not_a_unit
from finitegame.formats.tables.table import Cell, Row, is_error, key
from finitegame.formats.tables.units import Unit, is_for_fuel, spoken, unit, unit_in

_WHOLE_COST = "marginal costs?|short run marginal costs?|srmc|total var(iable)? costs?"

# For each role, groups of headers. A later group is used only if no earlier one is present.
_HEADERS = {
    "capacity": (
        "capacity|p nom|p max|installed capacity|net capacity|nameplate capacity",
        "max(imum)? power|max(imum)? capacity",
        "p nom opt",
    ),
    "cost": ("marginal costs?|variable costs?|costs?", _WHOLE_COST, "var costs?"),
    "name": ("name|plant name|unit name", "plant|generator|gen uid|station", "producer|unit|id"),
    "owner": (
        "owner|owner name",
        "firm|company",
        "(unit|plant|station) owner|(firm|company) name|owned by|eigent(ü|ue)mer|unternehmen",
        "operator|(unit|plant|station) operator|operator name|operated by|(anlagen)?betreiber",
        "utility|utility name|genco|parent company|portfolio|participant|market participant|bidder",
    ),
    "fuel": ("fuel|fuel type|fuel kind", "carrier|energy carrier|energy source", "technology"),
    "fuel_price": ("fuel prices?", "fuel costs?"),
    "efficiency": ("efficiency|(net|thermal|electric|electrical) efficiency|wirkungsgrad",),
    "heat_rate": ("heat rate|(incremental|marginal) heat rate", "hr incr 1", "average heat rate"),
    "emission": (
        "(co2 )?emissions? (factor|rate|intensity)",
        "(co2|carbon) (factor|rate|intensity|emissions?)|emissions? co2|co2|carbon|emissions?",
    ),
    "average_heat_rate": ("hr avg 0",),
    "co2_price": ("(co2|carbon) price",),
    "other_cost": (
        "(vom|var(iable)? (om|o&m|oandm))( costs?)?"
        "|(additional|other|other variable|non fuel) costs?",
    ),
    "availability": ("p max pu", "availability|availability factor"),
    "optimised_capacity": ("p nom opt",),
    "extendable": ("p nom extendable",),
    "quadratic_cost": ("marginal cost quadratic|quadratic costs?",),
    "active": ("active",),
    "sign": ("sign",),
}
_COST_ROLES = ("cost", "other_cost", "fuel_price", "efficiency", "heat_rate")
STANDARD = {
    **dict.fromkeys(("capacity", "optimised_capacity"), "MW"),
    **dict.fromkeys(("cost", "other_cost"), "money per MWh"),
}
_EXAMPLES = {
    "fuel_price": "'fuel price (EUR/MWh)' or 'fuel price ($/MMBTU)'",
    "heat_rate": "'heat rate (MMBTU/MWh)' or 'heat rate (kJ/kWh)'",
    "emission": "'emission factor (t/MWh_th)' or 'emission factor (kg/MWh_el)'",
    "co2_price": "'CO2 price (EUR/t)'",
}


def header_score(cells: Sequence[Cell], named: Mapping[str, str]) -> int:
    """How many of capacity and cost, or a part of the cost, this row has a header for."""

    def has(role: str) -> bool:
        return bool(_candidates(cells, role, named.get(role)))

    parts = ["cost"] if "cost" in named else _COST_ROLES
    return has("capacity") + any(map(has, parts))


def _candidates(cells: Sequence[Cell], role: str, named: str | None) -> list[int]:
    if named is not None:
        return columns_headed(cells, named)
    for group in _HEADERS[role]:
        found = [k for k, cell in enumerate(cells) if _rest(str(cell), group, role) is not None]
        if found:
            return found
    return []


@lru_cache(maxsize=4096)
def _rest(header: str, group: str, role: str) -> str | None:
    """If the header is one of the group: the unit or bracket after it, which may be empty."""
    text = unicodedata.normalize("NFKC", header[:200]).strip("#*: ")
    words = _pattern(group)
    for end in range(len(text) if words.match(text) else 0, 0, -1):
        if words.fullmatch(text, 0, end):
            rest = text[end:].strip()
            if not rest or rest[0] in "([" or _header_unit(rest, role):
                return rest
            if role in _COST_ROLES and not rest[0].isalpha() and is_for_fuel(rest):
                return rest
    return None


@lru_cache
def _pattern(group: str) -> re.Pattern[str]:
    return re.compile(group.replace(" ", "[ _.-]*"), re.IGNORECASE)


def _header_unit(text: str, role: str) -> Unit | None:
    return unit(text.lstrip("/ "), role)


class Columns(Headers):
    """The columns of a table by their roles. `named` holds the headers that the user gave."""

    def __init__(self, row: Row, options: FleetOptions, notes: list[str]) -> None:
        super().__init__(row, notes, options.ignored)
        self.named = options.named
        self._cells = ["-" if k in self.ignored else cell for k, cell in enumerate(row.cells)]
        self._found: dict[str, int | None] = {}
        self._units = {self.headed(name, "column_unit"): x for name, x in options.units.items()}

    def headed(self, header: str, keyword: str) -> int:
        """The one column with a header that the user gave."""
        found = columns_headed(self._cells, header)
        if len(found) != 1:
            fault = "several columns are" if found else "no column is"
            raise InputError(f"`{keyword}=`: {fault} headed {header!r}; {self.listing()}")
        return found[0]

    def taking(self, role: str, column: int) -> "Columns":
        """These columns with another one in a role. What it uses and notes counts here too."""
        other = copy(self)
        other.named = {**self.named, role: self.headers[column]}
        other._found = self._found | {role: column}
        return other

    def has(self, role: str) -> bool:
        """Whether any column could have this role."""
        return role in self.named or bool(_candidates(self._cells, role, None))

    def at(self, role: str) -> int | None:
        """The position of a role's column. Two candidates are an error only once it is needed."""
        if role not in self._found:
            self._found[role] = self._column(role)
        return self._found[role]

    def header(self, role: str) -> str:
        return str(self.row.cell(self.at(role)))

    @property
    def cost_is_whole(self) -> bool:
        """Whether the cost's header says that it includes fuel, as "marginal cost" does."""
        return _rest(self.header("cost"), _WHOLE_COST, "cost") is not None

    def _column(self, role: str) -> int | None:
        cells = self._cells
        found = _candidates(cells, role, self.named.get(role))
        if len(found) > 1:
            both = " and ".join(f"{cells[k]!r} (column {k + 1})" for k in found)
            pick = f"pick one with `{role}_column=`, or " if role in CAN_BE_NAMED else ""
            raise InputError(f"{both} could each be the {spoken(role)}; {pick}rename one")
        if found:
            return found[0]
        if role in self.named:
            raise self.absent(role)
        if role == "name" and cells[0] in ("", "Unnamed: 0"):
            return 0  # pandas writes its index with no header
        if role == "owner":  # beside a column of plant names, a producer is their owner
            return next(
                (k for k in columns_headed(cells, "producer") if k != self.at("name")), None
            )
        return None

    def absent(self, role: str) -> InputError:
        """The error for a column that is needed and is not there."""
        what = spoken(role)
        missing = f"no column {self.named[role]!r}" if role in self.named else f"no {what} column"
        return InputError(
            f"found {missing}; {self.listing()}; head the {what} column {what!r}, or give its "
            f"header with `{role}_column=`"
        )

    def announce(self, roles: Iterable[str]) -> None:
        """Note the columns of these roles, unless their headers make them plain."""
        used = {role: self.header(role) for role in roles if self.header(role)}
        figures = [role for role in used if role not in ("name", "owner", "fuel")]
        for k, role in enumerate(figures):
            for other in figures[:k]:
                if self.at(role) == self.at(other):
                    raise InputError(
                        f"{spoken(other)} and {spoken(role)} cannot be the same column, "
                        f"{used[role]!r}"
                    )
        if any(not key(header).startswith(key(role)) for role, header in used.items()):
            listed = ", ".join(f"{spoken(role)} is {header!r}" for role, header in used.items())
            self.notes.append(f"Columns: {listed}.")

    def place(self, row: Row, role: str) -> str:
        return f"row {row.number}, column {self.header(role) or role!r}"

    def cell(self, row: Row, role: str) -> Cell:
        return self.computed(row, self.at(role))

    def name(self, row: Row) -> str:
        """The name of a row's plant."""
        name = self.cell(row, "name")
        if isinstance(name, Decimal):
            return f"{name:f}"
        return name if name and not is_error(name) else f"Row {row.number}"

    def given_unit(self, role: str) -> Unit | None:
        """The unit that the user gave for a role's column."""
        column = self.at(role)
        if column not in self._units or column is None:
            return None
        if (found := unit(self._units[column], role)) is None:
            with placed(f"`column_unit=` for {self.called(column)}"):
                raise not_a_unit(self._units[column], role)
        return found

    def refuse_idle_units(self) -> None:
        for column in self._units.keys() - self.used:
            raise InputError(f"`column_unit=` is for {self.called(column)}, which is not used")

    def unit(self, role: str) -> Unit | None:
        """The unit in a header. A header that seems to name one we cannot read is an error."""
        if given := self.given_unit(role):
            return given
        header, chosen = self.header(role), role in self.named
        rests = (_rest(header, group, role) for group in _HEADERS[role])
        rest = next(filter(None, rests), "")
        found = _header_unit(rest, role) or (unit_in(header, role) if chosen else None)
        if role in STANDARD:
            return self._standard_unit(role, found, rest)
        if role == "heat_rate" and re.fullmatch(r"hr(incr|avg)\d", key(header)):
            return unit("BTU/kWh", role)  # as RTS-GMLC's documentation has it
        unread = rest.strip("-()[] ") or is_for_fuel(header) or re.search("/|wh", key(header))
        if role in _EXAMPLES and unread and not found:
            raise self.unit_error(role, f"cannot convert the unit in the header {header!r}")
        return found

    def unit_error(self, role: str, fault: str) -> InputError:
        example = f"{self.header(role)}=UNIT"
        return InputError(
            f"{fault}; write it as in {_EXAMPLES[role]}, or give it with `column_unit={example!r}`"
        )

    def _standard_unit(self, role: str, found: Unit | None, rest: str) -> Unit | None:
        header, chosen, is_cost = self.header(role), role in self.named, role.endswith("cost")
        if is_cost and is_for_fuel(header):
            raise fuel_unit_error(header)
        if found is not None and (found.energy or not is_cost):
            return found
        scaled = re.search(r"(?<![a-z])([kg]w[eh]?|(kilo|giga)watt\w*)(?![a-z])", header.lower())
        if scaled or (rest and not found and not chosen):
            message = (
                f"cannot convert the unit in the header {header!r} to {STANDARD[role]}; write it "
                "as in 'capacity (kW)' or 'cost (ct/kWh)'"
            )
            if not scaled:
                keyword = "cost_column" if is_cost else "capacity_column"
                message += f", or take the figures as they are with `{keyword}=`"
            raise InputError(message)
        known = any(_rest(header, group, role) == "" for group in _HEADERS[role])
        if chosen and not found and not known:
            self.notes.append(f"Took the figures in {header!r} as {STANDARD[role]}.")
        return found
