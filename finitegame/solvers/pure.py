"""All pure equilibria, for any number of players.

One flag per profile records whether it is still stable. For each player, payoffs are computed a
slab at a time and the flags of all but its best replies are cleared, so no payoff tensor is ever
held: memory is one byte per profile. Slabs are shared out over the cores. This is the definition,
applied to every profile; the arrangement in slabs is ours.
"""

from bisect import bisect_right
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from math import prod
from typing import TypeVar

import numpy as np

from finitegame.errors import TooLargeError
from finitegame.games.game import MAX_PLAYERS, Game
from finitegame.games.mixture import Profile, pure_profile
from finitegame.games.numbers import magnitude
from finitegame.games.rationals import Array
from finitegame.games.results import Equilibria, PriceGroup, Solution
from finitegame.games.slabs import SLAB, Slab, slabs
from finitegame.runtime.budget import Budget
from finitegame.runtime.bulk import reuse_scratch_memory
from finitegame.runtime.cores import usable_cores
from finitegame.solvers.memory import SCRATCH, slab_bytes, table_bytes

MAX_PROFILES = 500_000_000
_MAX_THREADS = 8
_METHOD = "best replies at every profile"

Item = TypeVar("Item")


def can_enumerate(game: Game) -> bool:
    return game.size <= MAX_PROFILES and len(game.shape) <= MAX_PLAYERS


def memory_needed(game: Game) -> int:
    """An upper estimate of the bytes that `pure_solution` takes."""
    threads = min(_MAX_THREADS, usable_cores(), 1 + game.size // SLAB)
    return game.size + threads * slab_bytes(game) + 3 * table_bytes(game, max(game.shape)) + SCRATCH


def best_reply_flags(game: Game) -> list[Array]:
    """For each player, whether its strategy is a best reply at each profile. Needs the tensors."""
    tensors = (game.tensor(player).values for player in range(len(game.shape)))
    return [own == own.max(axis=player, keepdims=True) for player, own in enumerate(tensors)]


def pure_solution(game: Game, budget: Budget) -> Solution:
    """All pure equilibria. Time is linear in the number of profiles."""
    if not can_enumerate(game):
        raise TooLargeError(
            f"{len(game.shape)} players and {magnitude(game.size)} profiles are too large to "
            f"search for pure equilibria (limits: {MAX_PROFILES:,} profiles, {MAX_PLAYERS} "
            "players); use a larger bid step or fewer producers, or `compare`"
        )
    stable = stable_profiles(game, budget).reshape(-1)
    starts = range(0, len(stable), SLAB)
    counts = [int(np.count_nonzero(stable[start : start + SLAB])) for start in starts]
    priced: dict[int, list[tuple[Fraction, int, int]]] = {}

    @lru_cache(maxsize=1)
    def members(chunk: int) -> Array:
        return starts[chunk] + np.flatnonzero(stable[starts[chunk] : starts[chunk] + SLAB])

    def find_prices(chunk: int) -> None:
        overtime.check("pure equilibria: prices")
        price = game.measure("price", np.unravel_index(members(chunk), game.shape))
        values, firsts, sizes = np.unique(price.values, return_index=True, return_counts=True)
        priced[chunk] = [
            (price.fraction(value), int(size), int(first))
            for value, size, first in zip(values, sizes, firsts, strict=True)
        ]

    overtime = budget.overtime()
    if game.measures:
        with overtime.guard():
            _on_all_cores(find_prices, np.flatnonzero(counts).tolist())
        # If time runs out here, the list keeps to the equilibria whose prices are known.
        counts = [count if chunk in priced else 0 for chunk, count in enumerate(counts)]
    before = [0, *accumulate(counts)]
    groups: dict[Fraction, list[int]] = {}
    for chunk in sorted(priced):
        for price, size, first in priced[chunk]:
            groups.setdefault(price, [0, before[chunk] + first])[0] += size

    axes = [(prod(game.shape[i + 1 :]), size) for i, size in enumerate(game.shape)]

    def profile(position: int) -> Profile:
        chunk = bisect_right(before, position) - 1
        flat = members(chunk).item(position - before[chunk])
        return pure_profile([flat // stride % size for stride, size in axes])

    ordered = tuple(PriceGroup(price, *groups[price]) for price in sorted(groups))
    equilibria = Equilibria(game, sum(counts), profile)
    budget.stopped = budget.stopped or overtime.stopped
    return Solution(game, "pure", _METHOD, equilibria, sum(counts), budget.stopped, ordered)


def stable_profiles(game: Game, budget: Budget) -> Array:
    """Flags of the pure equilibria. If the search is stopped, of those it has finished with."""
    stable = np.full(game.shape, not game.only_symmetric)
    if game.only_symmetric:
        stable[(np.arange(game.shape[0]),) * len(game.shape)] = True
    last = len(game.shape) - 1
    unfinished = dict(enumerate(slabs(game.shape, 0)))

    def sift(job: tuple[int, int, Slab]) -> None:
        player, number, slab = job
        budget.check(f"pure equilibria: player {last - player + 1} of {last + 1}")
        _keep_best_replies(game, player, slab, stable[slab])
        if player == 0:
            del unfinished[number]

    with budget.guard():
        for player in range(last, -1, -1):
            _on_all_cores(sift, [(player, *job) for job in enumerate(slabs(game.shape, player))])
    for slab in unfinished.values():
        stable[slab] = False
    return stable


def _keep_best_replies(game: Game, player: int, slab: Slab, flags: Array) -> None:
    if flags.size == game.size and game.fits:
        payoffs = game.tensor(player).values
        flags &= payoffs == payoffs.max(axis=player, keepdims=True)
        return
    alive = np.asarray(flags.any(axis=player, keepdims=True))
    if 4 * np.count_nonzero(alive) > alive.size:
        index = np.ix_(*(np.arange(part.start, part.stop) for part in slab))
        payoffs = game.payoffs_at(player, index).values
        flags &= payoffs == payoffs.max(axis=player, keepdims=True)
    elif alive.any():
        rows = [column[:, None] for column in np.nonzero(alive)]
        rows[player] = np.arange(game.shape[player])[None, :]
        index = tuple(row + part.start for row, part in zip(rows, slab, strict=True))
        payoffs = game.payoffs_at(player, index).values
        flags[tuple(rows)] &= payoffs == payoffs.max(axis=1, keepdims=True)


def _on_all_cores(work: Callable[[Item], None], items: list[Item]) -> None:
    if len(items) < 4:
        for item in items:
            work(item)
        return
    reuse_scratch_memory()
    pool = ThreadPoolExecutor(min(_MAX_THREADS, usable_cores()))
    try:
        # A copy of the context lets `heed` see the running budget from the other threads.
        for job in [pool.submit(copy_context().run, work, item) for item in items]:
            job.result()
    finally:
        pool.shutdown(cancel_futures=True)
