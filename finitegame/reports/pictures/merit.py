"""The merit order."""

from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING

from finitegame.analysis.bounds import bounds_or_reason
from finitegame.markets.model import Market
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.pictures.style import COLOURS, place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_OUTLINED = 60
_MOST_SCENARIOS_NAMED = 6


def plot_merit_order(market: Market, ax: "Axes | None" = None) -> "Axes":
    """Capacity in order of cost, with demand, the highest bid, and L and H where they exist."""
    style.require(market, Market, "a Market")
    ax, (limits, _) = axis(ax), bounds_or_reason(market)
    costs = [block.cost for _, block in market.offers()]
    prices = [Fraction(0), *costs, *([limits.low, limits.high] if limits else [])]
    low, high = place(min(prices)), place(max(prices))
    cap = place(market.bids.max)
    cap_shown = cap <= high + 5 * (high - low) or low == high
    low, high = (min(low, cap), max(high, cap)) if cap_shown else (low, high)
    margin = 0.07 * (high - low) or 1
    _supply(ax, market, low - margin)
    widest = _demand(ax, market, low - margin, high + margin)
    if cap_shown:
        ax.axhline(cap, color="0.75", zorder=0.5, label="highest bid")
    if limits:
        ax.axhline(place(limits.low), **style.bound("L", limits.low))
        ax.axhline(place(limits.high), **style.bound("H", limits.high))
    ax.set(xlim=(0, 1.04 * max(place(market.capacity), widest)), ylim=(low - margin, high + margin))
    ax.set(xlabel="Quantity", ylabel="Marginal cost and price")
    style.title(ax, market.name, "Merit order" + ("" if limits else " (L and H are undefined)"))
    style.legend(ax)
    return ax


def _supply(ax: "Axes", market: Market, bottom: float) -> None:
    from matplotlib.collections import PolyCollection

    offers = sorted(market.offers(), key=lambda offer: offer[1].cost)
    edges = [0.0, *map(place, accumulate(block.capacity for _, block in offers))]
    count = len(market.producers)
    named = count <= len(COLOURS)
    groups: dict[int, list[list[tuple[float, float]]]] = {}
    for (owner, block), left, right in zip(offers, edges, edges[1:], strict=False):
        top = place(block.cost)
        corners = [(left, bottom), (left, top), (right, top), (right, bottom)]
        groups.setdefault(owner if named or owner == count else 0, []).append(corners)
    for owner, boxes in sorted(groups.items()):
        if owner == count:
            text, colour = "fringe", "0.7"
        else:
            text = style.name(market.producers[owner].name) if named else f"{count:,} producers"
            colour = COLOURS[owner]
        few = len(offers) <= _MOST_OUTLINED
        edge = "white" if few else colour
        ax.add_collection(
            PolyCollection(boxes, facecolor=colour, edgecolor=edge, lw=0.4, label=text)
        )


def _demand(ax: "Axes", market: Market, bottom: float, top: float) -> float:
    """Draw each scenario, and return the largest quantity that must be in view."""
    several = len(market.demand) > 1
    for position, scenario in enumerate(market.demand):
        choke = [place(scenario.intercept / scenario.slope)] if scenario.slope else []
        prices = sorted([bottom, top, *(price for price in choke if bottom < price < top)])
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
                f"{float(scenario.probability):.0%}",
                (quantities[-1], top) if quantities[-1] else (0, max(bottom, *choke)),
                (3, -3 - 11 * (position % 2)),
                textcoords="offset points",
                va="top",
                bbox={"color": "white", "pad": 0.5},
                fontsize="small",
            )
    return max(place(scenario.at(Fraction((bottom + top) / 2))) for scenario in market.demand)
