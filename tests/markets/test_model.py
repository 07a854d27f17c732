"""The model refuses at its door what it would otherwise misread."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from helpers import duopoly

import finitegame as fg


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ((4, 0, -1), "probability .* must be positive"),
        ((4, -1, 1), "slope must not be negative"),
        ((0, 0, 1), "quantity must be positive"),
        (("four", 1, 1), "intercept must be a finite number"),
    ],
)
def test_a_bare_demand_is_checked(figures, message):
    with pytest.raises(fg.InputError, match=message):
        fg.Demand(*figures)


def test_a_bare_demand_is_made_exact():
    assert fg.Demand(0.1, 0, "1/5") == fg.Demand.fixed(Fraction(1, 10), Fraction(1, 5))
    assert type(fg.Demand(np.int64(3), 1, 1).intercept.numerator) is int


@pytest.mark.parametrize("given", ["no", "False", "", 2, [], 0.5])
def test_a_switch_must_be_true_or_false(given):
    with pytest.raises(fg.InputError, match="below_cost must be True or False"):
        duopoly(below_cost=given)


def test_a_switch_may_come_from_numpy_or_be_a_bit():
    assert [duopoly(below_cost=given).below_cost for given in (np.False_, 1)] == [False, True]


@pytest.mark.parametrize("changes", [{"name": 3}, {"ties": ["priority"]}])
def test_text_must_be_text(changes):
    with pytest.raises(fg.InputError):
        replace(duopoly(), **changes)


def test_blocks_must_be_blocks():
    with pytest.raises(fg.InputError, match="blocks of 'A'"):
        fg.Producer("A", blocks=[(1, 0)])
