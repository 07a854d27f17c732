"""The merit order."""

from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate
from math import log10
from typing import TYPE_CHECKING

import numpy as np

from finitegame.games.numbers import percent
from finitegame.markets.model import Market
from finitegame.methods.bounds import bounds_or_reason
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.pictures.style import COLOURS, place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_OUTLINED = 150
_MOST_SCENARIOS_NAMED = 6
_FAR = 6
"""A price of more than this many times the plants' costs would flatten them on a linear axis."""


def plot_merit_order(market: Market, ax: "Axes | None" = None) -> "Axes":
    """Capacity in order of cost, with demand, the highest bid, and L and H where they exist.

    It solves nothing, so it is quick at any size. The bars start at zero. If the highest bid is
    far above the costs, the axis turns logarithmic above them and says so.

    Parameters
    ----------
    market : Market
        Up to eight producers get a colour each.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is opened.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If `market` is not a `Market`, or holds a number above 10^300.

    Examples
    --------
    >>> import finitegame as fg
    >>> from matplotlib.figure import Figure
    >>> ax = fg.plot_merit_order(fg.read_market("example:duopoly"), Figure().add_subplot())
    >>> ax.get_legend_handles_labels()[1]
    ['Hydro', 'Gas', 'demand', 'highest bid', 'L = 3', 'H = 6']
    """
    style.require(market, Market, "a Market")
    ax, (limits, _) = axis(ax), bounds_or_reason(market)
    _supply(ax, market)
    usual = _usual_cost(market)
    widest = _demand(ax, market, *_price_axis(ax, market, usual), usual)
    ax.axhline(place(market.bids.max), color="0.75", zorder=0.5, label="highest bid")
    if limits:
        ax.axhline(place(limits.low), **style.bound("L", limits.low))
        ax.axhline(place(limits.high), **style.bound("H", limits.high))
    ax.set(xlim=(0, 1.04 * max(place(market.capacity), widest)), xlabel=style.QUANTITY)
    ax.locator_params(axis="x", nbins=6)
    ax.xaxis.set_major_formatter(style.tick)
    style.title(ax, market.name, "Merit order" + ("" if limits else " (L and H are undefined)"))
    style.legend(ax)
    return ax


def _usual_cost(market: Market) -> float:
    """The greatest cost, or zero, but for any far above the cheapest nine tenths of capacity."""
    blocks = sorted((max(place(block.cost), 0), block.capacity) for _, block in market.offers())
    running = list(accumulate(capacity for _, capacity in blocks))
    typical = blocks[bisect_left(running, running[-1] * 9 / 10)][0]
    return max(cost for cost, _ in blocks if cost <= _FAR * typical or not typical)


def _price_axis(ax: "Axes", market: Market, usual: float) -> tuple[float, float]:
    """Scale the axis so that both the costs and the highest bid can be read; return its ends."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    prices = [0.0, place(market.bids.max), *(place(block.cost) for _, block in market.offers())]
    low, high = min(prices), max(prices)
    words = "Cost and price per MWh"
    if 0 < _FAR * usual < high:
        ticks = list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(max(low, -usual), usual))
        bend = max(ticks[-1], usual)
        decades = log10(high / bend)
        # The linear part takes two thirds of the height.
        ax.set_yscale("symlog", linthresh=bend, linscale=1.8 * decades)
        above = LogLocator(numticks=4, subs=(1, 2, 5) if decades < 1 else (1,))
        apart = 10 ** (decades / 5)
        ticks += [t for t in above.tick_values(bend, high) if bend * apart < t < high / apart]
        ax.set_yticks([*ticks, high, *([low] if low < -bend * apart else [])])
        ax.axhspan(bend, high, color="0.96", zorder=0)
        words += f"\n(logarithmic beyond {style.tick(bend)})"
        bottom, top = min(low - 0.04 * bend, low * 1.2), high * apart
    else:
        margin = 0.07 * (high - low) or 1
        bottom, top = low - 0.4 * margin, high + margin
    ax.set(ylim=(bottom, top), ylabel=words)
    ax.yaxis.set_major_formatter(style.tick)
    return bottom, top


def _supply(ax: "Axes", market: Market) -> None:
    from matplotlib.collections import PolyCollection

    offers = sorted(market.offers(), key=lambda offer: offer[1].cost)
    edges = [0.0, *map(place, accumulate(block.capacity for _, block in offers))]
    count = len(market.producers)
    named = count <= len(COLOURS)
    groups: dict[int, list[tuple[float, float, float]]] = {}
    for (owner, block), left, right in zip(offers, edges, edges[1:], strict=False):
        group = owner if named or owner == count else 0
        groups.setdefault(group, []).append((place(block.cost), left, right))
    for owner, bars in sorted(groups.items()):
        if owner == count:
            text, colour = "fringe", "0.7"
        else:
            text = style.name(market.producers[owner].name) if named else f"{count:,} producers"
            colour = COLOURS[owner]
        boxes = [[(left, 0), (left, top), (right, top), (right, 0)] for top, left, right in bars]
        edge = "white" if len(offers) <= _MOST_OUTLINED else colour
        ax.add_collection(
            PolyCollection(boxes, facecolor=colour, edgecolor=edge, lw=0.3, label=text)
        )
        # A bar of no height still shows, as a line along its top.
        ax.hlines(*zip(*bars, strict=True), color=colour, linewidth=2.5)


def _demand(ax: "Axes", market: Market, bottom: float, top: float, usual: float) -> float:
    """Draw each scenario, and return the largest quantity that must be in view."""
    several = len(market.demand) > 1
    for position, scenario in enumerate(market.demand):
        choke = [place(scenario.intercept / scenario.slope)] if scenario.slope else []
        # On a logarithmic axis a straight line bends, so it needs points along the way.
        bent = list(np.geomspace(usual, top, 40)) if choke and ax.get_yscale() != "linear" else []
        prices = sorted([bottom, top, *(p for p in [*choke, *bent] if bottom < p < top)])
        quantities = [place(scenario.at(Fraction(price))) for price in prices]
        text = f"demand ({len(market.demand):,} scenarios)" if several else "demand"
        thin = len(market.demand) > _MOST_SCENARIOS_NAMED
        ax.plot(
            quantities,
            prices,
            color="black",
            linewidth=0.6 if thin else 1.6,
            alpha=0.5 if thin else 1,
            label="" if position else text,
        )
        if several and not thin:
            ax.annotate(
                percent(scenario.probability),
                (quantities[-1], top) if quantities[-1] else (0, max(bottom, *choke)),
                (3, -3 - 11 * (position % 2)),
                textcoords="offset points",
                va="top",
                bbox={"color": "white", "pad": 0.5},
                fontsize="small",
            )
    middle = (bottom + top) / 2 if ax.get_yscale() == "linear" else usual
    return max(place(scenario.at(Fraction(middle))) for scenario in market.demand)
