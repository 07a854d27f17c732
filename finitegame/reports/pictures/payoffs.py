"""The payoff map of a game of two players."""

from typing import TYPE_CHECKING, Any

import numpy as np

from finitegame.errors import InputError, suggestion
from finitegame.games.game import Game
from finitegame.games.numbers import rounded
from finitegame.games.rationals import Array
from finitegame.games.results import Equilibrium, Solution
from finitegame.markets.game import MarketGame
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.pictures.style import COLOURS, place
from finitegame.solvers.pure import best_reply_flags

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKS = 50
_MOST_PIXELS = 600
_MOST_TICKS = 11
_MOST_SEARCHED = 200


def plot_payoffs(
    subject: Game | Solution, ax: "Axes | None" = None, *, player: str | None = None
) -> "Axes":
    """One player's payoff at each profile, with both players' best replies and pure equilibria.

    It computes both payoff tensors. With over 50 strategies, a mark stands for the neighbouring
    profiles as well.

    Parameters
    ----------
    subject : Game or Solution
        A game of two players. Given its `Solution`, the first mixed equilibrium is marked too.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is opened.
    player : str, optional
        The name of the player whose payoff is shaded, by default the first.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If there are not two players, or none of that name.
    TooLargeError
        If the game is too large for payoff tensors.

    Examples
    --------
    >>> import finitegame as fg
    >>> from matplotlib.figure import Figure
    >>> game = fg.compile_market(fg.read_market("example:duopoly"), "pay-as-clear")
    >>> fg.plot_payoffs(game, Figure().add_subplot(), player="Gas").get_xlabel()
    'Bid of Hydro'
    """
    from matplotlib.colors import LinearSegmentedColormap

    style.require(subject, Game | Solution, "a Game or a Solution; see compile_market")
    game = subject.game if isinstance(subject, Solution) else subject
    if len(game.shape) != 2:
        raise InputError(f"a payoff map needs two players, but this game has {len(game.shape)}")
    if player is not None and player not in game.players:
        raise InputError(f"there is no player {player!r}; {suggestion(str(player), game.players)}")
    shown = 0 if player is None else game.players.index(player)
    tensor = game.tensor(shown)
    place(tensor.fraction(tensor.bound))
    ax, (across, up) = axis(ax), game.shape
    sample = tuple(slice(None, None, -(-size // _MOST_PIXELS)) for size in game.shape)
    image = ax.imshow(
        tensor[sample].floats().T,
        cmap=LinearSegmentedColormap.from_list("payoff", ["1", "0.55"]),
        origin="lower",
        extent=(-0.5, across - 0.5, -0.5, up - 0.5),
        aspect="auto",
        interpolation="nearest",
    )
    word = "Profit" if isinstance(game, MarketGame) else "Payoff"
    ax.figure.colorbar(image, ax=ax, label=f"{word} of {style.name(game.players[shown])}")
    size = min(13.0, 165 / min(_MOST_MARKS, max(game.shape)))
    replies = best_reply_flags(game)
    for own, flags in enumerate(replies):
        text = f"best reply of {style.name(game.players[own], 14)}"
        _mark(ax, flags, "_|"[own], text, color=COLOURS[own], ms=1.2 * size, mew=max(1.2, size / 5))
    _mark(ax, replies[0] & replies[1], "o", "pure equilibrium", color="black", ms=size * 1.3)
    if isinstance(subject, Solution):
        _mark_mixed(ax, subject, size)
    for own, side in enumerate((ax.xaxis, ax.yaxis)):
        side.set_label_text("Bid of " * (word == "Profit") + style.name(game.players[own], 36))
        _ticks(side, game, own)
        room = max(0.5, 0.02 * game.shape[own])  # for the marks at the edge
        (ax.set_xlim, ax.set_ylim)[own](-room, game.shape[own] - 1 + room)
    rule = f" under {game.rule.name}" if isinstance(game, MarketGame) else ""
    style.title(ax, game.title, f"Best replies{rule}")
    style.legend(ax, 2)
    return ax


def _mark(ax: "Axes", flags: Array, marker: str, text: str, **style: Any) -> None:
    """One mark in each box of a coarse grid that has a flag, at the mean of its flags."""
    xs, ys = np.nonzero(flags)
    if len(xs):
        box = xs * _MOST_MARKS // flags.shape[0] * _MOST_MARKS + ys * _MOST_MARKS // flags.shape[1]
        counts = np.bincount(box)
        x, y = (np.bincount(box, own)[counts > 0] / counts[counts > 0] for own in (xs, ys))
        ax.plot(x, y, marker, markerfacecolor="none", label=text, **style)


def _mark_mixed(ax: "Axes", solution: Solution, size: float) -> None:
    from matplotlib.patches import Rectangle

    found: list[Equilibrium] = (
        [] if solution.kind == "pure" else list(solution.equilibria[:_MOST_SEARCHED])
    )
    mixed = next((one for one in found if any(len(m.support) > 1 for m in one.profile)), None)
    if mixed is None:
        return
    xs, ys = (mixture.support for mixture in mixed.profile)
    if max(solution.game.shape) > _MOST_MARKS:
        corner, sides = (xs[0] - 0.5, ys[0] - 0.5), (xs[-1] - xs[0] + 1, ys[-1] - ys[0] + 1)
        text = "span of a mixed equilibrium"
        ax.add_patch(Rectangle(corner, *sides, fill=False, color=COLOURS[2], lw=2, label=text))
        return
    across, up = ([float(p) for p in m.probabilities().values()] for m in mixed.profile)
    chances = np.outer(across, up)
    ax.scatter(
        np.repeat(xs, len(ys)),
        np.tile(ys, len(xs)),
        (1.7 * size) ** 2 * chances.ravel() / chances.max(),
        COLOURS[2],
        alpha=0.55,
        linewidths=0,
        label="a mixed equilibrium",
    )


def _ticks(side: Any, game: Game, player: int) -> None:
    from matplotlib.ticker import MaxNLocator

    def text(strategy: int) -> str:
        if isinstance(game, MarketGame):
            return style.name(", ".join(map(rounded, game.bids(player, strategy))), 14)
        return style.name(game.label(player, strategy), 12)

    count = game.shape[player]
    spaced = MaxNLocator(_MOST_TICKS, integer=True, steps=[1, 2, 5, 10]).tick_values(0, count)
    positions = sorted({int(k) for k in spaced if 0 <= k < count})
    texts = list(map(text, positions))
    crowded = player == 0 and len(texts) * (max(map(len, texts)) + 1) > 50
    side.set_ticks(
        positions, texts, fontsize="x-small" if crowded else "small", rotation=30 * crowded
    )
