"""What each player does in one equilibrium."""

from collections import defaultdict
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple

from finitegame.games.equilibrium import MixedProfile
from finitegame.games.numbers import percent, rounded
from finitegame.markets.game import MarketGame
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.pictures.style import COLOURS, place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 12
_MOST_BARS = 20
_COST: dict[str, Any] = {"color": "black", "marker": "^", "linestyle": "", "label": "cost"}


class _Offer(NamedTuple):
    name: str
    colour: str
    cost: float
    chances: dict[float, float]


def plot_bids(equilibrium: MixedProfile, ax: "Axes | None" = None) -> "Axes":
    """Draw the distribution of each block's bid; for a general game, of each player's strategy.

    Distributions over many bids are drawn cumulatively, and those of many blocks as dots.

    Parameters
    ----------
    equilibrium : Equilibrium or Approximation
        The profile to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import finitegame as fg
    >>> (one,) = fg.solve(fg.read_market("example:duopoly"), "pay-as-bid").equilibria
    >>> fg.plot_bids(one).get_xlabel()
    'Bid per MWh'
    """
    style.require(equilibrium, MixedProfile, "an Equilibrium, such as solution.equilibria[0]")
    return draw_bids(equilibrium, type(equilibrium).__name__, axis(ax))


def draw_bids(equilibrium: MixedProfile, which: str, ax: "Axes") -> "Axes":
    game = equilibrium.game
    if not isinstance(game, MarketGame) or equilibrium.price is None:
        _strategies(ax, equilibrium)
        style.title(ax, game.title, which)
        return ax
    offers, grid = _offers(game, equilibrium), game.market.bids
    if len(offers) > _MOST_ROWS:
        _dots(ax, offers)
    elif max(len(offer.chances) for offer in offers) > _MOST_BARS:
        _cumulative(ax, offers, place(grid.min), place(grid.max))
    else:
        _bars(ax, offers, place(grid.step), grid.top)
    price = rounded(equilibrium.price)
    ax.axvline(place(equilibrium.price), color="0.4", linewidth=1, zorder=0.5, label="mean price")
    ax.update_datalim([(place(grid.min), 0), (place(grid.max), 0)], updatey=False)
    ax.autoscale(axis="x")
    ax.set_xlabel(style.BID)
    style.title(ax, game.title, f"{which} under {game.rule.name}: price {price}")
    style.legend(ax)
    return ax


def _offers(game: MarketGame, equilibrium: MixedProfile) -> list[_Offer]:
    offers = []
    for player, producer in enumerate(game.market.producers):
        played = equilibrium.profile[player].probabilities()
        for k, block in enumerate(producer.blocks):
            chances: dict[float, float] = defaultdict(float)
            for strategy, probability in played.items():
                chances[place(game.bids(player, strategy)[k])] += float(probability)
            text = style.name(producer.name) + f", block {k + 1}" * (len(producer.blocks) > 1)
            colour = COLOURS[player % len(COLOURS)]
            offers.append(_Offer(text, colour, place(block.cost), dict(sorted(chances.items()))))
    return offers


def _bars(ax: "Axes", offers: list[_Offer], step: float, steps: int) -> None:
    """One row of bars for each offer, all to one scale."""
    scale = 0.62 / max(chance for offer in offers for chance in offer.chances.values())
    rows = range(len(offers) - 1, -1, -1)
    for row, offer in zip(rows, offers, strict=True):
        ax.axhline(row, color="0.8", linewidth=0.6)
        heights = [scale * chance for chance in offer.chances.values()]
        width = step * max(0.7, steps / 120)
        bars = ax.bar(list(offer.chances), heights, width, row, color=offer.colour)
        if len(offer.chances) == 1 or steps <= 16:
            texts = list(map(percent, offer.chances.values()))
            ax.bar_label(bars, texts, padding=2, fontsize="x-small", bbox={"color": "w", "pad": 0})
    ax.plot([offer.cost for offer in offers], [row - 0.07 for row in rows], **_COST, markersize=4)
    ax.set_yticks([row + 0.3 for row in rows], [offer.name for offer in offers])
    ax.tick_params(axis="y", length=0)
    ax.set(ylim=(-0.2, len(offers)), ylabel="Probability of each bid")
    ax.use_sticky_edges = False


def _cumulative(ax: "Axes", offers: list[_Offer], low: float, high: float) -> None:
    for position, offer in enumerate(offers):
        totals = list(accumulate(offer.chances.values()))
        ax.step(
            [low, *offer.chances, high],
            [0, *totals, totals[-1]],
            where="post",
            color=COLOURS[position % len(COLOURS)],
            linestyle=("-", "--", ":")[position % 3],
            label=offer.name,
        )
    ax.set_ylabel("Probability of this bid or a lower one")


def _dots(ax: "Axes", offers: list[_Offer]) -> None:
    ordered = sorted(offers, key=lambda offer: offer.cost)
    size = max(4, min(40, 1500 / len(offers)))
    dots = [
        (bid, row, size * chance)
        for row, offer in enumerate(ordered, 1)
        for bid, chance in offer.chances.items()
    ]
    bids, rows, areas = zip(*dots, strict=True)
    ax.scatter(
        bids, rows, areas, COLOURS[0], linewidths=0, label="bid (area: probability)", zorder=3
    )
    ax.plot([one.cost for one in ordered], range(1, len(ordered) + 1), color="black", label="cost")
    ax.locator_params(axis="y", integer=True)
    ax.set_ylabel(f"The {len(offers):,} blocks in order of cost")


def _strategies(ax: "Axes", equilibrium: MixedProfile) -> None:
    """One bar for each strategy played; a player's least likely ones share a bar."""
    players = equilibrium.game.players
    most = max(2, _MOST_BARS // len(players))
    rows = []
    for player, strategy in enumerate(equilibrium.strategies):
        chances = [(style.name(text, 16), float(p)) for text, p in strategy.items()]
        if len(chances) > most:
            chances.sort(key=lambda pair: -pair[1])
            rest = chances[most - 1 :]
            chances[most - 1 :] = [(f"{len(rest):,} others", sum(p for _, p in rest))]
        colour, who = COLOURS[player % len(COLOURS)], style.name(players[player], 16)
        rows += [(f"{who}: {text}", chance, colour) for text, chance in chances]
    texts, widths, colours = zip(*rows, strict=True)
    bars = ax.barh(range(len(rows)), widths, color=colours)
    size = "small" if len(rows) <= _MOST_BARS else "xx-small"
    ax.bar_label(bars, list(map(percent, widths)), padding=2, fontsize=size)
    ax.set_yticks(range(len(rows)), texts, fontsize=size)
    ax.set(xlim=(0, 1.13), ylim=(len(rows) - 0.4, -0.6), xlabel="Probability")
