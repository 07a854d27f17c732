"""What the commands do when they cannot write, or would write over a user's file."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FULL = Path("/dev/full")
needs_full_disk = pytest.mark.skipif(not FULL.exists(), reason="needs /dev/full")
IMPORT = ["import", "example:fleet", "--demand", 600, "--max-bid", 80, "-o", "out.toml"]
EXPORT = ["export", "example:duopoly", "--rule", "pay-as-bid", "-o", "out.nfg"]


def attempt(line, stdout, stderr=subprocess.PIPE):
    command = [sys.executable, "-m", "finitegame", *line.split()]
    done = subprocess.run(command, stdout=stdout, stderr=stderr, text=True, timeout=300)
    return done.returncode, done.stderr


@needs_full_disk
@pytest.mark.parametrize(
    "line", ["bounds example:duopoly", "bounds example:duopoly --json", "examples boom", "--help"]
)
def test_a_full_disk_gives_one_message(line):
    message = "finitegame: cannot write to standard output: No space left on device\n"
    with FULL.open("w") as full:
        assert attempt(line, full) == (2, message)


@needs_full_disk
def test_the_status_is_right_even_if_the_message_cannot_be_written():
    with FULL.open("w") as full:
        assert attempt("examples", full, full)[0] == 2
        assert attempt("bounds absent.toml", subprocess.DEVNULL, full)[0] == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows names this error differently")
@pytest.mark.parametrize("line", ["examples", "examples --json"])
def test_a_reader_that_has_gone_refutes_nothing(line):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:
        assert attempt(line, pipe) == (
            2,
            "finitegame: cannot write to standard output: Broken pipe\n",
        )


@pytest.mark.parametrize("command", [IMPORT, EXPORT])
def test_every_edited_file_is_kept(run, tmp_path, command):
    output = tmp_path / command[-1]
    run(*command)
    fresh = output.read_text()
    assert "kept" not in run(*command).stderr and list(tmp_path.iterdir()) == [output]
    for number in (1, 2):
        output.write_text(f"edit {number}")
        assert f"the old file is kept as {output.name}.{number}.bak" in run(*command).stderr
    assert output.read_text() == fresh
    assert [copy.read_text() for copy in sorted(tmp_path.glob("*.bak"))] == ["edit 1", "edit 2"]


def test_a_file_that_cannot_be_kept_is_not_replaced(run, tmp_path):
    output = tmp_path / f"{'x' * 250}.toml"  # no longer name is allowed
    output.write_text("edited")
    assert "cannot keep a copy" in run(*IMPORT[:-1], output.name, status=2).stderr
    assert output.read_text() == "edited" and list(tmp_path.iterdir()) == [output]


def test_solve_takes_workers(ask, run):
    question = ["solve", "example:duopoly", "--rule", "pay-as-bid", "--workers"]
    assert ask(*question, 1)["prices"] == ["63/16"]
    assert "--workers" in run(*question, 0, status=2).stderr
