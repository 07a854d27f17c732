"""Tables with several columns by the hour, as a study reads them."""

from fractions import Fraction

import pytest

from finitegame.errors import InputError
from finitegame.formats.demand.hours import read_hours
from finitegame.formats.demand.options import DemandOptions

ROLES = {"load": "demand", "gas": "fuel_price", "price": "cost"}


@pytest.fixture
def table(tmp_path, monkeypatch):
    """The name of a file with this header, and a row for each `TIME,FIGURES` of one day."""
    monkeypatch.chdir(tmp_path)

    def table(name, header, *rows):
        (tmp_path / name).write_text("\n".join([header, *(f"2030-01-01 {row}" for row in rows)]))
        return name

    return table


def test_columns_come_in_standard_units_and_in_the_order_of_time(table):
    header = "time,load (GWh),gas (EUR/GJ),price (ct/kWh),wind"
    hours = read_hours(table("h.csv", header, "00:30,2,5,,1", "00:00,1,10,-3,1"), ROLES)
    assert [column.values for column in hours.columns.values()] == [
        [2000, 4000],
        [36, 18],
        [-30, None],
    ]
    assert (hours.rows, hours.durations) == ([3, 2], [Fraction(1, 2)] * 2)
    assert "Did not use 'wind'" in hours.notes[0]
    with pytest.raises(InputError, match=r"h.csv: row 2, column 'price.*00:30\): there is no"):
        hours.complete("price")


def test_a_price_per_tonne_of_fuel_is_refused(table):
    with pytest.raises(InputError, match=r"h.csv: cannot convert the unit of column 'gas \(USD"):
        read_hours(table("h.csv", "time,gas (USD/t)", "00:00,1", "01:00,2"), {"gas": "fuel_price"})


def test_a_header_of_availability_is_a_name(table):
    name = table("a.csv", "time,KW Nord,Dam (GW),Sun (%)", "00:00,5,1,50", "01:00,6,2,0")
    columns = read_hours(name, "availability").columns
    assert {name: column.values for name, column in columns.items()} == {
        "KW Nord": [5, 6],
        "Dam": [1000, 2000],
        "Sun": [0.5, 0],
    }


def test_weights_do_not_bear_on_the_matching(table):
    name = table("h.csv", "time,load,days", "00:00,7,24", "01:00,8,0", "02:00,9,48")
    hours = read_hours(name, {"load": "demand"}, DemandOptions(weight="days"))
    other = read_hours(table("a.csv", "time,H", "00:00,1", "01:00,0.5", "02:00,0"), "availability")
    assert (hours.durations, other.aligned(hours).columns["H"].values) == ([24, 48], [1, 0])


def test_tables_are_matched_by_their_times(table):
    hours = read_hours(table("h.csv", "time,load", "01:00,7", "02:00,8"), {"load": "demand"})

    def matched(*rows):
        return read_hours(table("a.csv", "time,Dam", *rows), "availability").aligned(hours)

    found = matched("02:00,3", "01:00,2", "00:00,1")
    assert found.columns["Dam"].values == [2, 3] and "Did not use 1 rows" in found.notes[-1]
    with pytest.raises(InputError, match=r"a.csv has no row for 2030-01-01 02:00.* row 3 of h.csv"):
        matched("00:00,1", "01:00,2")
    with pytest.raises(InputError, match="lasts 30 minutes"):
        matched("01:00,1", "01:30,2", "02:00,2")
