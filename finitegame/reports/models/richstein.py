"""Richstein, Lorenz and Neuhoff's bid formats as tables, JSON and pictures."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.errors import InputError
from finitegame.formats.model_file import RichsteinSetup
from finitegame.games.numbers import rounded, told_apart
from finitegame.reports.models import common
from finitegame.reports.models.richstein_map import plot_profit_map, plot_profit_maps
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.text import plain, table
from finitegame.theory.continuous.richstein import Comparison, Retrading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_areas", "plot_profit_map", "plot_profit_maps", "plot_profits"]

_AREAS = {
    "A": ("runs one period, should run none", "#E69F00"),
    "B": ("runs one period, should run both", "#56B4E9"),
    "C": ("runs both, should run none", "#D55E00"),
    "D": ("runs none, should run one", "#009E73"),
    "E": ("runs both, should run one", "#CC79A7"),
    "F": ("runs none, should run both", "#0072B2"),
    "other": ("any other wrong schedule", "#F0E442"),
}
_TRADES = {"A": "buy back one period", "B": "sell the other period", "C": "buy back both"}


def _law(result: Comparison) -> dict[str, Any]:
    if isinstance(result.prices, Fraction):
        return {"max_price": result.prices}
    return {"price_pairs": len(result.prices)}


def _offers(result: Comparison) -> dict[str, Any]:
    return {kind: offer._asdict() for kind, offer in result.offers.items()}


def _profits(result: Comparison) -> list[str]:
    return told_apart([offer.profit for offer in result.offers.values()])


def document(
    setup: RichsteinSetup,
    result: Comparison,
    trade: Retrading | None,
    plants: Mapping[str, Comparison],
) -> dict[str, Any]:
    return {
        "model": "richstein",
        "name": setup.name,
        "parameters": vars(result.plant) | _law(result) | setup.trade,
        "arithmetic": "exact",
        "offers": _offers(result),
        "areas": {name: vars(area) for name, area in result.areas.items()},
        "retrading": trade and vars(trade),
        "plants": {k: vars(one.plant) | {"offers": _offers(one)} for k, one in plants.items()},
        **common.claims_document(result.claims),
    }


def view(
    setup: RichsteinSetup,
    result: Comparison,
    trade: Retrading | None,
    plants: Mapping[str, Comparison],
) -> RenderableType:
    offers = [
        (kind, ", ".join("none" if bid is None else rounded(bid) for bid in offer.bids), profit)
        for (kind, offer), profit in zip(result.offers.items(), _profits(result), strict=True)
    ]
    areas = [
        (name, area.format, _AREAS[name][0], rounded(area.probability), rounded(area.loss))
        for name, area in result.areas.items()
    ]
    parameters = vars(result.plant) | _law(result) | setup.trade
    shown = [
        common.heading("Richstein, Lorenz and Neuhoff", setup.name, parameters),
        plain("Per unit of capacity. The results are exact, and ~ marks a number shown rounded."),
        table(["Format", "Best bids", "Expected profit"], offers),
        plain("Where profit is lost against a multi-part bid", "bold"),
        table(["Area", "Format", "The plant", "Probability", "Expected loss"], areas),
    ]
    if trade:
        rows = [(area, _TRADES[area], rounded(limit)) for area, limit in trade.thresholds.items()]
        shown += [
            plain(f"Retrading, with the price just at the simple bid {rounded(trade.bid)}", "bold"),
            table(["Area", "Trade", "Pays if the price impact per unit is below"], rows),
        ]
    if plants:
        profits = [
            (name, *map(rounded, vars(one.plant).values()), *_profits(one))
            for name, one in plants.items()
        ]
        shown += [
            plain("Expected profit of the paper's plants at these prices", "bold"),
            table(["Plant", "Start", "Variable", *result.offers], profits),
        ]
    return Group(*shown, common.claims_view(result.claims))


def plot_profits(result: Comparison, ax: "Axes | None" = None, *, name: str = "") -> "Axes":
    """Draw each format's expected profit as a bar, topped up by what it loses in each area.

    Parameters
    ----------
    result : Comparison
        The result of `richstein.compare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    name : str, optional
        A name for the title.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.richstein import Plant, compare
    >>> plot_profits(compare(Plant(28, 16.9), 100), Figure().add_subplot()).get_title()
    'What each bid format earns'
    """
    style.require(result, Comparison, "the result of richstein.compare")
    ax = axis(ax)
    tops = {kind: float(offer.profit) for kind, offer in result.offers.items()}
    ax.bar(list(tops), list(tops.values()), color="0.7", label="expected profit")
    for letter, area in result.areas.items():
        if area.loss:
            loss, colour = float(area.loss), _AREAS[letter][1]
            ax.bar(
                area.format, loss, bottom=tops[area.format], color=colour, label=f"lost: {letter}"
            )
            tops[area.format] += loss
    ax.set_ylim(0, 1.05 * max(tops.values()) or 1)
    title = "What each bid format earns"
    return common.finish(ax, title, name, "", "Per unit of capacity")


def plot_areas(result: Comparison, ax: "Axes | None" = None, *, name: str = "") -> "Axes":
    """Draw the pairs of uniform prices at which simple and block bids lose profit.

    The areas of simple bids are above the diagonal, and those of block bids below it. Each also
    has a mirror image on the other side, which is not drawn.

    Parameters
    ----------
    result : Comparison
        The result of `richstein.compare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    name : str, optional
        A name for the title.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the result is for a finite distribution of prices.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.richstein import Plant, compare
    >>> ax = plot_areas(compare(Plant(28, 16.9), 100), Figure().add_subplot())
    >>> [text.get_text() for text in ax.texts]
    ['A', 'B', 'C', 'D', 'E']
    """
    style.require(result, Comparison, "the result of richstein.compare")
    if not isinstance(result.prices, Fraction):
        raise InputError("loss areas are drawn for uniform prices; use plot_profits for others")
    ax, top = axis(ax), float(result.prices)
    ax.plot([0, top], [0, top], color="0.4", linewidth=0.8, label="equal prices")
    for letter, area in result.areas.items():
        if area.corners:
            high, low = ([float(corner[k]) for corner in area.corners] for k in (0, 1))
            across, up = (low, high) if area.format == "simple" else (high, low)
            text, colour = _AREAS[letter]
            ax.fill(across, up, color=colour, linewidth=0, label=f"{letter}: {text}")
            ax.text(sum(across) / len(across), sum(up) / len(up), letter, ha="center", va="center")
    ax.set(xlim=(0, top), ylim=(0, top))
    title = "Losses of simple bids (above) and block bids (below)"
    return common.finish(ax, title, name, "Price in period 1", "Price in period 2", columns=2)
