from dataclasses import replace
from fractions import Fraction as F
from unittest.mock import patch

import pytest
from helpers import TIES, duopoly, market, triopoly
from hypothesis import given

import finitegame as fg
from finitegame.markets import rules
from finitegame.theory import bound_theorems, theorem
from finitegame.theory.bound_theorems import THEOREMS

DECIDED = {"holds", "not-applicable"}
WITH_FRINGE = market((6, 3), (1, 4), 11, 6, fringe=[fg.Block(5, 4)])
LARGE = market([5] * 12, range(0, 60, 5), 32, 100)


@given(fg.auction_markets(bids=(2, 7)))
def test_every_theorem_holds(market):
    verdicts = {name: result.verdict for name, result in fg.verify(market).items()}
    limits = fg.bounds(market)
    strict = "holds" if limits.low <= limits.high - 2 else "not-applicable"
    assert verdicts == {t.id: "holds" for t in THEOREMS} | {"strict-dominance": strict}


@given(TIES.flatmap(lambda ties: fg.auction_markets(bids=(2, 6), ties=ties, general=True)))
def test_every_theorem_holds_where_it_applies(market):
    assert {result.verdict for result in fg.verify(market).values()} <= DECIDED


@given(fg.auction_markets(producers=(6, 12), bids=(10, 200), general=True))
def test_large_markets_are_decided_without_a_search(market):
    with patch.object(theorem, "EquilibriumSet", side_effect=AssertionError("searched")):
        assert {result.verdict for result in fg.verify(market).values()} <= DECIDED


@pytest.mark.parametrize(
    ("market", "drop", "theorem", "price"),
    [
        (market((2, 2), (0, 2), 2, 3), "cautious", "bid-lower", 0),
        (market((2, 2), (0, 2), 2, 3), "cautious", "clear-lower", 0),
        (market((5, 4), (0, 1), 5, 2), "below-cost", "dominance", 2),
        (market((3, 3), (0, 0), 3, 2, ties="pro-rata"), "priority", "bid-upper", 2),
        (market((4, 4), (2, 0), 4, 2), "costs-below-max", "clear-reaches", 1),
        (market((4, 3), (-1, 0), 4, 1), "costs-from-min", "clear-reaches", 0),
        (market((4, 3), (-1, 0), 4, 1), "costs-from-min", "dominance", 1),
        (market((1,), (1,), 4, 2, fringe=[fg.Block(3, 0)]), "no-fringe", "bid-lower", F(1, 2)),
        (WITH_FRINGE, "no-fringe", "clear-reaches", 4),
        (WITH_FRINGE, "no-fringe", "dominance", F(50, 11)),
    ],
)
def test_each_precondition_is_needed(market, drop, theorem, price):
    assert fg.verify(market, theorem)[theorem].verdict in ("holds", "not-applicable")
    result = fg.verify(market, theorem, drop=drop)[theorem]
    assert (result.verdict, result.witness.price) == ("refuted", price)


def test_a_statement_names_its_own_game():
    assert fg.verify(duopoly(below_cost=False)) == fg.verify(duopoly())


def test_a_failed_precondition_is_named_once(run, ask, tmp_path):
    fg.write_market(replace(triopoly(), demand=fg.Demand.linear(9, 1)), tmp_path / "linear.toml")
    output = run("verify", "linear.toml").stdout
    assert output.count("Not applicable (demand is not fixed): bid-upper,") == 1
    assert "not applicable" not in output
    verdicts = ask("verify", "linear.toml")["theorems"]
    assert {verdicts[t.id]["verdict"] for t in THEOREMS} == {"not-applicable"}


def test_a_cost_above_the_grid_leaves_no_cautious_game():
    dear = market((3, 3), (0, 9), 4, 6)
    assert fg.verify(dear, "bid-upper")["bid-upper"].verdict == "holds"
    for result in fg.verify(dear, drop=["below-cost", "costs-below-max"]).values():
        assert result.verdict == "not-applicable" and "'P2'" in result.reason


def test_without_time_nothing_is_said_to_hold():
    assert {r.verdict for r in fg.verify(triopoly(), time_limit=1e-9).values()} == {"undecided"}


def test_eight_firms_are_decided(shared):
    verdicts = fg.verify(fg.read_market(shared / "markets/eight-firms.toml"))
    assert {result.verdict for result in verdicts.values()} == {"holds"}


def test_a_search_decides_eight_firms_without_the_lemmas(monkeypatch):
    eight = market((15, 12, 9, 7, 5, 4, 3, 2), (10, 25, 35, 48, 60, 75, 90, 120), 46, 300)
    monkeypatch.setattr(bound_theorems, "MeritChecks", None)
    names = ["bid-upper", "clear-lower", "clear-reaches", "strict-dominance"]
    verdicts = fg.verify(eight, names, search=True, time_limit=None)
    assert {result.verdict for result in verdicts.values()} == {"holds"}


def test_only_a_search_exposes_a_wrong_lemma_on_a_large_market(monkeypatch):
    monkeypatch.setattr(theorem, "bounds", lambda m: replace(fg.bounds(m), high=F(29)))
    monkeypatch.setattr(bound_theorems.MeritChecks, "highest_cautious_clearing_price", F(29))
    assert fg.verify(LARGE, "clear-upper")["clear-upper"].verdict == "holds"
    assert fg.verify(LARGE, "clear-upper", search=True)["clear-upper"].verdict == "refuted"


def test_a_fine_grid_is_decided():
    fine = market([5] * 12, range(0, 60_000, 5_000), 32, 10**5)
    verdicts = fg.verify(fine, time_limit=None)
    assert {result.verdict for result in verdicts.values()} == {"holds"}


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("bid-upper", {"high": F(30)}),
        ("bid-upper-any-ties", {"high_any_ties": F(30)}),
        ("bid-lower", {"low": F(50)}),
        ("clear-lower", {"secure": F(50)}),
        ("clear-upper", {"high": F(29)}),
        ("clear-reaches", {"high": F(50)}),
    ],
)
def test_a_wrong_bound_is_not_confirmed_on_a_large_market(monkeypatch, name, wrong):
    assert fg.verify(LARGE, name)[name].verdict == "holds"
    monkeypatch.setattr(theorem, "bounds", lambda market: replace(fg.bounds(market), **wrong))
    assert fg.verify(LARGE, name, time_limit=0.5)[name].verdict != "holds"


def test_truthfulness_is_refuted_if_vcg_pays_as_bid(monkeypatch):
    monkeypatch.setattr(rules, "RULES", [replace(rules.PAY_AS_BID, name="vcg")])
    assert fg.verify(duopoly(), "vcg-truthful")["vcg-truthful"].verdict == "refuted"
    for large in (LARGE, replace(LARGE, bids=fg.Grid(10_000))):
        assert fg.verify(large, "vcg-truthful")["vcg-truthful"].verdict == "undecided"


def test_unknown_names_are_refused():
    with pytest.raises(fg.InputError, match="did you mean 'dominance'"):
        fg.verify(duopoly(), "dominanse")
    with pytest.raises(fg.InputError, match="did you mean 'cautious'"):
        fg.verify(duopoly(), drop="caution")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fg.verify("market.toml"), "read_market"),
        (lambda: fg.verify(duopoly(), 3), "a name such as 'bid-upper'"),
        (lambda: fg.verify(duopoly(), drop=[None]), "a name such as 'cautious'"),
        (lambda: fg.auction_markets(producers=3), r"such as \(2, 4\)"),
    ],
)
def test_wrong_types_are_refused(call, message):
    with pytest.raises(fg.InputError, match=message):
        call()
