"""Every row and column of a fleet table is used, named, or the cause of a refusal."""

from fractions import Fraction

import pytest

import finitegame as fg
from finitegame.errors import InputError

TWO = [(300, 20), (300, 40)]
FUELS = {"fuel_price": {"coal": 4, "gas": 10}}
YEARS = (
    "report_date,plant_id,capacity_mw,cost\n2031-01-01,901,300,20\n2031-01-01,902,300,40\n"
    "2030-01-01,901,300,20\n2030-01-01,902,300,40"
)
BOTH = (
    "name,capacity,heat rate (MMBTU/MWh),fuel price,efficiency\nA,300,10,2,0.3412\nB,300,8,5,0.4265"
)
PER_TONNE = (
    "name,capacity,efficiency,fuel price,fuel price unit\nA,300,0.4,8,USD/t\nB,300,0.4,16,USD/t"
)
STEPS = "name,MW1,MW2,$/MW1,$/MW2\nA,300,400,20,25\nB,300,400,40,45"


def two(header, first, second):
    return f"name,capacity,{header}\nA,300,{first}\nB,300,{second}"


def parts(header):
    return two(f"fuel,efficiency,{header}", "coal,0.5,12", "gas,0.5,20")


def stacked(header, first, second, name="DUID"):
    rows = [f"{mark},{plant}" for mark in (first, second) for plant in ("A,300,20", "B,300,40")]
    return "\n".join([f"{header},{name},capacity,cost", *rows])


@pytest.mark.parametrize(
    ("text", "options", "message", "way_through"),
    [
        (YEARS, {}, "'report_date' has.*rows 2 and 4", {"where": "report_date=2031-01-01"}),
        (
            stacked("INTERVAL_DATETIME", "01:00", "02:00"),
            {},
            "INTERVAL",
            {"where": "INTERVAL_DATETIME=01:00"},
        ),
        (stacked("zone", 1, 2, "name"), {}, "'zone' has", {"where": "zone=2"}),
        (stacked("x", "p", "q"), {}, "'x' has", {"where": "x=p"}),
        (stacked("Jahr", 2030, 2031, "Anlage"), {}, "'Jahr' has", {"where": "Jahr=2030"}),
        (
            stacked("id,year", "1,2030", "2,2031")
            .replace("1,2030,B", "3,2030,B")
            .replace("2,2031,B", "4,2031,B"),
            {},
            "'year' has",
            {"where": "year=2030"},
        ),
        (
            stacked("status,year", "OP,2030", "OP,2031"),
            {"where": "status=OP"},
            "'year' has",
            {"where": "year=2030"},
        ),
        (
            "Tipo Oferta;capacity;cost\nC;400,0;80,0\nV;300,0;20,0\nV;300,0;40,0",
            {},
            "'Tipo Oferta' has.*purchases",
            {"where": "Tipo Oferta=V"},
        ),
        (
            "side,capacity,cost\n-1,400,80\n1,300,20\n1,300,40",
            {},
            "'side' has",
            {"where": "side=1"},
        ),
        ("x,capacity,cost\nB,400,80\nS,300,20\nS,300,40", {}, "'x' has", {"where": "x=S"}),
        (
            "O/C,capacity,cost\nO,300,20\nO,300,40\nC,300,20\nC,300,40",
            {},
            "'O/C' has",
            {"where": "O/C=O"},
        ),
        (
            "id,hour,capacity,cost\na,1,300,20\nb,1,300,40\nc,2,9,9",
            {},
            "'hour' has",
            {"where": "hour=1"},
        ),
        *(
            (parts(header), FUELS, "further part of the cost", {"add_cost": header})
            for header in (
                "OpexVarInEURperMWH",
                "VO&M",
                "transport cost",
                "Abgabe (€/MWh)",
                "fuel cost adder",
            )
        ),
        (
            STEPS,
            {"capacity_column": "MW1", "cost_column": "$/MW1"},
            "'MW2' may be a further step",
            {"ignore_column": "*MW2"},
        ),
        (two("cost,cost2", "20,1", "40,1"), {}, "'cost2' may be", {"ignore_column": "cost2"}),
        (
            two("cost,weight", "20,1", "40,3"),
            {},
            "'weight' may weight",
            {"ignore_column": "weight"},
        ),
        (
            two("cost,currency", "20,EUR", "40,SEK"),
            {},
            "mixes currencies",
            {"ignore_column": ["Currency"]},
        ),
        (PER_TONNE, {}, "'USD/t'.*cannot be converted", {"column_unit": {"fuel price": "USD/MWh"}}),
        (BOTH, {}, "heat rate.*pick one", {"heat_rate_column": "heat rate (MMBTU/MWh)"}),
        (BOTH, {}, "heat rate.*pick one", {"ignore_column": "efficiency"}),
        (
            two("fuel price,heat rate", "2,10", "5,8"),
            {},
            "needs a unit.*column_unit=",
            {"column_unit": {"heat rate": "MMBTU/MWh"}},
        ),
        (
            two("fuel,efficiency", "coal,", "gas,0.25"),
            FUELS,
            "'A' is empty.*`efficiency=`",
            {"efficiency": {"coal": 0.2}},
        ),
        (
            two("fuel", "coal", "gas"),
            FUELS | {"cost_column": None},
            "`efficiency=`",
            {"efficiency": {"coal": "20%", "gas": 0.25, "oil": 1}},
        ),
        (
            two("fuel,efficiency", "coal,0.4", "gas,0.3"),
            FUELS | {"co2_price": 10},
            "`emission_factor=`",
            {"emission_factor": {"coal": 0.4, "gas": "200 kg/MWh_th"}},
        ),
        (
            two("cost,build_year,lifetime", "20,2020,30", "40,0,inf") + "\nC,5,5,1980,40",
            {},
            "'build_year' has",
            {"year": 2020},
        ),
        (
            two("cost,bus,carrier", "20,n,coal", "40,n,gas") + "\nWell,900,9,EU gas,gas",
            {},
            "bus 'EU gas'",
            {"where": "bus!=EU gas"},
        ),
    ],
)
def test_a_doubt_is_refused_with_a_way_through(read, supply, text, options, message, way_through):
    with pytest.raises(InputError, match=message):
        read(text, **options)
    fleet = read(text, **options | way_through)
    assert supply(fleet) == TWO


def test_a_further_cost_may_have_its_unit_in_its_cells(read, supply):
    text = two("fuel,efficiency,levy", "coal,0.5,12 €/MWh", "gas,0.5,20 €/MWh")
    with pytest.raises(InputError, match="'levy' may be a further part"):
        read(text, **FUELS)
    assert supply(read(text, add_cost="levy", **FUELS)) == TWO


def test_the_year_that_was_picked_has_its_price(read):
    market = read(YEARS, where="report_date=2031-01-01").market(400, fg.Grid(80, 0, 10))
    assert list(fg.solve(market, "pay-as-bid").prices) == [Fraction(401, 6)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (two("cost,zone,year,full load hours", "20,N,1990,7", "40,S,2001,7"), {}),
        (two("cost,capacity 2040,Emissions CO", "20,5,1", "40,6,2"), {}),
        (two("cost,currency", "20,EUR", "40,€"), {}),
        (
            two(
                "fuel price,efficiency,fixed cost,start cost,marginal cost 2019",
                "8,.4,1,1,1",
                "20,.5,2,2,2",
            ),
            {},
        ),
        (two("fuel price (EUR/GJ),efficiency,heat rate (GJ/MWh)", "2,0.36,10", "5,0.45,8"), {}),
        (two("fuel,efficiency", "coal,0.9", "gas,0.25"), FUELS | {"efficiency": {"coal": 0.2}}),
        (
            two("fuel,efficiency", "coal,0.2", "gas,0.25"),
            {"fuel_price": {"coal": 4, "gas": 10, "oil": 1}},
        ),
        (
            two("fuel,efficiency,emission factor", "coal,.4,.4", "gas,.3,.2"),
            {"fuel_price": {"coal": 4, "gas": 10, "co2": 10}},
        ),
        ("owner,name,unit,year,capacity,cost\nX,A,1,1980,300,20\nX,A,2,1985,300,40", {}),
        ("owner,name,commissioned,capacity,cost\nX,A,1980,300,20\nX,A,1985,300,40", {}),
        ("owner,plant type,zone,capacity,cost\nX,CCGT,N,300,20\nX,CCGT,S,300,40", {}),
    ],
)
def test_harmless_columns_need_no_option(read, supply, text, options):
    assert supply(read(text, **options)) == TWO


def test_one_note_names_every_unused_column(read):
    fleet = read(two("cost,lat,,empty,town", "20,5,x,,Ulm", "40,6,y,,Ulm"), ignore_column="town")
    assert fleet.notes == ("Did not use 'lat', column 5, 'empty', 'town'.",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ignore_column": "lon"}, "fits no column"),
        ({"add_cost": "cost"}, "twice"),
        ({"column_unit": {"cost": "kW"}}, "not a unit of cost"),
        ({"column_unit": {"fuel": "kW"}}, "not used"),
        ({"efficiency": {"coal": 0.4}}, "no use without"),
        ({"efficiency": {"coal": 40}}, "write 0.4 or 40%"),
        ({"year": 2030}, "needs a column 'build_year'"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(two("cost,fuel", "20,coal", "40,gas"), **options)


@pytest.mark.parametrize(
    ("rows", "totals"),
    [
        ("N,A1,100,20\nN,A2,200,20\nN Total,,300,20\nS,B,300,40\nS Total,,300,40", "row 4, row 6"),
        ("N,A1,100,20\nN,A2,200,20\nN,Sum,300,20\nS,B,300,40\nGrand total,,600,30", "row 4, row 6"),
        (",All plants,600,\nN,A,300,20\nS,B,300,40", "row 2"),
        ("N,A1,100,20\nN,A2,200,20\nS,B,300,40\nAlle,Insgesamt,600,30", "row 5"),
        ("N,A,300,20\nS,B,300,40\n,,600,60", "row 4"),
        ("Alder,,300,20\nTotal,,100,40\nTotal,,200,40", None),
        ("Alder,,300,20\nTotal,,300,40", None),
        ("N,A1,100,20\nN,A2,200,20\nTotal,B,300,40", None),
    ],
)
def test_a_total_adds_up_other_rows(read, supply, rows, totals):
    fleet = read("owner,name,capacity,cost\n" + rows, blocks=1)
    assert supply(fleet) == TWO
    skipped = [note for note in fleet.notes if "hold totals" in note]
    assert [note.partition(": ")[2] for note in skipped] == [f"{totals}."] * bool(totals)


@pytest.mark.parametrize(
    ("rows", "plants"),
    [
        ("A,100,10\nB,200,20\nC,300,30\nD,600,60", 4),
        ("A,1,10\nB,2,20\nC,3,30\nD,4,40\nE,5,50\nAlles,15,36.67", 5),
        ("A,1.4,10\nB,2.4,20\nTotal,4,99", 2),
        ("A,1,10\nB,2,20\nTotal,3,15\nTotal,7,15", 4),
    ],
)
def test_sums_by_chance_and_rounded_ones(read, supply, rows, plants):
    assert len(supply(read("owner,capacity,cost\n" + rows))) == plants


def test_any_number_of_subtotals(read):
    rows = "".join(f"F{k},A,1,5\nF{k},B,2,7\nF{k} Total,,3,6\n" for k in range(600))
    assert len(read("owner,name,capacity,cost\n" + rows).producers) == 600


def test_the_units_and_steps_of_a_plant_are_no_stack(read, supply):
    units = "1,J,A,X,1981\n2,J,B,X,1982\n3,B,N,X,1981\n4,B,P,X,1982".replace("\n", ",9,9\n")
    assert len(supply(read(f"id,name,block,owner,year,capacity,cost\n{units},9,9"))) == 4
    steps = "X,A,1,9,1\nX,A,2,9,5\nY,B,1,9,1\nY,B,2,9,5"
    assert len(supply(read(f"owner,name,no,capacity,cost\n{steps}"))) == 4


def test_both_kinds_of_ton(read):
    def cost(unit, price=1000):
        fleet = read(f"capacity,marginal cost,CO2 rate ({unit}/MWh)\n1,0,1", co2_price=price)
        return fleet.producers[0].cost, any("as 1,000 kg" in note for note in fleet.notes)

    assert (cost("tons"), cost("tonnes")) == ((1000, True), (1000, False))
    assert cost("short tons") == (Fraction("907.18474"), False)
    assert cost("short tons", "1000/short ton") == (1000, False)


def test_each_segment_of_a_heat_rate_is_a_block(read, supply):
    text = (
        "GEN UID,PMax MW,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,"
        "HR_incr_1,HR_incr_2,HR_incr_3\nA,100,2,0.2,0.6,1,9000,8000,9500,NA\n"
        "B,50,1,1,0,0,7000,0,0,NA"
    )
    assert supply(read(text)) == [(60, 16), (40, 19), (50, 7)]
    assert supply(read(text, heat_rate_column="HR_incr_1")) == [(100, 16), (50, 7)]


def test_assumes_quarter_hours_megawatts_and_empty_costs(tmp_path, supply):
    (tmp_path / "powerplant_units.csv").write_text(
        "name,fuel_type,max_power,efficiency,additional_cost\nA,coal,600,0.2,\nB,gas,400,0.5,20"
    )
    rows = [
        f"2030-01-01 0{k // 4}:{15 * (k % 4):02},{a},{b}"
        for k, (a, b) in enumerate([(1, 1)] * 4 + [(0.2, 300), (0.4, 300), (0.6, 200), (0.8, 400)])
    ]
    (tmp_path / "availability_df.csv").write_text("\n".join(["datetime,A,B", *rows]))

    def at(hour):
        return supply(fg.read_fleet(tmp_path / "powerplant_units.csv", hour=hour, **FUELS))

    assert at("2030-01-01 01:00") == at(1) == TWO
    assert at(0) == [(600, 20), (1, 40)]
    assert at("2030-01-01 01:15") == [(240, 20), (300, 40)]
