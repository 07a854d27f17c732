"""Richstein, Lorenz and Neuhoff (2018): what a bid format is worth to a plant with a start cost.

The source is Jörn C. Richstein, Casimir Lorenz and Karsten Neuhoff, "An auction story: How simple
bids struggle with uncertainty" (DIW Discussion Paper 1765, 2018).

One price-taking plant of size 1 sells in two periods. With simple bids, a period runs if its price
is at or above its bid. With a block bid, both run if the sum of the prices is at or above the bid.
With a multi-part bid, the plant declares both costs and runs the schedule with most surplus.
Every number is exact.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from finitegame.errors import InputError, suggestion, wrong_type
from finitegame.games.numbers import Numeric
from finitegame.theory.continuous._common import DEFAULT_STEPS, Claim, lattice, parameter
from finitegame.theory.continuous._finite_prices import FinitePlant, Prices
from finitegame.theory.continuous._loss_areas import Area, hindsight_profit, loss_areas

__all__ = [
    "PLANTS",
    "Area",
    "Claim",
    "Comparison",
    "Offer",
    "Plant",
    "Prices",
    "ProfitMap",
    "Retrading",
    "compare",
    "profit_map",
    "retrading",
]

FORMATS = ("simple", "block", "simple or block", "multi-part")
"""The formats of a `ProfitMap`. In the third, the plant picks the better one before bidding."""

_M1 = "A truthful multi-part bid earns what the plant would if it knew both prices."


@dataclass(frozen=True, init=False)
class Plant:
    """A price-taking plant of size 1 that can sell in two periods.

    Parameters
    ----------
    start_cost : number
        What it pays once if it runs at all.
    variable_cost : number
        What it pays for each period that it runs.

    Raises
    ------
    InputError
        If a cost is negative or not a number.

    Examples
    --------
    >>> Plant(start_cost=28, variable_cost=16.9) == PLANTS["Coal, hot start, low cost"]
    True
    """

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
    """The best bids in one format, and what they earn.

    Attributes
    ----------
    bids : tuple
        Simple bids are one for each period, with None for no bid. A block bid is one number. A
        multi-part bid is the declared start cost and variable cost.
    profit : Fraction
        The expected profit.

    Examples
    --------
    >>> compare(Plant(50, 20), 100).offers["block"]
    Offer(bids=(Fraction(90, 1),), profit=Fraction(443, 20))
    """

    bids: tuple[Fraction | None, ...]
    profit: Fraction


@dataclass(frozen=True)
class Comparison:
    """A plant's best bids in each format, and where the simpler formats lose profit.

    Attributes
    ----------
    plant : Plant
        The plant that bids.
    prices : Fraction or Prices
        The highest of the uniform prices, or their finite distribution.
    offers : dict
        The best "simple", "block" and "multi-part" `Offer`.
    areas : dict
        The `Area` of each letter from "A" to "F". With finite prices, "other" holds any further
        loss of the simple bids.
    claims : tuple of Claim
        The claims M1 to M4.

    Examples
    --------
    >>> result = compare(Plant(50, 20), 100)
    >>> print(result.offers["simple"].profit, result.areas["A"].loss)
    18 10/3
    """

    plant: Plant
    prices: Fraction | Prices
    offers: dict[str, Offer]
    areas: dict[str, Area]
    claims: tuple[Claim, ...]


@dataclass(frozen=True)
class Retrading:
    """When it pays to repair a bad schedule in a later market, with the price just at the bid.

    Attributes
    ----------
    bid : Fraction
        The plant's best simple bid.
    thresholds : dict
        The price impact per unit above which it does not pay to buy back one period ("A"), to sell
        the other one ("B") or to buy back both ("C"). If it is negative, that trade never pays.

    Examples
    --------
    >>> print(retrading(Plant(50, 20), max_price=100).bid)
    40
    """

    bid: Fraction
    thresholds: dict[str, Fraction]


@dataclass(frozen=True)
class ProfitMap:
    """Each bid format's expected profit, over the plane of start cost and variable cost.

    Attributes
    ----------
    max_price : Fraction
        Each period's price is uniform from zero to this.
    points : dict
        For each pair ``(start_cost, variable_cost)``, the expected profit of "simple", "block",
        "simple or block" and "multi-part" bids. The third is the better of the first two.

    Examples
    --------
    >>> profit_map(100, steps=10).points[50, 20]["simple or block"]
    Fraction(443, 20)
    """

    max_price: Fraction
    points: dict[tuple[Fraction, Fraction], dict[str, Fraction]] = field(repr=False)

    def ratios(self, bid_format: str) -> dict[tuple[Fraction, Fraction], Fraction]:
        """The exact share of a multi-part bid's profit that a format earns, at each point.

        Parameters
        ----------
        bid_format : {"simple", "block", "simple or block", "multi-part"}
            The format to compare.

        Returns
        -------
        dict
            The ratio at each pair of costs, except those at which no format earns anything.

        Raises
        ------
        InputError
            If the format is unknown.

        Examples
        --------
        >>> profit_map(100, steps=10).ratios("simple")[50, 20]
        Fraction(216, 277)
        """
        if bid_format not in FORMATS:
            hint = suggestion(str(bid_format), FORMATS)
            raise InputError(f"unknown bid format {bid_format!r}; {hint}")
        return {
            costs: profits[bid_format] / profits["multi-part"]
            for costs, profits in self.points.items()
            if profits["multi-part"]
        }


def compare(plant: Plant, prices: Numeric | Prices) -> Comparison:
    """A plant's exact best bids in each format, with the paper's claims decided at this point.

    Uniform prices have closed forms. On a finite distribution, every pair of simple bids is tried,
    so time grows as the product of the numbers of distinct prices in the two periods.

    Parameters
    ----------
    plant : Plant
        The plant that bids.
    prices : number or Prices
        A number makes each period's price independent and uniform from zero to it, as in the paper.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If `prices` is neither a positive number nor a `Prices`.
    TooLargeError
        If there are more than 100 million pairs of simple bids to try.

    Examples
    --------
    >>> result = compare(PLANTS["Coal, hot start, low cost"], 100)
    >>> {name: round(float(offer.profit), 2) for name, offer in result.offers.items()}
    {'simple': 42.17, 'block': 42.13, 'multi-part': 43.55}
    """
    _check(plant)
    if isinstance(prices, Iterable) and not isinstance(prices, str):
        raise wrong_type("prices", prices, "a number, or Prices.independent(...) of a list")
    if isinstance(prices, Prices):
        return _on_finite_prices(plant, prices)
    top, cs, cv = parameter(prices, "max_price"), plant.start_cost, plant.variable_cost
    offers = _uniform_offers(top, cs, cv)
    areas = loss_areas(top, cs, cv, offers["simple"].bids[0])
    return Comparison(plant, top, offers, areas, _uniform_claims(plant, top, offers, areas))


def retrading(
    plant: Plant, max_price: Numeric, size: Numeric = 1, period_length: Numeric = 1
) -> Retrading:
    """The exact thresholds below which a plant gains by undoing a bad schedule, in closed form.

    Parameters
    ----------
    plant : Plant
        The plant, which has made its best simple bids.
    max_price : number
        Each period's price is uniform from zero to this.
    size, period_length : number, default 1
        The plant's capacity, and the length of a period.

    Returns
    -------
    Retrading

    Raises
    ------
    InputError
        If the plant is too costly to make a simple bid.

    Examples
    --------
    >>> retrading(Plant(50, 20), max_price=100, size=10).thresholds
    {'A': Fraction(3, 1), 'B': Fraction(2, 1), 'C': Fraction(1, 2)}
    """
    _check(plant)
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


def profit_map(max_price: Numeric = 100, *, steps: int = DEFAULT_STEPS) -> ProfitMap:
    """Each format's exact expected profit over start and variable cost, with uniform prices.

    This is the paper's main numerical result. Time grows as the square of `steps`.

    Parameters
    ----------
    max_price : number, default 100
        Each period's price is uniform from zero to this, and both costs run over the same range.
    steps : int, default 100
        The number of equal steps on each axis, at most 400.

    Returns
    -------
    ProfitMap

    Raises
    ------
    InputError
        If `max_price` is not positive.
    TooLargeError
        If `steps` is above the limit.

    Examples
    --------
    >>> profits = profit_map(steps=10).points[20, 50]
    >>> {name: round(float(profit), 2) for name, profit in profits.items()}
    {'simple': 11.25, 'block': 8.53, 'simple or block': 11.25, 'multi-part': 12.13}
    """
    top = parameter(max_price, "max_price")
    axis, points = lattice(Fraction(0), top, steps), {}
    for costs in product(axis, axis):
        simple, block, multi = _uniform_offers(top, *costs).values()
        profits = simple.profit, block.profit, max(simple.profit, block.profit), multi.profit
        points[costs] = dict(zip(FORMATS, profits, strict=True))
    return ProfitMap(top, points)


def _check(plant: Plant) -> None:
    if not isinstance(plant, Plant):
        raise wrong_type("plant", plant, "a Plant(start_cost, variable_cost), or one of PLANTS")


def _uniform_offers(top: Fraction, cs: Fraction, cv: Fraction) -> dict[str, Offer]:
    """The paper's closed forms, for the start cost `cs` and the variable cost `cv`."""
    total, zero = cs + 2 * cv, Fraction(0)
    if total < top:
        block = top - total + total**3 / (6 * top**2)
    else:
        block = max(zero, 2 * top - total) ** 3 / (6 * top**2)
    bid, simple, multi = None, zero, block
    if cs + cv < top:
        bid, simple = cv * top / (top - cs), (top - cs - cv) ** 2 / (top - cs)
        multi = top - total + cv**2 / top + (cs**3 / 6 + cs**2 * cv + cs * cv**2) / top**2
    return _offers(cs, cv, Offer((bid, bid), simple), block, multi)


def _offers(
    cs: Fraction, cv: Fraction, simple: Offer, block: Fraction, multi: Fraction
) -> dict[str, Offer]:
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
    offers = _offers(plant.start_cost, plant.variable_cost, Offer(bids, simple), block, multi)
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
