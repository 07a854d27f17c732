"""A market, and its bounds, in words and in JSON."""

from dataclasses import asdict
from fractions import Fraction
from typing import Any

from rich.console import Group, RenderableType

from finitegame.games.numbers import show
from finitegame.markets.contracts import net_market
from finitegame.markets.model import Market
from finitegame.methods.bounds import (
    OBJECTIONS,
    Bounds,
    cost_above_max,
    why_theorems_do_not_apply,
)
from finitegame.reports.text import counted, plain, printable, table

_MOST_PRODUCERS = 40
_DEFINITIONS = (
    "b^L: the price that a producer can secure although its rivals bid their cost.\n"
    "b^H: the highest price that it would set if its rivals bid just above cost.\n"
    "L and H: the highest of these among those that sell, or the price at such bids."
)


def _demand(market: Market) -> str:
    first = market.demand[0]
    if len(market.demand) > 1:
        return counted(len(market.demand), "demand scenario")
    if first.slope:
        return f"demand {show(first.intercept)} - {show(first.slope)} x price"
    return f"demand {show(first.intercept)}"


def heading(market: Market, suffix: str = "", demand: str | None = None) -> RenderableType:
    """The market's name and main facts. `demand` gives other words for its demand."""
    title = plain(printable(market.name or "Market") + suffix, "bold")
    return Group(title, plain(facts(market, demand)))


def facts(market: Market, demand: str | None = None) -> str:
    """What `heading` has under the name."""
    grid, anticipates = market.bids, " that anticipates" * (market.fringe_bids == "anticipate")
    sellers = counted(len(market.producers), "producer")
    said = [
        f"{sellers} and a fringe{anticipates}" if market.fringe else sellers,
        f"capacity {show(market.capacity)}",
        demand or _demand(market),
        *([f"{show(market.sold_ahead)} sold ahead"] if market.sold_ahead else []),
        f"bids {show(grid.min)} to {show(grid.max)} by {show(grid.step)}",
        f"{market.ties} ties",
    ]
    if not market.below_cost:
        said.append("no bids below cost")
    return ", ".join(said)


def bounds_line(bounds: Bounds | None, reason: str | None) -> RenderableType:
    if bounds is None:
        return plain(f"The bounds L and H are undefined: {reason}.")
    return plain(f"Bounds: L = {show(bounds.low)}, H = {show(bounds.high)}.")


def bounds_document(bounds: Bounds | None, reason: str | None) -> dict[str, Any]:
    return {"bounds": bounds and asdict(bounds), "bounds_reason": reason}


def bounds_view(market: Market, bounds: Bounds | None, reason: str | None) -> RenderableType:
    if bounds is None:
        return Group(heading(market), "", bounds_line(bounds, reason), plain(_way_out(market)))
    pairs = list(zip(net_market(market).producers, bounds.producers, strict=True))
    hidden = len(pairs) - _MOST_PRODUCERS
    if hidden > 0:
        pairs.sort(key=lambda pair: (pair[1].sells, pair[1].high, pair[1].low), reverse=True)
    rows = [
        (
            printable(p.name),
            show(p.capacity),
            show(p.cost),
            "yes" if b.sells else "no",
            show(b.low),
            show(b.high),
        )
        for p, b in pairs[:_MOST_PRODUCERS]
    ]
    headers = ["Producer", "Capacity", "Cost", "Sells at cost", "b^L", "b^H"]
    parts = [heading(market), table(headers, rows)]
    if hidden > 0:
        parts.append(plain(f"{counted(hidden, 'other producer')} left out; --json lists all."))
    parts += [bounds_line(bounds, reason), "", *map(plain, _meaning(market, bounds))]
    return Group(*parts, "", plain(_DEFINITIONS, "dim"))


def _way_out(market: Market) -> str:
    advice = "The command compare proves a range of prices for any market."
    if any(len(producer.blocks) > 1 for producer in market.producers):
        return f"{advice} For a fleet table, --blocks 1 merges each firm's plants."
    return advice


def _meaning(market: Market, bounds: Bounds) -> list[str]:
    """What the theorems that apply to this market say in plain words, and why others do not."""
    high, grid = show(bounds.high), market.bids
    unmet = {name: why_theorems_do_not_apply(market, name) for name in OBJECTIONS}
    if unmet["bid-upper"]:
        return [
            f"The theorems on L and H need priority ties. Under {market.ties} ties, no pay-as-bid "
            f"equilibrium accepts a bid above H+ = {show(bounds.high_any_ties)}."
        ]

    def up_to_high(low: Fraction) -> str:
        return high if low == bounds.high else f"from {show(low)} to {high}"

    cautious, lowest = "Without bids below cost,", max(bounds.low - grid.step, grid.min)
    sentences = [f"No pay-as-bid equilibrium accepts a bid above {high}."]
    if not unmet["clear-reaches"]:
        sentences.append(
            f"If bids below cost are allowed, some pay-as-clear equilibrium costs at least {high}."
        )
    if not unmet["clear-lower"]:
        prices = up_to_high(bounds.secure)
        sentences.append(f"{cautious} every pay-as-clear equilibrium costs {prices}.")
    if not unmet["bid-lower"]:
        sentences.append(f"{cautious} every pay-as-bid equilibrium costs {up_to_high(lowest)}.")
    elif not cost_above_max(market):
        # The proof of bid-lower gives this much with a fringe too, whose own bids may be lower.
        sentences.append(f"{cautious} no producer bids below {show(lowest)} under pay-as-bid.")
    if reasons := dict.fromkeys(filter(None, unmet.values())):
        sentences.append(f"The other theorems do not apply: {printable('; '.join(reasons))}.")
    return sentences
