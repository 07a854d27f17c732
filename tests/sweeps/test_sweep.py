import csv
import json
import subprocess
import sys
import time
from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import duopoly, market, triopoly

import finitegame as fg
from finitegame.errors import InputError, TooLargeError
from finitegame.runtime.budget import watcher
from finitegame.sweeps import run as sweeping
from finitegame.sweeps.journal import journal
from finitegame.sweeps.plan import market_at, planned, row_at

RULES = sweeping.DEFAULT_RULES


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def changed(subject, vary, value, *producers):
    return market_at(planned(subject, vary, [value], producers, RULES, False, True), value)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


@pytest.fixture
def quick(out):
    """A small saved sweep, with any argument changed."""
    usual = {"market": duopoly(), "vary": "demand", "values": [3, 4], "pure": True}
    return lambda **other: fg.sweep(**usual | {"output": out, "workers": 1} | other)


@pytest.fixture
def computed(monkeypatch):
    keys = []
    monkeypatch.setattr(sweeping, "row_at", lambda *a: keys.append(a[-1]) or row_at(*a))
    return keys


def test_rows_are_the_single_answers():
    result = fg.sweep(duopoly(), "demand", [4, "7/2", 4.0], workers=1)
    assert [(r.value, r.rule) for r in result.rows] == [(v, r) for v in (3.5, 4) for r in RULES]
    for row in result.rows:
        single = market((3, 3), (0, 1), row.value, 6)
        prices, limits = fg.price_range(single, row.rule), fg.bounds(single)
        assert (row.cheapest, row.dearest) == (prices.best.value, prices.worst.value)
        assert (row.low, row.high) == (limits.low, limits.high)
        assert row.dearest_measures == prices.worst.witness.measures


def test_what_each_variable_changes():
    base, half = duopoly(), Fraction(1, 2)
    assert changed(base, "cap", 4).bids == fg.Grid(4)
    assert changed(base, "floor", -2).bids == fg.Grid(6, -2)
    assert changed(base, "tick", half).bids == fg.Grid(6, 0, half)
    assert [p.cap for p in changed(base, "cap", 4, "P2").producers] == [None, 4]
    assert [p.floor for p in changed(base, "floor", 2, "P1", "P2").producers] == [2, 2]
    assert changed(base, "capacity", 0, "P1").producers == base.producers[1:]
    firm = fg.Producer("A", blocks=[fg.Block(1, 0), fg.Block(3, 1)])
    rich = fg.Market([firm], [fg.Demand.fixed(2, half), fg.Demand.linear(6, 1, half)], base.bids)
    assert [b.capacity for b in changed(rich, "capacity", 8, "A").producers[0].blocks] == [2, 6]
    assert [(d.intercept, d.slope) for d in changed(rich, "demand", 2).demand] == [(1, 0), (3, 1)]


def test_none_failed_and_stopped_are_three_answers(quick, out):
    rows = quick(vary="step", values=[1, 4], rules="pay-as-bid").rows
    assert [row.status for row in rows] == ["none", "failed"]
    assert [row["pure_prices"] for row in table(out)] == ["[]", ""]
    assert "whole number of steps" in rows[1].reason
    stopped = quick(time_limit=1e-9, output=None).rows[0]
    assert (stopped.status, stopped.reason) == ("incomplete", "time limit reached")


def test_only_more_time_recomputes_a_stopped_row(quick, computed, out):
    assert not quick(time_limit=1e-9).complete
    assert not quick(time_limit=1e-9).complete and len(computed) == 4
    assert quick().complete and len(computed) == 8
    assert quick(time_limit=None).complete and len(computed) == 8
    assert len(table(out)) == 4


def test_an_open_enclosure_is_saved_exactly_and_rounded_outwards(quick, out):
    options = {"market": triopoly(), "values": [8], "pure": False, "narrow": False}
    first = quick(**options, rules="pay-as-bid")
    assert quick(**options, rules="pay-as-bid") == first
    [row], [line] = first.rows, table(out)
    assert Fraction(line["dearest_lower"]) <= row.dearest.lower < row.dearest.upper
    assert Fraction(line["dearest_upper"]) >= row.dearest.upper


def test_the_csv_survives_a_spreadsheet(quick, out):
    base = duopoly(name='=1+1\n<b>"é')
    base = replace(base, producers=(fg.Producer("1/2", 3, 0), base.producers[1]))
    quick(market=base, vary="capacity", producers="1/2", values=["7/2", "10/3"])
    third, _, half, _ = table(out)
    assert (half["market"], half["producers"]) == ("'=1+1\\n<b>\"é", "'1/2")
    assert (half["value"], third["value"]) == ("3.5", "3.33333333333333")
    assert third["exact"].startswith("value: 10/3")


@pytest.mark.parametrize(
    "other", [{"market": duopoly(8)}, {"vary": "cap"}, {"values": [3]}, {"pure": False}]
)
def test_other_inputs_are_refused(quick, out, other):
    quick()
    before = out.read_bytes()
    with pytest.raises(InputError, match=rf"other inputs \({next(iter(other))}\)"):
        quick(**other)
    assert out.read_bytes() == before
    assert len(quick(**other, overwrite=True).rows) == len(table(out))


def test_files_that_are_not_ours_are_kept(quick, out, tmp_path):
    out.write_text("mine")
    with pytest.raises(InputError, match="overwrite=True"):
        quick()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    result = quick(overwrite=True)
    with journal(result, out, False), pytest.raises(InputError, match="another sweep"):
        quick()
    edited = out.read_bytes() + b"my note\n"
    out.write_bytes(edited)
    with pytest.raises(InputError, match="has changed"):
        quick()
    assert out.read_bytes() == edited


def test_a_torn_journal_resumes_and_a_damaged_one_is_named(quick, out, computed):
    whole, path = quick(), out.with_name("out.csv.resume")
    saved, written = path.read_bytes(), out.read_bytes()
    out.unlink()
    path.write_bytes(saved[:-20])
    assert quick() == whole and len(computed) == 5
    assert (path.read_bytes(), out.read_bytes()) == (saved, written)
    for old, new, message in (
        (b'"format": 2', b'"format": 3', "format 3"),
        (b'"status"', b'"state"', "line 2 is damaged"),
        (b"{", b"[", "not a sweep's journal"),
    ):
        path.write_bytes(saved.replace(old, new, 1))
        with pytest.raises(InputError, match=message):
            quick()


def test_a_row_cut_short_by_ctrl_c_is_not_kept(quick, monkeypatch, out):
    def interrupting(plan, limit, key):
        watcher.get().interrupted = key[0] == 4
        return row_at(plan, limit, key)

    with monkeypatch.context() as patch:
        patch.setattr(sweeping, "row_at", interrupting)
        assert quick().missing == 2 == len(table(out))
    assert quick() == quick(output=None)


def test_a_killed_run_resumes_without_losing_or_repeating_a_row(run, out, tmp_path):
    words = ["sweep", "example:duopoly", "--vary", "demand", "--from", "1", "--to", "6", "--by"]
    words += ["1/40", "--pure", "--workers", "2", "-o"]
    path = tmp_path / "out.csv.resume"
    first = subprocess.Popen([sys.executable, "-m", "finitegame", *words, out])
    while first.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 5):
        time.sleep(0.002)
    first.kill()
    first.wait()
    saved = path.read_text().split("\n")[:-1]
    assert 0 < len(table(out)) < len(saved) < 403
    run(*words, out)
    lines = path.read_text().splitlines()
    assert lines[: len(saved)] == saved and len(set(lines)) == len(lines) == 403
    run(*words, "whole.csv")
    assert out.read_bytes() == (tmp_path / "whole.csv").read_bytes()


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"vary": "demnd"}, "did you mean 'demand'"),
        ({"vary": "capacity"}, "whose capacity"),
        ({"vary": "cap", "producers": "P3"}, "no producer 'P3'"),
        ({"producers": "P1"}, "whole market"),
        ({"values": []}, "at least one value"),
        ({"values": "34"}, "list of numbers"),
        ({"values": [0, -1]}, "no value gives a market"),
        ({"values": range(10**12)}, "too large"),
        ({"rules": "pay"}, "unknown rule"),
        ({"time_limit": 0}, "time limit"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(quick, tmp_path, other, message):
    with pytest.raises((InputError, TooLargeError), match=message):
        quick(**other)
    assert not list(tmp_path.iterdir())


def test_the_command_sweeps_a_fleet_table_and_keeps_it(run, tmp_path):
    text = "name,capacity,cost\n[red]A,3,0\nB,3,1\n"
    (tmp_path / "fleet.csv").write_text(text)
    words = ["sweep", "fleet.csv", "--max-bid", "6", "--vary", "demand", "--values", "4,7/2"]
    assert "input file" in run(*words, "-o", "fleet.csv", "--overwrite", status=2).stderr
    assert (tmp_path / "fleet.csv").read_text() == text
    answer = json.loads(run(*words, "--plot", "a.svg", "--json").stdout)
    assert answer["complete"] and answer["rows"][3]["dearest"] == "63/16"
    assert "<svg" in (tmp_path / "a.svg").read_text()


def test_a_row_has_what_compare_finds_and_starts_no_processes(monkeypatch):
    asked = []

    def recording(*arguments, **options):
        asked.append((options["workers"], fg.price_range(*arguments, **options)))
        return asked[-1][1]

    monkeypatch.setattr("finitegame.sweeps.rows.price_range", recording)
    [row] = fg.sweep(triopoly(), "demand", [8], rules="pay-as-bid", narrow=False, workers=1).rows
    [(workers, prices)] = asked
    assert (workers, row.status, row.competitive_price) == (1, "incomplete", 2)
    assert (row.found_cheapest, row.found_dearest) == (
        prices.found[0].price,
        prices.found[-1].price,
    )
    assert row.approximate_price is None


def test_a_search_cut_short_gives_no_price(quick):
    for row in quick(market=triopoly(), values=[8], pure=False, time_limit=1e-9).rows:
        assert (row.status, row.found_cheapest, row.approximate_price) == ("incomplete", None, None)


def test_a_near_miss_is_saved_as_approximate(quick, out, monkeypatch):
    prices, slip = fg.price_range(duopoly(), "pay-as-bid"), Fraction(1, 7**8)
    (one,) = prices.found
    first, second = one.strategies
    near = fg.evaluate(one.game, [first | {"3": first["3"] - slip, "4": first["4"] + slip}, second])
    unproven = replace(prices, found=(near,))
    monkeypatch.setattr("finitegame.sweeps.rows.price_range", lambda *_, **__: unproven)
    options = {"values": [4], "pure": False, "rules": "pay-as-bid"}
    result = quick(**options)
    [row], [line] = result.rows, table(out)
    assert (row.found_cheapest, line["found_cheapest"]) == (None, "")
    assert row.approximate_price == near.price and quick(**options) == result
    assert Fraction(line["approximate_regret"]) > row.approximate_regret == max(near.regret) > 0


def test_a_rules_number_varies_beside_a_rule_that_has_none():
    rules = ["blend", "revenue-cap:S:0", "pay-as-bid"]
    result = fg.sweep(duopoly(), "rule", [0, 1, 2], rules=rules, workers=1)
    assert result.rules == ("blend:W", "revenue-cap:S:0", "pay-as-bid")
    rows = {(row.value, row.rule): row for row in result.rows}
    assert rows[0, "blend:W"].dearest == rows[2, "pay-as-bid"].dearest == Fraction(63, 16)
    assert rows[1, "blend:W"].dearest == 6 and "between 0" in rows[2, "blend:W"].reason
    alone = fg.price_range(duopoly(), "revenue-cap:2:0")
    assert rows[2, "revenue-cap:S:0"].dearest == alone.worst.value
    with pytest.raises(fg.InputError, match="no rule has a number to vary"):
        fg.sweep(duopoly(), "rule", [0, 1])
