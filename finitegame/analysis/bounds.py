"""The bounds b^L and b^H. docs/theorems.md defines them and proves the shortcut used for b^H."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np

from finitegame.analysis.merit import MeritOrder
from finitegame.errors import InputError
from finitegame.games.display import Displayed
from finitegame.markets.model import Market


@dataclass(frozen=True)
class ProducerBounds:
    """One producer's b^L (`low`), b^H (`high`) and l (`secure`, which b^L rounds up).

    `sells` says whether it sells anything when all bid their cost.
    """

    name: str
    sells: bool
    secure: Fraction
    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class Bounds(Displayed):
    """L (`low`), H (`high`) and l (`secure`): the maxima over the producers that sell."""

    low: Fraction
    high: Fraction
    secure: Fraction
    producers: tuple[ProducerBounds, ...]


def why_undefined(market: Market) -> str | None:
    """Why the bounds are not defined for this market, or None if they are."""
    if reason := market.beyond_basic():
        return reason
    grid, demand = market.bids, market.demand[0].intercept
    if market.capacity < demand:
        return f"demand {demand} exceeds the total capacity {market.capacity}"
    for p in market.producers:
        if (p.cap is not None and p.cap < grid.max) or (p.floor is not None and p.floor > grid.min):
            return f"{p.name!r} has a cap or a floor"
        if p.cost > grid.max:
            return f"the cost {p.cost} of {p.name!r} is above the highest bid {grid.max}"
        if p.cost not in grid:
            return f"the cost {p.cost} of {p.name!r} is not on the bid grid (see --snap-costs)"
    return None


def bounds(market: Market) -> Bounds:
    """b^L and b^H of every producer, exactly, in time quadratic in their number.

    Raises `InputError` with the reason where they are undefined.
    """
    if reason := why_undefined(market):
        raise InputError(f"the bounds are undefined: {reason}")
    merit, grid = MeritOrder(market), market.bids
    costs = merit.costs.astype(np.int64)
    turns = merit.turning_points(costs, 0, grid.top)
    rows = []
    for i, producer in enumerate(market.producers):
        cost = int(costs[i])
        levels = turns[turns >= cost]
        best_so_far = np.maximum.accumulate(merit.profits(costs, i, levels))
        secure = cost + merit.per_unit(int(best_so_far[-1]), i)
        # A rival's extra tick changes what is left at one bid only. So the profile that most
        # favours a bid leaves there what truthful rivals leave one tick lower.
        bids, left = levels[1:], merit.left(costs, i, levels[1:] - 1)
        favoured = (left >= merit.capacities[i]) | ((bids - cost) * left >= best_so_far[:-1])
        high = int(bids[favoured & (left > 0)].max(initial=cost))
        sells = bool(merit.left(costs, i, levels[:1])[0] > 0)
        prices = grid.bid(secure), grid.bid(ceil(secure)), grid.bid(high)
        rows.append(ProducerBounds(producer.name, sells, *prices))
    sellers = [row for row in rows if row.sells]
    return Bounds(
        low=max(row.low for row in sellers),
        high=max(row.high for row in sellers),
        secure=max(row.secure for row in sellers),
        producers=tuple(rows),
    )


def bounds_or_reason(market: Market) -> tuple[Bounds | None, str | None]:
    reason = why_undefined(market)
    return None if reason else bounds(market), reason
