"""`finitegame model` and `finitegame best-reply`, run in this process to save start-up time."""

import json
import sys
from dataclasses import replace

import pytest

from finitegame.cli.main import main
from finitegame.theory.continuous import federico_rahman


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    def command(line, *more, status=0):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("COLUMNS", "100")
        monkeypatch.setattr(sys, "argv", ["finitegame", *line.split(), *more])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return err if status == 2 else json.loads(out) if "--json" in line else out

    return command


def test_rottner_keeps_floats_apart_from_exact_numbers(command):
    answer = command("model rottner example:rottner-duopoly --blocks 6 --json")
    assert answer["floats"]["deviations"]["raising"] == pytest.approx(1.800809)
    assert answer["exact"]["grid_replies"][0]["regret"] == "163/192"
    assert answer["parameters"]["low"] == "18"


def test_options_override_the_file(command):
    narrow = command("model rottner example:rottner --low 50.424 --high 68.424 --json")
    assert narrow["floats"]["outcomes"]["pay-as-bid"]["max_price"] == pytest.approx(36.39786)
    observed = "--mean-price 10 --mean-quantity 20 --quantity-range 8"
    fitted = command(f"model rottner example:rottner-duopoly {observed} --json")
    assert fitted["floats"]["outcomes"]["pay-as-clear"]["max_quantity"] == pytest.approx(24)
    listed = command("model richstein example:richstein-scenarios --prices 10,80 --json")
    assert listed["parameters"]["price_pairs"] == 4


def test_a_cost_intercept_shifts_the_linear_solution(command):
    plain = command("model rottner example:rottner-duopoly --json")
    bent = command(
        "model rottner example:rottner-duopoly --cost-intercept 2 --low 20 --high 38 --json"
    )
    assert (bent["method"], bent["claims"]) == ("numerical integration", [])
    for rule, outcome in plain["floats"]["outcomes"].items():
        found = bent["floats"]["outcomes"][rule]
        assert found["mean_price"] == pytest.approx(outcome["mean_price"] + 2)
        assert found["profit"] == pytest.approx(outcome["profit"])


def test_federico_rahman_labels_the_irrational_case(command):
    monopoly = command("model federico-rahman example:federico-rahman --json")["monopoly"]
    assert [one["arithmetic"] for one in monopoly.values()] == ["exact", "floats", "exact", "exact"]
    assert monopoly["as printed"]["outcome"]["profit"] == "124/15"


def test_richstein_from_options_alone(command):
    answer = command(
        "model richstein --start-cost 2 --variable-cost 1 --pair 0,5 --pair 2,3 --json"
    )
    assert answer["offers"]["multi-part"] == {"bids": ["2", "1"], "profit": "3/2"}
    idle = command("model richstein example:richstein --max-price 40 --plants --json")
    assert (idle["retrading"], len(idle["plants"])) == (None, 12)


def test_a_refuted_claim_gives_status_one(command, monkeypatch):
    result = federico_rahman.compare(federico_rahman.Industry(3, 1, 8, 12))
    refuted = replace(result, claims=(replace(result.claims[0], holds=False),))
    monkeypatch.setattr(federico_rahman, "compare", lambda model: refuted)
    assert "REFUTED" in command("model federico-rahman example:federico-rahman", status=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("model", "keys", "options"),
    [
        (
            "rottner",
            "producers = 2\ndemand_slope = 1\ncost_slope = 1",
            "--low 18 --high 36 --blocks 4",
        ),
        ("federico-rahman", "cost_slope = 3\nprice_slope = 1", "--low 8 --high 12 --blocks 4"),
        ("richstein", "start_cost = 1\nvariable_cost = 2", "--max-price 4"),
    ],
)
def test_names_stay_text_in_tables_and_pictures(command, tmp_path, model, keys, options):
    (tmp_path / "m.toml").write_text(f'name = "[red]$x^$\\u001b\\u4e2d"\n{keys}')
    assert "[red]$x^$\\x1b" in command(f"model {model} m.toml {options} --plot m.svg")
    assert "[red]" in (tmp_path / "m.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("model rottner --producers 2", "no value for demand_slope"),
        ("model rottner example:richstein", "is for the model 'richstein'"),
        ("model rottner example:duopoly", "is a market file"),
        ("model rottner example:rottner --shock-shape 0.5", "from 1 to 10"),
        ("model rottner example:rottner --shock-shape 2 --blocks 4", "needs the linear model"),
        ("model rottner example:rottner --plot a.jpg", ".png"),
        ("model federico-rahman example:federico-rahman --blocks 0", "1 or more"),
        ("model federico-rahman example:federico-rahman --blocks 999", "too large"),
        ("model richstein example:richstein --max-price 9 --prices 1,2", "exactly one of"),
        ("model richstein example:richstein --weights 1", "weights go with"),
        ("model richstein example:richstein-scenarios --size 5", "needs max_price"),
        ("model rottner example:rottner --cost-intercept 40", "lower --cost-intercept"),
        ("model rottner example:rottner --cost-curvature 2", "use less curvature"),
        ("model richstein example:richstein-scenarios --map", "needs uniform prices"),
        ("model federico-rahman example:federico-rahman --price-slope 0", "--price-slope vertical"),
        ("regulation example:boom --max-capacity 9", "add --map"),
        ("regulation example:boom --map --max-capacity 0", "--max-capacity must be positive"),
        ("regulation example:boom --map --vary cap", "one of the two"),
        ("best-reply example:duopoly", "--producer 'Hydro'"),
        ("best-reply example:duopoly --producer Gas --bid hydro=1", "did you mean 'Hydro'"),
        ("best-reply example:duopoly --producer Gas --bid 4", "NAME=BIDS"),
        ("best-reply example:duopoly --producer Gas --bid Gas=1 --bid Gas=2", "twice"),
    ],
)
def test_bad_input_gets_one_message(command, line, message):
    assert message in command(line, status=2)


def test_a_misspelt_key_is_named(command, tmp_path):
    (tmp_path / "m.toml").write_text("cost_slop = 1")
    assert "did you mean 'cost_slope'" in command("model rottner m.toml", status=2)


def test_best_reply(command):
    replies = command("best-reply example:duopoly --producer Gas --bid Hydro=4 --json")["replies"]
    assert [(r["bids"], r["profit"], r["regret"]) for r in replies] == [
        (["1"], "9", "0"),
        (["3"], "6", "6"),
    ]


@pytest.mark.parametrize(
    "bends",
    [
        "--cost-intercept 10 --shock-shape 3",
        "--cost-intercept 36.3 --cost-slope 0",
        "--cost-intercept 10 --cost-curvature 0.1 --demand-curvature 0.001 --shock-shape 2",
    ],
)
def test_calibration_holds_in_a_bent_model(command, bends):
    answer = command(f"model rottner example:rottner {bends} --json")
    clear = answer["floats"]["outcomes"]["pay-as-clear"]
    spread = clear["max_quantity"] - clear["min_quantity"]
    assert (clear["mean_price"], clear["mean_quantity"], spread) == pytest.approx(
        (36.3, 56.52, 46.24)
    )


def test_a_calibration_that_the_user_overrides_gets_a_warning(run):
    warning = run("model", "rottner", "example:rottner", "--cost-slope", 6).stderr
    assert "since you set cost_slope" in warning and "not 36.3" in warning
    assert run("model", "rottner", "example:rottner").stderr == ""


def test_the_run_with_less_variable_demand(command):
    base, calm = (
        command(f"model rottner example:rottner {more} --json")["floats"]
        for more in ("", "--quantity-range 16.8")
    )
    before, after = (one["outcomes"]["pay-as-bid"]["mean_price"] for one in (base, calm))
    assert round(100 * (after / before - 1)) == -11
    assert round(100 * calm["changes"]["consumer_surplus"], 1) == 1.3
    assert round(100 * calm["changes"]["welfare"], 3) == 0.003


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rottner example:rottner-duopoly --cost-slope 0 --blocks 4", "R5 holds"),
        ("rottner example:rottner-duopoly --cost-slope 0 --cost-intercept 5", "Profit 0 0"),
        ("federico-rahman example:federico-rahman --cost-slope 0", "F1 holds"),
        ("federico-rahman example:federico-rahman --price-slope vertical", "Profit 152 152"),
    ],
)
def test_limiting_cases_are_shown_and_drawn(command, line, words):
    assert words in " ".join(command(f"model {line} --plot limit.png").split())


def test_maps_in_json(command):
    points = command("model richstein example:richstein --map --json")["map"]["points"]
    (point,) = (one for one in points if (one["start_cost"], one["variable_cost"]) == ("50", "20"))
    assert list(point["profits"].values()) == ["18", "443/20", "443/20", "277/12"]
    points = command("model federico-rahman example:federico-rahman --map --json")["map"]["points"]
    assert list(points[-1].values()) == ["5", "4", "II", 1, -1]
    points = command("regulation example:boom --map --max-capacity 25 --json")["points"]
    assert points[-1]["capacities"] == ["25", "25"]
    assert {"capacities": ["12", "7"], "setters": ["Large", "Medium"], "otherwise": None} in points


def test_close_figures_get_the_digits_that_tell_them_apart(command):
    shown = command("model rottner example:rottner --cost-intercept 10 --shock-shape 3")
    (row,) = (line.split() for line in shown.splitlines() if "Welfare" in line)
    assert row[1] != row[2] and row[1].startswith("~21,308.2")
