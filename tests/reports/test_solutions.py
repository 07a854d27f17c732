import re
from dataclasses import replace

import pytest
from helpers import duopoly, market
from rich.console import Console

import finitegame as fg
from finitegame.reports.solutions import solution_view


def screen(market, rule, **options):
    console = Console(width=200, color_system=None)
    with console.capture() as captured:
        console.print(solution_view(fg.solve(market, rule, **options)))
    return captured.get()


def test_bids_are_decimals_on_the_screen_and_fractions_in_the_result():
    market = replace(duopoly(), bids=fg.Grid(6, step=0.5))
    assert "7/2" in fg.solve(market, "pay-as-bid").equilibria[0].strategies[0]
    text = screen(market, "pay-as-bid")
    assert " 3.5: " in text and not re.search(r"/2:", text)


@pytest.mark.parametrize(("demand", "said"), [(4, True), (fg.Demand.linear(8, 1), False)])
def test_surplus_under_fixed_demand_says_that_it_depends_on_the_cap(demand, said):
    text = screen(replace(duopoly(), demand=demand), "pay-as-clear", pure=True)
    assert "consumer surplus" in text and ("fixed demand at the cap" in text) == said


def test_prices_that_agree_in_six_digits_are_told_apart():
    producers = [fg.Producer("A", 2, 1000), fg.Producer("B", 2, "1000.0002")]
    market = fg.Market(producers, 2, fg.Grid("1000.0003", 1000, "0.0001"))
    text = screen(market, "pay-as-bid", pure=True)
    assert re.findall(r"^ (\S+) +\d+ *$", text, re.MULTILINE) == [
        "1,000",
        "1,000.0001",
        "1,000.0002",
        "1,000.0003",
    ]


def test_one_equilibrium_says_if_it_has_bids_below_cost():
    slack = market([5] * 8, [0, 1, 2, 3, 30, 40, 50, 60], 18, 100)
    assert "--no-below-cost forbids them" in screen(slack, "pay-as-bid", one=True)
    assert "below cost" not in screen(duopoly(), "pay-as-bid", one=True)
