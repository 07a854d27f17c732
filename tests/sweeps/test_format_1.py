"""Half-finished sweeps resume. Those in format_1/ were written by version 0.1.0."""

import csv
import shutil
from pathlib import Path

import pytest
from helpers import duopoly, triopoly

import finitegame as fg
from finitegame.sweeps import run as sweeping
from finitegame.sweeps.plan import row_at

ASKED = {
    "duopoly": {"market": duopoly(), "values": [0, "10/3", 4, 5]},
    "open": {"market": triopoly(), "values": [8, 9], "narrow": False},
    "pure": {"market": duopoly(), "values": [3, 4, 5], "pure": True},
    "stopped": {"market": triopoly(), "values": [8], "rules": "pay-as-bid", "time_limit": 1e-9},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def computed(monkeypatch):
    values = []
    monkeypatch.setattr(sweeping, "row_at", lambda *a: values.append(a[-1][0]) or row_at(*a))
    return values


def resumed(name, **other):
    return fg.sweep(
        **ASKED[name] | {"vary": "demand", "workers": 1, "output": f"{name}.csv"} | other
    )


def cells(name):
    with open(f"{name}.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(("name", "due"), [("duopoly", {0, 5}), ("open", {9}), ("pure", {5})])
def test_saved_rows_are_kept_and_gain_the_new_columns(name, due, computed):
    before, result = cells(name), resumed(name)
    after = cells(name)
    assert set(computed) == due and not result.missing
    assert [len(line) for line in after] == [len(after[0])] * (1 + len(result.rows))
    exact = before[0].index("exact")
    for old, new in zip(before, after, strict=False):
        assert new[:exact] == old[:exact] and new[exact].startswith(old[exact])
    for row in result.rows:
        assert (row.competitive_price is None) == (row.status == "failed")
        assert (row.found_dearest is None) == (row.status in ("failed", "none"))
    computed.clear()
    assert resumed(name) == result and cells(name) == after and set(computed) <= {0}


@pytest.mark.parametrize("name", ["duopoly", "pure"])
def test_the_new_figures_are_those_of_a_new_sweep(name):
    for old, new in zip(resumed(name).rows, resumed(name, output=None).rows, strict=True):
        for figure in ("competitive_price", "found_cheapest", "found_dearest"):
            assert getattr(old, figure) == getattr(new, figure)


def test_in_an_open_row_only_the_inner_ends_were_found():
    row = resumed("open").rows[1]
    assert row.cheapest.lower < row.found_cheapest == row.cheapest.upper
    assert row.dearest.upper > row.found_dearest == row.dearest.lower


def test_a_row_that_found_nothing_is_tried_once_more(computed):
    resumed("stopped")
    resumed("stopped")
    assert computed == [8]


def test_a_row_saved_after_ctrl_c_is_computed_again(computed):
    path = Path("open.csv.resume")
    path.write_text(path.read_text().replace("narrowing was not asked for", "interrupted", 1))
    Path("open.csv").unlink()
    resumed("open")
    assert computed == [8, 9, 9]


def test_an_edited_csv_is_still_kept():
    path = Path("pure.csv")
    path.write_bytes(path.read_bytes().replace(b"23,23", b"23,24"))
    with pytest.raises(fg.InputError, match="has changed"):
        resumed("pure")
