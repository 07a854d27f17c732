"""Ranges of equilibrium prices, rule by rule."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from finitegame.analysis.compare import Comparison
from finitegame.games.equilibrium import Equilibrium
from finitegame.games.numbers import Number, rounded
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import axis, label
from finitegame.reports.pictures.style import place

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 0.3


def plot_price_ranges(comparison: Comparison, ax: "Axes | None" = None) -> "Axes":
    """Draw each rule's cheapest and dearest price, and the competitive price.

    An end that is only enclosed is a hatched band. Dots are the prices of the equilibria found.
    A band that would flatten the picture runs off the axis, as an arrow with its true end.

    Parameters
    ----------
    comparison : Comparison
        From `compare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.plot_price_ranges(fg.compare(fg.read_market("example:duopoly"))).get_ylabel()
    'Price per MWh'
    """
    style.require(comparison, Comparison, "a Comparison, which `compare` returns")
    ax, explained, colours = axis(ax), False, style.rule_colours(comparison.rules)
    bottom, top = _view(comparison)

    def shown(price: Fraction) -> float:
        return min(max(place(price), bottom), top)

    for x, (rule, prices) in enumerate(comparison.rules.items()):
        colour, best, worst = colours[rule], prices.best, prices.worst
        if best.upper < worst.lower:
            low, high = shown(best.upper), shown(worst.lower)
            ax.bar(x, high - low, _WIDTH, low, color=colour, alpha=0.4)
        alike = prices.complete and best.value == worst.value
        named = {"always": best} if alike else {"cheapest": best, "dearest": worst}
        for which, end in named.items():
            low, high, text = shown(end.lower), shown(end.upper), rounded(end.value)
            if end.reason:
                look: dict[str, Any] = {"hatch": "///" if which == "dearest" else "\\\\\\"}
                look["label"] = "" if explained else "open: the price lies in here"
                ax.bar(x, high - low, _WIDTH, low, fill=False, edgecolor=colour, **look)
                explained = True
            else:
                ax.hlines(low, x - _WIDTH / 2, x + _WIDTH / 2, colour, linewidth=3.5, zorder=3)
            up = which != "cheapest"
            if runs_off := place(end.upper) > top if up else place(end.lower) < bottom:
                ax.plot(x, top if up else bottom, "^" if up else "v", color=colour, markersize=11)
            ax.annotate(
                f"{which} {text}" + ", off the axis" * runs_off,
                (x, high if up else low),
                (0, (5 + 4 * runs_off) * (1 if up else -1.2)),
                textcoords="offset points",
                ha="center",
                va="bottom" if up else "top",
                fontsize="small",
                bbox={"color": "white", "pad": 0.5},
            )
    if not comparison.complete:
        _found(ax, comparison)
    competitive = comparison.competitive_price
    words = f"competitive {rounded(competitive)}"
    ax.axhline(place(competitive), color=style.COLOURS[2], linewidth=1.2, label=words)
    if (at_cost := comparison.at_cost_price) != competitive:
        words = f"at cost on the grid {rounded(at_cost)}"
        ax.axhline(place(at_cost), color=style.COLOURS[2], linewidth=1, ls=":", label=words)
    if limits := comparison.bounds:
        ax.axhline(place(limits.low), **style.bound("L", limits.low))
        ax.axhline(place(limits.high), **style.bound("H", limits.high))
    ax.use_sticky_edges = False
    ax.margins(y=0.17)
    ax.set_xticks(range(len(comparison.rules)), list(map(label, comparison.rules)))
    ax.set(xlim=(-0.55, len(comparison.rules) - 0.45), ylabel=style.PRICE)
    which = "" if comparison.among == "all" else f"{comparison.among} "
    style.title(ax, comparison.market.name, f"Prices over all {which}equilibria")
    style.legend(ax, columns=2)
    return ax


def _view(comparison: Comparison) -> tuple[float, float]:
    ranges, bounds = comparison.rules.values(), comparison.bounds
    known: list[Number] = [comparison.competitive_price, comparison.at_cost_price]
    known += [one.price for prices in ranges for one in prices.found if one.price is not None]
    known += [bounds.low, bounds.high] if bounds else []
    for prices in ranges:  # a rule with nothing found shows at least where its range begins
        known += [] if prices.found else [max(prices.best.lower, comparison.at_cost_price)]
    limits = [end for prices in ranges for end in (prices.best.lower, prices.worst.upper)]
    return style.in_view(list(map(place, known)), list(map(place, limits)))


def _found(ax: "Axes", comparison: Comparison) -> None:
    for proven, words in ((True, "equilibrium found"), (False, "approximate only")):
        dots = [
            (x, place(one.price))
            for x, prices in enumerate(comparison.rules.values())
            for one in prices.found
            if one.price is not None and isinstance(one, Equilibrium) == proven
        ]
        if dots:
            face = "black" if proven else "white"
            ax.plot(*zip(*dots, strict=True), "o", color="black", mfc=face, label=words, zorder=4)
