from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import finitegame as fg


@given(st.lists(st.integers(-3, 40), min_size=1).filter(lambda xs: max(xs) > 0), st.integers(1, 8))
def test_levels_share_out_the_hours_and_the_energy(values, count):
    series = fg.DemandSeries(tuple(map(Fraction, values)), (Fraction(1, 4),) * len(values))
    bought, levels = [x for x in values if x > 0], series.levels(count)
    assert len(levels) == min(count, len(set(bought)))
    assert all(a.highest < b.lowest for a, b in pairwise(levels))
    for level in levels:
        own = [x for x in bought if level.lowest <= x <= level.highest]
        assert (4 * level.hours, 4 * level.energy) == (len(own), sum(own))
        assert level.demand == pytest.approx(sum(own) / len(own), rel=5e-5)
    assert sum(level.hours for level in levels) + series.idle_hours == series.hours
    assert sum(one.probability for one in series.scenarios(count)) == 1


def test_a_rare_peak_gets_a_level_of_its_own():
    levels = fg.read_demand([100, 101, 102, 103] * 50 + [150]).levels(2)
    assert [(level.demand, level.hours) for level in levels] == [(101.5, 200), (150, 1)]


@pytest.mark.parametrize("count", [0, 2.5, True, "3", 10_001])
def test_a_bad_number_of_levels(count):
    with pytest.raises(fg.InputError, match="`levels=`"):
        fg.read_demand([1, 2]).levels(count)
