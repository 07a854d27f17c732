"""Each condition of a certificate's check, in a handmade proof that it alone rejects."""

from dataclasses import dataclass, replace
from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest

from finitegame import CheckError, Game, eliminate_dominated
from finitegame.games import certificate
from finitegame.games.certificate import Case, Certificate, Region, Split, Swap, weighted_bound
from finitegame.games.rationals import Rationals

# Strategy 1 is dominant for both. The objective is their joint payoff, which is then 3.
DILEMMA = Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 2]])
JOINT = np.array([[6, 5], [5, 3]])
BY_DOMINANCE = Certificate(DILEMMA, Rationals(JOINT), F(3), ((0, 0, 1), (1, 0, 1)), Case({}))
WEIGHTS = {Swap(0, 0, 1): F(2), Swap(1, None, 1): F(1)}
BY_WEIGHTS = replace(BY_DOMINANCE, dominated=(), root=Case(WEIGHTS))
NAN = float("nan")


@dataclass
class Leaves:
    strategies: object
    sound: bool = True

    def playable(self, game):
        assert game is DILEMMA
        return self.strategies

    def check(self, game):
        if not (self.sound and game is DILEMMA):
            raise CheckError("the restriction objects")


def assert_rejected(proof, complaint, **changes):
    with pytest.raises(CheckError, match=complaint):
        replace(proof, **changes).check()


def assert_proves_just(proof, bound):
    replace(proof, bound=bound).check()
    assert_rejected(proof, "proves only", bound=bound - F(1, 10**30))


def test_a_proof_reaches_its_bound_and_no_further():
    assert repr(BY_DOMINANCE).endswith("above 3>")
    assert_proves_just(BY_DOMINANCE, 3)
    assert_proves_just(BY_WEIGHTS, 3)
    assert_proves_just(replace(BY_DOMINANCE, dominated=((0, 0, 1),)), 5)
    assert_proves_just(
        replace(BY_WEIGHTS, objective=Rationals(JOINT.astype(object) << 70, 2**71)), F(3, 2)
    )


def test_only_a_strictly_dominated_strategy_is_removed():
    assert_rejected(BY_DOMINANCE, "strategy 1 of player 0 is not", bound=6, dominated=((0, 1, 0),))
    weak = Game.from_arrays([[1, 0], [1, 1]], [[3, 5], [0, 2]])
    assert_rejected(BY_DOMINANCE, "strategy 0 of player 0 is not dominated", game=weak)
    replace(BY_DOMINANCE, game=weak, dominated=eliminate_dominated(weak).removed).check()


def test_a_negative_weight_needs_a_strategy_that_is_surely_played():
    negative = Case({Swap(0, 1, 0): F(-1, 9)})
    loose = replace(BY_WEIGHTS, bound=99)
    assert_rejected(loose, "negative weight", root=negative)
    assert_rejected(loose, "negative weight", root=Case({}, Split(0, 0, negative, Case({}))))
    assert_rejected(loose, "negative weight", root=Case({}, Split(1, 0, Case({}), negative)))
    replace(loose, root=Case({}, Split(0, 0, Case({}), negative))).check()
    replace(loose, root=Case({}, Split(0, 1, negative, Case({})))).check()  # all that is left
    replace(loose, root=Case({Swap(0, 1, 0): F(0)})).check()
    twice = Case({}, Split(0, 0, Case({}), Case({}, Split(0, 1, Case({}), negative))))
    replace(loose, root=twice).check()


def test_both_cases_of_a_split_must_reach_the_bound():
    def split(unplayed, played):
        return replace(BY_WEIGHTS, root=Case({}, Split(0, 0, unplayed, played)))

    assert_proves_just(split(Case({Swap(1, 0, 1): F(1)}), Case(WEIGHTS)), 3)
    assert_proves_just(split(Case({}), Case(WEIGHTS)), 5)
    assert_proves_just(split(Case(WEIGHTS), Case({})), 6)
    # A case in which a player has no strategy left needs no proof.
    assert_proves_just(split(Case({}, Split(0, 1, Case({}), Case(WEIGHTS))), Case(WEIGHTS)), 3)


def test_a_restriction_is_checked_and_then_used():
    proof = replace(BY_DOMINANCE, dominated=(), restriction=Leaves(((1,), (0, 1))))
    assert_proves_just(proof, 5)
    assert_rejected(proof, "objects", bound=5, restriction=Leaves(((1,), (0, 1)), sound=False))


def test_the_open_choices_are_those_neither_excluded_nor_sure():
    region = Region.within(((0, 1, 2), (0, 1))).playing(0, 1).without(1, 0)
    assert region.open_choices() == [(0, 0), (0, 2)]


@pytest.mark.parametrize("at_once", [1, 300, 10**6])
@pytest.mark.parametrize("unit", [F(1, 3), 2**27, 2**58])
def test_the_bound_is_the_largest_weighted_sum_in_slices_of_any_width(monkeypatch, at_once, unit):
    monkeypatch.setattr(certificate, "_BYTES_AT_ONCE", at_once)
    payoffs = np.random.default_rng(0).integers(-3, 4, (3, 3, 4, 2)).astype(object) * unit
    game, region = Game.from_arrays(*payoffs), Region.within(((0, 2), (0, 1, 3), (0, 1)))
    weights = {Swap(0, 1, 0): F(9), Swap(0, 2, 1): F(1, 2), Swap(0, 2, 0): F(1, 7)}
    weights |= {Swap(1, None, 2): F(5), Swap(1, None, 0): F(4), Swap(1, 3, 0): F(3)}
    for peak in product(*region.allowed):
        values = np.zeros(game.shape, dtype=object)
        values[peak] = expected = 10**30
        for (player, strategy, other), weight in weights.items():
            if strategy in (None, peak[player]):
                swapped = (*peak[:player], other, *peak[player + 1 :])
                expected += weight * (payoffs[player][peak] - payoffs[player][swapped])
        assert weighted_bound(game, Rationals(values), region, weights) == expected


def objective(**fields):
    forged = Rationals(JOINT)
    for name, value in fields.items():
        setattr(forged, name, value)
    return forged


def weighing(swap, weight=F(1)):
    return Case({swap: weight})


def splitting(player, strategy):
    return Case({}, Split(player, strategy, Case({}), Case({})))


def endless():
    case = Case({})
    case.split = Split(0, 0, case, case)
    return case


MALFORMED = {
    "game": [None, "duopoly"],
    "bound": [NAN, float("inf"), 99.0, True, np.int64(99), "99", None, F(np.int64(99))],
    "objective": [
        JOINT,
        *(objective(values=JOINT.tolist()), objective(values=np.ma.array(JOINT, mask=True))),
        *(objective(values=JOINT[:1]), objective(values=np.ones((3, 2), int))),
        *(objective(values=JOINT * NAN), objective(values=(JOINT / 1).astype(object))),
        *(objective(denominator=-1), objective(denominator=0), objective(denominator=1.0)),
        *(objective(bound=5), objective(bound=NAN), objective(values=-JOINT, bound=5)),
    ],
    "dominated": [
        *(None, [(0, 0, 1)], (0, 0, 1), ((0, 0),), ((0, 0, 1, 1),), ((0, None, 1),)),
        ((0, True, 1),),  # NumPy would look at strategy 0, and strategy 1 would be removed
        *(((0, 0.0, 1),), ((-1, 0, 1),), ((2, 0, 1),), ((0, -2, 1),), ((0, 0, 2),)),
    ],
    "root": [
        *(None, {}, Case(None), Case({}, (0, 0, Case({}), Case({}))), endless()),
        *(weighing(Swap(0, 0, 1), weight) for weight in (0.5, NAN, True, None)),
        *map(weighing, [(0, 0, 1), Swap(2, 0, 1), Swap(-1, 0, 1), Swap(0, 2, 1), Swap(0, 0, -1)]),
        *map(weighing, [Swap(0, 0, None), Swap(0, 0, True), Swap(0, np.int64(0), 1)]),
        *(splitting(2, 0), splitting(-1, 0), splitting(0, 2), splitting(0, -1), splitting(0, NAN)),
        Case({}, Split(0, 0, Case({}), None)),
    ],
    "restriction": [
        *(0, "none", Leaves(None), Leaves(((1,),)), Leaves(((1,), ())), Leaves(((1,), (1, 1)))),
        *(Leaves(((1,), (True,))), Leaves(((1,), (2,))), Leaves(((-1,), (1,)))),
    ],
}


@pytest.mark.parametrize("field", MALFORMED)
def test_malformed_data_is_refused_even_under_a_bound_that_needs_no_proof(field):
    proof = Certificate(DILEMMA, Rationals(JOINT), 99, (), Case({}))
    proof.check()
    for value in MALFORMED[field]:
        assert_rejected(proof, "malformed|the certificate('s| names)", **{field: value})
