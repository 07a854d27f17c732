"""Equilibrium prices along a sweep, and over the hours of a year. Only what is known is drawn."""

from collections.abc import Sequence
from itertools import accumulate
from math import isnan, nan
from typing import TYPE_CHECKING, Any

from finitegame.errors import InputError
from finitegame.games.numbers import ends, rounded
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis, label
from finitegame.reports.pictures.style import place
from finitegame.reports.sweeps import varied, what_is_missing
from finitegame.sweeps.plan import Sweep
from finitegame.sweeps.rows import SweepRow, proven_prices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKED = 40
_COMPETITIVE: dict[str, Any] = {"color": "0.55", "linewidth": 3, "label": "competitive"}
_KEY: dict[str, Any] = {"color": "0.3", "linestyle": "", "markersize": 6}
_UNITS = dict.fromkeys(("cap", "floor", "step"), " per MWh") | {
    "demand": ", MW",
    "capacity": ", MW",
}
_MARKS = {"none exists": "s", "none found": "d", "stopped": "X", "failed": "x", "not computed": "|"}
_RUNS_OFF = "range runs off the axis"
_STRIP = 0.045  # the height of one rule's marks, as a share of the prices shown

Rows = Sequence[SweepRow | None]


def plot_sweep(sweep: Sweep, ax: "Axes | None" = None) -> "Axes":
    """Draw each rule's cheapest and dearest equilibrium found, beside the competitive price.

    A dot is hollow where other equilibria may exist, and a bar then shows any proven limit that is
    near, or an arrow that the range runs off the axis. A value with no equilibrium breaks the line,
    and is marked in a strip below the prices.

    Parameters
    ----------
    sweep : Sweep
        As `sweep` returns it, finished or not.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import finitegame as fg
    >>> from matplotlib.figure import Figure
    >>> result = fg.sweep(fg.read_market("example:duopoly"), "demand", [3, 4], workers=1)
    >>> fg.plot_sweep(result, Figure().add_subplot()).get_xlabel()
    'Demand, MW'
    """
    style.require(sweep, Sweep, "a Sweep, which `sweep` returns")
    ax, xs = axis(ax), [place(value) for value in sweep.values]
    competitive = _of_any_rule(sweep, "competitive_price")
    ax.plot(xs, competitive, marker="_" if len(xs) == 1 else "", zorder=1, **_COMPETITIVE)
    limited, colours, view = False, style.rule_colours(sweep.rules), _view(sweep)
    for position, rule in enumerate(sweep.rules):
        rows, colour = _rows(sweep, rule), colours[rule]
        size = (7 if len(xs) <= _MOST_MARKED else 3.5) * 0.75**position
        _found(ax, xs, rows, rule, {"color": colour, "markersize": size})
        limited |= _limits(ax, sweep, rows, view, {"color": colour, "markersize": 1.6 * size})
    for letter, field in (("L", "low"), ("H", "high")):
        if _any_known(line := _of_any_rule(sweep, field)):
            ax.plot(xs, line, label=letter, zorder=4, **style.BOUND_STYLES[letter])
    if any(row.status == "incomplete" and row.found_cheapest is not None for row in sweep.rows):
        ax.plot([], [], marker="o", markerfacecolor="white", label="others may exist", **_KEY)
    if limited:
        ax.plot([], [], marker="_", label="proven limit", **_KEY)
    if any(row.approximate_price is not None for row in sweep.rows):
        ax.plot([], [], marker="+", label="approximate", **_KEY)
    if not _any_known(competitive):
        ax.set_yticks([])
    ax.update_datalim([(x, 0) for x in xs], updatey=False)
    ax.margins(y=0.1)
    _gaps(ax, xs, sweep, colours)
    words = varied(sweep)
    ax.set_xlabel(style.name(words[0].upper() + words[1:], 60) + _UNITS.get(sweep.vary, ""))
    return _finished(ax, sweep, f"Cheapest and dearest {_drawn(sweep)}")


def plot_price_duration(sweep: Sweep, ax: "Axes | None" = None) -> "Axes":
    """Draw for how many hours each rule's price is at least so high, beside the competitive price.

    A rule has a curve for its cheapest and one for its dearest equilibria found. An approximate
    price is dotted. A level with no price leaves a gap, at the rank of its demand.

    Parameters
    ----------
    sweep : Sweep
        A sweep over a `DemandSeries`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the sweep is over a list of values, which have no hours.

    Examples
    --------
    >>> import finitegame as fg
    >>> from matplotlib.figure import Figure
    >>> market, series = fg.read_market("example:duopoly"), fg.read_demand([3, 4, 4])
    >>> result = fg.sweep(market, "demand", series, workers=1)
    >>> float(fg.plot_price_duration(result, Figure().add_subplot()).get_xlim()[1])
    3.0
    """
    style.require(sweep, Sweep, "a Sweep, which `sweep` returns")
    if sweep.series is None or sweep.year is None:
        raise InputError("this picture needs a sweep over a series, as from read_demand(path)")
    ax, hours = axis(ax), [style.place(level.hours) for level in sweep.levels]
    xs, ys, _ = _duration_curve(hours, _of_any_rule(sweep, "competitive_price"))
    ax.plot(xs, ys, zorder=1, **_COMPETITIVE)
    for rule, cost in sweep.year.rules.items():
        rows, colour, curves = _rows(sweep, rule), style.rule_colours(sweep.rules)[rule], []
        approximate = _prices(rows, "approximate_price")
        for field in ("found_cheapest", "found_dearest"):
            pairs = zip(_prices(rows, field), approximate, strict=True)
            xs, ys, levels = _duration_curve(hours, [b if isnan(a) else a for a, b in pairs])
            proven = [y if isnan(approximate[k]) else nan for y, k in zip(ys, levels, strict=True)]
            if cost.approximate_hours:
                ax.plot(xs, ys, ":", color=colour, linewidth=1.4)
            (line,) = ax.plot(xs, proven, color=colour, linewidth=1.4)
            curves.append((xs, ys))
        gap = f" (no price in {rounded(cost.unpriced_hours)} h)" if cost.unpriced_hours else ""
        line.set_label(label(rule) + gap)
        _shade(ax, *curves, colour=colour)
    if any(cost.approximate_hours for cost in sweep.year.rules.values()):
        ax.plot([], [], ":", color="0.3", label="approximate")
    ax.set(xlim=(0, style.place(sweep.series.hours)), xlabel="Hours with at least this price")
    return _finished(ax, sweep, f"Duration of the cheapest and dearest {_drawn(sweep)}")


def _drawn(sweep: Sweep) -> str:
    kind = "pure equilibrium" if sweep.pure else "equilibrium"
    return f"{kind} price" if sweep.complete else f"{kind} found"


def _finished(ax: "Axes", sweep: Sweep, title: str) -> "Axes":
    ax.set_ylabel(style.PRICE)
    ax.xaxis.set_major_formatter(style.tick)
    ax.yaxis.set_major_formatter(style.tick)
    style.title(ax, sweep.market.name, title)
    entries = ax.get_legend_handles_labels()[1]
    style.legend(ax, 2 if max(map(len, entries)) > 18 else 3)
    return ax


def _rows(sweep: Sweep, rule: str) -> Rows:
    by_value = {row.value: row for row in sweep.rows if row.rule == rule}
    return [by_value.get(value) for value in sweep.values]


def _prices(rows: Rows, field: str) -> list[float]:
    """One figure of each row, or NaN, which Matplotlib neither draws nor joins."""
    figures = (getattr(row, field, None) for row in rows)
    return [nan if figure is None else place(figure) for figure in figures]


def _of_any_rule(sweep: Sweep, field: str) -> list[float]:
    by_value = {row.value: row for row in sweep.rows if getattr(row, field) is not None}
    return _prices([by_value.get(value) for value in sweep.values], field)


def _any_known(line: list[float]) -> bool:
    return not all(map(isnan, line))


def _found(ax: "Axes", xs: list[float], rows: Rows, rule: str, look: dict[str, Any]) -> None:
    lines = [_prices(rows, field) for field in ("found_cheapest", "found_dearest")]
    is_open = [row is not None and row.status == "incomplete" for row in rows]
    for line, name in zip(lines, (label(rule), None), strict=True):
        ax.plot(xs, line, "o-", linewidth=1.2, label=name, **look)
        hollow = [y if hole else nan for y, hole in zip(line, is_open, strict=True)]
        ax.plot(xs, hollow, "o", markerfacecolor="white", **look)
    ax.fill_between(xs, lines[0], lines[1], color=look["color"], alpha=0.18, linewidth=0)
    ax.plot(xs, _prices(rows, "approximate_price"), "+", **look)


def _outer_ends(sweep: Sweep, row: SweepRow | None) -> list[float]:
    """The proven ends of a row that is open."""
    prices = proven_prices(row, sweep.pure) if row and row.status == "incomplete" else None
    return [place(ends(prices[0])[0]), place(ends(prices[1])[1])] if prices else []


def _view(sweep: Sweep) -> tuple[float, float]:
    fields = "competitive_price", "found_cheapest", "found_dearest", "approximate_price"
    known = [y for field in fields for y in _prices(sweep.rows, field) if not isnan(y)]
    limits = [end for row in sweep.rows for end in _outer_ends(sweep, row)]
    return style.in_view(known or limits or [0], limits)


def _limits(
    ax: "Axes", sweep: Sweep, rows: Rows, view: tuple[float, float], look: dict[str, Any]
) -> bool:
    """Mark the outer ends of open rows, with an arrow for one out of `view`. Whether any has."""
    marks: dict[str, list[tuple[float, float]]] = {}
    for row in filter(None, rows):
        founds = row.found_cheapest, row.found_dearest
        for limit, found in zip(_outer_ends(sweep, row), founds, strict=False):
            x, y = place(row.value), min(max(limit, view[0]), view[1])
            marks.setdefault("_" if y == limit else "^" if y < limit else "v", []).append((x, y))
            if found is not None:
                ax.vlines(x, y, place(found), look["color"], alpha=0.4, linewidth=0.8)
    for marker, points in marks.items():
        size = look["markersize"] * (1 if marker == "_" else 0.6)
        ax.plot(*zip(*points, strict=True), marker, alpha=0.7, **look | {"markersize": size})
    if marks.keys() - {"_"} and _RUNS_OFF not in ax.get_legend_handles_labels()[1]:
        ax.plot([], [], marker="^", label=_RUNS_OFF, **_KEY)
    return "_" in marks


def _gaps(ax: "Axes", xs: list[float], sweep: Sweep, colours: dict[str, str]) -> None:
    """Mark the values that have no price, in a strip that the price axis does not reach."""
    missing: dict[str, dict[str, list[float]]] = {}
    for rule in sweep.rules:
        for x, row in zip(xs, _rows(sweep, rule), strict=True):
            if row is None or row.found_cheapest is row.approximate_price is None:
                why = what_is_missing(row) if row else "not computed"
                missing.setdefault(rule, {}).setdefault(why, []).append(x)
    if not missing:
        return
    ax.autoscale_view()
    low, high = ax.get_ylim()
    height = _STRIP * (high - low)
    bottom = low - height * (len(missing) + 1)
    ticks = [y for y in ax.get_yticks() if low + height / 2 <= y <= high]
    ax.axhspan(bottom, low, color="0.93", zorder=0)
    ax.set_yticks(ticks)
    ax.set_yticks([(bottom + low) / 2], ["no price"], minor=True, fontsize="small")
    ax.tick_params(axis="y", which="minor", length=0)
    ax.set_ylim(bottom, high)
    for position, (rule, by_reason) in enumerate(missing.items(), 1):
        for why, where in by_reason.items():
            ax.plot(
                where,
                [low - position * height] * len(where),
                _MARKS[why],
                color=colours[rule],
                markersize=5,
                markevery=None if len(xs) <= _MOST_MARKED else 0.02,
                markerfacecolor="none",
                label=f"{label(rule)}: {why}",
            )


def _duration_curve(
    hours: list[float], prices: list[float]
) -> tuple[list[float], list[float], list[int]]:
    """The corners of a staircase from the highest price down, and the level behind each."""
    by_demand = range(len(prices) - 1, -1, -1)
    by_price = iter(
        sorted((k for k in by_demand if not isnan(prices[k])), key=lambda k: -prices[k])
    )
    order = [k if isnan(prices[k]) else next(by_price) for k in by_demand]
    edges = [0.0, *accumulate(hours[k] for k in order)]
    levels = [k for k in order for _ in range(2)]
    return [x for x in edges for _ in range(2)][1:-1], [prices[k] for k in levels], levels


def _shade(ax: "Axes", *staircases: tuple[list[float], list[float]], colour: str) -> None:
    """Fill the space between two staircases, whose steps may end at different hours."""
    import numpy as np

    edges = np.unique([xs for xs, _ in staircases])
    middles = (edges[:-1] + edges[1:]) / 2
    lower, upper = (
        np.repeat(np.array(ys)[np.searchsorted(xs, middles)], 2) for xs, ys in staircases
    )
    ax.fill_between(np.repeat(edges, 2)[1:-1], lower, upper, color=colour, alpha=0.18, linewidth=0)
