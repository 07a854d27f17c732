"""--undominated, --symmetric and --latex."""

import pytest
from helpers import market

import finitegame as fg

BID = "--rule", "pay-as-bid"


def test_solve_says_which_equilibria_it_is_complete_for(ask, run):
    answer = ask("solve", "example:duopoly", *BID, "--undominated")
    assert (answer["among"], answer["complete"]) == ("undominated", True)
    assert answer["undominated"] == [["3", "4", "5", "6"]] * 2
    screen = run("solve", "example:duopoly", *BID, "--undominated").stdout
    assert "Complete for the equilibria in which nobody plays a weakly dominated" in screen
    assert "Weakly dominated bids: 0, 1, 2 for Hydro; 0, 1, 2 for Gas." in screen


def test_compare_names_the_class_beside_its_answer(ask, run, tmp_path):
    fg.write_market(market((3, 3), (0, 0), 4, 6, ties="pro-rata"), tmp_path / "alike.toml")
    flags = "alike.toml", "--symmetric", "--undominated"
    assert ask("compare", *flags)["among"] == "symmetric undominated"
    top = " ".join(" ".join(run("compare", *flags).stdout.splitlines()[:10]).split())
    assert "In symmetric undominated equilibria," in top and "All equilibria" not in top
    assert "Assumes: all play alike; nobody plays a weakly dominated strategy;" in top
    assert "one period and one node." in top


def test_latex_is_all_that_is_printed(run):
    for command in (("solve", *BID), ("compare",), ("compare", "--merge", "Hydro+Gas")):
        table = run(*command, "example:duopoly", "--latex").stdout
        assert table.startswith(r"\begin{center}") and table.endswith("\\end{center}\n")
        assert r"\frac{63}{16}" in table


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (("solve", *BID, "--symmetric"), "--symmetric needs firms that are alike"),
        (("solve", *BID, "--latex", "--json"), "choose one"),
        (("solve", *BID, "--undominated", "--solver", "nashpy"), "takes no --solver"),
        (("compare", "--undominated", "--merge", "Hydro+Gas"), "takes no --undominated"),
    ],
)
def test_what_cannot_be_done_is_refused(run, words, complaint):
    assert complaint in run(*words, "example:duopoly", status=2).stderr
