"""The screen of `compare` never says more than is known."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from helpers import duopoly, market
from rich.console import Console

import finitegame as fg
from finitegame.methods.barrier import search
from finitegame.reports.comparisons import comparison_document, comparison_view

FIVE = market([4, 3, 3, 2, 2], range(5), 13, 30)


def screen(comparison):
    console = Console(width=200)
    with console.capture() as captured:
        console.print(comparison_view(comparison))
    return " ".join(captured.get().split())


@pytest.fixture(scope="module")
def only_found():
    return fg.compare(FIVE, method="barrier-path", time_limit=None, workers=1)


def test_equilibria_found_are_no_verdict(only_found):
    clear, bid = (prices.found[-1] for prices in only_found.rules.values())
    assert float(bid.price) < float(clear.price) and only_found.safer is None
    text = screen(only_found)
    assert "Those found are examples" in text and "Which rule is safer here is undecided" in text


def test_reaching_the_cap_does_not_make_the_other_rule_as_safe(only_found):
    clear = only_found.rules["pay-as-clear"]
    at_cap = replace(clear, worst=replace(clear.worst, lower=F(30)))
    text = screen(replace(only_found, rules=only_found.rules | {"pay-as-clear": at_cap}))
    assert "can reach the cap of 30" in text and "at least as safe" not in text


def test_the_markup_is_over_the_competitive_price_and_pivotal_firms_are_named():
    text = screen(fg.compare(market([5, 2], [1, 2], 4, 4)))
    assert "Competitive price, with every bid at cost: 1." in text
    assert "without them: P1." in text and "+300.0%" in text


def test_bids_below_cost_are_pointed_out():
    assert "bids below cost support" in screen(fg.compare(duopoly()))
    assert "bids below cost support" not in screen(fg.compare(duopoly(below_cost=False)))


def test_an_approximation_sets_no_end_of_a_range(monkeypatch):
    monkeypatch.setattr(search, "candidates", lambda *arguments: [])
    comparison = fg.compare(FIVE, method="barrier-path", time_limit=None, workers=1)
    bid = comparison_document(comparison)["rules"]["pay-as-bid"]
    (found,) = bid["found"]
    assert not found["proven"] and max(found["regret"]) > 0
    assert (bid["best"]["upper"], bid["worst"]["lower"]) == (30, 0)
    assert "No pay-as-bid equilibrium was proven" in screen(comparison)
