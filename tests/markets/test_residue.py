"""What the market says about numbers that come from floats."""

import warnings

import pytest

from finitegame.cli.source import Source
from finitegame.errors import InputError
from finitegame.markets.model import Grid, Market, Producer


def market(demand, *capacities):
    firms = [Producer(f"P{k}", size, k) for k, size in enumerate(capacities)]
    return Market(firms, demand, Grid(50))


@pytest.mark.parametrize(
    ("demand", "capacities"),
    [
        (0.1 + 0.2, (0.1, 0.2, 1)),
        (0.1 + 0.2, (1, 0.3)),
        (0.8, (0.1 + 0.7, 1)),
        (2.0**30 + 1e-6, [2**k for k in range(30)] + [1, 7]),
    ],
)
def test_a_residue_that_calls_on_another_plant(demand, capacities):
    with pytest.warns(UserWarning, match="rounding residue"):
        market(demand, *capacities)


@pytest.mark.parametrize("demand", [0.3, 0.3001, 0.1 + 0.7, 1 / 3, 0.7 - 0.4])
def test_other_demands_pass_quietly(demand):
    with warnings.catch_warnings(record=True, action="always") as caught:
        market(demand, 0.1, 0.2, 1)
    assert not caught


def test_the_command_notes_it_once(capsys):
    Source("example:duopoly", demand="3.0000000000000004").market()
    assert capsys.readouterr().err.count("Demand 3.0000000000000004 exceeds 3,") == 1


def test_a_typed_decimal_is_shown_as_one():
    with pytest.raises(InputError, match=r"bids.max 29.088000000000005 .* use 29 or 29.5,"):
        Grid(29.088000000000005, 0, 0.5)
