"""Several seeded starts of the barrier path, side by side where one takes long."""

import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from math import isfinite
from typing import NamedTuple

from finitegame.errors import TooLargeError
from finitegame.games.equilibrium import Approximation, Equilibrium
from finitegame.games.numbers import ends
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods.barrier.ladder import memory_needed
from finitegame.methods.barrier.search import BarrierSearch, Trial
from finitegame.runtime.budget import Budget
from finitegame.runtime.cores import usable_cores
from finitegame.runtime.workers import Failure, run_jobs

_MOST_STARTS = 24
_PAIRS = (0, 1), (0, 2), (1, 2)
_MOST_EXAMPLES = 6  # starts, once an equilibrium is known
_MOST_IN_VAIN = 2  # starts in a row that give no new price, once an equilibrium is known
_MOST_NEAR_MISSES = 3
_NEAR_MISS = Fraction(1, 10**8)  # regret as a share of the greatest payoff
_STEPS_FOR_THE_FIRST, _STEPS_FOR_ANOTHER = 250, 60  # the patience of a path
_WORKER_START = 1.0  # the seconds that it takes to start a process
_ALL_WORKERS_MEMORY = 2**30

End = Equilibrium | Approximation


class _Start(NamedTuple):
    seed: int
    patience: int
    trial: Trial | None = None


def several_starts(
    search: BarrierSearch, known: Iterable[Equilibrium], workers: int | None, budget: Budget
) -> Generator[End, None, None]:
    """The ends of paths, until an equilibrium is known and more starts give no new price.

    A seed always gives the same path. Which seeds are reached depends on the time alone.
    """
    game, prices, in_vain, near_misses = search.game, set(map(_rough_price, known)), 0, 0

    def starts() -> Iterator[_Start]:
        # Where all are paid the price, the others are often content to let two firms set it. The
        # path of two is far shorter than that of all.
        for pair in _PAIRS if game.rule.ignores_bid and len(game.shape) > 2 else ():
            if not (prices or budget.stopped):
                yield _Start(0, _STEPS_FOR_ANOTHER, Trial(pair))
        for seed in range(_MOST_STARTS):
            if prices and (seed >= _MOST_EXAMPLES or in_vain >= _MOST_IN_VAIN):
                return
            # A budget is marked as stopped once a path has not had the time that it needed.
            if near_misses >= _MOST_NEAR_MISSES or budget.stopped:
                return
            budget.check()
            yield (
                _Start(seed, _STEPS_FOR_ANOTHER, Trial())
                if prices
                else _Start(seed, _STEPS_FOR_THE_FIRST * (1 + seed))
            )

    processes = min(workers or usable_cores(), _ALL_WORKERS_MEMORY // memory_needed(game))
    with closing(_ends(search, starts(), processes, budget)) as reached:
        for end in reached:
            in_vain += 1
            if end is None:
                continue
            yield end
            if isinstance(end, Approximation):
                scale = max(abs(ends(payoff)[0]) for payoff in end.payoffs)
                near_misses += max(end.regret) <= _NEAR_MISS * scale
            elif _rough_price(end) not in prices:
                prices.add(_rough_price(end))
                in_vain = 0


def _rough_price(one: Equilibrium) -> Fraction | None:
    return None if one.price is None else round(sum(ends(one.price), Fraction(0)) / 2, 9)


def _ends(
    search: BarrierSearch, starts: Iterator[_Start], processes: int, budget: Budget
) -> Generator[End | None, None, None]:
    game = search.game
    for start in starts:
        started = time.monotonic()
        yield search.start(start.seed, start.patience, budget, start.trial)
        if processes > 1 and min(time.monotonic() - started, budget.left / 4) > _WORKER_START:
            break
    jobs = (
        (game.stated, game.rule, search.envelope, start, budget.left - _WORKER_START)
        for start in starts
    )
    with closing(run_jobs(_follow, jobs, workers=max(1, processes))) as answers:
        for _, answer in answers:
            if isinstance(answer, Failure):
                raise TooLargeError(f"a start of the barrier path failed: {answer.message}")
            yield answer


def _follow(job: tuple[Market, Rule, list[list[range]] | None, _Start, float]) -> End | None:
    market, rule, envelope, start, seconds = job
    if seconds <= 0:
        return None
    budget = Budget(seconds if isfinite(seconds) else None)
    end = BarrierSearch(MarketGame(market, rule), envelope).start(
        start.seed, start.patience, budget, start.trial
    )
    if end:
        _ = end.price, end.measures  # these travel with it
    return end
