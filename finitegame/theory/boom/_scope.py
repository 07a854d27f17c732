"""Which markets the model covers, and which kind of regulation a market has."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError, wrong_type
from finitegame.markets.model import Market
from finitegame.methods.fast_paths.boom_model import (
    Regulated,
    why_costly,
    why_other_shape,
    why_other_ties,
)


def why_too_small(market: Market) -> str | None:
    """For a market that `why_other_shape` accepts."""
    if len(market.producers) < 3:
        return f"it takes at least 3 producers, not {len(market.producers)}"
    half = market.demand[0].intercept / (2 * market.demand[0].slope)
    if market.bids.max < half:
        return f"the highest bid is {market.bids.max}, below intercept / (2 x slope) = {half}"
    return None


def require_model(market: Market) -> None:
    if not isinstance(market, Market):
        raise wrong_type("market", market, "a Market, as from read_market(path)")
    for why in (why_other_shape, why_costly, why_too_small, why_other_ties):
        if reason := why(market):
            if why is why_other_ties:
                reason += '; use `ties="pro-rata"`'
            raise InputError(f"this market is outside Boom's model: {reason}")


class Limit(NamedTuple):
    """One cap or floor, and the largest firm that it leaves free if it is selective."""

    value: Fraction
    free: int | None


def cap_of(model: Regulated) -> Limit | None:
    """The cap, if it is the same for all firms, or for all firms above some size and no others."""
    limit = _one_limit(model, model.high, model.top)
    if limit and limit.free is not None:
        capped = (model.capacities[j] for j in model.firms if model.high[j] == limit.value)
        return limit if min(capped) > model.capacities[limit.free] else None
    return limit


def floor_of(model: Regulated) -> Limit | None:
    """The floor, if it is the same for all firms, or for some of the smallest and no others."""
    limit = _one_limit(model, model.low, Fraction(0))
    if limit and limit.free is not None:
        held = max(model.capacities[j] for j in model.firms if model.low[j])
        free = min(model.capacities[j] for j in model.firms if not model.low[j])
        return limit if held <= free else None
    return limit


def _one_limit(model: Regulated, limits: Sequence[Fraction], none: Fraction) -> Limit | None:
    values = set(limits) - {none}
    if len(values) != 1:
        return None
    free = (j for j in model.firms if limits[j] == none)
    return Limit(values.pop(), max(free, key=model.capacities.__getitem__, default=None))


def has_caps(model: Regulated) -> bool:
    return min(model.high) < model.top


def has_floors(model: Regulated) -> bool:
    return any(model.low)
