"""Whatever the checker accepts is true, and not only what our search happens to offer it.

Each equilibrium is put in a case that fits it, as narrowly as chance has it, and the checker is
then offered every step. An argument that is wrong by one level shows when the facts are tight.
"""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from helpers import market as plain_market
from hypothesis import given
from hypothesis import strategies as st
from methods.price_bounds.witnesses import (
    BID,
    CLEAR,
    RULES,
    Witness,
    known_equilibria,
    tight_market,
    tight_markets,
)

from finitegame import Block, Grid, Market, Producer, check_equilibrium, clear, solve
from finitegame.errors import CheckError
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds.checker.duopoly import from_steps_up
from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.prices import (
    from_least_profits,
    from_most_profits,
    greatest_price,
    least_price,
)
from finitegame.methods.price_bounds.checker.setting import Setting
from finitegame.methods.price_bounds.checker.splits import assuming, check_split
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import (
    Follow,
    LastSale,
    Raise,
    Secure,
    Undercut,
    Unsold,
    UnstableTie,
    Untenable,
)
from finitegame.runtime.budget import Budget

SHAPES = [
    ([1, 1], (3, 7)),
    ([2, 1], (3, 6)),
    ([2, 2], (2, 4)),
    ([3, 1], (2, 4)),
    ([1, 1, 1], (3, 6)),
]


def every_step(game, random):
    producers, levels = range(len(game.shape)), range(game.market.bids.top + 2)
    curves = [
        Secure(producer, own.curve(position))
        for producer, own in enumerate(game.numbering)
        for position in random.sample(range(game.shape[producer]), min(8, game.shape[producer]))
    ]
    steps = [*curves, *map(Follow, producers)]
    steps += [Raise(*one) for one in product(producers, levels, ["profit", "loss", "sure sale"])]
    steps += [Undercut(random.choice(producers), random.choice(levels), one) for one in curves * 2]
    steps += [Unsold(level, tuple(random.sample(curves, 2))) for level in levels[::-1]]
    steps += [Untenable(level, tuple(curves)) for level in levels]
    steps += [*map(Unsold, levels), *(UnstableTie(level, 0) for level in levels)]
    return random.sample(steps, len(steps))


def fitting_case(witness, random):
    facts, top = Facts(witness.setting), witness.setting.top
    for producer, floors in enumerate(witness.floors):
        if random.random() < 0.5:
            facts.raise_floors(producer, floors)
        if random.random() < 0.5:
            facts.lowest_bid[producer] = floors[0]
        if random.random() < 0.3:
            facts.least_profit[producer] = witness.profits[producer][0]
    try:
        check_split(facts, [LastSale(owner, 0, top) for owner in range(len(facts.floors))])
    except CheckError:
        return facts
    first, last = (random.choice([0, 0, 1, top]) for _ in range(2))
    level = witness.last_sale
    sale = LastSale(witness.seller, max(0, level - first), min(top, level + last))
    return assuming(facts, sale) if random.random() < 0.8 else facts


def state(facts):
    return repr(
        (facts.floors, facts.least_profit, facts.lowest_bid, facts.seller_profits, facts.last_sale)
    )


def try_arguments(market, rule, random, found=None):
    """Confirm all that the checker accepts, and count the arguments that added something."""
    game, used = MarketGame(market, rule), Counter()
    found = found or known_equilibria(game)
    for equilibrium in [*found[:1], *found[-1:], *random.sample(found, min(2, len(found)))]:
        witness = Witness(game, equilibrium)
        facts = fitting_case(witness, random)
        witness.confirm(facts)
        used[f"last seller, {market.ties}"] += facts.seller is not None
        for step in every_step(game, random):
            before = state(facts)
            with suppress(CheckError):
                facts.take(step)
            if state(facts) != before:
                witness.confirm(facts)
                used[getattr(step, "reason", type(step).__name__)] += 1
        least, greatest = least_price(facts), greatest_price(facts)
        for _ in range(4):
            bids = [map(market.bids.bid, random.choice(own)) for own in witness.curves]
            price = clear(market, rule, list(map(list, bids))).price
            assert least <= market.bids.level(price) <= greatest
        for producer, (profit, _) in enumerate(witness.profits):
            facts.least_profit[producer] = profit
        assert from_least_profits(facts, least) <= witness.price[1]
        if Lemma.GREATEST_PAYMENT in witness.setting.lemmas:
            assert witness.price[0] <= from_most_profits(facts)
    return used


@pytest.mark.parametrize(("blocks", "tops"), SHAPES)
@given(data=st.data(), rule=RULES, random=st.randoms(use_true_random=True))
def test_accepted_steps_are_true(blocks, tops, data, rule, random):
    try_arguments(data.draw(tight_markets(blocks, tops)), rule, random)


def test_such_markets_call_on_every_argument():
    wanted = {"Secure", "Undercut", "Follow", "Unsold", "profit", "loss", "sure sale"}
    wanted |= {f"last seller, {ties}" for ties in ("priority", "pro-rata", "random")}
    random = Random(0)
    for _ in range(150):
        if wanted and (market := tight_market(random, *random.choice(SHAPES[:2]))):
            wanted -= set(+try_arguments(market, BID, random))
    assert not wanted


@given(st.data(), st.integers(2, 6), st.integers(2, 6), st.integers(2, 7), st.booleans())
def test_no_duopoly_is_cheaper_than_its_steps_up_allow(data, first, second, top, below_cost):
    demand = data.draw(st.integers(max(first, second) + 1, first + second - 1))
    costs = [Fraction(data.draw(st.integers(-2, 2 * top)), 2) for _ in range(2)]
    market = plain_market((first, second), costs, demand, top, below_cost=below_cost)
    solution = solve(market, CLEAR)
    assert solution.complete
    assert from_steps_up(Setting(market, CLEAR), Budget()) <= min(solution.prices)


def test_a_rival_may_hide_a_loss_behind_a_block_that_breaks_even():
    # Random markets seldom have this: B's second block is in time for A's sale, but never sells.
    rival = Producer("B", blocks=[Block(2, 2), Block(1, 3)])
    game = MarketGame(Market([rival, Producer("A", 3, 0, cap=2)], 2, Grid(3)), BID)
    witness = Witness(game, check_equilibrium(game, [{"2, 2": "1/4", "3, 3": "3/4"}, {"2": 1}]))
    assert (witness.seller, witness.last_sale) == (1, 2)
    witness.confirm(assuming(Facts(witness.setting), LastSale(1, 2, 2)))
