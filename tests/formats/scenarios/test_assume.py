"""ASSUME's scenarios. The layouts are those of its examples; the figures are ours."""

import pytest

from finitegame.errors import InputError
from finitegame.formats.scenarios.write import import_study
from finitegame.formats.study.file import read_study

CONFIG = """
base:
  start_date: 2030-01-01 00:00
  end_date: 2030-01-01 02:00
  time_step: 1h
  markets_config:
    CRM_pos: {product_type: capacity_pos}
    EOM: {product_type: energy, maximum_bid_price: 500, price_unit: EUR/MWh}
fine:
  start_date: 2030-01-01 01:00
  end_date: 2030-01-01 01:45
  time_step: 15min
  availability_df: null
  fuel_prices_df: other_prices.csv
"""


def quarters(header, *columns):
    times = [f"2030-01-01 0{k // 4}:{k % 4 * 15:02}:00" for k in range(12)]
    return "\n".join([header, *(",".join(map(str, x)) for x in zip(times, *columns, strict=True))])


FILES = {
    "config.yaml": CONFIG,
    "powerplant_units.csv": (
        "name,bidding_EOM,fuel_type,emission_factor,max_power,min_power,efficiency,"
        "additional_cost,unit_operator\n"
        "Mill,naive,renewable,,100,0,1,,North\n"
        "Pit,naive,hard coal,0.3,200,50,0.4,2,South\n"
        "Jet,naive,natural gas,0.2,200,0,0.5,4,North\n"
        "Reserve,,oil,0.3,900,0,0.3,0,West\n"
    ),
    "demand_units.csv": "name,bidding_EOM,bidding_CRM_pos\ntown,naive,\nreserve,,naive\n",
    "demand_df.csv": quarters(
        "datetime,town,reserve", [-40, -60, -80, -100] + [-260] * 4 + [-260] * 4, [999] * 12
    ),
    "availability_df.csv": quarters("datetime,Mill,Pit", [1, 0.8] * 6, [200] * 8 + [100] * 4),
    "fuel_prices_df.csv": quarters(
        "datetime,hard coal,natural gas,uranium,co2", [8] * 12, range(12), [1] * 12, [20] * 12
    ).replace(",8,", ",8,2"),
    "other_prices.csv": "fuel,hard coal,natural gas,co2\nprice,4,30,0\n",
    "storage_units.csv": "name,capacity\nLake,100\n",
}


@pytest.fixture
def scenario(tmp_path):
    """The study of the scenario, with some files changed or left out."""

    def scenario(changes=(), output="out", **options):
        (tmp_path / "in").mkdir(exist_ok=True)
        for name, text in (FILES | dict(changes)).items():
            if text is not None:
                (tmp_path / "in" / name).write_text(text)
        return import_study(tmp_path / "in", tmp_path / output, **options)

    return scenario


def test_each_hour_has_the_price_of_its_means(scenario, prices):
    gas = (28 + 29 + 210 + 211) / 4
    imported = scenario()
    assert prices(imported) == pytest.approx([0, (8 + 6) / 0.4 + 2, (gas + 4) / 0.5 + 4])
    study = read_study(imported.path)
    assert (study.currency, study.cases[0].bids.max) == ("EUR", 500)
    assert (study.demand, list(study.cases[0].firms)) == ([70, 260, 260], ["North", "South"])


def test_all_that_is_unused_is_named_in_the_notes_and_in_the_file(scenario):
    imported = scenario()
    for name in ("fine", "CRM_pos", "Reserve", "'reserve'", "'uranium'", "'min_power'"):
        assert name in " ".join(imported.notes) and name in imported.path.read_text()
    assert "other_prices.csv, storage_units.csv" in imported.notes[-2] + imported.notes[-1]


def test_another_study_case_has_its_own_steps_and_files(scenario, prices):
    imported = scenario(case="fine")
    assert prices(imported) == [12] * 4
    assert sum(read_study(imported.path).lengths) == 1


def test_trade(scenario):
    trade = {
        "exchange_units.csv": "name,bidding_EOM\nborder,naive\n",
        "exchanges_df.csv": quarters("datetime,border_import,border_export", [30] * 12, [5] * 12),
    }
    assert read_study(scenario(trade).path).demand == [45, 235, 235]


def test_nothing_is_overwritten_in_silence(scenario):
    plants = scenario().tables[0]
    assert not any("Kept" in note for note in scenario().notes)
    plants.write_text(edited := plants.read_text().replace("South", "Mine"))
    assert scenario().notes[-1].endswith("plants.csv as plants.csv.1.bak.")
    assert plants.with_name("plants.csv.1.bak").read_text() == edited
    assert scenario(output="out/2030.toml").tables[0].name == "2030-plants.csv"


def test_a_name_is_no_formula(scenario, prices):
    renamed = {name: text.replace("Pit", "=Pit()") for name, text in FILES.items()}
    imported = scenario(renamed)
    assert "\n'=Pit()," in imported.tables[0].read_text() and prices(imported)[2] > 200


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("config.yaml", "base:", "base: [", "config.yaml: not valid YAML"),
        ("config.yaml", "1h", "soon", "time_step must be"),
        ("config.yaml", "500", "high", "maximum_bid_price must be"),
        ("config.yaml", "2030-01-01 00:00", "2029-12-31 23:00", "no figure for 2029-12-31 23:00"),
        ("config.yaml", "time_step: 1h", "demand_df: no.csv", "names no.csv"),
        ("demand_df.csv", "-60", "lots", "demand_df.csv: row 3, column 'town'"),
        ("demand_df.csv", "00:15:00", "00:00:00", "does not come after"),
        ("demand_df.csv", "town", "city", "no column for 'town'"),
        ("availability_df.csv", ",0.8,", ",-9,", "'Mill' is negative"),
        ("powerplant_units.csv", "Jet", "Pit", "row 4 repeats 'Pit'"),
        ("powerplant_units.csv", "0.4", "40", "'Pit' needs"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(scenario, tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=message):
        scenario({file: FILES[file].replace(old, new, 1)})
    assert not (tmp_path / "out").exists()


def test_a_wrong_folder_or_case(scenario, tmp_path):
    with pytest.raises(InputError, match="did you mean 'fine'"):
        scenario(case="fin")
    with pytest.raises(InputError, match="expected a folder with"):
        import_study(tmp_path, tmp_path / "out")
