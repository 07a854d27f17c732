import csv
from fractions import Fraction

import pytest

from finitegame.cli.source import Source
from finitegame.errors import InputError
from finitegame.formats.fleet.firms import read_fleet, read_plant_list
from finitegame.formats.fleet.options import FleetOptions
from finitegame.formats.market_file import read_market, write_market
from finitegame.markets.model import Block, Grid

TWO = [(300, 20), (300, 40)]
APART = "name,capacity,variable_cost,fuel_cost,efficiency\nA,300,4,8.0,0.5\nB,300,2,19.0,0.5"
KINDS = (
    "name,fuel_type,emission_factor,max_power,efficiency,additional_cost\n"
    "A,lignite,0.4,300,0.4,5\nB,natural gas,0.2,300,0.5,16"
)
PRICES = {"fuel_price": {"lignite": 2, "Natural Gas": "10"}, "co2_price": 10}
HEAT = "name,fuel,capacity,Fuel Price $/MMBTU,Heat rate (MMBTU/MWh),VOM\nA,coal,300,1,10,10\n"
HEAT += "B,gas,300,3,8,16"


def two(header, first, second):
    return f"name,capacity,{header}\nA,300,{first}\nB,300,{second}"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (APART, {"fuel_price_column": "fuel_cost"}),
        (KINDS, PRICES),
        (KINDS.replace(",", ";").replace(".", ","), PRICES),
        (HEAT, {}),
        (HEAT, {"fuel_price_column": "Fuel Price $/MMBTU"}),
        (HEAT.replace(",3,8", ",9,8"), {"fuel_price": {"gas": "3/MMBTU"}}),
        (HEAT.replace(" $/MMBTU", ""), {}),
        (two("fuel price (EUR/GJ),heat rate (kJ/kWh)", "2,10000", "5,8000"), {}),
        (two("fuel price (EUR/GJ),efficiency (%)", "2,36", "5,45"), {}),
        (two("fuel_price_usd_per_mmbtu,heat_rate_btu_per_kwh", "2,10000", "5,8000"), {}),
        (two("fuel price (ct/kWh_th),efficiency", "1,50%", "2,50%"), {}),
        (two("fuel price,heat rate\n,MW,$/GJ,GJ/MWh", "2,10", "5,8"), {}),
        (two("fuel price,fuel unit,efficiency", "2,€/GJ,0.36", "20,€/MWh,0.5"), {}),
        (two("fuel price,efficiency,CO2 price,emission factor", "8,.5,10,.2", "20,.5,10,0"), {}),
        (two("fuel cost,vom", "18,2", "39,1"), {"fuel_price_column": "fuel cost"}),
        (two("fuel cost (EUR/MWh_el),efficiency,vom", "18,0.3,2", "39,0.3,1"), {}),
        (two("marginal cost,CO2 intensity (g/kWh)", "10,1000", "36,400"), {"co2_price": 10}),
        (
            two("marginal cost,efficiency,emission factor", "10,.4,.4", "36,.5,.2"),
            {"co2_price": 10},
        ),
        (two("fuel,fuel price,efficiency,vom", "wind,,,20", "gas,20,0.5,0"), {}),
        (two("variable cost,efficiency", "20,0.4", "40,0.5"), {"cost_column": "variable cost"}),
        (
            two("Art,eta,Rest", "Kohle,0.5,4", "Gas,0.5,2"),
            {"fuel_price": {"kohle": 8, "gas": 19}, "fuel_column": "Art"}
            | {"efficiency_column": "eta", "cost_column": "Rest"},
        ),
    ],
)
def test_cost_from_its_parts(read, supply, text, options):
    assert supply(read(text, **options)) == TWO


def test_the_note_shows_the_formula_with_one_plant(read):
    assert read(KINDS, **PRICES).notes[-1] == (
        "Cost per MWh = (fuel price + CO2 price x emission factor per MWh of fuel) / efficiency + "
        "other cost. For A: (2 + 10 x 0.4) / 0.4 + 5 = 20."
    )
    assert read(HEAT).notes[-1].endswith("For A: 1 $/MMBTU x 10 MMBTU/MWh + 10 = 20.")


def test_a_named_cost_beside_fuel_columns_is_noted(read):
    notes = read(KINDS, cost_column="additional_cost").notes
    assert "Took 'additional_cost' as the whole cost, fuel included." in notes


def test_an_hour_of_assumes_availability(tmp_path, supply):
    (tmp_path / "powerplant_units.csv").write_text(KINDS)
    (tmp_path / "availability_df.csv").write_text("datetime,B\n2030-01-01 00:00,0.5\n")
    fleet = read_fleet(tmp_path / "powerplant_units.csv", hour=0, **PRICES)
    assert supply(fleet) == [(300, 20), (150, 40)]


def test_british_thermal_units_and_pounds(read):
    text = "capacity,fuel price ($/MMBTU),efficiency,Emissions CO2 Lbs/MMBTU\n1,3,0.5,118"
    (plant,) = read(text, co2_price=50).producers
    assert float(plant.cost) == pytest.approx((3 + 50 * 118 / 2204.6226) * 3.4121416 / 0.5)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (APART, {}, "'variable_cost' may leave out fuel.*fuel_price_column='fuel_cost'"),
        (KINDS.replace("additional", "variable"), {}, "may leave out fuel.*'lignite'"),
        (KINDS, {}, "no cost column.*fuel_price=.*'natural gas'"),
        (KINDS, {"co2_price": 10}, "fuel_price="),
        (KINDS, {"fuel_price": {"lignite": 2}}, "no price for the fuel of 'natural gas'"),
        (KINDS, {"fuel_price": {"lignit": 2}}, "did you mean 'lignite'"),
        (KINDS, {"fuel_price": {"lignite": "2,5"}}, "decimal point"),
        (KINDS, {"fuel_price": ["lignite=2"]}, "by kind"),
        (KINDS.replace("additional", "marginal"), PRICES, "may include fuel already"),
        (KINDS.replace("0.4,5", "40,5"), PRICES, "row 2.*40 is not a possible efficiency"),
        (KINDS.replace("0.4,5", "0,5"), PRICES, "not a possible efficiency"),
        (KINDS.replace("0.4,5", ",5"), PRICES, "efficiency of 'A' is empty"),
        (KINDS.replace("0.4,300", "400,300"), PRICES, "400 is too much"),
        (KINDS.replace("efficiency", "x"), PRICES, "needs an efficiency or a heat rate"),
        (HEAT, {"co2_price": 10}, "no emission factor column"),
        (HEAT, {"fuel_price": {"gas": 3}}, "needs its unit.*3/MMBTU"),
        (HEAT, {"fuel_price": {"gas": "3 EUR/GJ"}}, "mixes currencies"),
        (HEAT, {"cost_column": "Fuel Price $/MMBTU"}, "MMBTU' is a price of fuel"),
        (HEAT.replace(" (MMBTU/MWh)", ""), {}, "heat rate has no unit"),
        (HEAT.replace("MMBTU/MWh", "BTU/kWh"), {}, "not a possible heat rate"),
        (HEAT.replace("$/MMBTU", "($/bbl)"), {}, "cannot convert the unit"),
        (two("cost (EUR/GJ)", 1, 2), {}, "price of fuel"),
        (two("cost_eur_per_mwh_th", 1, 2), {}, "price of fuel"),
        (two("cost", "1 $/MMBTU", 2), {}, "row 2.*price of fuel"),
        (two("cost\n,MW,$/GJ", 1, 2), {}, "row 2.*price of fuel"),
        (two("cost,unit", "1,$/GJ", "2,$/GJ"), {}, "price of fuel"),
        ("Costs in $/GJ\n" + two("cost", 1, 2), {}, "row 1 mentions"),
        (two("cost", 1, 2), {"efficiency_column": "cost"}, "no use without"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_the_command_takes_fuel_prices_by_kind(tmp_path):
    (tmp_path / "t.csv").write_text(KINDS)

    def market(*prices):
        path = str(tmp_path / "t.csv")
        return Source(path, demand="400", max_bid="80", fuel_price=prices, co2_price="10").market()

    assert [firm.cost for firm in market("lignite=2", "natural gas = 10").producers] == [20, 40]
    for prices, message in (
        (["lignite=2"], "'natural gas'; give each with `fuel_price=`"),
        (["2"], "KIND=PRICE"),
        (["lignite=2", "lignite=3"], "twice"),
    ):
        with pytest.raises(InputError, match=message):
            market(*prices)


def test_a_mean_of_many_quotients_fits_a_market_file(read, tmp_path):
    rows = "".join(f"A,1,10,0.{400001 + 2 * k}\n" for k in range(200))
    fleet = read("owner,capacity,fuel price,efficiency\n" + rows, blocks=1)
    exact = sum(Fraction(10**7, 400001 + 2 * k) for k in range(200)) / 200
    assert abs(fleet.producers[0].cost - exact) < Fraction(1, 10**13)
    market = fleet.market(1, Grid(50))
    write_market(market, tmp_path / "m.toml")
    assert read_market(tmp_path / "m.toml") == market


def test_the_parts_of_a_public_table_add_up_to_its_total(shared, supply):
    path = shared / "data/esg_portfolios.csv"
    parts = {"fuel_price_column": "Fuel_Price_USDperMMBTU", "cost_column": "Var_OandM_USDperMWH"}
    rows = list(csv.DictReader(path.read_text().splitlines()))
    burning = [k for k, row in enumerate(rows) if Fraction(row["Fuel_Price_USDperMMBTU"] or 0)]
    whole = supply(read_fleet(path))
    assert [cost for _, cost in whole] == [Fraction(r["Total_Var_Cost_USDperMWH"]) for r in rows]
    names = [f"UNIT NAME={rows[k]['UNIT NAME']}" for k in burning]
    computed = supply(read_fleet(path, where=names, **parts))
    assert len(computed) > 30
    for k, (_, cost) in zip(burning, computed, strict=True):
        assert abs(cost - whole[k][1]) < Fraction(1, 10)
    with pytest.raises(InputError, match="per MWh of fuel or of electricity"):
        read_fleet(path, where=names, **parts | {"fuel_price_column": "Fuel_Cost_USDperMWH"})


def test_hourly_prices_give_the_costs_of_constant_ones(tmp_path):
    (tmp_path / "t.csv").write_text(KINDS + "\nC,lignite,0.4,0,0.4,5")
    options = FleetOptions(fuel_price={"lignite": 2}, largest=1)
    listed = read_plant_list(
        tmp_path / "t.csv", options, hourly_fuels={"Natural_Gas": None}, hourly_co2=True
    )
    assert [(plant.hourly_fuel, plant.cost) for plant in listed.plants] == [
        (None, (10, 0, 1)),
        ("Natural_Gas", (16, 2, Fraction(2, 5))),
    ]
    assert [plant.blocks(10, 10) for plant in listed.plants] == [[Block(*one)] for one in TWO]
    assert listed.plants[0].blocks(available=0) == []
    assert (listed.firms, listed.playing, listed.skipped) == (("A", "B"), ("A",), {"C"})
