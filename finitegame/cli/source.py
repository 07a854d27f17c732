"""The file argument, and the steps from it and its flags to a market."""

import inspect
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from finitegame.cli import series as series_flags
from finitegame.cli.market_options import MarketOptions
from finitegame.cli.mergers import merged
from finitegame.cli.options import Flags
from finitegame.cli.output import reported
from finitegame.errors import InputError, as_flags
from finitegame.formats.files import locate, placed
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.tables.table import is_table
from finitegame.games.numbers import rounded
from finitegame.markets.model import Market, rounding_residue

if TYPE_CHECKING:
    from finitegame.games.game import Game
    from finitegame.markets.demand_series import DemandSeries

_MARKET = Flags(MarketOptions, "Market (overrides the file)")
_TABLE = Flags(FleetOptions, "Fleet table")
_FILE = Annotated[
    str, Argument(metavar="FILE", help="A market file, a fleet table, or example:NAME.")
]


@dataclass(init=False)
class Source:
    """Where a command's market comes from: a file, and the flags that were given with it."""

    file: str
    given: dict[str, Any]

    __signature__ = inspect.Signature(
        [inspect.Parameter("file", inspect.Parameter.KEYWORD_ONLY, annotation=_FILE)]
        + [
            parameter
            for flags in (_MARKET, series_flags.CHOICE, series_flags.READING, _TABLE)
            for parameter in flags.parameters()
        ]
    )

    def __init__(self, file: str, **flags: Any) -> None:
        known = self.__signature__.parameters
        self.file = file
        self.given = {name: x for name, x in flags.items() if x is not known[name].default}
        self.options = _MARKET.options(self.given)
        choice = series_flags.CHOICE.options(self.given)
        self.series, self.levels = choice.series, choice.levels

    @property
    def is_game(self) -> bool:
        """Whether the file holds a general game, which has no market."""
        return locate(self.file).suffix.lower() == ".nfg"

    def game(self) -> "Game":
        """The game in a .nfg file."""
        from finitegame.formats.nfg import read_nfg

        self._refuse(self.given, "a market, but this is a game")
        with reported([]):
            return read_nfg(self.file)

    def check_output(self, output: Path, *suffixes: str) -> None:
        """Refuse to write over the input, or to a name that would not be read back."""
        for name in filter(None, (self.file, self.series)):
            with suppress(OSError):
                if output.samefile(locate(name)):
                    raise InputError(f"{output}: this is the input file; write to another one")
        if output.suffix.lower() not in suffixes:
            raise InputError(f"{output}: the output's name must end in {' or '.join(suffixes)}")

    def without(self, flag: str) -> "Source":
        """The same source, as if that flag had not been given."""
        return Source(self.file, **{name: x for name, x in self.given.items() if name != flag})

    def _refuse(self, names: Iterable[str], purpose: str) -> None:
        for name in names:
            if name in self.given:
                flag = as_flags(f"`{name}=`")
                raise InputError(f"{self.file}: {flag} is for {purpose}; leave it out")

    def market(self, notes: list[str] | None = None) -> Market:
        """The market. What was changed or assumed goes to standard error, and into `notes`."""
        return self.before_and_after_mergers(notes)[1]

    def before_and_after_mergers(self, notes: list[str] | None = None) -> tuple[Market, Market]:
        """The market without --merge, and with it. Notes are treated as in `market`."""
        return self._markets([] if notes is None else notes, as_scenarios=True)

    def market_and_series(self) -> tuple[Market, "DemandSeries"]:
        """The market and its --series, for a command that takes one level at a time."""
        market = self._markets([], as_scenarios=False)[1]
        assert self._demand_series
        return market, self._demand_series

    @cached_property
    def _demand_series(self) -> "DemandSeries | None":
        if self.series is None:
            names = series_flags.CHOICE.names + series_flags.READING.names
            self._refuse(names, "a series of demand, but there is no --series FILE")
            return None
        if self.options.demand is not None:
            raise InputError(
                "--demand and --series both give the demand; keep one, or scale the series with "
                "--series-peak"
            )
        return series_flags.read(self.series, self.given)

    def _markets(self, notes: list[str], as_scenarios: bool) -> tuple[Market, Market]:
        if self.is_game:
            raise InputError(
                f"{self.file}: a .nfg file holds a general game, with no market or prices; "
                "give a market file or a fleet table, or use `finitegame solve`"
            )
        with reported(notes):
            options = self.options
            if self._demand_series:  # its levels replace this demand
                options = replace(options, demand=str(max(1, *self._demand_series.values)))
            read = self._from_table if is_table(self.file) else self._from_document
            market = read(options, notes)
            if self._demand_series:
                market = series_flags.with_series(
                    market, self._demand_series, self.levels, as_scenarios, notes
                )
            market = options.with_sales_ahead(options.adjusted(market, notes), notes)
            if residue := rounding_residue(market):
                notes.append(residue)
            return market, merged(market, options.merge or (), notes)

    def _from_document(self, options: MarketOptions, notes: list[str]) -> Market:
        from finitegame.formats.documents import read_document
        from finitegame.formats.market_file import market_from

        self._refuse(_TABLE.names, "a fleet table (CSV, TSV or xlsx), but this is a market file")
        document = read_document(self.file)
        if self._demand_series and "demand" in document:
            notes.append(f"The series replaces the demand in {self.file}.")
        with placed(self.file):
            return market_from(options.overridden(document))

    def _from_table(self, options: MarketOptions, notes: list[str]) -> Market:
        from finitegame.formats.fleet.firms import read_fleet

        fleet = read_fleet(self.file, **_TABLE.keywords(self.given))
        if options.demand is None or options.max_bid is None:
            blocks = [*fleet.fringe, *(block for firm in fleet.producers for block in firm.blocks)]
            needs = "--max-bid" if self._demand_series else "--demand and --max-bid"
            raise InputError(
                f"{self.file}: a fleet table needs {needs}; this one has "
                f"{rounded(sum((block.capacity for block in blocks), Fraction(0)))} MW, at costs "
                f"up to {rounded(max(block.cost for block in blocks))}"
            )
        notes.extend(fleet.notes)
        return options.market_of(fleet, notes)
