"""The kinds of fuel in a fleet table, and the figures that the user gives for each."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

from finitegame.errors import InputError, suggestion
from finitegame.formats.fleet.columns import Columns
from finitegame.formats.tables.quantities import Figure, some
from finitegame.formats.tables.table import Row, is_missing, key
from finitegame.formats.tables.units import spoken

_FUEL_FREE = re.compile(
    r"renewables?|(on|off)(shore)?wind.*|wind(on|off)?(shore)?|solar(pv)?|pv|hydro|water"
    r"|runofriver|ror|geothermal|sun|win|wnd|wat"
)


def burns(kind: str) -> bool:
    """Whether a plant of this kind needs fuel, as far as we know."""
    return not _FUEL_FREE.fullmatch(key(kind))


class Kinds:
    """The kinds of a table's `plants`, before any filter."""

    def __init__(self, columns: Columns, plants: list[Row]) -> None:
        self.columns, self.plants, self.notes = columns, plants, columns.notes

    def of(self, row: Row) -> str:
        return str(self.columns.cell(row, "fuel"))

    def known(self, given: list[tuple[str, str]], what: str) -> set[str]:
        """Those of the given kinds, each after its place, that some plant has.

        A list may cover more fuels than the fleet burns, but a slip of the pen is refused.
        """
        column = self.columns.at("fuel") if given else None
        kinds = {key(row.cell(column)): str(row.cell(column)) for row in self.plants}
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

    def given_for(
        self, rows: list[Row], role: str | None, given: Mapping[str, Figure], keyword: str
    ) -> dict[int, Figure]:
        """The user's figures: for a kind's empty cells, or for all of them if none is empty."""
        known = self.known([(f"`{keyword}=` for {k!r}", k) for k in given], "figures")
        found: dict[int, Figure] = {}
        for kind in filter(known.__contains__, given):
            own = [row for row in rows if key(self.of(row)) == key(kind)]
            empty = [r for r in own if role is None or is_missing(self.columns.cell(r, role))]
            found |= {row.number: given[kind] for row in empty or own}
            whose = f"{len(empty):,} with none" if empty else f"all {len(own):,}, for the table's"
            if own:
                self.notes.append(
                    f"Took {given[kind]} as the {spoken(keyword)} of the plants of {kind}: {whose}."
                )
        return found

    def refuse_burning(self, rows: list[Row], what: str, how: str) -> None:
        """Refuse those of the plants that burn fuel, since they lack a figure."""
        kinds = dict.fromkeys(map(self.of, rows))
        if burnt := [kind for kind in kinds if burns(kind)]:
            if "" in burnt:
                row = next(row for row in rows if self.of(row) == "")
                raise InputError(
                    f"{self.columns.place(row, 'fuel')}: the fuel is empty; fill it in"
                )
            raise InputError(
                f"no {what} for the fuel of {some(map(repr, burnt))}; give each with {how}"
            )
