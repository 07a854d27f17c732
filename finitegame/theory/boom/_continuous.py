"""The equilibrium prices with continuous bids: Propositions 1 to 6 of Boom (2015)."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import isqrt
from typing import NamedTuple

from finitegame.games.numbers import Number, between
from finitegame.markets.model import Market
from finitegame.methods.fast_paths.boom_model import ZERO, Regulated
from finitegame.theory.boom._scope import (
    Limit,
    cap_of,
    floor_of,
    has_caps,
    has_floors,
    require_model,
)

_ROOT_DIGITS = 20


class Firm(NamedTuple):
    """One producer as the last one served, with no limit on its bid.

    Attributes
    ----------
    name : str
        The producer's name.
    price : Fraction or None
        Its most profitable price when its rivals sell in full, the paper's `p_j`. It is None if
        they can meet all demand at a price of zero.
    unit_profit : Fraction or None
        What that price earns per unit of its capacity, the paper's `u_j`.
    critical_floor : Fraction, Enclosure or None
        The general floor above which it would rather bid the floor, the paper's `cbar_j`. It is
        None unless its capacity exceeds the gap between demand at a zero price and all capacity.

    Examples
    --------
    >>> from finitegame import read_market
    >>> large = predict(read_market("example:boom")).firms[0]
    >>> print(large.name, large.price, large.unit_profit, large.critical_floor)
    Large 6 3 ~3.67544
    """

    name: str
    price: Fraction | None
    unit_profit: Fraction | None
    critical_floor: Number | None


@dataclass(frozen=True)
class Prediction:
    """The pure equilibrium prices with continuous bids.

    Attributes
    ----------
    case : str or None
        The paper's proposition that covers the market, or None if none does.
    reason : str
        Why that proposition applies, or else the condition that fails.
    prices : tuple of Fraction, or None
        The prices, cheapest first, or None if no proposition applies.
    thresholds : dict
        The price "pbar" at which all capacity sells. Under Propositions 4 and 5 there are also
        "w_1" and "Kstar", and under Proposition 5 "Kover". The manual defines them.
    firms : tuple of Firm
        What each producer could earn by setting the price, in the market's order.

    Examples
    --------
    >>> from finitegame import read_market
    >>> predict(read_market("example:boom-selective-cap")).reason
    "an uncapped producer's best price is above the cap"
    """

    case: str | None
    reason: str
    prices: tuple[Fraction, ...] | None
    thresholds: dict[str, Number] = field(default_factory=dict)
    firms: tuple[Firm, ...] = field(default=(), repr=False)


def predict(market: Market) -> Prediction:
    """The exact prices that Boom (2015) gives for a market's caps and floors, in closed form.

    Bids are continuous, so the limits count as given and are not rounded to the grid.

    Parameters
    ----------
    market : Market
        It needs three or more producers with one block and zero cost, one linear demand, pro-rata
        ties, and bids from 0 to at least half the price at which demand vanishes.

    Returns
    -------
    Prediction

    Raises
    ------
    InputError
        If the market is outside the model. The message names the condition that fails.

    Examples
    --------
    >>> from finitegame import read_market
    >>> found = predict(read_market("example:boom"))
    >>> found.case, found.prices
    ('Prop 2(ii)', (Fraction(7, 2), Fraction(6, 1)))
    """
    require_model(market)
    model = with_continuous_bids(market)
    result = _case(model)
    firms = tuple(_firm(model, j, p.name) for j, p in enumerate(market.producers))
    return replace(result, thresholds={"pbar": model.pbar, **result.thresholds}, firms=firms)


def with_continuous_bids(market: Market) -> Regulated:
    """The market's model with its caps and floors as given, not rounded to the grid."""
    top = market.bids.max
    return replace(
        Regulated.of(market),
        low=tuple(max(ZERO, p.floor or ZERO) for p in market.producers),
        high=tuple(top if p.cap is None else min(top, p.cap) for p in market.producers),
    )


def _case(model: Regulated) -> Prediction:
    if has_floors(model):
        if has_caps(model):
            return _uncovered("no proposition has both caps and floors")
        return _floored(model)
    if not has_caps(model) or max(model.capacities) <= -model.a:
        return _unregulated(model)
    if cap := cap_of(model):
        return _general_cap(model, cap.value) if cap.free is None else _selective_cap(model, cap)
    return _uncovered(
        "the propositions need one cap, on all producers or on just those above some capacity"
    )


def _unregulated(model: Regulated) -> Prediction:
    if max(model.capacities) <= -model.a:
        return _found("Prop 1", "no producer is needed to meet demand at price 0", [ZERO])
    if max(model.capacities) <= model.a:
        reason = "capacity is so scarce that no producer gains by withholding any"
        return _found("Prop 2(i)", reason, [model.pbar])
    prices = [p for p in map(model.p, model.firms) if p >= model.u(model.largest)]
    return _found("Prop 2(ii)", "one producer sets its best price and the rest bid low", prices)


def _general_cap(model: Regulated, cap: Fraction) -> Prediction:
    if cap <= model.pbar:
        reason = "the cap is at most the price at which all capacity sells"
        return _found("Prop 3", reason, [model.pbar])
    if cap >= model.p(model.largest):
        free = _unregulated(model)
        return replace(free, reason=f"the cap does not bind; {free.reason}")
    if not cap:
        return _uncovered("Prop 4 needs a cap above 0")
    lowest = model.w(model.largest, cap)
    prices = [cap, *(p for p in map(model.p, model.firms) if lowest <= p <= cap)]
    result = _found("Prop 4", "the cap is below the largest producer's best price", prices)
    return replace(result, thresholds=_cap_thresholds(model, cap))


def _selective_cap(model: Regulated, limit: Limit) -> Prediction:
    cap, m = limit
    assert m is not None
    if model.p(m) <= cap:
        general = _general_cap(model, cap)
        return replace(general, reason=f"the selective cap acts as a general one; {general.reason}")
    if cap <= max(model.pbar, ZERO):
        return _uncovered(f"Prop 5 needs a cap above max(pbar, 0) = {max(model.pbar, ZERO)}")
    lowest = max(model.w(model.largest, cap), model.u(m))
    prices = [model.p(j) for j in model.firms if model.high[j] != cap and model.p(j) >= lowest]
    if model.u(m) <= cap:
        prices.append(cap)
    result = _found("Prop 5", "an uncapped producer's best price is above the cap", prices)
    scaled = model.beta * cap
    over = _plus_root(2 * scaled - model.a, Fraction(2), scaled * (scaled - model.a))
    return replace(result, thresholds={**_cap_thresholds(model, cap), "Kover": over})


def _floored(model: Regulated) -> Prediction:
    limit, one = floor_of(model), model.largest
    if limit is None or limit.free is not None:
        return _uncovered(
            "Prop 6 needs the same floor for all; with continuous bids a selective floor can "
            "leave no pure equilibrium"
        )
    floor, least, choke = limit.value, max(model.pbar, ZERO), model.alpha / model.beta
    if model.capacities[one] <= abs(model.a):
        return _uncovered(
            f"Prop 6 needs a capacity above |intercept - total capacity| = {abs(model.a)}"
        )
    if not least < floor < choke:
        return _uncovered(f"Prop 6 needs a floor above {least} and below {choke}")
    prices = [
        model.p(j)
        for j in model.firms
        if model.p(j) >= model.u(one) and model.beyond_cbar(j, floor) <= 0
    ]
    side = model.beyond_cbar(one, floor)
    where = ("below", "at", "above")[side + 1]
    reason = f"the floor is {where} the largest producer's critical floor"
    if side >= 0:
        prices.append(floor)
    return _found("Prop 6", reason, prices)


def _found(case: str, reason: str, prices: Iterable[Fraction]) -> Prediction:
    return Prediction(case, reason, tuple(sorted(set(prices))))


def _uncovered(reason: str) -> Prediction:
    return Prediction(None, reason, None)


def _cap_thresholds(model: Regulated, cap: Fraction) -> dict[str, Number]:
    held = model.w(model.largest, cap)
    return {"w_1": held, "Kstar": 2 * model.beta * held - model.a}


def _firm(model: Regulated, j: int, name: str) -> Firm:
    own, total, critical = model.capacities[j], model.total, None
    if own <= -model.a:
        return Firm(name, None, None, None)
    if own > model.a:
        square = (total - own) * own * (total * own - model.a**2)
        critical = _plus_root(model.alpha / (2 * model.beta), -1 / (2 * model.beta * own), square)
    return Firm(name, model.p(j), model.u(j), critical)


def _plus_root(base: Fraction, factor: Fraction, square: Fraction) -> Number:
    """`base + factor * sqrt(square)`: a fraction if it is one, else a narrow enclosure."""
    scale = square.denominator * 10**_ROOT_DIGITS
    whole = int(square * scale**2)
    root = isqrt(whole)
    ends = [base + factor * Fraction(r, scale) for r in (root, root + (root**2 != whole))]
    return between(min(ends), max(ends))
