"""Who can set the price in Boom's model, over two capacities: as a table, JSON and a picture."""

from collections import Counter
from itertools import cycle
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.games.numbers import percent, rounded
from finitegame.reports.markets import heading
from finitegame.reports.models import common
from finitegame.reports.models.regions import draw_regions, mark
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.text import counted, plain, printable, table
from finitegame.theory.boom import SetterMap, Setters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREYS = {"zero price": "0.93", "all capacity sells": "0.75", "all bid the floor": "0.55"}


def document(result: SetterMap) -> dict[str, Any]:
    return {
        "players": [producer.name for producer in result.market.producers],
        "producers": result.producers,
        "complete": result.complete,
        "reason": result.reason,
        "points": [
            {"capacities": pair, "setters": one.producers, "otherwise": one.otherwise}
            for pair, one in result.points.items()
        ],
    }


def view(result: SetterMap) -> RenderableType:
    first, second = names = tuple(map(printable, result.producers))
    rows = []
    for region, count in Counter(result.points.values()).most_common():
        inside = [pair for pair, one in result.points.items() if one == region]
        share = percent(count / len(result.points), 2)
        spans = (f"{rounded(min(own))} to {rounded(max(own))}" for own in zip(*inside, strict=True))
        setters = ", ".join(map(printable, region.producers)) or "nobody"
        rows.append((_with_otherwise(setters, region), share, *spans))
    return Group(
        heading(result.market, f": the capacities of {first} and {second} vary"),
        table(["Who can set the price", "Share of the map", *names], rows),
        plain(
            "The last two columns are the capacities over which each region extends.\n"
            f"Pay-as-clear with continuous bids, decided exactly at "
            f"{counted(len(result.points), 'point')}."
        ),
        *([plain(f"Incomplete: {result.reason}.")] if result.reason else []),
    )


def plot_setters(result: SetterMap, ax: "Axes | None" = None) -> "Axes":
    """Draw which producers can set the price, over two producers' capacities.

    A star marks the market's own capacities. The other producers are not told apart.

    Parameters
    ----------
    result : SetterMap
        The result of `boom.setter_map`.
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
    >>> result = boom.setter_map(read_market("example:boom"), steps=10)
    >>> plot_setters(result, Figure().add_subplot()).get_xlabel()
    'Capacity of Large'
    """
    style.require(result, SetterMap, "the result of boom.setter_map")
    ax = axis(ax)
    if not result.points:
        return style.message(ax, f"No map: {result.reason}.")
    kinds = sorted(dict.fromkeys(result.points.values()), key=lambda one: len(one.producers))
    names = {one: _legend_entry(result, one) for one in kinds}
    palette, colours = cycle((*style.COLOURS, "#882255", "#999933", "#44AA99", "#661100")), {}
    for one, name in names.items():
        if name not in colours:
            colours[name] = next(palette) if one.producers else _GREYS[str(one.otherwise)]
    draw_regions(ax, {pair: names[one] for pair, one in result.points.items()}, colours)
    own = {producer.name: producer.capacity for producer in result.market.producers}
    first, second = result.producers
    mark(ax, (own[first], own[second]), "this market")
    top = style.place(max(map(max, result.points)))
    ax.set(xlim=(0, top), ylim=(0, top))
    what = "Who can set the price" if result.complete else "Who can set the price (incomplete)"
    across, up = (f"Capacity of {style.name(name)}" for name in result.producers)
    return common.finish(ax, what, result.market.name, across, up, columns=2)


def _legend_entry(result: SetterMap, region: Setters) -> str:
    others = [one.name for one in result.market.producers if one.name not in result.producers]
    names = [style.name(name) for name in result.producers if name in region.producers]
    if len(names) < len(region.producers):
        names.append(style.name(others[0]) if len(others) == 1 else "another")
    return _with_otherwise(", ".join(names) or "nobody", region)


def _with_otherwise(setters: str, region: Setters) -> str:
    if region.otherwise is None:
        return setters
    return (
        f"{setters}; or {region.otherwise}" if region.producers else f"nobody: {region.otherwise}"
    )
