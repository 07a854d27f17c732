"""Solving a market or a game with the quickest method that is sure to be right."""

from finitegame.analysis.fast_paths import boom_prices, pay_as_bid_duopoly, price_setters
from finitegame.errors import InputError
from finitegame.games.game import Game
from finitegame.games.results import FIRST_ONLY, Solution, listed
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.markets.rules import RULES
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.solvers.pure import pure_solution
from finitegame.solvers.vertex_enumeration import extreme_solution

_COUNTED = 200_000_000


def as_game(subject: Market | Game, rule: str | None) -> Game:
    if isinstance(subject, Game):
        if rule is not None:
            raise InputError("a game has its payoffs already, so it takes no pricing rule")
        return subject
    if not isinstance(subject, Market):
        raise InputError(f"expected a Market or a Game, got {subject!r:.60}; see read_market")
    if rule is None:
        names = ", ".join(known.name for known in RULES)
        raise InputError(f"a market needs a pricing rule (--rule): one of {names}")
    return MarketGame(subject, rule)


def solve(
    subject: Market | Game,
    rule: str | None = None,
    *,
    pure: bool = False,
    one: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Solution:
    """The Nash equilibria of a game, or of a market under a pricing rule, each checked exactly.

    These are all extreme equilibria for two players, and the isolated ones and continua for more;
    or with `pure` the pure ones. `one` stops at the first. The result says whether it is complete.
    """
    game, budget = as_game(subject, rule), Budget(time_limit)
    if one:
        return _first(game, pure, budget)
    if pure:
        return all_pure(game, budget)
    if isinstance(game, MarketGame) and pay_as_bid_duopoly.applies(game):
        return pay_as_bid_duopoly.duopoly_solution(game, budget)
    game.everywhere()
    if len(game.shape) == 2:
        return extreme_solution(game, budget)
    from finitegame.solvers.support_enumeration import isolated_solution  # loads HiGHS and SciPy

    return isolated_solution(game, budget)


def all_pure(game: Game, budget: Budget, count_up_to: int = _COUNTED) -> Solution:
    """Every pure equilibrium; or past so many profiles, where that is possible, one per price."""
    if game.size > count_up_to and isinstance(game, MarketGame):
        for shortcut in (price_setters, boom_prices):
            if shortcut.applies(game):
                solution: Solution = shortcut.pure_prices(game, budget)
                return solution
    return pure_solution(game, budget)


def _first(game: Game, pure: bool, budget: Budget) -> Solution:
    from finitegame.solvers.find_one import find_one

    if pure or not game.fits:
        every = all_pure(game, budget)
        if pure and not every.equilibria:
            return every
        found, method = list(every.equilibria[:1]), every.method
        if not found and every.complete:
            game.everywhere()
    elif isinstance(game, MarketGame) and pay_as_bid_duopoly.applies(game):
        every = pay_as_bid_duopoly.duopoly_solution(game, budget)
        found, method = list(every.equilibria[:1]), every.method
    else:
        first, method = find_one(game, budget)
        found = [first] if first else []
    reason = FIRST_ONLY if found else budget.stopped or "none found"
    return listed(game, "one", method, found, reason)
