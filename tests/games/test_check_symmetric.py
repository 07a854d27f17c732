"""The check that an equilibrium is symmetric, and that a box holds a symmetric one."""

import pickle

import numpy as np
import pytest

import finitegame as fg
from finitegame.games.check import Checker
from finitegame.games.check_enclosure import on_diagonal
from finitegame.games.mixture import Mixture, pure_profile

FLAT = fg.Game.from_arrays(*np.zeros((2, 2, 2), int))


def between(low, high):
    return Mixture((0, 1), (low, 1000 - high), (high, 1000 - low), 1000)


def volunteers(*thresholds):
    """Playing the first strategy pays 1 if both rivals do; the second pays a threshold."""
    first = np.indices((2, 2, 2)) == 0
    return fg.Game.from_arrays(
        *(np.where(first[i], 100 * first.all(axis=0), own) for i, own in enumerate(thresholds))
    )


def test_an_equilibrium_in_which_the_players_differ_is_rejected():
    checker = pickle.loads(pickle.dumps(Checker(FLAT, symmetric=True)))
    assert checker.accepts(pure_profile((1, 1))) and Checker(FLAT).accepts(pure_profile((0, 1)))
    for profile in (pure_profile((0, 1)), (between(100, 200), between(100, 201))):
        with pytest.raises(fg.CheckError, match="not all have the same strategy"):
            checker.prove(profile)


def test_a_box_holds_the_root_of_a_square_only_if_it_reaches_it():
    checker = Checker(volunteers(50, 50, 50), symmetric=True)
    assert checker.prove((between(707, 708),) * 3).dimension == 0
    assert not any(checker.accepts((between(low, low + 1),) * 3) for low in (706, 708))


def test_a_box_with_an_equilibrium_but_no_symmetric_one_is_rejected():
    game, profile = volunteers(50, 50, 51), (between(680, 740),) * 3
    assert Checker(game).accepts(profile)
    with pytest.raises(fg.CheckError, match="could not be proven"):
        Checker(game, symmetric=True).prove(profile)


def test_a_symmetric_continuum_has_the_variables_of_one_player():
    profile = (between(100, 200),) * 2
    assert [Checker(FLAT, symmetric=s).prove(profile).dimension for s in (False, True)] == [2, 1]


def test_equal_products_are_summed_on_the_diagonal():
    rows = np.arange(1, 10, dtype=object)[None]
    assert on_diagonal(rows, (3, 3)).tolist() == [[1, 2 + 4, 3 + 7, 0, 5, 6 + 8, 0, 0, 9]]
