"""Searching generated markets for a counterexample, and shrinking the one that is found.

Markets are generated here and only judged by the workers, and their verdicts are read in order.
So a seed gives the same result however the work is shared out. The generation and the shrinking
are those of Hypothesis.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import count as naturals
from itertools import islice
from numbers import Integral
from typing import Any, TypeAlias, get_args

from hypothesis.strategies import SearchStrategy

from finitegame.errors import InputError, TooLargeError, strict_switches, wrong_type
from finitegame.games.display import Displayed, Typeset
from finitegame.games.numbers import written
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.runtime.budget import Budget, Stopped
from finitegame.runtime.workers import Failure, run_jobs
from finitegame.theory import undercutting
from finitegame.theory.bound_theorems import AUCTION
from finitegame.theory.market_tables import market_tables
from finitegame.theory.sampling import smallest_bad
from finitegame.theory.theorem import Status, Verdict
from finitegame.theory.undercutting import not_undercut
from finitegame.theory.verify import FAMILIES, THEOREMS, dropped, names, verify

Conjecture: TypeAlias = Callable[[Market], bool | Verdict | None]
_Judge: TypeAlias = Callable[[Market], dict[str, Verdict]]

MAX_MARKETS = 1_000_000


@dataclass(frozen=True)
class Counterexample(Displayed, Typeset):
    """A market on which a statement is refuted. `Hunt.counterexample` holds it.

    `print` shows it as a small table, and so do a notebook and `to_latex()`.

    Attributes
    ----------
    statement : str
        The theorem's id, the conjecture's name, or "not-undercut".
    market : Market
        As small as shrinking could make it.
    verdict : Verdict
        The refutation, with the equilibrium that shows it if there is one.

    Examples
    --------
    >>> import finitegame as fg
    >>> found = fg.hunt("clear-lower", drop="cautious", workers=1).counterexample
    >>> found.statement, found.verdict.witness.price < fg.bounds(found.market).secure
    ('clear-lower', True)
    """

    statement: str
    market: Market
    verdict: Verdict

    def __str__(self) -> str:
        lines = [f"{self.statement} is refuted: {self.verdict.reason}."]
        for rows in market_tables(self.market):
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines += ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        grid = self.market.bids
        ends = f"{written(grid.min)} to {written(grid.max)} by {written(grid.step)}"
        cautious = "" if self.market.below_cost else ", and none below cost"
        return "\n".join([*lines, f"Bids from {ends}{cautious}; {self.market.ties} ties."])


@dataclass(frozen=True)
class Hunt:
    """The verdicts on generated markets, as `hunt` returns them.

    Attributes
    ----------
    markets : int
        How many distinct markets were checked.
    tallies : dict
        For each statement, how many of them got the verdicts "holds", "refuted", "undecided" and
        "not-applicable".
    counterexample : Counterexample or None
        The first refutation, shrunk, with its `statement`, `market` and `verdict`.
    reason : str or None
        Why there were fewer markets than asked for, unless a counterexample ended the hunt.
    failures : tuple of str
        The messages of checks that raised an error. Those count as undecided.

    Examples
    --------
    >>> import finitegame as fg
    >>> result = fg.hunt("bid-upper", count=5, workers=1)
    >>> result.markets, result.tallies["bid-upper"]["holds"], result.counterexample
    (5, 5, None)
    """

    markets: int
    tallies: dict[str, dict[Status, int]]
    counterexample: Counterexample | None
    reason: str | None
    failures: tuple[str, ...]


@strict_switches
def hunt(
    statements: str | Iterable[str] | Conjecture = (),
    markets: SearchStrategy[Market] | None = None,
    *,
    rule: str | Rule | None = None,
    against: str | Rule | Iterable[str | Rule] = (),
    count: int = 100,
    seed: int = 0,
    drop: str | Iterable[str] = (),
    search: bool = False,
    market_time_limit: float | None = 10,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Hunt:
    """Check theorems, or a conjecture, on `count` generated markets, up to the first refutation.

    Finding no counterexample is evidence, not proof. One that is found is shrunk. With one version
    of Hypothesis a seed gives the same result on any workers, unless a time limit cuts a check.

    Parameters
    ----------
    statements : str, list of str or function
        Theorems' ids, by default those about the price bounds; or a conjecture, a function of a
        market that returns True, False, None where it does not apply, or a `Verdict`.
    markets : Hypothesis strategy, optional
        Where the markets come from; by default, the theorems' own strategy.
    rule : str or Rule, optional
        In place of `statements`, seek a market in which pay-as-clear and pay-as-bid each have an
        equilibrium that is cheaper than all of this rule's. It refutes "not-undercut".
    against : str, Rule or list of them, optional
        The rules that must each undercut `rule`, in place of those two.
    count, seed : int
        How many distinct markets to check, and which.
    drop : str or list of str
        Preconditions to do without, as in `verify`.
    search : bool, default False
        Whether to decide without the lemmas, as in `verify`. Above 10,000 profiles only this can
        expose a wrong lemma. It takes seconds for a market instead of hundredths.
    market_time_limit, time_limit : float or None
        Seconds for the theorems or the rule on one market, and for the whole hunt.
    workers : int, optional
        Processes on this machine; one per core by default, and 1 starts none.
    scheduler : str, optional
        The address of a Dask cluster to use instead.

    Returns
    -------
    Hunt
        The verdicts counted by statement, and the counterexample if there is one.

    Raises
    ------
    InputError
        If an argument is wrong, or the cluster is lost.
    TooLargeError
        For more than a million markets.

    Examples
    --------
    >>> import finitegame as fg
    >>> result = fg.hunt(lambda market: market.capacity < 12, workers=1)
    >>> result.counterexample.market.capacity
    Fraction(12, 1)
    """
    _check_arguments(statements, markets, count, seed)
    budget, drop = Budget(time_limit), dropped(drop)
    Budget(market_time_limit)  # refuses a bad limit before any work
    judge: _Judge
    if rule is not None:
        if statements or drop or search:
            raise InputError("`rule=` is a hunt of its own, with no theorem, `drop=` or `search=`")
        chosen, judge = [undercutting.NAME], not_undercut(rule, against, market_time_limit)
    elif against:
        raise InputError("`against=` needs a `rule=` to undercut")
    elif callable(statements):
        if search:
            raise InputError("`search=` is for theorems; a conjecture makes its own checks")
        chosen = [getattr(statements, "__name__", "conjecture")]
        judge = partial(_test_conjecture, chosen[0], statements)
    else:
        statements = names(statements, THEOREMS, "theorem")
        chosen = statements or [t.id for t in FAMILIES[0].theorems]
        judge = partial(
            verify, theorems=chosen, drop=drop, search=search, time_limit=market_time_limit
        )
    if markets is None:
        markets = markets_for([] if callable(statements) else statements, drop=drop)

    generated: list[tuple[Market, str]] = []
    jobs = islice(_distinct(markets, seed, generated), count)
    answers = run_jobs(partial(_verdicts_only, judge), jobs, workers=workers, scheduler=scheduler)
    tallies: dict[str, Counter[Status]] = {name: Counter() for name in chosen}
    failures: dict[str, None] = {}
    checked, refuted = 0, None
    with closing(answers), budget.guard():
        for checked, answer in enumerate(_in_order(answers), 1):
            if isinstance(answer, Failure):
                failures[answer.message] = None
                if rule is not None:  # a fault in the user's rule is no open question: raise it
                    judge(generated[checked - 1][0])
            for name in chosen:
                tallies[name]["undecided" if isinstance(answer, Failure) else answer[name]] += 1
            if refuted := next((name for name in chosen if tallies[name]["refuted"]), None):
                break
            if checked < count:
                budget.check(f"{checked:,} of {count:,} markets checked")
        else:
            if checked < count:
                budget.check()
                raise Stopped("the strategy gave no more distinct markets")
    example = refuted and _shrunk(judge, refuted, markets, generated[:checked], budget)
    counts = {name: {key: own[key] for key in get_args(Status)} for name, own in tallies.items()}
    return Hunt(checked, counts, example or None, budget.stopped, tuple(failures))


def _check_arguments(statements: object, markets: object, count: Any, seed: Any) -> None:
    if not callable(statements) and not isinstance(statements, Iterable):
        raise wrong_type(
            "`statements=`",
            statements,
            "theorems' ids or a function of a market (to check one market, use verify)",
        )
    if markets is not None and not isinstance(markets, SearchStrategy):
        raise wrong_type(
            "`markets=`",
            markets,
            "a Hypothesis strategy, such as auction_markets() or, for a list of your own, "
            "hypothesis.strategies.sampled_from(markets)",
        )
    for name, number in {"`count=`": count, "`seed=`": seed}.items():
        if not isinstance(number, Integral):
            raise wrong_type(name, number, "a whole number")
    if count < 1:
        raise InputError(f"`count=` must be 1 or more, got {count}")
    if count > MAX_MARKETS:
        raise TooLargeError(f"{count:,} markets are too many for one hunt (limit: {MAX_MARKETS:,})")


def markets_for(theorems: Iterable[str], **options: Any) -> SearchStrategy[Market]:
    """The strategy of the family that these theorems belong to."""
    chosen = set(names(theorems, THEOREMS, "theorem"))
    families = [f for f in FAMILIES if chosen & {theorem.id for theorem in f.theorems}]
    if len(families) > 1:
        raise InputError("these theorems are about different kinds of market; hunt them separately")
    family = (families or FAMILIES)[0]
    for option in ("general", "blocks", "scenarios", "linear", "contracts"):
        if option in options and family is not AUCTION:
            raise InputError(f"`{option}=` is for the theorems on the bounds, not for G1 to G10")
    strategy: SearchStrategy[Market] = family.markets(**options)
    return strategy


def _test_conjecture(name: str, conjecture: Conjecture, market: Market) -> dict[str, Verdict]:
    answer = conjecture(market)
    if not isinstance(answer, Verdict):
        status: Status = "not-applicable" if answer is None else "holds" if answer else "refuted"
        answer = Verdict(status, f"{name} returned {answer!r}")
    return {name: answer}


def _verdicts_only(judge: _Judge, market: Market) -> dict[str, Status]:
    return {name: result.verdict for name, result in judge(market).items()}


def _distinct(
    markets: SearchStrategy[Market], seed: int, log: list[tuple[Market, str]]
) -> Iterator[Market]:
    """Markets without repeats. `log` gets each, with the seed of its batch."""
    seen: set[Market] = set()
    batch: list[Market] = []

    def collect(market: Market) -> bool:
        batch.append(market)
        return False

    for number in naturals():
        batch.clear()
        smallest_bad(markets, f"{seed}/{number}", collect)
        for drawn in batch:
            if not isinstance(drawn, Market):
                raise wrong_type("what `markets=` draws", drawn, "a Market")
        fresh = [market for market in dict.fromkeys(batch) if market not in seen]
        if not fresh:
            return
        seen.update(fresh)
        log += [(market, f"{seed}/{number}") for market in fresh]
        yield from fresh


def _in_order(answers: Iterable[tuple[int, Any]]) -> Iterator[Any]:
    waiting, due = {}, 0
    for position, answer in answers:
        waiting[position] = answer
        while due in waiting:
            yield waiting.pop(due)
            due += 1


def _shrunk(
    judge: _Judge,
    name: str,
    markets: SearchStrategy[Market],
    tried: list[tuple[Market, str]],
    budget: Budget,
) -> Counterexample:
    """Replay the batch of the last market tried, which refutes `name`, and shrink that one."""
    smallest, seed = tried[-1]
    verdicts = {smallest: judge(smallest)[name]}
    harmless = {market for market, _ in tried[:-1]}
    step = budget.share(1)

    def bad(market: Market) -> bool:
        if market not in verdicts and market not in harmless:
            harmless.add(market)
            with suppress(Exception):  # a market on which the check fails is no counterexample
                step.check("shrinking the counterexample")
                verdicts[market] = judge(market)[name]
        return market in verdicts and verdicts[market].verdict == "refuted"

    smallest = smallest_bad(markets, seed, bad) or smallest
    return Counterexample(name, smallest, verdicts[smallest])
