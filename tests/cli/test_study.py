"""The `study` command."""

from fractions import Fraction

import pytest
from studies import written


def test_json_and_files(ask, tmp_path):
    answer = ask("study", written(tmp_path), "--workers", 1, "-o", "h.xlsx", "--report", "r.html")
    assert answer["hours"] == {"total": 4, "solved": 4}
    assert answer["observed"]["mae"]["competitive"] == "1.5"
    base, merger = answer["cases"]
    assert (base["competitive_price"], merger["pivotal_hours"]) == ("3", 4)
    assert base["rules"]["pay-as-bid"]["error"] is None
    change = merger["versus_base"]["pay-as-clear"]
    assert abs(Fraction(change["price"]) * 65_700 - Fraction(change["per_year"]["price"])) <= 1
    assert (tmp_path / "h.xlsx").exists() and (tmp_path / "r.html").exists()


def test_a_sample_is_never_called_proven(run, tmp_path):
    path = written(tmp_path, ("study.toml", "Four hours", "[red]Four\\u001b[0m"))
    shown = run("study", path, "--hours", 3, "--no-cases", "--workers", 1).stdout
    assert "Estimated from a sample of 3 of 4 hours" in shown and "proven" not in shown
    assert "[red]Four\\x1b[0m" in shown


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--hours", "-3"], '--hours must be "all" or a whole number'),
        (["--report", "r.pdf"], "must end in .html"),
        (["--report", "none/r.html"], "there is no folder none"),
        (["-o", "mine.csv"], "the file exists"),
    ],
)
def test_bad_options_get_one_message(run, tmp_path, flags, message):
    (tmp_path / "mine.csv").write_text("mine")
    (said,) = run("study", written(tmp_path), *flags, status=2).stderr.splitlines()
    assert message in said


def test_a_network_is_imported_and_studied(run, ask, tmp_path):
    (folder := tmp_path / "grid").mkdir()
    (folder / "generators.csv").write_text("name,p_nom,marginal_cost\nPit,9,20\nJet,9,30\n")
    (folder / "loads.csv").write_text("name,p_set\nTown,5\n")
    assert (
        "--demand is for a fleet"
        in run("import", folder, "-o", "s", "--demand", 4, status=2).stderr
    )
    file = ask("import", folder, "-o", "s")["file"]
    answer = ask("study", file, "--rule", "pay-as-clear", "--no-narrow", "--workers", 1)
    assert answer["cases"][0]["competitive_price"] == "20"
