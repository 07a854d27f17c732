"""A sweep's table and pictures show what is known, and no more."""

import io
from dataclasses import replace
from fractions import Fraction
from math import isnan

import pytest
from helpers import duopoly
from matplotlib.figure import Figure
from rich.console import Console

import finitegame as fg
from finitegame.reports.sweeps import sweep_view
from finitegame.sweeps.plan import planned

BID = "pay-as-bid"


def open_row(value, lower, upper, found=None, **figures):
    found, whole = found and Fraction(found), fg.Enclosure(lower, upper)
    return fg.SweepRow(
        Fraction(value),
        BID,
        "incomplete",
        "it needs `time_limit=90`",
        fg.Enclosure(lower, found) if found else whole,
        fg.Enclosure(found, upper) if found else whole,
        competitive_price=Fraction(1),
        found_cheapest=found,
        found_dearest=found,
        **figures,
    )


@pytest.fixture
def patchy():
    """Made-up rows: found, unknown, found with a proven floor, and approximate."""
    plan = planned(duopoly(), "demand", fg.read_demand([2, 3, 3, 4, 5]), (), BID, False, True)
    near = {"approximate_price": Fraction(5), "approximate_regret": Fraction(1, 3)}
    rows = open_row(2, 0, 6, 4), open_row(3, 0, 6), open_row(4, 2, 6, 3), open_row(5, 0, 6, **near)
    return replace(plan, rows=rows)


def drawn(plot, result):
    ax = plot(result, Figure(layout="constrained").add_subplot())
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax, dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))


def heights(line):
    return [None if isnan(y) else y for y in line.get_ydata()]


def screen(result):
    console = Console(width=200, file=io.StringIO())
    console.print(sweep_view(result))
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_an_unknown_row_is_a_gap_and_no_price(patchy):
    ax, named = drawn(fg.plot_sweep, patchy)
    assert heights(named[BID]) == [4, None, 3, None]
    assert list(named[f"{BID}: none found"].get_xdata()) == [3]
    (mark,) = heights(named[f"{BID}: none found"])
    assert ax.get_ylim()[0] < mark < 0 and min(ax.get_yticks()) == 0
    assert [tick.get_text() for tick in ax.get_yticklabels(minor=True)] == ["no price"]
    assert {y for line in ax.lines for y in heights(line)} == {None, mark, *range(7)}


def test_a_range_to_a_distant_cap_runs_off_the_axis(patchy):
    ax, named = drawn(fg.plot_sweep, replace(patchy, rows=(open_row(2, 2, 3000, 4),)))
    assert ax.get_ylim()[1] < 10 and "range runs off the axis" in named


def test_a_duration_curve_falls_and_keeps_a_gap_in_its_place(patchy):
    ax, named = drawn(fg.plot_price_duration, patchy)
    line = named[f"{BID} (no price in 2 h)"]
    assert list(line.get_xdata()) == [0, 1, 1, 2, 2, 4, 4, 5]
    assert heights(line)[::2] == [None, 4, None, 3]
    dotted = next(one for one in ax.lines if one.get_linestyle() == ":")
    assert heights(dotted)[::2] == [5, 4, None, 3]
    with pytest.raises(fg.InputError, match="over a series"):
        fg.plot_price_duration(replace(patchy, series=None))


@pytest.mark.parametrize("plot", [fg.plot_sweep, fg.plot_price_duration])
def test_new_rules_get_colours_of_their_own(patchy, plot):
    rules = ("half", "third", BID)
    rows = tuple(replace(row, rule=rule) for row in patchy.rows for rule in rules)
    _, named = drawn(plot, replace(patchy, rules=rules, rows=rows))
    assert len({line.get_color() for name, line in named.items() if name.startswith(rules)}) == 3
    drawn(plot, replace(patchy, rows=()))


def test_the_table_keeps_found_approximate_and_proven_apart(patchy):
    lines = screen(patchy)
    assert {
        "Demand Hours Rule Competitive Found All, proven",
        "3 2 pay-as-bid 1 none found 0 to 6",
        "4 1 pay-as-bid 1 3 2 to 6",
        "5 1 pay-as-bid 1 (5) 0 to 6",
        "pay-as-bid unknown",
        "pay-as-bid 0.4705 to 6 14,016 to 178,704 -11.2% to +1,033.4%",
        "Under pay-as-bid, no equilibrium was found in 2 hours.",
        "Incomplete (4 rows, first at 2): it needs --time-limit 90.",
    } <= set(lines)
    assert any("gain up to 0.3334" in line for line in lines)
    assert "4 1 pay-as-bid 1 3 unknown" in screen(replace(patchy, pure=True, rows=patchy.rows[2:3]))
    assert "Interrupted, with 4 rows to go." in screen(replace(patchy, rows=()))


def test_the_frame_has_the_same_figures(patchy):
    pytest.importorskip("pandas")
    frame = patchy.to_frame()
    assert frame.found_cheapest.fillna(-1).tolist() == [4, -1, 3, -1]
    assert frame.hours.tolist() == [1, 2, 1, 1] and set(frame.competitive_price) == {1}
    assert Fraction(frame.approximate_regret[3]) > Fraction(1, 3)
