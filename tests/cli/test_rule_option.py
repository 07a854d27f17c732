"""--rule FILE.py:NAME, in every command that has the option."""

import pytest

RULES = """
import finitegame as fg
print("loading")
third = fg.Rule("a third", lambda offer, auction: auction.price / 3)
def as_bid(offer, auction):
    return offer.bid
def broken(offer, auction):
    return auction.prize
def vcg(offer, auction):
    return 0
NUMBER = 3
"""


@pytest.fixture(autouse=True)
def rules(tmp_path):
    (tmp_path / "own.py").write_text(RULES)
    (tmp_path / "bad.py").write_text("def (")


def test_a_rule_and_a_bare_function_are_read(ask):
    own, built_in = (
        ask("solve", "example:duopoly", "--rule", rule) for rule in ("own.py:as_bid", "pay-as-bid")
    )
    assert (own["rule"], own["prices"]) == ("as_bid", built_in["prices"])
    assert list(ask("compare", "example:duopoly", "--rule", "own.py:third")["rules"]) == ["a third"]


def test_a_game_is_exported_under_it(run, ask):
    run("export", "example:duopoly", "--rule", "own.py:as_bid", "-o", "own.nfg")
    run("export", "example:duopoly", "--rule", "pay-as-bid", "-o", "bid.nfg")
    assert ask("solve", "own.nfg")["equilibria"] == ask("solve", "bid.nfg")["equilibria"]


@pytest.mark.parametrize(
    ("rule", "complaint"),
    [
        ("own.py", "as in --rule own.py:NAME"),
        ("none.py:third", "'none.py' is no such file"),
        ("own.py:thrid", "did you mean 'third'"),
        ("own.py:NUMBER", "must be a Rule or a function"),
        ("own.py:vcg", "the name of another rule"),
        ("bad.py:third", "bad.py: SyntaxError"),
        ("own.py:broken", "(own.py, line 8) for the offer of 'Hydro' at 0, where 'Hydro' bids 0"),
    ],
)
def test_a_fault_gets_one_message(run, rule, complaint):
    done = run("solve", "example:duopoly", "--rule", rule, status=2)
    assert complaint in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("command", [("learn",), ("best-reply", "--producer", "Gas")])
def test_what_needs_a_built_in_rule_says_so(run, command):
    done = run(*command, "example:duopoly", "--rule", "own.py:third", status=2)
    assert "a third are known only profile by profile" in " ".join(done.stderr.split())


def test_a_sweep_does_not_take_up_the_rows_of_a_rule_that_was_edited(run, tmp_path):
    def sweep(*more, status=0):
        options = ("--vary", "demand", "--values", "4,5", "-o", "rows.csv", "--workers", 2)
        run("sweep", "example:duopoly", "--rule", "own.py:third", *options, *more, status=status)
        return (tmp_path / "rows.csv").read_text()

    first = sweep()
    (tmp_path / "own.py").write_text(RULES.replace("/ 3", "/ 2"))
    assert sweep(status=2) == first != sweep("--overwrite")
