"""Exact numbers that no float can hold."""

import sys
from fractions import Fraction
from math import inf

import pytest
from matplotlib.figure import Figure

import finitegame as fg
from finitegame.games.numbers import change, nearest_float, percent
from finitegame.reports import frames

HUGE = Fraction(10**320)


def duopoly(unit):
    producers = [fg.Producer("Hydro", 3, 0), fg.Producer("Gas", 3, unit)]
    return fg.Market(producers, 4, fg.Grid(6 * unit, step=unit))


def test_shares_are_written_with_an_exponent():
    assert (percent(HUGE), change(-HUGE), change(HUGE / 3)) == (
        "1e+322%",
        "-1e+322%",
        "~+3.33333e+321%",
    )
    assert percent(1 / HUGE) == "<1%"


def test_a_bound_in_floats_stays_a_bound():
    assert nearest_float(fg.Enclosure(HUGE, 2 * HUGE)) == inf
    assert frames._float(HUGE, frames.ROUND_FLOOR) == sys.float_info.max
    assert frames._float(HUGE, frames.ROUND_CEILING) == inf
    assert frames._float(HUGE**-2, frames.ROUND_CEILING) > 0


@pytest.mark.parametrize(
    ("unit", "price"), [(HUGE, inf), (1 / HUGE / 10**10, 0)], ids=["huge", "tiny"]
)
def test_a_data_frame_holds_the_nearest_float(unit, price):
    market = duopoly(unit)
    assert list(fg.solve(market, "pay-as-bid").to_frame()["price"]) == [price]
    assert list(fg.bounds(market).to_frame()["high"]) == [price] * 2
    assert (
        list(fg.sweep(market, "demand", [4], workers=1).to_frame()["found_dearest"]) == [price] * 2
    )


def test_a_picture_is_refused_in_words():
    with pytest.raises(fg.InputError, match="cannot be drawn"):
        fg.plot_merit_order(duopoly(HUGE), Figure().add_subplot())


def test_a_series_keeps_its_order():
    values = [2 * HUGE, 3, HUGE]
    assert [level.demand for level in fg.read_demand(values).levels(3)] == sorted(values)
