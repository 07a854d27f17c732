"""Rottner's oligopoly as tables, JSON and a picture."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.analysis.best_reply import BestReply
from finitegame.formats.model_file import RottnerSetup
from finitegame.games.numbers import show
from finitegame.reports.models import common
from finitegame.reports.models.common import FIGURES, number
from finitegame.reports.models.replies import draw_reply, grid_text, reply_document
from finitegame.reports.pictures.canvas import RULE_COLOURS, axis
from finitegame.reports.text import plain, table
from finitegame.theory.continuous.rottner import Comparison, Integration

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE = "Rottner's oligopoly"


def document(
    setup: RottnerSetup, result: Comparison | Integration, replies: Sequence[BestReply] = ()
) -> dict[str, Any]:
    floats: dict[str, Any] = {
        "curves": {rule: vars(curve) for rule, curve in result.curves.items()},
        "outcomes": {rule: vars(outcome) for rule, outcome in result.outcomes.items()},
    }
    if isinstance(result, Comparison):
        floats |= {key: vars(result)[key] for key in ("changes", "mu0", "mu_e", "mu_d")}
        floats["deviations"] = result.deviations and vars(result.deviations)
    return {
        "model": "rottner",
        "name": setup.name,
        "parameters": vars(setup.model) | setup.bends,
        "method": "closed form" if isinstance(result, Comparison) else "numerical integration",
        "floats": floats,
        "exact": {"grid_replies": list(map(reply_document, replies))},
        **common.claims_document(result.claims if isinstance(result, Comparison) else ()),
    }


def view(
    setup: RottnerSetup, result: Comparison | Integration, replies: Sequence[BestReply] = ()
) -> RenderableType:
    heading = common.heading(_TITLE, setup.name, vars(setup.model) | setup.bends)
    clear, bid = result.outcomes.values()
    rows = [[text, number(vars(clear)[k]), number(vars(bid)[k])] for k, text in FIGURES.items()]
    if isinstance(result, Integration):
        flat = result.curves["pay-as-bid"].flat_until
        return Group(
            heading,
            plain("\nFirst-order conditions, integrated in floats (~)", "bold"),
            table(["", *result.outcomes], rows),
            plain(
                f"The pay-as-bid curve is flat up to x = {number(flat)}. "
                * bool(flat)
                + "These curves were not tested as best replies, and claims R1 to R4 are about "
                "the linear model only."
            ),
        )
    for row, key in zip(rows, FIGURES, strict=True):
        change = result.changes[key]
        row.append("" if change is None else f"~{100 * change:+.4g}%")
    curves = ["Bid for unit x", *(common.formula(c, "x") for c in result.curves.values()), ""]
    mu_e = "none needed" if result.mu_e is None else number(result.mu_e)
    return Group(
        heading,
        plain("\nThe paper's curves and the market's expected outcome, in floats (~)", "bold"),
        table(["", *result.outcomes, "Change"], [curves, *rows]),
        plain(
            f"low/high = {common.brief(setup.model.low / setup.model.high)}; thresholds: "
            f"mu0 = {number(result.mu0)}, muE = {mu_e}, muD = {number(result.mu_d)}\n"
        ),
        *_regret_view(result, replies),
        common.claims_view(result.claims),
    )


def _regret_view(result: Comparison, replies: Sequence[BestReply]) -> list[RenderableType]:
    found, shown = result.deviations, list[RenderableType]()
    if found is None:
        shown.append(plain("The pay-as-bid curve has no flat start to deviate from.\n"))
    else:
        rows = [
            (f"Raise the flat start to {number(found.raised_bid)}", number(found.raising)),
            (f"Undercut it up to x = {number(found.undercut_until)}", number(found.undercutting)),
        ]
        shown += [
            plain("The pay-as-bid curve has a flat start, so it is not an equilibrium", "bold"),
            table(["One producer deviates", "Its gain"], rows),
        ]
    if not replies:
        return shown
    grid = grid_text(result.model.market(len(replies[0].bids)))
    return [
        *shown,
        plain(f"Exact best reply to each curve on a grid: {grid}", "bold"),
        table(
            ["Rule", "Profit on the curve", "Best profit", "Regret"],
            [(r.rule, *map(show, (r.current_profit, r.profit, r.regret))) for r in replies],
        ),
    ]


def plot_curves(
    result: Comparison | Integration,
    ax: "Axes | None" = None,
    *,
    replies: Sequence[BestReply] = (),
    name: str = "",
) -> "Axes":
    """One producer's bids under both rules, with what it gains by leaving the pay-as-bid curve.

    `replies` are from `rottner.grid_reply`; one under pay-as-bid is drawn as steps.
    """
    ax = axis(ax)
    if isinstance(result, Integration):
        ax.plot(result.cost.quantities, result.cost.bids, ":", color="0.4", label="marginal cost")
        for rule, sampled in result.curves.items():
            ax.plot(sampled.quantities, sampled.bids, color=RULE_COLOURS[rule], label=rule)
    else:
        _draw_linear(ax, result, replies)
    return common.finish(ax, "Supply functions (floats)", name, "Quantity of one producer", "Bid")


def _draw_linear(ax: "Axes", result: Comparison, replies: Sequence[BestReply]) -> None:
    model = result.model
    ends = {rule: float(o.max_quantity) / model.producers for rule, o in result.outcomes.items()}
    end = ends["pay-as-bid"]
    ax.plot([0, end], [0, float(model.cost_slope) * end], ":", color="0.4", label="marginal cost")
    for rule, curve in result.curves.items():
        points = [0, float(curve.flat_until), ends[rule]]
        ax.plot(points, list(map(curve, points)), color=RULE_COLOURS[rule], lw=2, label=rule)
    if found := result.deviations:
        curve = result.curves["pay-as-bid"]
        meets = (found.raised_bid - float(curve.intercept)) / float(curve.slope)
        text = f"raised flat start: gains {found.raising:.3g}"
        ax.plot([0, meets], [found.raised_bid] * 2, "--", color="black", label=text)
    for reply in replies:
        if reply.rule == "pay-as-bid":
            text = f"best reply, {len(reply.bids)} blocks: gains {float(reply.regret):.3g}"
            market = model.market(len(reply.bids))
            draw_reply(ax, market, reply, end, color="#009E73", label=text)
    ax.set_ylim(0, 1.1 * float(result.outcomes["pay-as-clear"].max_price))
