"""Branch and bound within the bid envelope loses no equilibrium, and its certificate says so."""

from dataclasses import replace

import pytest
from helpers import any_markets, duopoly, market
from hypothesis import assume, example, given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.methods.playable_bids import PlayableBids, envelope_of, playable_bids
from finitegame.runtime.budget import Budget
from finitegame.solvers import branch_and_bound
from finitegame.solvers.branch_and_bound import BranchAndBound, Ground, narrow
from finitegame.solvers.vertex_enumeration import extreme_solution


def searched(game, sign=1):
    ground = Ground(game, Budget(), restriction=playable_bids(game, Budget()))
    search = BranchAndBound(ground, game.measure("price", game.everywhere()) * sign)
    narrow([search], Budget())
    return search


@given(any_markets(), st.sampled_from(["pay-as-bid", "pay-as-clear"]))
@example(duopoly(13), "pay-as-bid")
@example(market((3, 2), (0, 1), 4, 9, ties="pro-rata"), "pay-as-bid")
def test_the_extreme_prices_are_those_of_all_equilibria(subject, rule):
    game = fg.compile_market(subject, rule)
    assume(len(game.shape) == 2 and sum(game.shape) <= 26)
    prices = extreme_solution(game, Budget()).prices
    for sign, price in ((-1, prices[0]), (1, prices[-1])):
        search = searched(game, sign)
        assert search.lower == search.upper == sign * price
        search.certificate().check()


def test_a_bid_outside_the_envelope_is_unplayed_but_still_a_deviation():
    game = fg.compile_market(duopoly(61), "pay-as-bid")
    ground = Ground(game, Budget(), restriction=playable_bids(game, Budget()))
    assert [own[0] for own in ground.elimination.kept] == [21, 21]
    assert all(20 in own for own in ground.replies)


def test_a_certificate_with_a_false_or_a_foreign_envelope_is_rejected():
    proof = searched(fg.compile_market(duopoly(13), "pay-as-bid")).certificate()
    narrower = replace(proof.restriction.envelope, levels=[[range(9, 13)]] * 2)
    with pytest.raises(fg.CheckError, match="may bid outside"):
        replace(proof, restriction=PlayableBids(narrower)).check()
    tighter = fg.compile_market(market((3, 3), (0, 1), 5, 12), "pay-as-bid")
    with pytest.raises(fg.CheckError, match="another market"):
        replace(proof, restriction=playable_bids(tighter, Budget())).check()


def test_no_equilibrium_is_looked_for_when_one_is_known(monkeypatch):
    game = fg.compile_market(duopoly(7), "pay-as-bid")
    known = list(fg.solve(game).equilibria)
    assert Ground(game, Budget()).found == known
    monkeypatch.delattr(branch_and_bound, "find_one")
    assert Ground(game, Budget(), known).found == known


def test_the_envelope_is_worked_out_once_unless_it_was_cut_short():
    game = fg.compile_market(duopoly(61), "pay-as-bid")
    hurried = envelope_of(game, Budget(1).share(0))
    full = envelope_of(game, Budget())
    assert full is not hurried
    assert playable_bids(game, Budget()).envelope is full
