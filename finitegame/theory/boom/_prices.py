"""Continuous and grid prices side by side, for one market or as a cap or floor moves.

The continuous prices are those of Boom (2015). The grid prices rest on our theorem G3.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from finitegame.errors import TooLargeError
from finitegame.games.numbers import ends, magnitude, written
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.markets.rules import CLEAR
from finitegame.markets.variation import Variation, variation
from finitegame.methods.fast_paths import boom_prices
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.solvers.pure import can_enumerate, pure_solution
from finitegame.theory.boom._continuous import Prediction, predict
from finitegame.theory.boom._scope import require_model

MAX_VALUES = 2001
_LIMITS = ("cap", "floor")


@dataclass(frozen=True)
class Prices:
    """A market's pure equilibrium prices under pay-as-clear, with continuous and with grid bids.

    Attributes
    ----------
    market : Market
        The market that was solved.
    continuous : Prediction
        The prices with continuous bids.
    grid : tuple of Fraction
        The prices on the market's bid grid, cheapest first.
    bids : tuple of tuple of Fraction
        For each price in `grid`, the producers' bids in one equilibrium that has it.
    reason : str or None
        What `grid` may miss, or None if it is `complete`.

    Examples
    --------
    >>> from finitegame import read_market
    >>> found = prices(read_market("example:boom"))
    >>> print(found.grid[-1], "from the bids", *found.bids[-1])
    6 from the bids 6 0 0
    """

    market: Market = field(repr=False)
    continuous: Prediction
    grid: tuple[Fraction, ...]
    bids: tuple[tuple[Fraction, ...], ...]
    reason: str | None

    @property
    def complete(self) -> bool:
        """Whether no pure equilibrium price on the grid is missing."""
        return self.reason is None


@dataclass(frozen=True)
class Sweep:
    """The equilibrium prices at each value of a cap or a floor.

    Attributes
    ----------
    market : Market
        The market before the limit was changed.
    limit : {"cap", "floor"}
        The limit that varies.
    producers : tuple of str
        The producers that it binds.
    points : dict
        The `Prices` at each value of the limit, lowest first.
    reason : str or None
        Which values or prices may be missing, or None if the sweep is `complete`.

    Examples
    --------
    >>> from finitegame import read_market
    >>> sweep = vary(read_market("example:boom"), "cap")
    >>> sweep.producers, len(sweep.points), sweep.complete
    (('Large', 'Medium', 'Small'), 21, True)
    """

    market: Market = field(repr=False)
    limit: str
    producers: tuple[str, ...]
    points: dict[Fraction, Prices] = field(repr=False)
    reason: str | None

    @property
    def complete(self) -> bool:
        """Whether no pure equilibrium price on the grid is missing."""
        return self.reason is None


def prices(market: Market, *, time_limit: float | None = DEFAULT_TIME_LIMIT) -> Prices:
    """Every pure pay-as-clear equilibrium price on a market's grid, beside the paper's prediction.

    Each price comes with an equilibrium that has passed the exact check. If all producers have the
    same floor, the time hardly depends on the grid. Otherwise every profile of bids is tried.

    Parameters
    ----------
    market : Market
        A market in the model, as for `predict`.
    time_limit : float or None, default 40
        The seconds after which the prices found so far are returned.

    Returns
    -------
    Prices

    Raises
    ------
    InputError
        If the market is outside the model.
    TooLargeError
        If the floors are unequal and there are too many profiles to try.

    Examples
    --------
    >>> from finitegame import read_market
    >>> found = prices(read_market("example:boom-selective-cap"))
    >>> found.grid, found.complete
    ((Fraction(2, 1), Fraction(3, 1)), True)
    """
    require_model(market)
    return _prices(market, Budget(time_limit))


def vary(
    market: Market,
    limit: str,
    producers: str | Iterable[str] = (),
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Sweep:
    """The equilibrium prices as a cap or a floor runs over the bid grid.

    It costs one call of `prices` for each bid. The market's other limits stay, and a value that
    would leave a producer no bid is left out.

    Parameters
    ----------
    market : Market
        A market in the model, as for `predict`.
    limit : {"cap", "floor"}
        The limit to vary.
    producers : str or list of str, optional
        The producers that it binds. The default is all of them.
    time_limit : float or None, default 40
        The seconds, for the whole sweep, after which the values finished so far are returned.

    Returns
    -------
    Sweep

    Raises
    ------
    InputError
        If the market is outside the model, or the limit or a producer is unknown.
    TooLargeError
        If there are more than 2,001 values, or `prices` refuses one.

    Examples
    --------
    A floor of 4 brings the highest price down from 6:

    >>> from finitegame import read_market
    >>> sweep = vary(read_market("example:boom"), "floor")
    >>> print(max(sweep.points[0].grid), max(sweep.points[4].grid))
    6 4
    """
    require_model(market)
    varied = variation(market, limit, producers, among=_LIMITS)
    if not varied.producers:
        # The paper's general limit is on every producer's bid, and leaves the grid as it is.
        varied = replace(varied, producers=tuple(one.name for one in market.producers))
    values, budget = _values(varied), Budget(time_limit)
    points: dict[Fraction, Prices] = {}
    with budget.guard():
        for value in values:
            budget.check(f"{varied.variable} {written(value)}")
            point = _prices(varied.at(value), budget)
            if not budget.stopped:
                points[value] = point
    reason = None
    if len(points) < len(values):
        reason = f"{budget.stopped} after {len(points)} of {len(values)} values"
    elif doubts := [value for value, point in points.items() if point.reason]:
        first = doubts[0]
        reason = f"at {len(doubts)} values, first at {written(first)}, {points[first].reason}"
    return Sweep(market, varied.variable, varied.producers, points, reason)


def _prices(market: Market, budget: Budget) -> Prices:
    game = MarketGame(market, CLEAR)
    if boom_prices.applies(game):
        solution = boom_prices.pure_prices(game, budget)
    elif can_enumerate(game):
        solution = pure_solution(game, budget)
    else:
        raise TooLargeError(
            f"with unequal floors every profile must be tried, and {magnitude(game.size)} are too "
            "many; use a larger bid step or fewer producers"
        )
    witnesses = [solution.equilibria[group.first].profile for group in solution.groups]
    bids = [tuple(game.bids(j, own.support[0])[0] for j, own in enumerate(w)) for w in witnesses]
    grid = tuple(ends(price)[0] for price in solution.prices)
    return Prices(market, predict(market), grid, tuple(bids), solution.reason)


def _values(varied: Variation) -> list[Fraction]:
    """The bids of the grid that, as the limit, leave every producer a bid."""
    market, limit = varied.market, varied.variable
    own = [market.levels(p)[0] for p in market.producers if p.name in varied.producers]
    if limit == "cap":
        levels = range(max(levels.start for levels in own), market.bids.top + 1)
    else:
        levels = range(min(levels.stop for levels in own))
    if len(levels) > MAX_VALUES:
        raise TooLargeError(
            f"{len(levels):,} values of the {limit} are too many (limit: {MAX_VALUES:,}); "
            "use a larger bid step"
        )
    return [market.bids.bid(level) for level in levels]
