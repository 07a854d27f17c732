"""Federico and Rahman's monopoly over uncertainty and cost slope: as a table, JSON and pictures."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.games.numbers import percent, rounded
from finitegame.reports.models import common
from finitegame.reports.models.regions import Point, draw_regions, mark
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.text import counted, plain, table
from finitegame.theory.continuous.federico_rahman import CaseMap, Effects

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CASES = {
    "Ia": "Ia: flat",
    "Ib": "Ib: flat, then rising",
    "II": "II: rising",
    "III": "III: flat, always sells",
    "IV": "IV: flat, may sell nothing",
}
_CHANGES = {1: "rises", 0: "stays", -1: "falls"}
_EFFECT_COLOURS = {
    "raises welfare": "#009E73",
    "raises the price paid": "#D55E00",
    "raises both": "#CC79A7",
    "raises neither": "0.88",
}


def document(result: CaseMap) -> dict[str, Any]:
    return {
        "points": [
            {"high_over_low": ratio, "cost_over_price_slope": slope, **effects._asdict()}
            for (ratio, slope), effects in result.points.items()
        ]
    }


def view(result: CaseMap) -> RenderableType:
    counts = Counter(result.points.values())
    ordered = sorted(counts, key=lambda one: (list(_CASES).index(one.case), one))
    rows = [
        (
            one.case,
            _CHANGES[one.paid_price],
            _CHANGES[one.welfare],
            percent(counts[one] / counts.total(), 2),
        )
        for one in ordered
    ]
    ratio, slope = map(rounded, max(result.points))
    return Group(
        plain("What pay-as-bid does under monopoly", "bold"),
        plain(
            f"For high/low up to {ratio} and cost_slope/price_slope up to {slope}, "
            f"decided exactly at {counted(len(result.points), 'point')}."
        ),
        table(["Case", "Price paid", "Welfare", "Share of the map"], rows),
    )


def plot_cases(result: CaseMap, ax: "Axes | None" = None, *, name: str = "") -> "Axes":
    """Draw the monopolist's cases under pay-as-bid, over demand uncertainty and cost slope.

    Parameters
    ----------
    result : CaseMap
        The result of `federico_rahman.case_map`. A star marks its industry, if it has one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    name : str, optional
        The marked industry's name in the legend.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.federico_rahman import case_map
    >>> plot_cases(case_map(steps=10), Figure().add_subplot()).get_title()
    "The monopolist's pay-as-bid curve"
    """
    style.require(result, CaseMap, "the result of federico_rahman.case_map")
    regions = {point: _CASES[effects.case] for point, effects in result.points.items()}
    colours = dict(zip(_CASES.values(), style.COLOURS, strict=False))
    return _draw(axis(ax), result, regions, colours, "The monopolist's pay-as-bid curve", name)


def plot_effects(result: CaseMap, ax: "Axes | None" = None, *, name: str = "") -> "Axes":
    """Draw where pay-as-bid raises the price paid to a monopolist, and where it raises welfare.

    Parameters
    ----------
    result : CaseMap
        The result of `federico_rahman.case_map`. A star marks its industry, if it has one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    name : str, optional
        The marked industry's name in the legend.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.federico_rahman import case_map
    >>> ax = plot_effects(case_map(steps=10), Figure().add_subplot())
    >>> ax.get_legend_handles_labels()[1]
    ['raises welfare', 'raises the price paid', 'raises neither']
    """
    style.require(result, CaseMap, "the result of federico_rahman.case_map")
    regions = {point: _raised(effects) for point, effects in result.points.items()}
    title = "What pay-as-bid does under monopoly"
    return _draw(axis(ax), result, regions, _EFFECT_COLOURS, title, name)


def _raised(effects: Effects) -> str:
    if effects.paid_price > 0:
        return "raises both" if effects.welfare > 0 else "raises the price paid"
    return "raises welfare" if effects.welfare > 0 else "raises neither"


def _draw(
    ax: "Axes",
    result: CaseMap,
    regions: Mapping[Point, str],
    colours: Mapping[str, str],
    title: str,
    name: str,
) -> "Axes":
    draw_regions(ax, regions, colours)
    if result.marked:
        mark(ax, result.marked, style.name(name) or "this industry")
    ratio, slope = map(float, max(result.points))
    ax.set(xlim=(1, ratio), ylim=(0, slope))
    across, up = "Uncertainty of demand, high / low", "Slope of cost / slope of demand"
    return common.finish(ax, title, "", across, up, columns=2)
