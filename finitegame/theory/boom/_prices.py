"""Continuous and grid prices side by side, for one market or as a cap or floor moves."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from finitegame.analysis.fast_paths import boom_prices
from finitegame.errors import InputError, TooLargeError, suggestion
from finitegame.games.numbers import ends, magnitude
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.solvers.pure import can_enumerate, pure_solution
from finitegame.theory.boom._continuous import Prediction, predict
from finitegame.theory.boom._scope import require_model

MAX_VALUES = 2001
_LIMITS = ("cap", "floor")


@dataclass(frozen=True)
class Prices:
    """A market's pure equilibrium prices under pay-as-clear, with continuous and with grid bids.

    `bids` holds one equilibrium for each price in `grid`. `reason` says what `grid` may miss.
    """

    market: Market = field(repr=False)
    continuous: Prediction
    grid: tuple[Fraction, ...]
    bids: tuple[tuple[Fraction, ...], ...]
    reason: str | None

    @property
    def complete(self) -> bool:
        return self.reason is None


@dataclass(frozen=True)
class Sweep:
    """The prices at each value of a `limit`, cap or floor, that is put on these `producers`."""

    market: Market = field(repr=False)
    limit: str
    producers: tuple[str, ...]
    points: dict[Fraction, Prices] = field(repr=False)
    reason: str | None

    @property
    def complete(self) -> bool:
        return self.reason is None


def prices(market: Market, *, time_limit: float | None = DEFAULT_TIME_LIMIT) -> Prices:
    """The paper's prediction for a market, beside all pure equilibrium prices on its grid.

    Any grid will do if all producers have the same floor. Otherwise every profile is tried.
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
    """`prices` for each bid of the grid as the "cap" or "floor" of the named producers, or of all.

    The market's other limits stay, and values that would leave a producer no bid are left out.
    """
    require_model(market)
    if limit not in _LIMITS:
        raise InputError(f"cannot vary {limit!r}; {suggestion(str(limit), _LIMITS)}")
    chosen, budget = _named(market, producers), Budget(time_limit)
    values = _values(market, limit, chosen)
    points: dict[Fraction, Prices] = {}
    with budget.guard():
        for value in values:
            budget.check(f"{limit} {value}")
            point = _prices(_limited(market, limit, chosen, value), budget)
            if not budget.stopped:
                points[value] = point
    reason = None
    if len(points) < len(values):
        reason = f"{budget.stopped} after {len(points)} of {len(values)} values"
    elif doubts := [value for value, point in points.items() if point.reason]:
        reason = f"at {len(doubts)} values, first at {doubts[0]}, {points[doubts[0]].reason}"
    return Sweep(market, limit, chosen, points, reason)


def _prices(market: Market, budget: Budget) -> Prices:
    game = MarketGame(market, "pay-as-clear")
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


def _named(market: Market, given: str | Iterable[str]) -> tuple[str, ...]:
    known = [producer.name for producer in market.producers]
    names = [given] if isinstance(given, str) else list(given)
    for name in names:
        if name not in known:
            raise InputError(f"no producer is named {name!r}; {suggestion(str(name), known)}")
    return tuple(name for name in known if name in names or not names)


def _values(market: Market, limit: str, chosen: tuple[str, ...]) -> list[Fraction]:
    own = [market.levels(p)[0] for p in market.producers if p.name in chosen]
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


def _limited(market: Market, limit: str, chosen: tuple[str, ...], value: Fraction) -> Market:
    producers = [
        (replace(p, cap=value) if limit == "cap" else replace(p, floor=value))
        if p.name in chosen
        else p
        for p in market.producers
    ]
    return replace(market, producers=tuple(producers))
