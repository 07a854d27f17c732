"""No equilibrium that enumeration finds lies outside the bounds, and every proof passes."""

from fractions import Fraction

import pytest
from helpers import any_markets
from hypothesis import given, reject
from hypothesis import strategies as st

from finitegame import Block, Demand, Grid, Market, Producer, solve
from finitegame.analysis.price_bounds import bid_envelope, price_bounds
from finitegame.errors import InputError
from finitegame.games.mixture import spread
from finitegame.games.numbers import ends
from finitegame.markets.game import MarketGame
from finitegame.runtime.budget import Budget

BID, CLEAR = "pay-as-bid", "pay-as-clear"
RULES = st.sampled_from([BID, BID, CLEAR])


@st.composite
def tight_markets(draw, blocks, tops, ties=("priority", "priority", "pro-rata", "random")):
    """Markets with little spare capacity and costs low in the grid, where the arguments bite."""
    random = draw(st.randoms(use_true_random=True))
    grid = Grid(random.randint(*tops) + (low := random.choice([0, 0, -2])), low)

    def block():
        cost = Fraction(random.randint(-1, grid.top + 1), 2)
        if random.random() < 0.15:
            cost = Fraction(random.randint(0, 3 * grid.top + 3), 3)
        return Block(random.randint(1, 6), grid.bid(cost))

    def limit():
        return grid.bid(random.randint(0, grid.top)) if random.random() < 0.08 else None

    fleets = [[block() for _ in range(count)] for count in random.sample(blocks, len(blocks))]
    if random.random() < 0.85:
        fleets = [sorted(fleet, key=lambda one: one.cost) for fleet in fleets]
    fringe = [block() for _ in range(random.choice([0, 0, 0, 1, 2]))]
    capacity = int(sum(one.capacity for fleet in (*fleets, fringe) for one in fleet))
    demand = []
    for chance in random.choice([[1], [1], ["1/2", "1/2"], ["1/6", "1/3", "1/2"]]):
        quantity = Fraction(random.randint(2 * capacity // 3, 2 * capacity + 1), 2)
        if random.random() < 0.1:
            slope = Fraction(random.randint(1, 6), 4)
            demand.append(Demand.linear(quantity + slope * low, slope, chance))
        else:
            demand.append(Demand.fixed(quantity, chance))
    try:
        producers = [
            Producer(f"P{k}", blocks=fleet, cap=limit(), floor=limit())
            for k, fleet in enumerate(fleets)
        ]
        options = {"ties": random.choice(ties), "below_cost": random.random() < 0.7}
        return Market(producers, demand, grid, fringe=fringe, **options)
    except InputError:
        reject()


def known_equilibria(game):
    """All extreme equilibria of two producers if time allows; else the pure ones and one more."""
    if len(game.shape) == 2:
        found = solve(game, time_limit=1).equilibria
    else:
        found = solve(game, pure=True).equilibria
    if len(found) > 60:  # They are sorted by price, so the first and the last matter most.
        found = [*found[:20], *found[20 : -20 : len(found) // 20], *found[-20:]]
    if len(game.shape) > 2 or not found:
        return [*found, *solve(game, one=True, time_limit=1).equilibria]
    return found


def assert_sound(market, rule):
    game = MarketGame(market, rule)
    bounds, envelope = price_bounds(game, Budget()), bid_envelope(game, Budget())
    assert bounds.stopped is None
    assert bounds.profile_low <= bounds.low <= bounds.high <= bounds.profile_high
    bounds.certificate.check()
    envelope.check()
    for equilibrium in known_equilibria(game):
        least, greatest = ends(equilibrium.price)
        assert bounds.low <= greatest and least <= bounds.high
        supports = [mixture.support for mixture in equilibrium.profile]
        prices = game.measure("price", spread(supports))
        assert bounds.profile_low <= prices.fraction(prices.values.min())
        assert prices.fraction(prices.values.max()) <= bounds.profile_high
        for curves, support, ranges in zip(game.curves, supports, envelope.levels, strict=True):
            for curve in curves[list(support)].tolist():
                assert all(level in own for level, own in zip(curve, ranges, strict=True))


@given(any_markets(), st.sampled_from([BID, CLEAR, "vcg"]))
def test_markets_with_every_feature(market, rule):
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
