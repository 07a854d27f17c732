"""Prices under caps and floors as tables, JSON and pictures."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.games.numbers import rounded, written
from finitegame.markets.rules import CLEAR
from finitegame.reports.markets import heading
from finitegame.reports.models import common
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import RULE_COLOURS, axis, label
from finitegame.reports.text import counted, plain, printable, table
from finitegame.theory.boom import Prediction, Prices, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CREDIT = "Pay-as-clear. The continuous cases are from Boom (2015), a preliminary paper."
_GRID, _CONTINUOUS = RULE_COLOURS[CLEAR], style.COLOURS[1]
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
        (printable(p.name), *map(rounded, (p.capacity, p.floor, p.cap, *firm[1:])))
        for p, firm in zip(result.market.producers, continuous.firms, strict=True)
    ]
    headers = ["Producer", "Capacity", "Floor", "Cap", "Best price", "Per unit", "Critical floor"]
    bids = dict(zip(result.grid, result.bids, strict=True))
    rows = [
        (
            rounded(price),
            "-" if continuous.prices is None else "yes" if price in continuous.prices else "no",
            "yes" if price in bids else "no" if result.complete else "not found",
            ", ".join(map(written, bids.get(price, ()))),
        )
        for price in sorted({*bids, *(continuous.prices or ())})
    ]
    thresholds = ", ".join(
        f"{key} = {rounded(value)}" for key, value in continuous.thresholds.items()
    )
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
            return ", ".join(f"the {sweep.limit}" if x == value else rounded(x) for x in prices)

        grid = listed(point.grid) if point.complete else f"{listed(point.grid)} (may miss some)"
        return point.continuous.case or "none", listed(point.continuous.prices or ()) or "-", grid

    rows = []
    for same, group in groupby(sweep.points, cells):
        first, *rest = group
        rows.append((" to ".join(map(written, [first, *rest[-1:]])), *same))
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
    """Draw the equilibrium prices against the cap or floor, with continuous and with grid bids.

    Parameters
    ----------
    sweep : Sweep
        The result of `boom.vary`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame import read_market
    >>> from finitegame.theory import boom
    >>> sweep = boom.vary(read_market("example:boom"), "floor")
    >>> plot_sweep(sweep, Figure().add_subplot()).get_xlabel()
    'Floor on all producers'
    """
    style.require(sweep, Sweep, "the result of boom.vary")
    ax = axis(ax)
    values = [style.place(value) for value in sweep.points]
    ax.plot(values, values, color="0.6", linestyle=":", label=f"price = {sweep.limit}")
    _dots(ax, sweep.points.items())
    title = f"Prices as the {sweep.limit} moves"
    if not sweep.complete:
        title += " (incomplete)"
    across = label(f"{sweep.limit.capitalize()} on {_whom(sweep)}")
    return common.finish(ax, title, sweep.market.name, across, "Pure equilibrium price")


def plot_prices(result: Prices, ax: "Axes | None" = None) -> "Axes":
    """Draw one market's equilibrium prices, with continuous and with grid bids, and its limits.

    Parameters
    ----------
    result : Prices
        The result of `boom.prices`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame import read_market
    >>> from finitegame.theory import boom
    >>> result = boom.prices(read_market("example:boom-selective-cap"))
    >>> plot_prices(result, Figure().add_subplot()).get_legend_handles_labels()[1]
    ['continuous bids', 'grid bids', 'cap']
    """
    style.require(result, Prices, "the result of boom.prices")
    ax = axis(ax)
    market = result.market
    _dots(ax, [(Fraction(0), replace(result, grid=()))])
    _dots(ax, [(Fraction(1), replace(result, continuous=Prediction(None, "", None)))])
    for name, line in (("cap", "--"), ("floor", ":")):
        for k, limit in enumerate({getattr(p, name) for p in market.producers} - {None}):
            ax.axhline(
                style.place(limit), color="0.6", ls=line, label=None if k else name, zorder=1
            )
    case = result.continuous.case or "no case applies"
    grid = f"step {written(market.bids.step)}"
    if not result.complete:
        grid += ", incomplete"
    ax.set_xticks([0, 1], [f"Continuous ({case})", f"Grid ({grid})"])
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.set_xlim(-0.5, 1.5)
    return common.finish(ax, "Pay-as-clear prices", market.name, "", "Pure equilibrium price", 4)


def _dots(ax: "Axes", points: Iterable[tuple[Fraction, Prices]]) -> None:
    pairs = list(points)
    size = max(2.0, min(9.0, 300 / max(1, len(pairs))))
    continuous = [(x, price) for x, point in pairs for price in point.continuous.prices or ()]
    grid = [(x, price) for x, point in pairs for price in point.grid]
    for name, dots, look in (
        ("continuous bids", continuous, {"color": _CONTINUOUS, "mfc": "none", "ms": size}),
        ("grid bids", grid, {"color": _GRID, "ms": size / 2}),
    ):
        if dots:
            xs, ys = ([style.place(dot[k]) for dot in dots] for k in (0, 1))
            ax.plot(xs, ys, "o", label=name)[0].set(**look)


def _whom(sweep: Sweep) -> str:
    names = sweep.producers
    if len(names) == len(sweep.market.producers):
        return "all producers"
    return ", ".join(names) if len(names) <= _MOST_NAMES else counted(len(names), "producer")


def _status(reason: str | None) -> RenderableType:
    return plain(f"Incomplete: {reason}." if reason else "The grid has no other pure price.")
