"""The screen works in floats, and must agree with each hour's market in fractions."""

import pytest
from studies import random_study, written

from finitegame.formats.study.file import read_study
from finitegame.markets.at_cost import AtCost
from finitegame.markets.concentration import pivotal
from finitegame.sweeps.studies import screen
from finitegame.sweeps.studies.screen import screened


@pytest.mark.parametrize("seed", range(25))
def test_it_agrees_with_every_hours_market(seed, monkeypatch):
    monkeypatch.setattr(screen, "_CELLS_AT_ONCE", 100)
    study = read_study(random_study(seed))
    found = screened(study)
    for k, case in enumerate(study.cases):
        for row in range(len(study.times)):
            hour = study.hour(row)
            market, supply = case.market(hour), sum(b.capacity for _, b in case.offers(hour))
            assert found.short[k, row] == (supply < hour.demand)
            assert found.pivotal[k, row] == bool(market and pivotal(market))
            if market:
                assert found.competitive[k][row] == AtCost(market).price


def test_four_hours_by_hand(tmp_path):
    found = screened(read_study(written(tmp_path)))
    assert found.competitive[0] == [0, 2, 4, 4]
    assert found.pivotal.tolist() == [[False, False, True, True], [True] * 4]
    assert found.supply_index[0] == pytest.approx([7 / 4, 1, 8 / 9, 6 / 11])
    assert found.reach[0] == pytest.approx([2, 4, 6, 6])


def test_a_difference_that_floats_cannot_see_decides(tmp_path):
    edit = "hours.csv", "01:00,7,", "01:00,7.00000000000000000001,"
    with pytest.warns(UserWarning):
        found = screened(read_study(written(tmp_path, edit)))
    assert found.pivotal[0, 1]
