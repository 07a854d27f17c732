"""Federico and Rahman's competition and monopoly as tables, JSON and pictures."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.analysis.best_reply import BestReply
from finitegame.games.numbers import show
from finitegame.reports.models import common
from finitegame.reports.models.common import FIGURES, number
from finitegame.reports.models.replies import draw_reply, grid_text, reply_document
from finitegame.reports.pictures.canvas import RULE_COLOURS, axis
from finitegame.reports.text import plain, table
from finitegame.theory.continuous.federico_rahman import Comparison, Regime

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = ("mean_quantity", "paid_price", "max_price", "profit", "consumer_surplus", "welfare")
_OTHER_STYLES = {"as printed": ("--", "black"), "non-linear": ("-.", "#CC79A7")}


def document(name: str, result: Comparison, replies: Sequence[BestReply] = ()) -> dict[str, Any]:
    def regime(one: Regime) -> dict[str, Any]:
        curve, outcome = vars(one.curve), vars(one.outcome)
        rounded = any(isinstance(value, float) for value in (curve | outcome).values())
        arithmetic = "floats" if rounded else "exact"
        return {"arithmetic": arithmetic, "curve": curve, "fee": one.fee, "outcome": outcome}

    return {
        "model": "federico-rahman",
        "name": name,
        "parameters": vars(result.model),
        "case": result.case,
        "competition": {rule: regime(one) for rule, one in result.competition.items()},
        "monopoly": {rule: regime(one) for rule, one in result.monopoly.items()},
        "grid_replies": list(map(reply_document, replies)),
        **common.claims_document(result.claims),
    }


def view(name: str, result: Comparison, replies: Sequence[BestReply] = ()) -> RenderableType:
    shown = [
        common.heading("Federico and Rahman", name, vars(result.model)),
        plain("Expected values. A number marked ~ is rounded; all others are exact.\n"),
        plain("Competition", "bold"),
        _table(result.competition),
        plain(f"Monopoly, case {result.case}", "bold"),
        _table(result.monopoly),
    ]
    if "as printed" in result.monopoly:
        shown.append(plain('"as printed" is the pay-as-bid curve in our copy of the paper.\n'))
    if replies:
        grid = grid_text(result.model.market(len(replies[0].bids)))
        rows = [
            (one.rule, show(one.profit), number(result.monopoly[one.rule].outcome.profit))
            for one in replies
        ]
        shown += [
            plain(f"The monopolist's exact optimum on a grid: {grid}", "bold"),
            table(["Rule", "Profit on the grid", "In closed form"], rows),
        ]
    return Group(*shown, common.claims_view(result.claims))


def _table(regimes: Mapping[str, Regime]) -> RenderableType:
    columns = regimes.values()
    rows = [["Bid for unit q", *(common.formula(one.curve, "q") for one in columns)]]
    if any(one.fee for one in columns):
        rows.append(["Fixed fee", *(show(one.fee) if one.fee else "" for one in columns)])
    rows += [[FIGURES[key], *(number(vars(one.outcome)[key]) for one in columns)] for key in _SHOWN]
    return table(["", *regimes], rows)


def plot_competition(result: Comparison, ax: "Axes | None" = None, *, name: str = "") -> "Axes":
    """The competitive industry's bids under both rules, between the extreme demand curves."""
    ax = _draw(axis(ax), result, result.competition)
    return common.finish(ax, "Competition", name, "Quantity", "Price", loc=_free_corner(result))


def plot_monopoly(
    result: Comparison,
    ax: "Axes | None" = None,
    *,
    replies: Sequence[BestReply] = (),
    name: str = "",
) -> "Axes":
    """The monopolist's bids. Of `replies`, from `grid_reply`, one under pay-as-bid is drawn."""
    ax = _draw(axis(ax), result, result.monopoly)
    for reply in replies:
        if reply.rule == "pay-as-bid":
            market = result.model.market(len(reply.bids))
            until = float(result.monopoly[reply.rule].outcome.max_quantity)
            text = f"best with {len(reply.bids)} blocks"
            draw_reply(ax, market, reply, until, color="#009E73", label=text)
    return common.finish(
        ax, f"Monopoly, case {result.case}", name, "Quantity", "Price", loc=_free_corner(result)
    )


def _free_corner(result: Comparison) -> str:
    return "lower right" if result.model.cost_slope > result.model.price_slope else "upper right"


def _draw(ax: "Axes", result: Comparison, regimes: Mapping[str, Regime]) -> "Axes":
    g, r, low, high = map(float, vars(result.model).values())
    end = 1.05 * float(result.competition["pay-as-clear"].outcome.max_quantity)
    ax.fill_between(
        [0, end], [low, low - r * end], [high, high - r * end], color="0.92", label="demand"
    )
    ax.plot([0, end], [0, g * end], ":", color="0.3", zorder=3, label="marginal cost")
    for rule, one in regimes.items():
        line, colour = _OTHER_STYLES.get(rule) or ("-", RULE_COLOURS[rule])
        points = [0.0, float(one.curve.flat_until), float(one.outcome.max_quantity)]
        width = 2.2 if rule in RULE_COLOURS else 1.2
        ax.plot(points, [float(one.curve(q)) for q in points], line, c=colour, lw=width, label=rule)
    ax.set(xlim=(0, end), ylim=(0, 1.05 * high))
    return ax
