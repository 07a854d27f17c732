"""The map of price setters, against every profile of a grid that holds all the best prices."""

from fractions import Fraction as F

import pytest
from boom_markets import A, regulated

from finitegame.errors import InputError, TooLargeError
from finitegame.runtime.budget import Budget
from finitegame.theory import boom
from finitegame.theory.boom._census import Census


@pytest.mark.parametrize(
    "limits", [{}, {"caps": 3}, {"caps": (2, None, None)}, {"caps": (None, 3, 2)}, {"floors": 2}]
)
def test_the_map_agrees_with_enumeration(limits):
    found = boom.setter_map(regulated((4, 4, 2), **limits), ["F1", "F2"], steps=5)
    assert found.complete and len(found.points) == 25
    for pair, point in found.points.items():
        census = Census(regulated((*pair, 2), **limits), Budget())
        lowest = census.model.g
        above = [rows for price, rows in census.levels.items() if price > max(lowest, F(1, 2))]
        assert set(point.producers) == {f"F{j + 1}" for rows in above for j in rows.argmax(1)}
        assert (point.otherwise is not None) == (lowest in census.levels)


def test_without_limits_the_setters_are_those_of_equation_7():
    found = boom.setter_map(regulated((5, 5, 3)), steps=20)
    for (first, second), point in found.points.items():
        sizes = {"F1": first, "F2": second, "F3": 3}
        a, largest = 20 - sum(sizes.values()), max(sizes.values())
        if largest > abs(a):
            least = (a**2 + largest**2) / (2 * largest)
            assert point == (tuple(name for name, own in sizes.items() if own >= least), None)
        else:
            assert point == ((), "all capacity sells" if a > 0 else "zero price")


def test_the_axes_follow_the_order_of_the_names():
    found = boom.setter_map(regulated(A), ["F3", "F1"], max_capacity=12, steps=12)
    assert found.points[1, 12].producers == ("F1", "F2")
    assert found.points[12, 1].producers == ("F2", "F3")


def test_stopped_and_refused_maps():
    stopped = boom.setter_map(regulated(A), time_limit=1e-9)
    assert not stopped.complete and "after 0 of 10,000 points" in stopped.reason
    with pytest.raises(TooLargeError, match="lower `steps=`"):
        boom.setter_map(regulated(A), steps=401)
    with pytest.raises(InputError, match="same floor for all"):
        boom.setter_map(regulated(A, floors=(None, 1, 1)))
    for names in ("F1", ["F1", "F1"], ["F1", "F2", "F3"]):
        with pytest.raises(InputError, match="two different producers"):
            boom.setter_map(regulated(A), names)
    with pytest.raises(InputError, match="read_market"):
        boom.setter_map("example:boom")
