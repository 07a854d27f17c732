"""Rottner's oligopoly as tables, JSON and a picture."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.analysis.best_reply import BestReply
from finitegame.formats.model_file import RottnerSetup
from finitegame.games.numbers import rounded, signed, told_apart
from finitegame.markets.rules import BID, CLEAR
from finitegame.reports.models import common
from finitegame.reports.models.common import FIGURES
from finitegame.reports.models.replies import draw_reply, grid_text, reply_document
from finitegame.reports.pictures import style
from finitegame.reports.pictures.canvas import RULE_COLOURS, axis
from finitegame.reports.text import plain, table
from finitegame.theory.continuous.rottner import Comparison, Integration

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLE = "Rottner's oligopoly"
_CONSTANT_COST = "Marginal cost is constant, so producers bid it under both rules (Corollary 2)."
_MISS = 1e-5
"""By what share an observed figure must be missed to be worth a warning."""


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
        "observed": setup.observed,
        "overridden": setup.overridden,
        "method": "closed form" if isinstance(result, Comparison) else "numerical integration",
        "floats": floats,
        "exact": {"grid_replies": list(map(reply_document, replies))},
        **common.claims_document(result.claims if isinstance(result, Comparison) else ()),
    }


def view(
    setup: RottnerSetup, result: Comparison | Integration, replies: Sequence[BestReply] = ()
) -> RenderableType:
    heading = common.heading(_TITLE, setup.name, vars(setup.model) | setup.bends)
    clear, bid = (vars(outcome) for outcome in result.outcomes.values())
    changes = result.changes if isinstance(result, Comparison) else _changes(clear, bid)
    rows = [[text, *_cells(clear[key], bid[key], changes[key])] for key, text in FIGURES.items()]
    headers = ["", *result.outcomes, "Change"]
    if isinstance(result, Integration):
        return Group(
            heading,
            plain("\nThe first-order conditions, integrated in floats", "bold"),
            table(headers, rows),
            plain(_integration_remark(setup, result)),
        )
    curves = ["Bid for unit x", *(common.formula(c, "x") for c in result.curves.values()), ""]
    return Group(
        heading,
        plain("\nThe paper's curves and the market's expected outcome, in floats", "bold"),
        table(headers, [curves, *rows]),
        plain(_thresholds_remark(result) + "\n"),
        *_regret_view(result, replies),
        common.claims_view(result.claims),
    )


def calibration_note(setup: RottnerSetup, result: Comparison | Integration) -> str | None:
    """A warning if the pay-as-clear outcome misses the figures that it was calibrated to."""
    outcome = result.outcomes[CLEAR]
    reached = vars(outcome) | {"quantity_range": outcome.max_quantity - outcome.min_quantity}
    misses = [
        f"{key} is {rounded(reached[key])}, not {rounded(wanted)}"
        for key, wanted in setup.observed.items()
        if not isclose(reached[key], wanted, rel_tol=_MISS)
    ]
    if not misses:
        return None
    cause = f", since you set {' and '.join(setup.overridden)}" if setup.overridden else ""
    return f"The calibration does not hold{cause}: under pay-as-clear, {'; '.join(misses)}."


def _changes(clear: Mapping[str, float], bid: Mapping[str, float]) -> dict[str, float | None]:
    """The relative changes, to the accuracy that integration has."""
    return {key: round(bid[key] / clear[key] - 1, 6) if clear[key] else None for key in clear}


def _cells(clear: float, bid: float, change: float | None) -> list[str]:
    if not change:
        return [rounded(clear), rounded(bid), "" if change is None else "0%"]
    return [*told_apart([clear, bid]), f"{signed(100 * change, 4)}%"]


def _thresholds_remark(result: Comparison) -> str:
    if not result.model.cost_slope:
        return _CONSTANT_COST
    mu_e = "none needed" if result.mu_e is None else rounded(result.mu_e)
    remark = (
        f"low/high = {rounded(result.model.low / result.model.high)}; thresholds: "
        f"mu0 = {rounded(result.mu0)}, muE = {mu_e}, muD = {rounded(result.mu_d)}"
    )
    return remark if result.deviations else f"{remark}\nThe pay-as-bid curve has no flat start."


def _integration_remark(setup: RottnerSetup, result: Integration) -> str:
    if not setup.model.cost_slope and "cost_curvature" not in setup.bends:
        return _CONSTANT_COST
    remark = "These curves were not tested as best replies, and the claims need the linear model."
    if flat := result.curves[BID].flat_until:
        return f"The pay-as-bid curve is flat up to x = {rounded(flat)}.\n{remark}"
    return remark


def _regret_view(result: Comparison, replies: Sequence[BestReply]) -> list[RenderableType]:
    found, shown = result.deviations, list[RenderableType]()
    if found is not None:
        rows = [
            (f"Raise the flat start to {rounded(found.raised_bid)}", rounded(found.raising)),
            (f"Undercut it up to x = {rounded(found.undercut_until)}", rounded(found.undercutting)),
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
            [
                (r.rule, *told_apart([r.current_profit, r.profit]), rounded(r.regret))
                for r in replies
            ],
        ),
    ]


def plot_curves(
    result: Comparison | Integration,
    ax: "Axes | None" = None,
    *,
    replies: Sequence[BestReply] = (),
    name: str = "",
) -> "Axes":
    """Draw one producer's bids under both rules, and what it gains by leaving a flat start.

    Parameters
    ----------
    result : Comparison or Integration
        The result of `rottner.compare` or `rottner.integrate`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    replies : list of BestReply, optional
        Results of `rottner.grid_reply`. One under pay-as-bid is drawn as steps.
    name : str, optional
        A name for the title.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from finitegame.theory.continuous.rottner import Oligopoly, compare
    >>> ax = plot_curves(compare(Oligopoly(2, 1, 1, low=18, high=36)), Figure().add_subplot())
    >>> ax.get_legend_handles_labels()[1]
    ['marginal cost', 'pay-as-clear', 'pay-as-bid', 'raised flat start: gains ~1.8']
    """
    style.require(result, Comparison | Integration, "the result of rottner.compare or integrate")
    ax = axis(ax)
    if isinstance(result, Integration):
        ax.plot(result.cost.quantities, result.cost.bids, ":", color="0.4", label="marginal cost")
        for rule, sampled in result.curves.items():
            ax.plot(sampled.quantities, sampled.bids, color=RULE_COLOURS[rule], label=rule)
    else:
        _draw_linear(ax, result, replies)
    return common.finish(ax, "Supply functions", name, "Quantity of one producer", "Bid", 2)


def _draw_linear(ax: "Axes", result: Comparison, replies: Sequence[BestReply]) -> None:
    model = result.model
    ends = {rule: float(o.max_quantity) / model.producers for rule, o in result.outcomes.items()}
    end = ends[BID]
    ax.plot([0, end], [0, float(model.cost_slope) * end], ":", color="0.4", label="marginal cost")
    for rule, curve in result.curves.items():
        points = [0, float(curve.flat_until), ends[rule]]
        ax.plot(points, list(map(curve, points)), color=RULE_COLOURS[rule], lw=2, label=rule)
    if found := result.deviations:
        curve = result.curves[BID]
        meets = (found.raised_bid - float(curve.intercept)) / float(curve.slope)
        text = f"raised flat start: gains {rounded(found.raising, 3)}"
        ax.plot([0, meets], [found.raised_bid] * 2, "--", color="black", label=text)
    for reply in replies:
        if reply.rule == BID:
            text = f"best reply, {len(reply.bids)} blocks: gains {rounded(reply.regret, 3)}"
            market = model.market(len(reply.bids))
            draw_reply(ax, market, reply, end, color=style.COLOURS[2], label=text)
    if model.cost_slope:
        ax.set_ylim(0, 1.1 * float(result.outcomes[CLEAR].max_price))
