"""The competitive benchmark, and whether an equilibrium needs bids below cost.

The benchmark is the textbook one. The test for bids below cost is our own.
"""

from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate
from math import inf

from finitegame.errors import CheckError
from finitegame.games.check import Checker
from finitegame.games.equilibrium import Equilibrium
from finitegame.games.mixture import Mixture
from finitegame.games.numbers import ends
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Demand, Market


def competitive_price(market: Market) -> Fraction:
    """The pay-as-clear price when every block is bid at its cost.

    Costs are not rounded to the grid, but one beyond a producer's cap or floor, or beyond an end
    of the grid, is bid at that limit. Scenarios are weighted by the quantity traded.
    """
    grid = market.bids
    offers = [(min(max(b.cost, grid.min), grid.max), b.capacity) for b in market.fringe]
    for producer in market.producers:
        floor = grid.min if producer.floor is None else max(grid.min, producer.floor)
        cap = grid.max if producer.cap is None else min(grid.max, producer.cap)
        offers += [(min(max(b.cost, floor), cap), b.capacity) for b in producer.blocks]
    offers.sort()
    supplied = list(accumulate(capacity for _, capacity in offers))

    def cleared(demand: Demand) -> tuple[Fraction, Fraction]:
        def enough(k: int) -> bool:
            return supplied[k] >= demand.at(offers[k][0])

        if demand.slope:
            last = bisect_left(range(len(offers)), True, key=enough)
        else:  # the same, but quick for a year of scenarios
            last = bisect_left(supplied, demand.intercept)
        before = supplied[last - 1] if last else Fraction(0)
        if last < len(offers) and demand.at(offers[last][0]) > before:
            return offers[last][0], demand.at(offers[last][0])
        return (demand.intercept - before) / demand.slope if demand.slope else grid.max, before

    outcomes = [(demand.probability, *cleared(demand)) for demand in market.demand]
    traded = sum(chance * quantity for chance, _, quantity in outcomes)
    if not traded:
        return sum((chance * price for chance, price, _ in outcomes), Fraction(0))
    return Fraction(sum(chance * price * quantity for chance, price, quantity in outcomes), traded)


def bids_below_cost(one: Equilibrium) -> bool:
    """Whether some block is bid below its cost although it could be bid higher."""
    game = one.game
    return isinstance(game, MarketGame) and any(
        _raised(game, firm, mixture) != mixture for firm, mixture in enumerate(one.profile)
    )


def without_bids_below_cost(one: Equilibrium) -> Equilibrium | None:
    """The equilibrium with every bid below cost raised to cost, if that keeps it and its price.

    None means that the price rests on those bids. A block that cannot bid as high as its cost
    counts as bidding it at its cap.
    """
    game = one.game
    assert isinstance(game, MarketGame)
    profile = tuple(_raised(game, firm, mixture) for firm, mixture in enumerate(one.profile))
    if profile == one.profile:
        return one
    try:
        raised = Equilibrium(Checker(game, tables=game.size < 20_000), profile)
    except CheckError:
        return None
    (low, high), (least, most) = (
        (-inf, inf) if each.price is None else ends(each.price) for each in (one, raised)
    )
    return raised if low <= most and least <= high else None


def _raised(game: MarketGame, firm: int, mixture: Mixture) -> Mixture:
    grid, curves, cap = game.market.bids, game.numbering[firm], game.ranges[firm][0][-1]
    costs = [min(cap, grid.level_covering(b.cost)) for b in game.market.producers[firm].blocks]
    weights: dict[int, tuple[int, int]] = {}
    for strategy, low, high in zip(mixture.support, mixture.low, mixture.high, strict=True):
        number = curves.number(list(accumulate(map(max, curves.curve(strategy), costs), max)))
        least, most = weights.get(number, (0, 0))
        weights[number] = least + low, most + high
    if len(weights) == 1:
        return Mixture.pure(*weights)
    support = tuple(sorted(weights))
    lows, highs = (tuple(weights[strategy][side] for strategy in support) for side in (0, 1))
    return Mixture(support, lows, highs, mixture.total)
