"""The flags that override a market's file, or that change the market once it is read."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from finitegame.formats.options import Flag, Options
from finitegame.formats.tables.quantities import some
from finitegame.games.numbers import positive, rounded, written
from finitegame.markets.model import Grid, Market

if TYPE_CHECKING:
    from finitegame.formats.fleet.firms import Fleet


@dataclass(frozen=True, kw_only=True)
class MarketOptions(Options):
    """A flag that changes any market, whatever its file, is applied in `adjusted`."""

    demand: Annotated[str | None, Flag("Fixed demand.", "NUMBER")] = None
    max_bid: Annotated[str | None, Flag("The highest bid.", "NUMBER")] = None
    min_bid: Annotated[str | None, Flag("The lowest bid.", "NUMBER")] = None
    step: Annotated[str | None, Flag("The distance between bids.", "NUMBER")] = None
    ties: Annotated[str | None, Flag("priority, pro-rata or random.", "RULE")] = None
    below_cost: Annotated[bool | None, Flag("Allow bids below cost.")] = None
    snap_costs: Annotated[bool, Flag("Round costs up to the bid grid.")] = False
    round_capacities: Annotated[
        str | None, Flag("Round every block to a multiple of this.", "MW")
    ] = None
    merge: Annotated[
        list[str] | None, Flag("Join these producers into one. Repeatable.", "A+B", repeated=list)
    ] = None

    def overridden(self, document: dict[str, Any]) -> dict[str, Any]:
        """A market file's document, with the flags in the place of its own entries."""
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

    def market_of(self, fleet: "Fleet", notes: list[str]) -> Market:
        """The market of a fleet table, which needs --demand and --max-bid."""
        assert self.demand is not None and self.max_bid is not None
        market = fleet.market(
            self.demand,
            Grid(self.max_bid, self.min_bid or 0, self.step or 1),
            ties=(self.ties or "priority").lower(),
            below_cost=self.below_cost is not False,
        )
        if dear := [block.capacity for block in market.fringe if block.cost > market.bids.max]:
            notes.append(
                f"{rounded(sum(dear, Fraction(0)))} MW of the fringe costs more than --max-bid, so "
                "it bids that maximum, below its cost."
            )
        return market

    def adjusted(self, market: Market, notes: list[str]) -> Market:
        """The market after every change but --merge, which a command may want to compare."""
        if self.round_capacities is not None:
            market = _rounded(market, self.round_capacities, notes)
        if self.snap_costs:
            market = _snapped(market, notes)
        return market


def _snapped(market: Market, notes: list[str]) -> Market:
    snapped = market.snap_costs()
    changes = some(
        f"{before.name} {rounded(old.cost)} -> {rounded(new.cost)}"
        for before, after in zip(market.producers, snapped.producers, strict=True)
        for old, new in zip(before.blocks, after.blocks, strict=True)
        if old != new
    )
    notes.append(f"Costs rounded up to the bid grid: {changes or 'none needed it'}.")
    return snapped


def _rounded(market: Market, text: str, notes: list[str]) -> Market:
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
