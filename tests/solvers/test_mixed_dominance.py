"""Dominance by mixtures, against SciPy's linear programmes and against the check."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import duopoly, tied_games
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import finitegame as fg
from finitegame.runtime.budget import Budget
from finitegame.solvers import mixed_dominance
from finitegame.solvers.dominance import dominance_certificate


def rows_of(game, player):
    return np.moveaxis(game.tensor(player).values, player, 0).reshape(game.shape[player], -1)


def has_a_belief(rows, strategy, weak):
    count = rows.shape[1]
    matrix = np.vstack([rows - rows[strategy], -np.ones(count)])
    limits = [0] * len(rows) + [-1]
    return linprog(np.ones(count), matrix, limits, bounds=(int(weak), None)).status == 0


@given(tied_games(players=(1, 3), strategies=(2, 6), payoffs=(0, 9)), st.booleans())
def test_exactly_the_strategies_without_a_belief_are_dominated(game, weak):
    found = fg.dominated_strategies(game, weak=weak, mixed=True)
    assert [(step.player, step.strategy) for step in found] == [
        (player, strategy)
        for player, size in enumerate(game.shape)
        for strategy in range(size)
        if not has_a_belief(rows_of(game, player), strategy, weak)
    ]
    for player, strategy, by in found:
        mixture, rows = by if isinstance(by, dict) else {by: 1}, rows_of(game, player).tolist()
        gains = (
            sum(p * np.array(rows[s], dtype=object) for s, p in mixture.items()) - rows[strategy]
        )
        assert sum(mixture.values()) == 1 and min(mixture.values()) > 0
        assert min(gains) >= 0 and (max if weak else min)(gains) > 0


@pytest.mark.parametrize("greedy", [0, 20])
@pytest.mark.parametrize("scale", [1, 2**59, 10**40])
def test_rows_near_the_mean_of_others_get_a_certificate_that_passes(greedy, scale, monkeypatch):
    monkeypatch.setattr(mixed_dominance, "_GREEDY_PIVOTS", greedy)
    random = np.random.default_rng(0)
    for _ in range(10):
        corners = random.integers(-3, 4, (5, 7)).astype(object) * 3 * scale
        means = np.array([corners[random.permutation(5)[:3]].sum(axis=0) // 3 for _ in range(6)])
        means[:2, 0] -= 1
        game = fg.Game.from_arrays(np.vstack([corners, means]), np.zeros((11, 7), int))
        assert not {5, 6} & set(dominance_certificate(game, Budget()).kept[0])


def test_only_elimination_by_mixtures_solves_this_game():
    game = fg.Game.from_arrays([[3, 0], [0, 3], [1, 1]], [[1, 0], [1, 0], [0, 9]])
    assert fg.eliminate_dominated(game).game.shape == (3, 2)
    left = fg.eliminate_dominated(game, mixed=True)
    assert left.kept == ((0,), (0,)) and left.game.payoffs(0).tolist() == [[3]]
    assert isinstance(left.removed[0].by, dict) and left.removed[1:] == ((1, 1, 0), (0, 1, 0))


def test_the_reduced_game_of_a_market_keeps_labels_and_prices(tmp_path):
    reduced = fg.eliminate_dominated(fg.compile_market(duopoly(), "pay-as-bid")).game
    assert reduced.strategies[1] == ("3", "4", "5", "6")
    assert fg.solve(reduced).prices == (Fraction(63, 16),)
    fg.write_nfg(reduced, tmp_path / "reduced.nfg")
    assert fg.read_nfg(tmp_path / "reduced.nfg").strategies == reduced.strategies


def test_too_many_strategies_to_mix_are_refused(monkeypatch):
    monkeypatch.setattr(mixed_dominance, "_MOST_ROWS", 1)
    game = fg.Game.from_arrays([[3, 0], [0, 3], [1, 1]], np.zeros((3, 2), int))
    with pytest.raises(fg.TooLargeError, match="too many to test"):
        fg.dominated_strategies(game, weak=True, mixed=True)
    assert fg.solve(game, undominated=True).reason == "size limit reached"
