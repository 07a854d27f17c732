from dataclasses import replace
from fractions import Fraction as F

from helpers import TIES, any_markets, duopoly, halves, market, profiles
from hypothesis import assume, given, reject
from hypothesis import strategies as st

import finitegame as fg
from finitegame.markets.game import MarketGame
from finitegame.methods.fast_paths import pay_as_bid_duopoly, price_setters
from finitegame.runtime.budget import Budget
from finitegame.solvers.vertex_enumeration import extreme_solution


@st.composite
def duopolies(draw):
    top = draw(st.integers(1, 10))
    sizes = draw(st.tuples(st.integers(1, 9), st.integers(2, 9)))
    limit = st.one_of(st.none(), st.none(), st.integers(0, top))
    try:
        producers = [
            fg.Producer(
                f"P{k}", size, draw(halves(-1, top // 2)), cap=draw(limit), floor=draw(limit)
            )
            for k, size in enumerate(sizes)
        ]
        demand = draw(st.integers(min(sizes), sum(sizes) - 1))
        options = {"ties": draw(TIES), "below_cost": draw(st.booleans())}
        return fg.Market(producers, demand, fg.Grid(top), **options)
    except fg.InputError:
        reject()


@given(duopolies())
def test_the_sweep_agrees_with_vertex_enumeration(market):
    game = MarketGame(market, "pay-as-bid")
    assume(pay_as_bid_duopoly.applies(game))
    fast, general = (
        pay_as_bid_duopoly.duopoly_solution(game, Budget()),
        extreme_solution(game, Budget()),
    )
    assert profiles(fast) == profiles(general)
    assert (fast.components, fast.prices) == (general.components, general.prices)


def test_the_sweep_at_1001_bids():
    solution = fg.solve(duopoly(1001), "pay-as-bid", time_limit=None)
    assert solution.complete
    assert [one.price for one in solution.equilibria] == [F(4006001, 8000), F(268000867, 534400)]


def test_a_producer_that_can_be_shut_out_gets_the_general_solver():
    solution = fg.solve(market((4, 4), (0, 2), 4, 5), "pay-as-bid")
    assert (solution.method, solution.complete) == ("vertex enumeration", True)


@given(
    any_markets(producers=(1, 5), bids=(2, 6), basic=True, ties=st.just("priority"))
    | fg.auction_markets(producers=(2, 5), bids=(2, 6))
)
def test_price_setters_give_every_pure_price(market):
    try:
        game = MarketGame(replace(market, below_cost=False), "pay-as-clear")
    except fg.InputError:
        reject()
    assume(price_setters.applies(game))
    fast = price_setters.pure_prices(game, Budget())
    assert (fast.complete, fast.count) == (True, None)
    assert fast.prices == fg.solve(game, pure=True).prices


def test_price_setters_admit_to_cases_left_out(monkeypatch):
    monkeypatch.setattr(price_setters, "_MAX_SUBSETS", 0)
    game = MarketGame(duopoly(below_cost=False), "pay-as-clear")
    assert "equal costs" in price_setters.pure_prices(game, Budget()).reason


def test_a_hundred_producers_need_no_tensor():
    sizes, costs = [20 + 37 * k % 90 for k in range(100)], [53 * k % 700 for k in range(100)]
    large = market(sizes, costs, 4000, 1000, below_cost=False)
    solution, limits = fg.solve(large, "pay-as-clear", pure=True), fg.bounds(large)
    assert solution.complete and solution.prices
    for one in solution.equilibria:
        bids = [next(iter(strategy)) for strategy in one.strategies]
        assert limits.secure <= fg.clear(large, "pay-as-clear", bids).price == one.price


def test_the_sweep_needs_no_tensor():
    game = fg.compile_market(duopoly(4001), "pay-as-bid")
    assert not game.fits and pay_as_bid_duopoly.applies(game)
    solution = pay_as_bid_duopoly.duopoly_solution(game, Budget())
    assert solution.complete and solution.count == 2
    assert all(2000 < price < 2002 for price in solution.prices)
