import io
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from helpers import duopoly, market, triopoly
from matplotlib.figure import Figure

import finitegame as fg
from finitegame.reports.pictures.panels import solution_panels

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAME = "_$\\x^$<b>&\x1b风"
ODD = fg.Market(
    [fg.Producer(NAME, blocks=[fg.Block(2, -2), fg.Block(1, 1)]), fg.Producer("Gas", 3, 0)],
    [fg.Demand.linear(5, 1, "1/2"), fg.Demand.fixed(4, "1/2")],
    fg.Grid(2, -2),
    fringe=[fg.Block(1, 2)],
    name=NAME,
)


def drawn(plot, *arguments, **options):
    ax = Figure(layout="constrained").add_subplot()
    assert plot(*arguments, ax=ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax


def marks(ax):
    return dict(zip(*reversed(ax.get_legend_handles_labels()), strict=True))


def test_the_merit_order_shows_demand_and_bounds():
    lines = marks(drawn(fg.plot_merit_order, duopoly()))
    assert set(lines["demand"].get_xdata()) == {4}
    assert set(lines["L = 3"].get_ydata()) == {3} and set(lines["H = 6"].get_ydata()) == {6}
    assert {"fringe", "demand (2 scenarios)"} < set(marks(drawn(fg.plot_merit_order, ODD)))


def test_a_thousand_producers_get_one_legend_entry():
    crowd = market([1] * 1000, [k % 3 for k in range(1000)], 2000, 2)
    assert len(marks(drawn(fg.plot_merit_order, crowd))["1,000 producers"].get_paths()) == 1000
    one = fg.check_equilibrium(fg.compile_market(crowd, "pay-as-bid"), [{"2": 1}] * 1000)
    assert len(marks(drawn(fg.plot_bids, one))["bid (area: probability)"].get_offsets()) == 1000


@pytest.mark.parametrize("extra", [[], [3000], [-500]])
@pytest.mark.parametrize("cap", [300, 4000, 10**6])
def test_merit_order_bars_start_at_zero_and_stay_tall_under_any_cap(cap, extra):
    costs = [20 + k for k in range(100)] + extra
    ax = drawn(fg.plot_merit_order, market([100] * len(costs), costs, 9950, cap))
    bars = [path.vertices[:, 1] for path in marks(ax)[f"{len(costs)} producers"].get_paths()]
    assert [(min(bar), max(bar)) for bar in bars] == [(min(c, 0), max(c, 0)) for c in sorted(costs)]
    to_height = ax.transData + ax.transAxes.inverted()
    zero, dearest, *others = to_height.transform([(0, y) for y in (0, 119, cap, *extra)])[:, 1]
    assert dearest - zero > 0.12 and all(0 < height < 1 for height in (zero, *others))
    assert ("logarithmic" in ax.get_ylabel()) == (ax.get_yscale() != "linear")
    if cap == 4000:
        assert dearest - zero > 0.2 and "4,000" in [t.get_text() for t in ax.get_yticklabels()]


def test_bars_are_in_proportion_to_probabilities():
    one = fg.solve(duopoly(), "pay-as-bid").equilibria[0]
    chances = [float(p) for strategy in one.strategies for p in strategy.values()]
    heights = [bar.get_height() for bar in drawn(fg.plot_bids, one).patches]
    assert [2 * height / sum(heights) for height in heights] == pytest.approx(chances)


def test_a_fine_grid_is_drawn_cumulatively_and_with_few_marks():
    solution = fg.solve(duopoly(101), "pay-as-bid")
    curve = marks(drawn(fg.plot_bids, solution.equilibria[0]))["P1"].get_ydata()
    assert list(curve) == sorted(curve) and curve[-1] == pytest.approx(1)
    assert "span of a mixed equilibrium" in marks(drawn(fg.plot_payoffs, solution))
    shown = marks(drawn(fg.plot_payoffs, fg.compile_market(duopoly(1001), "pay-as-clear")))
    assert len(shown["best reply of P1"].get_xdata()) <= 2500


def test_the_payoff_map_rings_the_pure_equilibria():
    solution = fg.solve(duopoly(), "pay-as-clear", pure=True)
    ax = drawn(fg.plot_payoffs, solution, player="P2")
    rings = set(map(tuple, marks(ax)["pure equilibrium"].get_xydata()))
    assert rings == {tuple(m.support[0] for m in one.profile) for one in solution.equilibria}
    assert (solution.game.payoffs(1) == ax.images[0].get_array().T).all()


def test_only_open_enclosures_are_hatched():
    assert not any(
        b.get_hatch() for b in drawn(fg.plot_price_ranges, fg.compare(duopoly())).patches
    )
    comparison = fg.compare(triopoly(), narrow=False)
    ends = [end for r in comparison.rules.values() for end in (r.best, r.worst) if end.reason]
    bands = [b for b in drawn(fg.plot_price_ranges, comparison).patches if b.get_hatch()]
    assert ends and [b.get_y() for b in bands] == [float(end.lower) for end in ends]


def test_a_sweep_marks_each_kind_of_gap():
    result = fg.sweep(duopoly(), "demand", [0, 3, 4, 5], rules="pay-as-bid", pure=True, workers=1)
    shown = marks(drawn(fg.plot_sweep, replace(result, rows=result.rows[:3])))
    gaps = [shown[f"pay-as-bid: {why}"] for why in ("failed", "none exists", "not computed")]
    assert [list(gap.get_xdata()) for gap in gaps] == [[0], [4], [5]]


@pytest.mark.parametrize(
    ("subject", "rule", "panels"),
    [
        (ODD, "pay-as-clear", 3),
        (duopoly(), "pay-as-bid", 2),
        (triopoly(), "pay-as-bid", 2),
        (fg.Game.from_arrays([[1, 0]], [[1, 0]], players=[NAME, "B"], title=NAME), None, 2),
    ],
)
def test_every_kind_of_solution_has_panels(subject, rule, panels):
    chosen = solution_panels(fg.solve(subject, rule, pure=True))
    assert len([drawn(lambda ax, panel=panel: panel(ax)) for panel in chosen]) == panels


def test_what_cannot_be_drawn_is_named():
    for plot, subject, message in (
        (fg.plot_payoffs, fg.compile_market(triopoly(), "vcg"), "two players"),
        (fg.plot_bids, duopoly(), "needs an Equilibrium"),
        (fg.plot_merit_order, market(["1e350"], [0], 1, 1), "cannot be drawn"),
    ):
        with pytest.raises(fg.InputError, match=message):
            drawn(plot, subject)


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [
        ("compare", "a.png", b"\x89PNG"),
        ("bounds", "a.pdf", b"%PDF"),
        ("solve --rule pay-as-bid", "a.svg", b"<?xml"),
    ],
)
def test_commands_write_pictures(run, tmp_path, command, name, start):
    run(*command.split(), "example:duopoly", "--plot", name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert not run(*command.split(), "example:duopoly", "--plot", "a.txt", status=2).stdout


def test_results_show_in_a_notebook_with_names_escaped():
    basic = duopoly(name=NAME)
    basic = replace(basic, producers=(fg.Producer(NAME, 3, 0), basic.producers[1]))
    solution, comparison = fg.solve(basic, "pay-as-bid"), fg.compare(basic)
    verdicts = fg.verify(basic, "bid-upper")
    for result, expected in (
        (ODD, "<b>&\\x1b"),
        (solution, "<b>&"),
        (solution.equilibria[0], "63/16"),
        (comparison, "<b>&"),
        (comparison.bounds, "<b>&"),
        (comparison.rules["pay-as-clear"], "36/11"),
        (verdicts, "bid-upper"),
        (fg.Verdict("refuted", NAME, solution.equilibria[0]), "<b>&"),
        (fg.sweep(basic, "cap", [4], producers=NAME, workers=1), "<b>&"),
    ):
        page = ElementTree.fromstring(result._repr_html_().replace("<br>", " "))
        assert expected in "".join(page.itertext()) and page.find(".//b") is None
