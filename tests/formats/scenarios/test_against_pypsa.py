"""Our readings of a network, against the prices of PyPSA's own dispatch on one bus."""

import numpy as np
import pytest

import finitegame as fg
from finitegame.formats.scenarios.write import import_study
from finitegame.formats.study.file import read_study

pypsa = pytest.importorskip("pypsa")
pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore")


def network(seed, links=True):
    """A network with each attribute that bears on the price."""
    random, n = np.random.default_rng(seed), pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=12, freq="3h"))

    def hourly(low, high):
        return pd.Series(random.uniform(low, high, len(n.snapshots)), n.snapshots)

    def plant(name, p_nom, cost, **more):
        n.add("Generator", name, **{"bus": "grid"} | more, p_nom=p_nom, marginal_cost=cost)

    n.snapshot_weightings.loc[:, :] = random.integers(1, 5, (len(n.snapshots), 1))
    n.add("Bus", "grid")
    n.add("Bus", "pipe", carrier="gas")
    n.add("Load", "town", bus="grid", p_set=hourly(20, 600))
    n.add("Load", "works", bus="grid", p_set=25)
    n.add("Load", "closed", bus="grid", p_set=500, active=False)
    n.add("Load", "heating", bus="pipe", p_set=100)
    plant("H", 150, 0, p_max_pu=hourly(0, 1), carrier="wind")
    plant("coal", 200, 30, p_max_pu=0.8, owner="South", carrier="coal", efficiency=0.4)
    plant("T", 100, hourly(20, 60))
    plant("old", 100, 11, build_year=1990, lifetime=45)
    plant("new", 90, 13, build_year=2035, lifetime=30)
    plant("off", 500, 1, active=False)
    plant("in kW", 50_000, 0.045, sign=0.001)
    plant("peak", 1000, 150)
    plant("well", 5000, 22, bus="pipe", carrier="gas")
    if links:
        n.add("Link", "CCGT", bus0="pipe", bus1="grid", p_nom=150, efficiency=0.55, marginal_cost=2)
    return n


def solved(n):
    assert n.optimize(log_to_console=False)[0] == "ok"
    return n.buses_t.marginal_price["grid"]


@pytest.mark.parametrize("seed", range(2))
def test_a_study_has_pypsas_price_in_every_hour(tmp_path, prices, seed):
    n = network(seed)
    n.export_to_csv_folder(tmp_path / "unsolved")
    expected = solved(n)
    assert len(set(expected.round(6))) > 3
    n.export_to_netcdf(tmp_path / "n.nc")
    for k, source in enumerate((tmp_path / "unsolved", tmp_path / "n.nc", n)):
        imported = import_study(source, tmp_path / f"out{k}")
        assert prices(imported) == pytest.approx(list(expected), abs=1e-6)
        assert read_study(imported.path).lengths == list(n.snapshot_weightings.generators)
    for name in ("closed", "heating", "off", "well", "CCGT", "'build_year'"):
        assert name in " ".join(imported.notes)


def test_each_period_has_its_own_fleet(tmp_path, prices):
    n = network(2, links=False)
    n.investment_periods = [2030, 2040]
    n.export_to_csv_folder(tmp_path / "n")
    table = tmp_path / "n/generators.csv"
    for first, year in ((0, 2030), (12, 2040)):
        single = network(2, links=False)
        single.generators["active"] = n.components.generators.get_active_assets(year)
        expected = pytest.approx(list(solved(single)), abs=1e-6)
        assert prices(import_study(tmp_path / "n", tmp_path / str(year), case=year)) == expected
        loads = enumerate(single.loads_t.p_set["town"] + 25, first)
        assert [marginal(fg.read_fleet(table, hour=k), load) for k, load in loads] == expected
    with pytest.raises(fg.InputError, match=r"2030, 2040 different fleets.*`year=2030`"):
        fg.read_fleet(table)


def marginal(fleet, demand):
    for block in sorted((b for x in fleet.producers for b in x.blocks), key=lambda b: b.cost):
        demand -= block.capacity
        if demand <= 0:
            return float(block.cost)


def test_expansion_storage_and_shedding(tmp_path, prices):
    n = network(3)
    n.remove("Generator", "peak")
    n.add(
        "Generator",
        "more",
        bus="grid",
        p_nom=1,
        p_nom_extendable=True,
        p_nom_max=40,
        marginal_cost=5,
    )
    n.add("Generator", "load shedding", bus="grid", p_nom=1e6, marginal_cost=900)
    n.add("Load", "smelter", bus="grid", p_set=400)
    plan = pd.Series([7.0, -7.0] * 6, n.snapshots)
    n.add(
        "StorageUnit",
        "lake",
        bus="grid",
        p_nom=7,
        max_hours=99,
        state_of_charge_initial=300,
        p_set=plan,
    )
    expected = solved(n)
    assert expected.max() == pytest.approx(900)
    assert prices(import_study(n, tmp_path)) == pytest.approx(list(expected), abs=1e-6)


def test_a_fleet_from_a_network(tmp_path):
    n = network(4)
    n.add("Carrier", "coal", co2_emissions=0.3)
    n.generators_t.p_min_pu["coal"] = np.linspace(0, 0.1, 12)
    n.add("StorageUnit", "lake", bus="grid", p_nom=7)
    notes = " ".join(fg.read_fleet(n).notes)
    for word in ("well (gas)", "p_min_pu.csv", "storage_units.csv", "weights", "CO2 of coal"):
        assert word in notes
    n.export_to_netcdf(tmp_path / "n.nc")
    firms = {firm.name: firm for firm in fg.read_fleet(tmp_path / "n.nc", co2_price=40).producers}
    assert (firms["South"].capacity, firms["South"].cost) == (160, 30 + 40 * 0.3 / 0.4)
    frame = n.generators.drop(["well", "old"])
    assert "150 MW of wind counts as fully available" in " ".join(fg.read_fleet(frame).notes)
    (tmp_path / "bad.nc").write_text("no network")
    with pytest.raises(fg.InputError, match="PyPSA cannot read"):
        fg.read_fleet(tmp_path / "bad.nc")
