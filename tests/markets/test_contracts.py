"""Output sold ahead, against a closed form and against the net market written out by hand."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
from helpers import any_markets, duopoly, market, profiles
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st

import finitegame as fg
from finitegame.markets.concentration import (
    pivotal,
    residual_supply_indices,
    sales_ahead_to_end_pivotality,
)
from finitegame.markets.features import Feature, features
from finitegame.methods.competition import at_cost_price

RULES = st.sampled_from(["pay-as-bid", "pay-as-clear"])


def hedged(subject, *quantities):
    pairs = zip(subject.producers, quantities, strict=True)
    return replace(subject, producers=[replace(one, sold_ahead=f) for one, f in pairs])


@st.composite
def hedged_markets(draw, **options):
    subject = draw(any_markets(**options))
    parts = [draw(st.sampled_from([0, F(1, 4), F(1, 2), 1])) for _ in subject.producers]
    subject = replace(subject, fringe_bids=draw(st.sampled_from(["cost", "anticipate"])))
    try:
        return hedged(subject, *map(F.__mul__, (p.capacity for p in subject.producers), parts))
    except fg.InputError:
        reject()


def by_hand(subject):
    """The net market, by taking an eighth of a unit at a time from the cheapest block."""
    producers = []
    for one in subject.producers:
        left = [block.capacity for block in one.blocks]
        for _ in range(int(8 * one.sold_ahead)):
            left[min((b.cost, k) for k, b in enumerate(one.blocks) if left[k])[1]] -= F(1, 8)
        if blocks := [fg.Block(s, b.cost) for s, b in zip(left, one.blocks, strict=True) if s]:
            producers.append(fg.Producer(one.name, blocks=blocks, cap=one.cap, floor=one.floor))
    total = sum(one.sold_ahead for one in subject.producers)
    demand = [fg.Demand(d.intercept - total, d.slope, d.probability) for d in subject.demand]
    return replace(subject, producers=producers, demand=demand)


@given(hedged_markets(producers=(2, 2), bids=(2, 3)), RULES)
@settings(max_examples=30)
def test_the_equilibria_are_those_of_the_net_market(subject, rule):
    assume(fg.compile_market(subject, rule).size <= 18)
    stated, net = (fg.solve(one, rule, time_limit=None) for one in (subject, by_hand(subject)))
    assert stated.complete and (profiles(stated), stated.prices) == (profiles(net), net.prices)


@given(hedged_markets(bids=(2, 4)), RULES, st.randoms(use_true_random=False))
def test_one_profile_a_batch_and_a_mixture_have_the_same_figures(subject, rule, random):
    game = fg.compile_market(subject, rule)
    played = [random.sample(range(size), min(size, 2)) for size in game.shape]
    mixed = fg.evaluate(
        game, [{game.label(i, s): F(1, len(own)) for s in own} for i, own in enumerate(played)]
    )
    outcomes = []
    for profile in product(*played):
        outcomes.append(fg.clear(subject, rule, [game.bids(*pair) for pair in enumerate(profile)]))
        for name in game.measures:
            figure = game.measure(name, tuple(map(np.array, profile)))
            assert figure.fraction(figure.values) == getattr(outcomes[-1], name)
    for name in game.measures[1:]:
        assert mixed.measures[name] == sum(getattr(one, name) for one in outcomes) / len(outcomes)


def test_contracts_are_paid_the_price_of_the_auction_and_cost_the_cheapest_blocks():
    firm = fg.Producer("A", blocks=[fg.Block(2, 1), fg.Block(3, 2)], sold_ahead=3)
    subject = fg.Market([firm, fg.Producer("B", 4, 3)], 7, fg.Grid(10))
    outcome = fg.clear(subject, "pay-as-bid", [4, 6])
    assert (outcome.sales, outcome.payoffs, outcome.price) == ((2, 2), (4, 6), 5)
    assert (outcome.quantity, outcome.profit, outcome.welfare) == (7, 35 - 14, 70 - 14)
    assert outcome.consumer_surplus == 70 - 35


def test_under_linear_demand_contracts_change_no_figure_of_the_same_dispatch():
    subject = market((3, 3), (0, 1), fg.Demand.linear(9, 1), 6)
    plain, ahead = (fg.clear(one, "uniform", [0, 4]) for one in (subject, hedged(subject, 2, 1)))
    assert replace(ahead, sales=plain.sales, payoffs=plain.payoffs) == plain


@pytest.mark.parametrize("f", [0, F(1, 2), 1])
def test_the_closed_form_of_two_firms_without_cost(f):
    k, d, cap = 4, 6, 100
    limit = F(2 * cap) * (d - k - f) / (d - 2 * f)
    errors = []
    for step in (5, F(1, 2)):
        subject = replace(market((k, k), (0, 0), d, cap), bids=fg.Grid(cap, step=step))
        prices = fg.solve(hedged(subject, f, f), "pay-as-bid").prices
        errors.append(max(abs(price - limit) for price in prices))
        assert errors[-1] <= 2 * step
        assert cap in fg.solve(hedged(subject, f, f), "pay-as-clear", pure=True).prices
    assert errors[1] < errors[0] / 4


@pytest.mark.parametrize(
    ("ties", "ahead"), [("priority", [F(3, 2), F(1, 2), 0]), ("pro-rata", [1, 1, 0])]
)
def test_a_share_is_of_the_output_at_cost(ties, ahead):
    subject = market((3, 3, 3), (1, 1, 2), 4, 6, ties=ties)
    assert [one.sold_ahead for one in subject.sell_ahead("50%").producers] == ahead


def test_a_share_is_of_the_expected_output_and_replaces_only_that_firms_contracts():
    scenarios = [fg.Demand.fixed(2, "1/4"), fg.Demand.fixed(5, "3/4")]
    subject = hedged(replace(duopoly(), demand=scenarios), 1, 0).sell_ahead({"P2": "1/3"})
    assert [one.sold_ahead for one in subject.producers] == [1, F(1, 2)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hedged(duopoly(), 4, 0), "between 0 and its capacity 3"),
        (lambda: hedged(duopoly(), -1, 0), "between 0 and its capacity 3"),
        (lambda: hedged(duopoly(), 3, 2), "5 is sold ahead, but demand is only 4"),
        (lambda: duopoly().sell_ahead(1), "leaves nothing to auction"),
        (lambda: duopoly().sell_ahead(80), "between 0 and 1"),
        (lambda: duopoly().sell_ahead({"P3": 0.5}), "no producer 'P3'"),
        (lambda: hedged(market((1, 1), (0, 0), 4, 2), 1, 1), "nobody bids"),
        (lambda: fg.best_reply(hedged(duopoly(), 3, 0), "uniform", 0), "nothing to bid"),
    ],
)
def test_impossible_contracts_are_refused(make, message):
    with pytest.raises(fg.InputError, match=message):
        make()


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_contracts_and_the_fringes_bids_survive_every_copy(suffix, tmp_path):
    subject = replace(hedged(duopoly(), 1, 2), fringe=[fg.Block(1, 0)], fringe_bids="anticipate")
    fg.write_market(subject, tmp_path / f"market.{suffix}")
    assert fg.read_market(tmp_path / f"market.{suffix}") == subject
    merged = subject.merge("P1", "P2")
    for copy in (merged, merged.lump_blocks(1), subject.snap_costs(), subject.round_capacities(1)):
        assert (copy.sold_ahead, copy.fringe_bids) == (3, "anticipate")
        assert {Feature.SOLD_AHEAD, Feature.ANTICIPATING_FRINGE} <= set(features(copy))


def test_pivotality_and_the_bounds_are_net_of_contracts():
    subject = market((5, 3), (0, 1), 6, 6)
    assert sales_ahead_to_end_pivotality(subject) == {"P1": 3, "P2": 1}
    assert pivotal(hedged(subject, "2.99", 1)) == (0,) and pivotal(hedged(subject, 3, 1)) == ()
    assert residual_supply_indices(hedged(subject, 1, 0)) == (F(2, 3), F(5, 6))
    ahead = hedged(subject, 3, 1)
    assert fg.bounds(ahead) == fg.bounds(by_hand(ahead)) != fg.bounds(subject)
    assert fg.verify(ahead, "bid-upper") == fg.verify(by_hand(ahead), "bid-upper")


@given(hedged_markets(bids=(2, 5)))
def test_the_price_at_cost_is_that_of_clearing_the_lowest_bids_that_cover_cost(subject):
    assume(Feature.FALLING_COSTS not in features(subject))
    bids = fg.best_reply(by_hand(subject), "uniform", 0).profile
    assert at_cost_price(subject) == fg.clear(subject, "uniform", bids).price


def test_learners_play_the_net_market():
    subject = hedged(duopoly(), 3, 0)
    assert fg.learn(subject, rounds=5).rules == fg.learn(by_hand(subject), rounds=5).rules
