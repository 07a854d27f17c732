"""Numbers become exact at the door, and print and read back at any length."""

import doctest
from fractions import Fraction

import numpy as np
import pytest

import finitegame as fg
from finitegame.games import numbers
from finitegame.games.numbers import Enclosure, exact, fraction_text, read_number

LONG = Fraction(7**6000, 3**11000)


def is_plain(number):
    return type(number.numerator) is int and type(number.denominator) is int


def test_the_examples_run():
    assert doctest.testmod(numbers).failed == 0


def test_numpy_integers_are_taken_out_of_a_fraction():
    number = Fraction(np.int64(1), np.int64(5 * 10**9))
    assert not is_plain(number)
    enclosure = Enclosure(number, number)
    for door in (exact(number), read_number(number), enclosure.lower, enclosure.upper):
        assert door == Fraction(1, 5 * 10**9) and is_plain(door)


def test_numpy_integers_cannot_overflow_a_payoff():
    large, small = Fraction(np.int64(2 * 10**9)), Fraction(np.int64(1), np.int64(5 * 10**9))
    game = fg.Game.from_arrays([[large], [small]], [[0], [0]])
    assert fg.check_equilibrium(game, [{"1": 1}, {"1": 1}]).payoffs[0] == 2 * 10**9
    with pytest.raises(fg.CheckError):
        fg.check_equilibrium(game, [{"2": 1}, {"1": 1}])


@pytest.mark.parametrize("ends", [(0.9, -0.5), (None, 1), (0, float("nan")), ("1/0", 2)])
def test_a_malformed_enclosure_is_refused(ends):
    with pytest.raises(fg.InputError):
        Enclosure(*ends)
    with pytest.raises(fg.InputError, match="a chance"):
        read_number(dict(zip(("lower", "upper"), ends, strict=True)), "a chance")


@pytest.mark.parametrize("number", [LONG, -LONG, 1 / LONG, Fraction(7**6000), Fraction(7**6000, 2)])
def test_long_numbers_print_and_read_back(number):
    assert read_number(fraction_text(number)) == number
    pair = {"lower": fraction_text(number), "upper": fraction_text(number + 1)}
    enclosure = read_number(pair)
    assert enclosure == Enclosure(number, number + 1)
    for text in (repr(enclosure), str(enclosure), numbers.show(number), numbers.rounded(number)):
        assert any(character.isdigit() for character in text)


def test_an_enclosure_of_long_fractions_prints_briefly():
    third = Fraction(1, 3)
    assert repr(Enclosure(third, third + LONG)) == "<Enclosure ~0.333333>"


def test_files_and_exponents_stay_limited():
    with pytest.raises(fg.InputError, match="digits"):
        exact(fraction_text(LONG))
    with pytest.raises(fg.InputError, match="digits"):
        read_number("1e999999999")
