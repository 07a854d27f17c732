from dataclasses import replace
from fractions import Fraction as F

import pytest
from helpers import duopoly, market, triopoly

import finitegame as fg
from finitegame.markets.game import MarketGame
from finitegame.methods import table
from finitegame.methods.findings import Findings, Question
from finitegame.runtime.budget import Budget, Stopped


@pytest.mark.parametrize(
    "method", ["duopoly-sweep", "lemke-howson", "barrier-path", "vertex-enumeration"]
)
def test_each_method_finds_the_one_equilibrium(method):
    assert fg.solve(duopoly(), "pay-as-bid", method=method).prices == (F(63, 16),)


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (triopoly(), {"method": "vertex-enumeration"}, "needs two players, not 3. These do: supp"),
        (duopoly(), {"method": "barrier-path", "pure": True}, "does not list the pure equilibria"),
        (duopoly(), {"method": "barier-path"}, "did you mean 'barrier-path'"),
        (market([3] * 9, range(9), 8, 40), {"method": "logit-path"}, "too large for logit-path"),
    ],
)
def test_a_method_that_does_not_apply_says_why(subject, options, message):
    with pytest.raises(fg.InputError, match=message):
        fg.solve(subject, "pay-as-bid", **options)


def test_the_advised_step_fits():
    large = market([3] * 9, range(9), 8, 40)
    pure_search = table.method_named("pure-search")
    assert "a bid step of 5 would fit" in table.too_large([pure_search], MarketGame(large, "vcg"))
    fits = [
        pure_search.fits(MarketGame(replace(large, bids=fg.Grid(40, step=step)), "vcg"))
        for step in (4, 5)
    ]
    assert fits == [False, True]


def test_a_coarser_grid_gets_no_less_than_a_finer_one():
    five = market([19, 8, 7, 8, 2], [75, 40, 60, 95, 120], 32, 300, below_cost=False)
    for step in (1, 5):
        graded = replace(five, bids=fg.Grid(300, step=step))
        assert fg.solve(graded, "pay-as-clear", pure=True, time_limit=3).prices == (300,)


def test_near_ties_that_stall_branching_are_enumerated():
    near = market([F("444.9"), F("522.8")], [F("23.35"), F("21.4")], F("967.6"), 100)
    near = replace(near, bids=fg.Grid(100, step=10), ties="pro-rata")
    prices = fg.price_range(near, "pay-as-clear", time_limit=120)
    assert prices.best.value == F(12960905174363566165, 129609060084737203)


def test_a_method_that_stalls_hands_over():
    def stall(findings, budget):
        findings.used.append("stalling")
        raise Stopped("time limit reached")

    findings, sweep = (
        Findings(MarketGame(duopoly(), "pay-as-bid"), Question.ONE),
        table.METHODS[0],
    )
    table.run_in_turn(findings, [replace(sweep, run=stall), sweep], Budget(60))
    assert findings.used[0] == "stalling" and [one.price for one in findings.found] == [F(63, 16)]


def test_plain_solve_gives_one_equilibrium_where_it_cannot_list_all():
    solution = fg.solve(market([4, 3, 3, 2, 2], range(5), 13, 30), "pay-as-bid", time_limit=None)
    assert len(solution.equilibria) == 1 and not solution.complete
    assert solution.reason.startswith("to list all, 5 players")


def test_a_time_out_is_not_called_too_large():
    assert fg.solve(duopoly(15), "pay-as-clear", time_limit=1e-9).reason == "time limit reached"
    ends = fg.price_range(triopoly(9), "pay-as-bid", time_limit=1e-9)
    assert ends.best.reason == "time limit reached"


@pytest.mark.parametrize("method", table.METHODS, ids=lambda method: method.name)
def test_a_method_is_known_by_what_its_result_calls_it(method):
    tried = 0
    for subject in (duopoly(4), duopoly(4, below_cost=False), triopoly(3)):
        for rule in ("pay-as-bid", "pay-as-clear"):
            if not method.why_not(MarketGame(subject, rule)):
                ask = fg.solve if method.questions != (Question.RANGE,) else fg.price_range
                first = ask(subject, rule, method=method.name)
                assert ask(subject, rule, method=first.method).method == first.method
                tried += 1
    assert tried


def test_of_several_methods_one_must_be_chosen():
    with pytest.raises(fg.InputError, match="one method; choose from best-replies, barrier-path"):
        fg.solve(duopoly(), "pay-as-bid", method="best replies in turn, barrier path")


def test_the_repr_of_a_solution_agrees_with_its_count():
    doubtful = replace(fg.solve(triopoly(3), "pay-as-bid", one=True), kind="isolated", count=0)
    assert repr(doubtful).startswith("<Solution: 0 isolated equilibria")
    assert "1 not known to be isolated" in repr(doubtful)
