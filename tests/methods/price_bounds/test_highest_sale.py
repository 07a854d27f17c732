"""What is claimed to be in time is so, and a level that is ruled out sells in no equilibrium.

Every equilibrium is held against the cases that fit it, in markets with spare capacity and a
fringe, where a rival may or may not keep a block out.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from methods.price_bounds.test_soundness import assert_sound
from methods.price_bounds.witnesses import (
    BID,
    CLEAR,
    Witness,
    any_rule,
    known_equilibria,
    sample,
    slack_market,
)

from finitegame import Block, Demand, Grid, Market, Producer, bounds, clear, solve
from finitegame.errors import CheckError
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds import price_bounds
from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.in_time import InTime
from finitegame.methods.price_bounds.checker.setting import Setting
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import UnstableTie
from finitegame.methods.price_bounds.search import in_time
from finitegame.methods.price_bounds.search.auction import Auction
from finitegame.runtime.budget import Budget

SHAPES = [
    ([1, 2], (4, 8)),
    ([1, 2], (8, 14)),
    ([2, 2], (3, 6)),
    ([1, 3], (3, 5)),
    ([1, 2, 2], (3, 6)),
]
FURTHER = Lemma.DISPLACING_THE_FRINGE, Lemma.NO_SLIVER


def try_in_time(game, equilibria):
    """Confirm the counts, and count the cases in which Lemma P27 or P28 added to them."""
    setting, used = Setting(game.market, game.rule.name), Counter()
    if not {Lemma.IN_TIME_AS_BID, Lemma.IN_TIME_AT_THE_CLEARING_PRICE} & setting.lemmas:
        return used
    fewest = {}
    for equilibrium in equilibria:
        witness = Witness(game, equilibrium)
        counts = witness.fewest_in_time()
        sale = witness.seller, witness.last_sale
        fewest[sale] = list(map(min, counts, fewest.get(sale, counts)))
    for (seller, level), true in fewest.items():
        for first, last in product({level, max(0, level - 1)}, {level, setting.top}):
            claimed = InTime(setting, range(first, last + 1)).counts(seller)
            assert all(true[j] >= count for j, count in enumerate(claimed) if j != seller)
        claimed, lemmas = InTime(setting, range(level, level + 1)).counts(seller), setting.lemmas
        for lemma in FURTHER:
            setting.lemmas = lemmas - set(FURTHER)
            plain = InTime(setting, range(level, level + 1)).counts(seller)
            setting.lemmas |= lemmas & {lemma}
            used[str(lemma)] += InTime(setting, range(level, level + 1)).counts(seller) != plain
        setting.lemmas = lemmas
    return used


def try_ties(game, equilibria):
    """Confirm each `UnstableTie` that the checker accepts, and count those just above a sale."""
    setting, used = Setting(game.market, game.rule.name), Counter()
    if Lemma.UNSTABLE_TIE not in setting.lemmas or not equilibria:
        return used
    highest = max(Witness(game, one).last_sale for one in equilibria)
    facts = Facts(setting)
    for level, keen in product(range(setting.top, 0, -1), range(setting.top)):
        with suppress(CheckError):
            facts.take(UnstableTie(level, keen))
    assert highest in facts.last_sale
    used["Lemma P29"] += facts.last_sale[-1] < setting.top
    used["Lemma P29, attained"] += highest == facts.last_sale[-1] < setting.top
    return used


def dense_fringe(random):
    """A rival with a large first block faces a fringe that is dense around the price."""
    top = random.randint(6, 10)
    own = [Block(random.randint(3, 12), 0), Block(random.randint(1, 12), random.randint(0, 2))]
    fringe = [Block(random.randint(1, 5), level) for level in random.sample(range(2, top + 1), 4)]
    firms = [Producer("A", random.randint(1, 12), random.randint(0, 4)), Producer("B", blocks=own)]
    count = random.choice([1, 1, 2])
    quantities = (own[0].capacity + random.randint(1, 5 + 4 * k) for k in range(count))
    demand = [Demand.fixed(quantity, Fraction(1, count)) for quantity in quantities]
    market = Market(firms, demand, Grid(top), below_cost=random.random() < 0.5, fringe=fringe)
    return MarketGame(market, random.choice([CLEAR, CLEAR, "blend:3/4", "soft-cap:6.5"]))


def try_fringe(random):
    game = dense_fringe(random)
    found = sample(solve(game, pure=True).equilibria) or known_equilibria(game)
    return try_in_time(game, found) + try_displacing(game, random)


def try_displacing(game, random):
    """Where Lemma P27 is claimed, one bid must gain against every bid of the seller."""
    setting, top = Setting(game.market, game.rule.name), game.market.bids.top
    if Lemma.DISPLACING_THE_FRINGE not in setting.lemmas:
        return Counter()
    first = random.randint(3, top)
    levels = range(first, min(top, first + random.randint(0, 2)) + 1)
    if not InTime(setting, levels)._displaces_fringe(1, 1):
        return Counter()

    def gains(bid, own, seller, scenario):
        market = replace(game.market, demand=Demand.fixed(scenario.intercept))
        before = clear(market, game.rule, [seller, [own, top]])
        if before.peak_price > min(levels[-1], top - 1):  # There the block could sell as it is.
            return True
        gain = (
            clear(market, game.rule, [seller, [min(own, bid), bid]]).payoffs[1] - before.payoffs[1]
        )
        in_last_sale = before.peak_price in levels and own < before.peak_price
        return gain > 0 or (gain == 0 and not in_last_sale)

    profiles = list(product(range(top), game.ranges[0][0], game.market.demand))
    bids = range(game.ranges[1][1].start, first)
    assert any(all(gains(bid, *profile) for profile in profiles) for bid in bids[::-1])
    return Counter(["Lemma P27, against every bid"])


def try_keen_seller(random):
    """Hold the whole proof against a pro-rata market whose sales lie far above its costs."""
    blocks, tops = random.choice([([1, 2], (6, 11)), ([2, 2], (5, 7)), ([1, 3], (5, 6))])
    market = replace(slack_market(random, blocks, tops), ties="pro-rata")
    game = MarketGame(market, BID)
    witnesses = [Witness(game, one) for one in assert_sound(market, BID)]
    keen = [one for one in witnesses if Lemma.KEEN_SELLER in one.setting.lemmas]
    return Counter({"Lemma P31": any(one.seller < len(blocks) for one in keen)})


def test_a_keen_seller_is_found_in_every_equilibrium():
    assert sum(try_keen_seller(Random(seed))["Lemma P31"] for seed in range(12)) >= 3


def try_slack_market(random, shapes=SHAPES):
    market = slack_market(random, *random.choice(shapes))
    game = MarketGame(market, random.choice([CLEAR, any_rule(random, market)]))
    found = known_equilibria(game)
    return try_in_time(game, found) + try_ties(game, found)


@given(st.randoms(use_true_random=True))
def test_the_claims_hold_in_every_equilibrium(random):
    try_slack_market(random)
    try_fringe(random)


def test_such_markets_call_on_each_lemma():
    wanted, random = {"Lemma P27, against every bid", "Lemma P28", "Lemma P29"}, Random(0)
    for _ in range(200):
        if wanted:
            wanted -= set(try_slack_market(random, SHAPES[-1:]) + try_fringe(random))
    assert not wanted


@given(st.randoms(use_true_random=True))
def test_the_search_and_the_checker_count_the_same(random):
    market = slack_market(random, [3, 2, 3, 2], (10, 40))
    game = MarketGame(market, any_rule(random, market))
    setting, auction = Setting(market, game.rule.name), Auction(game)
    for seller in range(5):
        first, last = sorted(random.choices(range(1, setting.top + 1), k=2))
        checked = InTime(setting, range(first, last + 1)).ahead(seller)
        assert in_time.InTime(auction, first, last).ahead(seller) == checked * auction.unit


def plants(random, count):
    """Single blocks of very unequal size, as among an exchange's offers."""
    top = random.choice([12, 40, 3000])
    sizes = [random.choice([1, 2, 3, 5, 40]) for _ in range(count)]
    costs = [Fraction(random.randint(0, 2 * top - 1), 2) for _ in sizes]
    producers = [Producer(f"P{k}", sizes[k], costs[k]) for k in range(count)]
    demand, below_cost = random.randint(1, sum(sizes)), random.random() < 0.5
    fringe = [Block(random.randint(1, 9), random.randint(-1, top + 1)) for _ in range(3)]
    fringe = random.choice([[], fringe])
    return Market(producers, demand, Grid(top), below_cost=below_cost, fringe=fringe)


def try_theorems(random, count):
    """The one pass is never weaker than L, H and H+, which the screen shows beside it."""
    market = plants(random, count)
    limits, cautious = bounds(market), replace(market, below_cost=False)
    as_bid, as_bid_cautious, cleared = (
        price_bounds(MarketGame(*game), Budget(), quick=True)
        for game in ((market, BID), (cautious, BID), (cautious, CLEAR))
    )
    assert as_bid.profile_high <= limits.high and cleared.profile_high <= limits.high
    assert cleared.low >= limits.secure
    assert market.fringe or as_bid_cautious.profile_low >= limits.low - 1
    as_bid.certificate.check()
    shared = MarketGame(replace(market, ties=random.choice(["pro-rata", "random"])), BID)
    in_shared_ties = price_bounds(shared, Budget(), quick=True)
    assert in_shared_ties.profile_high <= limits.high_any_ties
    in_shared_ties.certificate.check()


@pytest.mark.parametrize("count", [2, 3, 6, 40])
@given(random=st.randoms(use_true_random=True))
def test_one_pass_proves_what_the_theorems_do(count, random):
    try_theorems(random, count)
