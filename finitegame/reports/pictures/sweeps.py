"""Equilibrium prices along a sweep."""

from collections.abc import Sequence
from math import nan
from typing import TYPE_CHECKING

from finitegame.games.numbers import Number, ends
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import RULE_COLOURS, axis
from finitegame.reports.pictures.style import place
from finitegame.reports.sweeps import varied
from finitegame.sweeps.rows import Sweep, SweepRow

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKED = 40


def plot_sweep(sweep: Sweep, ax: "Axes | None" = None) -> "Axes":
    """Each rule's band from the cheapest to the dearest price along a sweep, with L and H.

    A whisker shows an open enclosure. A mark on the axis shows a value with no price.
    """
    style.require(sweep, Sweep, "a Sweep, which `sweep` returns")
    ax, xs = axis(ax), [place(value) for value in sweep.values]
    found = {(row.value, row.rule): row for row in sweep.rows}
    for position, rule in enumerate(sweep.rules):
        rows = [found.get((value, rule)) for value in sweep.values]
        _band(ax, xs, rows, rule, position)
        _gaps(ax, xs, rows, rule, position)
    known = {row.value: row for row in sweep.rows if row.low is not None}
    for letter, field in (("L", "low"), ("H", "high")) if known else ():
        line = [place(getattr(known[x], field)) if x in known else nan for x in sweep.values]
        ax.plot(xs, line, label=letter, zorder=4, **style.BOUND_STYLES[letter])
    if any(row.status == "incomplete" and row.cheapest is not None for row in sweep.rows):
        text = "search incomplete" if sweep.pure else "open: whiskers enclose it"
        ax.plot([], [], "o", color="0.3", markerfacecolor="white", label=text)
    if all(row.cheapest is None for row in sweep.rows):
        ax.set_yticks([])
    ax.update_datalim([(x, 0) for x in xs], updatey=False)
    ax.margins(y=0.1)
    words = varied(sweep)
    ax.set(xlabel=style.name(words[0].upper() + words[1:], 60), ylabel="Price")
    kind = "pure equilibrium" if sweep.pure else "equilibrium"
    style.title(ax, sweep.market.name, f"Cheapest and dearest {kind} price")
    style.legend(ax, 2 if len(ax.get_legend_handles_labels()[0]) > 4 else 4)
    return ax


def _band(
    ax: "Axes", xs: list[float], rows: Sequence[SweepRow | None], rule: str, position: int
) -> None:
    """The lines join the inner ends, which is as far as the prices are known to reach."""
    colour, size = RULE_COLOURS[rule], (7 if len(xs) <= _MOST_MARKED else 3.5) * 0.7**position
    lines = []
    for field, inner in (("cheapest", 1), ("dearest", 0)):
        prices: list[Number | None] = [getattr(row, field, None) for row in rows]
        line = [nan if price is None else place(ends(price)[inner]) for price in prices]
        ax.plot(xs, line, "o-", color=colour, markersize=size, linewidth=1.2, label=rule * inner)
        lines.append(line)
        for x, y, row, price in zip(xs, line, rows, prices, strict=True):
            if row and row.status == "incomplete" and price is not None:
                span = list(map(place, ends(price)))
                ax.plot([x, x], span, "_-", color=colour, alpha=0.6, linewidth=3 * 0.4**position)
                ax.plot(x, y, "o", color=colour, markersize=size, markerfacecolor="white", zorder=3)
    ordered = [low <= high for low, high in zip(*lines, strict=True)]
    ax.fill_between(xs, lines[0], lines[1], where=ordered, color=colour, alpha=0.18, linewidth=0)


def _gaps(
    ax: "Axes", xs: list[float], rows: Sequence[SweepRow | None], rule: str, position: int
) -> None:
    for status, marker, text in (
        ("none", "s", "none exists"),
        ("incomplete", "d", "none found"),
        ("failed", "x", "failed"),
        (None, "|", "not computed"),
    ):
        where = [
            x
            for x, row in zip(xs, rows, strict=True)
            if (row and row.status) == status and (row is None or row.cheapest is None)
        ]
        if where:
            ax.plot(
                where,
                [0.025 * position] * len(where),
                marker,
                color=RULE_COLOURS[rule],
                markersize=5,
                markevery=None if len(xs) <= _MOST_MARKED else 0.02,
                clip_on=False,
                markerfacecolor="none",
                transform=ax.get_xaxis_transform(),
                label=f"{rule}: {text}",
            )
