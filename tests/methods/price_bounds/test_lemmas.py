"""A lemma is used only where it is proven, and the facts that it assumes of a rule are true."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from unittest.mock import patch

import pytest
from helpers import any_markets, duopoly, market
from hypothesis import given
from hypothesis import strategies as st
from methods.price_bounds.witnesses import BID, CLEAR

from finitegame import Block, Demand, Grid, Market, Producer, clear
from finitegame.errors import CheckError, InputError
from finitegame.markets import rules, ties
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds import (
    bid_envelope,
    cheapest_duopoly_profile,
    price_bounds,
)
from finitegame.methods.price_bounds.checker import setting
from finitegame.methods.price_bounds.lemmas import Lemma, lemmas_for, pays_at_most_top
from finitegame.methods.price_bounds.search import auction
from finitegame.runtime.budget import Budget

THIRD = rules.Rule("third", lambda offer, auction: auction.price / 3)


def last_first(tied, owners, position, left):
    return min(tied[position], max(0, left - sum(tied[position + 1 :])))


@pytest.fixture(params=[("priority", "third"), ("last first", BID), ("last first", CLEAR)])
def added(request):
    """A game under an added pricing rule or tie rule."""
    with (
        patch.dict(ties.TIE_RULES, {"last first": last_first}),
        patch.object(rules, "RULES", (*rules.RULES, THIRD)),
    ):
        yield MarketGame(duopoly(ties=request.param[0]), request.param[1])


def test_an_added_rule_gets_no_lemma_and_no_bound(added):
    assert not lemmas_for(added.market, added.rule)
    with pytest.raises(InputError, match=r"where (the rule is third|ties are last first)"):
        price_bounds(added, Budget())
    assert cheapest_duopoly_profile(added, Budget()) is None
    assert bid_envelope(added, Budget()).levels == [[range(7)], [range(7)]]


@pytest.mark.parametrize("rule", [BID, CLEAR, "vcg"])
def test_no_proof_carries_over_to_an_added_rule(added, rule):
    game = MarketGame(duopoly(), rule)
    for proof in price_bounds(game, Budget()).certificate, bid_envelope(game, Budget()):
        proof.check()
        with pytest.raises(CheckError, match="nothing is proven where"):
            replace(proof, market=added.market, rule=added.rule.name).check()


def test_a_rule_with_only_some_facts_gets_only_their_lemmas():
    assert {one.number for one in lemmas_for(duopoly(), rules.VCG)} == {1, 3, 4, 7}


@given(any_markets(), st.sampled_from(rules.RULES), st.randoms())
def test_the_facts_about_each_rule_are_true(market, rule, random):
    grid, (scenario, *_) = market.bids, market.demand
    if rule.needs_fixed_demand and scenario.slope:
        return
    market = replace(market, demand=replace(scenario, probability=Fraction(1)))
    bids = [
        sorted(grid.bid(random.choice(own)) for own in market.levels(p)) for p in market.producers
    ]
    outcome, at_bids, at_price = (clear(market, name, bids) for name in (rule.name, BID, CLEAR))

    def profits(one):
        return (*one.payoffs, one.profit - sum(one.payoffs))  # The last is the fringe's.

    sales = (*outcome.sales, outcome.quantity - sum(outcome.sales))
    rows = zip(profits(outcome), profits(at_bids), profits(at_price), sales, strict=True)
    for profit, as_bid, as_cleared, sold in rows:
        at_top = as_cleared + (grid.max - outcome.peak_price) * sold
        for fact, holds in (
            (rule.pays_bid, profit == as_bid),
            (rule.pays_at_least_bid, profit >= as_bid),
            (rule.pays_price, profit == as_cleared),
            (rule.pays_at_most_price, profit <= as_cleared),
            (pays_at_most_top(rule), profit <= at_top or scenario.slope),
        ):
            assert holds or not fact


THREE = market((4, 3, 3), (0, 5, 10), 8, 30)
FLEETS = Market(
    [
        Producer("A", blocks=[Block(4, 1), Block(4, 6)]),
        Producer("B", blocks=[Block(3, 2), Block(3, 8)]),
    ],
    [Demand.fixed(8, "1/2"), Demand.fixed(12, "1/2")],
    Grid(30),
)
SLACK = market((4, 3, 3, 2), (0, 5, 10, 14), 7, 30)
SPARE = Market([Producer(name, blocks=[Block(4, 0), Block(3, 1)]) for name in "ABC"], 13, Grid(30))
FALLING = Block(2, 1), Block(1, 0)
TENABLE = market((2, 5), ("19/2", "11/2"), 3, 12, ties="pro-rata", below_cost=False)
GAMES = [
    MarketGame(subject, rule)
    for subject, names in (
        (duopoly(), [CLEAR, "vcg"]),
        (replace(THREE, demand=Demand.linear(10, "1/10")), [BID]),
        (replace(THREE, demand=Demand.linear(20, "1/10")), [BID]),
        (THREE, [BID, CLEAR]),
        (replace(SPARE, demand=10), [CLEAR]),
        (replace(SPARE, demand=11, fringe=[Block(2, 4), Block(2, 5)]), [CLEAR]),
        (replace(SPARE, ties="pro-rata"), [BID]),
        (SLACK, [BID, CLEAR]),
        (replace(SLACK, ties="pro-rata"), [BID]),
        (FLEETS, [BID, CLEAR]),
        (Market([Producer("A", 3, 1), Producer("B", blocks=FALLING)], 4, Grid(6)), [BID]),
        (TENABLE, [BID]),
        (replace(FLEETS, ties="pro-rata"), [BID]),
        (Market([Producer("A", 3, 0, cap=4), Producer("B", 3, 1)], 4, Grid(6)), [BID]),
        (replace(SLACK, demand=[Demand.fixed(3, "1/2"), Demand.fixed(8, "1/2")]), [CLEAR]),
    )
    for rule in names
]


@cache
def certificate(game):
    return price_bounds(game, Budget()).certificate


def without(lemma, module):
    return patch.object(module, "lemmas_for", lambda *game: lemmas_for(*game) - {lemma})


def rejected(game):
    with suppress(CheckError):
        certificate(game).check()
        return False
    return True


@pytest.mark.parametrize("lemma", Lemma, ids=str)
def test_neither_the_checker_nor_the_search_uses_a_lemma_that_it_is_denied(lemma):
    games = [game for game in GAMES if lemma in lemmas_for(game.market, game.rule)]
    for game in games:
        certificate(game)
    with without(lemma, setting):
        game = next(filter(rejected, games), None)
        assert game is not None
        with without(lemma, auction):
            try:
                weaker = price_bounds(game, Budget()).certificate
            except InputError as refusal:
                assert "which is not proven for this market" in str(refusal)
            else:
                weaker.check()
