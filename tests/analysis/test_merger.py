"""A market before and after a merger: the figures, what is claimed of them, and the command."""

from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import duopoly, triopoly
from matplotlib.figure import Figure

import finitegame as fg
from finitegame.analysis import merger as merging
from finitegame.reports.pictures.mergers import merger_panels

BEFORE, AFTER = duopoly(), duopoly().merge("P1", "P2")


@pytest.fixture(scope="module")
def monopoly():
    return fg.compare_merger(BEFORE, AFTER)


def test_a_merger_to_monopoly(monopoly):
    assert monopoly.hhi == {"before": 5000, "after": 10_000}
    assert monopoly.residual_supply == {
        "before": {"P1": Fraction(3, 4), "P2": Fraction(3, 4)},
        "after": {"P1+P2": 0},
    }
    assert monopoly.before.rules["pay-as-bid"].worst.value == Fraction(63, 16)
    assert monopoly.after.rules["pay-as-bid"].best.value == 6
    assert "every equilibrium after is dearer than any before" in monopoly._repr_html_()


def test_a_break_up_has_the_opposite_effects(monopoly):
    assert fg.Merger(monopoly.after, monopoly.before).effects == {
        "pay-as-clear": {"best": "lower", "worst": "same"},
        "pay-as-bid": {"best": "lower", "worst": "lower"},
    }


def test_a_rise_in_the_prices_found_proves_nothing():
    before = triopoly(21)
    merger = fg.compare_merger(before, before.merge("P2", "P3"), method="barrier-path", workers=1)
    was, now = (one.rules["pay-as-bid"].found for one in (merger.before, merger.after))
    assert float(now[0].price) > float(was[-1].price)
    assert merger.effects["pay-as-bid"] == {"best": None, "worst": None}
    assert "Undecided for pay-as-bid" in merger._repr_html_()


def test_the_two_markets_share_one_time_limit(monkeypatch):
    clock, limits = [0.0], []

    def slow(market, time_limit, **options):
        limits.append(time_limit)
        clock[0] += 3

    monkeypatch.setattr("time.monotonic", lambda: clock[0])
    monkeypatch.setattr(merging, "compare", slow)
    fg.compare_merger(BEFORE, AFTER, time_limit=10)
    fg.compare_merger(BEFORE, AFTER, time_limit=None)
    assert limits == [5, 7, None, None]


def test_ctrl_c_leaves_an_answer(link):
    link.interrupted = True
    before = triopoly(21)
    merger = fg.compare_merger(before, before.merge("P2", "P3"))
    assert merger.hhi == {"before": 3400, "after": 5200}
    assert "Incomplete before the merger: interrupted" in merger._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"after": replace(AFTER, demand=5)}, "the same demand"),
        ({"after": "P1+P2"}, "must be a Market"),
        ({"method": "duopoly-sweep"}, "after the merger, the method duopoly-sweep does not apply"),
        ({"time_limit": 0}, "positive number of seconds"),
    ],
)
def test_wrong_arguments(arguments, message):
    with pytest.raises(fg.InputError, match=message):
        fg.compare_merger(**{"before": BEFORE, "after": AFTER} | arguments)


def test_the_pictures_of_prices_share_a_scale(monopoly):
    axes = Figure().subplots(1, 3)
    for panel, ax in zip(merger_panels(monopoly), axes, strict=True):
        panel(ax)
    marks = {line.get_label(): list(line.get_xdata()) for line in axes[0].lines}
    assert (marks["before"], marks["after"]) == ([0.75, 0.75], [0])
    assert axes[1].get_ylim() == axes[2].get_ylim()


def test_demand_that_the_cap_chokes_off_has_no_index():
    before = replace(BEFORE, demand=fg.Demand.linear(5, 1))
    merger = fg.compare_merger(before, before.merge("P1", "P2"), method="pure-search")
    assert "infinite" in merger._repr_html_()
    assert "Nobody" in fg.plot_residual_supply(merger, Figure().add_subplot()).texts[0].get_text()


def test_the_frame_has_both_stages(monopoly):
    pytest.importorskip("pandas")
    rows = monopoly.to_frame().query("rule == 'pay-as-bid'")[["stage", "hhi", "worst_upper"]]
    assert rows.values.tolist() == [["before", 5000, 63 / 16], ["after", 10_000, 6]]


def test_the_commands_json_keeps_the_keys_of_the_merged_market(ask, tmp_path):
    document = ask("compare", "example:duopoly", "--merge", "Hydro+Gas", "--plot", "merger.svg")
    merger = document.pop("merger")
    assert (document["players"], list(document)) == (["Hydro+Gas"], list(merger["before"]))
    assert document["rules"]["pay-as-bid"]["worst"]["upper"] == "6"
    assert merger["before"]["rules"]["pay-as-bid"]["worst"]["upper"] == "63/16"
    assert merger["hhi"] == {"before": "5000", "after": "10000"}
    assert merger["residual_supply"]["before"] == {"Hydro": "3/4", "Gas": "3/4"}
    assert merger["effects"]["pay-as-bid"]["worst"] == "higher"
    assert "Prices before the merger" in (tmp_path / "merger.svg").read_text()
