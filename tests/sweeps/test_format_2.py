"""Sweeps that version 0.2.0 left half finished, in format_2/, go on as they were begun."""

import shutil
from pathlib import Path

import pytest

FLEET = "sweep example:fleet --max-bid 80 --step 20 --blocks 1 --fringe-below 100 --workers 1"
ASKED = {"fringe": "--vary demand --values 500,600", "year": "--series load.csv --levels 2"}


@pytest.mark.parametrize("name", ASKED)
def test_the_rows_are_kept_and_the_rest_are_like_them(name, run, tmp_path):
    shutil.copytree(Path(__file__).with_name("format_2"), tmp_path, dirs_exist_ok=True)
    table = tmp_path / f"{name}.csv"
    command = f"{FLEET} {ASKED[name]} -o {table.name}".split()
    before = table.read_text("utf-8").splitlines()
    done = run(*command)
    after = table.read_text("utf-8").splitlines()
    assert after[:3] == before and len(after) == 5
    assert "as it was begun" in done.stderr and "a fringe that bids its cost" in done.stderr
    assert ("not cut where a firm is pivotal" in done.stderr) == (name == "year")
    assert "makes pay-as-bid look cheaper" in " ".join(done.stdout.split())
    assert "the fringe anticipates" in " ".join(run(*command, "--overwrite").stdout.split())


def test_a_new_sweep_is_not_resumed_with_another_fringe_or_other_contracts(run):
    command = f"{FLEET} {ASKED['fringe']} -o new.csv".split()
    run(*command, "--fringe-bids", "cost")
    assert "other inputs (market)" in run(*command, status=2).stderr
    hedged = run(*command, "--fringe-bids", "cost", "--sold-ahead", "0.5", status=2)
    assert "other inputs (sold_ahead)" in hedged.stderr
