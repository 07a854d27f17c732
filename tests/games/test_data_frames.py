from fractions import Fraction

import pytest

import finitegame as fg

pd = pytest.importorskip("pandas")

ROW = pd.DataFrame([[3, 0, 1], [5, 0.1, 2]], index=["low", "high"], columns=[10, 20, 30])


def test_a_data_frame_gives_its_labels_to_the_game_and_its_equilibria():
    game = fg.Game.from_arrays(ROW, -ROW)
    assert game.strategies == (("low", "high"), ("10", "20", "30"))
    (only,) = fg.solve(game).equilibria
    assert [dict(own) for own in only.strategies] == [{"high": 1}, {"20": 1}]
    assert only.payoffs[0] == Fraction(1, 10)


def test_labels_that_are_given_take_precedence():
    game = fg.Game.from_arrays(ROW, ROW.to_numpy(), strategies=["ab", "xyz"])
    assert game.strategies == (("a", "b"), ("x", "y", "z"))


def test_frames_in_different_orders_are_refused():
    with pytest.raises(fg.InputError, match="differ in their index or columns"):
        fg.Game.from_arrays(ROW, ROW.iloc[::-1])


def test_a_single_matrix_is_told_how_to_make_a_game():
    with pytest.raises(fg.InputError, match=r"\(A, -A\) for a zero-sum .* \(A, A.T\) for a symm"):
        fg.Game.from_arrays(ROW)
