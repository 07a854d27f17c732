"""Searching generated markets for a counterexample, and shrinking the one that is found.

Markets are generated here and only judged by the workers, and their verdicts are read in order.
So a seed gives the same result however the work is shared out.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import count as naturals
from itertools import islice
from random import Random
from typing import Any, TypeAlias, get_args

from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis.errors import Flaky, NoSuchExample, Unsatisfiable
from hypothesis.strategies import SearchStrategy

from finitegame.errors import InputError, TooLargeError
from finitegame.markets.model import Market
from finitegame.runtime.budget import Budget, Stopped
from finitegame.runtime.workers import Failure, run_jobs
from finitegame.theory.theorem import Status, Verdict
from finitegame.theory.verify import FAMILIES, THEOREMS, dropped, names, verify

Conjecture: TypeAlias = Callable[[Market], bool | Verdict | None]
_Judge: TypeAlias = Callable[[Market], dict[str, Verdict]]

MAX_MARKETS = 1_000_000
_BATCH = 500


@dataclass(frozen=True)
class Counterexample:
    """A market, as small as shrinking could make it, on which `statement` is refuted."""

    statement: str
    market: Market
    verdict: Verdict


@dataclass(frozen=True)
class Hunt:
    """How many of `markets` distinct markets got each verdict, by statement.

    `reason` says why there were fewer than asked for, unless a counterexample ended the hunt.
    `failures` holds the messages of checks that raised an error; those count as undecided.
    """

    markets: int
    tallies: dict[str, dict[Status, int]]
    counterexample: Counterexample | None
    reason: str | None
    failures: tuple[str, ...]


def hunt(
    statements: str | Iterable[str] | Conjecture = (),
    markets: SearchStrategy[Market] | None = None,
    *,
    count: int = 100,
    seed: int = 0,
    drop: str | Iterable[str] = (),
    market_time_limit: float | None = 10,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Hunt:
    """Check theorems, or a conjecture, on `count` generated markets, up to the first refutation.

    A conjecture is a function of a market that returns True, False, None where it does not apply,
    or a `Verdict`. `markets` is a Hypothesis strategy; by default, the theorems' own.
    """
    if count < 1:
        raise InputError(f"the count of markets must be 1 or more, got {count}")
    if count > MAX_MARKETS:
        raise TooLargeError(f"{count:,} markets are too many for one hunt (limit: {MAX_MARKETS:,})")
    budget, drop = Budget(time_limit), dropped(drop)
    Budget(market_time_limit)  # refuses a bad limit before any work
    judge: _Judge
    if callable(statements):
        chosen = [getattr(statements, "__name__", "conjecture")]
        judge = partial(_test_conjecture, chosen[0], statements)
    else:
        chosen = names(statements, THEOREMS, "theorem") or [t.id for t in FAMILIES[0].theorems]
        judge = partial(verify, theorems=chosen, drop=drop, time_limit=market_time_limit)
    if markets is None:
        markets = markets_for([] if callable(statements) else chosen, drop=drop)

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


def markets_for(theorems: Iterable[str], **options: Any) -> SearchStrategy[Market]:
    """The strategy of the family that these theorems belong to."""
    chosen = set(names(theorems, THEOREMS, "theorem"))
    families = [f for f in FAMILIES if chosen & {theorem.id for theorem in f.theorems}]
    if len(families) > 1:
        raise InputError("these theorems are about different kinds of market; hunt them separately")
    strategy: SearchStrategy[Market] = (families or FAMILIES)[0].markets(**options)
    return strategy


def _test_conjecture(name: str, conjecture: Conjecture, market: Market) -> dict[str, Verdict]:
    answer = conjecture(market)
    if not isinstance(answer, Verdict):
        status: Status = "not-applicable" if answer is None else "holds" if answer else "refuted"
        answer = Verdict(status, f"{name} returned {answer!r}")
    return {name: answer}


def _verdicts_only(judge: _Judge, market: Market) -> dict[str, Status]:
    return {name: result.verdict for name, result in judge(market).items()}


def _search(
    markets: SearchStrategy[Market], seed: str, bad: Callable[[Market], bool]
) -> Market | None:
    """The smallest bad market that Hypothesis reaches from one batch."""
    options = settings(
        max_examples=_BATCH,
        database=None,
        deadline=None,
        derandomize=False,
        phases=(Phase.generate, Phase.shrink),
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    with suppress(NoSuchExample, Unsatisfiable, Flaky):
        return find(markets, bad, settings=options, random=Random(seed))
    return None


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
        _search(markets, f"{seed}/{number}", collect)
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

    smallest = _search(markets, seed, bad) or smallest
    return Counterexample(name, smallest, verdicts[smallest])
