"""A user's function as a pricing rule."""

from collections import Counter
from contextlib import suppress
from dataclasses import astuple, replace
from decimal import Decimal
from fractions import Fraction
from itertools import permutations
from unittest.mock import patch

import numpy as np
import pytest
from helpers import any_markets, duopoly, market, profiles
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import finitegame as fg
from finitegame.markets import own_tensors

THIRD = fg.Rule("third", lambda offer, auction: auction.price / 3)


def vcg(top):
    """The cost to the others of doing without the owner, spread over all that it sells."""

    def per_unit(offer, auction):
        def bill(offers):
            left, total = auction.demand, 0
            for one in sorted(offers, key=lambda one: one.bid):
                total, left = total + one.bid * min(left, one.capacity), max(0, left - one.capacity)
            return total + left * top

        own = [one for one in auction.offers if one.owner == offer.owner]
        saved = bill(one for one in auction.offers if one.owner != offer.owner) - bill(
            auction.offers
        )
        return offer.bid + saved / sum(one.sold for one in own)

    return per_unit


@st.composite
def markets_and_twins(draw, **shape):
    """A market, a built-in rule's name and the same rule as a function."""
    subject = draw(any_markets(**shape))
    grid = subject.bids
    w = draw(st.fractions(0, 1, max_denominator=5))
    s = grid.bid(Fraction(draw(st.integers(-2, 3 * grid.top + 4)), 3))
    c = draw(st.sampled_from([block.cost for _, block in subject.offers()]))
    twins = {
        "pay-as-bid": lambda offer, auction: offer.bid,
        "pay-as-clear": lambda offer, auction: auction.price,
        f"blend:{w}": lambda offer, auction: offer.bid + w * (auction.price - offer.bid),
        f"soft-cap:{s}": lambda offer, auction: max(offer.bid, min(auction.price, s)),
        f"revenue-cap:{s}:{c}": lambda offer, auction: (
            min(auction.price, s) if offer.cost <= c else auction.price
        ),
    }
    if not any(scenario.slope for scenario in subject.demand):
        twins["vcg"] = vcg(grid.max)
    name = draw(st.sampled_from(sorted(twins)))
    return subject, name, fg.Rule("twin", twins[name])


def fractions(table):
    return list(map(table.fraction, table.values.ravel().tolist()))


@given(markets_and_twins(bids=(1, 3)))
@settings(max_examples=150)
def test_each_built_in_rule_has_the_payoffs_and_figures_of_its_function(case):
    subject, name, twin = case
    built_in, own = fg.compile_market(subject, name), fg.compile_market(subject, twin)
    assume(own.size <= 300)
    for player in range(len(own.shape)):
        assert (own.payoffs(player) == built_in.payoffs(player)).all()
    for figure in own.measures:
        first, second = (game.measure(figure, game.everywhere()) for game in (own, built_in))
        assert fractions(first) == fractions(second), figure
    bids = [own.bids(player, size // 2) for player, size in enumerate(own.shape)]
    assert fg.clear(subject, twin, bids) == fg.clear(subject, name, bids)


@given(markets_and_twins(producers=(2, 2), bids=(2, 3)))
@settings(max_examples=40)
def test_each_built_in_rule_has_the_equilibria_of_its_function(case):
    subject, name, twin = case
    assume(fg.compile_market(subject, name).size <= 25)
    built_in, own = fg.solve(subject, name), fg.solve(subject, twin)
    assert (profiles(own), own.prices) == (profiles(built_in), built_in.prices)
    for rule in (name, twin):
        found = fg.price_range(subject, rule, workers=1)
        assert (found.best.value, found.worst.value) == (own.prices[0], own.prices[-1])


def shown(subject, bids):
    calls = []
    fg.clear(subject, fg.Rule("spy", lambda *both: calls.append(both) or 0), bids)
    return calls


def test_the_function_is_shown_each_accepted_offer_among_all():
    subject = market((3, 3), (0, 1), fg.Demand.linear(8, 1), 6, fringe=[fg.Block(1, "1/2")])
    (first, auction), (second, _) = shown(subject, [2, 5])
    idle = fg.Offer(5, 1, 3, 0, subject.producers[1].name)
    assert (first.owner, first.bid, first.sold) == (subject.producers[0].name, 2, 3)
    assert second == fg.Offer(1, Fraction(1, 2), 1, 1, None)
    assert auction == fg.Auction(4, 4, (first, idle, second))
    numbers = [auction.price, auction.demand]
    numbers += [number for offer in auction.offers for number in astuple(offer)[:4]]
    assert {type(number) for number in numbers} == {Fraction}


@given(st.lists(st.integers(1, 4), min_size=2, max_size=5), st.integers(1, 12))
def test_a_random_tie_is_the_mean_over_all_orders(sizes, demand):
    def per_unit(offer, auction):
        return offer.sold**2 + sum(k * one.sold**3 for k, one in enumerate(auction.offers))

    subject = market(sizes, [0] * len(sizes), demand, 1, ties="random")
    orders, paid = list(permutations(range(len(sizes)))), Counter()
    for order in orders:
        left, sold = demand, {}
        for k in order:
            sold[k] = min(left, sizes[k])
            left -= sold[k]
        for k, amount in sold.items():
            paid[k] += amount * (amount**2 + sum(j * one**3 for j, one in sold.items()))
    outcome = fg.clear(subject, fg.Rule("curved", per_unit), [1] * len(sizes))
    assert outcome.payoffs == tuple(Fraction(paid[k], len(orders)) for k in range(len(sizes)))


def test_a_huge_random_tie_is_refused():
    with pytest.raises(fg.TooLargeError, match="random tie among 30 blocks"):
        fg.clear(market([1] * 30, [0] * 30, 15, 1, ties="random"), THIRD, [1] * 30)


def test_the_function_is_asked_once_for_all_tensors_and_figures():
    calls = []
    game = fg.compile_market(duopoly(), fg.Rule("spy", lambda *both: calls.append(both) or 1))
    assert fg.solve(game).equilibria[0].price == 1
    assert len(calls) == 2 * game.size


def test_forgetting_answers_changes_none():
    subject = market((3, 3, 2), (0, 1, 1), 5, 4, ties="pro-rata")
    expected = fg.compile_market(subject, THIRD).payoffs(2)
    with patch.multiple(own_tensors, _OFFERS_AT_ONCE=20, _MOST_KEPT=10):
        assert (fg.compile_market(subject, THIRD).payoffs(2) == expected).all()


@pytest.mark.parametrize(
    ("answer", "price"),
    [
        (2, 2),
        (np.int8(2), 2),
        (0.1 * 3, Fraction(3, 10)),
        (7 / 3, Fraction(7, 3)),
        (np.float32(0.1), Fraction(1, 10)),
        (Decimal("0.333333333333333333"), Fraction("0.333333333333333333")),
        (-(10**30), -(10**30)),
    ],
)
def test_any_kind_of_number_will_do(answer, price):
    assert fg.clear(duopoly(), fg.Rule("flat", lambda *_: answer), [2, 5]).price == price


@pytest.mark.parametrize("answer", [None, "3", True, float("nan"), float("inf"), [1], 1j])
def test_what_is_no_number_is_refused_with_the_profile(answer):
    rule = fg.Rule("odd", lambda offer, auction: answer if auction.price == 5 else 0)
    with pytest.raises(fg.InputError, match=r"odd returned .* bids 2, .* bids 5, demand is 4"):
        fg.clear(duopoly(), rule, [2, 5])


@pytest.mark.parametrize(
    "ask",
    [
        fg.solve,
        fg.price_range,
        lambda subject, rule: fg.solve(subject, rule, one=True),
        lambda subject, rule: fg.compare(subject, rules=["pay-as-bid", rule]),
    ],
)
def test_an_error_in_the_function_comes_with_its_line_and_the_profile(ask):
    def fragile(offer, auction):
        return 1 / (sum(one.bid for one in auction.offers) - 12)

    place = r"fragile raised ZeroDivisionError.*test_own_rule.py, line \d+.* bids 6, .* bids 6,"
    with pytest.raises(fg.InputError, match=place):
        ask(duopoly(), fg.Rule("fragile", fragile))


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: fg.Rule(THIRD.payment, "third"), "name must be text"),
        (lambda: fg.Rule(" ", THIRD.payment), "one line of text"),
        (lambda: fg.Rule("a\nb", THIRD.payment), "one line of text"),
        (lambda: fg.Rule("three", 3), "must be a function"),
        (lambda: fg.solve(duopoly(), THIRD.payment), r"wrapped as Rule\(name, function\)"),
        (lambda: fg.solve(duopoly(), fg.Rule("Blend:0.5", THIRD.payment)), "another rule"),
        (lambda: fg.solve(duopoly(), fg.Rule("one", lambda offer: 1)), "1 positional argument"),
    ],
)
def test_a_rule_that_is_put_together_wrongly_is_refused(make, complaint):
    with pytest.raises(fg.InputError, match=complaint):
        make()


def test_a_fringe_cannot_anticipate_a_rule_of_which_nothing_is_known():
    subject = replace(duopoly(), fringe=[fg.Block(1, 0)], fringe_bids="anticipate")
    with pytest.raises(fg.InputError, match="cannot anticipate its pay under third"):
        fg.solve(subject, THIRD)


def test_too_many_profiles_are_refused_before_the_function_is_asked():
    calls = []
    rule = fg.Rule("spy", lambda *both: calls.append(both) or 1)
    large = market((3, 3, 3), (0, 1, 2), 7, 100)
    for ask in (fg.solve, fg.price_range, lambda *both: fg.compile_market(*both).payoffs(0)):
        with pytest.raises(fg.TooLargeError, match="limit: 2,000,000 offers"):
            ask(large, rule)
    with pytest.raises(fg.TooLargeError, match="a bid step of 2 would fit"):
        fg.solve(large, rule, pure=True)
    assert not calls


@pytest.mark.parametrize("ask", [fg.solve, fg.price_range])
def test_a_search_that_is_stopped_asks_little_more(ask, link):
    calls = []

    def interrupts(offer, auction):
        calls.append(offer)
        link.interrupted = True
        return offer.bid

    with suppress(fg.TooLargeError):
        assert not ask(duopoly(900), fg.Rule("slow", interrupts)).complete
    assert 0 < len(calls) < 10_000
