"""The price that learners pay, round by round."""

from typing import TYPE_CHECKING, Any

import numpy as np

from finitegame.analysis.compare import Comparison
from finitegame.analysis.learn import Learning, LearningPath
from finitegame.analysis.price_range import PriceRange
from finitegame.errors import InputError
from finitegame.games.equilibrium import Approximation
from finitegame.games.numbers import rounded
from finitegame.methods.competition import competitive_price
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.pictures.style import place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRETCHES = 200  # a sampled path is drawn as the means of so many stretches of rounds


def plot_learning(
    learning: Learning, ax: "Axes | None" = None, *, comparison: Comparison | None = None
) -> "Axes":
    """Draw each rule's simulated price by round, beside the competitive price.

    The shaded rounds are those whose mean is reported. Sampled prices jump from round to round,
    so they are drawn faintly, under a line through their means.

    Parameters
    ----------
    learning : Learning
        From `learn`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    comparison : Comparison, optional
        From `compare`. The prices of the equilibria that it found are marked on the right.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the comparison is of another market.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.plot_learning(fg.learn(fg.read_market("example:duopoly"), rounds=50)).get_xlabel()
    'Round'
    """
    style.require(learning, Learning, "a Learning, which `learn` returns")
    style.require(comparison, Comparison | None, "a Comparison, which `compare` returns")
    if comparison and comparison.market != learning.market:
        raise InputError("the comparison is of another market than the simulation")
    ax, rounds = axis(ax), learning.rounds
    if not rounds:
        return style.message(ax, f"No round was played: {learning.reason}.")
    ax.axvspan(rounds // 2, rounds, color="0.94", zorder=0)
    colours, apart = style.rule_colours(learning.rules), 0.105 / (len(learning.rules) + 1)
    for position, (rule, path) in enumerate(learning.rules.items(), 1):
        _path(ax, path, learning.feedback == "sampled", colours[rule])
        if comparison and rule in comparison.rules:
            _found(ax, comparison.rules[rule], rounds * (1 + apart * position), colours[rule])
    competitive = competitive_price(learning.market)
    words = f"competitive {rounded(competitive, 4)}"
    ax.axhline(place(competitive), color=style.COLOURS[2], linewidth=1.2, label=words)
    ax.set(xlim=(0, rounds * (1.1 if comparison else 1)), xlabel="Round", ylabel=style.PRICE)
    ax.locator_params(axis="x", integer=True, nbins=6)
    ax.xaxis.set_major_formatter(style.tick)
    ax.yaxis.set_major_formatter(style.tick)
    style.title(ax, learning.market.name, f"Simulated learning, {learning.feedback} feedback")
    style.legend(ax, columns=2)
    return ax


def _path(ax: "Axes", path: LearningPath, sampled: bool, colour: str) -> None:
    points = np.array([range(1, len(path.prices) + 1), path.prices])
    if sampled and len(path.prices) >= 2 * _STRETCHES:
        ax.plot(*points, color=colour, alpha=0.2, linewidth=0.5)
        points = np.array([part.mean(axis=1) for part in np.array_split(points, _STRETCHES, 1)]).T
    words = f"{path.rule}, mean {rounded(path.price, 4)}"
    marker = "o" if len(path.prices) == 1 else ""
    ax.plot(*points, color=colour, linewidth=1.4, marker=marker, label=words)


def _found(ax: "Axes", prices: PriceRange, x: float, colour: str) -> None:
    if heights := [place(one.price) for one in prices.found if one.price is not None]:
        approximate = isinstance(prices.found[0], Approximation)
        look: dict[str, Any] = {"color": colour, "mfc": "white" if approximate else colour}
        words = f"{prices.rule}: {'approximate only' if approximate else 'equilibria found'}"
        ax.plot([x] * len(heights), heights, "<", label=words, **look)
