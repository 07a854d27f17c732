"""A tie rule or a pricing rule is one definition: add one, and nothing is silently wrong."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from helpers import any_markets, duopoly, market, profiles
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import finitegame as fg
from finitegame.markets import rules, ties
from finitegame.methods import table
from finitegame.methods.fast_paths import boom_prices, pay_as_bid_duopoly, price_setters
from finitegame.methods.findings import Question
from finitegame.runtime.budget import Budget
from finitegame.solvers.vertex_enumeration import extreme_solution


def one_unit_each_then_last_first(tied, owners, position, left):
    """Depends on the order of the offers and on the unit of quantity."""
    sold = [0] * len(tied)
    for most, order in ((1, range(len(tied))), (max(tied), reversed(range(len(tied))))):
        for k in order:
            sold[k] += min(min(most, tied[k]) - sold[k], left - sum(sold))
    return sold[position]


def halfway(offer, auction):
    """Each offer gets the mean of its bid and the price, less a fee that depends on its place."""
    place = [other is offer for other in auction.offers].index(True)
    return (offer.bid + auction.price) / 2 - Fraction(place, 8)


def third(offer, auction):
    return auction.price / 3


def treble(offer, auction):
    return offer.bid * 3


@pytest.fixture(autouse=True, scope="module")
def new_rules():
    added = [rules.Rule(payment.__name__, payment) for payment in (halfway, third, treble)]
    with (
        patch.dict(ties.TIE_RULES, {"rations": one_unit_each_then_last_first}),
        patch.object(rules, "RULES", (*rules.RULES, *added)),
    ):
        yield


def curves(game, profile):
    return [game.bids(player, strategy) for player, strategy in enumerate(profile)]


RATIONED = st.just("rations")


@given(any_markets(bids=(1, 3), ties=RATIONED), st.sampled_from(["pay-as-bid", "halfway"]))
def test_the_tensors_follow_the_definitions(market, rule):
    game = fg.compile_market(market, rule)
    for profile in list(product(*map(range, game.shape)))[:: 1 + game.size // 10]:
        outcome = fg.clear(market, rule, curves(game, profile))
        assert tuple(game.payoffs(i)[profile] for i in range(len(profile))) == outcome.payoffs
        for name in ("price", "welfare"):
            figure = game.measure(name, tuple(map(np.array, profile)))
            assert figure.fraction(figure.values) == getattr(outcome, name)


@given(any_markets(ties=RATIONED), st.sampled_from(["pay-as-bid", "pay-as-clear", "vcg"]))
@example(market((3, 3), (0, 0), 4, 1), "pay-as-bid")
def test_a_best_reply_under_a_new_tie_rule_is_the_best_of_all_curves(market, rule):
    market = replace(market, ties="rations")
    if rule == "vcg" and any(scenario.slope for scenario in market.demand):
        rule = "pay-as-clear"
    game = fg.compile_market(market, rule)
    for player, size in enumerate(game.shape):
        bids = curves(game, [count - 1 for count in game.shape])
        reply, profits = fg.best_reply(market, rule, player, bids), []
        for strategy in range(size):
            bids[player] = game.bids(player, strategy)
            profits.append(fg.clear(market, rule, bids).payoffs[player])
        assert reply.profit == max(profits)


def test_a_best_reply_under_a_new_pricing_rule_is_refused():
    with pytest.raises(fg.InputError, match="halfway"):
        fg.best_reply(duopoly(), "halfway", 0)


@pytest.mark.parametrize("demand", ["7/2", 4, "9/2"])
def test_the_duopoly_sweep_follows_a_new_tie_rule(demand):
    game = fg.compile_market(market((3, 3), (0, 1), demand, 8, ties="rations"), "pay-as-bid")
    swept = pay_as_bid_duopoly.duopoly_solution(game, Budget())
    enumerated = extreme_solution(game, Budget())
    assert (profiles(swept), swept.prices) == (profiles(enumerated), enumerated.prices)


def test_the_other_fast_paths_stand_aside():
    cautious = duopoly(below_cost=False)
    boom = market((3, 3), (0, 0), fg.Demand.linear(8, 1), 6, ties="pro-rata")
    for path, known in ((price_setters, cautious), (boom_prices, boom)):
        assert path.applies(fg.compile_market(known, "pay-as-clear"))
        assert not path.applies(fg.compile_market(replace(known, ties="rations"), "pay-as-clear"))
        assert not path.applies(fg.compile_market(known, "halfway"))
    assert not pay_as_bid_duopoly.applies(fg.compile_market(cautious, "halfway"))


@pytest.mark.parametrize(
    ("subject", "rule"),
    [
        (market((2, 1), (3, 0), 7, 6), "halfway"),  # the fees take the price below every bid played
        (duopoly(), "halfway"),
        (duopoly(5), "third"),
        (replace(duopoly(), bids=fg.Grid(7, min=3)), "third"),  # cheaper than the lowest bid
        (duopoly(5), "treble"),  # dearer than the highest
        (market((4, 5), (2, 0), 4, 3), "pay-as-bid"),
        (market((4, 5), (2, 0), 4, 3), "pay-as-clear"),
        (duopoly(), "pay-as-clear"),
    ],
)
@pytest.mark.parametrize("tie_rule", ["priority", "rations"])
def test_a_price_range_under_new_rules_is_that_of_all_equilibria(subject, rule, tie_rule):
    subject = replace(subject, ties=tie_rule)
    prices = extreme_solution(fg.compile_market(subject, rule), Budget()).prices
    found = fg.price_range(subject, rule)
    assert (found.best.value, found.worst.value) == (prices[0], prices[-1])


@given(
    any_markets(producers=(2, 2), bids=(2, 3), ties=st.sampled_from(["priority", "rations"])),
    st.sampled_from(["halfway", "third", "treble", "pay-as-bid", "pay-as-clear"]),
)
@settings(max_examples=25)
def test_no_method_gives_an_untrue_range_under_new_rules(subject, rule):
    game = fg.compile_market(subject, rule)
    assume(game.size <= 18)
    prices = extreme_solution(game, Budget()).prices
    for method in table.candidates(game, Question.RANGE):
        found = fg.price_range(subject, rule, method=method.name, narrow=False, workers=1)
        assert found.best.lower <= prices[0] <= found.best.upper
        assert found.worst.lower <= prices[-1] <= found.worst.upper


def test_the_merit_order_is_refused_and_so_is_a_range_that_nothing_bounds():
    with pytest.raises(fg.InputError, match="merit-order does not apply: ties are rations"):
        fg.price_range(duopoly(ties="rations"), "pay-as-bid", method="merit-order")
    with pytest.raises(fg.InputError, match="merit-order does not apply: the rule is third"):
        fg.price_range(duopoly(), "third", method="merit-order")
    with pytest.raises(fg.TooLargeError, match="the rule is third"):
        fg.price_range(fg.read_market("example:rts-gmlc-fleet"), "third")


def test_no_theorem_is_said_to_hold_under_a_new_tie_rule():
    boom = replace(fg.read_market("example:boom"), ties="rations")
    for subject in (duopoly(ties="rations"), boom):
        verdicts = fg.verify(subject, drop=["priority", "pro-rata"]).values()
        assert {one.verdict for one in verdicts} == {"not-applicable"}


@pytest.mark.parametrize(
    ("tie_rule", "rule"), [("rations", "pay-as-clear"), ("priority", "halfway")]
)
def test_without_a_tensor_what_is_found_under_new_rules_is_true(tie_rule, rule):
    subject = market((3, 3, 3, 3, 3, 3), (0, 1, 2, 3, 4, 5), 17, 30, ties=tie_rule)
    game = fg.compile_market(subject, rule)
    assert not game.fits
    solution = fg.solve(game, one=True)
    one = solution.approximate or solution.equilibria[0]
    bids = curves(game, [own.support[0] for own in one.profile])
    outcome = fg.clear(subject, rule, bids)
    assert (one.price, one.payoffs) == (outcome.price, outcome.payoffs)
    for player, payoff in enumerate(outcome.payoffs):
        deviations = ([*bids[:player], bid, *bids[player + 1 :]] for bid in range(31))
        best = max(fg.clear(subject, rule, other).payoffs[player] for other in deviations)
        assert one.regret[player] == best - payoff
    if rule == "pay-as-clear":
        prices = fg.price_range(subject, rule)
        assert (prices.best.lower, prices.worst.upper, prices.certificate) == (0, 30, None)


def test_a_check_under_new_rules_that_cannot_list_the_bid_curves_is_refused():
    firms = [fg.Producer(name, blocks=[fg.Block(1, k) for k in range(8)]) for name in "AB"]
    subject = fg.Market(firms, 11, fg.Grid(100), ties="rations")
    with pytest.raises(fg.TooLargeError, match="deviations"):
        fg.check_equilibrium(fg.compile_market(subject, "pay-as-bid"), [{(9,) * 8: 1}] * 2)
    assert not fg.solve(subject, "pay-as-bid", one=True).equilibria
    assert not fg.compare(subject, time_limit=1).complete
