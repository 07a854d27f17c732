"""Work on a market that is done once, for as long as that market lives."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import finalize

from finitegame.markets.model import Market

_Result = TypeVar("_Result")


def once_per_market(work: Callable[[Market], _Result]) -> Callable[[Market], _Result]:
    """Keep each result by the market's identity, since hashing a market takes as long as the work.

    A result must not hold the market itself, which would then never be freed.
    """
    results: dict[int, _Result] = {}

    @wraps(work)
    def remembered(market: Market) -> _Result:
        if id(market) not in results:
            results[id(market)] = work(market)
            finalize(market, results.pop, id(market), None)
        return results[id(market)]

    return remembered
