"""A rule's form by level, and the facts that follow from it."""

import pickle
from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import any_markets, duopoly, market
from hypothesis import assume, given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.one_level import why_not_convolved
from finitegame.markets.mixed.profile import Convolution
from finitegame.markets.pure_profits import PureProfits
from finitegame.markets.rules import (
    PAY_AS_BID,
    PAY_AS_CLEAR,
    RULES,
    VCG,
    Form,
    Rule,
    named_rule,
    rule_for,
    with_number,
)
from finitegame.methods.barrier.search import BarrierSearch
from finitegame.methods.learning.expected import ExpectedFeedback
from finitegame.methods.learning.feedback import AllArcs
from finitegame.runtime.budget import Budget

BLEND, SOFT_CAP, REVENUE_CAP = map(named_rule, ["blend:1/4", "soft-cap:3.5", "revenue-cap:1.5:0"])


def third(offer, auction):
    return auction.price / 3


def facts(rule):
    return rule.pays_at_least_bid, rule.pays_at_most_price, rule.pays_bid, rule.pays_price


@pytest.mark.parametrize(
    ("rule", "first", "second"),
    [(BLEND, Fraction(11, 4), 5), (SOFT_CAP, Fraction(7, 2), 5), (REVENUE_CAP, Fraction(3, 2), 5)],
)
def test_a_form_pays_what_it_says(rule, first, second):
    assert fg.clear(duopoly(), rule, [2, 5]).payoffs == (3 * first, second - 1)


@given(any_markets(), st.sampled_from([*RULES, BLEND, SOFT_CAP, REVENUE_CAP]), st.randoms())
def test_the_facts_of_a_rule_hold(subject, rule, random):
    assume(rule is not VCG or not any(scenario.slope for scenario in subject.demand))
    game = MarketGame(subject, rule)
    bids = [game.bids(k, random.randrange(size)) for k, size in enumerate(game.shape)]
    paid = (fg.clear(subject, one, bids).payoffs for one in (PAY_AS_BID, rule, PAY_AS_CLEAR))
    for at_bid, own, at_price in zip(*paid, strict=True):
        truths = own >= at_bid, own <= at_price, own == at_bid, own == at_price
        assert all(true for true, claimed in zip(truths, facts(rule), strict=True) if claimed)


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("Blend:0.50", "blend:1/2"),
        ("blend: 1/3", "blend:1/3"),
        ("soft-cap:141/2", "soft-cap:70.5"),
        ("soft-cap:-1e3", "soft-cap:-1000"),
        ("revenue-cap:180.0:1/3", "revenue-cap:180:1/3"),
    ],
)
def test_a_rule_has_one_name_which_reads_back(given, name):
    assert named_rule(given).name == name
    assert named_rule(given) == named_rule(name) == pickle.loads(pickle.dumps(named_rule(name)))


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ("blend:3/2", "between 0 .* and 1 .* got 1.5"),
        ("blend:-0.1", "between"),
        ("blend", "as blend:W, with its weight, such as blend:1/2"),
        ("blend:half", "the weight in blend:W must be a finite number"),
        ("soft-cap:", "the cap in soft-cap:S must be"),
        ("soft-cap:inf", "finite"),
        ("soft-cap:1:2", "as soft-cap:S"),
        ("revenue-cap:180", "its cap and its cost limit"),
        ("revenue-cap:180:x", "the cost limit in revenue-cap:S:C"),
        ("vcg:3", "takes no number"),
        ("softcap:70", "did you mean 'soft-cap:S'"),
    ],
)
def test_a_bad_number_is_named(given, complaint):
    with pytest.raises(fg.InputError, match=complaint):
        named_rule(given)


def test_only_a_rule_with_a_number_can_be_varied():
    assert with_number(REVENUE_CAP, 4).name == "revenue-cap:4:0"
    for rule in ("vcg", Rule("blend", third)):
        with pytest.raises(fg.InputError, match="no number to vary"):
            with_number(rule, 1)


def test_a_revenue_cap_goes_by_the_true_cost_of_a_fringe_that_anticipates():
    subject = market((4, 4), (1, 1), 7, 9, fringe=[fg.Block(1, 0)], fringe_bids="anticipate")
    assert MarketGame(subject, "pay-as-bid").market.fringe[0].cost > 1
    outcome = fg.clear(subject, "revenue-cap:2:0", [8, 9])
    assert outcome.price * 7 == 2 + 6 * 9
    assert outcome.profit == 2 + 6 * 8


def test_a_revenue_cap_below_every_bid_is_the_price():
    prices = fg.price_range(duopoly(), "revenue-cap:-3:9")
    assert prices.best.value == prices.worst.value == -3


class Doubled(Form):
    def __call__(self, offer, auction):
        return offer.bid * 2


@pytest.mark.parametrize("payment", [third, Doubled(1)])
@pytest.mark.parametrize("known", RULES)
def test_another_payment_inherits_neither_form_nor_facts_nor_name(known, payment):
    rule = replace(known, payment=payment)
    assert rule.form is None
    assert not any(facts(rule))
    with pytest.raises(fg.InputError, match="name of another rule"):
        MarketGame(duopoly(), rule)


def test_a_rule_that_has_travelled_to_a_worker_is_the_same_rule():
    for rule in RULES:
        assert rule_for(duopoly(), pickle.loads(pickle.dumps(rule))) is rule


@pytest.mark.parametrize(
    "work",
    [
        Convolution,
        lambda subject, rule: fg.best_reply(subject, rule, 0),
        lambda subject, rule: BarrierSearch(MarketGame(subject, rule)).start(0, 9, Budget()),
        lambda subject, rule: ExpectedFeedback(subject, rule, AllArcs(subject)),
    ],
)
def test_engines_by_level_refuse_a_rule_with_no_form(work):
    assert "third" in why_not_convolved(duopoly(), Rule("third", third))
    with pytest.raises(fg.InputError, match="third"):
        work(duopoly(), Rule("third", third))


def test_what_an_engine_does_not_declare_is_refused():
    with pytest.raises(fg.InputError, match="exceeds"):
        PureProfits(market((3, 3), (0, 1), 7, 6))
    with pytest.raises(fg.InputError, match="the rule is own"):
        ExpectedFeedback(duopoly(), Rule("own", Form(vickrey=True)), AllArcs(duopoly()))
    with pytest.raises(fg.InputError, match="fixed demand"):
        rule_for(market((3,), (0,), fg.Demand.linear(4, 1), 6), Rule("own", Form(vickrey=True)))


@pytest.mark.parametrize("given", [{"share": 2}, {"share": -1}, {"ceiling": 3, "vickrey": True}])
def test_a_form_for_which_the_facts_would_fail_is_refused(given):
    with pytest.raises(fg.InputError, match="uplift"):
        Form(**given)
