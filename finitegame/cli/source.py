"""The file argument and the options that change its market."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from finitegame.cli import series as series_options
from finitegame.cli.output import reported
from finitegame.errors import InputError
from finitegame.games.numbers import positive, rounded, written

if TYPE_CHECKING:
    from finitegame.games.game import Game
    from finitegame.markets.demand_series import DemandSeries
    from finitegame.markets.model import Market

_TABLE_OPTIONS = (
    *(f"{role}_column" for role in ("name", "capacity", "cost", "owner")),
    *(f"{role}_column" for role in ("fuel", "fuel_price", "efficiency", "heat_rate", "emission")),
    *("where", "blocks", "fringe_below", "largest", "decimal", "encoding", "sheet"),
    *("hour", "quadratic_blocks", "fuel_price", "co2_price"),
)


def _market(help: str, *flags: str, metavar: str | None = "NUMBER") -> Any:
    return Option(*flags, help=help, metavar=metavar, rich_help_panel="Market (overrides the file)")


def _series(help: str, metavar: str = "HEADER") -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Demand from a series")


def _table(help: str, metavar: str = "HEADER") -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Fleet table")


def _cost(help: str, metavar: str = "HEADER") -> Any:
    return Option(help=help, metavar=metavar, rich_help_panel="Fleet table: cost from its parts")


@dataclass(frozen=True)
class Source:
    """Where a command's market comes from."""

    file: Annotated[
        str, Argument(metavar="FILE", help="A market file, a fleet table, or example:NAME.")
    ]
    demand: Annotated[str | None, _market("Fixed demand.")] = None
    max_bid: Annotated[str | None, _market("The highest bid.")] = None
    min_bid: Annotated[str | None, _market("The lowest bid.")] = None
    step: Annotated[str | None, _market("The distance between bids.")] = None
    ties: Annotated[str | None, _market("priority, pro-rata or random.", metavar="RULE")] = None
    below_cost: Annotated[bool | None, _market("Allow bids below cost.", metavar=None)] = None
    snap_costs: Annotated[
        bool, _market("Round costs up to the bid grid.", "--snap-costs", metavar=None)
    ] = False
    round_capacities: Annotated[
        str | None, _market("Round every block to a multiple of this.", metavar="MW")
    ] = None
    merge: Annotated[
        list[str] | None, _market("Join these producers into one. Repeatable.", metavar="A+B")
    ] = None
    series: Annotated[
        str | None, _series("A table of hourly or quarter-hourly demand.", "FILE")
    ] = None
    levels: Annotated[int | None, _series("Group it into N levels; 12 by default.", "N")] = None
    series_column: Annotated[
        list[str] | None, _series("The column of demand. Several are added.")
    ] = None
    series_subtract: Annotated[
        list[str] | None, _series("Take off this column, such as wind. Repeatable.")
    ] = None
    series_where: Annotated[
        list[str] | None, _series("Keep these rows; != drops them. Repeatable.", "COLUMN=VALUE")
    ] = None
    series_peak: Annotated[str | None, _series("Scale it to this highest demand.", "MW")] = None
    series_unit: Annotated[str | None, _series("Its unit, such as GW or MWh.", "UNIT")] = None
    series_minutes: Annotated[int | None, _series("The length of a row that has no time.", "N")] = (
        None
    )
    series_decimal: Annotated[str | None, _series("point or comma.", "MARK")] = None
    series_encoding: Annotated[str | None, _series("Its code page.", "NAME")] = None
    series_sheet: Annotated[str | None, _series("Its sheet in a workbook.", "NAME")] = None
    name_column: Annotated[str | None, _table("The column of plant names.")] = None
    capacity_column: Annotated[str | None, _table("The column of capacities.")] = None
    cost_column: Annotated[str | None, _table("The column of marginal costs.")] = None
    owner_column: Annotated[str | None, _table("The column that groups plants into firms.")] = None
    where: Annotated[
        list[str] | None, _table("Keep these rows; != drops them. Repeatable.", "COLUMN=VALUE")
    ] = None
    blocks: Annotated[int | None, _table("Merge each firm into at most K blocks.", "K")] = None
    fringe_below: Annotated[str | None, _table("Smaller firms just bid their cost.", "MW")] = None
    largest: Annotated[int | None, _table("All but the N largest firms bid cost.", "N")] = None
    hour: Annotated[
        str | None, _table("The time, or row from 0, of the series beside the table.", "TIME")
    ] = None
    quadratic_blocks: Annotated[
        int | None, _table("Cut each plant with a quadratic cost into K blocks.", "K")
    ] = None
    decimal: Annotated[str | None, _table("The decimal mark: point or comma.", "MARK")] = None
    encoding: Annotated[str | None, _table("The code page, such as cp1250.", "NAME")] = None
    sheet: Annotated[str | None, _table("The sheet of a workbook.", "NAME")] = None
    fuel_price: Annotated[
        list[str] | None,
        _cost("Per MWh of fuel, or as in gas=3/MMBTU. Repeatable.", "KIND=PRICE"),
    ] = None
    co2_price: Annotated[str | None, _cost("The price of a tonne of CO2.", "PRICE")] = None
    fuel_price_column: Annotated[str | None, _cost("The column of fuel prices.")] = None
    fuel_column: Annotated[str | None, _cost("The column of kinds of fuel.")] = None
    efficiency_column: Annotated[str | None, _cost("The column of efficiencies.")] = None
    heat_rate_column: Annotated[str | None, _cost("The column of heat rates.")] = None
    emission_column: Annotated[str | None, _cost("The column of CO2 emission factors.")] = None

    @property
    def is_game(self) -> bool:
        """Whether the file holds a general game, which has no market."""
        from finitegame.formats.files import locate

        return locate(self.file).suffix.lower() == ".nfg"

    def game(self) -> "Game":
        """The game in a .nfg file."""
        from finitegame.formats.nfg import read_nfg

        self._refuse([field.name for field in fields(self)[1:]], "a market, but this is a game")
        with reported([]):
            return read_nfg(self.file)

    def check_output(self, output: Path, *suffixes: str) -> None:
        """Refuse to write over the input, or to a name that would not be read back."""
        from finitegame.formats.files import locate

        for name in filter(None, (self.file, self.series)):
            with suppress(OSError):
                if output.samefile(locate(name)):
                    raise InputError(f"{output}: this is the input file; write to another one")
        if output.suffix.lower() not in suffixes:
            raise InputError(f"{output}: the output's name must end in {' or '.join(suffixes)}")

    def _refuse(self, options: Sequence[str], purpose: str) -> None:
        for field in fields(self):
            if field.name in options and getattr(self, field.name) is not field.default:
                flag = "--" + field.name.replace("_", "-")
                raise InputError(f"{self.file}: {flag} is for {purpose}; leave it out")

    def market(self, notes: list[str] | None = None) -> "Market":
        """The market. What was changed or assumed goes to standard error, and into `notes`."""
        return self.before_and_after_mergers(notes)[1]

    def before_and_after_mergers(self, notes: list[str] | None = None) -> tuple["Market", "Market"]:
        """The market without --merge, and with it. Notes are treated as in `market`."""
        return self._markets([] if notes is None else notes, as_scenarios=True)

    def market_and_series(self) -> tuple["Market", "DemandSeries"]:
        """The market and its --series, for a command that takes one level at a time."""
        market = self._markets([], as_scenarios=False)[1]
        assert self._demand_series
        return market, self._demand_series

    @cached_property
    def _demand_series(self) -> "DemandSeries | None":
        if self.series is None:
            others = ["levels", *(f"series_{name}" for name in series_options.KEYWORDS)]
            self._refuse(others, "a series of demand, but there is no --series FILE")
            return None
        if self.demand is not None:
            raise InputError(
                "--demand and --series both give the demand; keep one, or scale the series with "
                "--series-peak"
            )
        options = {name: getattr(self, f"series_{name}") for name in series_options.KEYWORDS}
        return series_options.read(self.series, options)

    def _markets(self, notes: list[str], as_scenarios: bool) -> tuple["Market", "Market"]:
        from finitegame.cli.mergers import merged
        from finitegame.formats.fleet.tables import is_table
        from finitegame.markets.model import rounding_residue

        if self.is_game:
            raise InputError(
                f"{self.file}: a .nfg file holds a general game, with no market or prices; "
                "give a market file or a fleet table, or use `finitegame solve`"
            )
        with reported(notes):
            market = self._from_table(notes) if is_table(self.file) else self._from_document(notes)
            if self.round_capacities is not None:
                market = _rounded(market, self.round_capacities, notes)
            if self.snap_costs:
                market = _snapped(market, notes)
            if self._demand_series:
                market = series_options.with_series(
                    market, self._demand_series, self.levels, as_scenarios, notes
                )
            if residue := rounding_residue(market):
                notes.append(residue)
            return market, merged(market, self.merge or (), notes)

    @property
    def _fixed_demand(self) -> str | None:
        """--demand, or for a series any quantity, which its levels then replace."""
        return "1" if self._demand_series else self.demand

    def _from_document(self, notes: list[str]) -> "Market":
        from finitegame.formats.documents import placed, read_document
        from finitegame.formats.market_file import market_from

        self._refuse(_TABLE_OPTIONS, "a fleet table (CSV, TSV or xlsx), but this is a market file")
        document = read_document(self.file)
        if self._demand_series and "demand" in document:
            notes.append(f"The series replaces the demand in {self.file}.")
        with placed(self.file):
            return market_from(self._overridden(document))

    def _from_table(self, notes: list[str]) -> "Market":
        from finitegame.formats.fleet.firms import read_fleet
        from finitegame.markets.model import Grid

        options = {name: getattr(self, name) for name in _TABLE_OPTIONS}
        options["fuel_price"] = self._fuel_prices()
        fleet = read_fleet(self.file, **options)
        if self._fixed_demand is None or self.max_bid is None:
            blocks = [*fleet.fringe, *(block for firm in fleet.producers for block in firm.blocks)]
            needs = "--max-bid" if self._demand_series else "--demand and --max-bid"
            raise InputError(
                f"{self.file}: a fleet table needs {needs}; this one has "
                f"{rounded(sum((block.capacity for block in blocks), Fraction(0)))} MW, at costs "
                f"up to {rounded(max(block.cost for block in blocks))}"
            )
        market = fleet.market(
            self._fixed_demand,
            Grid(self.max_bid, self.min_bid or 0, self.step or 1),
            ties=(self.ties or "priority").lower(),
            below_cost=self.below_cost is not False,
        )
        notes.extend(fleet.notes)
        if dear := [block.capacity for block in market.fringe if block.cost > market.bids.max]:
            notes.append(
                f"{rounded(sum(dear, Fraction(0)))} MW of the fringe costs more than --max-bid, so "
                "it bids that maximum, below its cost."
            )
        return market

    def _fuel_prices(self) -> dict[str, str]:
        prices: dict[str, str] = {}
        for text in self.fuel_price or ():
            kind, _, price = (part.strip() for part in text.rpartition("="))
            if not kind:
                raise InputError(f"--fuel-price takes KIND=PRICE, such as gas=30, got {text!r}")
            if kind in prices:
                raise InputError(f"--fuel-price for {kind!r} is given twice; keep one")
            prices[kind] = price
        return prices

    def _overridden(self, document: dict[str, Any]) -> dict[str, Any]:
        if self._fixed_demand is not None:
            document["demand"] = {"quantity": self._fixed_demand}
        for section, key, value in (
            ("bids", "max", self.max_bid),
            ("bids", "min", self.min_bid),
            ("bids", "step", self.step),
            ("bids", "below_cost", self.below_cost),
            ("auction", "ties", self.ties),
        ):
            if value is not None and isinstance(document.setdefault(section, {}), dict):
                document[section][key] = value
        return document


def _snapped(market: "Market", notes: list[str]) -> "Market":
    from finitegame.formats.fleet.quantities import some

    snapped = market.snap_costs()
    changes = some(
        f"{before.name} {rounded(old.cost)} -> {rounded(new.cost)}"
        for before, after in zip(market.producers, snapped.producers, strict=True)
        for old, new in zip(before.blocks, after.blocks, strict=True)
        if old != new
    )
    notes.append(f"Costs rounded up to the bid grid: {changes or 'none needed it'}.")
    return snapped


def _rounded(market: "Market", text: str, notes: list[str]) -> "Market":
    from finitegame.formats.fleet.quantities import some

    unit = positive(text, "--round-capacities")
    coarse = market.round_capacities(unit)
    owners = [
        (before.name, before.blocks, after.blocks)
        for before, after in zip(market.producers, coarse.producers, strict=True)
    ]
    changes = []
    for name, old, new in [*owners, ("the fringe", market.fringe, coarse.fringe)]:
        if old != new:
            was, now = (sum((b.capacity for b in own), Fraction(0)) for own in (old, new))
            change = f"{name} {rounded(was)} -> {rounded(now)}"
            if len(new) < len(old):
                change += f" (keeps {len(new):,} of {len(old):,} blocks)"
            elif was == now:
                change += " (moved between its blocks)"
            changes.append(change)
    said = f"Capacities rounded to multiples of {written(unit)} MW"
    if changes:
        total = f"{rounded(market.capacity)} -> {rounded(coarse.capacity)} in all"
        notes.append(f"{said}, {total}: {some(changes)}.")
    else:
        notes.append(f"{said}: none needed it.")
    if small := [firm.name for firm in market.producers if 2 * firm.capacity < unit]:
        notes.append(
            f"Raised to {written(unit)} MW, since they would round to nothing: {some(small)}."
        )
    return coarse
