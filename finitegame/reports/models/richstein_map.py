"""Richstein, Lorenz and Neuhoff's profits over the two costs: as a table, JSON and contour maps."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.console import Group, RenderableType

from finitegame.errors import InputError, suggestion
from finitegame.games.numbers import rounded
from finitegame.reports.models.regions import mark, on_lattice
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.text import counted, plain, table
from finitegame.theory.continuous.richstein import FORMATS, PLANTS, Plant, ProfitMap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.contour import ContourSet
    from matplotlib.figure import Figure

_MARKERS = {"OCGT": "^", "CCGT": "s", "Coal": "o"}
_PROFIT_LEVELS = (0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1)
"""As shares of the highest price, which is also the most that a plant can expect."""
_RATIO_LEVELS = (0, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 1)
_INCHES = (14.0, 7.0)


def document(result: ProfitMap) -> dict[str, Any]:
    return {
        "points": [
            {"start_cost": start, "variable_cost": variable, "profits": profits}
            for (start, variable), profits in result.points.items()
        ]
    }


def view(result: ProfitMap) -> RenderableType:
    rows = []
    for name in FORMATS[:-1]:
        ratios = result.ratios(name)
        worst = min(ratios, key=ratios.__getitem__)
        lost = {costs: one["multi-part"] - one[name] for costs, one in result.points.items()}
        dearest = max(lost, key=lost.__getitem__)
        at = [", ".join(map(rounded, costs)) for costs in (worst, dearest)]
        rows.append((name, rounded(ratios[worst]), at[0], rounded(lost[dearest]), at[1]))
    place = "At start, variable"
    return Group(
        plain("Where each format does worst against a multi-part bid", "bold"),
        plain(
            f"Among {counted(len(result.points), 'pair')} of a start cost and a variable cost, "
            f"each from 0 to {rounded(result.max_price)}."
        ),
        table(["Format", "Lowest ratio", place, "Greatest loss", place], rows),
    )


def plot_profit_map(
    result: ProfitMap,
    bid_format: str,
    ax: "Axes | None" = None,
    *,
    ratio: bool = False,
    plants: Mapping[str, Plant] | None = None,
) -> "Axes":
    """Draw one format's contours over start and variable cost, with the paper's plants marked.

    Parameters
    ----------
    result : ProfitMap
        The result of `richstein.profit_map`.
    bid_format : {"simple", "block", "simple or block", "multi-part"}
        The format to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    ratio : bool, default False
        Whether to draw the ratio to a multi-part bid's profit instead of the expected profit. The
        map is blank where no format earns anything.
    plants : dict of str to Plant, optional
        Further plants to mark, with a star.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the format is unknown.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.richstein import profit_map
    >>> ax = plot_profit_map(profit_map(steps=10), "block", Figure().add_subplot(), ratio=True)
    >>> ax.get_title()
    'Block: ratio to multi-part'
    """
    style.require(result, ProfitMap, "the result of richstein.profit_map")
    if bid_format not in FORMATS:
        hint = suggestion(str(bid_format), FORMATS)
        raise InputError(f"unknown bid format {bid_format!r}; {hint}")
    ax = axis(ax)
    bands = _draw(ax, result, bid_format, ratio, plants or {})
    ax.figure.colorbar(bands, ax=ax, format="%g")
    style.legend(ax, 4)
    return ax


def plot_profit_maps(
    result: ProfitMap,
    figure: "Figure | None" = None,
    *,
    plants: Mapping[str, Plant] | None = None,
) -> "Figure":
    """Draw all seven contour maps: four formats' profits, and three ratios to multi-part bids.

    Parameters
    ----------
    result : ProfitMap
        The result of `richstein.profit_map`.
    figure : matplotlib.figure.Figure, optional
        A figure to clear, resize and draw on. The default is a new one.
    plants : dict of str to Plant, optional
        Plants to mark with a star, beside the paper's.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.richstein import profit_map
    >>> plot_profit_maps(profit_map(steps=10), Figure()).axes[2].get_title()
    'Simple or block: expected profit'
    """
    style.require(result, ProfitMap, "the result of richstein.profit_map")
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.clear()
    figure.set(layout_engine="constrained", size_inches=_INCHES)
    above, below = figure.subplots(2, len(FORMATS))
    for ax, name in zip(above, FORMATS, strict=True):
        bands = _draw(ax, result, name, False, plants or {})
    figure.colorbar(bands, ax=above, format="%g", label="Expected profit", pad=0.01)
    for ax, name in zip(below[:-1], FORMATS[:-1], strict=True):
        bands = _draw(ax, result, name, True, plants or {})
    figure.colorbar(bands, ax=below, format="%g", label="Ratio to multi-part", pad=0.01)
    below[-1].set_axis_off()
    below[-1].legend(
        *above[0].get_legend_handles_labels(),
        loc="center",
        frameon=False,
        title=f"Prices are uniform from 0 to {rounded(result.max_price)}.\n"
        "The paper's plants have a hot and\na cold start, and two variable costs.\n",
    )
    return figure


def _draw(
    ax: "Axes", result: ProfitMap, bid_format: str, ratio: bool, plants: Mapping[str, Plant]
) -> "ContourSet":
    """One map with no legend. The result is what a colour bar needs."""
    from matplotlib import colormaps

    top = float(result.max_price)
    if ratio:
        values, levels = result.ratios(bid_format), np.array(_RATIO_LEVELS)
    else:
        values = {costs: profits[bid_format] for costs, profits in result.points.items()}
        levels = top * np.array(_PROFIT_LEVELS)
    lattice = on_lattice({costs: float(value) for costs, value in values.items()})
    shades = colormaps["Oranges_r" if ratio else "Blues"]
    # Only the lighter part of each scale is used, so that black lines and marks stay visible.
    colours = shades(np.linspace(*((0.15, 0.95) if ratio else (0.03, 0.85)), len(levels) - 1))
    bands = ax.contourf(*lattice, levels=levels, colors=colours)
    ax.contour(*lattice, levels=levels[1:-1], colors="0.2", linewidths=0.5)
    for technology, marker in _MARKERS.items():
        costs = [vars(one).values() for name, one in PLANTS.items() if name.startswith(technology)]
        across, up = np.array([list(pair) for pair in costs], dtype=float).T
        ax.plot(across, up, marker, color="black", mec="white", mew=0.5, ms=5, label=technology)
    for name, plant in plants.items():
        style.require(plant, Plant, "a richstein.Plant for each name in `plants=`")
        mark(ax, (plant.start_cost, plant.variable_cost), style.name(name), fill="none")
    ax.set(xlim=(0, top), ylim=(0, top), xlabel="Start cost", ylabel="Variable cost")
    what = "ratio to multi-part" if ratio else "expected profit"
    style.title(ax, "", f"{bid_format.capitalize()}: {what}")
    return bands
