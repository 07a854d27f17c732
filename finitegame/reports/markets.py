"""A market, and its bounds, in words and in JSON."""

from dataclasses import asdict
from typing import Any

from rich.console import Group, RenderableType

from finitegame.analysis.bounds import Bounds
from finitegame.games.numbers import show
from finitegame.markets.model import Market
from finitegame.reports.text import counted, plain, printable, table

_MOST_PRODUCERS = 40


def heading(market: Market, suffix: str = "") -> RenderableType:
    grid, first = market.bids, market.demand[0]
    if len(market.demand) > 1:
        demand = counted(len(market.demand), "demand scenario")
    elif first.slope:
        demand = f"demand {show(first.intercept)} - {show(first.slope)} x price"
    else:
        demand = f"demand {show(first.intercept)}"
    facts = [
        counted(len(market.producers), "producer") + " and a fringe" * bool(market.fringe),
        f"capacity {show(market.capacity)}",
        demand,
        f"bids {show(grid.min)} to {show(grid.max)} by {show(grid.step)}",
        f"{market.ties} ties",
        *["no bids below cost"] * (not market.below_cost),
    ]
    return Group(
        plain(printable(market.name or "Market") + suffix, "bold"), plain(", ".join(facts))
    )


def bounds_line(bounds: Bounds | None, reason: str | None) -> RenderableType:
    if bounds is None:
        return plain(f"The bounds L and H are undefined: {reason}.")
    return plain(f"Bounds: L = {show(bounds.low)}, H = {show(bounds.high)}.")


def bounds_document(bounds: Bounds | None, reason: str | None) -> dict[str, Any]:
    return {"bounds": bounds and asdict(bounds), "bounds_reason": reason}


def bounds_view(market: Market, bounds: Bounds | None, reason: str | None) -> RenderableType:
    if bounds is None:
        return Group(heading(market), "", bounds_line(bounds, reason))
    pairs = list(zip(market.producers, bounds.producers, strict=True))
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
    return Group(
        heading(market),
        table(["Producer", "Capacity", "Cost", "Sells at cost", "b^L", "b^H"], rows),
        *[plain(f"{counted(hidden, 'other producer')} left out; --json lists all.")] * (hidden > 0),
        bounds_line(bounds, reason),
        plain(
            "b^L: the price at which selling everything earns what it can secure against truthful "
            "rivals.\nb^H: its highest profitable best reply to rivals that bid cost or one step "
            "more.\nL and H are the highest of these among the producers that sell.",
            "dim",
        ),
    )
