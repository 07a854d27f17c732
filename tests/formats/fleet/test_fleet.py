import csv
import json
from fractions import Fraction
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finitegame.cli.source import Source
from finitegame.errors import InputError, TooLargeError
from finitegame.formats.fleet.firms import read_fleet
from finitegame.formats.market_file import read_market
from finitegame.formats.tables import table as tables
from finitegame.markets.game import compile_market
from finitegame.markets.model import Block, Grid, Producer

HEAD = "name,capacity,cost\n"
CLEAN = HEAD + "Müller,1250.5,0\nB,3,-1.5\n"
FIRMS = (Producer("Müller", 1250.5, 0), Producer("B", 3, -1.5))


@pytest.mark.parametrize(
    "saved_as", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, saved_as):
    fleet = read(CLEAN.replace("\n", "\r\n"), saved_as)
    assert fleet.producers == FIRMS
    assert ["encoding=" in note for note in fleet.notes] == [True] * (saved_as == "cp1252")


def test_a_code_page_can_be_named(read):
    assert read(HEAD + "Łódź,1,1", "cp1250", encoding="cp1250").producers[0].name == "Łódź"


def test_a_stray_byte_spoils_no_other_name(read):
    fleet = read(CLEAN.encode() + "Jörg,1,1".encode("cp1252"))
    assert [firm.name for firm in fleet.producers] == ["Müller", "B", "Jörg"]


@pytest.mark.parametrize(
    "text",
    [
        "Name;Capacity;Cost\nMüller;1.250,5;0\nB;3;-1,5",
        "sep=|\n NAME | Capacity [MW] | Marginal cost (€/MWh)\nMüller|1 250,5|€ 0\nB|3 MW|-€1,50",
        'name, capacity, cost,\n"Müller" , "1,250.5", 0,\nB, 3, (1.5),',
        "Our fleet, 2025\n\nname\tp_nom\tmarginal_cost\n\nMüller\t1250.5\t0\n\t\t\nB\t3\t\u22121.5",
        ",p_nom,p_nom_max,marginal_cost,capital_cost\nMüller,1.2505e3,inf,0,9\nB,3,inf,-3/2,9",
        HEAD + "-,-,-\nMüller,1250.5,0\n" + HEAD + "B,\uff13,-1.5\nTotal,1253.5,\nSource: us",
        "name,capacity (kW),cost (ct/kWh)\nMüller,1250500,0\nB,3000,-0.15",
        "name,capacity_gw,cost_eur_per_kwh\nMüller,1.2505,0\nB,0.003,-0.0015",
        HEAD + ",kW,$/MWh\nMüller,1250500,0\nB,3000,-1.5",
        HEAD + "Müller,1.2505 GW,0\nB,3000kW,-1.5",
        "name,capacity,unit,cost\nMüller,1250.5,MW,0\nB,3000,kW,-1.5",
    ],
)
def test_tables_as_people_save_them(read, text):
    assert read(text).producers == FIRMS


def test_named_columns_keep_their_units(read):
    text = "Werk;Leistung in kW;Preis (€/kWh) 2025\nMüller;1250500;0\nB;3000;-0,0015"
    fleet = read(
        text, name_column="werk", capacity_column="Leistung in kW", cost_column="Preis (€/kWh) 2025"
    )
    assert fleet.producers == FIRMS
    assert sum(note.startswith("Converted") for note in fleet.notes) == 2


@pytest.mark.parametrize(
    ("text", "options", "capacity"),
    [
        ("name;capacity;cost\nA;1.234;5", {"decimal": "point"}, "1.234"),
        ("name;capacity;cost\nA;1.234;5", {"decimal": "comma"}, "1234"),
        ("name;capacity;cost\nA;1.234;5,5", {}, "1234"),
        ("name;capacity;cost\nA;1,234;5,5", {}, "1.234"),
        (HEAD + "A,1.234,5", {}, "1.234"),
    ],
)
def test_what_settles_a_thousands_mark(read, text, options, capacity):
    fleet = read(text, **options)
    assert fleet.producers[0].capacity == Fraction(capacity)
    assert any("decimal=" in note for note in fleet.notes) == (not options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "name;capacity;cost\nA;1.234;5",
            {},
            "row 2, column 'capacity'.*ambiguous.*decimal='point'",
        ),
        (HEAD + 'A,"1,234",5', {}, "ambiguous"),
        (HEAD + "A,2.5,5", {"decimal": "comma"}, "not a number with the decimal mark"),
        (HEAD + "A,2,5,0", {}, "row 2 has 4 cells"),
        (HEAD + '"A,2,5\nB,1,1', {}, "row 2.*quotation marks"),
        (HEAD + "A,1,1\nB,3,", {}, "row 3, column 'cost'.* empty"),
        (HEAD + "A,-1,1", {}, "row 2.*negative"),
        (HEAD + "A,NaN,1", {}, "row 2.*finite number"),
        (HEAD + "A,5%,1", {}, "row 2.*finite number"),
        (HEAD + "A,1,1\nA,2,2", {}, "duplicate name 'A' .rows 2 and 3"),
        (HEAD + "A,1 kW,1\nB,2,2", {}, "row 3.*no unit"),
        (HEAD + "A,1,€1\nB,2,$2", {}, "mixes currencies"),
        ("All in kW\n" + HEAD + "A,1,1", {}, "row 1 mentions kW"),
        (HEAD + "A,1,1\nCosts in ct/kWh", {}, "row 3 mentions ct/kWh"),
        ("name,capacity (MW),cost\nA,1 kW,1", {}, "row 2.*kW differs"),
        ("name,capacity,unit,cost\nA,1,kW,1\nB,1,kVA,1", {}, "row 3.*'kVA' is not a unit"),
        ("name,capacity (MWh),cost\nA,1,1", {}, "cannot convert"),
        ("name,kW net,cost\nA,1,1", {"capacity_column": "kW net"}, "cannot convert"),
        ("name,capacity (kW),capacity (MW),cost\nA,1,1,1", {}, "capacity_column="),
        ("name,capacity factor,cost\nA,1,1", {}, "no capacity column"),
        (CLEAN, {"owner_column": "firm"}, "no column 'firm'"),
        (CLEAN, {"fringe_below": 2000}, "leaves no firm"),
        (CLEAN, {"blocks": 0}, "at least 1"),
        (CLEAN, {"encoding": "ascii"}, "not valid ascii"),
        (CLEAN, {"encoding": "klingon"}, "unknown encoding"),
        (CLEAN, {"sheet": "A"}, "is for workbooks"),
        (HEAD, {}, "no plant"),
        ("", {}, "empty"),
        (b"PK\x03\x04 cut short", {}, "cannot read this as an .xlsx"),
        (b"\xd0\xcf\x11\xe0", {}, "old or encrypted"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_too_many_rows(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    with pytest.raises(TooLargeError):
        read(CLEAN)


def test_a_firm_called_total_is_no_total(read):
    fleet = read("owner,name,capacity,cost\nTotal,A,1,1\nTotal Energies,B,2,2\nTotal,,3,3")
    assert fleet.producers == (Producer("Total", 1, 1), Producer("Total Energies", 2, 2))


def test_owners_merging_and_the_fringe_are_reported():
    fleet = read_fleet("example:fleet", blocks=2, fringe_below=100)
    assert fleet.producers == (
        Producer("Northwind", blocks=[Block(300, 0), Block(100, 40)]),
        Producer("Southgrid", blocks=[Block(350, 20), Block(50, 60)]),
    )
    assert fleet.market(600, Grid(80)).fringe == (Block(20, 10), Block(30, 30))
    for fact in ("Gorse Oil", "Elm Farm, Fir Paper", "350 MW at 20"):
        assert fact in " ".join(fleet.notes)


def test_one_owner_in_two_spellings(read):
    fleet = read("owner,capacity,cost\nAcme,1,2\nACME ,1,1")
    assert fleet.producers == (Producer("Acme", blocks=[Block(1, 1), Block(1, 2)]),)
    assert "Took 'Acme' and 'ACME' as one owner." in fleet.notes


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(-2, 6)), min_size=1), st.integers(1, 5))
def test_merging_keeps_capacity_total_cost_and_order(read, plants, most):
    text = "owner,capacity,cost\n" + "".join(f"A,{size},{cost}\n" for size, cost in plants)
    (firm,) = read(text, blocks=most).producers
    costs = [block.cost for block in firm.blocks]
    assert (len(costs), costs) == (min(most, len(plants)), sorted(costs))
    assert firm.capacity == sum(size for size, _ in plants)
    assert firm.capacity * firm.cost == sum(size * cost for size, cost in plants)
    if len({cost for _, cost in plants}) <= most:
        assert set(costs) == {cost for _, cost in plants}


def test_import_writes_the_market_and_its_notes(run, tmp_path):
    options = ["--demand", 600, "--max-bid", 80, "--step", 10, "--blocks", 1, "--snap-costs"]
    done = run("import", "example:fleet", *options, "-o", "out.toml", "--json")
    market = read_fleet("example:fleet", blocks=1).market(600, Grid(80, 0, 10)).snap_costs()
    assert read_market(tmp_path / "out.toml") == market
    assert json.loads(done.stdout)["notes"] == done.stderr.splitlines()
    assert "Southgrid 25 -> 30" in (tmp_path / "out.toml").read_text()
    assert "input file" in run("import", "out.toml", "-o", "./out.toml", status=2).stderr


def test_options_must_fit_the_file():
    with pytest.raises(InputError, match=r"needs --demand and --max-bid.* 850 MW"):
        Source("example:fleet", demand="5").market()
    with pytest.raises(InputError, match="--blocks is for a fleet table"):
        Source("example:duopoly", blocks=2).market()


def test_the_pypsa_table(shared):
    path = shared / "data/pypsa_scigrid_de_generators.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    fleet = read_fleet(path, owner_column="carrier", blocks=1)
    assert {firm.name for firm in fleet.producers} == {row["carrier"] for row in rows}
    assert sum(firm.capacity for firm in fleet.producers) == sum(Fraction(r["p_nom"]) for r in rows)


def test_the_rts_instance_follows_from_its_data(shared, read):
    path = shared / "data/rts_gmlc_gen.csv"
    lines = ["owner,capacity,cost"]
    for unit in csv.DictReader(path.read_text().splitlines()):
        if unit["Fuel"] in ("Coal", "NG", "Nuclear", "Oil"):
            rate = Fraction(unit["HR_avg_0" if unit["Fuel"] == "Nuclear" else "HR_incr_1"])
            cost = Fraction(unit["Fuel Price $/MMBTU"]) * rate / 1000 + Fraction(unit["VOM"])
            lines.append(f"Area {unit['Bus ID'][0]},{unit['PMax MW']},{cost}")
    assert len(lines) == 1 + 73
    thermal = [f"Fuel={kind}" for kind in ("Coal", "NG", "Nuclear", "Oil")]
    curves = read_fleet(path, where=thermal).producers
    blocks = sorted((block for firm in curves for block in firm.blocks), key=lambda b: b.cost)
    totals = accumulate(block.capacity for block in blocks)
    marginal = next(block for block, total in zip(blocks, totals, strict=True) if total >= 7000)
    assert round(marginal.cost, 2) == Fraction("32.46")
    unedited = read_fleet(path, where=thermal, heat_rate_column="HR_incr_1")
    assert [(firm.capacity, firm.cost) for firm in unedited.producers] == [
        tuple(map(Fraction, line.split(",")[1:])) for line in lines[1:]
    ]
    market = read_market("example:rts-gmlc")
    assert market.producers == tuple(
        Producer(firm.name, firm.capacity, market.bids.bid(round(market.bids.level(firm.cost))))
        for firm in read("\n".join(lines), blocks=1).producers
    )


def test_each_rts_firm_is_pivotal():
    market = read_market("example:rts-gmlc")
    assert compile_market(market, "pay-as-bid").shape == (10, 10, 10)
    spare = market.capacity - market.demand[0].intercept
    assert 0 < spare < min(firm.capacity for firm in market.producers) - 1000
