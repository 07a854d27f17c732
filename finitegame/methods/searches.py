"""Each method of the table as a step that adds to the findings about a game."""

from contextlib import closing, suppress
from fractions import Fraction

from finitegame.errors import CheckError
from finitegame.games.check import Checker
from finitegame.games.equilibrium import Approximation, Equilibrium
from finitegame.games.mixture import Profile
from finitegame.games.results import Solution
from finitegame.methods import slivers
from finitegame.methods.best_reply_dynamics import likely_equilibria, truthful_profile
from finitegame.methods.competition import competitive_price
from finitegame.methods.fast_paths import boom_prices, pay_as_bid_duopoly
from finitegame.methods.fast_paths import price_setters as setters
from finitegame.methods.findings import Findings, Question
from finitegame.runtime.budget import Budget
from finitegame.solvers.find_one import find_one
from finitegame.solvers.pure import pure_solution
from finitegame.solvers.vertex_enumeration import extreme_solution

_CLOSE_ENOUGH = Fraction(1, 50)  # of the price


def _keep_list(findings: Findings, solution: Solution, budget: Budget) -> None:
    findings.used.append(solution.method)
    with budget.overtime().guard():
        findings.keep_list(solution)


def duopoly_sweep(findings: Findings, budget: Budget) -> None:
    _keep_list(findings, pay_as_bid_duopoly.duopoly_solution(findings.market_game, budget), budget)


def pure_search(findings: Findings, budget: Budget) -> None:
    if findings.question is Question.PURE or not _pure_prices_known(findings):
        _keep_list(findings, pure_solution(findings.game, budget), budget)


def price_setters(findings: Findings, budget: Budget) -> None:
    game = findings.market_game
    if not _pure_prices_known(findings):
        shortcut = setters if setters.applies(game) else boom_prices
        _keep_list(findings, shortcut.pure_prices(game, budget), budget)


def _pure_prices_known(findings: Findings) -> bool:
    return findings.pure is not None and findings.pure.complete


def best_replies(findings: Findings, budget: Budget) -> None:
    """Pure equilibria at which best replies in turn come to rest."""
    if _pure_prices_known(findings):
        return
    game, words = findings.market_game, "best replies in turn"
    checker = Checker(game)
    findings.used.append(words)
    for profile in likely_equilibria(game, budget):
        with suppress(CheckError):
            findings.keep(Equilibrium(checker, profile), words)
        if findings.answered:
            return


def path_on_tensors(findings: Findings, budget: Budget) -> None:
    first, words = find_one(findings.game, budget)
    findings.used.append(words)
    if first:
        with budget.overtime().guard():
            findings.keep(first, words)


def barrier_path(findings: Findings, budget: Budget) -> None:
    if _examples_suffice(findings):
        return
    from finitegame.methods.barrier.search import BarrierSearch
    from finitegame.methods.barrier.starts import several_starts

    game, words = findings.market_game, "barrier path"
    search = BarrierSearch(game, proof_only=findings.one_example)
    findings.used.append(words)
    with closing(several_starts(search, findings.found, findings.workers, budget)) as ends:
        for one in ends:
            with budget.overtime().guard():
                findings.keep(one, words)
            if findings.answered or _examples_suffice(findings):
                return


def _examples_suffice(findings: Findings) -> bool:
    """Whether, in a market too large for tensors, the prices found come close to the bounds.

    Under a rule with an uplift the dearest equilibria tend to be pure, so a path can add little
    at that end.
    """
    game, bounds, reached = findings.market_game, findings.bounds, findings.reached
    if game.fits or not reached:
        return False
    if findings.one_example:
        return True
    if not bounds:
        return False
    gap = max(reached[0] - bounds.low, bounds.high - reached[1] if game.rule.pays_bid else 0)
    return gap <= _CLOSE_ENOUGH * abs(reached[0])


def truthful_bids(findings: Findings, budget: Budget) -> None:
    """The last resort when no search has found anything: bids at cost, and their regret."""
    game = findings.market_game
    with budget.overtime().guard():
        near = Approximation(game, truthful_profile(game))
        proven = None if any(near.regret) else Equilibrium(Checker(game), near.profile)
        findings.keep(proven or near, "bids at cost")


def merit_order(findings: Findings, budget: Budget) -> None:
    from finitegame.methods.price_bounds import cheapest_duopoly_profile, price_bounds

    game, words = findings.market_game, "bounds from the merit order"
    findings.used.append(words)
    findings.bounds = price_bounds(game, budget, reached=findings.reached)
    findings.stopped = findings.bounds.stopped or findings.stopped
    with suppress(CheckError):
        if profile := cheapest_duopoly_profile(game, budget):
            findings.keep(Equilibrium(Checker(game), profile), words)


def dear_slivers(findings: Findings, budget: Budget) -> None:
    """The dearest equilibrium that rests on a sliver of demand, if it beats those known."""
    game, words, reached = findings.market_game, "slivers of demand", findings.reached
    grid = game.market.bids
    known = reached[1] if reached else competitive_price(game.market)
    highest = findings.bounds.profile_high if findings.bounds else grid.max
    if _pure_prices_known(findings) or (reached and highest - known <= _CLOSE_ENOUGH * abs(known)):
        return
    findings.used.append(words)
    profiles: list[Profile] = []
    with (building := budget.share(0.7)).guard():
        for profile in slivers.dear_profiles(
            game, grid.level_below(known), grid.level_below(highest)
        ):
            profiles.append(profile)
    budget.stopped = building.stopped
    for profile in reversed(profiles):
        with suppress(CheckError):
            findings.keep(Equilibrium(Checker(game), profile), words)
            return


def vertex_enumeration(findings: Findings, budget: Budget) -> None:
    _keep_list(findings, extreme_solution(findings.game, budget), budget)


def support_enumeration(findings: Findings, budget: Budget) -> None:
    from finitegame.solvers.support_enumeration import isolated_solution

    _keep_list(findings, isolated_solution(findings.game, budget), budget)


def prepare_branching(findings: Findings, budget: Budget) -> None:
    """Compile the tensors. `equilibrium_set.narrow` then branches for several maxima in turn."""
    from finitegame.methods.playable_bids import playable_bids
    from finitegame.methods.price_bounds import SCOPE
    from finitegame.solvers.branch_and_bound import Ground

    game = findings.market_game
    bounded = SCOPE.covers(game.market, game.rule)
    playable = playable_bids(game, budget.share(0.1)) if bounded else None
    findings.ground = Ground(game, budget, findings.found, playable)
