"""Which column of a fleet table is which, and the units that its headers name."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from finitegame.errors import InputError
from finitegame.formats.fleet import quantities
from finitegame.formats.fleet.quantities import Unit, some
from finitegame.formats.fleet.tables import Cell, Row

# For each role, groups of headers. A later group is used only if no earlier one is present.
_HEADERS = {
    "capacity": ("capacity|p nom|p max|installed capacity|net capacity|nameplate capacity",),
    "cost": ("marginal cost|variable cost|cost|marginal costs|variable costs|costs",),
    "name": ("name|plant name|unit name", "plant|generator|gen uid|station", "producer|unit|id"),
    "owner": ("owner|owner name", "firm|company"),
}
FIGURES = ("capacity", "cost")
STANDARD = {"capacity": "MW", "cost": "money per MWh"}


def header_score(cells: Sequence[Cell], named: Mapping[str, str | None]) -> int:
    """How many of capacity and cost this row has a header for."""
    return sum(bool(_candidates(cells, role, named[role])) for role in FIGURES)


def _key(text: object) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", str(text)).casefold())


def _candidates(cells: Sequence[Cell], role: str, named: str | None) -> list[int]:
    if named is not None:
        same = [k for k, cell in enumerate(cells) if cell == named]
        return same or [k for k, cell in enumerate(cells) if _key(cell) == _key(named)]
    for group in _HEADERS[role]:
        found = [k for k, cell in enumerate(cells) if _rest(str(cell), group, role) is not None]
        if found:
            return found
    return []


@lru_cache(maxsize=4096)
def _rest(header: str, group: str, role: str) -> str | None:
    """If the header is one of the group: the unit or bracket after it, which may be empty."""
    text = unicodedata.normalize("NFKC", header).strip("#*: ")
    for words in group.split("|"):
        if start := re.match(words.replace(" ", "[ _.-]?"), text, re.IGNORECASE):
            rest = text[start.end() :].strip()
            if not rest or rest[0] in "([" or (role in FIGURES and _header_unit(rest, role)):
                return rest
    return None


def _header_unit(text: str, role: str) -> Unit | None:
    return quantities.unit(text.lstrip("/ "), role)


class Columns:
    """The position `at` of each role's column. `named` holds the headers that the user gave."""

    def __init__(self, row: Row, named: Mapping[str, str | None], notes: list[str]) -> None:
        self.row, self.named, self.notes = row, named, notes
        self.at = {role: self._column(role) for role in _HEADERS}
        if self.at["name"] is None and row.cells[0] == "":
            self.at["name"] = 0  # pandas writes its index with no header
        if self.at["capacity"] == self.at["cost"]:
            raise InputError("capacity and cost cannot be the same column")
        used = {role: self.header(role) for role in _HEADERS if self.header(role)}
        if any(not header.casefold().startswith(role) for role, header in used.items()):
            notes.append(f"Columns: {', '.join(f'{r} is {h!r}' for r, h in used.items())}.")

    def header(self, role: str) -> str:
        return str(self.row.cell(self.at[role]))

    def _column(self, role: str) -> int | None:
        cells, named = self.row.cells, self.named[role]
        found = _candidates(cells, role, named)
        if len(found) > 1:
            both = " and ".join(f"{cells[k]!r} (column {k + 1})" for k in found)
            raise InputError(
                f"{both} could each be the {role}; pick one with --{role}-column, or rename"
            )
        if not found and (named is not None or role in FIGURES):
            headers = some((f"{str(cell)[:40]!r}" for cell in cells if cell != ""), 12)
            missing = f"no {role} column" if named is None else f"no column {named!r}"
            raise InputError(
                f"found {missing}; row {self.row.number} has {headers}; head the {role} "
                f"column {role!r}, or give its header with --{role}-column"
            )
        return found[0] if found else None

    def place(self, row: Row, role: str) -> str:
        return f"row {row.number}, column {self.header(role) or role!r}"

    def cell(self, row: Row, role: str) -> Cell:
        return row.cell(self.at[role])

    def unit(self, role: str) -> Unit | None:
        """The unit in a header. A header that seems to name one we cannot read is an error."""
        header, chosen = self.header(role), self.named[role] is not None
        rest = _rest(header, _HEADERS[role][0], role) or ""
        parts = [rest]
        if chosen:
            gaps = re.finditer(r"[ _(\[,]|(?<=[a-z])(?=[kKMG]W)", header)
            parts += [header, *(header[gap.end() :] for gap in gaps)]
            parts += re.findall(r"[(\[](.*?)[)\]]", header)
        found = next(filter(None, (_header_unit(part, role) for part in parts)), None)
        if found is not None and (role == "capacity" or quantities.has_energy(found)):
            return found
        scaled = re.search(r"(?<![a-z])([kg]w[eh]?|(kilo|giga)watt\w*)(?![a-z])", header.lower())
        if scaled or (rest and not found and not chosen):
            confirm = f", or take the figures as they are with --{role}-column" * (not scaled)
            raise InputError(
                f"cannot convert the unit in the header {header!r} to {STANDARD[role]}; write it "
                f"as in 'capacity (kW)' or 'cost (ct/kWh)'{confirm}"
            )
        if chosen and not found and _key(header) != role:
            self.notes.append(f"Took the figures in {header!r} as {STANDARD[role]}.")
        return found
