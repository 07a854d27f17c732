from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finitegame.cli.source import Source
from finitegame.errors import InputError
from finitegame.markets.model import Block, Grid, Market, Producer

BLOCKS = st.lists(st.builds(Block, st.integers(1, 40), st.integers(0, 5)), min_size=1, max_size=6)


def supply(blocks, price):
    return sum(block.capacity for block in blocks if block.cost <= price)


@given(BLOCKS, BLOCKS, st.sampled_from([Fraction(3, 2), 1, 10, 25]))
def test_supply_curves_move_by_at_most_half_a_unit(own, fringe, unit):
    own.sort(key=lambda block: block.cost)
    market = Market([Producer("A", blocks=own, cap=4)], 5, Grid(5), fringe=fringe)
    rounded = market.round_capacities(unit)
    (firm,) = rounded.producers
    assert all(block.capacity % unit == 0 for _, block in rounded.offers())
    assert rounded.round_capacities(unit) == rounded
    assert firm.cap == 4
    for price in range(6):
        assert 2 * abs(supply(rounded.fringe, price) - supply(fringe, price)) <= unit
        if 2 * market.producers[0].capacity >= unit:
            assert 2 * abs(supply(firm.blocks, price) - supply(own, price)) <= unit
        else:
            assert firm.capacity == unit


def test_the_notes_say_what_changed():
    notes = []
    Source("example:fleet", demand="600", max_bid="80", round_capacities="200").market(notes)
    assert notes[-2:] == [
        "Capacities rounded to multiples of 200 MW, 850 -> 1,200 in all: Northwind 400 -> 400 "
        "(keeps 1 of 2 blocks), Southgrid 400 -> 400 (keeps 2 of 3 blocks), Elm Farm 30 -> 200, "
        "Fir Paper 20 -> 200.",
        "Raised to 200 MW, since they would round to nothing: Elm Farm, Fir Paper.",
    ]


def test_the_unit_must_be_positive():
    with pytest.raises(InputError, match="--round-capacities must be positive"):
        Source("example:duopoly", round_capacities="0").market()
