from dataclasses import replace
from fractions import Fraction as F

import pytest
from helpers import any_markets, duopoly, market, triopoly
from hypothesis import assume, given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games.certificate import Case, Split, Swap
from finitegame.methods.barrier import starts
from finitegame.runtime.budget import Budget
from finitegame.solvers import branch_and_bound, correlated_lp
from finitegame.solvers import pure as pure_solver
from finitegame.solvers.correlated import check_correlated
from finitegame.solvers.vertex_enumeration import extreme_solution

RULES = st.sampled_from(["pay-as-clear", "pay-as-bid"])


@given(any_markets((2, 2), (2, 4)) | fg.auction_markets(producers=(2, 2), drop=["priority"]), RULES)
def test_duopoly_ranges_are_exact(market, rule):
    game = fg.compile_market(market, rule)
    assume(sum(game.shape) <= 16)
    every, prices = extreme_solution(game, Budget()).prices, fg.price_range(market, rule)
    assert (prices.best.value, prices.worst.value) == (every[0], every[-1])
    for end in (prices.best, prices.worst):
        assert end.reason is None and end.witness.price == end.value
        if end.certificate:
            end.certificate.check()


@pytest.mark.parametrize(
    ("example", "clear", "bid"),
    [
        ("duopoly", (F(36, 11), 6), (F(63, 16), F(63, 16))),
        ("bid-always-cheaper", (6, 6), (3, F(15, 4))),
    ],
)
def test_reference_markets(example, clear, bid):
    result = fg.compare(fg.read_market(f"example:{example}"))
    assert [(r.best.value, r.worst.value) for r in result.rules.values()] == [clear, bid]
    assert (result.safer, result.complete, result.implied) == ("pay-as-bid", True, ())


def test_pay_as_clear_can_be_cheaper():
    rules = fg.compare(fg.read_market("example:clear-can-be-cheaper")).rules
    assert [prices.best.value for prices in rules.values()] == [F(27, 5), F(809, 135)]


def test_branching_closes_what_correlated_equilibria_leave_open():
    first = fg.price_range(triopoly(7), "pay-as-bid", narrow=False)
    assert first.best.lower < F(6293, 1440) < first.worst.upper and not first.complete
    closed = fg.price_range(triopoly(7), "pay-as-bid", time_limit=None)
    assert closed.best.value == closed.worst.value == F(6293, 1440)


def test_adding_rows_and_columns_in_rounds_gives_the_same_bounds(monkeypatch):
    whole = fg.price_range(triopoly(7), "pay-as-bid", narrow=False)
    for limit in ("_ALL_PROFILES", "_ALL_SWAPS_AT_ONCE", "_ALL_SWAPS_NEXT"):
        monkeypatch.setattr(correlated_lp, limit, 0)
    monkeypatch.setattr(branch_and_bound, "_COARSE_FIRST", 0)
    grown = fg.price_range(triopoly(7), "pay-as-bid", narrow=False)
    assert abs(grown.best.lower - whole.best.lower) < 1e-7
    assert abs(grown.worst.upper - whole.worst.upper) < 1e-7


def test_enclosures_hold_with_no_time_at_all():
    prices = fg.price_range(triopoly(7), "pay-as-bid", time_limit=1e-9)
    assert prices.worst.reason == "time limit reached"
    assert all(end.lower <= F(6293, 1440) <= end.upper for end in (prices.best, prices.worst))


def tampered(certificate):
    weights = certificate.root.weights
    swap = max(weights, key=weights.get)
    unproven = Case({}, Split(0, 6, Case(weights), Case({})))
    yield replace(certificate, bound=certificate.bound - F(1, 10**30))
    yield replace(certificate, root=Case({**weights, swap: weights[swap] / 2}))
    yield replace(certificate, root=Case({**weights, Swap(0, 3, 4): F(-1, 10**9)}))
    yield replace(certificate, root=unproven)
    yield replace(certificate, dominated=((0, 6, 5),))
    yield replace(certificate, game=fg.compile_market(duopoly(), "pay-as-bid"))


def test_a_tampered_certificate_is_rejected():
    certificate = fg.price_range(duopoly(), "pay-as-clear").best.certificate
    assert certificate.bound == F(-36, 11)
    certificate.check()
    for wrong in tampered(certificate):
        with pytest.raises(fg.CheckError):
            wrong.check()


@given(fg.auction_markets(bids=(2, 6)), RULES, st.booleans())
def test_what_is_said_of_a_large_market_is_true(market, rule, below_cost):
    market = replace(market, below_cost=below_cost)
    pure = fg.solve(market, rule, pure=True).prices
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(correlated_lp, "MAX_PROFILES", 0)
        patch.setattr(pure_solver, "MAX_PROFILES", 0)
        prices = fg.price_range(market, rule)
    assert all(prices.best.lower <= price <= prices.worst.upper for price in pure)
    if rule == "pay-as-clear" and below_cost:
        assert fg.bounds(market).high <= prices.worst.lower <= pure[-1]


def test_a_market_too_large_for_tensors_is_still_compared():
    result = fg.compare(market([5] * 9, range(9), 32, 20), time_limit=None, workers=1)
    clear, bid = result.rules.values()
    assert not result.complete and "too large for branch-and-bound" in bid.worst.reason
    assert clear.worst.lower == clear.worst.witness.price >= result.bounds.high
    assert bid.worst.upper <= result.bounds.high < 20
    for prices in (clear, bid):
        prices.certificate.check()
        assert prices.found and all(isinstance(one, fg.Equilibrium) for one in prices.found)
        assert all(
            prices.best.lower <= float(one.price) <= prices.worst.upper for one in prices.found
        )


def test_a_profile_far_from_every_equilibrium_is_not_shown_as_found(monkeypatch):
    monkeypatch.setattr(starts, "_MOST_STARTS", 0)
    prices = fg.price_range(fg.read_market("example:rts-gmlc-fleet"), "pay-as-bid", time_limit=None)
    assert prices.best.lower > 60 and prices.found == ()


def test_a_theorem_is_quoted_but_not_used():
    result = fg.compare(market([3, 3], [0, 1], 3, 6), method="pure-search")
    assert [(one.theorem, one.value) for one in result.implied] == [("bid-upper", 2)]
    assert result.rules["pay-as-bid"].worst.upper == 6


def test_the_cheapest_price_of_a_fine_duopoly_closes():
    prices = fg.price_range(duopoly(1001), "pay-as-clear", time_limit=None, workers=1)
    assert prices.complete and prices.best.value == prices.best.witness.price < 501


def test_bids_that_never_sell_can_hold_the_price_down():
    slack = market([5] * 8, [0, 1, 2, 3, 30, 40, 50, 60], 18, 100)
    found = fg.price_range(slack, "pay-as-bid", method="best-replies", time_limit=None)
    assert found.best.upper == 3 and found.best.below_cost


def test_a_large_market_with_blocks_gets_a_pure_equilibrium():
    fleet = fg.read_fleet("example:fleet").market(700, fg.Grid(100, step=5))
    worst = fg.price_range(fleet, "pay-as-clear").worst
    assert worst.value == worst.witness.price == 100


def test_correlated_equilibria_of_chicken():
    game = fg.Game.from_arrays([[6, 2], [7, 0]], [[6, 7], [2, 0]])
    best = fg.correlated_equilibrium(game)
    assert best.distribution == {("1", "1"): F(1, 2), ("1", "2"): F(1, 4), ("2", "1"): F(1, 4)}
    assert best.value == best.bound == F(21, 2)
    with pytest.raises(fg.CheckError, match="gains"):
        check_correlated(game, {(0, 0): F(1)}, coarse=True)


def test_coarse_equilibria_reach_further():
    game = fg.compile_market(duopoly(), "pay-as-bid")
    fine, coarse = (fg.correlated_equilibrium(game, "price", goal="min", coarse=c) for c in (0, 1))
    assert coarse.value == coarse.bound < fine.value == fine.bound == F(63, 16)


def test_too_many_blocks_for_the_time_limit_are_refused():
    subject = replace(duopoly(), fringe=[fg.Block(1, 0)] * 60_000)
    with pytest.raises(fg.TooLargeError, match=r"60,002 blocks .* `time_limit=6`"):
        fg.compare(subject, time_limit=1)
