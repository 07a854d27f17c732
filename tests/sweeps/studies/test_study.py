"""A study adds up its hours, counts what it could not solve, and resumes."""

import csv
import tomllib
from dataclasses import replace
from fractions import Fraction

import pandas
import pytest
from openpyxl import load_workbook
from studies import random_study, written

import finitegame as fg
from finitegame.formats.study.file import read_study
from finitegame.games.numbers import ends
from finitegame.markets.rules import BID, CLEAR
from finitegame.methods.barrier.ladder import Ladder
from finitegame.methods.barrier.search import BarrierSearch
from finitegame.reports.studies.cautions import cautions
from finitegame.reports.studies.words import Words
from finitegame.sweeps.studies import auctions, run

CLOSE = Fraction(1, 10**7)


@pytest.fixture
def path(tmp_path):
    return written(tmp_path)


@pytest.fixture
def calls(monkeypatch):
    """The jobs that were solved."""
    jobs, solved = [], run.solved
    monkeypatch.setattr(run, "solved", lambda *given: jobs.append(given[-1]) or solved(*given))
    return jobs


def study(source, **options):
    return fg.study(source, workers=1, **options)


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as text:
        return list(csv.DictReader(text))


def by_hand(merged):
    """The four hours as markets, each with its load."""
    hours = [(4, 4, 1, 4, 2, 2, 4), (7, 6, 0, 4, 3, 2, 6), (8, 9, 2, 3, 2.8, 4, 5.6)]
    for load, demand, wind, lake, jet, kiln, mill in [*hours, (11, 11, 0, 4, 4, 2, 8)]:
        firms = [
            fg.Producer("Alp", blocks=[fg.Block(lake, 0), fg.Block(2, jet)]),
            fg.Producer("Bay", 5, kiln),
        ]
        fringe = [fg.Block(size, cost) for size, cost in ((wind, 0), (1, mill)) if size]
        terms = {"below_cost": False, "fringe": fringe, "fringe_bids": "anticipate"}
        market = fg.Market(firms, demand, fg.Grid(10, step=2), **terms)
        yield load, market.merge("Alp", "Bay") if merged else market


def test_the_means_are_those_of_the_hours_solved_one_by_one(path):
    result = study(path)
    assert (result.total, result.solved, result.stopped) == (4, 4, False)
    for merged, case in enumerate(result.cases):
        for rule, mean in case.rules.items():
            hours = [(load, fg.price_range(m, rule, workers=1)) for load, m in by_hand(merged)]
            lower = sum(load * prices.best.lower for load, prices in hours) / 30
            upper = sum(load * prices.worst.upper for load, prices in hours) / 30
            assert 0 <= lower - mean.lower < CLOSE and 0 <= mean.upper - upper < CLOSE
            assert abs(mean.price - lower) < CLOSE  # these ranges close
            assert (mean.error, mean.least, mean.most) == (None, mean.lower, mean.upper)
    base, merger = result.cases
    assert base.competitive_price == 3 and (base.pivotal_hours, merger.pivotal_hours) == (2, 4)
    for change, new, old in (
        (merger.versus_base[BID], merger.rules[BID], base.rules[BID]),
        (base.versus_first_rule[BID], base.rules[BID], base.rules[CLEAR]),
    ):
        assert abs(change.price - (new.price - old.price)) < CLOSE
        assert abs(change.upper - (new.upper - old.lower)) < CLOSE
        assert abs(change.lower - (new.lower - old.upper)) < CLOSE
    assert result.yearly_energy == 30 * 8760 / 4


def test_the_back_test_and_the_tightest_hour(path):
    result = study(path, rules=CLEAR, cases=False)
    prices = [one.price for one in result.of(0, CLEAR).values()]
    misses = [abs(price - seen) for price, seen in zip(prices, (1, 3, 2, 6), strict=True)]
    test = result.observed
    assert abs(test.price - Fraction(4 + 21 + 16 + 66, 30)) < CLOSE
    assert test.competitive_mae == 1.5 and abs(test.clearing_mae - sum(misses) / 4) < CLOSE
    markup = result.cases[0].markup[CLEAR]
    assert markup.tightest_share == round(11 * (prices[3] - 4) / (30 * markup.price), 4)


def test_the_back_test_leaves_out_hours_with_no_observed_price(path, tmp_path):
    whole = study(path, rules=CLEAR, cases=False)
    assert whole.observed.clearing_price == whole.cases[0].rules[CLEAR].price
    result = study(written(tmp_path, ("hours.csv", "0.25,0,6", "0.25,0,")), cases=False)
    test, prices = result.observed, [one.price for one in result.of(0, CLEAR).values()]
    assert result.cases[0].rules[CLEAR] == whole.cases[0].rules[CLEAR] and test.hours == 3

    def mean(values):
        return Fraction(sum(load * x for load, x in zip((4, 7, 8), values, strict=False)), 19)

    assert abs(test.price - mean((1, 3, 2))) < CLOSE
    assert abs(test.competitive_price - mean(result.screen.competitive[0])) < CLOSE
    assert abs(test.clearing_price - mean(prices)) < CLOSE
    misses = [abs(price - seen) for price, seen in zip(prices, (1, 3, 2), strict=False)]
    assert abs(test.clearing_mae - sum(misses) / 3) < CLOSE
    assert any("'price' has no figure in 1 of 4 rows, first at 2030-" in n for n in result.notes)
    assert Words(result).back_test().startswith("In the 3 hours with an observed price")
    fg.write_report(result, tmp_path / "gap.html")
    assert "cover only the 3 hours" in (tmp_path / "gap.html").read_text()


def test_an_hour_with_no_equilibrium_found_counts_by_its_range(path, monkeypatch):
    whole, price_ranges = study(path, rules=BID, cases=False), auctions.price_ranges

    def finds_nothing_at_the_peak(market, *given, **options):
        (prices,) = price_ranges(market, *given, **options)
        if market.demand[0].intercept < 11:
            return [prices]
        best = replace(prices.best, lower=Fraction(4), upper=Fraction(10), reason="gave up")
        return [replace(prices, best=best, found=())]

    monkeypatch.setattr(auctions, "price_ranges", finds_nothing_at_the_peak)
    result = study(path, rules=BID, cases=False)
    (low, high), true = ends(result.cases[0].rules[BID].price), whole.cases[0].rules[BID].price
    assert low < true < high and abs(high - low - Fraction(6 * 11, 30)) < CLOSE
    assert "No equilibrium was found in 1 of the 4 auctions" in cautions(Words(result))[-1]


def test_a_large_hour_follows_a_path_only_until_an_equilibrium_is_known(monkeypatch):
    hours, paths, start = read_study("example:rts-gmlc-study"), [], BarrierSearch.start
    merger, hour = hours.cases[1], hours.hour(137)
    whole = [fg.price_range(merger.auction(hour), rule, workers=1) for rule in (CLEAR, BID)]
    assert all("barrier path" in prices.method for prices in whole)
    monkeypatch.setattr(BarrierSearch, "start", lambda *a: paths.append(start(*a)) or paths[-1])
    outcomes = auctions.solved(True, None, auctions.Job(hour, merger, [CLEAR, BID]))
    assert [one.game.rule.name for one in paths] == [BID]
    for outcome, prices in zip(outcomes, whole, strict=True):
        assert outcome.found and 0 <= prices.best.lower - outcome.lower < CLOSE
        assert 0 <= outcome.upper - prices.worst.upper < CLOSE


def test_a_pivotal_hour_on_a_fine_grid_takes_its_range_and_follows_no_path(monkeypatch):
    plants = {"name": list("abcdef"), "owner": list("AABBCC"), "cost": [10, 30, 12, 28, 15, 35]}
    source = {
        "fleet": {"table": pandas.DataFrame(plants).assign(capacity=100)},
        "hours": {"table": pandas.DataFrame({"hour": [1, 2], "load": 450}), "demand": "load"},
        "bids": {"max": 3000, "step": 0.1, "below_cost": False},
    }
    monkeypatch.setattr(Ladder, "climb", lambda *_: pytest.fail("a path was followed"))
    result = study(source, rules=BID, narrow=False, time_limit=None)
    one = result.of(0, BID)[0]
    assert (one.status, one.found) == ("bounded", False) and "too many to prove" in one.reason
    assert 500 < one.lower < one.upper < 3000
    assert "In 2 of them a firm is pivotal" in cautions(Words(result))[-1]


def test_a_failed_auction_counts_by_all_the_bids_and_is_tried_again(path, tmp_path, monkeypatch):
    out, solved = tmp_path / "out.csv", run.solved
    with monkeypatch.context() as patch:
        patch.setattr(run, "solved", lambda *a: 1 / 0 if a[-1].hour.demand == 9 else solved(*a))
        first = study(path, output=out, cases=False)
    failed = [row for row in rows_of(out) if row["status"] == "failed"]
    assert [(row["lower"], row["price"], row["upper"]) for row in failed] == [("0", "", "10")] * 2
    before, after = (one.cases[0].rules[BID] for one in (first, study(path, output=out)))
    assert before.lower < after.lower <= after.upper < before.upper
    assert "failed" not in out.read_text()


def test_hours_in_which_nobody_bids_are_priced_at_cost():
    source = random_study(0, 6) | {"auction": {"sold_ahead": 1}, "case": []}
    source["fleet"]["largest"] = 4
    source["hours"]["renewables"] = []
    source["hours"]["table"] = source["hours"]["table"].drop(columns="wind")
    result = study(source, rules=BID)
    assert {one.status for one in result.outcomes.values()} == {"no auction"}
    assert result.cases[0].markup[BID].price == 0


def test_any_built_in_rule_serves(path):
    rules = [BID, "blend:0", "vcg"]
    case = study(path, rules=rules, cases=False).cases[0]
    assert list(case.rules) == rules and case.versus_first_rule["blend:0"].price == 0


def test_a_users_rule_is_solved_again_once_it_changes(tmp_path, calls):
    own, other = (fg.Rule("own", pay) for pay in (lambda o, a: o.bid, lambda o, a: a.price))
    with pytest.raises(fg.InputError, match=r'fringe_bids = "cost" in \[auction\]'):
        study(written(tmp_path), rules=own)
    path = written(tmp_path, more='[auction]\nfringe_bids = "cost"\n')
    options = {"cases": False, "output": tmp_path / "out.csv"}
    case = study(path, rules=[BID, own], **options).cases[0]
    assert case.rules["own"].lower == case.rules[BID].lower
    study(path, rules=own, **options)
    assert len(calls) == 4
    assert study(path, rules=other, **options).cases[0].rules["own"] != case.rules["own"]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_later_run_solves_only_what_is_new(tmp_path, calls, name):
    path, out = written(tmp_path), tmp_path / name
    study(path, hours=2, cases=False, rules=BID, output=out)
    study(path, cases=False, rules=BID, output=out)
    assert len(calls) == 4
    whole = study(path, output=out)
    assert [len(job.rules) for job in calls[4:]].count(1) == 4 and len(calls) == 12
    renamed = written(tmp_path, ("study.toml", '"Merger"', '"Deal"'))
    assert study(renamed, output=out).cases[1].rules == whole.cases[1].rules and len(calls) == 12
    study(written(tmp_path, more="max_bid = 8\n"), output=out)
    assert len(calls) == 16


@pytest.mark.parametrize(
    "edit", [("hours.csv", "11,0,0,0,2", "11,0,0,0,3"), ("plants.csv", "coal,5", "coal,6")]
)
def test_other_tables_do_not_resume(tmp_path, edit):
    out = tmp_path / "out.csv"
    study(written(tmp_path), output=out, cases=False)
    with pytest.raises(fg.InputError, match="a study with other inputs"):
        study(written(tmp_path, edit), output=out)
    assert study(written(tmp_path, edit), output=out, overwrite=True, cases=False).solved == 4


def test_no_file_of_the_user_is_lost(path, tmp_path):
    out = tmp_path / "out.csv"
    study(path, output=out, cases=False)
    out.write_text(out.read_text() + "my remark\n")
    with pytest.raises(fg.InputError, match="changed since the study wrote it"):
        study(path, output=out)
    with pytest.raises(fg.InputError, match="an input of the study"):
        study(path, output=tmp_path / "hours.csv", overwrite=True)
    assert "my remark" in out.read_text()


def test_a_torn_last_line_is_dropped_and_a_damaged_one_named(path, tmp_path, calls):
    out, journal = tmp_path / "out.csv", tmp_path / "out.csv.resume"
    first = study(path, output=out, cases=False)
    saved = journal.read_bytes()
    journal.write_bytes(saved + b'{"row": 1, "ca')
    assert study(path, output=out, cases=False).cases == first.cases and len(calls) == 4
    journal.write_bytes(saved.replace(b'"at_cost"', b'"at_most"', 1))
    with pytest.raises(fg.InputError, match="line 2 is damaged"):
        study(path, output=out)


@pytest.mark.parametrize(("after", "has_means"), [(1, False), (24, True)])
def test_ctrl_c_leaves_a_smaller_sample_and_resumes(tmp_path, link, monkeypatch, after, has_means):
    source, out = random_study(2, 300) | {"case": []}, tmp_path / "out.csv"
    options = {"hours": 40, "rules": BID, "output": out}
    done = []

    def at_cost(narrow, limit, job):
        done.append(job)
        link.interrupted = len(done) == after + 1
        price = job.case.competitive_price(job.hour.marginal_cost)
        return [auctions.Outcome("complete", price, price, price, price, True)]

    monkeypatch.setattr(run, "solved", at_cost)
    first = study(source, **options)
    assert first.stopped and len(rows_of(out)) == after and bool(first.cases[0].rules) == has_means
    assert first.solved == after * has_means
    fg.write_report(first, tmp_path / "stopped.html")
    assert "Stopped" in (tmp_path / "stopped.html").read_text()
    link.interrupted = False
    second = study(source, **options)
    assert (second.stopped, second.solved, len(done)) == (False, 40, 41)


def test_names_stay_text_and_numbers_are_decimals(tmp_path):
    path = written(tmp_path, ("study.toml", '"Merger"', '"=1+1\\u001b"'))
    for name in ("out.csv", "out.xlsx"):
        result = study(path, rules=BID, output=tmp_path / name)
    rows, book = rows_of(tmp_path / "out.csv"), load_workbook(tmp_path / "out.xlsx")
    assert rows[1]["case"] == "'=1+1\\x1b" and rows[1]["time"] == "2030-01-01 00:00"
    cell = book["Hours"]["B3"]
    assert (cell.value, cell.data_type) == ("=1+1\\x1b", "s")
    mean = float(result.cases[0].rules[BID].price)
    for frame in (
        result.to_frame(),
        pandas.read_csv(tmp_path / "out.csv"),
        pandas.read_excel(tmp_path / "out.xlsx"),
    ):
        base = frame[frame["case"] == "Base"]
        assert (base["weight"] * base["price"]).sum() == pytest.approx(mean)
    assert pandas.read_excel(tmp_path / "out.xlsx", "Cases")["found_low"][0] == pytest.approx(mean)


def test_data_frames_go_in_as_files_do(path, tmp_path):
    source = tomllib.loads(path.read_text())
    source["fleet"]["table"] = pandas.read_csv(tmp_path / "plants.csv")
    for key, name in (("table", "hours.csv"), ("available", "available.csv")):
        source["hours"][key] = pandas.read_csv(tmp_path / name, index_col=0, parse_dates=True)
    result = study(source, rules=BID)
    assert result.cases == study(path, rules=BID).cases
    assert list(result.to_frame("screen")["competitive_price"][::2]) == [0, 2, 4, 4]
    assert list(result.to_frame("cases")["figure"][2:]) == ["price", "markup", "versus base"]
    fg.write_report(result, tmp_path / "frames.html")
    assert "fg.study(source, hours=" in (tmp_path / "frames.html").read_text()


def test_workers_and_a_cluster_give_the_same(path):
    distributed = pytest.importorskip("distributed")
    options = {"rules": BID, "cases": False}
    expected = study(path, **options).cases
    assert fg.study(path, workers=2, **options).cases == expected
    settings = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(protocol="tcp", host="127.0.0.1", **settings) as cluster:
        assert fg.study(path, scheduler=cluster.scheduler_address, **options).cases == expected


@pytest.mark.parametrize(
    "options",
    [
        {"hours": 1},
        {"hours": "some"},
        {"hours": 2.5},
        {"seed": "a"},
        {"rules": "pay-as-you-go"},
        {"time_limit": 0},
        {"cases": "no"},
        {"output": "out.txt"},
    ],
)
def test_bad_arguments_are_refused_before_any_work(path, options, calls):
    with pytest.raises(fg.InputError):
        study(path, **options)
    assert not calls
