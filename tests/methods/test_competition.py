from fractions import Fraction as F

import pytest
from helpers import any_markets, duopoly, market
from hypothesis import assume, given

import finitegame as fg
from finitegame.methods.best_reply_dynamics import truthful_profile
from finitegame.methods.competition import competitive_price, without_bids_below_cost


@given(any_markets())
def test_with_costs_on_the_grid_it_is_the_price_of_truthful_bids(market):
    limits = [x for one in market.producers for x in (one.cap, one.floor) if x is not None]
    assume(all(x in market.bids for x in [*limits, *(b.cost for _, b in market.offers())]))
    assume(all(list(p.blocks) == sorted(p.blocks, key=lambda b: b.cost) for p in market.producers))
    game = fg.compile_market(market, "pay-as-clear")
    truthful = fg.Approximation(game, truthful_profile(game))
    assume(truthful.measures["quantity"])
    assert competitive_price(market) == truthful.price


@pytest.mark.parametrize(("demand", "price"), [(3, 0), (4, F(3, 2)), (7, 6)])
def test_costs_are_not_rounded_and_a_shortage_costs_the_cap(demand, price):
    assert competitive_price(market([3, 3], [0, F(3, 2)], demand, 6)) == price


def test_a_threat_below_cost_is_told_from_a_harmless_low_bid():
    def cleaned(market, bids):
        game = fg.compile_market(market, "pay-as-clear")
        return without_bids_below_cost(fg.check_equilibrium(game, [{bid: 1} for bid in bids]))

    assert cleaned(duopoly(), "60").strategies == ({"6": 1}, {"1": 1})
    assert cleaned(market([3, 3], [0, 4], 3, 6), "11") is None
