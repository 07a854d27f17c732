"""What the check takes in, what it refuses, and how its results print."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import duopoly, market, triopoly

import finitegame as fg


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
