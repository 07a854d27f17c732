"""The fuel that each plant needs for a MWh: from an efficiency, a heat rate or a curve of them."""

import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import count, pairwise
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.formats.fleet.figures import Figures
from finitegame.formats.fleet.kinds import Kinds
from finitegame.formats.tables.filters import numbers_in
from finitegame.formats.tables.quantities import Figure, some
from finitegame.formats.tables.table import Row, key
from finitegame.formats.tables.units import spoken


class Rate(NamedTuple):
    """A plant's "efficiency" or "heat_rate"."""

    role: str
    figure: Figure

    @property
    def heat(self) -> Fraction:
        """The MWh of fuel for one of electricity."""
        return 1 / self.figure.value if self.role == "efficiency" else self.figure.value


class HeatReader:
    """Reads the column in this `role`, if any. `given` holds the user's efficiencies by kind."""

    def __init__(
        self, figures: Figures, kinds: Kinds, role: str | None, given: Mapping[str, Figure]
    ) -> None:
        self.figures, self.kinds, self.role, self.given = figures, kinds, role, given
        self.columns, self.notes = figures.columns, figures.notes

    def rates(self, rows: list[Row]) -> dict[int, Rate]:
        """The efficiency or the heat rate of each plant that pays for its fuel."""
        role = self.role
        given = self.kinds.given_for(rows, role, self.given, "efficiency")
        chosen = {number: Rate("efficiency", figure) for number, figure in given.items()}
        rows = [row for row in rows if row.number not in chosen]
        if not rows:
            return chosen
        if chosen and role is None:
            self.kinds.refuse_burning(rows, "efficiency", "`efficiency=`")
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
        return chosen | {number: Rate(role, figure) for number, figure in rates.items()}

    def segments(
        self, rows: list[Row], first: dict[int, Rate]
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
