"""--series, as a year for `sweep` and as scenarios for every command."""

from fractions import Fraction

import pytest

import finitegame as fg

YEAR = ("sweep", "example:duopoly", "--series", "load.csv")


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "load.csv").write_text(
        "hour;Load (kW);Wind (kW)\n1;3000;0\n2;4000;0\n3;4000;1000\n"
    )
    (tmp_path / "fleet.csv").write_text("name,capacity,cost\nA,3,0\nB,3,1\n")


def test_a_year_in_worker_processes(ask, tmp_path):
    answer = ask(*YEAR, "--workers", 2, "--plot", "year.svg")
    assert [(one["demand"], one["hours"]) for one in answer["levels"]] == [("3", "1"), ("4", "2")]
    dearest = answer["year"]["rules"]["pay-as-bid"]["dearest"]
    paid = 3 * 2 + 8 * Fraction(63, 16)
    assert dearest == {"price": str(paid / 11), "payment": str(paid * 8760 / 3)}
    assert "Hours with at least this price" in (tmp_path / "year.svg").read_text()


def test_a_fleet_table_takes_its_scenarios_from_a_series(run, tmp_path):
    words = ("import", "fleet.csv", "--max-bid", 6, "--series", "load.csv", "-o", "a.toml")
    done = run(*words, "--series-subtract", "wind", "--series-peak", 8)
    assert "exceeds the capacity of 6 MW in 1 of 3 hours" in done.stderr
    assert "bid before they know the demand" in done.stderr
    scenarios = (fg.Demand.fixed(6, "2/3"), fg.Demand.fixed(8, "1/3"))
    assert fg.read_market(tmp_path / "a.toml").demand == scenarios


def test_with_another_variable_a_sweep_uses_the_scenarios(ask):
    answer = ask(*YEAR, "--vary", "cap", "--values", 4, "--pure", "--workers", 1)
    assert answer["year"] is None and answer["rows"][0]["competitive_price"] == "8/11"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((*YEAR, "--demand", 4), "both give the demand"),
        ((*YEAR, "--levels", 0), "--levels must be"),
        ((*YEAR, "--series-column", "kW"), "--series-column kW fits"),
        ((*YEAR, "-o", "load.csv", "--overwrite"), "this is the input file"),
        (("bounds", "example:duopoly", "--series-unit", "GW"), "there is no --series"),
        (("sweep", "example:duopoly"), "say what varies"),
    ],
)
def test_bad_options(run, words, message):
    assert message in run(*words, status=2).stderr
