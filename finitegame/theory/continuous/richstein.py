"""Richstein, Lorenz and Neuhoff (2018): what a bid format is worth to a plant with a start cost.

One price-taking plant of size 1 sells in two periods. With simple bids, a period runs if its price
is at or above its bid. With a block bid, both run if the sum of the prices is at or above the bid.
With a multi-part bid, the plant declares both costs and runs the schedule with most surplus.
Every number is exact.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.games.numbers import Numeric
from finitegame.theory.continuous._common import Claim, parameter
from finitegame.theory.continuous._finite_prices import FinitePlant, Prices
from finitegame.theory.continuous._loss_areas import Area, hindsight_profit, loss_areas

__all__ = ["PLANTS", "Comparison", "Plant", "Prices", "compare", "retrading"]

_M1 = "A truthful multi-part bid earns what the plant would if it knew both prices."


@dataclass(frozen=True, init=False)
class Plant:
    """`start_cost` is paid once if the plant runs at all, and `variable_cost` per period run."""

    start_cost: Fraction
    variable_cost: Fraction

    def __init__(self, start_cost: Numeric, variable_cost: Numeric) -> None:
        vars(self).update(
            start_cost=parameter(start_cost, "start_cost", zero=True),
            variable_cost=parameter(variable_cost, "variable_cost", zero=True),
        )


PLANTS = {
    f"{name}, {start} start, {end} cost": Plant(start_cost, variable_cost)
    for name, start_costs, variable_costs in (
        ("OCGT", (16, 28), ("48.34", "52.99")),
        ("CCGT", (23, 54), ("36.10", "38.91")),
        ("Coal", (28, 74), ("16.90", "18.71")),
    )
    for start, start_cost in zip(("hot", "cold"), start_costs, strict=True)
    for end, variable_cost in zip(("low", "high"), variable_costs, strict=True)
}
"""The paper's plants at both ends of their variable cost: EUR/MW per start, and EUR/MWh."""


class Offer(NamedTuple):
    """The best bids in one format, and their expected profit.

    Simple: a bid per period, None for no bid. Block: one bid. Multi-part: start and variable cost.
    """

    bids: tuple[Fraction | None, ...]
    profit: Fraction


@dataclass(frozen=True)
class Comparison:
    """The best "simple", "block" and "multi-part" offers, and where the first two lose profit."""

    plant: Plant
    prices: Fraction | Prices
    offers: dict[str, Offer]
    areas: dict[str, Area]
    claims: tuple[Claim, ...]


@dataclass(frozen=True)
class Retrading:
    """For areas A, B and C, the price impact per unit above which a second trade does not pay.

    The trade buys back one period (A), sells the other one (B) or buys back both (C), when the
    price is just at the simple bid `bid`. A threshold below zero means that it never pays.
    """

    bid: Fraction
    thresholds: dict[str, Fraction]


def compare(plant: Plant, prices: Numeric | Prices) -> Comparison:
    """The best bids in each format, with claims M1 to M4 decided exactly at this one point.

    `prices` is a finite distribution, or a number: each price is then uniform from 0 up to it.
    """
    if isinstance(prices, Prices):
        return _on_finite_prices(plant, prices)
    top, cs, cv = parameter(prices, "max_price"), plant.start_cost, plant.variable_cost
    total, zero = cs + 2 * cv, Fraction(0)
    if total < top:
        block = top - total + total**3 / (6 * top**2)
    else:
        block = max(zero, 2 * top - total) ** 3 / (6 * top**2)
    bid, simple, multi = None, zero, block
    if cs + cv < top:
        bid, simple = cv * top / (top - cs), (top - cs - cv) ** 2 / (top - cs)
        multi = top - total + cv**2 / top + (cs**3 / 6 + cs**2 * cv + cs * cv**2) / top**2
    offers = _offers(plant, Offer((bid, bid), simple), block, multi)
    areas = loss_areas(top, cs, cv, bid)
    return Comparison(plant, top, offers, areas, _uniform_claims(plant, top, offers, areas))


def retrading(
    plant: Plant, max_price: Numeric, size: Numeric = 1, period_length: Numeric = 1
) -> Retrading:
    """When a plant of this `size` gains by undoing a bad schedule, with uniform prices."""
    top, capacity = parameter(max_price, "max_price"), parameter(size, "size")
    cs, cv = plant.start_cost / parameter(period_length, "period_length"), plant.variable_cost
    if cs + cv >= top:
        raise InputError(
            "retrading needs start_cost / period_length + variable_cost < max_price; "
            "otherwise the plant makes no simple bid"
        )
    bid = cv * top / (top - cs)
    per_unit = {"A": cv + cs - bid, "B": bid - cv, "C": cv + cs / 2 - bid}
    return Retrading(bid, {name: loss / capacity for name, loss in per_unit.items()})


def _offers(plant: Plant, simple: Offer, block: Fraction, multi: Fraction) -> dict[str, Offer]:
    cs, cv = plant.start_cost, plant.variable_cost
    return {
        "simple": simple,
        "block": Offer((cs + 2 * cv,), block),
        "multi-part": Offer((cs, cv), multi),
    }


def _on_finite_prices(plant: Plant, prices: Prices) -> Comparison:
    finite = FinitePlant(prices, plant.start_cost, plant.variable_cost)
    bids, schedule = finite.best_simple()
    simple, block, multi = map(finite.profit, (schedule, finite.block, finite.multi_part))
    claims = (
        Claim("M1", _M1, finite.multi_part_earns_the_formula()),
        Claim(
            "M2",
            "Multi-part bids earn at least as much as simple and block bids.",
            multi >= max(simple, block),
            "the strict form needs uniform prices",
        ),
        Claim("M3", "Areas A to F hold all lost profit.", None, "needs uniform prices"),
        Claim("M4", "The simple bid lies within its bounds.", None, "needs uniform prices"),
    )
    offers = _offers(plant, Offer(bids, simple), block, multi)
    return Comparison(plant, prices, offers, finite.areas(schedule), claims)


def _uniform_claims(
    plant: Plant, top: Fraction, offers: dict[str, Offer], areas: dict[str, Area]
) -> tuple[Claim, ...]:
    cs, cv, bid = plant.start_cost, plant.variable_cost, offers["simple"].bids[0]
    total, multi = cs + 2 * cv, offers["multi-part"].profit
    lost = {kind: multi - offers[kind].profit for kind in ("simple", "block")}
    explained = all(
        loss == sum(area.loss for area in areas.values() if area.format == kind)
        for kind, loss in lost.items()
    )
    has_c, has_f = total < top, total < 2 * top and (total > top or bid is None)
    present = (areas["C"].probability > 0, areas["F"].probability > 0) == (has_c, has_f)
    return (
        Claim("M1", _M1, multi == hindsight_profit(top, cs, cv)),
        Claim(
            "M2",
            "Multi-part bids beat simple bids iff starting costs something and two periods can "
            "pay, and block bids iff running costs something and one period can pay.",
            min(lost.values()) >= 0
            and (lost["simple"] > 0) == (cs > 0 and total < 2 * top)
            and (lost["block"] > 0) == (cv > 0 and cs + cv < top),
        ),
        Claim(
            "M3",
            "Areas A to F hold all lost profit, and the costs tell whether C or F occurs.",
            explained and (present or not cs),
        ),
        Claim(
            "M4",
            "The simple bid recovers between none and all of the start cost, and over half of it "
            "iff two periods cost more than max_price.",
            None
            if bid is None
            else cv <= bid <= cs + cv and (not cs or (bid > cv + cs / 2) == (total > top)),
            "needs start_cost + variable_cost < max_price" if bid is None else "",
        ),
    )
