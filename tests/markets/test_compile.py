from dataclasses import replace
from fractions import Fraction as F
from itertools import permutations, product

import numpy as np
import pytest
from helpers import any_markets, duopoly, market
from hypothesis import assume, given
from hypothesis import strategies as st

from finitegame.errors import InputError, TooLargeError
from finitegame.games import slabs
from finitegame.markets import ties
from finitegame.markets.clearing import clear
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Block, Demand, Grid, Market, Producer
from finitegame.markets.ties import TIE_RULES

RULES = st.sampled_from(["pay-as-clear", "pay-as-bid", "vcg"])


def scaled(market, factor):
    def bigger(blocks):
        return [Block(block.capacity * factor, block.cost) for block in blocks]

    return replace(
        market,
        producers=[replace(p, blocks=bigger(p.blocks)) for p in market.producers],
        demand=[
            replace(d, intercept=d.intercept * factor, slope=d.slope * factor)
            for d in market.demand
        ],
        fringe=bigger(market.fringe),
    )


@given(any_markets(), RULES, st.sampled_from([1, 1, 10**8 + 7, 10**18 + 3, F(1, 3**45)]), st.data())
def test_the_compiler_agrees_with_plain_clearing(market, rule, factor, data):
    assume(rule != "vcg" or not any(scenario.slope for scenario in market.demand))
    market = scaled(market, factor)
    game = MarketGame(market, rule)
    players = range(len(game.shape))
    payoffs = [game.payoffs(i) for i in players]
    for _ in range(12):
        profile = tuple(data.draw(st.integers(0, size - 1)) for size in game.shape)
        outcome = clear(market, rule, [game.bids(i, profile[i]) for i in players])
        assert tuple(payoffs[i][profile] for i in players) == outcome.payoffs
        # Players with a single strategy in the batch take another path through the compiler.
        index = [np.array([s] if data.draw(st.booleans()) else s) for s in profile]
        for i in players:
            alone = game._compute(i, index)
            assert alone.fraction(alone.values.item()) == outcome.payoffs[i]
        for name in game.measures:
            for figure in (game.measure(name, index), game._measure(name, index)):
                assert figure.fraction(figure.values.item()) == getattr(outcome, name)


@given(st.lists(st.integers(1, 5), min_size=1, max_size=5), st.integers(1, 25))
def test_random_ties_average_priority_over_all_orders(tied, left):
    left = min(left, sum(tied))
    orders = list(permutations(range(len(tied))))
    sold = [min(tied[0], max(0, left - sum(tied[k] for k in o[: o.index(0)]))) for o in orders]
    assert TIE_RULES["random"](tied, range(len(tied)), 0, left) == F(sum(sold), len(orders))


@given(any_markets(), RULES)
def test_small_slabs_give_the_same_tables_in_numbers_no_longer_than_estimated(market, rule):
    assume(rule != "vcg" or not any(scenario.slope for scenario in market.demand))

    def tables(game):
        return game.tensor(0), game.measure("price", game.everywhere()).reduced()

    game = MarketGame(market, rule)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(slabs, "SLAB", 1 + game.size // 4)
        pieced = tables(game)
    for one, other in zip(pieced, tables(MarketGame(market, rule)), strict=True):
        assert one.denominator == other.denominator and (one.values == other.values).all()
    assert pieced[0].bound.bit_length() <= game.payoff_bits


def test_a_random_tie_of_many_unequal_blocks_shares_out_exactly_what_is_left():
    tied = [F(3**k % 1009 + 500, 7) for k in range(20)]
    assert sum(TIE_RULES["random"](tied, range(20), k, F(1400)) for k in range(20)) == 1400


def test_a_random_tie_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(ties, "MAX_SUBSET_SUMS", 100)
    with pytest.raises(TooLargeError, match="random tie"):
        TIE_RULES["random"]([2**k for k in range(30)], range(30), 0, 2**29)


@given(any_markets(producers=(1, 2), bids=(2, 4)), RULES, st.data())
def test_a_long_fringe_is_summed_as_plain_clearing_sums_it(market, rule, data):
    assume(rule != "vcg" or not any(scenario.slope for scenario in market.demand))
    costs = st.integers(-2, 3 * market.bids.top).map(lambda k: market.bids.bid(F(k, 3)))
    blocks = st.builds(Block, st.integers(1, 5).map(lambda k: F(k, 3)), costs)
    market = replace(market, fringe=data.draw(st.lists(blocks, min_size=3, max_size=7)))
    game = MarketGame(market, rule)
    profile = tuple(data.draw(st.integers(0, size - 1)) for size in game.shape)
    outcome = clear(market, rule, [game.bids(*pair) for pair in enumerate(profile)])
    for name in ("price", "profit", "welfare"):
        figure = game.measure(name, game.everywhere())
        assert figure.fraction(figure.values[profile]) == getattr(outcome, name)


@pytest.mark.parametrize(
    ("rule", "demand", "payoffs", "price"),
    [
        ("pay-as-clear", 4, (15, 4), 5),
        ("pay-as-bid", 4, (6, 4), F(11, 4)),
        ("vcg", 4, (16, 5), F(22, 4)),
        ("uniform", 9, (18, 15), 6),
        ("discriminatory", 9, (6, 12), F(7, 2)),
        ("vcg", 9, (18, 15), 6),
    ],
)
def test_payments_by_hand(rule, demand, payoffs, price):
    outcome = clear(replace(duopoly(), demand=demand), rule, [2, 5])
    assert (outcome.payoffs, outcome.price) == (payoffs, price)


@pytest.mark.parametrize(
    ("bids", "price", "sales"),
    [
        ((6, 0, 4), 6, (6, 7, 1)),
        ((0, 9, 9), 8, (12, 0, 0)),
        ((4, 4, 4), 4, (F(48, 5), F(28, 5), F(4, 5))),
        ((0, 4, 4), 4, (12, F(7, 2), F(1, 2))),
    ],
)
def test_linear_demand_by_hand(bids, price, sales):
    boom = market((12, 7, 1), (0, 0, 0), Demand.linear(20, 1), 10, ties="pro-rata")
    outcome = clear(boom, "pay-as-clear", bids)
    assert (outcome.price, outcome.sales) == (price, sales)
    assert outcome.consumer_surplus == F(sum(sales)) ** 2 / 2


@given(st.lists(st.integers(0, 5), min_size=1, max_size=4))
def test_bid_curves_are_all_rising_lists_above_cost(costs):
    producer = Producer("A", blocks=[Block(1, cost) for cost in costs])
    game = MarketGame(Market([producer], 1, Grid(5), below_cost=False), "pay-as-bid")
    lists = product(*(range(cost, 6) for cost in costs))
    expected = [curve for curve in lists if list(curve) == sorted(curve)]
    assert [game.bids(0, s) for s in range(game.shape[0])] == expected


def test_a_bid_outside_the_limits_is_refused():
    with pytest.raises(InputError, match="'P2' cannot bid 0; its bids run from 1 to 6"):
        clear(duopoly(below_cost=False), "pay-as-bid", [0, 0])


def test_a_huge_tensor_is_refused():
    with pytest.raises(TooLargeError, match="1,004,006,004,001 profiles"):
        MarketGame(market([1] * 4, [0] * 4, 2, 1000), "pay-as-bid").tensor(0)
