import shutil
import subprocess
from fractions import Fraction as F
from itertools import combinations, product

import numpy as np
import pytest
from helpers import duopoly, profiles, tied_games
from hypothesis import assume, given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.games.check import Checker
from finitegame.games.mixture import Mixture
from finitegame.runtime.budget import Budget
from finitegame.solvers import polytope, vertex_enumeration
from finitegame.solvers.int100 import Wide, can_eliminate, eliminate
from finitegame.solvers.lemke_howson import lemke_howson
from finitegame.solvers.linear import solve_exactly

needs_lrs = pytest.mark.skipif(not shutil.which("lrsnash"), reason="lrsnash is not installed")


def lrsnash(game, folder):
    tables = ["\n".join(" ".join(map(str, row)) for row in game.payoffs(i)) for i in (0, 1)]
    (folder / "game").write_text("{} {}\n\n{}\n\n{}\n".format(*game.shape, *tables))
    lines = subprocess.check_output(["lrsnash", folder / "game"], text=True).splitlines()
    found, columns = set(), []
    for player, *numbers in (line.split() for line in lines if line[:2] in ("1 ", "2 ")):
        mixture = Mixture.of(dict(enumerate(map(F, numbers[:-1]))))
        if player == "2":
            columns.append(mixture)
        else:
            found.update((mixture, column) for column in columns)
            columns = []
    return found


@needs_lrs
@given(tied_games(strategies=(2, 6)))
def test_games_with_ties_agree_with_lrsnash(tmp_path_factory, game):
    assert profiles(fg.solve(game)) == lrsnash(game, tmp_path_factory.getbasetemp())


def gambit(game):
    pygambit = pytest.importorskip("pygambit")
    theirs = fg.to_gambit(game)
    return {
        tuple(
            Mixture.of({k: F(str(one[s])) for k, s in enumerate(player.strategies)})
            for player in theirs.players
        )
        for one in pygambit.nash.enummixed_solve(theirs, rational=True).equilibria
    }


@given(tied_games(strategies=(1, 4)))
def test_games_with_ties_agree_with_gambit(game):
    assert profiles(fg.solve(game)) == gambit(game)


def vertices(replies):
    """Each vertex of a best-reply polytope, from every square system in turn."""
    for size in range(1, 5):
        for rows, played in product(combinations(range(4), size), repeat=2):
            weights = solve_exactly(replies[np.ix_(rows, played)] + 1, [1] * size)
            if weights and min(weights) > 0:
                yield (
                    Mixture.of({s: w / sum(weights) for s, w in zip(played, weights, strict=True)}),
                    rows,
                )


@given(st.integers(0, 2**32), st.sampled_from([9, 14, 20, 24, 27, 31, 40, 54, 62, 70, 99, 200]))
def test_near_ties_in_payoffs_of_every_size_agree_with_brute_force(seed, bits):
    # The peers are no oracles here: with such payoffs they miss or invent equilibria.
    coarse, fine = np.random.default_rng(seed).integers(0, 3, (2, 2, 4, 4)).astype(object)
    first, second = coarse * (2**bits + 1) + fine
    game, sides = fg.Game.from_arrays(first, second), []
    for replies in (second.T, first):
        earned = {
            (x, rows): replies[:, x.support] @ np.array(x.low, object)
            for x, rows in vertices(replies)
        }
        sides.append({x for (x, rows), row in earned.items() if row[rows[0]] == row.max()})
    assert profiles(fg.solve(game)) == set(filter(Checker(game).accepts, product(*sides)))


@given(tied_games())
def test_nash_subsets_are_maximal_and_cover_all_equilibria(game):
    def key(strategy):
        return frozenset(strategy.items())

    solution = fg.solve(game)
    pairs = {tuple(map(key, one.strategies)) for one in solution.equilibria}
    covered = set()
    for subset in fg.nash_subsets(solution):
        rows, columns = ({key(strategy) for strategy in side} for side in subset)
        assert rows == {x for x, _ in pairs if all((x, y) in pairs for y in columns)}
        assert columns == {y for _, y in pairs if all((x, y) in pairs for x in rows)}
        covered.update(product(rows, columns))
    assert covered == pairs


@given(tied_games())
def test_lemke_howson_ends_at_an_equilibrium(game):
    profile = lemke_howson(game, [range(size) for size in game.shape], Budget())
    assert Checker(game).accepts(profile)


@given(tied_games(strategies=(2, 6), payoffs=(0, 6)))
def test_pruning_what_is_never_played_loses_nothing(game):
    expected = profiles(fg.solve(game))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vertex_enumeration, "_WORTH_PRUNING", 0)
        assert profiles(fg.solve(game)) == expected


def test_the_worked_market():
    clear = fg.solve(duopoly(), "pay-as-clear")
    assert (clear.count, clear.components, clear.prices) == (99, 1, (F(36, 11), 6))
    (only,) = fg.solve(duopoly(), "pay-as-bid").equilibria
    assert only.price == F(63, 16)
    assert only.strategies == (
        {"3": F(1, 4), "4": F(5, 12), "5": F(5, 24), "6": F(1, 8)},
        {"3": F(3, 8), "4": F(9, 40), "5": F(3, 20), "6": F(1, 4)},
    )


def test_components_of_a_coordination_game():
    solution = fg.solve(fg.Game.from_arrays(np.eye(3), np.eye(3)))
    assert (solution.count, solution.components) == (7, 7)


def test_more_labels_than_a_machine_word_has_bits():
    wide = np.array([[k, 70 - k] for k in range(70)]) ** 2
    game = fg.Game.from_arrays(-wide, wide)
    assert {one.payoffs for one in fg.solve(game).equilibria} == {(-1225, 1225)}


def test_a_search_past_its_size_limit_says_so_and_keeps_what_it_found(monkeypatch):
    monkeypatch.setattr(polytope, "MAX_BYTES", 5000)
    solution = fg.solve(duopoly(9), "pay-as-clear")
    assert (solution.reason, solution.components) == ("size limit reached", None)
    assert profiles(fg.solve(duopoly(9), "pay-as-clear", pure=True)) <= profiles(solution)
    with pytest.raises(fg.InputError, match="complete"):
        next(fg.nash_subsets(solution))


@given(st.lists(st.integers(-(2**33), 2**33), min_size=9, max_size=9), st.integers(0, 40))
def test_wide_elimination_is_exact_wherever_it_is_allowed(entries, twos):
    # Sylvester's identity makes the quotient whole: it is the determinant of a 3 x 3 matrix.
    (d, e, f), (g, h, i), (j, k, m) = np.array(entries, dtype=object).reshape(3, 3)
    d = (abs(d) >> twos | 1) << twos
    a, p, b, c = d * m - f * j, d * h - e * g, d * k - e * j, d * i - f * g
    wide = [Wide.of(np.array([x], dtype=object)) for x in (a, p, b, c, d)]
    assume(can_eliminate(np.array([float(max(abs(a * p), abs(b * c)))]), wide[-1]))
    result, expected = eliminate(*wide, small=False), (a * p - b * c) // d
    assert result.integers()[0] == expected
    assert abs(int(result.top[0]) - expected) <= abs(expected) >> 52


def test_equal_replies_cost_no_bases_of_their_own(monkeypatch):
    """Under pay-as-clear all bids below the rival's lowest pay the same."""
    pivots, pivot = [], polytope.Tableaux.pivot
    monkeypatch.setattr(
        polytope.Tableaux, "pivot", lambda own, *at: pivots.append(len(at[0])) or pivot(own, *at)
    )
    solution = fg.solve(duopoly(11), "pay-as-clear")
    assert solution.complete and solution.count < sum(pivots) < 1.1 * solution.count
