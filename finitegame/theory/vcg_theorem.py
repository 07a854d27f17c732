"""The theorem that bidding cost is weakly dominant under vcg.

It is due to Vickrey (1961), Clarke (1971) and Groves (1973). docs/proofs.md proves it for this
game, and the check unit by unit is ours.
"""

from dataclasses import replace
from itertools import permutations

import numpy as np

from finitegame.games.numbers import written
from finitegame.games.rationals import Array, Rationals
from finitegame.markets.features import ANY_SUPPLY, THREE_TIE_RULES, Feature, Scope
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Market, Producer
from finitegame.markets.rules import VCG
from finitegame.runtime.budget import Budget
from finitegame.theory.theorem import Precondition, Theorem, TheoremContext, Verdict

_MOST_PROFILES_COMPARED = 100_000


def _cannot_bid_cost(context: TheoremContext) -> str | None:
    market = replace(context.market, below_cost=True)
    if any(scenario.slope for scenario in market.demand):
        return "demand is not fixed"
    for producer in market.producers:
        costs, levels = [block.cost for block in producer.blocks], market.levels(producer)[0]
        if costs != sorted(costs) or not all(
            cost in market.bids and int(market.bids.level(cost)) in levels for cost in costs
        ):
            return f"{producer.name!r} cannot bid its cost"
    return None


def _check(context: TheoremContext, budget: Budget) -> Verdict:
    game = MarketGame(replace(context.market, below_cost=True), VCG.name)
    if context.search and not game.fits:
        return Verdict("undecided", "the market is too large to compare all profiles")
    if not context.search and (game.size > _MOST_PROFILES_COMPARED or not game.fits):
        by_unit = _check_single_units(game.market, budget)
        if by_unit.verdict == "holds" or not game.fits:
            return by_unit
    for player, name in enumerate(game.players):
        budget.check(f"vcg: {name}")
        if _gains_by_lying(game, player):
            return Verdict("refuted", f"{name!r} can gain by not bidding its cost")
    return Verdict("holds", "against any rival bids, no bid pays more than bidding cost")


def _check_single_units(market: Market, budget: Budget) -> Verdict:
    """Compare the profiles of the auctions of one unit, of which a vcg profit is a sum."""
    rival = Producer("rival", 1, market.bids.min)
    for cost in sorted({block.cost for p in market.producers for block in p.blocks}):
        seller = Producer("seller", 1, cost)
        for order in permutations([seller, rival]):
            budget.check(f"vcg: a unit that costs {written(cost)}")
            game = MarketGame(Market(order, 1, market.bids), VCG.name)
            all_pairs = game.size <= _MOST_PROFILES_COMPARED
            if (_gains_by_lying if all_pairs else _gains_beside_rival)(game, order.index(seller)):
                return Verdict("undecided", f"a unit that costs {written(cost)} gains by lying")
    return Verdict("holds", "on each unit, against any rival bid, bidding cost pays the most")


def _gains_by_lying(game: MarketGame, player: int) -> bool:
    blocks = game.market.producers[player].blocks
    levels = [int(game.market.bids.level(block.cost)) for block in blocks]
    truth = game.curves[player].tolist().index(levels)
    payoffs = game.tensor(player).values
    return bool((payoffs > payoffs.take([truth], axis=player)).any())


def _gains_beside_rival(game: MarketGame, player: int) -> bool:
    """For one unit: by the lemma, a bid matters only as below, at or above the rival's."""
    grid = game.market.bids
    rival = np.arange(grid.top + 1)

    def profits(own: Array) -> Rationals:
        return game.payoffs_at(player, [rival, own] if player else [own, rival])

    truthful = profits(np.full_like(rival, int(grid.level(game.market.producers[player].cost))))
    lies = (profits(np.clip(rival + offset, 0, grid.top)) for offset in (-1, 0, 1))
    return any(((lie - truthful).values > 0).any() for lie in lies)


VCG_TRUTHFUL = Theorem(
    "vcg-truthful",
    "Under vcg, bidding cost is weakly dominant.",
    (Precondition(_cannot_bid_cost),),
    _check,
    Scope(Feature.SCENARIOS, Feature.SHORTAGE, ANY_SUPPLY, THREE_TIE_RULES),
    VCG,
)
