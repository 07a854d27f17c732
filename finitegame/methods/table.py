"""The one table of methods, and the order in which they are tried on a game.

The methods that apply run from the quickest to the slowest, each adding to the same `Findings`,
until the question is answered. One that stalls has only a share of the time, and then hands over.
An estimate of time is for a core of today, and may be off by a factor of ten: it orders the
methods, and decides nothing about a result. Modules that load SciPy or HiGHS are imported late,
so that a small market is answered without them.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import comb, inf, isfinite, isqrt

from finitegame.errors import InputError, TooLargeError, suggestion
from finitegame.games.game import Game
from finitegame.games.numbers import magnitude, written
from finitegame.markets.features import CLEARING
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.one_level import why_not_convolved
from finitegame.markets.model import Grid, Market
from finitegame.markets.rules import Rule
from finitegame.methods import searches, slivers
from finitegame.methods.fast_paths import boom_prices, pay_as_bid_duopoly, price_setters
from finitegame.methods.findings import Findings, Question
from finitegame.runtime.budget import Budget
from finitegame.solvers import find_one, pure, vertex_enumeration
from finitegame.solvers.memory import SCRATCH

MAX_MEMORY = 2**30
ONE, PURE, ALL, RANGE = Question
_ALWAYS_TRIED = 3.0  # seconds
_LEAST_PATIENCE = 60.0  # without a time limit, the seconds after which a method counts as stalled


@dataclass(frozen=True)
class Method:
    """One row of the table.

    Attributes
    ----------
    name : str
        What `method=` calls it.
    words : tuple of str
        What results call it. `method=` takes these too.
    questions : tuple of Question
        Those to whose answer it adds.
    why_not : callable
        Why it does not apply to a game of this kind, whatever the size; or None if it does. For a
        market this always asks the `Scope` that the method is proven for.
    seconds, memory : callable
        Estimates of its time and of its bytes. Infinite memory stands for a size past its limit.
    run : callable
        Adds to the findings within the budget.
    share : float
        The part of the remaining time that it may take while other methods wait.
    """

    name: str
    words: tuple[str, ...]
    questions: tuple[Question, ...]
    why_not: Callable[[Game], str | None]
    seconds: Callable[[Game], float]
    memory: Callable[[Game], float]
    run: Callable[[Findings, Budget], None]
    share: float = 0.7

    def fits(self, game: Game) -> bool:
        return self.memory(game) <= MAX_MEMORY


def _needs(applies: Callable[[MarketGame], bool], kind: str) -> Callable[[Game], str | None]:
    def why_not(game: Game) -> str | None:
        return None if isinstance(game, MarketGame) and applies(game) else f"it needs {kind}"

    return why_not


def _any_game(game: Game) -> str | None:
    return CLEARING.why_not(game.market, game.rule) if isinstance(game, MarketGame) else None


def _two_players(game: Game) -> str | None:
    players = len(game.shape)
    return _any_game(game) if players == 2 else f"it needs two players, not {players}"


def _not_two_players(game: Game) -> str | None:
    return "it is not for two players" if len(game.shape) == 2 else _any_game(game)


def _markets(why_not: Callable[[Market, Rule], str | None]) -> Callable[[Game], str | None]:
    return lambda game: (
        why_not(game.market, game.rule) if isinstance(game, MarketGame) else "it needs a market"
    )


def _why_not_bounded(market: Market, rule: Rule) -> str | None:
    from finitegame.methods.price_bounds import SCOPE

    return SCOPE.why_not(market, rule)


def _work(game: Game) -> float:
    return float(min(game.work * len(game.shape), 10**100))


def _bids(game: Game) -> int:
    """The number of blocks times the number of levels."""
    assert isinstance(game, MarketGame)
    return sum(len(levels) for own in game.ranges for levels in own)


def _on_tensors(estimate: Callable[[Game], float]) -> Callable[[Game], float]:
    return lambda game: estimate(game) if game.fits else inf


def _little(game: Game) -> float:
    """For a method that keeps within the limit by itself."""
    return SCRATCH


def _pure_memory(game: Game) -> float:
    too_slow = isinstance(game, MarketGame) and game.why_rule_is_too_slow
    return pure.memory_needed(game) if pure.can_enumerate(game) and not too_slow else inf


def _duopoly_memory(game: Game) -> float:
    assert isinstance(game, MarketGame)
    return pay_as_bid_duopoly.memory_needed(game)


def _vertex_seconds(game: Game) -> float:
    # An auction takes about 0.15 s at 13 bids each, and twice as long for each further bid.
    bases = comb(sum(game.shape), min(*game.shape, 40))
    return 0.05 + 3e-8 * min(bases, 10**100)


def _support_memory(game: Game) -> float:
    from finitegame.solvers import support_enumeration

    return support_enumeration.memory_needed(game)


def _branching_memory(game: Game) -> float:
    from finitegame.solvers import branch_and_bound, correlated_lp

    return branch_and_bound.memory_needed(game) if game.size <= correlated_lp.MAX_PROFILES else inf


METHODS = (
    Method(
        "duopoly-sweep",
        ("sweep up the bids",),
        (ONE, ALL, RANGE),
        _needs(
            pay_as_bid_duopoly.applies,
            "pay-as-bid, one fixed demand, no fringe, and two producers with one block each who "
            "are both sure of a profit",
        ),
        lambda game: 5e-8 * _work(game),
        _duopoly_memory,
        searches.duopoly_sweep,
    ),
    Method(
        "pure-search",
        ("best replies at every profile",),
        (ONE, PURE, RANGE),
        _any_game,
        lambda game: 1e-8 * _work(game),
        _pure_memory,
        searches.pure_search,
    ),
    Method(
        "price-setters",
        ("price setters", "price setters (G3)"),
        (ONE, PURE, RANGE),
        _needs(
            lambda game: price_setters.applies(game) or boom_prices.applies(game),
            "pay-as-clear, one fixed demand that can be met, no fringe, one block each, no bid "
            "below cost, and priority ties or Boom's model",
        ),
        lambda game: 0.02,
        _little,
        searches.price_setters,
    ),
    Method(
        "best-replies",
        ("best replies in turn", "bids at cost"),
        (ONE, RANGE),
        _markets(CLEARING.why_not),
        lambda game: 0.3,
        _little,
        searches.best_replies,
        share=0.5,
    ),
    Method(
        "merit-order",
        ("bounds from the merit order",),
        (RANGE,),
        _markets(_why_not_bounded),
        lambda game: 0.35,
        _little,
        searches.merit_order,
        share=0.4,
    ),
    Method(
        "slivers",
        ("slivers of demand",),
        (RANGE,),
        _markets(slivers.SCOPE.why_not),
        lambda game: 0.36,
        _little,
        searches.dear_slivers,
        share=0.4,
    ),
    Method(
        "lemke-howson",
        ("Lemke-Howson",),
        (ONE,),
        _two_players,
        lambda game: 1e-7 * _work(game) * min(game.shape),
        _on_tensors(find_one.memory_needed),
        searches.path_on_tensors,
    ),
    Method(
        "logit-path",
        ("logit path, then certification",),
        (ONE,),
        _not_two_players,
        lambda game: 5e-5 * _work(game),
        _on_tensors(find_one.memory_needed),
        searches.path_on_tensors,
    ),
    Method(
        "barrier-path",
        ("barrier path",),
        (ONE, RANGE),
        _markets(why_not_convolved),
        lambda game: 0.4 + min(2e-4 * _bids(game), 0.5),
        _little,
        searches.barrier_path,
    ),
    Method(
        "vertex-enumeration",
        ("vertex enumeration",),
        (ALL, RANGE),
        _two_players,
        _vertex_seconds,
        _on_tensors(vertex_enumeration.memory_needed),
        searches.vertex_enumeration,
    ),
    Method(
        "support-enumeration",
        ("support enumeration",),
        (ALL,),
        _not_two_players,
        lambda game: 1e-3 * 2.0 ** min(sum(game.shape), 300),
        _on_tensors(_support_memory),
        searches.support_enumeration,
    ),
    Method(
        "branch-and-bound",
        ("correlated-equilibrium bounds",),
        (RANGE,),
        _markets(CLEARING.why_not),
        lambda game: 1e-5 * _work(game),
        _on_tensors(_branching_memory),
        searches.prepare_branching,
    ),
)


def method_named(name: str) -> Method:
    for method in METHODS:
        if name == method.name or name in method.words:
            return method
    words = {word: method.name for method in METHODS for word in method.words}
    if len(several := [words[word] for word in words if word in str(name)]) > 1:
        raise InputError(f"`method=` takes one method; choose from {', '.join(several)}")
    names = (method.name for method in METHODS)
    raise InputError(f"there is no method {name!r}; {suggestion(str(name), names)}")


def candidates(game: Game, question: Question) -> list[Method]:
    """The methods for this question and kind of game, quickest first. Some may not fit."""
    suited = [m for m in METHODS if question in m.questions and not m.why_not(game)]
    return sorted(suited, key=lambda method: method.seconds(game))


def chosen(name: str, games: Sequence[Game], question: Question) -> Method:
    """The method that the user names. If it suits none of the games, say why and which ones do."""
    method = method_named(name)
    reasons = [why_not_chosen(method, game, question) for game in games]
    if all(reasons):
        others = (m.name for game in games for m in candidates(game, question) if m.fits(game))
        names = ", ".join(dict.fromkeys(others))
        raise InputError(f"{reasons[0]}. These do: {names}" if names else str(reasons[0]))
    return method


def why_not_chosen(method: Method, game: Game, question: Question) -> str | None:
    if question not in method.questions:
        reason = f"it does not {question.value}"
    elif not (reason := method.why_not(game) or ""):
        if method.fits(game):
            return None
        reason = too_large([method], game)
    return f"the method {method.name} does not apply: {reason}"


def too_large(methods: Sequence[Method], game: Game) -> str:
    """Say that the game fits none of these methods, and name a step at which it would."""
    names = " or ".join(method.name for method in methods)
    size = f"{len(game.shape)} players and {magnitude(game.size)} profiles"
    step = _step_that_fits(methods, game) if isinstance(game, MarketGame) else None
    advice = f"; a bid step of {written(step)} would fit" if step else ""
    return f"{size} are too large for {names}{advice}"


def any_fits(methods: Sequence[Method], game: Game) -> bool:
    return any(method.fits(game) for method in methods)


def _step_that_fits(methods: Sequence[Method], game: MarketGame) -> Fraction | None:
    """The least multiple of the market's step that fits a method, and leaves five bids or more."""
    grid = game.market.bids
    # The last block of each producer must keep a level between its lowest and its highest.
    spans = {(own[-1].start, own[-1][-1]) for own in game.ranges}
    top = grid.top
    small = [factor for factor in range(2, isqrt(top) + 1) if top % factor == 0]
    steps = [
        grid.step * factor
        for factor in sorted({*small, *(top // factor for factor in small)})
        if factor <= top // 4 and all(high - high % factor >= low for low, high in spans)
    ]

    def fits(step: Fraction) -> bool:
        market = replace(game.market, bids=Grid(grid.max, grid.min, step))
        return any_fits(methods, MarketGame(market, game.rule))

    if not steps or not fits(steps[-1]):
        return None
    return steps[bisect_left(steps, True, key=fits, hi=len(steps) - 1)]


def least_time_limit(method: Method, game: Game) -> float:
    """The time that must be left for a method to be tried after a quicker one."""
    return 3 * method.seconds(game)


def run_in_turn(
    findings: Findings,
    waiting: list[Method],
    budget: Budget,
    until: Callable[[], bool] = lambda: False,
) -> None:
    """Take methods off the list and run them, until the question is answered or `until` holds.

    A method that does not fit is left out, and so is one that is not expected to end in time, if
    a quicker one has run. All but the last get a part of the time that is left.
    """
    game = findings.game

    def promising(method: Method) -> bool:
        return least_time_limit(method, game) <= max(_ALWAYS_TRIED, budget.left)

    while waiting and not findings.answered and not until():
        method = waiting.pop(0)
        if (findings.used and not promising(method)) or not method.fits(game):
            continue
        step = budget.share(1)
        if any(map(promising, waiting)):
            patience = _LEAST_PATIENCE + 10 * method.seconds(game)
            step = budget.share(method.share, inf if isfinite(budget.left) else patience)
        try:
            with step.guard():
                if findings.used:
                    step.check()
                method.run(findings, step)
        except TooLargeError as error:
            step.stopped = str(error)
        findings.stopped = step.stopped or findings.stopped
