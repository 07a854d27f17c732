import shlex
from dataclasses import replace

import pytest
from hypothesis import strategies as st

import finitegame as fg


def test_a_hunt_counts_distinct_markets_by_verdict():
    result = fg.hunt(["dominance", "strict-dominance"], count=40, workers=1)
    assert (result.markets, result.counterexample, result.reason) == (40, None, None)
    assert result.tallies["dominance"]["holds"] == 40
    strict = result.tallies["strict-dominance"]
    assert strict["holds"] and strict["holds"] + strict["not-applicable"] == 40


def test_a_counterexample_is_shrunk_and_does_not_depend_on_the_workers():
    def has_a_pure_equilibrium(market):
        return fg.solve(market, "pay-as-bid", pure=True).count > 0

    markets = fg.auction_markets(producers=(2, 2), bids=(2, 12))
    alone, shared = (fg.hunt(has_a_pure_equilibrium, markets, seed=3, workers=n) for n in (1, 2))
    assert alone == shared
    small = alone.counterexample.market
    assert not has_a_pure_equilibrium(small) and small.bids.max <= 6


def test_a_check_that_raises_counts_as_undecided():
    result = fg.hunt(lambda market: 1 / (len(market.producers) - 2) > 0, count=20, workers=1)
    (tally,) = result.tallies.values()
    assert result.failures == ("ZeroDivisionError: division by zero",)
    assert tally["undecided"] and tally["undecided"] + tally["holds"] == 20


def test_a_small_family_of_markets_runs_out():
    base = fg.read_market("example:duopoly")
    markets = st.integers(1, 6).map(lambda demand: replace(base, demand=demand))
    result = fg.hunt("bid-upper", markets, workers=1)
    assert result.markets == 6 and "no more distinct markets" in result.reason


@pytest.mark.parametrize("drop", ["cautious", "below-cost", "priority", "costs-below-max"])
def test_verify_refutes_what_hunt_wrote(run, tmp_path, drop):
    (tmp_path / "counterexample.toml").write_text("kept")
    output = run("hunt", "--drop", drop, "--count", 2000, "--workers", 1, status=1).stdout
    command = shlex.split(output.partition("To see it again:")[2])
    assert "refuted" in run(*command[1:], status=1).stdout
    assert (tmp_path / "counterexample.toml").read_text() == "kept"
    assert len(list(tmp_path.iterdir())) == 2


def test_a_conjecture_in_a_file(ask, tmp_path):
    (tmp_path / "idea.py").write_text("def small(market):\n    return market.capacity < 12\n")
    found = ask("hunt", "--conjecture", "idea.py:small", "--producers", 2, status=1)
    assert fg.read_market(tmp_path / found["counterexample"]["file"]).capacity == 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--producers", "3-2"], "rising range"),
        (["--bids", "many"], "--bids takes a number"),
        (["--ties", "coin"], "ties"),
        (["--theorem", "G1", "--theorem", "dominance"], "different kinds"),
        (["--conjecture", "absent.py:f"], "no such file"),
        (["--count", 0], "1 or more"),
    ],
)
def test_bad_options(run, options, message):
    assert message in run("hunt", *options, status=2).stderr
