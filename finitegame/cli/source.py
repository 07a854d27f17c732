"""The file argument and the options that change its market."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from finitegame.cli.output import note

if TYPE_CHECKING:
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

    def market(self) -> "Market":
        from finitegame.formats.documents import placed, read_document
        from finitegame.formats.market_file import market_from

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
