from fractions import Fraction as F

import pytest

from finitegame.errors import InputError
from finitegame.markets.model import Block, Demand, Grid, Market, Producer
from finitegame.markets.variation import variation

MARKET = Market(
    [Producer("A", blocks=[Block(1, 0), Block(3, 2)]), Producer("B", 5, 1)],
    [Demand.fixed(2, "1/2"), Demand.fixed(6, "1/2")],
    Grid(6),
)


def test_a_limit_is_the_grids_unless_producers_are_named():
    assert variation(MARKET, "Cap").at(F(4)).bids == Grid(4)
    assert variation(MARKET, "tick").at(F(2)).bids == Grid(6, 0, 2)
    own = variation(MARKET, "floor", "B").at(F(4))
    assert (own.bids, [one.floor for one in own.producers]) == (Grid(6), [None, 4])


def test_scenarios_and_blocks_are_scaled_alike():
    assert [one.intercept for one in variation(MARKET, "demand").at(F(6)).demand] == [3, 9]
    capacity = variation(MARKET, "capacity", ["A"])
    assert capacity.at(F(8)).producers[0].blocks == (Block(2, 0), Block(6, 2))
    assert capacity.at(F(0)).producers == MARKET.producers[1:]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("market.toml", "cap"), "read_market"),
        ((MARKET, "caps"), "did you mean 'cap'"),
        ((MARKET, "cap", "C"), "there is no producer 'C'"),
        ((MARKET, "cap", 0), "a list of names"),
        ((MARKET, "demand", "A"), "name no producer"),
        ((MARKET, "capacity"), "`producers=`"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        variation(*arguments)
