"""Games from the literature, with payoffs typed in. docs/bibliography.md has each source."""

from fractions import Fraction as F

import numpy as np

import finitegame as fg


def three_players(*tables):
    """A game as papers print it: for each strategy of the third player, a table of triples."""
    return fg.Game.from_arrays(*np.transpose(tables, (3, 1, 2, 0)))


def vectors(one):
    return tuple(
        tuple(own.get(label, 0) for label in labels)
        for own, labels in zip(one.strategies, one.game.strategies, strict=True)
    )


def all_of(game):
    solution = fg.solve(game, time_limit=None)
    assert solution.complete and solution.count == len(solution.equilibria)
    return {vectors(one) for one in solution.equilibria}


def test_the_card_game_of_oneill_1987_has_one_equilibrium():
    wins = np.array([[1, -1, -1, -1], [-1, -1, 1, 1], [-1, 1, -1, 1], [-1, 1, 1, -1]])
    joker_first = (F(2, 5), F(1, 5), F(1, 5), F(1, 5))
    assert all_of(fg.Game.from_arrays(wins, -wins)) == {(joker_first, joker_first)}


def test_figure_2_of_shapley_1974_has_three_equilibria():
    game = fg.Game.from_arrays([[2, 2, 0], [0, 3, 0], [3, 0, 1]], [[3, 0, 2], [0, 3, 2], [0, 0, 1]])
    assert all_of(game) == {
        ((0, 0, 1), (0, 0, 1)),
        ((0, 1, 0), (0, 1, 0)),
        ((0, F(1, 2), F(1, 2)), (0, F(1, 4), F(3, 4))),
    }


def test_the_six_by_six_game_of_von_stengel_1999_has_75_equilibria():
    first = [
        [9504, -660, 19976, -20526, 1776, -8976],
        [-111771, 31680, -130944, 168124, -8514, 52764],
        [397584, -113850, 451176, -586476, 29216, -178761],
        [171204, -45936, 208626, -263076, 14124, -84436],
        [1303104, -453420, 1227336, -1718376, 72336, -461736],
        [737154, -227040, 774576, -1039236, 48081, -300036],
    ]
    second = [
        [72336, 48081, 29216, 14124, 1776, -8514],
        [-461736, -300036, -178761, -84436, -8976, 52764],
        [1227336, 774576, 451176, 208626, 19976, -130944],
        [-1718376, -1039236, -586476, -263076, -20526, 168124],
        [1303104, 737154, 397584, 171204, 9504, -111771],
        [-453420, -227040, -113850, -45936, -660, 31680],
    ]
    assert len(all_of(fg.Game.from_arrays(first, second))) == 75


def test_the_game_of_mckelvey_and_mclennan_1997_has_nine_equilibria_and_two_mix_fully():
    found = all_of(
        three_players(
            [[(9, 8, 12), (0, 0, 0)], [(0, 0, 0), (9, 8, 2)]],
            [[(0, 0, 0), (3, 4, 6)], [(3, 4, 6), (0, 0, 0)]],
        )
    )
    assert len(found) == 9
    assert {tuple(own[0] for own in one) for one in found if all(map(all, one))} == {
        (F(1, 2), F(2, 5), F(1, 4)),
        (F(2, 5), F(1, 2), F(1, 3)),
    }


def test_the_only_equilibrium_in_section_4_of_nau_et_al_2004_is_irrational():
    game = three_players(
        [[(3, 0, 2), (0, 2, 0)], [(0, 1, 0), (1, 0, 0)]],
        [[(1, 0, 0), (0, 1, 0)], [(0, 3, 0), (2, 0, 3)]],
    )
    ((_, (left, _), _),) = all_of(game)
    # The second player goes left with probability (sqrt(601) - 13) / 24.
    assert (24 * left.lower + 13) ** 2 < 601 < (24 * left.upper + 13) ** 2
    assert left.upper - left.lower < F(1, 10**20)


def test_section_5_of_nau_et_al_2004_has_a_curve_of_fully_mixed_equilibria():
    game = three_players(
        [[(0, 0, 2), (0, 3, 0)], [(3, 0, 0), (0, 0, 0)]],
        [[(1, 1, 0), (0, 0, 0)], [(0, 0, 0), (0, 0, 3)]],
    )
    solution = fg.solve(game)
    assert any(all(map(all, vectors(continuum.member))) for continuum in solution.continua)
    assert not solution.complete
    assert fg.solve(game, pure=True).count == 3
