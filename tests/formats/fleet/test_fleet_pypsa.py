from fractions import Fraction

import pytest

import finitegame as fg
from finitegame.errors import InputError

TWO = [(300, 20), (300, 40)]
HEAD = "name,p_nom,marginal_cost"


def test_the_two_plants_of_these_tests_have_one_price(read):
    market = read(f"{HEAD}\nA,300,20\nB,300,40").market(400, fg.Grid(80, 0, 10))
    assert list(fg.solve(market, "pay-as-bid").prices) == [Fraction(401, 6)]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (",p_max_pu\nA,1200,20,0.25\nB,300,40,\nNight,50,0,0", "600 of 1,550 MW"),
        (",availability (%)\nA,1200,20,25\nB,300,40,100", "600 of 1,500 MW"),
        (",availability\nA,1200,20,25%\nB,300,40,yes\nC,5,5,no", "600 of 1,505 MW"),
        (",active\nOld,500,,False\nA,300,20,True\nB,300,40,", "not active (1): Old"),
        (",active\nOld,500,10,0.0\nA,300,20,1.0\nB,300,40,WAHR", "not active (1): Old"),
        (",sign\nSmelter,200,0,-1\nA,300,20,1\nB,300,40,", "loads (1): Smelter"),
        (",sign\nA,300,20,1\nB,300000,0.04,0.001", "'sign' of B"),
        (",p_nom_extendable,p_nom_opt\nA,50,20,True,300\nB,9000,40,True,300", "is solved"),
        (",p_nom_extendable,p_nom_opt\nA,,20,True,300\nB,300,40,False,7", "1 of the plants"),
        (",p_nom_extendable,p_nom_opt\nA,1,20,1,300\nB,300,40,0,0\nC,9,9,1,-1e-10", "is solved"),
        (",p_nom_opt\nA,300,20,150\nB,300,40,300", "'p_nom' holds where 'p_nom_opt' differs: A"),
        (",carrier,p_max_pu\nA,300,20,WIN,1\nB,600,40,SUN,0.5", "300 MW of WIN counts as fully"),
        (",carrier\nA,300,20,hydro\nB,300,40,sun", "600 MW of hydro, sun counts as fully"),
        (",p_nom_extendable,p_nom_opt\nA,300,20,True,0\nB,300,40,False,0", "not solved"),
        (",carrier,efficiency\nA,300,20,coal,0.4\nB,300,40,gas,0.5", "Columns"),
        (",carrier\nA,300,20,onwind\nB,300,40,gas", "300 MW of onwind counts as fully"),
        (",p_min_pu,start_up_cost\nA,300,20,0.3,0\nB,300,40,0,0", "Did not use 'p_min_pu', 'st"),
        (",marginal_cost_quadratic\nA,300,20,0\nB,300,40,", "Columns"),
    ],
)
def test_columns_that_change_the_supply(read, supply, text, note):
    fleet = read(HEAD + text)
    assert supply(fleet) == TWO
    assert note in " ".join(fleet.notes)


def test_either_capacity_of_a_solved_table(read, supply):
    assert supply(read(f"{HEAD},p_nom_opt\nA,5,1,7", capacity_column="p_nom")) == [(5, 1)]
    assert supply(read("name,marginal_cost,p_nom_opt\nA,1,7\nB,1,-1e-12")) == [(7, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",marginal_cost_quadratic\nA,300,20,0.1", "row 2.*quadratic_blocks=3"),
        (",marginal_cost_quadratic\nA,300,20,-1", "negative quadratic"),
        (",active\nA,300,20,perhaps", "row 2, column 'active'.*true or false"),
        (",availability\nA,300,20,90", "not a share"),
        (",p_max_pu\nA,300,20,#N/A", "row 2, column 'p_max_pu'"),
        (",p_nom_extendable,p_nom_opt\nA,300,20,True,-5", "'p_nom_opt'.*negative"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(HEAD + text)


def test_quadratic_blocks_keep_the_total_cost_at_their_ends(read, supply):
    fleet = read(f"{HEAD},marginal_cost_quadratic\nA,300,20,0.1\nB,9,4,0", quadratic_blocks=3)
    assert supply(fleet) == [(100, 30), (100, 50), (100, 70), (9, 4)]
    assert fleet.producers[0].cost * 300 == 20 * 300 + Fraction(300**2, 10)


@pytest.fixture
def network(tmp_path):
    (tmp_path / "fleet-p_max_pu.csv").write_text(",A\n0,1.0\n1,0.25\n")
    (tmp_path / "fleet-marginal_cost.csv").write_text(",B\n0,99\n1,40\n")
    (tmp_path / "snapshots.csv").write_text(
        ",snapshot,objective\n0,2030-01-01 00:00:00,1\n1,2030-01-01 01:00:00,1\n"
    )
    return f"{HEAD}\nA,1200,20\nB,300,0"


@pytest.mark.parametrize("hour", [1, "1", "2030-01-01 01:00", "2030-01-01T01:00:00"])
def test_an_hour_of_the_series(read, supply, network, hour):
    fleet = read(network, hour=hour)
    assert supply(fleet) == TWO
    assert "hour 2030-01-01 01:00:00 of fleet-p_max_pu.csv" in fleet.notes[0]


def test_series_are_never_passed_over_in_silence(read, supply, network, tmp_path):
    fleet = read(network)
    assert supply(fleet) == [(1200, 20), (300, 0)]
    assert "fleet-p_max_pu.csv, fleet-marginal_cost.csv" in fleet.notes[0]
    for hour, message in ((2, "no rows.*0 to 1"), ("2030-01-01", "matches 2 rows")):
        with pytest.raises(InputError, match=message):
            read(network, hour=hour)
    with pytest.raises(InputError, match="none of its columns"):
        read(f"{HEAD}\nC,1,1", hour=0)
    (tmp_path / "fleet-marginal_cost-pw.csv").write_text("")
    with pytest.raises(InputError, match="piecewise"):
        read(network)


def test_a_series_wider_than_a_table_may_be(read, supply, tmp_path):
    names = ";".join(f"P{k}" for k in range(1500))
    (tmp_path / "fleet-p_max_pu.csv").write_text(f"time;{names}\nnoon{';0,125' * 1500}\n")
    assert supply(read(f"{HEAD}\nP1499,8,1", hour="noon")) == [(1, 1)]


def test_an_hour_needs_a_series(read):
    with pytest.raises(InputError, match="none lies beside"):
        read(f"{HEAD}\nA,1,1", hour=0)
