"""Each condition of the checker, beside the nearest handmade step that passes it."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from helpers import market
from methods.price_bounds.handmade import BID, CLEAR, known

from finitegame import Block, CheckError, Demand, Grid, Market, Producer
from finitegame.markets import rules
from finitegame.methods.price_bounds.certificate import Envelope, PriceCertificate
from finitegame.methods.price_bounds.checker import joint_supply
from finitegame.methods.price_bounds.checker.blocks import before_later_blocks
from finitegame.methods.price_bounds.checker.duopoly import from_steps_up
from finitegame.methods.price_bounds.checker.in_time import InTime
from finitegame.methods.price_bounds.checker.prices import from_most_profits
from finitegame.methods.price_bounds.checker.setting import Setting
from finitegame.methods.price_bounds.checker.splits import assuming, check_split
from finitegame.methods.price_bounds.checker.unmet_demand import from_unmet_demand, limit_at_level
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import (
    Case,
    FlatBid,
    Follow,
    JointUnmet,
    LastSale,
    LowestBid,
    Raise,
    Secure,
    Undercut,
    Unmet,
)
from finitegame.runtime.budget import Budget

# Two producers of 3 units, at the costs 0 and 1. The first in order sells 3, and the other 1.
DUO = market((3, 3), (0, 1), 4, 6)
SLOPED = replace(DUO, demand=[Demand.linear(7, "1/2")])
TINY = F(1, 10**30)


def limited(subject, number, **limits):
    producers = list(subject.producers)
    old = producers[number]
    producers[number] = Producer(old.name, blocks=limits.pop("blocks", old.blocks), **limits)
    return replace(subject, producers=producers)


def scenarios(*quantities):
    return [Demand.fixed(quantity, F(1, len(quantities))) for quantity in quantities]


RISING = limited(DUO, 0, blocks=[Block(2, 0), Block(1, 1)])
FALLING = limited(DUO, 0, blocks=[Block(2, 1), Block(1, 0)])


def rejected(complaint):
    return pytest.raises(CheckError, match=complaint)


def test_a_sure_profit_is_that_against_the_lowest_bids():
    assert known(DUO, Secure(0, (6,)), Secure(1, (6,))).least_profit == [6, 5]
    assert known(DUO, Secure(0, (6,)), Secure(0, (1,)), Secure(1, (0,))).least_profit == [6, 0]
    assert known(DUO, LowestBid(1, 3, 6), Secure(0, (3,))).least_profit[0] == 9
    assert known(DUO, LowestBid(0, 3, 6), Secure(1, (3,))).least_profit[1] == 2
    assert (
        known(replace(DUO, ties="random"), LowestBid(1, 3, 6), Secure(0, (3,))).least_profit[0] == 3
    )
    # In a random tie with itself, a producer's dearer block may be the one that sells.
    assert known(replace(RISING, ties="random"), Secure(0, (6, 6))).least_profit[0] == 5
    assert known(limited(DUO, 1, cap=0)).least_profit == [0, -3]


@pytest.mark.parametrize(
    ("subject", "curve", "complaint"),
    [
        (RISING, (3, 2), "does not rise"),
        (RISING, (3,), "does not rise"),
        (DUO, (3, 3), "does not rise"),
        (limited(DUO, 0, cap=4), (5,), "may not make"),
        (limited(DUO, 0, floor=4), (3,), "may not make"),
    ],
)
def test_a_sure_profit_needs_a_curve_that_may_be_bid(subject, curve, complaint):
    known(subject, Secure(0, (4,) * len(subject.producers[0].blocks)))
    with rejected(complaint):
        known(subject, Secure(0, curve))


@pytest.mark.parametrize(
    ("subject", "before", "step", "floors"),
    [
        (DUO, [Secure(0, (6,))], Raise(0, 2, "profit"), [2]),
        (replace(DUO, demand=6), [], Raise(0, 6, "sure sale"), [6]),
        (limited(DUO, 1, floor=3), [], Raise(0, 3, "sure sale"), [3]),
        (limited(DUO, 0, floor=3), [], Raise(1, 2, "sure sale"), [2]),
        (market((3, 3), (2, 5), 3, 6), [], Raise(1, 2, "loss"), [2]),
        (
            limited(market((1, 3), (0, 5), 4, 6), 0, blocks=[Block(4, 2), Block(1, 5)]),
            [],
            Raise(0, 2, "loss"),
            [2, 2],
        ),
        (market((3, 3), (5, 2), 3, 6), [], Raise(0, 3, "loss"), [3]),
        (market((3, 3), (2, 5), 3, 6, ties="random"), [], Raise(1, 3, "loss"), [3]),
    ],
)
def test_a_floor_rises_so_far_and_no_further_and_only_under_pay_as_bid(
    subject, before, step, floors
):
    assert known(subject, *before, step).floors[step.producer] == floors
    with rejected("may bid below"):
        known(subject, *before, step._replace(level=step.level + 1))
    with rejected("argument for pay-as-bid"):
        known(subject, *before, step, rule=CLEAR)


def test_a_sale_is_sure_only_in_the_least_demand():
    with rejected("may bid below"):
        known(replace(DUO, demand=scenarios(5, 7)), Raise(0, 1, "sure sale"))


def test_a_loss_is_avoided_up_to_each_blocks_cost_by_an_orderly_producer():
    assert known(RISING, Raise(0, 1, "loss")).floors[0] == [0, 1]
    assert known(replace(DUO, demand=scenarios(1, 4)), Raise(1, 1, "loss")).floors[1] == [1]
    for disorderly in (FALLING, replace(RISING, ties="pro-rata")):
        with rejected("may bid below"):
            known(disorderly, Raise(0, 1, "loss"))


def test_a_disorderly_rival_may_bid_below_its_cost():
    def against(*blocks):
        return limited(market((3, 3), (0, 2), 3, 6), 0, blocks=blocks)

    known(against(Block(2, 3), Block(1, 4)), Raise(1, 2, "loss"))
    with rejected("may bid below"):
        known(against(Block(2, 4), Block(1, 3)), Raise(1, 2, "loss"))


def test_a_threat_must_beat_the_ceiling_of_another_producer():
    at_most_6 = LowestBid(0, 0, 2)
    facts = known(DUO, at_most_6, Undercut(1, 2, Secure(0, (3,))), Undercut(1, 5, Secure(0, (3,))))
    assert (facts.lowest_bid, facts.floors[1]) == ([2, 2], [0])
    with rejected("earns no more"):
        known(DUO, at_most_6, Undercut(1, 1, Secure(0, (2,))))
    with rejected("earns no more"):
        known(DUO, at_most_6, Undercut(1, 1, Secure(0, (3,))))
    with rejected("threatens itself"):
        known(DUO, LowestBid(0, 0, 1), Undercut(0, 2, Secure(0, (6,))))
    with rejected("argument for pay-as-bid"):
        known(DUO, LastSale(0, 0, 1), Undercut(1, 2, Secure(0, (3,))), rule=CLEAR)


@pytest.mark.parametrize(
    ("subject", "seller", "rule"),
    [(RISING, 1, BID), (FALLING, 0, BID), (RISING, 0, CLEAR), (SLOPED, 0, BID)],
)
def test_later_blocks_follow_only_for_an_orderly_last_seller(subject, seller, rule):
    known(RISING, LastSale(0, 6, 6), Follow(0))
    with rejected("argument fails"):
        known(subject, LastSale(seller, 6, 6), Follow(0), rule=rule)


def sellers(*cases):
    return [*cases, LastSale(1, 0, 6), LastSale(2, 0, 6)]


@pytest.mark.parametrize(
    ("cases", "complaint"),
    [
        ([LowestBid(0, 2, 3), LowestBid(0, 4, 5)], None),
        ([LowestBid(0, 2, 3), LowestBid(0, 4, 4)], "leaves out"),
        ([LowestBid(0, 3, 5)], "do not fit"),
        ([LowestBid(0, 2, 3), LowestBid(0, 5, 5)], "do not fit"),
        ([LowestBid(0, 2, 1), LowestBid(0, 2, 5)], "do not fit"),
        ([LowestBid(0, 2, 6)], "do not fit"),
        ([LowestBid(0, 2, 3), LowestBid(1, 4, 5)], "do not fit"),
        (sellers(LastSale(0, 0, 0), LastSale(0, 1, 6)), None),
        (sellers(), "leaves out"),
        (sellers(LastSale(0, 0, 6))[:2], "leaves out"),
        (sellers(LowestBid(0, 0, 6)), "mixes two kinds"),
    ],
)
def test_a_split_covers_every_case_once(cases, complaint):
    facts = known(DUO, LowestBid(0, 2, 5))
    if complaint:
        with rejected(complaint):
            check_split(facts, cases)
    else:
        check_split(facts, cases)


def test_a_known_last_seller_is_split_by_level_alone():
    facts = known(DUO, LastSale(1, 2, 5))
    check_split(facts, [LastSale(1, 2, 3), LastSale(1, 4, 5)])
    with rejected("do not fit"):
        check_split(facts, [LastSale(1, 2, 3), LastSale(0, 4, 5)])


def test_a_last_seller_is_named_only_where_its_lemmas_hold():
    cases, may_not_trade = sellers(LastSale(0, 0, 6)), replace(DUO, demand=[Demand.linear(6, 1)])
    check_split(known(SLOPED), cases)
    check_split(known(may_not_trade, Secure(0, (1,))), cases)
    check_split(known(replace(DUO, demand=6, ties="random"), rule=CLEAR), cases)
    for subject, rule in [
        (may_not_trade, BID),
        (replace(RISING, ties="random"), BID),
        (SLOPED, CLEAR),
        (replace(DUO, demand=7), CLEAR),
        (DUO, "vcg"),
    ]:
        with rejected("names a last seller"):
            check_split(known(subject, rule=rule), cases)


WITH_FRINGE = replace(DUO, demand=7, fringe=[Block(2, 4)])


@pytest.mark.parametrize(
    ("subject", "impossible", "possible"),
    [
        # The seller earns less than it is sure of; a rival does.
        (DUO, [Secure(0, (6,)), LastSale(0, 5, 5)], [Secure(0, (6,)), LastSale(0, 6, 6)]),
        (DUO, [Secure(0, (6,)), LastSale(1, 1, 1)], [Secure(0, (6,)), LastSale(1, 2, 2)]),
        # The seller's floor lies above the last sale; a rival's lies above its lowest bid.
        (limited(DUO, 0, floor=3), [LastSale(0, 0, 2)], [LastSale(0, 0, 3)]),
        (DUO, [LowestBid(1, 0, 1), LastSale(0, 3, 3)], [LowestBid(1, 0, 2), LastSale(0, 3, 3)]),
        # The seller may not bid so high, would lose, or would sell nothing.
        (limited(DUO, 0, cap=4), [LastSale(0, 5, 6)], [LastSale(0, 4, 6)]),
        (DUO, [LastSale(1, 0, 0)], [LastSale(1, 0, 1)]),
        (replace(DUO, demand=3), [LastSale(0, 3, 3)], [LastSale(0, 2, 2)]),
        # The fringe bids nothing there, or is not needed.
        (WITH_FRINGE, [LastSale(2, 5, 6)], [LastSale(2, 4, 6)]),
        (
            replace(WITH_FRINGE, fringe=[Block(1, 3), Block(2, 4)]),
            [LastSale(2, 4, 4)],
            [LastSale(2, 3, 4)],
        ),
        (replace(WITH_FRINGE, demand=6), [LastSale(2, 4, 4)], [LastSale(2, 1, 4)]),
    ],
)
def test_each_contradiction_stands_beside_a_case_without_one(subject, impossible, possible):
    assert known(subject, *impossible).contradictory()
    assert not known(subject, *possible).contradictory()


def test_a_rival_of_the_last_seller_avoids_a_loss_and_with_one_block_seeks_a_profit():
    assert known(DUO, LastSale(1, 4, 4)).floors[0] == [1]
    assert known(RISING, LastSale(1, 4, 4)).floors[0] == [0, 1]


def test_a_later_block_is_in_time_if_its_least_gain_outweighs_a_step_on_the_earlier_ones():
    # All quantities are even, so the second block would sell at least 2, and the first holds 4.
    subject = limited(market((6, 1), (0, 0), 8, 6), 1, blocks=[Block(4, 0), Block(2, 1)])
    setting = Setting(subject, CLEAR)
    setting.lemmas -= {Lemma.NO_SLIVER}
    assert [InTime(setting, range(at, 7)).ahead(0) for at in (4, 5)] == [4, 6]
    assert InTime(setting, range(2, 7)).tying(1) == 6
    setting = Setting(limited(market((3, 3), (0, 2), 4, 6), 1, cap=2), BID)
    assert [InTime(setting, range(at, 7)).tying(1) for at in (1, 2)] == [0, 3]


@pytest.mark.parametrize(("cost", "floor", "most"), [(7, 0, F(15, 2)), (6, 5, 10), (6, 6, 18)])
def test_luck_in_a_tie_grows_with_the_partners_and_needs_a_step_down(cost, floor, most):
    # Last in a tie at 6 the seller sells 1. That becomes 5/4 with one partner, and 5/3 with two.
    subject = market((3, 3, 3), (0, 1, cost), 4, 7, ties="random")
    assert known(limited(subject, 0, floor=floor), LastSale(0, 6, 6)).most_profit(0) == most


def test_a_narrower_case_keeps_a_lower_ceiling():
    facts = known(DUO, LastSale(0, 0, 6))
    facts.seller_profits = [F(1)]
    assert assuming(facts, LastSale(0, 5, 6)).most_profit(0) == 1


def test_where_nothing_can_sell_the_price_is_at_most_the_top():
    assert from_most_profits(known(DUO, LowestBid(0, 7, 7), LowestBid(1, 7, 7))) == 6


@pytest.mark.parametrize(
    ("blocks", "demands", "given", "expected"),
    [
        ([(3, 1), (1, 1), (1, 1)], (3,), [99, 3, 99], [15, 0, 99]),
        ([(3, 2), (1, 3), (1, 3)], (7, 3), [99, 3, 0], [21, 3, 0]),
        # Later blocks that earn nothing, or cannot gain, say nothing of the earlier ones.
        ([(3, 0), (1, 1)], (4,), [99, 0], [99, 0]),
        ([(3, 0), (1, 1)], (4,), [0, 0], [0, 0]),
        ([(3, 0), (1, 6)], (4,), [99, 1], [99, 1]),
    ],
)
def test_only_later_blocks_that_earn_lower_a_ceiling(blocks, demands, given, expected):
    subject = market((1, 4), (0, 0), scenarios(*demands), 6)
    setting = Setting(limited(subject, 0, blocks=[Block(*one) for one in blocks]), BID)
    assert before_later_blocks(setting, setting.producers[0], given, F(4), 6) == expected


def test_a_branch_leaves_the_facts_of_its_parent_alone():
    parent = known(DUO)
    assuming(parent, LowestBid(0, 2, 3)).take(Secure(0, (6,)))
    assuming(parent, LastSale(0, 6, 6))
    assert vars(parent) | {"setting": 0} == vars(known(DUO)) | {"setting": 0}


@pytest.mark.parametrize(
    ("subject", "rule", "complaint"),
    [
        (DUO, BID, "not a plain"),
        (SLOPED, CLEAR, "not a plain"),
        (RISING, CLEAR, "not a plain"),
        (replace(DUO, ties="random"), CLEAR, "not a plain"),
        (replace(DUO, demand=scenarios(4, 5)), CLEAR, "not a plain"),
        (replace(DUO, fringe=[Block(1, 0)]), CLEAR, "not a plain"),
        (market((3, 3, 1), (0, 1, 1), 4, 6), CLEAR, "not a plain"),
        (market((4, 3), (0, 1), 4, 6), CLEAR, "pivotal"),
        (market((3, 4), (0, 1), 4, 6), CLEAR, "pivotal"),
        (replace(DUO, demand=6), CLEAR, "spare capacity"),
        (limited(DUO, 0, cap=5), CLEAR, "cap"),
        (limited(DUO, 1, cap=5), CLEAR, "cap"),
    ],
)
def test_steps_up_need_a_plain_duopoly(subject, rule, complaint):
    with rejected(complaint):
        from_steps_up(Setting(subject, rule), Budget())


@pytest.mark.parametrize(
    ("subject", "least"),
    [
        # The first two are the prices of the cheapest equilibria.
        (market((3, 3), (3, 0), 5, 6), F(21, 4)),
        (market((2, 2), (2, 0), 3, 6), F(94, 21)),
        (market((3, 3), (2, 0), 4, 6), F(11146, 3003)),
        (limited(DUO, 0, floor=5), 6 - F(10, 11)),
    ],
)
def test_steps_up_end_at_a_cost_or_a_floor(subject, least):
    assert from_steps_up(Setting(subject, CLEAR), Budget()) == least


# The producers earn at most 6 and 3. At the level 3, the first would earn 3 if the second always
# bid that or less, and 9 if it never did. So the second withholds at most half of the time, and
# likewise the first a quarter. If one withholds, 1 is unmet, and if both do, 4.
LOW_BIDS = LowestBid(0, 0, 2), LowestBid(1, 0, 2)
SINGLE = Unmet(3, FlatBid(0, F(2)), F(3, 2), None)
NO_MULTIPLIERS = ((F(0), F(0)),) * 2
JOINT = JointUnmet(3, ((F(1, 4),), (F(1, 2),)), NO_MULTIPLIERS)
ALWAYS = ((F(1),), (F(1),))


def unmet(claim, subject=DUO):
    return limit_at_level(known(subject, *LOW_BIDS))(claim)


def test_the_limits_on_unmet_demand():
    assert unmet(SINGLE) == F(5, 2)
    assert unmet(SINGLE._replace(rival_bid=FlatBid(1, F(2)))) == unmet(JOINT) == 1
    assert unmet(JointUnmet(3, ALWAYS, NO_MULTIPLIERS)) == 4
    assert unmet(JointUnmet(3, ALWAYS, ((F(0), F(1, 3)), (F(0), F(1, 2))))) == 2


def test_a_flat_bid_may_be_at_the_cap_and_allows_for_a_forced_loss():
    assert unmet(SINGLE, limited(DUO, 0, cap=3)) == F(5, 2)
    # A block that must be bid 1 below its cost lets the rival withhold two thirds of the time.
    losing = limited(DUO, 0, blocks=[Block(3, 0), Block(1, 7)])
    assert unmet(SINGLE._replace(water=F(1)), losing) == 3
    with rejected("could withhold more"):
        unmet(SINGLE._replace(water=1 + TINY), losing)
    claim = JointUnmet(3, ((F(1), F(1)), (F(2, 3),)), ((F(0),) * 3, (F(0),) * 2))
    assert unmet(claim, losing) == 3
    with rejected("producer 1 could"):
        unmet(claim._replace(chances=((F(1), F(1)), (F(2, 3) - TINY,))), losing)


def test_levels_share_a_table_only_if_the_same_blocks_can_be_withheld():
    limit = limit_at_level(known(limited(DUO, 0, cap=4)))
    assert limit(JointUnmet(3, ALWAYS, NO_MULTIPLIERS)) == 4
    assert limit(JointUnmet(4, ((), (F(1),)), ((F(0),), (F(0), F(0))))) == 1


def test_a_flat_bid_that_neither_gains_nor_loses_confines_nobody():
    limit = limit_at_level(known(DUO, LowestBid(0, 0, 0)))
    with rejected("producer 1 could"):
        limit(JointUnmet(0, ((F(1),), (F(1, 2),)), NO_MULTIPLIERS))


def test_a_certificate_checks_its_limits_on_unmet_demand():
    proof = PriceCertificate(DUO, BID, 0, 6, 0, 6, Case())
    replace(proof, root=Case(unmet=(JointUnmet(5, ALWAYS, NO_MULTIPLIERS),))).check()
    with rejected("could withhold more often"):
        replace(proof, root=Case(unmet=(JOINT,))).check()


def test_the_price_is_the_sum_of_unmet_demand_over_the_levels():
    facts = known(DUO, *LOW_BIDS)
    assert from_unmet_demand(facts, [SINGLE], Budget()) == (3 * 4 + 3 * F(5, 2)) / 4
    assert from_unmet_demand(facts, [JOINT, SINGLE], Budget()) == F(3 * 4 + 3 * 1, 4)
    at_the_last_sale = JointUnmet(3, ALWAYS, NO_MULTIPLIERS)
    assert from_unmet_demand(known(DUO, LastSale(0, 0, 3)), [at_the_last_sale], Budget()) == 3
    later = JointUnmet(4, ALWAYS, NO_MULTIPLIERS)
    for case, claims in [(facts, [later, JOINT]), (known(DUO, LastSale(0, 0, 3)), [later])]:
        with rejected("out of order"):
            from_unmet_demand(case, claims, Budget())
    for case in (known(SLOPED), known(DUO, rule=CLEAR)):
        with rejected("does not give this price"):
            from_unmet_demand(case, [], Budget())


@pytest.mark.parametrize(
    ("subject", "changes", "complaint"),
    [
        (DUO, {"water": F(3, 2) + TINY}, "could withhold more"),
        (DUO, {"water": F(0)}, "water"),
        (DUO, {"flat_bid": FlatBid(0, F(0))}, "width"),
        (DUO, {"rival_bid": FlatBid(1, F(-1))}, "width"),
        (DUO, {"rival_bid": FlatBid(0, F(2))}, "its own rival"),
        (DUO, {"level": 0}, "gains nothing"),
        (limited(DUO, 0, cap=2), {}, "not open"),
        (limited(DUO, 0, floor=2), {"level": 1}, "not open"),
        (FALLING, {}, "not open"),
    ],
)
def test_each_condition_of_one_flat_bid(subject, changes, complaint):
    with rejected(complaint):
        unmet(SINGLE._replace(**changes), subject)


@pytest.mark.parametrize(
    ("subject", "claim", "complaint"),
    [
        (DUO, JOINT._replace(chances=((F(1, 4) - TINY,), (F(1, 2),))), "producer 0 could"),
        (DUO, JOINT._replace(chances=((F(1, 4),), (F(1, 2) - TINY,))), "producer 1 could"),
        # At the level 1 the second producer gains nothing, so it confines nobody.
        (DUO, JointUnmet(1, ((F(9),), (F(1),)), NO_MULTIPLIERS), "producer 0 could"),
        (DUO, JOINT._replace(chances=((F(1),), (F(1), F(1)))), "does not fit"),
        (DUO, JOINT._replace(multipliers=((F(0), F(0)), (F(0),))), "does not fit"),
        (DUO, JOINT._replace(multipliers=((F(0), F(0)), (-TINY, F(0)))), "negative"),
        (DUO, JointUnmet(6, ((), ()), ((F(0),), (F(0),))), "nobody"),
        (FALLING, JointUnmet(3, ((F(1),) * 2, (F(1),)), ((F(1),) * 3, (F(0),) * 2)), "not open"),
    ],
)
def test_each_condition_of_all_flat_bids(subject, claim, complaint):
    with rejected(complaint):
        unmet(claim, subject)


def test_a_chance_is_positive_even_where_a_rival_would_gain_without_it():
    facts = known(DUO, LowestBid(0, 0, 1))
    limit_at_level(facts)(JOINT._replace(chances=((F(1),), (TINY,))))
    with rejected("producer 1 could"):
        limit_at_level(facts)(JOINT._replace(chances=((F(1),), (F(0),))))


def test_a_joint_limit_with_too_many_states_is_refused(monkeypatch):
    monkeypatch.setattr(joint_supply, "_MAX_STATES", 4)
    unmet(JOINT)
    monkeypatch.setattr(joint_supply, "_MAX_STATES", 3)
    with rejected("too large"):
        unmet(JOINT)


def assert_proves_just(proof):
    proof.check()
    for figure in ("low", "high", "profile_low", "profile_high"):
        tighter = getattr(proof, figure) + (TINY if "low" in figure else -TINY)
        with rejected(f"does not prove {figure} = "):
            replace(proof, **{figure: tighter}).check()


def test_each_figure_must_be_reached():
    # The sure profits are 6 and 5, and the 4 units cost at least 1.
    sure = Case((Secure(0, (6,)), Secure(1, (6,))))
    assert_proves_just(PriceCertificate(DUO, BID, 3, 6, 0, 6, sure))
    assert_proves_just(PriceCertificate(DUO, "vcg", 3, 6, 0, 6, sure))
    steps_up = PriceCertificate(DUO, CLEAR, F(36, 11), 6, 1, 6, Case(), steps_up=True)
    assert_proves_just(steps_up)
    with rejected("does not prove low"):
        replace(steps_up, steps_up=False).check()


def test_a_figure_must_be_reached_in_every_case_that_is_possible():
    def split(*cases):
        return Case(
            branches=tuple(zip((LowestBid(0, 0, 2), LowestBid(0, 3, 6)), cases, strict=False))
        )

    sure = Case((Secure(0, (6,)), Secure(1, (6,))))
    proof = PriceCertificate(DUO, BID, 3, 6, 0, 6, split(sure, sure))
    proof.check()
    for root in (split(sure, Case()), split(Case(), sure)):
        with rejected("does not prove low = 3$"):
            replace(proof, root=root).check()
    with rejected("leaves out"):
        replace(proof, root=split(sure)).check()
    # The case of the fringe is impossible, and those after it are still looked at.
    by_seller = Case(branches=tuple((one, Case()) for one in sellers(LastSale(0, 0, 6))))
    with rejected("does not prove low = 3 if owner 1 sells last"):
        replace(proof, root=by_seller).check()


def test_an_envelope_holds_every_bid_that_is_not_excluded():
    # One producer can meet demand, so no sale is above 2. The first is sure of a profit of 1.
    subject = market((1, 1), (0, 1), 1, 6, below_cost=False)
    steps = Secure(0, (1,)), Raise(0, 1, "profit")
    cases = [LastSale(0, 0, 2), LastSale(0, 3, 6), LastSale(1, 0, 0), LastSale(1, 1, 6)]
    root = Case(steps, (), tuple((case, Case()) for case in [*cases, LastSale(2, 0, 6)]))
    envelope = Envelope(subject, BID, [[range(1, 3)], [range(1, 7)]], root)
    envelope.check()
    for first, second in [((2, 3), (1, 7)), ((1, 2), (1, 7)), ((1, 3), (2, 7)), ((1, 3), (1, 6))]:
        with rejected("may bid outside"):
            replace(envelope, levels=[[range(*first)], [range(*second)]]).check()
    # A later block may be bid at any level, since the first one earns the profit.
    blocks = limited(subject, 0, blocks=[Block(1, 0), Block(1, 0)])
    root = replace(root, steps=(Secure(0, (1, 1)),))
    Envelope(blocks, BID, [[range(7), range(7)], [range(7)]], root).check()
    with rejected("may bid outside"):
        Envelope(blocks, BID, [[range(7), range(3)], [range(7)]], root).check()


def test_nothing_is_proven_outside_the_scope_or_without_its_lemma(monkeypatch):
    setting = Setting(DUO, BID)
    with rejected("is not proven for this market and rule"):
        setting.rely_on(Lemma.STEPS_UP)
    third = rules.Rule("third", lambda offer, auction: auction.price / 3)
    monkeypatch.setattr(rules, "RULES", (*rules.RULES, third))
    with rejected("nothing is proven where the rule is third"):
        PriceCertificate(
            Market([Producer("A", 1, 0)], 1, Grid(1)), "third", 0, 1, 0, 1, Case()
        ).check()
