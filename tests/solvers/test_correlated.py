"""Correlated equilibria are exact and proven optimal, however badly floats propose."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import market, tied_games
from hypothesis import given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games.certificate import Region, weighted_bound
from finitegame.solvers import correlated, correlated_lp
from finitegame.solvers.exact_simplex import exact_optimum


@pytest.mark.parametrize("coarse", [False, True])
def test_demand_just_above_one_plant(coarse):
    game = fg.compile_market(market((3000, 3000), (0, 1), 3001, 20), "pay-as-clear")
    cheapest = fg.correlated_equilibrium(game, "price", goal="min", coarse=coarse)
    assert cheapest.value == cheapest.bound
    assert sum(cheapest.distribution.values()) == 1
    assert cheapest.value <= fg.solve(game, pure=True).prices[0]


@pytest.mark.parametrize("penalty", [10**6, 10**9, 10**12, 10**40])
def test_one_ruinous_payoff(penalty):
    random = np.random.default_rng(0)
    for _ in range(15):
        payoffs = random.integers(0, 10, (2, 3, 3)).astype(object)
        payoffs[tuple(random.integers((2, 3, 3)))] = -penalty
        game = fg.Game.from_arrays(*payoffs)
        best = fg.correlated_equilibrium(game)
        assert best.value == best.bound
        assert best.value >= max(sum(one.payoffs) for one in fg.solve(game).equilibria)


@given(tied_games(players=(1, 3), strategies=(1, 4)), st.booleans(), st.data())
def test_the_exact_simplex_method_reaches_the_optimum_from_any_basis(game, coarse, data):
    objective = game.tensor(0) * Fraction(-2, 3)
    profiles = data.draw(st.lists(st.integers(0, game.size - 1), max_size=4))
    swaps = [
        correlated.Swap(player, None if coarse else data.draw(st.integers(0, size - 1)), 0)
        for player, size in enumerate(game.shape)
    ]
    flat, weights = exact_optimum(game, objective, coarse, swaps, profiles)
    mass = {np.unravel_index(k, game.shape): p for k, p in flat.items()}
    correlated.check_correlated(game, mass, coarse)
    value = sum(p * objective.fraction(objective.values[at]) for at, p in mass.items())
    assert value == weighted_bound(game, objective, Region.whole(game), weights)


def test_a_programme_too_hard_for_floats_is_solved_without_them(monkeypatch):
    monkeypatch.setattr(correlated_lp, "run", lambda *arguments, **options: False)
    chicken = fg.Game.from_arrays([[6, 2], [7, 0]], [[6, 7], [2, 0]])
    best = fg.correlated_equilibrium(chicken)
    assert best.value == best.bound == Fraction(21, 2)


def test_a_programme_past_its_limit_is_refused_not_taken_for_stopped(monkeypatch):
    monkeypatch.setattr(correlated, "_MAX_COEFFICIENTS", 5)
    with pytest.raises(fg.TooLargeError, match="coefficients"):
        fg.correlated_equilibrium(fg.Game.from_arrays([[6, 2], [7, 0]], [[6, 7], [2, 0]]))
