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
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, RULES, VCG, Form, Rule, rule_for
from finitegame.methods.barrier.search import BarrierSearch
from finitegame.methods.learning.expected import ExpectedFeedback
from finitegame.methods.learning.feedback import AllArcs
from finitegame.runtime.budget import Budget

BLEND, SOFT_CAP = Rule("blend", Form("1/4")), Rule("soft-cap", Form(1, ceiling="7/2"))


def third(cleared, owner, offers):
    return cleared.price * cleared.sales(offers) * Fraction(1, 3)


def facts(rule):
    return rule.pays_at_least_bid, rule.pays_at_most_price, rule.pays_bid, rule.pays_price


@pytest.mark.parametrize(
    ("rule", "first", "second"), [(BLEND, Fraction(11, 4), 5), (SOFT_CAP, Fraction(7, 2), 5)]
)
def test_a_form_pays_what_it_says(rule, first, second):
    assert fg.clear(duopoly(), rule, [2, 5]).payoffs == (3 * first, second - 1)


@given(any_markets(), st.sampled_from([*RULES, BLEND, SOFT_CAP]), st.randoms())
def test_the_facts_of_a_rule_hold(subject, rule, random):
    assume(rule is not VCG or not any(scenario.slope for scenario in subject.demand))
    game = MarketGame(subject, rule)
    bids = [game.bids(k, random.randrange(size)) for k, size in enumerate(game.shape)]
    paid = (fg.clear(subject, one, bids).payoffs for one in (PAY_AS_BID, rule, PAY_AS_CLEAR))
    for at_bid, own, at_price in zip(*paid, strict=True):
        truths = own >= at_bid, own <= at_price, own == at_bid, own == at_price
        assert all(true for true, claimed in zip(truths, facts(rule), strict=True) if claimed)


class Doubled(Form):
    def __call__(self, *args):
        return super().__call__(*args) * 2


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
    with pytest.raises(fg.InputError, match="above the price"):
        ExpectedFeedback(duopoly(), Rule("own", Form(vickrey=True)), AllArcs(duopoly()))
    with pytest.raises(fg.InputError, match="fixed demand"):
        rule_for(market((3,), (0,), fg.Demand.linear(4, 1), 6), Rule("own", Form(vickrey=True)))


@pytest.mark.parametrize("given", [{"share": 2}, {"share": -1}, {"ceiling": 3, "vickrey": True}])
def test_a_form_for_which_the_facts_would_fail_is_refused(given):
    with pytest.raises(fg.InputError, match="uplift"):
        Form(**given)
