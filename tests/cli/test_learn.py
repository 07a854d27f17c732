"""The `learn` command, and the views of a simulation."""

from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import duopoly, market, triopoly
from matplotlib.figure import Figure

import finitegame as fg
from finitegame.reports.found import approximation_notes, found_prices

PLANTS = ("--owner-column", "Group", "--capacity-column", "Capacity_MW")
PLANTS += ("--cost-column", "Total_Var_Cost_USDperMWH", "--demand", 20000, "--max-bid", 100)


def test_json_has_the_simulation_beside_the_equilibria(ask, tmp_path):
    options = ("--rounds", 40, "--feedback", "sampled", "--seed", 3, "--plot", "path.png")
    document = ask("learn", "example:duopoly", *options)
    learning = fg.learn(fg.read_market("example:duopoly"), rounds=40, feedback="sampled", seed=3)
    assert (document["simulation"], document["complete"], document["rounds"]) == (True, True, 40)
    assert document["competitive_price"] == "1"
    for rule, path in learning.rules.items():
        own = document["rules"][rule]
        assert float(own["price"]) == pytest.approx(sum(map(float, own["prices"][20:])) / 20)
        assert float(own["price"]) == pytest.approx(path.price)
        assert list(map(float, own["regret"])) == pytest.approx(path.regrets)
    assert document["rules"]["pay-as-bid"]["found"] == [{"price": "63/16", "regret": ["0", "0"]}]
    assert (tmp_path / "path.png").stat().st_size > 10_000


def test_any_built_in_rules_are_set_side_by_side(ask):
    rules = ("--rule", "blend:0.5", "--rule", "revenue-cap:3:1")
    document = ask("learn", "example:duopoly", "--rounds", 20, "--plot", "path.png", *rules)
    assert list(document["rules"]) == ["blend:1/2", "revenue-cap:3:1"]
    assert document["feedback"] == "sampled"
    assert all(own["found"] for own in document["rules"].values())
    assert max(map(float, document["rules"]["revenue-cap:3:1"]["prices"])) <= 3


def test_three_rules_get_a_row_each(run):
    rules = [f"--rule={rule}" for rule in ("pay-as-bid", "blend:1/2", "revenue-cap:4:0")]
    shown = run("learn", "example:duopoly", "--rounds", 5, "--no-equilibria", *rules).stdout
    assert "Gas revenue-cap:4:0" in " ".join(shown.split())


def test_a_run_that_is_cut_short_says_so(run):
    options = ("--rounds", 10**9, "--time-limit", 0.5, "--no-equilibria")
    printed = run("learn", "example:duopoly", *options).stdout
    assert "A simulation" in printed and "Stopped early: time limit reached." in printed
    assert "Equilibria found" not in printed


def test_a_wrong_option_is_named_as_a_flag(run):
    assert "--rounds must be" in run("learn", "example:duopoly", "--rounds", 0, status=2).stderr


@pytest.mark.parametrize("ties", ["priority", "pro-rata", "random"])
def test_a_fleet_of_42_plants(ask, shared, ties):
    options = ("--step", 2, "--ties", ties, "--rounds", 30, "--no-equilibria")
    document = ask("learn", shared / "data/esg_portfolios.csv", *PLANTS, *options)
    assert (document["rounds"], document["capacity_unit"]) == (30, None)
    for own in document["rules"].values():
        assert Fraction(document["competitive_price"]) < Fraction(own["price"]) <= 100
        pairs = list(zip(own["regret"], own["regret_bound"], strict=True))
        assert len(pairs) == 7 and all(float(regret) <= float(most) for regret, most in pairs)


def test_the_picture_has_the_paths_the_benchmark_and_the_equilibria():
    learning, comparison = fg.learn(duopoly(), rounds=30), fg.compare(duopoly())
    ax = fg.plot_learning(learning, Figure().add_subplot(), comparison=comparison)
    lines = {line.get_label().split(",")[0]: list(line.get_ydata()) for line in ax.lines}
    assert lines["pay-as-bid"] == list(learning.rules["pay-as-bid"].prices)
    assert lines["pay-as-bid: equilibria found"] == [63 / 16]
    assert lines["competitive 1"] == [1, 1]
    with pytest.raises(fg.InputError, match="another market"):
        fg.plot_learning(fg.learn(triopoly(), rounds=1), ax, comparison=comparison)


def test_an_approximation_is_named_as_one():
    game = fg.compile_market(duopoly(), "pay-as-clear")
    prices = fg.price_range(duopoly(), "pay-as-clear")
    near = replace(prices, found=(fg.evaluate(game, [{"5": 1}] * 2),))
    none = replace(prices, found=())
    assert (found_prices(near), found_prices(none)) == ("5 (approximate)", "none found")
    assert "gain up to 8 " in approximation_notes(near)[0] and not approximation_notes(none)


def test_a_notebook_shows_the_greatest_regrets_and_a_frame_every_round():
    learning = fg.learn(market([1] * 23, range(23), 10, 30), rounds=2)
    assert "3 producers with less regret left out" in learning._repr_html_()
    pytest.importorskip("pandas")
    assert learning.to_frame().values.tolist()[-1] == [
        "pay-as-bid",
        2,
        learning.rules["pay-as-bid"].prices[1],
    ]


def test_a_run_without_a_round_can_be_shown(link):
    link.interrupted = True
    learning = fg.learn(duopoly())
    assert "Stopped early: interrupted." in learning._repr_html_()
    assert "No round" in fg.plot_learning(learning, Figure().add_subplot()).texts[0].get_text()
