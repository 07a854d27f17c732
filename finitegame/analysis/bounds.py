"""The bounds b^L and b^H. docs/theorems.md defines them and proves the shortcut used for b^H."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np

from finitegame.errors import InputError
from finitegame.games.display import Displayed
from finitegame.games.rationals import Array
from finitegame.markets.merit_order import MeritOrder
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


def other_ties(market: Market) -> str | None:
    """Why the market lacks the priority ties that the theorems on L and H assume, if it does."""
    return None if market.ties == "priority" else f"ties are {market.ties}, not priority"


def cost_at_max(market: Market) -> str | None:
    """Whose cost is not below the highest bid, as the theorems on L and H assume, if anyone's."""
    dear = (p.name for p in market.producers if p.cost >= market.bids.max)
    return next((f"the cost of {name!r} is not below the highest bid" for name in dear), None)


def why_theorems_do_not_apply(market: Market) -> str | None:
    """Why the theorems on L and H are not claimed for this market, or None if they all are."""
    return why_undefined(market) or other_ties(market) or cost_at_max(market)


def bounds(market: Market) -> Bounds:
    """b^L and b^H of every producer, exactly. Time is producers times distinct costs.

    Raises `InputError` with the reason where they are undefined.
    """
    if reason := why_undefined(market):
        raise InputError(f"the bounds are undefined: {reason}")
    merit, grid = MeritOrder(market), market.bids
    rows = []
    for i, (levels, left, profits) in enumerate(_against_truthful_rivals(merit, grid.top)):
        cost, sells = int(levels[0]), bool(left[0] > 0)
        best_so_far = np.maximum.accumulate(profits)
        secure = cost + merit.per_unit(int(best_so_far[-1]), i)
        # A rival's extra tick changes what is left at one bid only. So the profile that most
        # favours a bid leaves there what truthful rivals leave one tick lower.
        bids, left = levels[1:], left[:-1]
        favoured = (left >= merit.capacities[i]) | ((bids - cost) * left >= best_so_far[:-1])
        high = int(bids[favoured & (left > 0)].max(initial=cost))
        prices = grid.bid(secure), grid.bid(ceil(secure)), grid.bid(high)
        rows.append(ProducerBounds(market.producers[i].name, sells, *prices))
    sellers = [row for row in rows if row.sells]
    return Bounds(
        low=max(row.low for row in sellers),
        high=max(row.high for row in sellers),
        secure=max(row.secure for row in sellers),
        producers=tuple(rows),
    )


def _against_truthful_rivals(merit: MeritOrder, top: int) -> Iterator[tuple[Array, Array, Array]]:
    """For each producer: the turning points from its cost up, and its demand and profit at each.

    The demand left to it stays the same from one turning point until the next.
    """
    costs = merit.costs.astype(np.int64)
    turns = merit.turning_points(costs, 0, top)
    places = np.searchsorted(turns, costs)
    offered = np.zeros(len(turns), dtype=merit.capacities.dtype)
    np.add.at(offered, places, merit.capacities)
    supply = np.cumsum(offered)
    ahead, truthful = supply - offered, turns[np.searchsorted(supply, merit.demand)]
    for place, capacity in zip(places.tolist(), merit.capacities.tolist(), strict=True):
        levels, left = turns[place:], merit.demand - ahead[place:]
        left[1:] += capacity
        # Bidding above cost leaves the price as in the truthful market, until the bid passes it.
        prices = np.maximum(levels, truthful)
        yield levels, left, (prices - levels[0]) * np.minimum(np.maximum(left, 0), capacity)
        ahead[place] += capacity


def bounds_or_reason(market: Market) -> tuple[Bounds | None, str | None]:
    reason = why_undefined(market)
    return None if reason else bounds(market), reason
