"""The panels that `solve --plot` draws."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from finitegame.games.equilibrium import MixedProfile
from finitegame.games.results import Solution
from finitegame.markets.game import MarketGame
from finitegame.reports.pictures.bid_curves import draw_bid_curves
from finitegame.reports.pictures.bids import draw_bids
from finitegame.reports.pictures.merit import plot_merit_order
from finitegame.reports.pictures.payoffs import plot_payoffs
from finitegame.reports.pictures.style import message
from finitegame.reports.solutions import summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def solution_panels(solution: Solution) -> "list[Callable[[Axes], object]]":
    """The cheapest and the dearest equilibrium found, or why there is none; and a payoff map."""
    game, groups, found = solution.game, solution.groups, solution.equilibria
    chosen: dict[str, MixedProfile]
    if len(groups) > 1:
        kind = f" {solution.among}" * (solution.among != "all") + " pure" * (
            solution.kind == "pure"
        )
        kind += " found" * (not solution.complete)
        chosen = {
            f"Cheapest{kind}": found[groups[0].first],
            f"Dearest{kind}": found[groups[-1].first],
        }
    elif found:
        chosen = {f"One of {len(found):,}" if len(found) > 1 else "Equilibrium": found[0]}
    elif solution.approximate:
        chosen = {"Approximation": solution.approximate}
    else:
        chosen = {"One of a continuum": solution.continua[0].member} if solution.continua else {}
    panels: list[Callable[[Axes], object]] = [_panel(one, which) for which, one in chosen.items()]
    panels = panels or [partial(message, text=summary(solution))]
    if len(game.shape) == 2 and game.fits:
        panels.append(partial(plot_payoffs, solution))
    elif not chosen and isinstance(game, MarketGame):
        panels.append(partial(plot_merit_order, game.market))
    return panels


def _panel(one: MixedProfile, which: str) -> "Callable[[Axes], object]":
    game = one.game
    if isinstance(game, MarketGame) and any(len(p.blocks) > 1 for p in game.market.producers):
        return partial(draw_bid_curves, game.market, [one], which)
    return partial(draw_bids, one, which)
