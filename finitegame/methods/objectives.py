"""What is maximised over all equilibria, in each of the forms that some method needs."""

from fractions import Fraction
from math import prod
from typing import TYPE_CHECKING, Protocol

from finitegame.errors import TooLargeError
from finitegame.games.game import Index
from finitegame.games.mixture import Mixture, expectation, spread
from finitegame.games.numbers import ends, magnitude
from finitegame.games.rationals import Rationals
from finitegame.games.results import Equilibrium, Solution
from finitegame.markets.features import (
    ANY_DEMAND,
    ANY_SUPPLY,
    SIX_RULES,
    THREE_TIE_RULES,
    Feature,
    Scope,
)
from finitegame.markets.game import MarketGame
from finitegame.markets.rules import lowest_pay
from finitegame.runtime.budget import Budget
from finitegame.solvers.vertex_enumeration import bilinear

if TYPE_CHECKING:
    from finitegame.methods.price_bounds import PriceBounds

_MOST_PROFILES_PLAYED = 200_000
# These rules pay each unit at least `lowest_pay`, and at most the cap or what a buyer would pay.
_PRICED_LIKE_BIDS = Scope(ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, Feature.OTHER_TIES, SIX_RULES)


class Objective(Protocol):
    """The expectation of a function of the profile that is played."""

    limits: tuple[Fraction, Fraction]
    """No profile has a value outside these."""

    def table(self) -> Rationals:
        """Its value at every profile."""

    def value(self, one: Equilibrium) -> tuple[Fraction, Fraction]:
        """The least and the most that it can be in this equilibrium."""

    def bound(self, bounds: "PriceBounds") -> Fraction:
        """The most that it can be in any equilibrium whose prices keep to these bounds."""

    def best_of(self, every: Solution) -> Equilibrium | None:
        """Where it is greatest among all extreme equilibria of two players, if that can be told."""


def _possible_prices(game: MarketGame) -> tuple[Fraction, Fraction]:
    """No profile has a price outside these. Of a rule that is not known, only the tensor tells."""
    market = game.market
    if not (unknown := _PRICED_LIKE_BIDS.why_not(market, game.rule)):
        choking = (one.intercept / one.slope for one in market.demand if one.slope)
        return lowest_pay(market, game.rule), max([market.bids.max, *choking])
    if not (game.fits or game.why_rule_is_too_slow):
        raise TooLargeError(
            f"{unknown}, so only a list of all profiles can bound the price, and "
            f"{magnitude(game.size)} are too many; use a larger bid step, or fewer firms or blocks"
        )
    return game.extreme_prices


def bound_prices_in_time(game: MarketGame, budget: Budget) -> None:
    """Under a user's rule even the first bound on the price takes time, and may not be reached."""
    if game.rule.form is None:
        game.everywhere()
        with (pricing := budget.share(1)).guard():
            _possible_prices(game)
        if pricing.stopped:
            raise TooLargeError(
                f"nothing bounds the price under {game.rule.name} until its function has been "
                f"asked at all {magnitude(game.size)} profiles ({pricing.stopped}); raise "
                "`time_limit=`, or use a larger bid step"
            )


class Price:
    """The price times `sign`, which is 1 or -1."""

    def __init__(self, game: MarketGame, sign: int) -> None:
        self._game, self._sign = game, sign
        self.limits = self._signed(*_possible_prices(game))

    def _signed(self, low: Fraction, high: Fraction) -> tuple[Fraction, Fraction]:
        return (low, high) if self._sign > 0 else (-high, -low)

    def table(self) -> Rationals:
        return self._game.measure("price", self._game.everywhere()) * self._sign

    def value(self, one: Equilibrium) -> tuple[Fraction, Fraction]:
        return self.limits if one.price is None else self._signed(*ends(one.price))

    def bound(self, bounds: "PriceBounds") -> Fraction:
        return self._signed(bounds.low, bounds.high)[1]

    def best_of(self, every: Solution) -> Equilibrium:
        return every.equilibria[every.groups[-1 if self._sign > 0 else 0].first]


class ChanceBeyond:
    """The probability of a profile whose price times `sign` exceeds `limit`."""

    limits = Fraction(0), Fraction(1)

    def __init__(self, game: MarketGame, sign: int, limit: Fraction) -> None:
        self._game, self._sign, self._limit = game, sign, limit
        if Price(game, sign).limits[1] <= limit:
            self.limits = Fraction(0), Fraction(0)

    def _beyond(self, index: Index) -> Rationals:
        excess = self._game.measure("price", index) * self._sign - self._limit
        return Rationals(excess.values > 0, 1, 1)

    def table(self) -> Rationals:
        return self._beyond(self._game.everywhere())

    def value(self, one: Equilibrium) -> tuple[Fraction, Fraction]:
        profile = one.profile
        whole = prod(len(mixture.support) for mixture in profile) <= _MOST_PROFILES_PLAYED
        if not whole:  # look only at the profile of each firm's highest, or lowest, curve
            part = slice(-1, None) if self._sign > 0 else slice(1)
            profile = tuple(
                Mixture(own.support[part], own.low[part], own.low[part], own.total)
                for own in profile
            )
        index = spread([mixture.support for mixture in profile])
        least, most = ends(expectation(self._beyond(index), profile))
        return least, most if whole else Fraction(1)

    def bound(self, bounds: "PriceBounds") -> Fraction:
        farthest = bounds.profile_high if self._sign > 0 else -bounds.profile_low
        return Fraction(farthest > self._limit)

    def best_of(self, every: Solution) -> Equilibrium | None:
        if not self._game.fits:
            return None
        extremes = list(every.equilibria)
        values = bilinear(self.table(), [one.profile for one in extremes])
        return extremes[values.index(max(values))]
