"""The first ten lines of `compare`, at 80 columns."""

from dataclasses import replace

import pytest
from helpers import market
from rich.console import Console

import finitegame as fg
from finitegame.reports.comparisons import comparison_document, comparison_view
from finitegame.reports.safer import verdict_sentences

RULES = ["pay-as-clear", "pay-as-bid", "blend:1/2", "soft-cap:4", "vcg", "blend:1/3", "blend:1/4"]
ALIKE = market((3, 3), (1, 1), 5, 6, ties="pro-rata", fringe=[fg.Block(1, 0)])


def screen(comparison):
    lines = Console(width=80).render_lines(comparison_view(comparison))
    return ["".join(segment.text for segment in line) for line in lines]


def words(lines):
    return " ".join(" ".join(lines).split())


@pytest.mark.parametrize(
    ("rules", "options"),
    [
        (2, {}),
        (2, {"method": "merit-order"}),
        (2, {"undominated": True, "symmetric": True}),
        (3, {"undominated": True, "method": "merit-order"}),
        (4, {}),
    ],
)
def test_they_hold_the_answer_its_range_and_what_it_assumes(rules, options):
    subject = replace(ALIKE, name="A market with a name of many words " * 3)
    comparison = fg.compare(subject, rules=RULES[:rules], workers=1, **options)
    lines = screen(comparison)
    top = words(lines[:10])
    assert verdict_sentences(comparison)[1] in top and ", proven" in top
    assert all(any(line.startswith(f"{rule}  ") for line in lines[:10]) for rule in RULES[:rules])
    assert "Assumes: " in top and "one period and one node." in top
    assert all(said in words(lines) for said in (*verdict_sentences(comparison), subject.name))


def test_with_many_rules_the_assumptions_come_before_the_table():
    top = words(screen(fg.compare(ALIKE, rules=RULES, method="pure-search"))[:10])
    assert top.index("one period and one node.") < top.index("All equilibria, proven")


def test_a_price_that_rests_on_a_sliver_says_so():
    firms = [fg.Producer(name, blocks=[fg.Block(20, 0), fg.Block(30, 0)]) for name in "AB"]
    comparison = fg.compare(fg.Market(firms, 41, fg.Grid(100)), method="slivers")
    lines = screen(comparison)
    assert "price found needs demand known to about 1 MW" in words(lines[:10])
    assert "2 firms together hold back 60 MW and leave just 1 MW" in words(lines)
    worst = comparison_document(comparison)["rules"]["pay-as-clear"]["worst"]
    assert worst["sliver"] == {"unmet": 1, "withheld": 60, "firms": 2}
