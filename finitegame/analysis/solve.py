"""Solving a market or a game with the quickest methods that are sure to be right."""

from dataclasses import replace

from finitegame.errors import InputError, TooLargeError, strict_switches, wrong_type
from finitegame.games.game import Game
from finitegame.games.results import FIRST_ONLY, Solution, listed
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule, rule_names
from finitegame.methods import among, searches, table
from finitegame.methods.findings import Findings, Question
from finitegame.methods.table import Method
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.runtime.workers import checked_workers

_SURE_TO_END = 0.2  # seconds; a list that is expected sooner needs no equilibrium found in advance


def as_game(subject: Market | Game, rule: str | Rule | None) -> Game:
    if isinstance(subject, Game):
        if rule is not None:
            raise InputError("a game has its payoffs already, so it takes no pricing rule")
        return subject
    if not isinstance(subject, Market):
        wanted = "a Market or a Game, as from read_market(path) or read_nfg(path)"
        raise wrong_type("what is solved", subject, wanted)
    if rule is None:
        names = ", ".join(rule_names())
        raise InputError(f"a market needs a pricing rule (`rule=`): one of {names}")
    return MarketGame(subject, rule)


@strict_switches
def solve(
    subject: Market | Game,
    rule: str | Rule | None = None,
    *,
    pure: bool = False,
    one: bool = False,
    undominated: bool = False,
    symmetric: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    method: str | None = None,
    workers: int | None = None,
) -> Solution:
    """Find the Nash equilibria of a game, or of a market under a pricing rule.

    Each is checked exactly, and the result says whether the list is complete. For two players it
    holds the extreme equilibria, and for more the isolated ones and continua. That takes
    exponential time, so one equilibrium is found first, which works for a market of any size.

    Parameters
    ----------
    subject : Market or Game
        What to solve.
    rule : str or Rule, optional
        For a market: a built-in rule's name, such as "pay-as-bid" or "blend:1/2", or your own.
    pure : bool
        List only the pure equilibria.
    one : bool
        Stop at the first equilibrium. If none is proven in time, the result's `approximate` holds
        the best profile found, with its exact regret.
    undominated : bool
        Seek only the equilibria in which nobody plays a strategy that another, or a mixture,
        weakly dominates. The result's `dominance` proves which strategies those are.
    symmetric : bool
        Seek only the equilibria in which all play alike. The players must be alike, which in a
        market needs shared ties.
    time_limit : float or None
        Seconds after which to answer with what is known. None is no limit.
    method : str, optional
        Use only this method, such as "barrier-path" or "vertex-enumeration". The manual's page on
        guarantees lists them. By default all that apply are tried, quickest first.
    workers : int, optional
        The most processes in which to search for one equilibrium. By default, one per core.

    Returns
    -------
    Solution

    Raises
    ------
    InputError
        If the rule is missing or unknown, the method does not apply, or `symmetric` is asked of
        players that differ. The message says why.
    TooLargeError
        If a list of the pure equilibria is asked for and no method can make it; or with
        `undominated` or `symmetric`, if the game has over 30 million payoffs.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.solve(fg.read_market("example:duopoly"), "pay-as-bid")
    <Solution: 1 extreme equilibrium, price 3.9375, complete>
    """
    game, budget = as_game(subject, rule), Budget(time_limit)
    checked_workers(workers)
    if not (undominated or symmetric):
        return _solve(game, pure, one, method, budget, workers)
    if method is not None:
        table.method_named(method)
    selection = among.Selection(game, undominated, symmetric, budget.share(1))
    if selection.stopped:
        found = listed(selection, "pure" if pure else "one", "none", [], selection.stopped)
    else:
        found = _solve(selection, pure, one, method, budget, workers)
    return selection.solution_in_whole(found)


def _solve(
    game: Game, pure: bool, one: bool, method: str | None, budget: Budget, workers: int | None
) -> Solution:
    question = Question.PURE if pure else Question.ONE if one else Question.ALL
    if method is None:
        plan = among.candidates(game, question)
    else:
        if question is Question.ALL and question not in table.method_named(method).questions:
            question = Question.ONE
        plan = [among.chosen(method, game, question)]
    if pure:
        return _pure(game, plan, one, budget)
    if question is Question.ONE:
        return _one(game, plan, budget, workers, last_resort=method is None)
    return _all(game, plan, budget, workers, one_first=method is None)


def _one(
    game: Game, plan: list[Method], budget: Budget, workers: int | None, last_resort: bool = True
) -> Solution:
    findings, tried = Findings(game, Question.ONE, workers), tuple(plan)
    table.run_in_turn(findings, plan, budget)
    if isinstance(game, MarketGame):
        if last_resort and not (findings.found or findings.approximate):
            searches.truthful_bids(findings, budget)
    elif not table.any_fits(tried, game):
        raise TooLargeError(table.too_large(tried, game))
    for first, words in findings.found.items():
        return listed(game, "one", words, [first], FIRST_ONLY)
    closest = findings.closest
    words = findings.approximate[closest] if closest else ", ".join(findings.used) or "none"
    reason = findings.stopped or ("none was proven" if closest else "none found")
    return replace(listed(game, "one", words, [], reason), approximate=closest)


def _pure(game: Game, plan: list[Method], first_only: bool, budget: Budget) -> Solution:
    if not table.any_fits(plan, game):
        if first_only and isinstance(game, MarketGame):
            return _one(game, [table.method_named("best-replies")], budget, 1, last_resort=False)
        advice = "; `one=True` finds one equilibrium" if isinstance(game, MarketGame) else ""
        raise TooLargeError(table.too_large(plan, game) + advice)
    findings = Findings(game, Question.PURE)

    def enough() -> bool:
        return bool(
            first_only and findings.pure and (findings.pure.equilibria or findings.pure.complete)
        )

    table.run_in_turn(findings, plan, budget, enough)
    every = findings.pure or listed(game, "pure", "none", [], findings.stopped or "none found")
    if first_only and every.equilibria:
        return listed(game, "one", every.method, every.equilibria[:1], FIRST_ONLY)
    return every


def _all(
    game: Game, plan: list[Method], budget: Budget, workers: int | None, one_first: bool
) -> Solution:
    def one(part: float) -> Solution:
        return _one(game, among.candidates(game, Question.ONE), budget.share(part), workers)

    if not table.any_fits(plan, game):
        reason = f"to list all, {table.too_large(plan, game)}"
        if not isinstance(game, MarketGame):
            raise TooLargeError(f"{reason}; `one=True` or `pure=True` may still work")
        if game.why_rule_is_too_slow:
            raise TooLargeError(f"{game.why_rule_is_too_slow}; `one=True` tries best replies")
        first = one(1)
        return replace(first, reason=reason) if first.equilibria else first
    seconds, findings = plan[0].seconds(game), Findings(game, Question.ALL)
    # A method that finds one equilibrium on its way to all needs none found in advance either.
    quick = budget.left / 10 if Question.ONE in plan[0].questions else _SURE_TO_END
    needed = one_first and seconds > min(quick, budget.left / 10)
    early = one(0.25 if seconds < budget.left else 0.7) if needed else None
    table.run_in_turn(findings, plan, budget)
    every = findings.every or listed(game, "one", "none", [], findings.stopped or "none found")
    if every.equilibria or every.continua or early is None:
        return every
    if early.equilibria:
        return replace(early, reason=every.reason)
    return replace(every, approximate=early.approximate)
