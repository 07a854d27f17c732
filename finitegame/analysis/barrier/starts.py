"""Several seeded starts of the barrier path, side by side where one takes long."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing
from math import isfinite

from finitegame.analysis.barrier.ladder import memory_needed
from finitegame.analysis.barrier.search import BarrierSearch
from finitegame.errors import TooLargeError
from finitegame.games.equilibrium import Approximation, Equilibrium
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.runtime.budget import Budget
from finitegame.runtime.cores import usable_cores
from finitegame.runtime.workers import Failure, run_jobs

_MOST_STARTS = 24
_MOST_NEAR_MISSES = 4
_NEAR_MISS = 1e-9  # regret as a share of the greatest payoff
_WORKER_START = 1.0  # the seconds that it takes to start a process
_ALL_WORKERS_MEMORY = 2**30

End = Equilibrium | Approximation


def several_starts(
    game: MarketGame, wanted: int, have_one: bool, workers: int | None, budget: Budget
) -> Iterator[End]:
    """The ends of `wanted` paths, and of more while no equilibrium is proven.

    A seed always gives the same path. Which seeds are reached depends on the time alone.
    """
    search, near_misses = BarrierSearch(game), 0

    def enough(seed: int) -> bool:
        return seed >= wanted and (have_one or near_misses >= _MOST_NEAR_MISSES)

    def seeds() -> Iterator[int]:
        for seed in range(_MOST_STARTS):
            if enough(seed):
                return
            budget.check()
            if budget.stopped:  # a path has not had the time that it needed
                return
            yield seed

    processes = min(workers or usable_cores(), _ALL_WORKERS_MEMORY // memory_needed(game))
    with closing(_ends(game, search, seeds(), processes, budget)) as ends:
        for end in ends:
            yield end
            have_one = have_one or isinstance(end, Equilibrium)
            near_misses += max(end.regret) <= _NEAR_MISS * max(map(abs, map(float, end.payoffs)))
            if have_one and wanted == 1:
                return


def _ends(
    game: MarketGame, search: BarrierSearch, seeds: Iterator[int], processes: int, budget: Budget
) -> Generator[End, None, None]:
    for seed in seeds:
        started = time.monotonic()
        if end := search.start(seed, budget):
            yield end
        if processes > 1 and min(time.monotonic() - started, budget.left / 4) > _WORKER_START:
            break
    jobs = ((game.market, game.rule.name, seed, budget.left - _WORKER_START) for seed in seeds)
    with closing(run_jobs(_start, jobs, workers=max(1, processes))) as answers:
        for _, answer in answers:
            if isinstance(answer, Failure):
                raise TooLargeError(f"a start of the barrier path failed: {answer.message}")
            if answer:
                yield answer


def _start(job: tuple[Market, str, int, float]) -> End | None:
    market, rule, seed, seconds = job
    if seconds <= 0:
        return None
    budget = Budget(seconds if isfinite(seconds) else None)
    end = BarrierSearch(MarketGame(market, rule)).start(seed, budget)
    if end:
        _ = end.price, end.measures  # these travel with it
    return end
