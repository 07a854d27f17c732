"""Limits on all equilibria of one market, from finitely many inequalities. No tensor is built.

The lemmas of docs/proofs.md, which are ours, reduce a question about all equilibria to each
producer's profits against a few profiles of its rivals. Those profits are computed here for every
bid of the grid. L, H and H+ are not used, so a limit from here can show that they are wrong. It
cannot show that the lemmas are wrong; the tests compare those with complete searches.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from finitegame.analysis.bounds import lowest_bids
from finitegame.games.check import deviations
from finitegame.games.mixture import expectation, pure_profile, spread
from finitegame.games.numbers import ends
from finitegame.games.rationals import Array, Rationals
from finitegame.markets.batch import Units
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market, Producer
from finitegame.markets.rules import BID, CLEAR
from finitegame.runtime.budget import Budget


class MeritChecks:
    """The checks for a market whose bounds are defined.

    All but `highest_bid_under_any_ties` are about the market under priority ties.
    """

    def __init__(self, market: Market, budget: Budget) -> None:
        self._market, self._budget = replace(market, below_cost=True, ties="priority"), budget
        self._at_cost, self._above_cost = lowest_bids(market)

    @cached_property
    def highest_bid_under_pay_as_bid(self) -> Fraction:
        """No pay-as-bid equilibrium accepts a higher bid (Lemma 2)."""
        highest = self._raised_price
        for _, profits in self._against_raised_rivals():
            # The last seller has a profit, and no lower bid would earn it more.
            best_so_far = np.maximum.accumulate(profits.values)
            highest = self._raise(highest, (profits.values > 0) & (profits.values == best_so_far))
        return highest

    @cached_property
    def highest_cautious_clearing_price(self) -> Fraction:
        """No cautious pay-as-clear equilibrium has a higher clearing price (Lemma 2)."""
        highest = self._raised_price
        for player, profits in self._against_raised_rivals():
            enough = (profits - self._sure_profits[player]).values >= 0
            highest = self._raise(highest, (profits.values > 0) & enough)
        return highest

    def rules_out_always_paying(self, price: Fraction) -> bool:
        """Whether no pay-as-bid equilibrium accepts only bids of `price`, a bid of the grid.

        That is so if whoever could be the last seller would gain by undercutting all the others.
        """
        grid = self._market.bids
        if price <= self._raised_price:
            return False
        for player, profits in self._against_raised_rivals():
            producer = self._market.producers[player]
            staying = profits.fraction(profits.values[int(grid.level(price))])
            undercutting = (price - grid.step - producer.cost) * self._most_sales(producer)
            if staying > 0 and staying >= undercutting:
                return False
        return True

    @cached_property
    def lowest_cautious_clearing_price(self) -> Fraction:
        """No cautious pay-as-clear equilibrium has a lower expected price."""
        pairs = zip(self._market.producers, self._sure_profits, strict=True)
        needed = [p.cost + profit / self._most_sales(p) for p, profit in pairs if profit > 0]
        return max([_price(MarketGame(self._market, CLEAR), self._truthful), *needed])

    @cached_property
    def lowest_cautious_pay_as_bid_price(self) -> Fraction:
        """No cautious pay-as-bid equilibrium plays a cheaper profile.

        A bid is never played if selling everything at it earns less than the producer can secure
        against its rivals' lowest remaining bids. The proof of `bid-lower` needs two such rounds.
        """
        game, lowest = MarketGame(self._market, BID), self._truthful.copy()
        for _ in range(2):
            for player, producer in enumerate(self._market.producers):
                sure = _greatest(self._profits(game, player, lowest)[lowest[player] :])
                needed = producer.cost + sure / self._most_sales(producer)
                lowest[player] = max(lowest[player], self._market.bids.level_covering(needed))
        return _price(game, lowest)

    @cached_property
    def highest_bid_under_any_ties(self) -> Fraction:
        """Whatever the tie rule, no pay-as-bid equilibrium accepts a higher bid (Lemma 3)."""
        market, grid = self._market, self._market.bids
        units, count = Units(market, market.demand[0]), len(market.producers)
        levels, far_above = np.arange(grid.top + 1), self._above_cost + count

        def supply(bids: Array) -> Array:
            offered = np.zeros(grid.top + count + 2, dtype=units.capacity_array.dtype)
            np.add.at(offered, bids, units.capacity_array)
            return np.cumsum(offered)[: grid.top + 1]

        def profits(player: int, bids: Array, total: Array) -> Rationals:
            left, capacity = units.intercept - total, units.capacities[player]
            left[bids[player] :] += capacity
            sold = Rationals(np.minimum(np.maximum(left, 0), capacity))
            return (Rationals(levels) - grid.level(market.producers[player].cost)) * sold

        truthful, far = supply(self._at_cost), supply(far_above)
        highest = self._raise(grid.min, far < units.intercept)
        for player in range(count):
            self._budget.check()
            allowance = (count - 1) * min(units.capacities[player], units.intercept)
            sure = _greatest(profits(player, self._at_cost, truthful))
            favoured = profits(player, far_above, far)
            possible = (favoured.values > 0) & ((favoured + allowance - sure).values >= 0)
            highest = self._raise(highest, possible & (levels >= far_above[player]))
        return highest

    @property
    def _truthful(self) -> Array:
        return self._at_cost[: len(self._market.producers)]

    @cached_property
    def _sure_profits(self) -> list[Fraction]:
        """Each producer's best pay-as-clear profit against truthful rivals."""
        game, bids = MarketGame(self._market, CLEAR), self._truthful
        return [_greatest(self._profits(game, i, bids)[bid:]) for i, bid in enumerate(bids)]

    @cached_property
    def _able(self) -> list[int]:
        """The producers that have a bid above their cost."""
        grid = self._market.bids
        return [i for i, producer in enumerate(self._market.producers) if producer.cost < grid.max]

    def _raised_game(self, rule: str) -> MarketGame:
        producers = tuple(self._market.producers[player] for player in self._able)
        return MarketGame(replace(self._market, producers=producers), rule)

    @cached_property
    def _raised_price(self) -> Fraction:
        """The clearing price when all bid just above cost."""
        if not self._able:
            return self._market.bids.max
        return _price(self._raised_game(CLEAR), self._above_cost[self._able])

    def _against_raised_rivals(self) -> Iterator[tuple[int, Rationals]]:
        """Each producer, and its pay-as-bid profits when all its rivals bid just above cost."""
        if self._able:
            game, bids = self._raised_game(BID), self._above_cost[self._able]
            for place, player in enumerate(self._able):
                yield player, self._profits(game, place, bids)

    def _profits(self, game: MarketGame, player: int, bids: Array) -> Rationals:
        self._budget.check()
        return deviations(game, player, pure_profile(np.delete(bids, player)))

    def _most_sales(self, producer: Producer) -> Fraction:
        return min(producer.capacity, self._market.demand[0].intercept)

    def _raise(self, price: Fraction, possible: Array) -> Fraction:
        """`price`, or the highest bid that is marked as `possible` if that is higher."""
        return max(price, self._market.bids.bid(int(np.flatnonzero(possible).max(initial=0))))


def _price(game: MarketGame, bids: Array) -> Fraction:
    prices = game.measure("price", spread([[bid] for bid in bids.tolist()]))
    return ends(expectation(prices, pure_profile(bids)))[0]


def _greatest(profits: Rationals) -> Fraction:
    return profits.fraction(profits.values.max(initial=0))
