"""Each condition on the highest sale, on blocks in time and on partial uplifts, by itself."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from helpers import market
from methods.price_bounds.handmade import BID, CLEAR, known
from methods.price_bounds.test_conditions import DUO, SLOPED, limited, rejected, scenarios

from finitegame import Block, Grid, Market, Producer, check_equilibrium
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds import price_bounds
from finitegame.methods.price_bounds.checker import in_time
from finitegame.methods.price_bounds.checker.prices import (
    from_most_profits,
    greatest_price,
    least_price,
)
from finitegame.methods.price_bounds.checker.setting import Setting
from finitegame.methods.price_bounds.lemmas import Lemma, lemmas_for
from finitegame.methods.price_bounds.proof import (
    LastSale,
    LowestBid,
    Raise,
    Secure,
    Unsold,
    UnstableTie,
    Untenable,
)
from finitegame.runtime.budget import Budget


def fleets(text, demand, top, fringe="", **options):
    """Blocks are written as size@cost, and commas part the producers."""

    def blocks(words):
        return [Block(*word.split("@")) for word in words.split()]

    producers = [Producer(f"P{k}", blocks=blocks(own)) for k, own in enumerate(text.split(","))]
    return Market(producers, demand, Grid(top), fringe=blocks(fringe), **options)


SPARE = replace(DUO, demand=3)


def test_a_level_is_unsold_if_every_seller_is_left_no_demand():
    assert known(SPARE, Unsold(3)).last_sale == range(3)
    with rejected("owner 0 may sell at level 2"):
        known(SPARE, Unsold(2))
    with rejected("owner 1 may sell"):
        known(market((3, 3), (3, 0), 3, 6), Unsold(3))
    with rejected("owner 2 may sell"):
        known(
            limited(limited(replace(DUO, demand=7, fringe=[Block(1, 5)]), 0, cap=2), 1, cap=2),
            Unsold(3),
        )


def test_or_if_it_earns_less_there_than_it_is_sure_of():
    # The first producer sells 4 at the level 3, and 1 above 4.
    subject = fleets("4@0", 4, 12, fringe="3@3")
    known(limited(subject, 0, cap=11), Secure(0, (3,)), Unsold(4))
    with rejected("owner 0 may sell"):
        known(subject, Secure(0, (3,)), Unsold(4))
    with rejected("owner 0 may sell"):
        known(limited(subject, 0, cap=11), Unsold(4))


def test_a_threat_counts_against_the_floors_of_its_case_and_only_there():
    subject, threat = market((4, 3), (0, 3), 4, 11), Secure(0, (4,))
    facts = known(subject, Unsold(5, (threat,)))
    assert (facts.last_sale, facts.least_profit, facts.floors[1]) == (range(5), [0, 0], [0])
    for steps in ([threat, Unsold(5)], [Unsold(5, (Secure(0, (2,)),))]):
        with rejected("owner 0 may sell"):
            known(subject, *steps)
    with rejected("owner 0 may sell"):
        known(subject, Unsold(5, (threat,)), rule=CLEAR)


def test_sales_are_ruled_out_from_the_top_before_any_seller_is_named():
    for steps in ([Unsold(0)], [Unsold(7)], [Unsold(3), Unsold(3)]):
        with rejected("all sales or none"):
            known(SPARE, *steps)
    with rejected("already named"):
        known(SPARE, LastSale(0, 0, 6), Unsold(3))
    for subject, rule in ((SPARE, "vcg"), (SLOPED, CLEAR), (SPARE, "revenue-cap:1:2")):
        with rejected("names a last seller"):
            known(subject, Unsold(6), rule=rule)


def blocks_in_time(subject, first, last=None, rule=CLEAR, without=(), seller=0):
    setting = Setting(subject, rule)
    setting.lemmas -= set(without)
    return in_time.InTime(setting, range(first, (last or first) + 1)).counts(seller)[-1]


@pytest.mark.parametrize(
    ("rule", "levels"),
    [(CLEAR, 8), ("blend:1/2", 5), ("soft-cap:4", 5), ("soft-cap:3.5", 5), ("revenue-cap:7:0", 8)],
)
def test_a_block_weighs_its_margin_against_what_is_passed_on(rule, levels):
    subject = fleets("9@0, 6@0 3@0", 7, 20)
    assert [blocks_in_time(subject, at, rule=rule) for at in (levels - 1, levels)] == [1, 2]


def test_a_revenue_cap_limits_what_a_block_gains_in_time():
    subject = fleets("9@0, 6@0 3@0", 7, 20)
    assert blocks_in_time(subject, 20, rule="revenue-cap:6:0") == 1
    assert blocks_in_time(subject, 20, rule="revenue-cap:0:0") == 0
    assert blocks_in_time(subject, 20, rule="revenue-cap:0:-1") == 2


def against_fringe(fringe, own="6@0 3@0", first=6, last=6, rule=CLEAR, **limits):
    subject = limited(fleets(f"9@0, {own}", 7, 20, fringe), 1, **limits)
    return blocks_in_time(subject, first, last, rule, without=[Lemma.NO_SLIVER])


def test_a_block_is_in_time_if_it_gains_by_displacing_the_fringe():
    assert against_fringe("2@5") == against_fringe("4@4", "6@0 4@0") == 2
    assert against_fringe("1@5") == 1  # It gains 5, and loses a step on 6.
    assert against_fringe("2@5", "6@0 3@2") == 1  # It only breaks even.
    assert against_fringe("4@4") == 1  # It can sell only 3 of the 4.
    assert against_fringe("2@5", last=7) == 1  # The price may have to fall by two steps.
    assert against_fringe("9@6", last=7) == 1  # The fringe may be the dearer.
    assert against_fringe("4@4", "6@0 4@0", floor=5) == 1
    assert against_fringe("2@5", "6@1 3@0") == 1
    assert against_fringe("2@5", rule="revenue-cap:20:0") == 1


def test_the_fringe_is_displaced_at_every_price_on_the_way():
    # From the price 5, a bid of 3 displaces only the fringe's first block.
    def in_time_with(fringe):
        return against_fringe(fringe, "6@0 9@0", first=4, last=6)

    assert (in_time_with("5@3 9@5"), in_time_with("4@3 9@5")) == (2, 1)


def test_a_block_stays_out_only_for_a_sliver_that_can_be_left():
    # With 6 in time, the last producer would stay out for 2 at the margin 3, or for 1 up to 6.
    def in_time_at(level, demand, text="5@0, 6@0 3@0", last=None, **options):
        return blocks_in_time(fleets(text, demand, 20, **options), level, last)

    assert [in_time_at(4, demand) for demand in (6, 7, 8, 9)] == [2, 1, 1, 2]
    assert [in_time_at(5, demand) for demand in (7, 8, 12, 13)] == [1, 2, 1, 2]
    assert in_time_at(5, scenarios(7, 8)) == 1
    assert [in_time_at(4, 8, f"5@0, 6@0 {size}@0") for size in (1, 2)] == [2, 1]
    assert [in_time_at(5, 8, last=last, fringe="1@6") for last in (6, 7)] == [2, 1]
    assert [in_time_at(5, 12, f"5@{cost} 1@9, 6@0 3@0") for cost in (5, 6)] == [1, 2]
    assert in_time_at(5, 12, "5@6 4@5, 6@0 3@0") == 1  # Falling costs may hide a loss.
    assert in_time_at(5, 12, "5@5 1@9, 6@0 3@0", below_cost=False) == 2


def test_a_sliver_leaves_room_for_what_later_rivals_always_bid():
    # Only without the middle producer is a sliver left. It may stay out if it is the seller.
    subject = fleets("9@0, 4@0, 6@0 3@0", 7, 20)
    assert [blocks_in_time(subject, 5, seller=seller) for seller in (0, 1)] == [2, 1]


def test_slivers_are_not_sought_among_too_many_sums(monkeypatch):
    subject = fleets("5@0, 6@0 3@0", 9, 20)
    monkeypatch.setattr(in_time, "_MAX_COMBINATIONS", 6)
    assert blocks_in_time(subject, 5) == 2
    monkeypatch.setattr(in_time, "_MAX_COMBINATIONS", 5)
    assert blocks_in_time(subject, 5) == 1


@pytest.mark.parametrize(("demand", "dearest"), [(41, 21), (42, 11), (45, 5)])
def test_the_dearest_price_with_no_pivotal_firm_is_set_by_the_sliver(demand, dearest):
    subject = fleets("20@0 30@0, 20@0 30@0", demand, 100)
    game = MarketGame(subject, CLEAR)
    bids = [{f"0, {dearest}": 1}] * 2
    assert check_equilibrium(game, bids).price == dearest == price_bounds(game, Budget()).high


# Each sells 3 in a tie of all, and 6 by undercutting it.
TIED = fleets("3@0 3@0, 3@0 3@0, 3@0 3@0", 9, 20, ties="pro-rata")


def test_a_tie_is_unstable_at_a_margin_that_repays_undercutting():
    assert known(TIED, UnstableTie(3, 0)).last_sale == range(3)
    for step in (UnstableTie(2, 0), UnstableTie(3, 1)):
        with rejected("a tie of all the demand"):
            known(TIED, step)
    tight = replace(TIED, demand=12)  # The excess of 6 needs a margin above 2.
    known(tight, UnstableTie(4, 0))
    with rejected("a tie of all the demand"):
        known(tight, UnstableTie(3, 0))


def test_the_keen_blocks_of_all_but_one_must_meet_the_peak():
    known(replace(TIED, demand=13, fringe=[Block(1, 19)]), UnstableTie(20, 0))
    for subject in (
        replace(TIED, demand=scenarios(9, 13)),
        replace(TIED, demand=13, fringe=[Block(1, 20)]),
        limited(replace(TIED, demand=12), 0, blocks=[Block(3, 0), Block(3, "1/2")]),
    ):
        with rejected("keen blocks are needed"):
            known(subject, UnstableTie(20, 0))


def test_a_uniform_price_can_rest_on_a_tie_for_a_sliver():
    # The blocks below the tie hold 9, so a sliver of 1 holds up to the margin 10.
    sliver = replace(TIED, demand=10)
    known(sliver, UnstableTie(12, 0), rule=CLEAR)
    known(sliver, UnstableTie(7, 0), rule="blend:1/2")
    known(replace(TIED, demand=11), UnstableTie(7, 0), rule=CLEAR)
    with rejected("a tie for a sliver"):
        known(sliver, UnstableTie(11, 0), rule=CLEAR)


def test_a_tie_is_unstable_only_where_its_lemma_holds():
    for subject, rule in [
        (replace(TIED, ties="random"), BID),
        (replace(TIED, ties="priority"), BID),
        (limited(TIED, 0, floor=1), BID),
        (limited(TIED, 0, cap=19), BID),
        (limited(TIED, 0, blocks=[Block(3, 0), Block(3, -1)]), BID),
        (TIED, "revenue-cap:5:0"),
        (TIED, "vcg"),
    ]:
        with rejected("Lemma P29 is not proven"):
            known(subject, UnstableTie(20, 0), rule=rule)
    with rejected("cannot bid its cost"):
        known(limited(TIED, 0, blocks=[Block(6, 0), Block(1, 21)]), UnstableTie(20, 0))


def test_the_keen_seller_sells_what_is_left_with_a_little_luck():
    pivotal = replace(TIED, demand=14)

    def most(*sale, subject=pivotal):
        facts = known(subject, LastSale(*sale))
        return None if facts.contradictory() else facts.most_profit(sale[0])

    # It is left 2. At the margin m, luck in ties adds 2 / (m - 2) of that.
    assert most(0, 19, 19) == 19 * 2 * F(18, 16)
    assert most(0, 11, 20) == 20 * 2 * F(10, 8)
    assert most(0, 6, 6) == 6 * 2 * F(5, 3)
    assert most(0, 5, 6) == 6 * 6  # At the level 5 no rival is keen.
    assert most(0, 0, 5) is None
    assert most(0, 6, 20, subject=replace(TIED, demand=12)) is None
    # A block below the tie may sell in every scenario.
    assert most(0, 19, 19, subject=replace(TIED, demand=scenarios(1, 16))) == 19 * (3 + F(9, 16))


def test_the_fringe_stands_for_the_levels_at_which_no_keen_seller_is_found():
    stuck = limited(TIED, 0, blocks=[Block(6, 0), Block(1, 21)])
    assert known(TIED, LastSale(3, 6, 20)).contradictory()
    assert not known(TIED, LastSale(3, 5, 20)).contradictory()
    assert not known(stuck, LastSale(3, 6, 20)).contradictory()
    for subject, rule in ((replace(TIED, ties="random"), BID), (TIED, "blend:1/2")):
        with rejected("names a last seller"):
            known(subject, Unsold(20), rule=rule)


def test_a_bid_is_untenable_n_steps_above_the_costs_that_meet_demand():
    # With three alike and demand for one, nobody is left any.
    alike = market((1, 1, 1), (0, 0, 0), 1, 9, ties="random")
    assert known(alike, Untenable(4)).last_sale == range(4)
    for subject, level in ((alike, 3), (market((1, 1, 1), (-9, -9, -9), 1, 9, ties="random"), 2)):
        with rejected("do not meet demand"):
            known(subject, Untenable(level))
    for subject, rule in [
        (alike, CLEAR),
        (limited(alike, 0, floor=1), BID),
        (replace(alike, demand=scenarios(1, 2)), BID),
        (TIED, BID),
    ]:
        with rejected("Lemma P30 is not proven"):
            known(subject, Untenable(9), rule=rule)


def test_a_bid_is_tenable_if_luck_in_ties_could_make_up_for_it():
    # The first producer could earn 4 * 4 below its rival. Above it, it sells 1, and 4 is allowed.
    threats = (Secure(0, (4,)),)
    known(market((4, 3), (0, 4), 4, 11, ties="pro-rata"), Untenable(7, threats))
    for top, step in ((12, Untenable(7, threats)), (11, Untenable(7))):
        with rejected("tenable for producer 0"):
            known(market((4, 3), (0, 4), 4, top, ties="pro-rata"), step)


def test_a_sure_sale_raises_a_floor_only_past_a_step_that_is_not_passed_on():
    full = replace(DUO, demand=6)
    for rule in ("blend:9/10", "soft-cap:3.5"):
        assert known(full, Raise(0, 4, "sure sale"), rule=rule).floors[0] == [4]
    with rejected("may bid below"):
        known(full, Raise(0, 4, "sure sale"), rule="soft-cap:4")


@pytest.mark.parametrize(
    ("rule", "safe"),
    [(BID, 4), ("blend:1/2", 3), ("soft-cap:3", 4), ("soft-cap:3.5", 0), ("soft-cap:5", 0)],
)
def test_a_safe_bid_depends_on_what_is_passed_on(rule, safe):
    subject = market((3, 3), ("3.5", 6), 4, 6)
    assert known(subject, Raise(0, 4, "loss"), rule=rule).floors[0] == [safe]


def test_a_block_behind_one_that_may_stay_out_may_be_bid_at_a_loss():
    subject = fleets("9@0, 6@0 3@1 1@4", 7, 20)
    assert known(subject, LastSale(0, 5, 5), rule="blend:1/2").floors[1] == [0, 1, 1]
    assert known(subject, LastSale(0, 6, 6), rule="blend:1/2").floors[1] == [0, 1, 4]


@pytest.mark.parametrize(
    ("rule", "most"), [(BID, 6), ("blend:1/4", 9), ("soft-cap:1", 6), ("soft-cap:5", 15)]
)
def test_a_low_bid_may_be_lifted_to_the_last_sale(rule, most):
    assert known(DUO, LowestBid(0, 0, 2), rule=rule).most_profit(0) == most


def test_the_fringe_is_lifted_too():
    subject = fleets("1@0", 4, 8, fringe="3@0")
    assert from_most_profits(known(subject, rule="blend:1/2")) == F(8 + 3 * 4, 4)


@pytest.mark.parametrize(
    ("rule", "secured", "prices"),
    [
        ("revenue-cap:2:0", [2, 5], (1, 5)),
        ("revenue-cap:2:1", [2, 1], (1, 2)),
        ("revenue-cap:0:1", [0, -3], (0, 0)),
        ("revenue-cap:-1:0", [-3, 5], (F(-3, 4), F(17, 4))),
    ],
)
def test_a_revenue_cap_may_pay_less_than_the_bid_and_the_cost(rule, secured, prices):
    facts = known(DUO, Secure(0, (6,)), Secure(1, (6,)), rule=rule)
    assert (facts.least_profit, (least_price(facts), greatest_price(facts))) == (secured, prices)


@pytest.mark.parametrize(
    ("rule", "numbers"),
    [
        ("blend:1/2", {*range(1, 29)} - {6, 9, 16, 19, 21, 26}),
        ("soft-cap:3", {*range(1, 29)} - {6, 9, 16, 19, 21, 26}),
        ("revenue-cap:3:3", {1, 2, 3, 4, 5, 7, 8, 12, 17, 18, 28}),
        ("revenue-cap:3:4", {1, 2, 3, 4, 7, 8, 12}),
    ],
)
def test_a_rule_gets_only_the_lemmas_that_are_proven_for_it(rule, numbers):
    assert {one.number for one in lemmas_for(DUO, MarketGame(DUO, rule).rule)} == numbers
