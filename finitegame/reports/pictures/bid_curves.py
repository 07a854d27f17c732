"""Each firm's supply curve as it is bid, with the spread that mixing gives it."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from finitegame.analysis.compare import Comparison
from finitegame.errors import InputError
from finitegame.games.equilibrium import Approximation, MixedProfile
from finitegame.games.numbers import rounded
from finitegame.games.rationals import Array
from finitegame.markets.contracts import net_market
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.pictures.style import place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUANTILES = (0.05, 0.5, 0.95)
_GAP = 0.2  # between two firms, as a share of the mean capacity
_MOST_NAMES = 25


def plot_bid_curves(result: MixedProfile | Comparison, ax: "Axes | None" = None) -> "Axes":
    """Draw each firm's bids beside its costs, the firms side by side along their capacity.

    A line is each block's median bid, and its band runs from the 5th to the 95th percentile.

    Parameters
    ----------
    result : Equilibrium, Approximation or Comparison
        Of a comparison, the dearest profile found under each rule is drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the result is not of a market.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.plot_bid_curves(fg.compare(fg.read_market("example:duopoly"))).get_ylabel()
    'Bid per MWh'
    """
    style.require(result, MixedProfile | Comparison, "an Equilibrium of a market, or a Comparison")
    if isinstance(result, Comparison):
        dearest = [prices.found[-1] for prices in result.rules.values() if prices.found]
        return draw_bid_curves(result.market, dearest, "Bids in the dearest found", axis(ax))
    if not isinstance(result.game, MarketGame):
        raise InputError("bid curves need a market; `plot_bids` draws the strategies of any game")
    return draw_bid_curves(result.game.market, [result], "Bid curves", axis(ax))


def draw_bid_curves(
    market: Market, profiles: Sequence[MixedProfile], what: str, ax: "Axes"
) -> "Axes":
    producers = net_market(market).producers
    games = [one.game for one in profiles if isinstance(one.game, MarketGame)]
    colours = style.rule_colours(dict.fromkeys(game.rule.name for game in games))
    gap = _GAP * sum(place(producer.capacity) for producer in producers) / len(producers)
    start, middles, crowded = 0.0, [], False
    for firm, producer in enumerate(producers):
        edges = list(accumulate((place(b.capacity) for b in producer.blocks), initial=start))
        costs = [place(block.cost) for block in producer.blocks]
        ax.stairs(costs, edges, baseline=None, color="black", lw=1, label="" if firm else "cost")
        for one in profiles:
            assert isinstance(one.game, MarketGame)
            colour = colours[one.game.rule.name]
            low, median, high = _quantiles(one, one.game, firm)
            ax.stairs(high, edges, baseline=low, fill=True, color=colour, alpha=0.25, lw=0)
            label = "" if firm else _label(one, one.game)
            ax.stairs(median, edges, baseline=None, color=colour, lw=1.8, alpha=0.85, label=label)
        if firm and len(producers) <= _MOST_NAMES:
            ax.axvline(start - gap / 2, color="0.85", linewidth=0.6, zorder=0)
        middles.append((start + edges[-1]) / 2)
        start = edges[-1] + gap
    if len(producers) <= _MOST_NAMES:
        names = [style.name(producer.name, 14) for producer in producers]
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        crowded = len(names) * max(map(len, names)) > 45
        ax.set_xticks(middles, names, fontsize="small", **(slanted if crowded else {}))
        if not crowded:
            bid = rounded(sum((producer.capacity for producer in producers), Fraction(0)), 4)
            ax.set_xlabel(f"{bid} MW{' not sold ahead' * bool(market.sold_ahead)}, firm by firm")
    else:
        ax.set_xticks([])
        ax.set_xlabel(f"The {len(producers):,} producers, each as wide as its capacity")
    ax.tick_params(axis="x", length=0)
    ax.use_sticky_edges = False  # a bid at the cap must not hide in the frame
    ax.margins(x=0.01, y=0.05)
    ax.set_ylabel(style.BID)
    style.title(ax, market.name, f"{what}: median, and 5% to 95%")
    style.legend(ax, columns=2, inches=0.75 if crowded else 0.5)
    return ax


def _label(one: MixedProfile, game: MarketGame) -> str:
    words = [style.name(game.rule.name, 30)]
    if one.price is not None:
        words.append(f"price {rounded(one.price)}")
    if isinstance(one, Approximation):
        words.append("approximate")
    return ", ".join(words)


def _quantiles(one: MixedProfile, game: MarketGame, firm: int) -> Array:
    """For each quantile (row), the bid of each of the firm's blocks (column)."""
    mixture = one.profile[firm]
    bids = np.array([list(map(place, game.bids(firm, strategy))) for strategy in mixture.support])
    chances = np.array([weight / mixture.total for weight in mixture.low])
    order = np.argsort(bids, axis=0)
    reached = np.cumsum(chances[order], axis=0)
    rows = np.array([(reached < quantile).sum(axis=0) for quantile in _QUANTILES])
    return np.take_along_axis(np.sort(bids, axis=0), rows, axis=0)
