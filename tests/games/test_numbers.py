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


@pytest.mark.parametrize(
    ("number", "cell", "sentence"),
    [
        (Fraction(8076), "8,076", "8,076"),
        (Fraction(-2469, 2), "-1,234.5", "-1,234.5"),
        (Fraction(63, 16), "3.9375", "63/16 (3.9375)"),
        (Fraction(126225409, 2937684750), "~0.0429676", "~0.0429676"),
        (Fraction(10**8, 3), "~33,333,333", "~33,333,333"),
        (Fraction(1, 3 * 10**20), "~3.33333e-21", "~3.33333e-21"),
        (Fraction(10**20 + 1), "~1e+20", "~1e+20"),
        (Fraction(0), "0", "0"),
        (Enclosure("2.9999999", "3.0000001"), "~3", "~3"),
        (Enclosure("999.12345", "1000.00001"), "999.123 to 1,000.01", "999.123 to 1,000.01"),
    ],
)
def test_numbers_for_people(number, cell, sentence):
    assert (numbers.rounded(number), numbers.show(number)) == (cell, sentence)


def test_rows_are_told_apart_only_where_they_are_known_to_differ():
    third, hair = Fraction(1, 3), Fraction(1, 10**8)
    assert numbers.told_apart([third, third + hair]) == ["~0.33333333", "~0.33333334"]
    assert numbers.told_apart([third, Enclosure(third - hair, third + hair)]) == ["~0.333333"] * 2
    assert numbers.told_apart([third, third + hair**3, None]) == ["~0.333333", "~0.333333", "-"]
