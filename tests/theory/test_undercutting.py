"""Markets in which pay-as-clear and pay-as-bid can be cheaper than a rule can be."""

import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from helpers import duopoly, market
from hypothesis import given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.theory.undercutting import NAME, not_undercut

PAGE = (Path(__file__).parents[2] / "docs/rules.md").read_text("utf-8")
SHIPPED = re.findall(r"^\| `(\S+)` \| `(undercut-\S+)` \| (\S+) \|(.*)\|(.*)\|$", PAGE, re.M)
TWO = fg.auction_markets(producers=(2, 2), bids=(2, 5))


def cheapest(subject, rule):
    """By the list of all extreme equilibria, which the hunt need not make."""
    every = fg.solve(subject, rule)
    assert every.complete
    return every.prices[0]


def test_the_page_lists_every_shipped_example():
    names = {path.stem for path in (Path(__file__).parents[2] / "instances").glob("undercut-*")}
    assert names == {row[1] for row in SHIPPED} != set()


@pytest.mark.parametrize(("rule", "name", "own", "clear", "bid"), SHIPPED)
def test_a_shipped_example_has_its_prices_and_is_a_smallest(rule, name, own, clear, bid):
    subject = fg.read_market(f"example:{name}")
    rivals = {"pay-as-clear": clear.strip(), "pay-as-bid": bid.strip()}
    rivals = {rival: Fraction(price) for rival, price in rivals.items() if price}
    assert {rival: cheapest(subject, rival) for rival in rivals} == rivals
    assert max(rivals.values()) < cheapest(subject, rule) == Fraction(own)
    judge = not_undercut(rule, rivals, None)
    assert judge(subject)[NAME].verdict == "refuted"
    size = subject.bids.top, int(subject.capacity)
    for top, total in product(range(1, size[0] + 1), range(2, size[1] + 1)):
        if (top, total) != size and not subject.fringe:
            costs, amounts = product(range(top), repeat=2), range(1, total + 1)
            for first, cost, demand in product(amounts[:-1], costs, amounts):
                smaller = market((first, total - first), cost, demand, top)
                assert judge(smaller)[NAME].verdict == "holds"


@given(TWO, st.sampled_from(["vcg", "blend:3/4", "soft-cap:1", "revenue-cap:2:0"]))
def test_a_verdict_is_that_of_the_lists_of_all_equilibria(subject, rule):
    for rival in ("pay-as-clear", "pay-as-bid"):
        undercut = cheapest(subject, rival) < cheapest(subject, rule)
        verdict = not_undercut(rule, rival, None)(subject)[NAME]
        assert verdict.verdict == ("refuted" if undercut else "holds")


def test_a_users_rule_is_hunted_in_workers():
    dear = fg.Rule("plus-one", lambda offer, auction: auction.price + 1)
    found = fg.hunt(rule=dear, markets=TWO, workers=2).counterexample
    assert found.statement == NAME
    assert found.market.capacity == 2
    assert found.verdict.witness.price < cheapest(found.market, dear)


def test_a_rule_that_pays_nothing_is_never_undercut():
    result = fg.hunt(rule=fg.Rule("free", lambda *_: 0), markets=TWO, count=10, workers=1)
    assert (result.tallies[NAME]["holds"], result.counterexample) == (10, None)


def test_a_fault_in_the_rule_ends_the_hunt():
    with pytest.raises(fg.InputError, match="broken returned None"):
        fg.hunt(rule=fg.Rule("broken", lambda *_: None), count=3, workers=1)


def test_what_cannot_be_judged_is_not_said_to_hold():
    sloped = market((3, 3), (0, 1), fg.Demand.linear(8, 1), 3)
    assert not_undercut("vcg", (), None)(sloped)[NAME].verdict == "not-applicable"
    assert not_undercut("vcg", (), 1e-9)(duopoly())[NAME].verdict == "undecided"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"rule": "vcg", "statements": "dominance"}, "a hunt of its own"),
        ({"rule": "vcg", "search": True}, "a hunt of its own"),
        ({"against": "vcg"}, "needs a `rule=`"),
        ({"rule": "blend:0", "against": "pay-as-bid"}, "pays as blend:0 does"),
        ({"rule": "lottery"}, "unknown rule"),
    ],
)
def test_wrong_arguments(arguments, complaint):
    with pytest.raises(fg.InputError, match=complaint):
        fg.hunt(**arguments)


def test_the_command_writes_the_market_and_says_how_to_see_it_again(run, tmp_path):
    options = ("--producers", 2, "--workers", 1)
    done = run("hunt", "--rule", "soft-cap:70", "--against", "pay-as-bid", *options, status=1)
    assert "none exceeds the cap of soft-cap:70" in " ".join(done.stderr.split())
    again = re.search("^# finitegame (.*)", (tmp_path / "counterexample.toml").read_text(), re.M)
    assert "soft-cap:70" in run(*again[1].split()).stdout
