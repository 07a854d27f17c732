"""The plants of a study, tied to the columns that give their capacity and cost in each hour."""

from collections.abc import Sequence
from fractions import Fraction

from finitegame.errors import InputError
from finitegame.formats.demand.hours import Hours
from finitegame.formats.fleet.firms import PlantList
from finitegame.formats.fleet.plants import Plant, in_full
from finitegame.formats.study.schema import hint, matching
from finitegame.formats.tables.quantities import some
from finitegame.games.numbers import rounded
from finitegame.markets.hourly import Term, Unit

_ONE = Fraction(1)
# A column that stays below this, for a plant ten times as large, is hardly in MW.
_LIKE_A_SHARE = 2


class Supply:
    """The units of a study, with their `owners` and the `series` that they refer to."""

    def __init__(self, fleet: PlantList) -> None:
        self._fleet = fleet
        self._available: dict[int, Term] = {}
        self._costs: dict[int, Term] = {}
        self._by_name: dict[str, list[Plant]] = {}
        self._by_kind: dict[str, list[Plant]] = {}
        for plant in fleet.plants:
            self._by_name.setdefault(plant.name, []).append(plant)
            if plant.kind:
                self._by_kind.setdefault(plant.kind, []).append(plant)
        self.series: list[Sequence[Fraction]] = []
        self.units: list[Unit] = []
        self.owners: list[str | None] = []

    def add_series(self, values: Sequence[Fraction]) -> int:
        self.series.append(values)
        return len(self.series) - 1

    def _columns(self, table: Hours, notes: list[str]) -> list[tuple[str, list[Plant], bool]]:
        """Each column with its plants, and whether it is that of a kind. Those come first."""
        found, skipped = [], []
        taken: dict[tuple[int, bool], str] = {}
        for name in table.columns:
            names, kinds = matching(name, self._by_name), matching(name, self._by_kind)
            if name in self._fleet.skipped or (not names and matching(name, self._fleet.skipped)):
                skipped.append(name)
                continue
            plants = [p for one in names for p in self._by_name[one]]
            plants = plants or [p for one in kinds for p in self._by_kind[one]]
            if not plants:
                raise InputError(
                    f"{table.source}: the column {name!r} is no plant and no kind of fuel; "
                    + hint(name, [*self._by_kind, *self._by_name])
                )
            if (first := taken.setdefault((plants[0].row, not names), name)) != name:
                raise InputError(f"{table.source}: {first!r} and {name!r} are the same; keep one")
            found.append((name, plants, not names))
        if skipped:
            notes.append(f"Did not use the columns of plants that are left out: {some(skipped)}.")
        return sorted(found, key=lambda column: not column[2])

    def read_available(self, table: Hours, unit: str | None, notes: list[str]) -> None:
        """A plant's own column comes before its kind's, which its plants share by capacity."""
        guessed: dict[bool, list[str]] = {True: [], False: []}
        columns = self._columns(table, notes)
        own = {plant.row for _, plants, is_kind in columns if not is_kind for plant in plants}
        for name, plants, is_kind in columns:
            values, told = table.complete(name), table.columns[name].unit
            installed, most = sum(plant.installed for plant in plants), max(values)
            if told or unit:
                is_share = told.text == "%" if told else unit == "share"
            else:
                is_share = most <= 1
                if most:
                    guessed[is_share].append(name)
                if not is_share and 10 * most < min(installed, 10 * _LIKE_A_SHARE):
                    raise InputError(
                        f"{table.place(values.index(most), name)}: {rounded(most)} is too much for "
                        'a share; if the column is in MW, say available_unit = "MW" in [hours]'
                    )
            if (least := min(values)) < 0:
                raise InputError(
                    f"{table.place(values.index(least), name)}: what is available cannot be "
                    f"negative, got {rounded(least)}"
                )
            if most > (1 if is_share else installed):
                limit = "1, the whole capacity" if is_share else f"the {rounded(installed)} MW"
                raise InputError(
                    f"{table.place(values.index(most), name)}: {rounded(most)} is available, which "
                    f"is above {limit} of {name!r}; correct this, or the capacity in the fleet"
                )
            if is_kind and not is_share and (both := [p.name for p in plants if p.row in own]):
                raise InputError(
                    f"{table.source}: {both[0]!r} has a column of its own, so the MW of its kind "
                    f"{name!r} may or may not include it; give that kind as a share"
                )
            position = self.add_series(values)
            for plant in plants:
                factor = plant.installed if is_share else plant.installed / installed
                self._available[plant.row] = Term(position, factor)
        for is_share, names in guessed.items():
            if names:
                notes.append(
                    f"Took as {'shares of capacity' if is_share else 'MW'}: {some(names)}."
                )
        if rest := len(self._fleet.plants) - len(self._available):
            notes.append(f"Plants with no column, which are available in every hour: {rest:,}.")

    def read_costs(self, table: Hours, notes: list[str]) -> None:
        for name, plants, _ in self._columns(table, notes):
            term = Term(self.add_series(table.complete(name)), _ONE)
            for plant in plants:
                if plant.pieces[1:]:
                    raise InputError(
                        f"{table.source}: {plant.name!r} has a quadratic cost, which one cost an "
                        "hour cannot replace; leave out one of the two"
                    )
                self._costs[plant.row] = term

    def in_full(self) -> list[str]:
        """A note on the plants that depend on the weather, yet have no hourly availability."""
        start = in_full(plant for plant in self._fleet.plants if plant.row not in self._available)
        return [f"{start}; a column in the table `available=` scales it."] if start else []

    def add_plants(self, fuels: dict[str, int], co2: int | None) -> None:
        """`fuels` and `co2` are the positions of the series of their prices."""
        for plant in self._fleet.plants:
            start = Fraction(0)
            for size, cost in plant.pieces:
                terms = [(fuels.get(plant.hourly_fuel or ""), cost.fuel), (co2, cost.co2)]
                prices = tuple(Term(k, factor) for k, factor in terms if k is not None and factor)
                unit = Unit(plant.name, size, cost.fixed, prices, self._available.get(plant.row))
                if plant.row in self._costs:
                    unit = unit._replace(cost=Fraction(0), prices=(self._costs[plant.row],))
                if unit.available and plant.pieces[1:]:
                    last = start + size == plant.capacity
                    part = self._part(unit.available, start, plant.installed if last else size)
                    unit = unit._replace(available=part)
                start += size
                self.add(unit, plant.owner)

    def _part(self, available: Term, start: Fraction, size: Fraction) -> Term:
        """What is available of one piece of a supply curve. An outage takes the dearest first."""
        whole = (value * available.factor for value in self.series[available.series])
        return Term(self.add_series([min(size, max(x - start, Fraction(0))) for x in whole]), _ONE)

    def add(self, unit: Unit, owner: str | None = None) -> None:
        self.units.append(unit)
        self.owners.append(owner)
