"""Dear pay-as-clear equilibria without a pivotal firm."""

from dataclasses import replace
from random import Random

import pytest
from helpers import market

import finitegame as fg
from finitegame.methods.slivers import Sliver, sliver_of


def twins(demand, **options):
    blocks = [fg.Block(20, 0), fg.Block(30, 0)]
    firms = [fg.Producer(name, blocks=blocks) for name in "AB"]
    return fg.Market(firms, demand, fg.Grid(100), **options)


def dearest(subject):
    return fg.price_range(subject, "pay-as-clear", method="slivers").worst.witness


@pytest.mark.parametrize("below_cost", [True, False])
def test_the_price_is_the_highest_at_which_undercutting_does_not_pay(below_cost):
    # B would win 1 unit at p - 1 and lose a step on its 20, so p - 1 <= 20.
    one = dearest(twins(41, below_cost=below_cost))
    assert one.price == 21 and one.strategies == ({"0, 21": 1}, {"0, 21": 1})
    assert sliver_of(one) == Sliver(unmet=1, withheld=60, firms=2)


@pytest.mark.parametrize("ties", ["priority", "pro-rata"])
def test_twenty_firms_of_which_none_is_pivotal_reach_the_cap(ties):
    random = Random(1)
    firms = [
        fg.Producer(
            f"P{k}", blocks=[fg.Block(random.randint(30, 900), 10 * n + k % 10) for n in range(6)]
        )
        for k in range(20)
    ]
    demand = int(sum(firm.capacity for firm in firms) / 2)
    fleet = fg.Market(firms, demand, fg.Grid(300), ties=ties)
    (usual,), dear = fg.solve(fleet, "pay-as-clear", one=True).equilibria, dearest(fleet)
    assert usual.price < 40 and sliver_of(usual) is None
    assert dear.price == 300 and sliver_of(dear).unmet == 1


def test_a_fringe_just_below_the_price_leaves_no_sliver():
    fringe = [fg.Block(3, cost) for cost in range(1, 100)]
    assert dearest(replace(twins(41), fringe=fringe)).price == 1


def test_a_pivotal_firm_needs_no_sliver():
    game = fg.compile_market(market((30, 30), (0, 0), 31, 100), "pay-as-clear")
    assert sliver_of(fg.check_equilibrium(game, [{100: 1}, {0: 1}])) is None


def test_only_a_pure_pay_as_clear_profile_has_one():
    bids, halves = {"0, 21": 1}, {"0, 21": 0.5, "1, 21": 0.5}
    clear, as_bid = (fg.compile_market(twins(41), rule) for rule in ("uniform", "pay-as-bid"))
    assert sliver_of(fg.evaluate(clear, [bids, bids]))
    assert sliver_of(fg.evaluate(clear, [bids, halves])) is None
    assert sliver_of(fg.evaluate(as_bid, [bids, bids])) is None
