"""Each condition of the check of a profile, in a small game where it alone rejects."""

import pickle
from fractions import Fraction as F

import numpy as np
import pytest

from finitegame import CheckError, Enclosure, Game
from finitegame.games import check
from finitegame.games.check import Checker, Proof
from finitegame.games.check_enclosure import _chart, _has_zero, independent
from finitegame.games.mixture import Mixture, pure_profile
from finitegame.runtime.budget import Outgrown

FLAT = Game.from_arrays(np.zeros((3, 2), int), np.zeros((3, 2), int))
# The only equilibrium plays the first row with probability 1/4, and the first column with 1/3.
CHASE = Game.from_arrays([[2, 0], [0, 1]], [[0, "3/2"], ["1/2", 0]])
DILEMMA = Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 2]], strategies=["CD", "cd"])
FIRST = Mixture.pure(0)


def exact(*weights):
    return Mixture.proportional(range(len(weights)), weights)


def box(*ends):
    """Probabilities between these ends, in thousandths."""
    return Mixture(tuple(range(len(ends))), *zip(*ends, strict=True), 1000)


def between(low, high):
    return box((low, high), (1000 - high, 1000 - low))


def assert_rejected(game, profile, complaint):
    with pytest.raises(CheckError, match=complaint):
        Checker(game).prove(profile)
    assert not Checker(game).accepts(profile)


@pytest.mark.parametrize(
    ("mixture", "complaint"),
    [
        (((0,), (1,), (1,), 1), "not a Mixture"),
        (Mixture([0], [1], [1], 1), "tuples of integers"),
        (Mixture((0,), [1], (1,), 1), "tuples of integers"),
        (Mixture((0,), (1,), [1], 1), "tuples of integers"),
        (Mixture((True,), (1,), (1,), 1), "tuples of integers"),
        (Mixture((0,), (1.0,), (1,), 1), "tuples of integers"),
        (Mixture((0,), (1,), (np.int64(1),), 1), "tuples of integers"),
        (Mixture((0,), (1,), (1,), float("nan")), "tuples of integers"),
        (Mixture((), (), (), 0), "one probability for each"),
        (Mixture((0, 0), (1, 1), (1, 1), 2), "one probability for each"),
        (Mixture((0, 1), (2,), (1, 1), 2), "one probability for each"),
        (Mixture((0, 1), (1, 1), (2,), 2), "one probability for each"),
        (Mixture.pure(-1), "does not have"),
        (Mixture.pure(3), "'Player 1' plays a strategy"),
        (Mixture((0, 1), (1, 1), (1, 1), 3), "sum to one"),
        (Mixture((0, 1), (2, 2), (2, 2), 3), "sum to one"),
        (Mixture((0, 1), (0, 1), (0, 1), 1), "not positive"),
        (Mixture((0, 1), (-1, 2), (-1, 2), 1), "not positive"),
        (box((510, 490), (400, 600)), "wrong order"),
        (box((100, 200), (300, 400), (401, 700)), "does not cover"),
        (box((100, 200), (300, 400), (400, 599)), "does not cover"),
    ],
)
def test_where_every_profile_is_an_equilibrium_only_a_malformed_one_fails(mixture, complaint):
    assert_rejected(FLAT, (mixture, FIRST), complaint)
    checker = Checker(FLAT)
    with pytest.raises(CheckError, match=complaint):
        checker.expect([(FIRST, FIRST), (mixture, FIRST), (exact(1, 1), FIRST)])
        checker.prove((mixture, FIRST))


def test_a_profile_has_one_strategy_for_each_player():
    assert Checker(FLAT).accepts(pure_profile((2, 1)))
    assert_rejected(FLAT, (FIRST,), "expected 2 strategies, got 1")
    assert_rejected(FLAT, (FIRST,) * 3, "expected 2 strategies, got 3")
    assert_rejected(FLAT, None, "a profile is a tuple")


@pytest.mark.parametrize("batch", [False, True])
def test_either_player_may_gain(batch):
    checker = Checker(DILEMMA)
    checker.expect([])
    if batch:
        checker.expect([pure_profile(at) for at in ((0, 1), (1, 0), (1, 1))])
    assert checker.prove(pure_profile((1, 1))) == Proof((1, 2), ({1}, {1}))
    with pytest.raises(CheckError, match="'Player 1' gains by switching to 'D'"):
        checker.prove(pure_profile((0, 1)))
    with pytest.raises(CheckError, match="'Player 2' gains by switching to 'd'"):
        checker.prove(pure_profile((1, 0)))


def test_every_strategy_played_must_be_a_best_reply():
    profile = exact(1, 3), exact(1, 2)
    checker = pickle.loads(pickle.dumps(Checker(CHASE)))
    assert checker.prove(profile) == Proof((F(2, 3), F(3, 8)), ({0, 1}, {0, 1}))
    assert [checker.best_payoff(i, (exact(1, 1), exact(3, 1))) for i in (0, 1)] == [1.5, 0.75]
    assert_rejected(CHASE, (exact(1, 3), exact(10**30 + 1, 2 * 10**30)), "'Player 1' gains")
    assert_rejected(CHASE, (exact(10**30, 3 * 10**30 + 1), exact(1, 2)), "'Player 2' gains")


def test_one_player_alone_is_checked_too():
    checker = Checker(Game.from_arrays([1, 3, 2]))
    checker.expect([pure_profile([1])])
    assert [checker.accepts(pure_profile([s])) for s in range(3)] == [False, True, False]


def test_a_batch_gives_each_profile_its_own_deviations(monkeypatch):
    payoffs = np.random.default_rng(0).integers(0, 2, (3, 2, 3, 2))
    game, profiles = Game.from_arrays(*payoffs), list(np.ndindex(2, 3, 2))
    stable = np.all([own == own.max(i, keepdims=True) for i, own in enumerate(payoffs)], axis=0)
    checker = Checker(game)
    monkeypatch.setattr(check, "_MOST_AT_ONCE", 12 * 7)
    checker.expect(list(map(pure_profile, profiles)))
    for name in ("compiled", "evaluation"):
        monkeypatch.setattr(Game, name, None)
    monkeypatch.delattr(check, "deviations")
    assert [checker.accepts(pure_profile(at)) for at in profiles] == list(stable.flat)


def after_a_batch(game, profiles, monkeypatch):
    """A checker that can only use what it has worked out for these profiles together."""
    checker = Checker(game)
    checker.expect(profiles)
    monkeypatch.delattr(check, "deviations")
    return checker


@pytest.mark.parametrize("scale", [1, 10**9, 10**18, 10**30])
def test_in_a_batch_of_vertices_either_test_of_sets_alone_rejects(scale, monkeypatch):
    rows, columns = exact(1, 3), exact(1, 2)
    off = (rows, exact(scale + 1, 2 * scale + 1)), (exact(scale + 1, 3 * scale + 2), columns)
    checker = after_a_batch(CHASE, [(rows, columns), *off], monkeypatch)
    assert checker.prove((rows, columns)) == Proof((F(2, 3), F(3, 8)), ({0, 1}, {0, 1}))
    for player, profile in enumerate(off, 1):
        with pytest.raises(CheckError, match=f"'Player {player}' gains"):
            checker.prove(profile)


def test_two_vertices_of_equilibria_need_not_make_one_together(monkeypatch):
    game = Game.from_arrays(np.eye(2, dtype=int), np.eye(2, dtype=int))
    checker = after_a_batch(game, [pure_profile((0, 0)), pure_profile((1, 1))], monkeypatch)
    assert [checker.accepts(pure_profile(at)) for at in np.ndindex(2, 2)] == [1, 0, 0, 1]


def test_a_batch_leaves_boxes_to_their_own_proof():
    checker, profile = Checker(CHASE), (between(251, 400), between(333, 334))
    checker.expect([profile])
    assert not checker.accepts(profile)


def test_a_mixture_is_not_admitted_for_equalling_one_that_was_or_for_another_player():
    checker, last = Checker(FLAT), Mixture.pure(2)
    assert checker.accepts((FIRST, FIRST)) and checker.accepts((last, FIRST))
    assert not checker.accepts((Mixture((0,), (1.0,), (1.0,), 1.0), FIRST))
    assert not checker.accepts((last, last))


class OwnEvaluation:
    def __init__(self, profile):
        self.profile = profile

    def prove(self):
        if self.profile[0].support == (0,):
            raise CheckError("the evaluation objects")
        return 5

    def payoffs(self):
        return 7, 8


def test_without_tables_the_games_own_evaluation_decides(monkeypatch):
    monkeypatch.setattr(FLAT, "evaluation", OwnEvaluation)
    checker = Checker(FLAT, tables=False)
    proof = checker.prove(pure_profile((1, 0)))
    assert proof[:3] == ((7, 8), (), 5) and proof.evaluation.profile == pure_profile((1, 0))
    assert not checker.accepts((FIRST, FIRST))
    assert Checker(FLAT).accepts((FIRST, FIRST)) and Checker(FLAT).accepts((FIRST, exact(1, 1)))
    # A game that has not been compiled says for itself where rows are quicker.
    monkeypatch.setattr(Game, "compiled", False)
    monkeypatch.setattr(FLAT, "rows_are_quick", lambda profile: profile[1] == FIRST)
    assert [Checker(FLAT).accepts(pure_profile((0, s))) for s in (0, 1)] == [True, False]


@pytest.mark.parametrize(("limit", "needed"), [("_MOST_STRATEGIES", 3), ("MAX_TENSOR_ENTRIES", 6)])
def test_too_many_deviations_are_refused(monkeypatch, limit, needed):
    monkeypatch.setattr(check, limit, needed - 1)
    assert check.deviations(FLAT, 0, [exact(1, 1)]).values.shape == (3, 2)
    monkeypatch.setattr(Game, "fits", False)
    with pytest.raises(Outgrown, match="the 6 payoffs of the deviations of 'Player 1'"):
        check.deviations(FLAT, 0, [exact(1, 1)])
    monkeypatch.setattr(check, limit, needed)
    assert check.deviations(FLAT, 0, [exact(1, 1)]).values.shape == (3, 2)


def test_a_box_is_proven_however_near_its_edge_the_equilibrium_lies():
    for rows in (between(249, 400), between(100, 251)):
        proof = Checker(CHASE).prove((rows, between(333, 334)))
        assert (proof.best_replies, proof.dimension) == (({0, 1}, {0, 1}), 0)
        for payoff, true in zip(proof.payoffs, (F(2, 3), F(3, 8)), strict=True):
            assert isinstance(payoff, Enclosure) and payoff.lower < true < payoff.upper


def test_a_box_beside_the_equilibrium_is_rejected():
    assert_rejected(CHASE, (between(100, 249), between(333, 334)), "player 2 is not indifferent")
    assert_rejected(CHASE, (between(249, 251), between(334, 335)), "player 1 is not indifferent")
    # Here the second strategy gains all over the box, which only the test for a zero can see.
    assert_rejected(CHASE, (between(251, 400), between(333, 334)), "could not be proven")
    assert_rejected(CHASE, (between(249, 251), between(332, 333)), "could not be proven")


def test_a_strategy_that_is_not_played_must_lose_or_break_even():
    def with_third_column(gain):
        return Game.from_arrays(np.zeros((2, 3), int), [[0, 3, gain], [0, -1, gain]])

    profile = between(240, 260), exact(1, 1)
    assert Checker(with_third_column("-1/999")).prove(profile).best_replies[1] == {0, 1}
    assert Checker(with_third_column(0)).prove(profile).best_replies[1] == {0, 1, 2}
    assert_rejected(with_third_column("1/999"), profile, "could not be proven")


def test_a_box_speaks_only_of_the_strategies_played():
    game = Game.from_arrays([[9, 2, 0], [0, 0, 1]], [[0, 0, 3], [0, 1, 0]])
    columns = between(333, 334)._replace(support=(1, 2))
    assert Checker(game).prove((between(249, 251), columns)).best_replies == ({0, 1}, {1, 2})


def test_two_equations_in_one_variable_are_rejected_unless_they_are_the_same():
    profile = between(200, 300), exact(1, 1, 1)
    same, other = ([[0, 3, third], [0, -1, -2]] for third in (6, 7))
    assert Checker(Game.from_arrays(np.zeros((2, 3), int), same)).prove(profile).dimension == 0
    assert_rejected(Game.from_arrays(np.zeros((2, 3), int), other), profile, "could not be proven")


def test_the_dimension_counts_the_variables_that_no_equation_fixes():
    rows = box((100, 200), (300, 400), (400, 600))
    assert Checker(FLAT).prove((rows, between(1, 999))).dimension == 3
    assert Checker(FLAT).prove((box((200, 200), (700, 900)), FIRST)).dimension == 0
    game = Game.from_arrays(np.zeros((3, 2), int), [[0, 17], [0, -3], [0, -3]])
    assert Checker(game).prove((rows, exact(1, 1))).dimension == 1


@pytest.mark.parametrize("mover", [0, 1, 2])
def test_with_three_players_the_product_of_two_probabilities_counts(mover):
    # The mover gains p * q - 1/16 from its second strategy, where the others play p and q.
    gains = np.moveaxis(np.array([[[0, 0], [0, 0]], [[15, -1], [-1, -1]]]), 0, mover)
    game = Game.from_arrays(*(gains * (player == mover) for player in range(3)))

    def profile(*others):
        return (*others[:mover], exact(1, 1), *others[mover:])

    assert Checker(game).prove(profile(between(200, 300), between(240, 260))).dimension == 1
    assert Checker(game).prove(profile(between(240, 260), between(200, 300))).dimension == 1
    # At q = 0.21 it would take p = 0.298. Without the product, the tangent reaches zero by 0.295.
    assert_rejected(game, profile(between(205, 295), between(210, 290)), "could not be proven")


def test_a_chart_spans_the_box_and_always_sums_to_one():
    mixture = box((100, 200), (50, 50), (300, 340), (350, 650))
    assert _chart(mixture).tolist() == [[300, 100, 0], [100, 0, 0], [640, 0, 40], [960, -100, -40]]


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ([[9, 10, 0, 0]], True),
        ([[1, 1, 0, 0]], False),
        ([[10**400, 10**400 + 1, 0, 0]], True),
        ([[-4, 10, 3, 2]], True),
        ([[-4, 10, 3, -4]], False),
        ([[0, 0, 0, 1]], False),
        ([[1, 0, 0, 0]], False),
        ([[1, 10, 10, 0], [10**90, 10**91, -(10**91), 0]], True),
        ([[1, 100, 100, 0], [-1, 100, 101, 0]], False),  # they meet far outside the box
    ],
)
def test_a_term_must_outweigh_all_the_others(equations, expected):
    """The columns are the constant, the two variables and their product."""
    assert _has_zero(np.array(equations, dtype=object), [2, 1]) is expected


def test_a_basis_drops_only_what_the_other_rows_span():
    rows = np.array([[0, 0, 0], [1, 0, 1], [2, 0, 2], [1, 0, 0], [0, 0, 1]], dtype=object)
    assert independent(rows).tolist() == [[1, 0, 1], [1, 0, 0]]
    assert len(independent(np.array([[1, 0], [1, 2]], dtype=object))) == 2
    assert independent(rows[:1]).shape == (0, 3)
