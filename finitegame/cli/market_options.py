"""The flags that override a market's file, or that change the market once it is read."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from finitegame.errors import InputError
from finitegame.formats.options import Flag, Options
from finitegame.formats.tables.quantities import some
from finitegame.games.numbers import positive, rounded, written
from finitegame.markets.at_cost import AtCost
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
    fringe_bids: Annotated[
        str | None, Flag("anticipate, as a table's fringe does by default, or cost.", "HOW")
    ] = None
    sold_ahead: Annotated[
        list[str] | None,
        Flag(
            "The share of its output at cost that every firm, or one, has sold ahead. Repeatable.",
            "[FIRM=]SHARE",
            repeated=list,
        ),
    ] = None
    lump_blocks: Annotated[
        int | None, Flag("Merge each firm into N blocks, with most detail near the price.", "N")
    ] = None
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
            ("auction", "fringe_bids", self.fringe_bids),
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
            fringe_bids=(self.fringe_bids or "anticipate").strip().lower(),
        )
        if dear := [block.capacity for block in market.fringe if block.cost > market.bids.max]:
            notes.append(
                f"{rounded(sum(dear, Fraction(0)))} MW of the fringe costs more than --max-bid, so "
                "it bids that maximum, below its cost."
            )
        return market

    def adjusted(self, market: Market, notes: list[str]) -> Market:
        """The market after every change but --sold-ahead and --merge, which `Source` makes."""
        if self.lump_blocks is not None:
            market = _lumped(market, self.lump_blocks, notes)
        if self.round_capacities is not None:
            market = _rounded(market, self.round_capacities, notes)
        if self.snap_costs:
            market = _snapped(market, notes)
        return market

    def shares(self, market: Market) -> dict[str, str]:
        """What --sold-ahead says of each firm. A share without a name is that of all the others."""
        given: dict[str, str] = {}
        for entry in self.sold_ahead or ():
            name, _, share = entry.rpartition("=")
            if name.strip() in given:
                whose = repr(name.strip()) if name.strip() else "all firms"
                raise InputError(f"--sold-ahead is given twice for {whose}; keep one")
            given[name.strip()] = share
        common = given.pop("", None)
        return ({} if common is None else {one.name: common for one in market.producers}) | given

    def with_sales_ahead(self, market: Market, notes: list[str]) -> Market:
        """The market after --sold-ahead."""
        if not (shares := self.shares(market)):
            return market
        market = market.sell_ahead(shares)
        if self.round_capacities is not None:
            market = market.round_capacities(self.round_capacities)
        sellers = (one for one in market.producers if one.name in shares)
        sales = some(f"{rounded(one.sold_ahead)} by {one.name}" for one in sellers)
        notes.append(f"Sold ahead, in MW: {sales}.")
        return market


def _lumped(market: Market, blocks: int, notes: list[str]) -> Market:
    if blocks < 1:
        raise InputError(f"--lump-blocks must be a whole number from 1 up, got {blocks}")
    lumped = market.lump_blocks(blocks)
    was, now = (sum(len(one.blocks) for one in each.producers) for each in (market, lumped))
    before, after = (rounded(AtCost(each).price) for each in (market, lumped))
    effect = f"stays {before}" if before == after else f"goes from {before} to {after}"
    notes.append(f"Lumped {was:,} blocks into {now:,}; the competitive price {effect}.")
    return lumped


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
