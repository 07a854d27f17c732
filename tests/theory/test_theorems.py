from dataclasses import replace

import pytest
from helpers import duopoly, market, triopoly
from hypothesis import given

import finitegame as fg
from finitegame.markets import rules
from finitegame.theory.bound_theorems import THEOREMS


@given(fg.auction_markets(bids=(2, 7)))
def test_every_theorem_holds(market):
    verdicts = {name: result.verdict for name, result in fg.verify(market).items()}
    limits = fg.bounds(market)
    strict = "holds" if limits.low <= limits.high - 2 else "not-applicable"
    assert verdicts == {t.id: "holds" for t in THEOREMS} | {"strict-dominance": strict}


@pytest.mark.parametrize(
    ("market", "drop", "theorem", "price"),
    [
        (market((2, 2), (0, 2), 2, 3), "cautious", "bid-lower", 0),
        (market((2, 2), (0, 2), 2, 3), "cautious", "clear-lower", 0),
        (market((5, 4), (0, 1), 5, 2), "below-cost", "dominance", 2),
        (market((3, 3), (0, 0), 3, 2, ties="pro-rata"), "priority", "bid-upper", 2),
        (market((4, 4), (2, 0), 4, 2), "costs-below-max", "clear-reaches", 1),
    ],
)
def test_each_precondition_is_needed(market, drop, theorem, price):
    assert fg.verify(market, theorem)[theorem].verdict in ("holds", "not-applicable")
    result = fg.verify(market, theorem, drop=drop)[theorem]
    assert (result.verdict, result.witness.price) == ("refuted", price)


def test_a_statement_names_its_own_game():
    assert fg.verify(duopoly(below_cost=False)) == fg.verify(duopoly())


def test_a_failed_precondition_is_named():
    verdicts = fg.verify(replace(duopoly(), bids=fg.Grid(6, step=2)))
    assert {result.verdict for result in verdicts.values()} == {"not-applicable"}
    assert all("'P2'" in result.reason for result in verdicts.values())


def test_without_time_nothing_is_said_to_hold():
    assert {r.verdict for r in fg.verify(triopoly(), time_limit=1e-9).values()} == {"undecided"}


def test_a_large_market_is_undecided_unless_a_witness_settles_it():
    verdicts = fg.verify(market([5] * 12, range(12), 32, 100))
    assert verdicts["bid-upper"].verdict == verdicts["vcg-truthful"].verdict == "undecided"
    assert verdicts["clear-reaches"].verdict == "holds"


def test_truthfulness_is_refuted_if_vcg_pays_as_bid(monkeypatch):
    monkeypatch.setattr(rules, "RULES", [replace(rules.PAY_AS_BID, name="vcg")])
    assert fg.verify(duopoly(), "vcg-truthful")["vcg-truthful"].verdict == "refuted"


def test_unknown_names_are_refused():
    with pytest.raises(fg.InputError, match="did you mean 'dominance'"):
        fg.verify(duopoly(), "dominanse")
    with pytest.raises(fg.InputError, match="did you mean 'cautious'"):
        fg.verify(duopoly(), drop="caution")
