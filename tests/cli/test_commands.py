import json
import os
import pty
import signal
import subprocess
import sys

import pytest

import finitegame as fg

MARKET = """
[demand]
quantity = 4
[bids]
max = 6
[[producer]]
name = "A"
capacity = 3
cost = 0
[[producer]]
name = "B"
capacity = 3
cost = 1
"""


@pytest.fixture
def file(tmp_path):
    def file(old="", new=""):
        (tmp_path / "market.toml").write_text(MARKET.replace(old, new), encoding="utf-8")
        return "market.toml"

    return file


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "finitegame", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "compare" in done.stdout and "typer" in loaded
    assert not loaded & {
        "numpy",
        "scipy",
        "flint",
        "highspy",
        "matplotlib",
        "networkx",
        "hypothesis",
    }


def test_every_public_name_loads():
    assert all(getattr(fg, name).__name__ == name for name in fg.__all__)


def test_limit_shortens_only_the_list(ask, file):
    answer = ask("solve", file(), "--rule", "uniform", "--limit", 2)
    assert (answer["count"], answer["prices"], answer["omitted"]) == (99, ["36/11", "6"], 97)
    assert [one["price"] for one in answer["equilibria"]] == ["36/11", "6"]


def test_thousands_of_equilibria_fit_on_a_screen_or_two(run, file):
    output = run("solve", file(), "--rule", "pay-as-clear", "--max-bid", 12).stdout
    assert "6,259 extreme equilibria" in output and len(output.splitlines()) < 70


def test_none_exists_none_found_and_stopped_read_differently(run, file):
    pure = ("solve", file(), "--rule", "pay-as-bid", "--pure")
    assert "No pure equilibrium exists" in run(*pure).stdout
    stopped = run(*pure, "--time-limit", "1e-9").stdout
    assert "No pure equilibrium was found" in stopped and "time limit reached" in stopped


def test_an_irrational_number_is_an_enclosure(ask):
    options = "--rule", "pay-as-bid", "--max-bid", 20, "--method", "logit-path"
    answer = ask("solve", "example:triopoly", *options)
    assert set(answer["equilibria"][0]["price"]) == {"lower", "upper"}


@pytest.mark.parametrize(
    "command", [["bounds"], ["compare", "--witnesses"], ["solve", "--rule", "vcg"]]
)
def test_names_stay_text(run, file, command):
    output = run(command[0], file('"A"', r'"[/b]\u001b[2J:cat:"'), *command[1:]).stdout
    assert r"[/b]\x1b[2J:cat:" in output and "\x1b" not in output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "needs a pricing rule"),
        (["--rule", "pay-as-bud"], "did you mean 'pay-as-bid'"),
        (["--rule", "vcg", "--time-limit", "0"], "positive number of seconds"),
        (["--rule", "vcg", "--time-limit", "nan"], "positive number of seconds"),
        (["--rule", "vcg", "--max-bid", "100000", "--pure"], "10,000,200,001 profiles are too"),
        (["--rule", "vcg", "--method", "logit-path"], "not apply: it is not for two players"),
        (["--rule", "vcg", "--step", "1e-30"], "larger bids.step"),
        (["--rule", "vcg", "--solver", "gambet"], "did you mean 'gambit'"),
    ],
)
def test_bad_options_get_one_message(run, file, options, message):
    done = run("solve", file(), *options, "--json", status=2)
    assert message in done.stderr and done.stderr.count("\n") == 1 and not done.stdout


def test_a_terminal_shows_progress_and_ctrl_c_returns_what_was_found(file, tmp_path):
    screen, terminal = pty.openpty()
    options = [
        "--rule",
        "uniform",
        "--max-bid",
        "40",
        "--time-limit",
        "inf",
        "--limit",
        "1",
        "--json",
    ]
    child = subprocess.Popen(
        [sys.executable, "-m", "finitegame", "solve", file(), *options],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(terminal)
    shown = b""
    while b"vertices" not in shown:
        shown += os.read(screen, 4096)
    child.send_signal(signal.SIGINT)
    answer = json.loads(child.communicate(timeout=120)[0])
    os.close(screen)
    assert (child.returncode, answer["complete"], answer["reason"]) == (0, False, "interrupted")
    assert "40" in answer["prices"]


def test_an_example_can_be_printed_and_read_back(run, ask, tmp_path):
    assert "duopoly" in ask("examples")["examples"]
    (tmp_path / "copy.toml").write_text(run("examples", "duopoly").stdout)
    assert fg.read_market(tmp_path / "copy.toml") == fg.read_market("example:duopoly")
