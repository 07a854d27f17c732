"""`finitegame model`: the continuous models of the literature, on the user's numbers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from rich.console import Group
from typer import Argument, Exit, Option

from finitegame.cli.app import App
from finitegame.cli.options import Json, Plot, grouped
from finitegame.cli.output import answer, note, reported
from finitegame.errors import InputError
from finitegame.markets.rules import BID, CLEAR
from finitegame.reports.pictures.canvas import save_picture

if TYPE_CHECKING:
    from finitegame.theory.continuous._common import Claim

model = App(
    help="Run a continuous model from the literature.\n\n"
    "Parameters come from a TOML file, from options or from both. The exit status is 1 if a claim "
    "is refuted. Start with: finitegame model rottner example:rottner",
)

_OBSERVED = "Calibration to a pay-as-clear market (sets cost slope, low and high)"
_BENT = "Beyond the linear model (integrated in floats)"
_PRICES = "Prices (choose one of --max-price, --prices and --pair)"

File = Annotated[str | None, Argument(metavar="[FILE]", help="A TOML file, or example:NAME.")]
Blocks = Annotated[
    int | None,
    Option(metavar="K", help="Also find exact best replies with K blocks per producer; try 24."),
]


def _number(help: str, panel: str = "Parameters (override the file)", kind: str = "NUMBER") -> Any:
    return Option(help=help, metavar=kind, rich_help_panel=panel)


@dataclass(frozen=True)
class _Oligopoly:
    producers: Annotated[str | None, _number("How many identical producers.")] = None
    demand_slope: Annotated[str | None, _number("m in the demand e - m * price.")] = None
    cost_slope: Annotated[
        str | None, _number("a in one producer's marginal cost a * x; 0 or more.")
    ] = None
    low: Annotated[str | None, _number("The least demand shock e.")] = None
    high: Annotated[str | None, _number("The greatest demand shock e.")] = None
    mean_price: Annotated[str | None, _number("The mean price.", _OBSERVED)] = None
    mean_quantity: Annotated[str | None, _number("The mean quantity.", _OBSERVED)] = None
    quantity_range: Annotated[str | None, _number("Peak less lowest quantity.", _OBSERVED)] = None
    cost_intercept: Annotated[str | None, _number("Add this to marginal cost.", _BENT)] = None
    cost_curvature: Annotated[str | None, _number("Add this times x^2 to it.", _BENT)] = None
    demand_curvature: Annotated[str | None, _number("Demand less this * price^2.", _BENT)] = None
    shock_shape: Annotated[str | None, _number("k in a beta(k, k) shock, 1 to 10.", _BENT)] = None


@dataclass(frozen=True)
class _Industry:
    cost_slope: Annotated[
        str | None, _number("g in the industry's marginal cost g * q; 0 or more.")
    ] = None
    price_slope: Annotated[
        str | None, _number("r in the inverse demand v - r * q, or the word vertical.")
    ] = None
    low: Annotated[
        str | None, _number("The least v; if demand is vertical, the least quantity.")
    ] = None
    high: Annotated[str | None, _number("The greatest v, or the greatest quantity.")] = None


@dataclass(frozen=True)
class _Plant:
    start_cost: Annotated[str | None, _number("Paid once, per unit of capacity.")] = None
    variable_cost: Annotated[str | None, _number("Paid per period run.")] = None
    size: Annotated[str | None, _number("Capacity, for retrading only; default 1.")] = None
    period_length: Annotated[str | None, _number("For retrading only; default 1.")] = None
    max_price: Annotated[str | None, _number("Uniform from 0 to this.", _PRICES)] = None
    prices: Annotated[str | None, _number("Each period draws one: 10,25,80.", _PRICES, "LIST")] = (
        None
    )
    pair: Annotated[list[str] | None, _number("Both prices; repeat it.", _PRICES, "P1,P2")] = None
    weights: Annotated[str | None, _number("One per price or pair.", _PRICES, "LIST")] = None


def _exit_if_refuted(claims: "Iterable[Claim]") -> None:
    if any(claim.holds is False for claim in claims):
        raise Exit(1)


@model.command("rottner")
@grouped
def _rottner(
    *,
    file: File = None,
    given: _Oligopoly,
    blocks: Blocks = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Supply functions of identical producers under uncertain demand (Rottner)."""
    from finitegame.formats.model_file import read_rottner
    from finitegame.reports.models import rottner as report
    from finitegame.theory.continuous import rottner

    with reported([]):
        setup = read_rottner(file, vars(given))
    if setup.bends and blocks is not None:
        raise InputError(f"--blocks needs the linear model, without {', '.join(setup.bends)}")
    replies = [
        rottner.grid_reply(setup.model, r, blocks) for r in (CLEAR, BID) if blocks is not None
    ]
    result = setup.integrate() if setup.bends else rottner.compare(setup.model)
    if warning := report.calibration_note(setup, result):
        note(warning)
    if plot:
        save_picture(plot, partial(report.plot_curves, result, replies=replies, name=setup.name))
    shown = setup, result, replies
    answer(as_json, lambda: report.document(*shown), lambda: report.view(*shown))
    if isinstance(result, rottner.Comparison):
        _exit_if_refuted(result.claims)


@model.command("federico-rahman")
@grouped
def _federico_rahman(
    *,
    file: File = None,
    given: _Industry,
    blocks: Blocks = None,
    as_map: Annotated[
        bool,
        Option(
            "--map", help="Also map the monopoly over uncertainty and cost slope; --plot draws it."
        ),
    ] = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Perfect competition and monopoly under uncertain demand (Federico and Rahman)."""
    from finitegame.formats.model_file import read_federico_rahman
    from finitegame.reports.models import federico_rahman as report
    from finitegame.reports.models import federico_rahman_map as map_report
    from finitegame.theory.continuous.federico_rahman import case_map, compare, grid_reply

    with reported([]):
        name, industry = read_federico_rahman(file, vars(given))
    replies = [grid_reply(industry, rule, blocks) for rule in (CLEAR, BID) if blocks is not None]
    result = compare(industry)
    document, views = report.document(name, result, replies), [report.view(name, result, replies)]
    panels = [partial(report.plot_competition, result, name=name)]
    if result.monopoly:
        panels.append(partial(report.plot_monopoly, result, replies=replies, name=name))
    if as_map:
        cases = case_map(industry)
        document["map"] = map_report.document(cases)
        views.append(map_report.view(cases))
        panels = [
            partial(draw, cases, name=name) for draw in (report.plot_cases, report.plot_effects)
        ]
    if plot:
        save_picture(plot, *panels)
    answer(as_json, lambda: document, lambda: Group(*views))
    _exit_if_refuted(result.claims)


@model.command("richstein")
@grouped
def _richstein(
    *,
    file: File = None,
    given: _Plant,
    plants: Annotated[
        bool, Option("--plants", help="Also value the paper's plants at these prices.")
    ] = False,
    as_map: Annotated[
        bool, Option("--map", help="Also map profit over start and variable cost; --plot draws it.")
    ] = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Simple, block and multi-part bids of one plant (Richstein, Lorenz and Neuhoff)."""
    from finitegame.formats.model_file import read_richstein
    from finitegame.reports.models import richstein as report
    from finitegame.reports.models import richstein_map as map_report
    from finitegame.theory.continuous.richstein import (
        PLANTS,
        Prices,
        compare,
        profit_map,
        retrading,
    )

    options: dict[str, Any] = dict(vars(given), pair=None)
    options["pairs"] = [pair.split(",") for pair in given.pair] if given.pair else None
    options |= {k: options[k].split(",") for k in ("prices", "weights") if options[k] is not None}
    with reported([]):
        setup = read_richstein(file, options)
    result, trade = compare(setup.plant, setup.prices), None
    panels: list[Callable[[Any], object]] = [partial(report.plot_profits, result, name=setup.name)]
    if not isinstance(setup.prices, Prices):
        panels.append(partial(report.plot_areas, result, name=setup.name))
        if None not in result.offers["simple"].bids or setup.trade:
            trade = retrading(setup.plant, setup.prices, **setup.trade)
    others = {name: compare(plant, setup.prices) for name, plant in PLANTS.items() if plants}
    shown = setup, result, trade, others
    document, views = report.document(*shown), [report.view(*shown)]
    if as_map:
        if isinstance(setup.prices, Prices):
            raise InputError("--map needs uniform prices; give --max-price")
        profits, own = profit_map(setup.prices), {setup.name or "this plant": setup.plant}
        document["map"] = map_report.document(profits)
        views.append(map_report.view(profits))
        panels = [lambda ax: report.plot_profit_maps(profits, ax.figure, plants=own)]
    if plot:
        save_picture(plot, *panels)
    answer(as_json, lambda: document, lambda: Group(*views))
    _exit_if_refuted(result.claims)
