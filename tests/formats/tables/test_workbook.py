import zipfile

import pytest
from openpyxl import Workbook

from finitegame.errors import InputError
from finitegame.formats.fleet.firms import read_fleet
from finitegame.markets.model import Producer

TWO = [(300, 20), (300, 40)]
HEAD = ["name", "capacity", "cost"]
ROWS = [HEAD, ["A", 300, 20], ["B", 300, 40]]


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    return book


@pytest.fixture
def saved(tmp_path):
    def saved(book, *edits):
        """Save the workbook, and then replace pieces of its XML."""
        book.save(tmp_path / "plain.xlsx")
        path = tmp_path / "fleet.xlsx"
        with zipfile.ZipFile(tmp_path / "plain.xlsx") as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                part = old.read(name).replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
                for before, after in edits:
                    part = part.replace(before, after)
                new.writestr(name, part)
        return path

    return saved


def test_the_sheet_with_the_table(saved):
    rows = [["Fleet"], [], [None, "Name", "Capacity", "Cost"], [None, 7, 1.234, 0.1 + 0.2]]
    path = saved(workbook(About=[["Read me"]], Plants=rows))
    assert read_fleet(path).producers == (Producer("7", "1.234", "0.3"),)
    with pytest.raises(InputError, match="each hold a table; pick one with `sheet=`"):
        read_fleet(saved(workbook(Old=rows, New=rows)))


def test_a_hidden_sheet_is_read_only_by_name(saved, supply):
    book = workbook(Plants=ROWS, Old=[HEAD, ["Z", 900, 0]])
    book["Old"].sheet_state = "hidden"
    book["Plants"]["B1"] = "capacity_x000D_\n(MW)"
    assert supply(read_fleet(saved(book))) == TWO
    assert supply(read_fleet(saved(book), sheet="Old")) == [(900, 0)]
    book["Plants"]["B1"] = "size"
    with pytest.raises(InputError, match="hidden sheet 'Old'"):
        read_fleet(saved(book))


def test_formulas_count_only_once_computed(saved, supply):
    book = workbook(Plants=[HEAD, ["A", 300, "=1-1"]])
    zero, computed = (b"<v/>", b"<v>0</v>"), (b' fullCalcOnLoad="1"', b"")
    for edits in ([], [zero], [computed]):
        with pytest.raises(InputError, match="row 2, column 'cost': the formula =1-1 was never"):
            read_fleet(saved(book, *edits))
    assert supply(read_fleet(saved(book, zero, computed))) == [(300, 0)]
    assert supply(read_fleet(saved(book, (b"<v/>", b"<v>5</v>")))) == [(300, 5)]


@pytest.mark.parametrize("header", ["capacity", "owner", "p_max_pu", "active"])
def test_no_column_that_counts_takes_a_missing_result_for_zero(saved, supply, header):
    def table(last):
        return saved(
            workbook(P=[["max_power", "cost", last], [1, 1, "=A2"]]), (b"<v/>", b"<v>0</v>")
        )

    assert supply(read_fleet(table("remark"))) == [(1, 1)]
    with pytest.raises(InputError, match="never computed"):
        read_fleet(table(header))


@pytest.mark.parametrize(
    ("cell", "value", "number_format"),
    [
        ("B2", 300000, '#,##0 "kW"'),
        ("B2", 0.3, r"0.0\ \G\W;[Red]\-0.0\ \G\W"),
        ("B2", 300000, '#,##0," MW"'),
        ("B2", 300, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_)'),
        ("C2", 2, '0.00 "ct/kWh"'),
        ("C2", 0.02, '0.00 [$€-407]"/kWh"'),
        ("C2", 20, '"$"#,##0.00'),
    ],
)
def test_units_in_number_formats(saved, supply, cell, value, number_format):
    book = workbook(Plants=ROWS[:2])
    book["Plants"][cell] = value
    book["Plants"][cell].number_format = number_format
    assert supply(read_fleet(saved(book))) == TWO[:1]


@pytest.mark.parametrize(
    ("cell", "number_format", "message"),
    [("B2", '0 "MWh"', "not a unit"), ("B2", "0%", "not a unit"), ("C2", '0 "$/GJ"', "of fuel")],
)
def test_number_formats_that_do_not_fit(saved, cell, number_format, message):
    book = workbook(Plants=ROWS)
    book["Plants"][cell].number_format = number_format
    with pytest.raises(InputError, match=f"row 2.*number format.*{message}"):
        read_fleet(saved(book))


def test_a_percentage_is_divided_once(saved, supply):
    book = workbook(Plants=[["capacity", "fuel price", "efficiency (%)"], [300, 8, 0.4]])
    book["Plants"]["C2"].number_format = "0%"
    assert supply(read_fleet(saved(book))) == TWO[:1]


def test_merged_owners_errors_and_hidden_rows(saved):
    rows = [["Acme", "A", 1, 1], [None, "B", 1, 1], ["#N/A", "C", 1, 1], ["#N/A", "D", 1, 1]]
    book = workbook(Plants=[["owner", *HEAD], *rows])
    book["Plants"].merge_cells("A2:A3")
    book["Plants"].row_dimensions[5].hidden = True
    fleet = read_fleet(saved(book))
    assert [(f.name, f.capacity) for f in fleet.producers] == [("Acme", 2), ("C", 1), ("D", 1)]
    assert fleet.notes[0].startswith("Hidden rows are read like the others: 5")


def test_a_series_on_another_sheet(saved, supply):
    sheets = {"generators": ROWS, "generators-p_max_pu": [[None, "B"], [0, 1], [1, 0.5]]}
    assert supply(read_fleet(saved(workbook(**sheets)), hour=1)) == [(300, 20), (150, 40)]
