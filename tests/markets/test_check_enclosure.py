"""Each condition of the proof that a box holds a market's equilibrium, where it alone rejects."""

from fractions import Fraction as F
from itertools import chain, product

import numpy as np
import pytest
from helpers import market
from scipy import sparse

from finitegame import Block, CheckError, Demand, Grid, Market, Producer, TooLargeError
from finitegame.markets.mixed import check_enclosure, redundancy
from finitegame.markets.mixed.check_enclosure import _cycles, _has_zero, _slopes, prove_box
from finitegame.markets.mixed.profile import Convolution, MixedBids
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, Form, Rule, rule_for

ROOM, FINE = F(1, 10**6), 10**9
# The cheaper of two firms sells 3 and the other 1. Each earns 4 with each of the bids 2, 3 and 4.
TWINS = market((3, 3), (0, 0), 4, 4)
A, B = {(2,): 6 * FINE, (3,): 4 * FINE, (4,): 2 * FINE}, {(2,): 2 * FINE, (3,): FINE, (4,): FINE}
# With bids to 3, B would earn as much with the bid 1 as with the two that it plays.
SHORT = market((3, 3), (0, 0), 4, 3)
EDGE = [{(2,): 3 * FINE, (3,): FINE}, {(2,): FINE, (3,): FINE}]
UNPROVEN = "could not be proven to hold an equilibrium$"


def centre(subject, weights, rule=PAY_AS_BID):
    return MixedBids(Convolution(subject, rule), weights)


def prove(subject, weights, loose=None, room=ROOM, rule=PAY_AS_BID):
    loose = [list(own) for own in weights] if loose is None else loose
    return prove_box(centre(subject, weights, rule), loose, room)


def assert_rejected(complaint, *arguments, **options):
    with pytest.raises(CheckError, match=complaint):
        prove(*arguments, **options)


def moved(weights, amount):
    """The same probabilities, but for `amount` that goes from the second curve to the first."""
    first, second, *_ = weights
    shift = int(amount * sum(weights.values()))
    return weights | {first: weights[first] + shift, second: weights[second] - shift}


def test_a_box_around_an_equilibrium_is_proven():
    assert prove(TWINS, [A, B]) == 0
    assert prove(TWINS, [moved(A, ROOM / 100), moved(B, -ROOM / 100)]) == 0


@pytest.mark.parametrize("shift", [2 * ROOM, -2 * ROOM])
def test_only_krawczyks_test_rejects_a_box_beside_the_equilibrium(monkeypatch, shift):
    beside = [moved(A, shift), B], [A, moved(B, shift)]
    for weights in beside:
        assert_rejected(UNPROVEN, TWINS, weights)
    monkeypatch.setattr(check_enclosure, "_has_zero", lambda *_: True)
    assert [prove(TWINS, weights) for weights in beside] == [0, 0]


def test_krawczyks_test_is_given_the_true_derivatives_values_and_curvature(monkeypatch):
    given = []
    monkeypatch.setattr(check_enclosure, "_has_zero", lambda *all: given.append(all) or True)
    prove(TWINS, [A, moved(B, ROOM)])
    ((cycles, slopes, misses),) = given
    # A bid b earns b * (1 + 2 * the chance of going first), and each equation compares two bids.
    jacobian = np.abs((cycles @ slopes).toarray()).tolist()
    assert jacobian == [[0, 0, 6, 0], [0, 0, 0, 8], [4, 0, 0, 0], [0, 6, 0, 0]]
    # Money is at most 4 * 4 * 6 = 96, and four variables each move by the room at most.
    curvature = np.diff(cycles.indptr) * float(96 * 16 * ROOM)
    assert misses == pytest.approx(curvature + np.array([6, 0, 0, 0]), rel=1e-12)


def test_a_wide_box_is_rejected_for_its_curvature():
    assert prove(TWINS, [A, B], room=F(1, 10**4)) == 0
    assert_rejected(UNPROVEN, TWINS, [A, B], room=F(1, 2000))


def test_a_box_too_wide_for_the_bound_on_curvature_is_rejected():
    idle = market((1,) * 4, (0,) * 4, 1, 1, fringe=[Block(1, 0)], below_cost=False)
    halves = [{(0,): 1, (1,): 1}] * 4
    assert prove(idle, halves, room=F(1, 4)) == 4
    assert_rejected("too wide", idle, halves, room=F(251, 1000))


def test_a_curve_played_must_be_near_a_best_reply():
    assert_rejected("'P1' is not indifferent", TWINS, [A, moved(B, F(1, 100))])
    assert_rejected("'P2' is not indifferent", TWINS, [moved(A, F(1, 100)), B])


def test_the_margin_is_twice_what_a_payoff_can_move():
    # The bid 3 earns 6 less for each unit moved, and the margin is 2 * 96 * 4 = 768 rooms.
    assert_rejected(UNPROVEN, TWINS, [A, moved(B, 127 * ROOM)])
    assert_rejected("not indifferent", TWINS, [A, moved(B, 129 * ROOM)])


def test_an_equation_that_no_variable_enters_must_hold_exactly():
    assert prove(TWINS, [A, B], [list(A), []]) == 0
    assert prove(TWINS, [A, B], [[], [(2,)]]) == 0
    for shift in (1, -1):
        assert_rejected(UNPROVEN, TWINS, [A, moved(B, F(shift, FINE))], [list(A), []])


def test_more_equations_than_variables_are_rejected():
    assert_rejected(UNPROVEN, TWINS, [A, moved(B, ROOM / 100)], [list(A), [(3,), (4,)]])


def test_a_deviation_that_is_not_played_must_lose_all_over_the_box():
    assert prove(SHORT, EDGE) == 0
    # If A bids 2 a little more often, B gains by bidding 1, which it does not play.
    assert_rejected(UNPROVEN, SHORT, [moved(EDGE[0], 2 * ROOM), EDGE[1]])


def test_the_dimension_counts_the_variables_that_no_equation_fixes():
    # Under pay-as-clear the firm that sells in full is paid the cap, whatever low bid it makes.
    low_bids = [{(4,): 1}, {(0,): 1, (1,): 1}]
    assert prove(TWINS, low_bids, rule=PAY_AS_CLEAR) == 1


def fine(*weights):
    return [{curve: FINE * weight for curve, weight in own.items()} for own in weights]


def two_firms(first, second, demands, top, ties):
    blocks = ([Block(*block) for block in own] for own in (first, second))
    firms = [Producer(name, blocks=own) for name, own in zip("AB", blocks, strict=True)]
    demand = [Demand.fixed(quantity, F(1, len(demands))) for quantity in demands]
    return Market(firms, demand, Grid(top), ties=ties)


def test_an_equation_is_left_out_only_if_it_follows_from_the_others(monkeypatch):
    subject = two_firms([(1, 1), (1, 1)], [(6, 0)], (5, 3), 3, "priority")
    first, second = fine({(2, 2): 1, (3, 3): 1}, {(2,): 1, (3,): 1})
    assert prove(subject, [first, second]) == 0
    assert_rejected(UNPROVEN, subject, [first, moved(second, 2 * ROOM)])
    monkeypatch.setattr(redundancy, "_MOST_CORNERS", 0)
    assert_rejected(UNPROVEN, subject, [first, second])


@pytest.mark.parametrize(
    ("subject", "rule", "weights"),
    [
        (
            two_firms([(2, 0), (2, 0)], [(4, 0)], (5, 3), 4, "pro-rata"),
            PAY_AS_BID,
            fine({(1, 1): 29, (3, 3): 3, (4, 4): 1}, {(1,): 29, (3,): 3, (4,): 1}),
        ),
        (
            two_firms([(1, 1), (1, 1)], [(5, 1)], (6,), 3, "random"),
            PAY_AS_CLEAR,
            fine({(0, 0): 1, (2, 2): 12, (3, 3): 66}, {(1,): 2, (2,): 3, (3,): 3}),
        ),
        (
            two_firms([(3, 1), (3, 1)], [(6, 0)], (11, 9), 3, "pro-rata"),
            PAY_AS_CLEAR,
            fine({(0, 1): 9, (2, 2): 15, (3, 3): 22}, {(1,): 1, (2,): 4, (3,): 8}),
        ),
    ],
)
def test_blocks_and_shared_ties_are_proven_and_rejected_alike(subject, rule, weights):
    first, second = weights
    assert prove(subject, weights, room=ROOM / 10, rule=rule) == 0
    for beside in ([moved(first, ROOM / 5), second], [first, moved(second, -ROOM / 5)]):
        assert_rejected(UNPROVEN, subject, beside, room=ROOM / 10, rule=rule)


def three_firms(ties, shift=0):
    firms = [Producer("A", blocks=[Block(1, 0), Block(2, 0)]), Producer("B", 2, 0)]
    subject = Market([*firms, Producer("C", 3, 1)], 6, Grid(4), ties=ties)
    weights = [{(0, 3): 2 + shift, (1, 4): 5 - shift}, {(1,): 1, (3,): 2}, {(2,): 3, (3,): 1}]
    return centre(subject, weights, PAY_AS_CLEAR)


@pytest.mark.parametrize("ties", ["priority", "pro-rata"])
def test_a_slope_is_the_change_in_an_arcs_worth(ties):
    here, there = three_firms(ties), three_firms(ties, shift=1)
    arcs = [(firm, k) for firm in (1, 2) for k in range(len(here.graphs[firm].arcs))]
    changes = [F(7 * (there.worths(i)[k] - here.worths(i)[k]), here.scale(i)) for i, k in arcs]
    slopes = _slopes(here, [(0, ((0, 3), (1, 4)))], {arc: row for row, arc in enumerate(arcs)})
    assert sorted(slopes) == [(row, 0, float(one)) for row, one in enumerate(changes) if one]


@pytest.mark.parametrize("ties", ["priority", "pro-rata"])
@pytest.mark.parametrize("firm", range(3))
def test_every_cycle_closes(monkeypatch, ties, firm):
    # If each arc earns the difference of a number at its two ends, no cycle gains anything.
    bids = three_firms(ties)
    worths = [arc.head**2 - arc.tail**2 for arc in bids.graphs[firm].arcs]
    monkeypatch.setattr(bids, "worths", lambda _: worths)
    assert {gain for _, gain in _cycles(bids, firm, [True] * 3 + [False], F(1))} == {0}


def test_an_equation_with_no_slope_is_rejected(monkeypatch):
    monkeypatch.setattr(check_enclosure, "_slopes", lambda *_: [])
    assert_rejected(UNPROVEN, TWINS, [A, B])


def test_money_beyond_the_range_of_floats_is_not_proven():
    huge = 10**320
    assert_rejected(UNPROVEN, market((3 * huge,) * 2, (0, 0), Demand.fixed(4 * huge), 4), [A, B])


def test_too_many_variables_are_refused(monkeypatch):
    monkeypatch.setattr(check_enclosure, "MAX_VARIABLES", 4)
    prove(TWINS, [A, B])
    monkeypatch.setattr(check_enclosure, "MAX_VARIABLES", 3)
    with pytest.raises(TooLargeError, match="4 enclosed probabilities"):
        prove(TWINS, [A, B])


def test_a_rule_outside_the_scope_is_refused():
    # With its ceiling at the lowest bid this rule pays as bid, but nobody has declared so.
    added = Rule("a new rule", Form(F(1, 2), ceiling=F(0)))
    assert_rejected("does not apply where the rule is a new rule", TWINS, [A, B], rule=added)


@pytest.mark.parametrize("ties", ["priority", "pro-rata", "random"])
@pytest.mark.parametrize(
    "rule", ["pay-as-bid", "pay-as-clear", "vcg", "blend:1/3", "soft-cap:5/2", "capped"]
)
def test_within_the_scope_each_part_of_a_worth_lies_between_its_two_ends(ties, rule):
    bids = three_firms(ties)
    subject = bids.convolution.market
    capped = Rule("capped", Form(F(1), ceiling=F(-9), cost_limit=F(0)))
    bids = centre(subject, bids.weights, capped if rule == "capped" else rule_for(subject, rule))
    assert check_enclosure.SCOPE.covers(subject, bids.convolution.payoffs.rule)
    for firm, level in product(range(3), bids.levels):
        graph, moves = bids.graphs[firm], bids.moves[level]
        ends = [
            [{tuple(map(pick, zip(*own, strict=True))): sum(own.values())} for own in moves]
            for pick in (min, max)
        ]
        low, here, high = (chain(*graph.parts(level, one)) for one in (ends[0], moves, ends[1]))
        assert all(min(a, c) <= b <= max(a, c) for a, b, c in zip(low, here, high, strict=True))
        assert max(map(abs, bids.worths(firm))) <= bids.convolution.money_bound * bids.scale(firm)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        *(({"room": room}, "'room'") for room in (1e-6, float("nan"), True, None)),
        *(({"room": room}, "empty, or reaches") for room in (F(0), -ROOM, F(1, 6))),
        ({"loose": [list(A)]}, "one strategy for each"),
        ({"loose": [list(A), [(2.0,), (3,)]]}, "'loose'"),
        ({"loose": [list(A), [(2,), (2,)]]}, "'P2' is repeated, or is not played"),
        ({"loose": [list(A), [(1,), (2,)]]}, "'P2' is repeated, or is not played"),
        ({"weights": [A, B, B]}, "one strategy for each"),
        ({"weights": [A, B | {(4,): float(FINE)}]}, "'centre'"),
        ({"weights": [A, B | {(np.int64(1),): 1}]}, "'centre'"),
        ({"weights": [A, B | {(1,): 0}]}, "'P2' is not positive"),
        ({"weights": [A, {}]}, "'P2' is not positive"),
        *(({"weights": [A, B | {c: 1}]}, "'P2' plays") for c in [(-1,), (5,), (), (2, 2)]),
    ],
)
def test_a_malformed_box_is_refused(changes, complaint):
    assert_rejected(complaint, TWINS, **{"weights": [A, B], "loose": [list(A), list(B)]} | changes)


def test_a_falling_curve_is_refused():
    alone = Market([Producer("A", blocks=[Block(9, 0)] * 2)], 18, Grid(4))
    assert prove(alone, [{(4, 4): 1}]) == 0
    assert_rejected("may not bid", alone, [{(4, 3): 1}])


def krawczyk(slopes, misses, cycles=None):
    cycles = np.eye(len(slopes)) if cycles is None else cycles
    matrices = (sparse.csr_array(np.array(one, dtype=float)) for one in (cycles, slopes))
    return _has_zero(*matrices, np.array(misses, dtype=float))


@pytest.mark.parametrize(
    ("slopes", "most"),
    [
        ([[1]], [1 / 8]),
        ([[-48]], [6]),
        ([[1, 1]], [1 / 4]),
        ([[1, 1], [0, 1024]], [1 / 16, 64]),
        ([[1, 0, 0], [1, 1, 0]], [1 / 16, 1 / 16]),
        ([[2.0**-330]], [2.0**-333]),
        ([[2.0**330]], [2.0**327]),
    ],
)
def test_each_miss_may_be_an_eighth_of_what_the_variables_can_make_up(slopes, most):
    assert krawczyk(slopes, 0.99 * np.array(most))
    for row in range(len(most)):
        assert not krawczyk(slopes, np.where(np.arange(len(most)) == row, 1.01, 0) * most)


@pytest.mark.parametrize(
    "slopes",
    [
        [[0]],
        [[1e-100]],
        [[1e100]],
        [[1, 1], [1, 1]],
        [[1, 0, 0], [1, 0, 0]],
        [[1, 0], [1, 1e-101]],
        [[1, 1], [1, 1 + 2.0**-50]],
    ],
)
def test_a_derivative_that_floats_cannot_be_trusted_with_is_rejected(slopes):
    assert not krawczyk(slopes, [0] * len(slopes))


def test_a_derivative_that_rounding_could_have_made_is_rejected():
    # Each slope is rounded, and their difference is small. The allowance is 6 * 2**-52 of the sum.
    assert krawczyk([[1 + 25 * 2.0**-52], [1]], [0], cycles=[[1, -1]])
    assert not krawczyk([[1 + 23 * 2.0**-52], [1]], [0], cycles=[[1, -1]])


@pytest.mark.parametrize(("inverse", "expected"), [(0.6, True), (0.4, False), (1.6, False)])
def test_the_proposed_inverse_is_not_trusted(monkeypatch, inverse, expected):
    monkeypatch.setattr(check_enclosure, "_right_inverse", lambda _: np.array([[inverse]]))
    assert krawczyk([[1]], [0]) is expected
