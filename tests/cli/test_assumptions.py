"""Contracts and the fringe from the command, and what the screen says of them."""

import tomllib
from fractions import Fraction

import pytest

FLEET = ["example:fleet", "--demand", 600, "--max-bid", 80, "--step", 10, "--blocks", 1]
WITH_FRINGE = [*FLEET, "--fringe-below", 100]


@pytest.fixture(autouse=True)
def narrow_screen(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def test_the_answer_its_range_and_its_assumptions_are_in_ten_lines(run):
    options = "--fringe-bids", "cost", "--method", "merit-order", "--sold-ahead", "0.1"
    first = " ".join(
        " ".join(run("compare", *WITH_FRINGE, *options).stdout.splitlines()[:10]).split()
    )
    for words in ("safer", "All equilibria, proven", "makes pay-as-bid look cheaper", "sold ahead"):
        assert words in first


def test_import_writes_the_fringes_bids_and_the_contracts(run, tmp_path):
    shares = "--sold-ahead", "Northwind=25%", "--sold-ahead", "0.5"
    run("import", *WITH_FRINGE, *shares, "--merge", "Northwind+Southgrid", "-o", "fleet.toml")
    written = tomllib.loads((tmp_path / "fleet.toml").read_text("utf-8"))
    assert written["auction"]["fringe_bids"] == "anticipate"
    assert [one["sold_ahead"] for one in written["producer"]] == [400 / 4 + 180 / 2]


def test_a_comparison_keeps_rounding_apart_and_bills_all_demand(ask):
    answer = ask("compare", *FLEET, "--largest", 2, "--sold-ahead", "Northwind=0.1")
    assert (answer["competitive_price"], answer["at_cost_price"]) == ("25", "30")
    assert answer["sold_ahead_to_end_pivotality"] == {"Northwind": "150", "Southgrid": "150"}
    clear, bid = answer["rules"].values()
    assert clear["worst"]["at_cap"] and not bid["worst"]["at_cap"]
    assert clear["fringe_gain"] is None and Fraction(bid["fringe_gain"]) >= 0
    assert Fraction(bid["found"][0]["bill"]) == 600 * Fraction(bid["found"][0]["price"])


def test_a_difference_of_less_than_a_step_is_named(run):
    screen = " ".join(run("compare", "example:duopoly", "--demand", "5").stdout.split())
    assert "differ by less than one step of 1" in screen


def test_a_sweep_takes_the_share_of_each_values_output(ask):
    options = "--sold-ahead", "0.5", "--rule", "pay-as-bid"
    rows = ask("sweep", "example:duopoly", "--vary", "demand", "--values", "1,5", *options)["rows"]
    for row in rows:
        alone = ask("solve", "example:duopoly", "--demand", row["value"], *options)
        assert row["dearest"] == alone["prices"][-1]


def test_a_sweep_of_sales_ahead_ends_pivotality(ask):
    rows = ask("sweep", "example:duopoly", "--vary", "sold-ahead", "--values", "0,1")["rows"]
    assert [row["dearest"] for row in rows[:2]] == ["6", "63/16"] and rows[2]["status"] == "failed"
    options = "--vary", "sold-ahead", "--values", "0.9", "--producer", "Hydro", "--no-below-cost"
    rows = ask("sweep", "example:duopoly", *options, "--demand", "3.5", "--sold-ahead", "1")["rows"]
    assert all(Fraction(row["dearest"]) <= 2 for row in rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--sold-ahead", "0.2", "--sold-ahead", "0.3"], "twice for all firms"),
        (["--sold-ahead", "Hidro=0.2"], "did you mean 'Hydro'"),
        (["--sold-ahead", "much"], "must be a finite number"),
        (["--fringe-bids", "truthful"], "choose from cost, anticipate"),
        (["--lump-blocks", "0"], "--lump-blocks must be"),
    ],
)
def test_bad_options(run, options, message):
    assert message in run("bounds", "example:duopoly", *options, status=2).stderr
