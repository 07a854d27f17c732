import shlex
import subprocess
import sys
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


def test_general_markets_fail_preconditions_that_the_usual_ones_meet(ask):
    options = "--theorem", "bid-lower", "--count", 40, "--workers", 1, "--search"
    assert ask("hunt", *options)["theorems"]["bid-lower"]["holds"] == 40
    assert ask("hunt", *options, "--general")["theorems"]["bid-lower"]["not-applicable"] > 0


def test_a_conjecture_in_a_file(ask, tmp_path):
    (tmp_path / "idea.py").write_text("def small(market):\n    return market.capacity < 12\n")
    found = ask("hunt", "--conjecture", "idea.py:small", "--producers", 2, status=1)
    assert fg.read_market(tmp_path / found["counterexample"]["file"]).capacity == 12


def test_a_conjecture_imports_modules_beside_it(ask, tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    (folder / "sizes.py").write_text("def size(market):\n    return market.capacity\n")
    (folder / "limits.py").write_text("MOST = 12\n")
    (folder / "idea.py").write_text(
        "from sizes import size\n"
        "def small(market):\n    import limits\n    return size(market) < limits.MOST\n"
    )
    found = ask("hunt", "--conjecture", "study/idea.py:small", "--workers", 2, status=1)
    assert found["failures"] == []
    assert fg.read_market(tmp_path / found["counterexample"]["file"]).capacity == 12


SCRIPT = """
import os
import finitegame as fg
from hypothesis import given, settings, strategies as st

def drawn():
    seen = []
    fg.hunt(seen.append, fg.auction_markets(bids=(2, 900)), count=300, workers=1)
    return seen

before = drawn()
import constants
assert drawn() == before and not os.path.exists(".hypothesis")

# The user's own tests still get their constants, and what they cache changes no hunt.
own = set()
tests = settings(max_examples=1000, database=None, derandomize=True, deadline=None)
tests(given(st.integers(2, 900) | st.integers(0, 10**9))(lambda n: own.add(n)))()
assert own & set(constants.LARGE)
assert drawn() == before
"""


def test_a_hunt_neither_reads_the_users_modules_nor_writes_in_their_folder(tmp_path):
    large = list(range(123_456_000, 123_456_200))
    (tmp_path / "constants.py").write_text(f"SMALL = {list(range(101, 900, 7))}\nLARGE = {large}")
    (tmp_path / "script.py").write_text(SCRIPT)
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"statements": fg.read_market("example:duopoly")}, "use verify"),
        ({"markets": [fg.read_market("example:duopoly")]}, "sampled_from"),
        ({"markets": st.just([])}, "must be a Market"),
        ({"count": 1e3}, "`count=` must be a whole number"),
        ({"statements": bool, "search": True}, "`search=` is for theorems"),
        ({"seed": None}, "`seed=`"),
    ],
)
def test_a_wrong_type_gets_the_way_out(arguments, message):
    with pytest.raises(fg.InputError, match=message):
        fg.hunt(**arguments, workers=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--producers", "3-2"], "rising range"),
        (["--bids", "many"], "--bids takes a number"),
        (["--ties", "coin"], "ties"),
        (["--theorem", "G1", "--theorem", "dominance"], "different kinds"),
        (["--conjecture", "absent.py:f"], "no such file"),
        (["--theorem", "G1", "--general"], "--general is for the theorems on the bounds"),
        (["--count", 0], "--count must be 1 or more"),
    ],
)
def test_bad_options(run, options, message):
    assert message in run("hunt", *options, status=2).stderr
