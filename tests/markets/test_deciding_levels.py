"""Looking only at the deciding levels gives what looking at every level gives."""

from dataclasses import replace
from fractions import Fraction
from random import Random
from unittest.mock import patch

import pytest
from fleets import random_fleet
from helpers import any_markets, duopoly, market
from hypothesis import given, settings
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games.mixture import Mixture
from finitegame.markets import deciding_levels
from finitegame.markets.deciding_levels import DecidingLevels
from finitegame.markets.features import Scope
from finitegame.markets.mixed import profile as mixed_profile
from finitegame.markets.mixed.fringe import fringe_sales
from finitegame.markets.rules import PAY_AS_CLEAR, Form, Rule

RULES = st.sampled_from(["pay-as-bid", "pay-as-clear", "vcg"])


def with_fixed_demand(one):
    demand = [fg.Demand.fixed(abs(d.intercept) or 1, d.probability) for d in one.demand]
    return replace(one, demand=demand)


FINE_MARKETS = any_markets(bids=(15, 60)).map(with_fixed_demand)


def on_every_level():
    return patch.object(deciding_levels, "SCOPE", Scope())


def exact_answers(one, rule, profile):
    evaluation = fg.compile_market(one, rule).evaluation(profile)
    replies = [evaluation._centre.best_reply(player) for player in range(len(profile))]
    figures = evaluation.figures(), fringe_sales(evaluation._centre)
    return evaluation.payoffs(), evaluation.regrets(), figures, replies


@pytest.mark.parametrize("ties", ["priority", "pro-rata", "random"])
@pytest.mark.parametrize(
    "rule", ["pay-as-bid", "pay-as-clear", "vcg", "soft-cap:12.5", "revenue-cap:25.5:10"]
)
def test_a_firm_among_many_needs_only_the_levels_where_demand_can_run_out(rule, ties):
    narrowed = 0
    for seed in range(6):
        random = Random(seed)
        one = random_fleet(random, 9, ties)
        game = fg.compile_market(one, rule)
        played = [random.sample(range(size), random.choice([1, 1, 2])) for size in game.shape]
        profile = tuple(Mixture.proportional(own, (1, 2)[: len(own)]) for own in played)
        with on_every_level():
            expected = exact_answers(one, rule, profile)
        assert exact_answers(one, rule, profile) == expected
        narrowed += len(game.evaluation(profile)._centre.graphs[0].levels) < 25
    assert narrowed >= 3


@settings(max_examples=settings().max_examples * 2)
@given(FINE_MARKETS, RULES, st.randoms(use_true_random=True))
def test_regrets_figures_and_best_replies_are_the_same(one, rule, random):
    game = fg.compile_market(one, rule)
    played = [random.sample(range(size), min(size, random.randint(1, 2))) for size in game.shape]
    profile = tuple(Mixture.proportional(own, (1, 2)[: len(own)]) for own in played)
    bids = [game.bids(player, own[0]) for player, own in enumerate(played)]

    def answers():
        replies = [fg.best_reply(one, rule, player, bids) for player in range(len(profile))]
        return exact_answers(one, rule, profile), replies

    with on_every_level():
        expected = answers()
    assert answers() == expected


def test_random_ties_make_a_firm_keep_its_own_blocks_apart():
    firm = fg.Producer("A", blocks=[fg.Block(2, cost) for cost in (0, 10, 20)])
    demand = [fg.Demand.fixed(quantity, Fraction(1, 3)) for quantity in (1, 3, 5)]
    one = fg.Market([firm, fg.Producer("B", 9, 0)], demand, fg.Grid(200), ties="random")
    reply = fg.best_reply(one, "pay-as-bid", "A", [[0, 0, 0], 100])
    assert reply.bids == (97, 98, 99)
    game = fg.compile_market(one, "pay-as-bid")
    assert fg.evaluate(game, [{(0, 0, 0): 1}, {100: 1}]).regret[0] == reply.regret


def test_a_million_bids_take_no_more_work_than_a_few():
    firms = [fg.Producer(name, blocks=[fg.Block(1, k) for k in range(6)]) for name in "ABC"]
    one = fg.Market(firms, 15, fg.Grid(10**6))
    assert len(DecidingLevels(one, PAY_AS_CLEAR).around([500_000])) == 7
    assert fg.best_reply(one, "pay-as-clear", "A").profit == 3 * 10**6 - 3
    low, high = {(0,) * 6: 1}, {(10**6,) * 6: 1}
    game = fg.compile_market(one, "pay-as-clear")
    assert fg.check_equilibrium(game, [high, low, low]).price == 10**6


def test_linear_demand_needs_every_level_and_is_refused_past_the_limit(monkeypatch):
    monkeypatch.setattr(mixed_profile, "MAX_ARCS", 5000)
    halves = [{100: 0.5, 200: 0.5}] * 2
    assert fg.evaluate(fg.compile_market(duopoly(1001), "pay-as-bid"), halves).price > 100
    sloped = fg.compile_market(market((3, 3), (0, 1), fg.Demand.linear(9, "0.01"), 1000), "uniform")
    with pytest.raises(fg.TooLargeError, match="larger bid step"):
        fg.evaluate(sloped, halves)


def test_the_uplift_ends_at_a_ceiling_far_from_every_bid():
    firms = [fg.Producer("A", 3, 0, cap=20), fg.Producer("B", 3, 0)]
    one, soft_cap = fg.Market(firms, 4, fg.Grid(100)), Rule("soft-cap", Form(1, ceiling=50.5))
    assert fg.best_reply(one, soft_cap, "A", [0, 100]).profit == 3 * 50.5
