"""What the public functions on games do with wrong arguments, and when they are cut short."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import duopoly, market

import finitegame as fg
from finitegame.games import rationals
from finitegame.solvers import dominance


@pytest.mark.parametrize(
    "function",
    [
        fg.dominated_strategies,
        fg.eliminate_dominated,
        fg.best_reply_graph,
        fg.correlated_equilibrium,
    ],
)
def test_a_market_in_the_place_of_a_game_is_told_to_compile_it(function):
    with pytest.raises(fg.InputError, match="compile_market"):
        function(duopoly())


@pytest.mark.parametrize(
    ("call", "way_out"),
    [
        (lambda: fg.nash_subsets(duopoly()), "solve"),
        (lambda: fg.clear("market.toml", "pay-as-bid", [1, 2]), "read_market"),
        (lambda: fg.best_reply("market.toml", "pay-as-bid", 0), "read_market"),
        (lambda: fg.solve(duopoly(), "pay-as-bid", time_limit="3"), "number of seconds"),
        (lambda: fg.compare("market.toml"), "read_market"),
        (lambda: fg.Game([[1, 2]], [[2, 1]]), "from_arrays"),
        (lambda: fg.Game.from_arrays([[1]], [[1]], players=2), "list of names"),
        (lambda: fg.Game.from_arrays([[1]], [[1]], strategies=[1, 1]), "labels for each player"),
        (lambda: fg.Game.from_arrays([1]).payoffs(np.array([0, 0])), "a name or a position"),
        (lambda: fg.Equilibrium(fg.Game.from_arrays([1]), [[1]]), "check_equilibrium"),
        (lambda: fg.Approximation(fg.Game.from_arrays([1]), [[1]]), "evaluate"),
    ],
)
def test_a_wrong_type_gets_the_way_out(call, way_out):
    with pytest.raises(fg.InputError, match=way_out):
        call()


@pytest.mark.parametrize("bids", [3, "12", {0: 3, 1: 4}, {4, 3}, None])
def test_bids_without_an_order_of_producers_are_refused(bids):
    with pytest.raises(fg.InputError, match="one entry per producer"):
        fg.clear(duopoly(), "pay-as-bid", bids)


def test_a_position_past_the_producers_is_not_the_fringe():
    game = fg.compile_market(duopoly(fringe=[fg.Block(1, 0)]), "pay-as-clear")
    assert game.payoffs(1)[2, 3] == 0 and game.payoffs(1)[4, 3] == 6
    assert (game.payoffs(-1) == game.payoffs(1)).all()
    assert (game.payoffs("P2") == game.payoffs(1)).all()
    for player in (2, -3, "P3", None):
        with pytest.raises(fg.InputError, match="player"):
            game.payoffs(player)


def test_fractions_of_numpy_integers_make_the_same_market():
    zero, one, three, four = (Fraction(np.int64(2 * k), np.int64(2)) for k in (0, 1, 3, 4))
    solution = fg.solve(market((three, three), (zero, one), four, 6), "pay-as-bid")
    assert solution.prices == (Fraction(63, 16),)


def test_ctrl_c_does_not_pass_half_an_elimination_off_as_whole(monkeypatch):
    def press(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(dominance, "rows_against", press)
    with pytest.raises(KeyboardInterrupt):
        fg.eliminate_dominated(fg.compile_market(duopoly(), "pay-as-bid"))


def test_nor_does_a_size_limit(monkeypatch):
    monkeypatch.setattr(rationals, "MAX_LONG_BYTES", 100)
    game = fg.compile_market(market((3, 3), (0, Fraction(1, 3**200)), 4, 6), "pay-as-bid")
    with pytest.raises(fg.TooLargeError):
        fg.eliminate_dominated(game)
