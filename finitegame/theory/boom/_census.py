"""Every pure equilibrium of a market, found by trying every profile and by no theorem."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import floor
from typing import NamedTuple

import numpy as np

from finitegame.games.check import Checker
from finitegame.games.mixture import pure_profile
from finitegame.games.numbers import magnitude
from finitegame.games.rationals import Array
from finitegame.games.results import Equilibrium
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market
from finitegame.markets.rules import CLEAR
from finitegame.methods.fast_paths.boom_model import Regulated
from finitegame.runtime.budget import Budget, Stopped
from finitegame.solvers.pure import can_enumerate, stable_profiles

MAX_PROFILES = 20_000_000
_CHUNK = 100_000


class Claim(NamedTuple):
    """One part of a theorem on one market. `against` is the levels of a contrary equilibrium."""

    text: str
    true: bool
    against: Array | None = None


class Census:
    """`levels[price]` has a row of bid levels for each equilibrium with that price.

    Raises `Stopped` if the market is too large or time runs out, so a census is always complete.
    """

    def __init__(self, market: Market, budget: Budget) -> None:
        self.game, self.budget = MarketGame(market, CLEAR), budget
        self.model = Regulated.of(market)
        if self.game.size > MAX_PROFILES or not can_enumerate(self.game):
            raise Stopped(
                f"{magnitude(self.game.size)} profiles are too many to list the pure equilibria "
                f"(limit: {MAX_PROFILES:,})"
            )
        self.lowest = np.array([own.start for (own,) in self.game.ranges], np.int32)
        self._stable = stable_profiles(self.game, budget)
        if budget.stopped:
            raise Stopped(budget.stopped)
        flat, parts = np.flatnonzero(self._stable), dict[Fraction, list[Array]]()
        for start in range(0, len(flat), _CHUNK):
            budget.check("pricing the pure equilibria")
            index = np.unravel_index(flat[start : start + _CHUNK], self.game.shape)
            price = self.game.measure("price", index)
            rows = np.column_stack(index).astype(np.int32) + self.lowest
            for value in np.unique(price.values):
                parts.setdefault(price.fraction(value), []).append(rows[price.values == value])
        self.levels = {price: np.concatenate(parts[price]) for price in sorted(parts)}
        self.count = len(flat)

    def under_cap(self, cap: Fraction | None) -> "Census":
        """The census of the same market with no floor, and with this general cap or none."""
        market = self.game.market
        producers = tuple(replace(p, cap=cap, floor=None) for p in market.producers)
        return Census(replace(market, producers=producers), self.budget)

    def is_equilibrium(self, bids: Sequence[Fraction]) -> bool:
        """False too if a bid is not admissible."""
        model = self.model
        if not all(model.low[j] <= bids[j] <= model.high[j] for j in model.firms):
            return False
        return bool(self.box(bids, bids).all())

    def box(self, least: Sequence[Fraction], most: Sequence[Fraction]) -> Array:
        """Whether each admissible profile with bids in these ranges is an equilibrium."""
        step = self.model.step
        ranges = (
            slice(int((start - low) / step), max(0, floor((end - low) / step) + 1))
            for start, end, low in zip(least, most, self.model.low, strict=True)
        )
        return self._stable[tuple(ranges)]

    def payoffs_alone(self, firm: int) -> list[Fraction]:
        """The payoff of each of a firm's bids when its rivals make their lowest."""
        index = [np.array(0)] * len(self.lowest)
        index[firm] = np.arange(self.game.shape[firm])
        payoffs = self.game.payoffs_at(firm, index)
        return [payoffs.fraction(value) for value in payoffs.values]

    def every_price(self, text: str, test: Callable[[Fraction], bool]) -> Claim:
        against = next((rows[0] for price, rows in self.levels.items() if not test(price)), None)
        return Claim(text, against is None, against)

    def price_iff(self, text: str, price: Fraction, expected: bool) -> Claim:
        rows = self.levels.get(price)
        return Claim(text, (rows is not None) == expected, None if rows is None else rows[0])

    def prices_are(self, text: str, expected: Iterable[Fraction], above: Fraction | int) -> Claim:
        wanted = {price for price in expected if price > above}
        extra = self.every_price(text, lambda price: price <= above or price in wanted)
        return extra._replace(true=extra.true and wanted <= self.levels.keys())

    def witness(self, levels: Array) -> Equilibrium:
        return Equilibrium(Checker(self.game), pure_profile((levels - self.lowest).tolist()))
