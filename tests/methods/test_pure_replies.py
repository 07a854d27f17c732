"""Replies from one cumulative sum, against the exact ones by convolution."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from fleets import random_fleet
from helpers import market

import finitegame as fg
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.profile import MixedBids
from finitegame.methods import best_reply_dynamics, pure_replies
from finitegame.runtime.budget import Stopped

RULES = ["pay-as-bid", "pay-as-clear", "vcg", "blend:1/3", "soft-cap:20.5", "revenue-cap:18.5:12"]


@pytest.mark.parametrize("ties", ["priority", "pro-rata"])
@pytest.mark.parametrize("rule", RULES)
def test_a_reply_is_the_exact_best_one(rule, ties):
    for seed in range(25):
        random = Random(seed)
        game = MarketGame(random_fleet(random, random.randint(1, 9), ties), rule)
        curves = [own.curve(random.randrange(own.count)) for own in game.numbering]
        replies = pure_replies.PureReplies(game, game.ranges, curves)
        for firm in 2 * list(range(len(curves))):
            bids = MixedBids(game.convolution, [{curve: 1} for curve in replies.curves])
            curve = replies.better(firm)
            assert (curve is None) == (bids.payoff(firm) == bids.best_payoff(firm))
            if curve:
                replies.play(firm, curve)
                after = MixedBids(game.convolution, [{curve: 1} for curve in replies.curves])
                assert curve in game.numbering[firm]
                assert after.payoff(firm) == bids.best_payoff(firm)


def test_costs_beyond_floats_are_left_to_convolution():
    game = MarketGame(market((4, 3, 3), (0, 1, Fraction(10) ** 320), 6, 6), "pay-as-clear")
    assert not pure_replies.applies(game)
    assert fg.solve(game, one=True, method="best-replies").equilibria


@pytest.mark.parametrize("rule", ["pay-as-bid", "pay-as-clear"])
def test_three_hundred_plants_have_a_proven_pure_equilibrium(rule):
    random = Random(0)
    sizes = [random.randint(20, 900) for _ in range(300)]
    costs = [Fraction(random.randint(0, 9000), 100) for _ in sizes]
    fleet = replace(market(sizes, costs, sum(sizes) // 2, 3000), below_cost=False)
    (one,) = fg.solve(fleet, rule, one=True, method="best-replies", time_limit=None).equilibria
    assert 40 < one.price < 50


def test_replies_that_are_stopped_say_so(monkeypatch):
    def late(*arguments):
        raise Stopped("time limit reached")

    monkeypatch.setattr(best_reply_dynamics, "_rest", late)
    subject = market((4, 3, 3), (0, 1, 2), 8, 60)
    solution = fg.solve(subject, "pay-as-bid", one=True, method="best-replies")
    assert solution.reason == "time limit reached"
