"""Federico and Rahman's competition and monopoly as tables, JSON and pictures."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.analysis.best_reply import BestReply
from finitegame.games.numbers import rounded, told_apart
from finitegame.markets.rules import BID, CLEAR
from finitegame.reports.models import common
from finitegame.reports.models.common import FIGURES
from finitegame.reports.models.federico_rahman_map import plot_cases, plot_effects
from finitegame.reports.models.replies import draw_reply, grid_text, reply_document
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import RULE_COLOURS, axis
from finitegame.reports.text import plain, table
from finitegame.theory.continuous.federico_rahman import Comparison, Regime

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_cases", "plot_competition", "plot_effects", "plot_monopoly"]

_SHOWN = ("mean_quantity", "paid_price", "max_price", "profit", "consumer_surplus", "welfare")
_OTHER_STYLES = {"as printed": ("--", "black"), "non-linear": ("-.", style.COLOURS[3])}
_VERTICAL = (
    "Demand is vertical, so low and high are quantities. Consumer surplus and welfare\n"
    "are undefined, and a monopolist's price has no limit.\n"
)


def document(name: str, result: Comparison, replies: Sequence[BestReply] = ()) -> dict[str, Any]:
    def regime(one: Regime) -> dict[str, Any]:
        curve, outcome = vars(one.curve), vars(one.outcome)
        rounded = any(isinstance(value, float) for value in (curve | outcome).values())
        arithmetic = "floats" if rounded else "exact"
        return {"arithmetic": arithmetic, "curve": curve, "fee": one.fee, "outcome": outcome}

    return {
        "model": "federico-rahman",
        "name": name,
        "parameters": _parameters(result),
        "case": result.case,
        "competition": {rule: regime(one) for rule, one in result.competition.items()},
        "monopoly": {rule: regime(one) for rule, one in result.monopoly.items()},
        "grid_replies": list(map(reply_document, replies)),
        **common.claims_document(result.claims),
    }


def view(name: str, result: Comparison, replies: Sequence[BestReply] = ()) -> RenderableType:
    shown = [
        common.heading("Federico and Rahman", name, _parameters(result)),
        plain("Expected values. A number marked ~ is rounded; all others are exact.\n"),
        plain("Competition", "bold"),
        _table(result.competition),
    ]
    if result.monopoly:
        shown += [plain(f"Monopoly, case {result.case}", "bold"), _table(result.monopoly)]
    else:
        shown.append(plain(_VERTICAL))
    if "as printed" in result.monopoly:
        shown.append(
            plain('"as printed" is the pay-as-bid curve of the draft of September 2001.\n')
        )
    if replies:
        grid = grid_text(result.model.market(len(replies[0].bids)))
        rows = [
            (one.rule, rounded(one.profit), rounded(result.monopoly[one.rule].outcome.profit))
            for one in replies
        ]
        shown += [
            plain(f"The monopolist's exact optimum on a grid: {grid}", "bold"),
            table(["Rule", "Profit on the grid", "In closed form"], rows),
        ]
    return Group(*shown, common.claims_view(result.claims))


def _parameters(result: Comparison) -> dict[str, Any]:
    return vars(result.model) | {"price_slope": result.model.price_slope or "vertical"}


def _table(regimes: Mapping[str, Regime]) -> RenderableType:
    columns = regimes.values()
    rows = [["Bid for unit q", *(common.formula(one.curve, "q") for one in columns)]]
    if any(one.fee for one in columns):
        rows.append(["Fixed fee", *(rounded(one.fee) if one.fee else "" for one in columns)])
    rows += [
        [FIGURES[key], *told_apart([vars(one.outcome)[key] for one in columns])] for key in _SHOWN
    ]
    return table(["", *regimes], rows)


def plot_competition(result: Comparison, ax: "Axes | None" = None, *, name: str = "") -> "Axes":
    """Draw the competitive industry's bids under both rules, over the range of demand.

    Parameters
    ----------
    result : Comparison
        The result of `federico_rahman.compare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    name : str, optional
        A name for the title.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.federico_rahman import Industry, compare
    >>> plot_competition(compare(Industry(3, 1, 8, 12)), Figure().add_subplot()).get_title()
    'Competition'
    """
    style.require(result, Comparison, "the result of federico_rahman.compare")
    ax = _draw(axis(ax), result, result.competition)
    return common.finish(ax, "Competition", name, "Quantity", "Price")


def plot_monopoly(
    result: Comparison,
    ax: "Axes | None" = None,
    *,
    replies: Sequence[BestReply] = (),
    name: str = "",
) -> "Axes":
    """Draw the monopolist's bids under each way of pricing, over the range of demand.

    Parameters
    ----------
    result : Comparison
        The result of `federico_rahman.compare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    replies : list of BestReply, optional
        Results of `federico_rahman.grid_reply`. One under pay-as-bid is drawn as steps.
    name : str, optional
        A name for the title.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.federico_rahman import Industry, compare
    >>> plot_monopoly(compare(Industry(3, 1, 8, 12)), Figure().add_subplot()).get_title()
    'Monopoly, case Ib'
    """
    style.require(result, Comparison, "the result of federico_rahman.compare")
    if not result.monopoly:
        return style.message(axis(ax), "Under vertical demand a monopolist's price has no limit.")
    ax = _draw(axis(ax), result, result.monopoly)
    for reply in replies:
        if reply.rule == BID:
            market = result.model.market(len(reply.bids))
            until = float(result.monopoly[reply.rule].outcome.max_quantity)
            text = f"best with {len(reply.bids)} blocks"
            draw_reply(ax, market, reply, until, color=style.COLOURS[2], label=text)
    return common.finish(ax, f"Monopoly, case {result.case}", name, "Quantity", "Price")


def _draw(ax: "Axes", result: Comparison, regimes: Mapping[str, Regime]) -> "Axes":
    model = result.model
    g, low, high = map(float, (model.cost_slope, model.low, model.high))
    end = 1.05 * float(result.competition[CLEAR].outcome.max_quantity)
    if model.price_slope is None:
        ax.axvspan(low, high, color="0.92", label="demand")
        top = g * high or 1
    else:
        fall, top = float(model.price_slope) * end, high
        ax.fill_between(
            [0, end], [low, low - fall], [high, high - fall], color="0.92", label="demand"
        )
    ax.plot([0, end], [0, g * end], ":", color="0.3", zorder=3, label="marginal cost")
    for rule, one in regimes.items():
        line, colour = _OTHER_STYLES.get(rule) or ("-", RULE_COLOURS[rule])
        points = [0.0, float(one.curve.flat_until), float(one.outcome.max_quantity)]
        width = 2.2 if rule in RULE_COLOURS else 1.2
        ax.plot(points, [float(one.curve(q)) for q in points], line, c=colour, lw=width, label=rule)
    ax.set(xlim=(0, end), ylim=(0 if g else -0.05 * top, 1.05 * top))
    return ax
