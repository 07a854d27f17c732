"""The limits on unmet demand hold for any mixed profile, with best-reply profits as ceilings.

That is all that the arguments use of an equilibrium, and it lets the limits be tried where they are
tight, against the unmet demand worked out by listing the profiles.
"""

from fractions import Fraction
from itertools import product
from math import prod
from random import Random

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from methods.price_bounds.witnesses import BID, tight_market

from finitegame.errors import CheckError
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.profile import MixedBids
from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.setting import Setting
from finitegame.methods.price_bounds.checker.unmet_demand import limit_at_level
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import JointUnmet, Unmet
from finitegame.methods.price_bounds.search import joint_supply, unmet_demand
from finitegame.methods.price_bounds.search.auction import Auction
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.sketch import Sketch
from finitegame.runtime.budget import Budget

SHAPES = [[1, 1], [1, 1, 1], [1, 1, 1, 1], [2, 1, 1], [3, 2], [2, 2, 2]]


def low_bids(numbering, size, random):
    """Mostly one curve among the lowest, so that the rivals' best replies earn little."""
    weights = {numbering.curve(random.randrange(size)): random.randint(1, 3) for _ in range(2)}
    weights[numbering.curve(random.randrange(1 + size // 4))] = random.choice([3, 10, 40])
    return {curve: Fraction(weight, sum(weights.values())) for curve, weight in weights.items()}


def unmet(market, mixtures, level, passed_on):
    """The demand unmet, and the share `passed_on` of the rest wherever some is."""
    fringe = sum(b.capacity for b in market.fringe if market.bids.level_covering(b.cost) <= level)
    expected = 0
    for profile in product(*(own.items() for own in mixtures)):
        supply = fringe + sum(
            block.capacity
            for producer, (curve, _) in zip(market.producers, profile, strict=True)
            for block, bid in zip(producer.blocks, curve, strict=True)
            if bid <= level
        )
        for scenario in market.demand:
            short = max(0, min(scenario.intercept, market.capacity) - supply)
            short += passed_on * (scenario.intercept - short) * (short > 0)
            expected += prod(chance for _, chance in profile) * scenario.probability * short
    return expected


def disturbed(claim, random):
    def scaled(number):
        return number * Fraction(random.choice([0, 5, 9, 10, 10, 10, 11, 20]), 10)

    if isinstance(claim, Unmet):
        flat_bid = claim.flat_bid._replace(width=scaled(claim.flat_bid.width))
        return claim._replace(flat_bid=flat_bid, water=scaled(claim.water))
    name = random.choice(["chances", "multipliers"])
    return claim._replace(**{name: tuple(tuple(map(scaled, row)) for row in getattr(claim, name))})


def try_limits(blocks, random, rule=None):
    """Confirm the proposed limits and disturbed ones, and list them with the truth."""
    ties = ["priority", "pro-rata", "random"] if max(blocks) == 1 else ["priority", "pro-rata"]
    market = tight_market(random, blocks, (6, 12), ties)
    if market is None or any(scenario.slope for scenario in market.demand):
        return []
    rule = rule or random.choice([BID, BID, "blend:1/3", "soft-cap:3.5"])
    game, setting = MarketGame(market, rule), Setting(market, rule)
    if Lemma.UNMET_DEMAND not in setting.lemmas:
        return []
    mixtures = [low_bids(*pair, random) for pair in zip(game.numbering, game.shape, strict=True)]
    bids, auction = MixedBids(game.convolution, mixtures), Auction(game)
    ceilings = [bids.best_payoff(j) / market.bids.step for j in range(len(mixtures))]
    facts, known = Facts(setting), Knowledge.at_first(auction)
    facts.most_profit = ceilings.__getitem__
    known.ceiling = lambda owner: ceilings[owner] * auction.weight * auction.unit
    for owner, own in enumerate(mixtures):
        floors = list(map(min, zip(*own, strict=True)))
        facts.raise_floors(owner, floors)
        known.lift(owner, floors)
    sketch, tried = Sketch(auction), []
    proposed = unmet_demand.proposals(known, sketch, Budget())
    if joint_supply.applies(known):
        proposed += joint_supply.proposals(known, sketch, Budget())
    limit = limit_at_level(facts)
    for share, claim in proposed:
        truth = unmet(market, mixtures, claim.level, setting.pay.passed_on(claim.level))
        assert truth <= limit(claim) <= (share + 1e-7) * market.capacity
        tried.append((type(claim), truth, limit(claim)))
        try:
            assert truth <= limit(disturbed(claim, random))
        except CheckError:
            continue
    return tried


@pytest.mark.parametrize("blocks", SHAPES)
@given(random=st.randoms(use_true_random=True))
def test_limits_hold(blocks, random):
    if not try_limits(blocks, random):
        reject()


def test_both_kinds_of_limit_are_sometimes_tight():
    random = Random(0)
    tried = [one for _ in range(30) for one in try_limits([1, 1, 1], random, BID)]
    tight = {kind for kind, truth, limit in tried if 0 < limit < truth * Fraction(11, 10)}
    assert tight == {Unmet, JointUnmet}
