"""Hedge on paths against a plain Hedge on listed curves, and the guarantees that follow from it."""

from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import permutations
from math import factorial, log, sqrt

import numpy as np
import pytest
from helpers import any_markets, duopoly, market, triopoly
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.special import logsumexp, softmax

import finitegame as fg
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR
from finitegame.methods.barrier.flows import firm_arcs
from finitegame.methods.learning import expected
from finitegame.methods.learning.expected import ExpectedFeedback
from finitegame.methods.learning.feedback import AllArcs
from finitegame.methods.learning.hedge import Hedge, profit_span
from finitegame.methods.learning.sampled import SampledFeedback

BLOCKS = fg.read_market("example:blocks")


def tables(market, rule):
    """Every firm's profit, and the price and the quantity, at every profile."""
    game = fg.compile_market(market, rule)
    profits = [np.array(game.payoffs(k), dtype=float) for k in range(len(game.players))]
    figures = (game.measure(name, game.everywhere()).floats() for name in ("price", "quantity"))
    return profits, *(np.broadcast_to(figure, game.shape) for figure in figures)


def plain_hedge(market, rule, rounds, speed):
    profits, price, quantity = tables(market, rule)
    spans = [float(profit_span(market, PAY_AS_CLEAR, producer)) for producer in market.producers]
    scores, earned, prices = [np.zeros(size) for size in price.shape], np.zeros(len(spans)), []
    gaps = [span or np.inf for span in spans]
    for _ in range(rounds):
        rates = [speed * log(len(own)) / gap for own, gap in zip(scores, gaps, strict=True)]
        mixtures = [softmax(own * rate) for own, rate in zip(scores, rates, strict=True)]
        for firm, profit in enumerate(profits):
            assert np.ptp(profit) <= spans[firm] + 1e-9
            rivals = [np.ones(len(m)) if j == firm else m for j, m in enumerate(mixtures)]
            weighted = np.moveaxis(reduce(np.multiply.outer, rivals) * profit, firm, 0)
            each = weighted.reshape(len(weighted), -1).sum(axis=1)
            scores[firm] += each
            earned[firm] += each @ mixtures[firm]
            if rate := rates[firm]:
                gaps[firm] += (
                    logsumexp(rate * each, b=mixtures[firm]) / rate - each @ mixtures[firm]
                )
        joint = reduce(np.multiply.outer, mixtures)
        prices.append(np.average(price, weights=joint * quantity if quantity.any() else joint))
    return prices, earned / rounds, (np.array([own.max() for own in scores]) - earned) / rounds


@settings(max_examples=80)
@given(any_markets())
def test_it_is_hedge_over_all_curves(drawn):
    assume(fg.compile_market(drawn, "pay-as-bid").size <= 1000)
    for rule, path in fg.learn(drawn, rounds=6, feedback="expected", speed=2).rules.items():
        prices, profits, regrets = plain_hedge(drawn, rule, 6, 2)
        assert path.prices == pytest.approx(prices, abs=1e-5)
        assert path.profits == pytest.approx(profits, abs=1e-5)
        assert path.regrets == pytest.approx(regrets, abs=1e-5)


@pytest.mark.parametrize("by_priority", [True, False])
def test_draws_follow_the_mixture(by_priority):
    random, arcs, firms = np.random.default_rng(0), firm_arcs(3, by_priority), 3000
    hedge = Hedge(arcs, [[range(4), range(1, 4), range(1, 4)]] * firms, 5, [4] * firms, speed=1)
    weights = hedge.weights(random.normal(size=(5, len(arcs.moves), 1)))
    mean = hedge.draw(weights, random).mean(axis=2)
    assert mean == pytest.approx(weights.flows[:, :, 0], abs=0.03)


def drawn_flows(market, arcs, random):
    flows = []
    for producer, own in zip(market.producers, arcs.firms, strict=True):
        hedge = Hedge(own, [market.levels(producer)], len(arcs.levels), [0], speed=1)
        flows.append(hedge.draw(hedge.weights(0), random)[:, :, 0])
    return np.hstack(flows)


@settings(max_examples=150)
@given(any_markets(ties=st.sampled_from(["priority", "pro-rata"])))
def test_sampled_feedback_is_expected_feedback_against_single_curves(drawn):
    arcs, random = AllArcs(drawn), np.random.default_rng(0)
    flows = drawn_flows(drawn, arcs, random)
    for rule in (PAY_AS_CLEAR, PAY_AS_BID):
        worths, price = SampledFeedback(drawn, rule, arcs, random)(flows)
        true_worths, true_price = ExpectedFeedback(drawn, rule, arcs)(flows)
        assert worths == pytest.approx(true_worths, abs=1e-5)
        assert price == pytest.approx(true_price, abs=1e-5)


class EveryOrder:
    def __init__(self, blocks):
        self.orders = permutations(range(blocks))

    def permutation(self, blocks):
        return np.array(next(self.orders))


@settings(max_examples=40)
@given(any_markets(producers=(2, 3), bids=(1, 3), ties=st.just("random")))
def test_drawn_orders_average_to_random_ties(drawn):
    arcs, blocks = AllArcs(drawn), len(drawn.offers())
    assume(blocks <= 5)
    flows = drawn_flows(drawn, arcs, np.random.default_rng(0))
    sampled = SampledFeedback(drawn, PAY_AS_BID, arcs, EveryOrder(blocks))
    mean = np.mean([sampled(flows)[0] for _ in range(factorial(blocks))], axis=0)
    assert mean == pytest.approx(ExpectedFeedback(drawn, PAY_AS_BID, arcs)(flows)[0], abs=1e-5)


@pytest.mark.parametrize("kind", ["expected", "sampled"])
@pytest.mark.parametrize("chosen", [triopoly(), replace(BLOCKS, ties="pro-rata")])
def test_regret_keeps_within_hedges_bound_and_shrinks(chosen, kind):
    rules = ["pay-as-clear", "pay-as-bid", "blend:1/2", "soft-cap:3"]
    rules += ["revenue-cap:3:0"] * (kind == "sampled")
    short, long = (fg.learn(chosen, rules=rules, rounds=n, feedback=kind) for n in (10, 400))
    assert list(long.rules) == rules
    for rule, path in long.rules.items():
        game = fg.compile_market(chosen, rule)
        for producer, curves, regret, bound in zip(
            chosen.producers, game.shape, path.regrets, path.regret_bounds, strict=True
        ):
            span = profit_span(chosen, game.rule, producer)
            assert bound == pytest.approx(span * (sqrt(log(curves) / 400) + 1 / 400))
            assert regret <= span * sqrt(log(curves) / 400)
        assert max(path.regrets) < max(short.rules[rule].regrets) / 2
        assert path.prices[:10] == short.rules[rule].prices


def coarse_range(market, rule, regrets):
    """The least and greatest price of the distributions of profiles with at most these regrets."""
    profits, price, _ = tables(market, rule)
    rows, limits = [], []
    for firm, (profit, regret) in enumerate(zip(profits, regrets, strict=True)):
        for curve in range(price.shape[firm]):
            rows.append((np.take(profit, [curve], axis=firm) - profit).ravel())
            limits.append(regret + 1e-9)
    return [
        sign * linprog(sign * price.ravel(), rows, limits, [np.ones(price.size)], [1]).fun
        for sign in (1, -1)
    ]


@pytest.mark.parametrize("kind", ["expected", "sampled"])
@pytest.mark.parametrize(
    "small", [duopoly(), triopoly(ties="random"), market((3, 3), (0, 0), 4, 6)]
)
def test_the_mean_price_is_coarse_correlated_up_to_the_regret(small, kind):
    for rule, path in fg.learn(small, rounds=500, feedback=kind).rules.items():
        low, high = coarse_range(small, rule, path.regrets)
        assert low - 1e-6 <= np.mean(path.prices) <= high + 1e-6
        assert high - low < 0.7 * small.bids.max  # so the range is no empty claim


@given(any_markets(), st.integers(-2, 5), st.booleans())
def test_profit_stays_within_its_span_under_a_revenue_cap(drawn, cap, below_cost):
    assume(below_cost or all(block.cost <= drawn.bids.max for _, block in drawn.offers()))
    assume(all(one.cap is None for one in drawn.producers))
    game = fg.compile_market(replace(drawn, below_cost=below_cost), f"revenue-cap:{cap}:2")
    for firm, producer in enumerate(game.market.producers):
        profits = game.payoffs(firm)
        assert profits.max() - profits.min() <= profit_span(game.market, game.rule, producer)


def test_only_sampled_feedback_depends_on_the_seed():
    def run(kind, seed):
        return fg.learn(duopoly(), rounds=20, feedback=kind, seed=seed).rules

    assert run("sampled", 1) == run("sampled", 1) != run("sampled", 2)
    assert run("expected", 1) == run("expected", 2)


def test_the_price_is_the_mean_of_the_last_half():
    path = fg.learn(duopoly(), rounds=5).rules["pay-as-bid"]
    assert path.price == pytest.approx(np.mean(path.prices[2:]))


def test_the_time_limit_leaves_as_many_rounds_under_each_rule():
    learning = fg.learn(duopoly(), rounds=10**12, time_limit=0.3)
    assert (learning.complete, learning.reason) == (False, "time limit reached")
    assert {len(path.prices) for path in learning.rules.values()} == {learning.rounds}


def test_ctrl_c_within_a_round_keeps_the_rounds_before(monkeypatch):
    whole, feedback, calls = (
        fg.learn(duopoly(), rounds=3),
        ExpectedFeedback.__call__,
        iter(range(9)),
    )

    def interrupted(self, flows):
        if next(calls) == 7:
            raise KeyboardInterrupt
        return feedback(self, flows)

    monkeypatch.setattr(ExpectedFeedback, "__call__", interrupted)
    learning = fg.learn(duopoly())
    assert (learning.reason, learning.rules) == ("interrupted", whole.rules)


def test_a_stop_before_the_first_round_gives_no_price(link):
    link.interrupted = True
    learning = fg.learn(duopoly())
    assert repr(learning) == "<Learning: 0 simulated rounds, interrupted>"
    assert learning.rules["pay-as-bid"].price is None


def test_capacities_are_rounded_only_if_they_must_be_and_it_is_said(monkeypatch):
    sizes = [Fraction(int(size), 10) for size in np.random.default_rng(0).integers(500, 3000, 10)]
    many = market(sizes, range(10), sum(sizes) * 3 / 4, 20)
    true = fg.learn(many, rounds=20, feedback="expected")
    monkeypatch.setattr(expected, "_WORK", (1e5,))
    near = fg.learn(many, rounds=20, feedback="expected")
    assert true.capacity_unit is None
    assert 0 < near.capacity_unit <= many.capacity / 128
    for rule, path in near.rules.items():
        assert path.price == pytest.approx(true.rules[rule].price, rel=0.03)


@pytest.mark.parametrize("ties", ["priority", "pro-rata", "random"])
def test_a_market_too_large_for_expected_feedback_is_sampled(ties):
    many = market(range(1000, 1300), [0] * 300, 200_000, 100, ties=ties)
    learning = fg.learn(many, rounds=3)
    assert (learning.feedback, learning.rounds, learning.capacity_unit) == ("sampled", 3, None)
    assert fg.learn(duopoly(ties=ties), rounds=1).feedback == "expected"
    with pytest.raises(fg.TooLargeError, match='feedback="sampled"'):
        fg.learn(many, feedback="expected")


@pytest.mark.parametrize(
    ("large", "message"),
    [
        (duopoly(10**6), "6,000,000 weights"),
        (
            replace(duopoly(), producers=[fg.Producer("A", blocks=[fg.Block(1, 0)] * 1001)]),
            "blocks",
        ),
        (market([1] * 2001, [0] * 2001, 1000, 3, ties="random"), "4,004,001 sales"),
        (
            replace(
                duopoly(100_001), demand=[fg.Demand.linear(k, 1, "1/200") for k in range(1, 201)]
            ),
            "200 scenarios of linear demand at 100,001 bids",
        ),
    ],
)
def test_a_size_past_the_limits_is_refused(large, message):
    with pytest.raises(fg.TooLargeError, match=message):
        fg.learn(large)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rounds": 0}, "`rounds=` must be a whole number from 1"),
        ({"rounds": 2.5}, "`rounds=` must be a whole number"),
        ({"seed": -1}, "`seed=` must be a whole number from 0"),
        ({"feedback": "sample"}, "did you mean 'sampled'"),
        ({"rules": "vcg"}, "cannot simulate learning: the rule is vcg"),
        ({"rules": fg.Rule("own", lambda offer, auction: 1)}, "only profile by profile"),
        ({"rules": "revenue-cap:3:0", "feedback": "expected"}, 'needs `feedback="sampled"`'),
        ({"rules": "soft-cap:1e90"}, "floats"),
        ({"speed": 0}, "must be positive"),
        ({"speed": 1e9}, "must lie between"),
        ({"market": "example:duopoly"}, "must be a Market"),
        ({"market": market([10**200], [0], 1, 3)}, "floats"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(fg.InputError, match=message):
        fg.learn(**{"market": duopoly()} | arguments)
