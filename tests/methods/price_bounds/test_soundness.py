"""No equilibrium that enumeration finds lies outside the bounds, and every proof passes."""

from random import Random

import pytest
from helpers import any_markets
from hypothesis import given, reject
from hypothesis import strategies as st
from methods.price_bounds.witnesses import (
    BID,
    CLEAR,
    RULES,
    Witness,
    any_rule,
    known_equilibria,
    large_market,
    sample,
    tight_markets,
)

from finitegame import solve
from finitegame.games.mixture import spread
from finitegame.games.numbers import ends
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds import bid_envelope, price_bounds
from finitegame.runtime.budget import Budget


def assert_sound(market, rule, equilibria=None):
    """Hold the bounds against these equilibria or the known ones, and return those tried."""
    game = MarketGame(market, rule)
    bounds, envelope = price_bounds(game, Budget()), bid_envelope(game, Budget())
    assert bounds.stopped is None
    assert bounds.profile_low <= bounds.low <= bounds.high <= bounds.profile_high
    bounds.certificate.check()
    envelope.check()
    equilibria = sample(equilibria) if equilibria else known_equilibria(game)
    for equilibrium in equilibria:
        least, greatest = ends(equilibrium.price)
        assert bounds.low <= greatest and least <= bounds.high
        Witness(game, equilibrium).follow(bounds.certificate.root)
        supports = [mixture.support for mixture in equilibrium.profile]
        prices = game.measure("price", spread(supports))
        assert bounds.profile_low <= prices.fraction(prices.values.min())
        assert prices.fraction(prices.values.max()) <= bounds.profile_high
        for curves, support, ranges in zip(game.curves, supports, envelope.levels, strict=True):
            for curve in curves[list(support)].tolist():
                assert all(level in own for level, own in zip(curve, ranges, strict=True))
    return equilibria


def assert_sound_on_large(market, rule, seconds):
    """Hold the proof against an equilibrium found in the time, and say whether there was one."""
    game = MarketGame(market, rule)
    bounds = price_bounds(game, Budget())
    bounds.certificate.check()
    found = solve(game, one=True, time_limit=seconds).equilibria
    for equilibrium in found:
        least, greatest = ends(equilibrium.price)
        assert bounds.low <= greatest and least <= bounds.high
        Witness(game, equilibrium).follow(bounds.certificate.root)
    return bool(found)


@given(any_markets(), st.randoms(use_true_random=True))
def test_markets_with_every_feature(market, random):
    rule = "vcg" if random.random() < 0.2 else any_rule(random, market)
    if rule == "vcg" and any(scenario.slope for scenario in market.demand):
        reject()
    assert_sound(market, rule)


@given(tight_markets([1, 1], (3, 7)), RULES)
def test_duopolies(market, rule):
    assert_sound(market, rule)


@given(tight_markets([1, 1], (10, 24)))
def test_pay_as_bid_duopolies_on_finer_grids(market):
    assert_sound(market, BID)


@pytest.mark.parametrize(("blocks", "tops"), [([2, 1], (3, 6)), ([2, 2], (2, 4)), ([3, 1], (2, 4))])
@given(data=st.data(), rule=RULES)
def test_duopolies_with_blocks(blocks, tops, data, rule):
    assert_sound(data.draw(tight_markets(blocks, tops)), rule)


@pytest.mark.parametrize(("blocks", "tops"), [([1, 1, 1], (3, 9)), ([2, 1, 1], (3, 5))])
@given(data=st.data(), rule=RULES)
def test_three_producers(blocks, tops, data, rule):
    assert_sound(data.draw(tight_markets(blocks, tops)), rule)


@pytest.mark.parametrize("rule", [BID, CLEAR])
@pytest.mark.parametrize("seed", range(4))
def test_markets_too_large_to_enumerate(seed, rule):
    assert assert_sound_on_large(large_market(Random(seed)), rule, 120)
