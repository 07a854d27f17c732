"""The file argument and the options that change its market."""

from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from finitegame.cli.output import note
from finitegame.errors import InputError

if TYPE_CHECKING:
    from finitegame.games.game import Game
    from finitegame.markets.model import Market


def _market(help: str, *flags: str, metavar: str | None = "NUMBER") -> Any:
    return Option(*flags, help=help, metavar=metavar, rich_help_panel="Market (overrides the file)")


@dataclass(frozen=True)
class Source:
    """Where a command's market comes from."""

    file: Annotated[str, Argument(metavar="FILE", help="A market file, or example:NAME.")]
    demand: Annotated[str | None, _market("Fixed demand.")] = None
    max_bid: Annotated[str | None, _market("The highest bid.")] = None
    min_bid: Annotated[str | None, _market("The lowest bid.")] = None
    step: Annotated[str | None, _market("The distance between bids.")] = None
    ties: Annotated[str | None, _market("priority, pro-rata or random.", metavar="RULE")] = None
    below_cost: Annotated[bool | None, _market("Allow bids below cost.", metavar=None)] = None
    snap_costs: Annotated[
        bool, _market("Round costs up to the bid grid.", "--snap-costs", metavar=None)
    ] = False

    @property
    def is_game(self) -> bool:
        """Whether the file holds a general game, which has no market."""
        from finitegame.formats.files import locate

        return locate(self.file).suffix.lower() == ".nfg"

    def game(self) -> "Game":
        """The game in a .nfg file."""
        from finitegame.formats.nfg import read_nfg

        self._refuse([field.name for field in fields(self)[1:]], "a market, but this is a game")
        return read_nfg(self.file)

    def check_output(self, output: Path, *suffixes: str) -> None:
        """Refuse to write over the input, or to a name that would not be read back."""
        from finitegame.formats.files import locate

        with suppress(OSError):
            if output.samefile(locate(self.file)):
                raise InputError(f"{output}: this is the input file; write to another one")
        if output.suffix.lower() not in suffixes:
            raise InputError(f"{output}: the output's name must end in {' or '.join(suffixes)}")

    def _refuse(self, options: list[str], purpose: str) -> None:
        for field in fields(self):
            if field.name in options and getattr(self, field.name) is not field.default:
                flag = "--" + field.name.replace("_", "-")
                raise InputError(f"{self.file}: {flag} is for {purpose}; leave it out")

    def market(self) -> "Market":
        from finitegame.formats.documents import placed, read_document
        from finitegame.formats.market_file import market_from

        if self.is_game:
            raise InputError(
                f"{self.file}: a .nfg file holds a general game, with no market or prices; "
                "give a market file or a fleet table, or use `finitegame solve`"
            )
        document = read_document(self.file)
        with placed(self.file):
            market = market_from(self._overridden(document))
            return _snapped(market) if self.snap_costs else market

    def _overridden(self, document: dict[str, Any]) -> dict[str, Any]:
        if self.demand is not None:
            document["demand"] = {"quantity": self.demand}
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


def _snapped(market: "Market") -> "Market":
    snapped = market.snap_costs()
    changes = [
        f"{before.name} {old.cost} -> {new.cost}"
        for before, after in zip(market.producers, snapped.producers, strict=True)
        for old, new in zip(before.blocks, after.blocks, strict=True)
        if old != new
    ]
    more = f" and {len(changes) - 8} more" if len(changes) > 8 else ""
    note(f"Costs rounded up to the bid grid: {', '.join(changes[:8]) or 'none needed it'}{more}.")
    return snapped
