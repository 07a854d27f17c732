"""A merger: the producers' residual supply, and the prices before and after on one scale."""

from functools import partial
from typing import TYPE_CHECKING, Any

from finitegame.analysis.merger import Merger
from finitegame.games.numbers import rounded
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis
from finitegame.reports.pictures.prices import plot_price_ranges
from finitegame.reports.pictures.style import place

if TYPE_CHECKING:
    from collections.abc import Callable

    from matplotlib.axes import Axes

_MOST_PRODUCERS = 15
_LOOKS: dict[str, dict[str, Any]] = {
    "before": {"markersize": 10, "color": "0.35", "markerfacecolor": "white"},
    "after": {"markersize": 6, "color": "black"},
}


def plot_residual_supply(merger: Merger, ax: "Axes | None" = None) -> "Axes":
    """Draw each producer's residual supply index before and after a merger, under the HHI.

    A producer with an index below 1 is pivotal. Of many producers, the 15 lowest are drawn.

    Parameters
    ----------
    merger : Merger
        From `compare_merger`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.read_market("example:duopoly")
    >>> merger = fg.compare_merger(market, market.merge("Hydro", "Gas"))
    >>> fg.plot_residual_supply(merger).get_xlabel()
    'Residual supply index'
    """
    style.require(merger, Merger, "a Merger, which `compare_merger` returns")
    ax, (was, now) = axis(ax), (rounded(index, 4) for index in merger.hhi.values())
    indices = {
        stage: {name: place(index) for name, index in own.items() if index is not None}
        for stage, own in merger.residual_supply.items()
    }
    latest, hhi = indices["before"] | indices["after"], f"HHI {was} before, {now} after"
    if not latest:
        return style.message(ax, f"{hhi}.\nNobody is pivotal: demand is zero at the highest bid.")
    names = sorted(latest, key=latest.__getitem__)[:_MOST_PRODUCERS]
    for stage, own in indices.items():
        rows = [row for row, name in enumerate(names) if name in own]
        ax.plot([own[names[row]] for row in rows], rows, "o", label=stage, **_LOOKS[stage])
    ax.axvline(1, color=style.COLOURS[3], linewidth=1.2, zorder=1, label="pivotal below 1")
    ax.set_yticks(range(len(names)), [style.name(name) for name in names], fontsize="small")
    ax.grid(axis="y", color="0.92")
    ax.margins(x=0.08)
    ax.set(ylim=(len(names) - 0.5, -0.5), xlabel="Residual supply index")
    if len(names) < len(latest):
        ax.set_xlabel(f"Residual supply index: the lowest {len(names)} of {len(latest):,}")
    style.title(ax, merger.after.market.name, hhi)
    style.legend(ax)
    return ax


def merger_panels(merger: Merger) -> "list[Callable[[Axes], object]]":
    """The panels that `compare --merge --plot` draws."""
    drawn: list[Axes] = []

    def prices(stage: str, ax: "Axes") -> None:
        comparison = merger.stages[stage]
        drawn.append(plot_price_ranges(comparison, ax))
        style.title(ax, comparison.market.name, f"Prices {stage} the merger")
        lows, highs = zip(*(each.get_ylim() for each in drawn), strict=True)
        for each in drawn:
            each.set_ylim(min(lows), max(highs))

    return [partial(plot_residual_supply, merger), *(partial(prices, s) for s in merger.stages)]
