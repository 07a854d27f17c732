"""Owners, filters on rows, the header row, and data frames."""

import pytest

from finitegame.errors import InputError
from finitegame.formats.fleet.firms import read_fleet
from finitegame.markets.model import Block, Producer

TWO = [(300, 20), (300, 40)]
BOOK = (
    "Day-ahead market;Issued 01/03/2030;;Hour 1;a;b;c\n\nHour;Side;Energy;Price;Status\n"
    "1;buy;500,0;80,0;offered\n1;sell;300,0;20,0;offered\n1;Sell;300,0;40,0;offered\n"
    "1;sell;300,0;20,0;matched\n2;sell;1,0;1,0;offered\n"
)
NAMED = {"capacity_column": "Energy", "cost_column": "Price"}


@pytest.mark.parametrize(
    "header", ["unit_operator", "Operator", "Betreiber", "utility", "producer"]
)
def test_headers_of_owners(read, header):
    rows = "A1,Acme,200,20\nA2,Acme,100,20\nB1,Brio,250,40\nB2,Brio,50,40"
    fleet = read(f"name,{header},capacity,cost\n{rows}", blocks=1)
    assert fleet.producers == (Producer("Acme", 300, 20), Producer("Brio", 300, 40))


def test_a_column_that_might_be_the_owner_is_named(read):
    assert "owner_column='Group'" in read("Group,capacity,cost\nA,1,1").notes[-1]
    assert "not 'operator'" in read("owner,operator,capacity,cost\nA,B,1,1").notes[-1]


@pytest.mark.parametrize("nobody", ["", "#N/A", "n/a", "NaN", "-", "unknown"])
def test_plants_with_no_owner_stand_alone(read, nobody):
    fleet = read(f"company,name,capacity,cost\nAcme,A,300,20\n{nobody},B,300,40\n{nobody},Acme,1,1")
    assert fleet.producers == (
        Producer("Acme", 300, 20),
        Producer("B", 300, 40),
        Producer("Acme (row 4)", 1, 1),
    )
    assert "Plants with no owner bid alone (2): B, Acme." in fleet.notes


@pytest.mark.parametrize(
    "where",
    [
        ["Side=sell", "Status=offered", "Hour=1"],
        ["side != buy", "STATUS!=matched", "Hour!=2.0"],
        ["Side=sell", "Status=offered", "Price=20", "Price=40"],
        {"Side": "sell", "Status": "offered", "Hour": 1},
    ],
)
def test_filters(read, supply, where):
    fleet = read(BOOK, where=where, **NAMED)
    assert supply(fleet) == TWO
    assert any(note.startswith("Kept 2 of 5 rows") for note in fleet.notes)


def test_what_a_filter_leaves_open_is_noted(read):
    notes = " ".join(read(BOOK, where=["Side=sell", "Hour=1", "Side!=by"], **NAMED).notes)
    assert "whatever their 'Status' (offered, matched)" in notes
    assert "'Side!=by'` names a value that no row has" in notes


def test_rows_that_are_filtered_out_need_no_figures(read, supply):
    text = "name,capacity,cost,closed\nA,300,20,\nB,300,40,\nC,?,,2019"
    assert supply(read(text, where="closed=")) == TWO


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (BOOK, NAMED, "row 4, column 'Side': 'buy'.*where='Side!=buy'"),
        ("capacity,cost,status\n1,1,operating\n1,1,Shut down", {}, "'Shut down' does not look"),
        (BOOK, NAMED | {"where": "Side=sell"}, "'Hour' has several values.*where='Hour=1'"),
        (BOOK, NAMED | {"where": "Side=sel"}, "no row has; 'Side' holds 'buy', 'sell'"),
        (BOOK, NAMED | {"where": "Zone=A"}, "no column is headed 'Zone'"),
        (BOOK, NAMED | {"where": "Price>=5"}, "takes COLUMN=VALUE"),
        (BOOK, NAMED | {"where": ["Side=buy", "Hour=2"]}, "no row meets all"),
        (BOOK, {}, "row 3 has 'Hour', 'Side', 'Energy'"),
        ("A;B;C\nPlant;Amount;Level\nX;1,5;2,5", {}, "row 2 has 'Plant', 'Amount'"),
        ("owner,capacity,cost\n#REF!,1,1", {}, "row 2.*#REF!"),
        (BOOK, {"largest": 0}, "`largest=` must be"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_all_but_the_largest_firms_are_the_fringe(read):
    fleet = read("name,capacity,cost\nA,2,1\nB,1,2\nC,3,3\nD,2,4", largest=2)
    assert [firm.name for firm in fleet.producers] == ["A", "C"]
    assert fleet.fringe == (Block(1, 2), Block(2, 4))
    assert fleet.notes[0].startswith("D is as large as A")


def test_data_frames(supply):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(
        {
            "p_nom": [3000, 300, 5],
            "p_max_pu": pd.array([0.1, None, 1], dtype="float32"),
            "marginal_cost": [20.0, 40.0, None],
            "active": [True, True, False],
            "owner": pd.array(["Acme", pd.NA, "Acme"], dtype="string"),
        },
        index=["A", "B", "C"],
    )
    named = frame.rename_axis("Generator")
    for same in (frame, named, named.reset_index(), named.reset_index().set_index("owner")):
        assert read_fleet(same).producers == (Producer("Acme", 300, 20), Producer("B", 300, 40))
    with pytest.raises(
        InputError, match=r"data frame: row 4, column 'marginal_cost'.*'C' is empty"
    ):
        read_fleet(frame.drop(columns="active"))
    with pytest.raises(InputError, match="is for workbooks"):
        read_fleet(frame, sheet="A")
    with pytest.raises(InputError, match="a path or a pandas DataFrame, got Series"):
        read_fleet(frame.p_nom)
