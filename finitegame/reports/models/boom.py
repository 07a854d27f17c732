"""Prices under caps and floors as tables, JSON and pictures."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.games.numbers import Number, show
from finitegame.reports.markets import heading
from finitegame.reports.pictures.canvas import RULE_COLOURS, axis, label
from finitegame.reports.text import counted, plain, printable, table
from finitegame.theory.boom import Prediction, Prices, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CREDIT = "Pay-as-clear. The continuous cases are from Boom (2015), a preliminary paper."
_GRID, _CONTINUOUS = RULE_COLOURS["pay-as-clear"], "#E69F00"
_MOST_NAMES = 3


def prices_document(result: Prices) -> dict[str, Any]:
    continuous = result.continuous
    return {
        "players": [producer.name for producer in result.market.producers],
        **_point_document(result),
        "thresholds": continuous.thresholds,
        "firms": [firm._asdict() for firm in continuous.firms],
    }


def sweep_document(sweep: Sweep) -> dict[str, Any]:
    return {
        "players": [producer.name for producer in sweep.market.producers],
        "limit": sweep.limit,
        "producers": sweep.producers,
        "complete": sweep.complete,
        "reason": sweep.reason,
        "points": [{"value": value, **_point_document(p)} for value, p in sweep.points.items()],
    }


def _point_document(result: Prices) -> dict[str, Any]:
    continuous = result.continuous
    return {
        "continuous": {key: getattr(continuous, key) for key in ("case", "reason", "prices")},
        "grid": result.grid,
        "bids": result.bids,
        "complete": result.complete,
        "reason": result.reason,
    }


def prices_view(result: Prices) -> RenderableType:
    continuous = result.continuous
    firms = [
        (printable(p.name), *map(_cell, (p.capacity, p.floor, p.cap, *firm[1:])))
        for p, firm in zip(result.market.producers, continuous.firms, strict=True)
    ]
    headers = ["Producer", "Capacity", "Floor", "Cap", "Best price", "Per unit", "Critical floor"]
    bids = dict(zip(result.grid, result.bids, strict=True))
    rows = [
        (
            show(price),
            "-" if continuous.prices is None else "yes" if price in continuous.prices else "no",
            "yes" if price in bids else "no" if result.complete else "not found",
            ", ".join(map(str, bids.get(price, ()))),
        )
        for price in sorted({*bids, *(continuous.prices or ())})
    ]
    thresholds = ", ".join(f"{key} = {show(value)}" for key, value in continuous.thresholds.items())
    return Group(
        heading(result.market),
        table(headers, firms),
        plain(f"{continuous.case or 'No case applies'}: {continuous.reason}.", "bold"),
        plain(f"{thresholds}."),
        table(["Price", "Continuous bids", "On the grid", "Grid bids that give it"], rows),
        _status(result.reason),
        plain(
            "Best price: what it would set, with no limit, if its rivals sold in full.\n"
            "Per unit: its profit at that price, per unit of capacity.\n"
            "Critical floor: above this general floor it would rather bid the floor.\n"
            f"pbar: the price at which all capacity sells.\n{_CREDIT}",
            "dim",
        ),
    )


def sweep_view(sweep: Sweep) -> RenderableType:
    def cells(value: Fraction) -> tuple[str, ...]:
        point = sweep.points[value]

        def listed(prices: Iterable[Fraction]) -> str:
            return ", ".join(f"the {sweep.limit}" if x == value else show(x) for x in prices)

        grid = listed(point.grid) + " (may miss some)" * (not point.complete)
        return point.continuous.case or "none", listed(point.continuous.prices or ()) or "-", grid

    rows = []
    for same, group in groupby(sweep.points, cells):
        first, *rest = group
        rows.append((f"{first} to {rest[-1]}" if rest else str(first), *same))
    predictions = [point.continuous for point in sweep.points.values()]
    uncovered = dict.fromkeys(one.reason for one in predictions if one.case is None)
    return Group(
        heading(sweep.market, f": {sweep.limit} on {printable(_whom(sweep))}"),
        table([sweep.limit.capitalize(), "Case", "Continuous prices", "Grid prices"], rows),
        *(plain(f"Case none: {reason}.") for reason in uncovered),
        _status(sweep.reason),
        plain(_CREDIT, "dim"),
    )


def plot_sweep(sweep: Sweep, ax: "Axes | None" = None) -> "Axes":
    """The equilibrium prices against the cap or floor, on the grid and with continuous bids."""
    ax = axis(ax)
    values = [float(value) for value in sweep.points]
    ax.plot(values, values, color="0.6", linestyle=":", label=f"price = {sweep.limit}")
    _dots(ax, sweep.points.items())
    ax.set_xlabel(label(f"{sweep.limit.capitalize()} on {_whom(sweep)}"))
    ax.set_ylabel("Pure equilibrium price")
    ax.set_title(label(sweep.market.name or "Market") + " (incomplete)" * (not sweep.complete))
    ax.legend(frameon=False)
    return ax


def plot_prices(result: Prices, ax: "Axes | None" = None) -> "Axes":
    """The equilibrium prices of one market, with continuous bids and on the grid."""
    ax = axis(ax)
    market = result.market
    _dots(ax, [(Fraction(0), replace(result, grid=()))])
    _dots(ax, [(Fraction(1), replace(result, continuous=Prediction(None, "", None)))])
    for name, style in (("cap", "--"), ("floor", ":")):
        for k, limit in enumerate({getattr(p, name) for p in market.producers} - {None}):
            ax.axhline(float(limit), color="0.6", ls=style, label=None if k else name, zorder=1)
    case = result.continuous.case or "no case applies"
    grid = f"step {market.bids.step}" + ", incomplete" * (not result.complete)
    ax.set_xticks([0, 1], [f"Continuous ({case})", f"Grid ({grid})"])
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.set(xlim=(-0.5, 1.5), ylabel="Pure equilibrium price", title=label(market.name or "Market"))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    return ax


def _dots(ax: "Axes", points: Iterable[tuple[Fraction, Prices]]) -> None:
    pairs = list(points)
    size = max(2.0, min(9.0, 300 / max(1, len(pairs))))
    continuous = [(x, price) for x, point in pairs for price in point.continuous.prices or ()]
    grid = [(x, price) for x, point in pairs for price in point.grid]
    for name, dots, style in (
        ("continuous bids", continuous, {"color": _CONTINUOUS, "mfc": "none", "ms": size}),
        ("grid bids", grid, {"color": _GRID, "ms": size / 2}),
    ):
        if dots:
            xs, ys = ([float(dot[k]) for dot in dots] for k in (0, 1))
            ax.plot(xs, ys, "o", label=name)[0].set(**style)


def _whom(sweep: Sweep) -> str:
    names = sweep.producers
    if len(names) == len(sweep.market.producers):
        return "all producers"
    return ", ".join(names) if len(names) <= _MOST_NAMES else counted(len(names), "producer")


def _status(reason: str | None) -> RenderableType:
    return plain(f"Incomplete: {reason}." if reason else "The grid has no other pure price.")


def _cell(number: Number | None) -> str:
    return "-" if number is None else show(number)
