from dataclasses import replace
from fractions import Fraction

from helpers import any_markets, market
from hypothesis import given

from finitegame.markets.clearing import clear
from finitegame.markets.concentration import herfindahl_index, pivotal, residual_supply_indices
from finitegame.markets.model import Block, Demand


def test_the_fringe_supplies_but_adds_no_square():
    fringed = market((5, 3), (0, 1), 5, 6, fringe=[Block(2, 0)])
    assert residual_supply_indices(fringed) == (1, Fraction(7, 5))
    assert pivotal(fringed) == ()
    assert herfindahl_index(fringed) == 50**2 + 30**2


def test_demand_is_the_largest_scenario_at_the_highest_bid():
    demand = [Demand.fixed(2, "1/2"), Demand.linear(10, 1, "1/2")]
    assert residual_supply_indices(market((5, 3), (0, 1), demand, 6)) == (0.75, 1.25)
    choked = market((5, 3), (0, 1), Demand.linear(6, 1), 6)
    assert (residual_supply_indices(choked), pivotal(choked)) == ((None, None), ())


@given(any_markets())
def test_a_pivotal_producer_is_one_that_sells_though_it_bids_last(drawn):
    for position, producer in enumerate(drawn.producers):
        others = [replace(p, cap=None, floor=None) for p in drawn.producers if p is not producer]
        last = replace(producer, cap=None, floor=None)
        fringe = [replace(last, name="fringe", blocks=drawn.fringe)] if drawn.fringe else []
        firms = [*others, *fringe, last]
        ordered = replace(drawn, producers=firms, fringe=(), ties="priority", below_cost=True)
        bids = [[drawn.bids.max] * len(firm.blocks) for firm in firms]
        sells = clear(ordered, "pay-as-bid", bids).sales[-1] > 0
        assert sells == (position in pivotal(drawn))
