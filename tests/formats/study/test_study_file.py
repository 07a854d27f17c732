"""The study file says which auction each hour makes, and bad input gets one placed message."""

from fractions import Fraction

import pytest
from studies import written

import finitegame as fg
from finitegame.formats.study.file import read_study


def supply(market):
    firms = {p.name: [(b.capacity, b.cost) for b in p.blocks] for p in market.producers}
    return firms, [(b.capacity, b.cost) for b in market.fringe]


def test_an_hour_has_its_own_availability_prices_and_trade(tmp_path):
    study = read_study(written(tmp_path))
    market = study.cases[0].market(study.hour(2))
    assert market.demand[0].intercept == 9 and study.energy[2] == 8
    firms = {"Alp": [(3, 0), (2, Fraction("2.8"))], "Bay": [(5, 4)]}
    assert supply(market) == (firms, [(2, 0), (1, Fraction("5.6"))])
    assert market.fringe_bids == "anticipate"


def test_plants_are_sold_before_firms_merge_and_a_buyer_plays(tmp_path):
    more = 'transfer = { jet = "New", Mill = "Bay" }\n'
    study = read_study(written(tmp_path, more=more))
    case = study.cases[1]
    firms = {"Alp+Bay": [(4, 0), (5, 2), (1, 6)], "New": [(2, 3)]}
    assert supply(case.market(study.hour(1))) == (firms, [])
    assert case.changes == (
        "Alp sells Jet (2 MW) to the new firm New",
        "Cove sells Mill (1 MW) to Bay",
        "Alp and Bay merge",
    )
    assert study.herfindahl_index(case) == Fraction(10_000 * (100 + 4), 144)


def test_a_firm_of_the_fringe_plays_once_it_merges(tmp_path):
    study = read_study(written(tmp_path, ("study.toml", '"Alp+Bay"', '["Cove", "Bay"]')))
    assert study.cases[1].firms == {"Alp": ("Alp",), "Cove+Bay": ("Bay", "Cove")}


def test_contracts_follow_each_hours_output_and_add_up_in_a_merger(tmp_path):
    more = '[[case]]\nname = "More"\nsold_ahead = { Bay = "100%" }\n'
    more += "[auction]\nsold_ahead = { Alp = 0.5, Bay = 0.25 }\n"
    study = read_study(written(tmp_path, more=more))
    ahead = [[p.sold_ahead for p in c.market(study.hour(1)).producers] for c in study.cases]
    assert ahead == [[2, 0.5], [2.5], [2, 2]]


def test_contracts_leave_before_blocks_are_lumped(tmp_path):
    edit = "study.toml", "largest = 2", "largest = 2\nblocks = 1"
    study = read_study(written(tmp_path, edit, more="[auction]\nsold_ahead = 0.5\n"))
    assert supply(study.cases[0].auction(study.hour(1)))[0]["Alp"] == [(4, 1.5)]


def test_a_plant_that_costs_more_than_the_cap_stays_out(tmp_path):
    study = read_study(written(tmp_path, more="max_bid = 2\n"))
    assert supply(study.cases[1].market(study.hour(3))) == ({"Alp+Bay": [(4, 0), (5, 2)]}, [])


@pytest.mark.parametrize(
    ("column", "values", "expected"),
    [
        ("Jet", "1,1,0.25,0", (4, 0.5, 5, 1)),
        ("gas", "3,3,1.5,3", (4, 1, 5, 0.5)),
        ("GAS", "1,1,0.5,1", (4, 1, 5, 0.5)),
        ("Kiln (MW)", "1,1,1,0", (4, 2, 1, 1)),
        ("Kiln (%)", "100,100,20,0", (4, 2, 1, 1)),
    ],
)
def test_availability_is_of_a_plant_or_a_kind_in_mw_or_shares(tmp_path, column, values, expected):
    path = written(tmp_path)
    rows = (f"2030-01-01 0{k}:00,{value}\n" for k, value in enumerate(values.split(",")))
    (tmp_path / "available.csv").write_text(f"time,{column}\n{''.join(rows)}")
    assert read_study(path).hour(2).capacities[:4] == expected


def test_a_table_of_costs_and_a_column_of_lengths(tmp_path):
    costs = "study.toml", "available = ", "costs = "
    assert read_study(written(tmp_path, costs)).hour(2).costs[0] == 3
    lengths = "study.toml", 'observed = "price"', 'length = "price"'
    assert read_study(written(tmp_path, lengths)).energy == [4, 21, 16, 66]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("available.csv", "03:00,4", "04:00,4"), r"available.csv has no row for .*03:00"),
        (("available.csv", "02:00,3", "02:00,5"), r"available.csv: row 4.*'Lake'.*above the 4 MW"),
        (("available.csv", "02:00,3", "02:00,-1"), r"available.csv: row 4.*negative"),
        (("available.csv", "Lake", "Lakes"), r"available.csv.*'Lakes'.*did you mean 'Lake'"),
        (("hours.csv", "7,1,0,0,1.5", "7,1,0,0,"), r"hours.csv: row 3, column 'gas'.*no figure"),
        (("hours.csv", "7,1,0,0", "7,8,0,0"), r"hours.csv: row 3.*less imports is -1"),
        (("hours.csv", "7,1,0,0", "7,1,0,-1"), r"hours.csv: row 3, column 'wind'.*negative"),
        (("study.toml", "Alp+Bay", "Alp+Bey"), r"study.toml: case 'Merger'.*did you mean 'Bay'"),
        (("study.toml", '"Alp+Bay"', '"Alp", "Bay"'), r'two or more.*"A\+B"'),
        (("study.toml", '"Alp+Bay"', '"Alp+Bay", "Bay+Cove"'), "'Bay' is in two mergers"),
        (("study.toml", 'merge = ["Alp+Bay"]', "merge = 3"), "merge must be a list"),
        (("study.toml", 'merge = ["Alp+Bay"]', ""), "nothing differs"),
        (("study.toml", "merge =", 'transfer = { Jets = "X" }\nmerge ='), "no plant 'Jets'"),
        (("study.toml", "merge =", 'transfer = { Jet = "alp" }\nmerge ='), "belongs to Alp"),
        (("study.toml", "merge =", "sold_ahead = { Cove = 1 }\nmerge ="), "in the fringe"),
        (("study.toml", "merge =", "sold_ahead = 80\nmerge ="), "between 0 and 1"),
        (("study.toml", "merge =", "max_bid = 7\nmerge ="), "case 'Merger': max_bid: .*steps"),
        (("study.toml", 'name = "Merger"', 'name = "base"'), "a name of its own"),
        (("study.toml", "largest", "larges"), "unknown key 'larges' in fleet; did you mean"),
        (("study.toml", "largest = 2", "largest = 0"), r"largest in \[fleet\] must be"),
        (("study.toml", "largest = 2", "sheet = 2"), "fleet.sheet cannot be 2"),
        (("study.toml", "largest = 2", "where = 2"), "fleet.where must be like"),
        (("study.toml", "imports", "import"), "unknown key 'import' in hours"),
        (("study.toml", 'exports = "out"', 'exports = "in"'), "'in' is in both hours.imports"),
        (("study.toml", '"load"', "5"), "hours.demand must be a column's header"),
        (("study.toml", '"load"', '"lode"'), r"hours.csv: .*'lode'"),
        (("study.toml", ', coal = "coal"', ""), "plants.csv: no price for the fuel of 'coal'"),
        (("study.toml", '"plants.csv"', '"plant.csv"'), "plant.csv: no such file"),
        (("study.toml", "max = 10", ""), "'max' is missing in bids"),
        (("study.toml", "currency", "format = 2\ncurrency"), "upgrade finitegame"),
    ],
)
def test_bad_input_is_named_with_its_place(tmp_path, edit, message):
    with pytest.raises(fg.InputError, match=message) as error:
        read_study(written(tmp_path, edit))
    assert "=`" not in str(error.value)


def test_a_share_a_little_above_one_is_not_taken_for_mw(tmp_path):
    edits = (
        ("plants.csv", "hydro,4,", "hydro,400,"),
        ("available.csv", ",4", ",1"),
        ("available.csv", ",3", ",1.05"),
    )
    with pytest.raises(fg.InputError, match=r"row 4.*1.05 is too much for a share"):
        read_study(written(tmp_path, *edits))


def test_wind_with_no_availability_is_noted(tmp_path):
    notes = read_study(written(tmp_path, ("plants.csv", "Cove,gas", "Cove,wind"))).notes
    assert any("1 MW of wind counts as fully available" in note for note in notes)


def test_a_gap_is_noted_and_not_filled(tmp_path):
    study = read_study(
        written(tmp_path, ("hours.csv", "2030-01-01 01:00,7,1,0,0,1.5,0.25,0,3\n", ""))
    )
    assert study.load == [4, 8, 11] and sum(study.lengths) == 3
    assert any(note.startswith("hours.csv") and "01:00" in note for note in study.notes)


def test_studies_and_markets_point_to_each_others_command(tmp_path):
    with pytest.raises(fg.InputError, match="finitegame study"):
        fg.read_market(written(tmp_path))
    with pytest.raises(fg.InputError, match="finitegame compare"):
        read_study("example:duopoly")
