"""What the check takes in, what it refuses, and how its results print."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from helpers import any_markets, duopoly, market, triopoly
from hypothesis import given

import finitegame as fg
from finitegame.games.check import Checker
from finitegame.games.equilibrium import checked_together
from finitegame.games.mixture import pure_profile
from finitegame.markets.compiler import Compiler


def test_fractions_of_numpy_integers_do_not_overflow():
    large, small = Fraction(np.int64(2 * 10**9)), Fraction(np.int64(1), np.int64(5 * 10**9))
    game = fg.Game.from_arrays([[large], [small]], [[0], [0]])
    assert fg.check_equilibrium(game, [[1, 0], [1]]).payoffs[0] == 2 * 10**9
    with pytest.raises(fg.CheckError, match="gains by switching"):
        fg.check_equilibrium(game, [[0, 1], [1]])


@pytest.mark.parametrize(
    "ends", [("9/10", "-1/2"), ("-1/2", "9/10"), (0, 1), ("1/1000", 1), ("1/2", 3)]
)
def test_no_enclosure_certifies_a_dominated_strategy(ends):
    game = fg.Game.from_arrays([[1, 1], [0, 0]], [[0, 0], [0, 0]])
    with pytest.raises((fg.InputError, fg.CheckError)):
        box = fg.Enclosure(*map(Fraction, ends))
        fg.check_equilibrium(game, [[box, box], [1, 0]])


@pytest.mark.parametrize("subject", [duopoly(), triopoly(12)], ids=["fractions", "enclosures"])
def test_our_own_json_passes_the_check(subject, ask, tmp_path):
    fg.write_market(subject, tmp_path / "market.toml")
    (entry,) = ask("solve", "market.toml", "--rule", "pay-as-bid", "--one")["equilibria"]
    game = fg.compile_market(subject, "pay-as-bid")
    one = fg.check_equilibrium(game, entry)
    assert all(own.exact for own in one.profile) == (len(game.shape) == 2)
    assert one == fg.check_equilibrium(game, entry["strategies"]) == fg.check_equilibrium(game, one)


def test_results_print_briefly_past_the_digits_that_python_will_write():
    # The expected demand is a fraction whose terms have over 4,300 digits.
    tiny = [Fraction(1, 10**390 + k) for k in range(12)]
    demand = [fg.Demand.fixed(4 + one, Fraction(1, 12)) for one in tiny]
    subject = market((3, 3), (0, 1), demand, 6)
    game = fg.compile_market(subject, "pay-as-bid")
    solution, prices = fg.solve(game), fg.price_range(subject, "pay-as-bid")
    assert solution.prices[0].denominator > 10**4300
    long = Fraction(3**10_000 + 1, 3**10_000)
    results = [
        *(solution, solution.groups, solution.equilibria[0], prices, prices.worst),
        fg.correlated_equilibrium(game),
        fg.evaluate(game, solution.equilibria[0]),
        fg.Outcome((long,), (long,), *[long] * 6),
        fg.BestReply("A", "vcg", (Fraction(3),), long, ((Fraction(2),),), Fraction(0)),
    ]
    assert max(len(repr(result)) for result in results) < 100


@given(any_markets())
def test_a_list_read_in_a_batch_is_the_list_read_one_by_one(subject):
    solution = fg.solve(subject, "pay-as-clear", pure=len(subject.producers) != 2)
    together = pickle.loads(pickle.dumps(solution.equilibria[:40]))
    for position, one in enumerate(together):
        alone = solution.equilibria[position]
        assert (one.proof, one.price, one.measures) == (alone.proof, alone.price, alone.measures)


def test_a_batch_is_still_checked():
    checker = Checker(fg.compile_market(duopoly(), "pay-as-clear"))
    with pytest.raises(fg.CheckError, match="gains by switching"):
        checked_together(checker, map(pure_profile, [(0, 6), (1, 6), (5, 6)]))


def test_a_long_list_takes_no_more_passes_over_the_scenarios_than_a_short_one(monkeypatch):
    demand = [fg.Demand.fixed(4 + Fraction(k, 10), Fraction(1, 12)) for k in range(12)]
    solution = fg.solve(market((3, 3), (0, 1), demand, 400), "pay-as-clear", pure=True)
    passes, clear = [], Compiler._clear
    monkeypatch.setattr(Compiler, "_clear", lambda *both: passes.append(1) or clear(*both))
    assert len([one.measures for one in solution.equilibria[:200]]) == 200
    assert len(passes) == 2 + 5  # one for each producer's deviations, and one for each measure


def test_one_pure_equilibrium_of_many_scenarios_takes_no_pass_over_them(monkeypatch):
    demand = [fg.Demand.fixed(4 + Fraction(k, 50), Fraction(1, 60)) for k in range(60)]
    subject = market((3, 3), (0, 1), demand, 400)
    solution = fg.solve(subject, "pay-as-clear", pure=True)
    monkeypatch.delattr(Compiler, "_clear")
    one = solution.equilibria[0]
    outcome = fg.clear(subject, "pay-as-clear", [next(iter(own)) for own in one.strategies])
    assert (one.payoffs, one.measures["welfare"]) == (outcome.payoffs, outcome.welfare)
