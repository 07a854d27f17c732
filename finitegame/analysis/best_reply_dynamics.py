"""Pure profiles that are likely to be equilibria of a market too large to search. Unchecked."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from finitegame.analysis.bounds import bounds, why_undefined
from finitegame.analysis.fast_paths import price_setters
from finitegame.games.check import deviations
from finitegame.games.mixture import Profile, pure_profile
from finitegame.games.rationals import Array
from finitegame.markets.game import MarketGame
from finitegame.markets.merit_order import MeritOrder
from finitegame.markets.model import MAX_BIDS, Market
from finitegame.markets.rules import PAY_AS_CLEAR
from finitegame.runtime.budget import Budget

_ROUNDS = 20


def likely_equilibria(game: MarketGame, budget: Budget) -> Iterator[Profile]:
    market = game.market
    if game.rule is PAY_AS_CLEAR and market.below_cost and not why_undefined(market):
        yield from _dear(market, budget)
        cautious = MarketGame(replace(market, ties="priority", below_cost=False), game.rule.name)
        profiles = price_setters.stable_profiles(cautious, budget)[0]
        for profile in profiles[:1] + profiles[-1:]:
            played = zip(cautious.ranges, profile, strict=True)
            yield pure_profile(own[mixture.support[0]] for (own,), mixture in played)
    elif max(game.shape) <= MAX_BIDS:

        def replies(strategies: Array, player: int) -> Array:
            rivals = pure_profile(np.delete(strategies, player))
            payoffs = deviations(game, player, rivals).values
            return np.flatnonzero(payoffs == payoffs.max())

        for start in (_truthful(game), np.zeros(len(game.shape), dtype=int)):
            yield from _take_turns(start, replies, budget)


def _truthful(game: MarketGame) -> Array:
    """The strategies that are closest to the producers' costs."""
    closest = []
    for curves, producer in zip(game.curves, game.market.producers, strict=True):
        costs = [game.market.bids.level_covering(block.cost) for block in producer.blocks]
        closest.append(np.abs(curves - costs).sum(axis=1).argmin())
    return np.array(closest)


def _dear(market: Market, budget: Budget) -> Iterator[Profile]:
    """Start with one producer setting the price at H, and those that profit from it far below."""
    merit, limits, top = MeritOrder(market), bounds(market), market.bids.top
    costs, level = merit.costs.astype(np.int64), int(market.bids.level(limits.high))
    setter = next(i for i, p in enumerate(limits.producers) if p.sells and p.high == limits.high)
    last = merit.last_before(setter, level)
    start = np.where(costs < last, 0, np.minimum(np.maximum(costs, last + 1), top))
    start[setter] = level

    def replies(bids: Array, player: int) -> Array:
        levels, profits = merit.options(bids, player, 0, top)
        return np.asarray(levels[profits == profits.max()])

    return _take_turns(start, replies, budget)


def _take_turns(
    strategies: Array, replies: Callable[[Array, int], Array], budget: Budget
) -> Iterator[Profile]:
    """Where best replies in turn come to rest, if they do. The lowest bid goes first, else high."""
    for _ in range(_ROUNDS):
        before = strategies.copy()
        for player in range(len(strategies)):
            if not budget.left:
                return
            best = replies(strategies, player)
            if strategies[player] not in best:
                strategies[player] = 0 if best[0] == 0 else best[-1]
        if (strategies == before).all():
            yield pure_profile(strategies)
            return
