import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import duopoly

import finitegame as fg
from finitegame.errors import FiniteGameError, TooLargeError
from finitegame.games.display import Framed
from finitegame.reports import frames
from finitegame.reports.frames import frame

pytest.importorskip("pandas")


def test_bounds():
    assert frame(fg.bounds(duopoly())).iloc[1].to_dict() == {
        "producer": "P2",
        "sells": True,
        "secure": 8 / 3,
        "low": 3,
        "high": 6,
    }


def test_a_solution_has_a_row_for_each_equilibrium():
    solution = fg.solve(duopoly(), "pay-as-clear", pure=True)
    table = frame(solution)
    assert list(table.price) == [float(one.price) for one in solution.equilibria]
    assert list(table["payoff P1"] + table["payoff P2"]) == list(table.profit)
    assert table.complete.all()
    assert table["strategy P1"][0] == solution.equilibria[0].strategies[0]


def test_an_empty_solution_says_whether_it_is_complete():
    pennies = fg.Game.from_arrays([[1, 0], [0, 1]], [[0, 1], [1, 0]])
    none = frame(fg.solve(pennies, pure=True))
    assert (len(none), none.attrs["complete"]) == (0, True)
    mixed = frame(fg.solve(pennies))
    assert list(mixed.columns) == list(none.columns)
    assert list(mixed.iloc[0, :2]) == [0.5, 0.5]


def test_too_many_equilibria(monkeypatch):
    monkeypatch.setattr(frames, "MAX_EQUILIBRIA", 1)
    with pytest.raises(TooLargeError):
        frame(fg.solve(duopoly(), "pay-as-clear", pure=True))


def test_a_comparison_rounds_only_open_ranges_outwards():
    comparison = fg.compare(duopoly())
    prices = comparison.rules["pay-as-bid"]
    row = frame(comparison).set_index("rule").loc["pay-as-bid"]
    assert (row.best_lower, row.best_upper) == (float(prices.best.value),) * 2
    assert (row.L, row.H, row.complete) == (3, 6, True)
    gap = replace(prices.worst, lower=Fraction(1, 10), upper=Fraction(1, 3), reason="time ran out")
    row = frame(replace(comparison, rules={"pay-as-bid": replace(prices, worst=gap)})).iloc[0]
    assert Fraction(row.worst_lower) < gap.lower < gap.upper < Fraction(row.worst_upper)
    assert (row.complete, row.reason) == (False, "time ran out")


def test_a_sweep_has_numbers_where_it_knows_them():
    sweep = fg.sweep(duopoly(name="=1"), "demand", [2, 4], pure=True, workers=1)
    table = frame(sweep).set_index(["value", "rule"])
    assert list(table.market) == ["=1"] * 4
    known, none = table.loc[4, "pay-as-clear"], table.loc[4, "pay-as-bid"]
    assert (known.status, known.dearest_upper, known.pure_prices) == ("complete", 6, (6,))
    assert (none.status, none.pure_prices) == ("none", ())
    assert table.cheapest_lower.isna().tolist() == [row.cheapest is None for row in sweep.rows]
    assert frame(replace(sweep, rows=())).empty


def test_the_method_names_the_extra_when_pandas_is_absent(monkeypatch):
    limits = fg.bounds(duopoly())
    assert Framed.to_frame(limits).equals(frame(limits))
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(FiniteGameError, match=r"finitegame\[pandas\]"):
        Framed.to_frame(limits)


def test_pandas_is_not_loaded_before_it_is_needed():
    code = "import sys, finitegame.reports.frames; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
