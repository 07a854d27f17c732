"""The screens for market power that regulators compute from capacities alone, all exact.

They are the standard Herfindahl-Hirschman and residual supply indices. How they treat a fringe,
scenarios and linear demand is this project's own choice.
"""

from fractions import Fraction

from finitegame.markets.model import Market


def peak_demand(market: Market) -> Fraction:
    """The most that any scenario demands at the highest bid, which no bidding can choke off."""
    return max(scenario.at(market.bids.max) for scenario in market.demand)


def residual_supply_indices(market: Market) -> tuple[Fraction | None, ...]:
    """For each producer, all the others' capacity and its own sales ahead, over demand.

    The others include the fringe. Demand is that of the largest scenario, and linear demand is
    taken at the highest bid. An index is therefore below 1 just when the producer is `pivotal`. If
    nothing is demanded at the highest bid, every index is infinite, and is given as None.

    >>> from finitegame.markets.model import Grid, Producer
    >>> market = Market([Producer("A", 6, 0), Producer("B", 3, 1)], 4, Grid(6))
    >>> print(*residual_supply_indices(market))
    3/4 3/2
    """
    demand, capacity = peak_demand(market), market.capacity
    return tuple(
        (capacity - one.capacity + one.sold_ahead) / demand if demand else None
        for one in market.producers
    )


def pivotal(market: Market) -> tuple[int, ...]:
    """The positions of the producers without whom some scenario cannot be met at the highest bid.

    >>> from finitegame.markets.model import Grid, Producer
    >>> pivotal(Market([Producer("A", 6, 0), Producer("B", 3, 1)], 4, Grid(6)))
    (0,)
    """
    indices = residual_supply_indices(market)
    bidding = (k for k, one in enumerate(market.producers) if one.sold_ahead < one.capacity)
    return tuple(k for k in bidding if (index := indices[k]) is not None and index < 1)


def sales_ahead_to_end_pivotality(market: Market) -> dict[str, Fraction]:
    """For each pivotal producer, what it would have to sell ahead in all to stop being so.

    That is the part of peak demand that the others cannot meet, or all its capacity in a shortage.

    >>> from finitegame.markets.model import Grid, Producer
    >>> market = Market([Producer("A", 6, 0), Producer("B", 3, 1)], 4, Grid(6))
    >>> sales_ahead_to_end_pivotality(market)
    {'A': Fraction(1, 1)}
    """
    spare = max(market.capacity - peak_demand(market), Fraction(0))
    firms = (market.producers[position] for position in pivotal(market))
    return {one.name: one.capacity - spare for one in firms}


def herfindahl_index(market: Market) -> Fraction:
    """The sum of the producers' squared percentages of all capacity: 10,000 for a monopoly.

    The fringe counts towards all capacity but adds no square, as if its owners were very small.

    >>> from finitegame.markets.model import Grid, Producer
    >>> print(herfindahl_index(Market([Producer("A", 3, 0), Producer("B", 1, 1)], 2, Grid(6))))
    6250
    """
    squares = sum((producer.capacity**2 for producer in market.producers), Fraction(0))
    return 10_000 * squares / market.capacity**2
