"""A cut is the true game with some bids held fixed, and it widens when that is too tight."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from fleets import random_fleet
from helpers import market

import finitegame as fg
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.profile import MixedBids
from finitegame.methods.barrier import search
from finitegame.methods.barrier.cut import first_cut, lowest_bids
from finitegame.methods.barrier.ladder import Ladder
from finitegame.runtime.budget import Budget


def cut_of(subject, rule, active=()):
    game = MarketGame(subject, rule)
    return first_cut(game, lowest_bids(game, undercut_costs=False), active)


def any_curve(random, ranges):
    curve = [0]
    for levels in ranges:
        curve.append(random.randint(max(curve[-1], levels.start), levels[-1]))
    return tuple(curve[1:])


@pytest.mark.parametrize("ties", ["priority", "pro-rata"])
@pytest.mark.parametrize("rule", ["pay-as-bid", "pay-as-clear", "revenue-cap:15:8"])
def test_a_change_of_curve_gains_in_the_cut_what_it_gains_in_the_true_market(rule, ties):
    lumped = 0
    for seed in range(15):
        random = Random(seed)
        cut = cut_of(random_fleet(random, 12, ties), rule, range(3))
        resting = [
            any_curve(random, [range(floor, own[0].stop) for floor in floors])
            for floors, own in zip(cut.floors, cut.game.ranges, strict=True)
        ]
        cut = replace(cut, resting=resting)
        rung = Ladder(cut).rung(1)
        space, curves = rung.space, [any_curve(random, own) for own in cut.ranges]
        flows = space.interior()
        for firm, curve in enumerate(curves):
            flows[:, space.columns[firm]] = space.of_curve(firm, curve)
        worths = rung.worths(flows)[0]
        for firm, curve in enumerate(curves):
            other = any_curve(random, cut.ranges[firm])
            change = space.of_curve(firm, other) - space.of_curve(firm, curve)
            gain = (worths[:, space.columns[firm]] * change).sum() * float(rung.worths.money_value)
            before, after = (
                MixedBids(cut.game.convolution, cut.extended([{c: 1} for c in profile]))
                for profile in (curves, [*curves[:firm], other, *curves[firm + 1 :]])
            )
            owner = cut.active[firm]
            assert gain == pytest.approx(
                float(after.payoff(owner) - before.payoff(owner)), abs=1e-8
            )
        lumped += any(own[1] > 1 for own in cut.lumps)
    assert lumped


def hour(cap, step):
    """Three firms on a dense fringe, of which the first few blocks cost far less than the price."""
    costs = [(5, 12, 39.3, 80), (9, 20, 38.1, 95), (15, 38.8, 40.2, 60)]
    firms = [
        fg.Producer(f"P{k}", blocks=[fg.Block(400 + 37 * k + n, c) for n, c in enumerate(own)])
        for k, own in enumerate(costs)
    ]
    fringe = [fg.Block(150, Fraction(k, 4)) for k in range(120, 220)]
    return fg.Market(firms, 9000, fg.Grid(cap, -500, step), below_cost=False, fringe=fringe)


def test_the_window_follows_the_contest_and_not_the_cap():
    cuts = [cut_of(hour(cap, 0.1), "pay-as-bid") for cap in (100, 30_000)]
    assert cuts[0].ranges == cuts[1].ranges and cuts[0].high - cuts[0].low < 20
    assert cuts[0].lumps[0] == [0, 2, 3]


def test_an_exchanges_grid_has_a_proven_mixed_equilibrium():
    solution = fg.solve(hour(3000, 0.1), "pay-as-bid", one=True, time_limit=None)
    assert solution.equilibria and solution.method == "barrier path"


def end_from(monkeypatch, cut):
    monkeypatch.setattr(search.BarrierSearch, "_first_cut", lambda *_: cut)
    return search.BarrierSearch(cut.game).start(0, 250, Budget())


def test_a_window_that_is_too_narrow_is_widened(monkeypatch):
    cut = cut_of(market((3, 3), (0, 1), 4, 30), "pay-as-bid")
    whole, narrow = (end_from(monkeypatch, one) for one in (cut, replace(cut, high=cut.low + 2)))
    assert isinstance(narrow, fg.Equilibrium) and narrow.price == whole.price


def test_a_lump_that_its_firm_would_break_is_split():
    firm = fg.Producer("A", blocks=[fg.Block(1, 0), fg.Block(5, 19)])
    game = MarketGame(fg.Market([firm, fg.Producer("B", 9, 0)], 9, fg.Grid(40)), "pay-as-clear")
    cut = replace(first_cut(game, [(30, 30), (30,)], range(2)), high=33)
    assert cut.lumps[0] == [0, 2]
    wider = cut._widened({0: (30, 32)})
    assert wider.lumps[0] == [0, 1, 2] and wider.high == 33
    assert wider._widened({0: (30, 32)}) is wider


def test_a_resting_firm_that_must_mix_becomes_active(monkeypatch):
    cut = cut_of(market((4, 3, 3), (0, 1, 2), 8, 20), "pay-as-bid", range(1))
    end = end_from(monkeypatch, cut)
    assert isinstance(end, fg.Equilibrium) and sum(len(own) > 1 for own in end.strategies) > 1


def test_small_firms_that_surely_sell_out_never_enter_the_path():
    sizes, costs = [900, 800, 700, *range(10, 70)], [20, 22, 24, *(k % 9 for k in range(60))]
    fleet = market(sizes, costs, sum(sizes) - 600, 60, below_cost=False)
    (one,) = fg.solve(fleet, "pay-as-bid", method="barrier-path", time_limit=None).equilibria
    mixing = [len(own) > 1 for own in one.strategies]
    assert any(mixing[:3]) and sum(mixing) <= 8


def test_two_firms_set_the_price_of_rts_gmlc_blocks(shared):
    subject = fg.read_market(shared / "markets" / "rts-gmlc-blocks.toml")
    (one,) = fg.solve(subject, "pay-as-clear", one=True, time_limit=None, workers=1).equilibria
    assert sorted(len(own) > 1 for own in one.strategies) == [False, True, True]
