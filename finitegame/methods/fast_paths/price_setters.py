"""All pure equilibrium prices of a cautious pay-as-clear market, for any number of producers.

With no bid below cost, lowering a rival's bid never raises a profit. So an equilibrium stays one
when every bid but the price setter's drops as far as it can without changing the outcome. Given
the setter and its bid, that leaves one profile, up to the rivals that earn nothing either way.
The method is ours, and docs/methods.md has the proof.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import inf

import numpy as np

from finitegame.games.check import Checker
from finitegame.games.mixture import Profile, pure_profile
from finitegame.games.rationals import Array
from finitegame.games.results import Equilibrium, Solution, listed
from finitegame.markets.features import ANY_LIMITS, Feature, Scope
from finitegame.markets.game import MarketGame
from finitegame.markets.pure_profits import PureProfits
from finitegame.runtime.budget import Budget, heeding
from finitegame.solvers.findings import priced

SCOPE = Scope(ANY_LIMITS, Feature.PRIORITY_TIES, Feature.PAY_AS_CLEAR)
_MAX_SUBSETS = 2048


def applies(game: MarketGame) -> bool:
    market = game.market
    return SCOPE.covers(market, game.rule) and all(
        market.bids.bid(own.start) >= producer.cost
        for (own,), producer in zip(game.ranges, market.producers, strict=True)
    )


def pure_prices(game: MarketGame, budget: Budget) -> Solution:
    """Every pure equilibrium price, each with one witness. Equilibria are not counted."""
    checker, (profiles, reason) = Checker(game), stable_profiles(game, budget)
    found, overtime = [], budget.overtime()
    with overtime.guard():
        for profile in heeding(profiles):
            found.append(priced(Equilibrium(checker, profile)))
    solution = listed(game, "pure", "price setters", found, reason or overtime.stopped)
    return replace(solution, count=None)


def stable_profiles(game: MarketGame, budget: Budget) -> tuple[list[Profile], str | None]:
    """A profile for each price, cheapest first and not yet checked, and why some may be missing."""
    search, found, doubt = _Setters(game, budget), [], None
    with budget.guard():
        for level in search.levels():
            budget.check(f"pure equilibrium prices: trying {game.market.bids.bid(level)}")
            bids = next(filter(search.is_stable, search.profiles(level)), None)
            if bids is not None:
                found.append(pure_profile(bids - search.low))
            elif search.cut_short:
                doubt = "too many producers have equal costs to try all cases"
    return found, budget.stopped or doubt


class _Setters:
    def __init__(self, game: MarketGame, budget: Budget) -> None:
        self._merit, self._budget = PureProfits(game.market), budget
        self.low = np.array([own.start for (own,) in game.ranges])
        self._high = np.array([own[-1] for (own,) in game.ranges])
        self._suspects = self._merit.order.tolist()
        self.cut_short = False

    def levels(self) -> list[int]:
        """At any other level a setter gains by bidding one more."""
        turns = self._merit.turning_points(self.low, 0, int(self._high.max()))
        return list(np.union1d(turns, self._high).tolist())

    def profiles(self, level: int) -> Iterator[Array]:
        """The lowest profiles with this price that can be equilibria."""
        merit, self.cut_short = self._merit, False
        could, must = (merit.capacities * (self.low <= at) for at in (level, level - 2))
        if could.sum() < merit.demand:
            return
        possible = (self.low <= level) & (level <= self._high) & (must.sum() - must < merit.demand)
        cases = [self._case(setter, level) for setter in np.flatnonzero(possible).tolist()]
        for setter, ahead, either in sorted(cases, key=lambda case: len(case[2])):
            left = merit.demand - merit.capacities[ahead].sum()
            bids = np.maximum(self.low, merit.last_before(setter, level) + 1)
            bids[ahead], bids[setter] = self.low[ahead], level
            needed = self._needed_sales(bids, setter, either)
            if needed > min(left, merit.capacities[setter]):
                continue
            subsets = self._subsets(either, left - merit.capacities[setter], left - needed)
            for chosen in islice(subsets, _MAX_SUBSETS):
                yield self._lowered(bids, chosen)
            self.cut_short |= next(subsets, None) is not None

    def _case(self, setter: int, level: int) -> tuple[int, Array, list[int]]:
        """The rivals that must be served before the setter, and those that may or may not be."""
        self._budget.check()
        merit = self._merit
        last = merit.last_before(setter, level)
        can = (self.low <= last) & (merit.order != setter)
        gains = last.astype(merit.costs.dtype) * merit.per_level > merit.costs
        ahead = can & (gains | (self._high <= last))
        return setter, ahead, np.flatnonzero(can & ~ahead).tolist()

    def _lowered(self, bids: Array, players: list[int]) -> Array:
        lowered = bids.copy()
        lowered[players] = self.low[players]
        return lowered

    def _options(self, bids: Array, player: int) -> tuple[Array, Array]:
        self._budget.check()
        return self._merit.options(bids, player, self.low[player], self._high[player])

    def _needed_sales(self, bids: Array, setter: int, either: list[int]) -> float:
        """What the setter must sell to match what it could earn against the lowest rival bids."""
        best = int(self._options(self._lowered(bids, either), setter)[1].max())
        margin = int(bids[setter]) * self._merit.per_level - int(self._merit.costs[setter])
        return 1 if not best else -(-best // margin) if margin else inf

    def _subsets(self, players: list[int], least: int, most: float) -> Iterator[list[int]]:
        """The subsets whose capacity lies from `least` to `most`."""
        sizes = self._merit.capacities[players].tolist()
        stack: list[tuple[int, int, list[int]]] = [(0, 0, [])]
        while stack:
            self._budget.check()
            k, total, chosen = stack.pop()
            if total <= most and total + sum(sizes[k:]) >= least:
                if k == len(players):
                    yield chosen
                else:
                    stack += [
                        (k + 1, total, chosen),
                        (k + 1, total + sizes[k], [*chosen, players[k]]),
                    ]

    def is_stable(self, bids: Array) -> bool:
        for player in self._suspects:
            levels, profits = self._options(bids, player)
            if profits.max() > profits[levels == bids[player]]:
                # Whoever upsets one profile is likely to upset the next.
                self._suspects.remove(player)
                self._suspects.insert(0, player)
                return False
        return True
