"""Limits on all equilibria of one market, from finitely many inequalities. No tensor is built.

The lemmas of docs/proofs.md, which are ours, reduce a question about all equilibria to each
producer's profits against a few profiles of its rivals. Those profits are computed here afresh.
L, H and H+ are not used, so a limit from here can show that they are wrong. It cannot show that the
lemmas are wrong; a search can, and the tests compare the two.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from math import ceil

import numpy as np

from finitegame.games.rationals import Array, Rationals
from finitegame.markets.batch import Units
from finitegame.markets.clearing import clear
from finitegame.markets.model import Market
from finitegame.markets.rules import BID
from finitegame.methods.bounds import best_profit, lowest_bids
from finitegame.runtime.budget import heed


class MeritChecks:
    """The checks for a market whose bounds are defined.

    All but `highest_bid_under_any_ties` are about the market under priority ties. Each sorts the
    offers once or twice for each producer, whatever the size of the grid. Within the class, prices
    are levels of the grid and quantities are whole units.
    """

    def __init__(self, market: Market) -> None:
        self._market, self._grid = market, market.bids
        self._units = Units(market, market.demand[0])
        self._players = range(len(market.producers))
        self._costs = [market.bids.level(producer.cost) for producer in market.producers]
        self._at_cost, self._above_cost = lowest_bids(market)

    @cached_property
    def highest_bid_under_pay_as_bid(self) -> Fraction:
        """No pay-as-bid equilibrium accepts a higher bid (Lemma 2)."""
        highest = self._clearing_level(self._above_cost)
        for player in self._players:
            levels, profits = self.profits(player, self._above_cost)
            # The last seller has a profit, and no lower bid would earn it more.
            unbeaten = profits.values == np.maximum.accumulate(profits.values)
            highest = int(levels[(profits.values > 0) & unbeaten].max(initial=highest))
        return self._grid.bid(highest)

    @cached_property
    def highest_cautious_clearing_price(self) -> Fraction:
        """No cautious pay-as-clear equilibrium has a higher clearing price (Lemma 2)."""
        highest = self._clearing_level(self._above_cost)
        for player in self._players:
            levels, profits = self.profits(player, self._above_cost)
            enough = (profits - self._sure_profits[player]).values >= 0
            highest = int(levels[(profits.values > 0) & enough].max(initial=highest))
        return self._grid.bid(highest)

    def rules_out_always_paying(self, price: Fraction) -> bool:
        """Whether no pay-as-bid equilibrium accepts only bids of `price`, a bid of the grid.

        That is so if whoever could be the last seller would gain by undercutting all the others.
        """
        level = int(self._grid.level(price))
        if level <= self._clearing_level(self._above_cost):
            return False
        for player in self._players:
            _, profit = self.profits(player, self._above_cost, levels=np.array([level]))
            staying = best_profit(profit)
            undercutting = (level - 1 - self._costs[player]) * self._most_sales(player)
            if staying > 0 and staying >= undercutting:
                return False
        return True

    @cached_property
    def lowest_cautious_clearing_price(self) -> Fraction:
        """No cautious pay-as-clear equilibrium has a lower expected price."""
        needed = [self._level_earning(i, sure) for i, sure in enumerate(self._sure_profits) if sure]
        return self._grid.bid(max([Fraction(self._clearing_level(self._at_cost)), *needed]))

    @cached_property
    def lowest_cautious_pay_as_bid_price(self) -> Fraction:
        """No cautious pay-as-bid equilibrium plays a cheaper profile.

        A bid is never played if selling everything at it earns less than the producer can secure
        against its rivals' lowest remaining bids. The proof of `bid-lower` needs two such rounds.
        """
        lowest = self._at_cost.copy()
        for _ in range(2):
            for player in self._players:
                sure = self._best_from_own_bid(player, lowest)
                needed = min(ceil(self._level_earning(player, sure)), self._grid.top)
                lowest[player] = max(lowest[player], needed)
        bids = [self._grid.bid(int(lowest[player])) for player in self._players]
        return clear(replace(self._market, ties="priority"), BID, bids).price

    @cached_property
    def highest_bid_under_any_ties(self) -> Fraction:
        """Whatever the tie rule, no pay-as-bid equilibrium accepts a higher bid (Lemma 3)."""
        count, far_above = len(self._players), self._above_cost + len(self._players)
        highest = min(self._clearing_level(self._above_cost) + count - 1, self._grid.top)
        for player in self._players:
            allowance = (count - 1) * self._most_sales(player)
            sure = best_profit(self.profits(player, self._at_cost, loses_ties=True)[1])
            levels, favoured = self.profits(player, far_above, loses_ties=True)
            tenable = (favoured.values > 0) & ((favoured + allowance - sure).values >= 0)
            highest = int(levels[tenable & (levels >= far_above[player])].max(initial=highest))
        return self._grid.bid(highest)

    def price_of_pure_equilibrium(self, bids: Array) -> Fraction | None:
        """The pay-as-clear price at the levels `bids`, or None if a producer gains by another bid.

        Bids below cost are allowed, and there is no fringe. No lemma is involved.
        """
        for player in self._players:
            lowered = bids.copy()
            lowered[player] = 0
            # Whenever it sells, the price is its own bid or the price that it gets by bidding 0.
            profits = partial(
                self.profits, player, bids, paid_at_least=self._clearing_level(lowered)
            )
            own = profits(levels=bids[[player]])[1]
            if ((profits()[1] - own).values > 0).any():
                return None
        return self._grid.bid(self._clearing_level(bids))

    def profits(
        self,
        player: int,
        bids: Array,
        *,
        levels: Array | None = None,
        paid_at_least: int = 0,
        loses_ties: bool = False,
    ) -> tuple[Array, Rationals]:
        """Levels, and a producer's profit at each when the other offers stand at `bids`.

        It is paid its own bid, or `paid_at_least` if that is more. By default the levels are the
        last before it passes each rival, and the top. Any other sells the same as the next of
        these, and at no better price.
        """
        heed()
        units, top = self._units, self._grid.top
        ahead_from = bids if loses_ties else bids + (np.arange(len(bids)) > player)
        rivals = np.argsort(ahead_from, kind="stable")
        rivals = rivals[rivals != player]
        if levels is None:
            levels = np.unique(np.clip(np.append(ahead_from[rivals] - 1, top), 0, top))
        supply = np.concatenate([[0], np.cumsum(units.capacity_array[rivals])])
        left = units.intercept - supply[np.searchsorted(ahead_from[rivals], levels, side="right")]
        sold = Rationals(np.minimum(np.maximum(left, 0), units.capacities[player]))
        return levels, (Rationals(np.maximum(levels, paid_at_least)) - self._costs[player]) * sold

    @cached_property
    def _sure_profits(self) -> list[Fraction]:
        """Each producer's best pay-as-clear profit against truthful rivals."""
        bids, price = self._at_cost, self._clearing_level(self._at_cost)
        return [self._best_from_own_bid(player, bids, price) for player in self._players]

    def _best_from_own_bid(self, player: int, bids: Array, paid_at_least: int = 0) -> Fraction:
        """A producer's best profit against `bids`, if it bids no less than its own in them."""
        levels, profits = self.profits(player, bids, paid_at_least=paid_at_least)
        return best_profit(profits[levels >= bids[player]])

    def _clearing_level(self, bids: Array) -> int:
        """The level at which the offers meet demand, or the top level if it lies beyond."""
        order = np.argsort(bids)
        short = np.cumsum(self._units.capacity_array[order]) < self._units.intercept
        return min(int(bids[order[np.count_nonzero(short)]]), self._grid.top)

    def _most_sales(self, player: int) -> int:
        return min(self._units.capacities[player], self._units.intercept)

    def _level_earning(self, player: int, profit: Fraction) -> Fraction:
        """The level at which a producer makes this profit by selling all that it can."""
        return self._costs[player] + profit / self._most_sales(player)
