"""What the user says about a series of demand: the keywords of `read_demand`, and their flags."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from finitegame.errors import InputError
from finitegame.formats.demand.stamps import DAY
from finitegame.formats.options import Flag, Options, count, texts
from finitegame.formats.tables import units
from finitegame.formats.tables.filters import Condition, Where, conditions
from finitegame.formats.tables.quantities import decimal_mark
from finitegame.games.numbers import Numeric, positive


@dataclass(frozen=True, kw_only=True)
class DemandOptions(Options):
    """`read_demand` describes each of these. Their flags begin with --series."""

    column: Annotated[
        str | Iterable[str],
        Flag("The column of demand. Several are added.", "HEADER", repeated=list),
    ] = ()
    subtract: Annotated[
        str | Iterable[str],
        Flag("Take off this column, such as wind. Repeatable.", "HEADER", repeated=list),
    ] = ()
    where: Annotated[
        Where, Flag("Keep these rows; != drops them. Repeatable.", "COLUMN=VALUE", repeated=list)
    ] = None
    unit: Annotated[str | None, Flag("Its unit, such as GW or MWh.", "UNIT")] = None
    minutes: Annotated[
        int | None, Flag("The length of a row that has no time.", "N", count(DAY))
    ] = None
    peak: Annotated[Numeric | None, Flag("Scale it to this highest demand.", "MW", positive)] = None
    decimal: Annotated[str | None, Flag("point or comma.", "MARK")] = None
    encoding: Annotated[str | None, Flag("Its code page.", "NAME")] = None
    sheet: Annotated[str | None, Flag("Its sheet in a workbook.", "NAME")] = None
    sum: Annotated[bool, Flag("Add up its areas, in columns or in rows.")] = False
    weight: Annotated[
        str | None, Flag("The column of the hours that each row stands for.", "HEADER")
    ] = None
    ignore_column: Annotated[
        str | Iterable[str],
        Flag("Leave out a column; * is any text. Repeatable.", "HEADER", repeated=list),
    ] = ()

    @cached_property
    def ignored(self) -> list[str]:
        return texts(self.ignore_column)

    @cached_property
    def given_unit(self) -> units.Unit | None:
        found = None if self.unit is None else units.unit(str(self.unit), "demand")
        if self.unit is not None and found is None:
            raise InputError(
                f"`unit=` must be a unit such as MW, GW, MWh or kWh/15min, got {self.unit!r}"
            )
        return found

    @cached_property
    def mark(self) -> str | None:
        return decimal_mark(self.decimal)

    @cached_property
    def conditions(self) -> list[Condition]:
        return conditions(self.where)
