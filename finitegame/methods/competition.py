"""What an equilibrium is held against: prices at cost, the fringe's best bids, bids at cost.

The competitive price is the textbook one. The other two tests are our own.
"""

from fractions import Fraction
from itertools import accumulate
from math import inf

from finitegame.errors import CheckError
from finitegame.games.check import Checker
from finitegame.games.equilibrium import Equilibrium, MixedProfile
from finitegame.games.mixture import Mixture, is_pure
from finitegame.games.numbers import Number, between, ends
from finitegame.markets.at_cost import AtCost
from finitegame.markets.contracts import net_market
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.evaluation import MarketEvaluation
from finitegame.markets.model import Market
from finitegame.runtime.budget import Budget

_SECONDS_FOR_A_GAIN = 1


def competitive_price(market: Market) -> Fraction:
    """The pay-as-clear price when every block that is not sold ahead is bid at its cost.

    Costs are not rounded to the grid, but one beyond a producer's cap or floor, or beyond an end
    of the grid, is bid at that limit. Scenarios are weighted by the quantity traded.
    """
    return AtCost(net_market(market)).price


def at_cost_price(market: Market) -> Fraction:
    """The same with each cost rounded up to the grid. What lies above it is market power."""
    return AtCost(net_market(market), on_grid=True).price


def fringe_gain(one: MixedProfile) -> Fraction | None:
    """What the fringe could still gain by its best bids, as money for each unit of all demand.

    This is known where there is a fringe and it is paid just its bids. For enclosed probabilities
    it is the figure at their centre. It is worked out after a search's time limit, and so is left
    out where it would take over a second, as in a random tie among many blocks of the fringe.
    """
    game = one.game
    if not (isinstance(game, MarketGame) and game.market.fringe and game.rule.pays_bid):
        return None
    evaluation, quantity = game.evaluation(one.profile), ends(one.measures["quantity"])[0]
    if isinstance(evaluation, MarketEvaluation) and quantity > 0:
        with Budget(_SECONDS_FOR_A_GAIN).guard():
            return evaluation.fringe_gain() / quantity
    return None


def bill(one: MixedProfile) -> Number | None:
    """What buyers pay for all that they get, with contracts at the auction's price.

    None where price and quantity vary together, as they do when firms mix under linear demand.
    """
    game = one.game
    if not isinstance(game, MarketGame) or one.price is None:
        return None
    if any(scenario.slope for scenario in game.market.demand) and not is_pure(one.profile):
        return None
    quantity = ends(one.measures["quantity"])[0]
    return between(*(price * quantity for price in ends(one.price)))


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
