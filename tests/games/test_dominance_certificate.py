"""Each condition of the check of dominance, in a small game where it alone rejects."""

from fractions import Fraction

import numpy as np
import pytest

from finitegame import CheckError, Game
from finitegame.games.dominance_certificate import Belief, Better, DominanceCertificate

# Only the even mixture of the first two rows dominates the third. The last equals that mixture.
ROWS = [[4, 0, 1], [0, 4, 1], [2, 2, 0], [2, 2, 1]]
GAME = Game.from_arrays(ROWS, np.zeros((4, 3), int))
EVEN = Belief(1, {})
PROOFS = (Belief(1, {0: 1}), EVEN, Better({0: 1, 1: 1}), EVEN), (EVEN,) * 3


def with_proof(strategy, proof):
    rows = (*PROOFS[0][:strategy], proof, *PROOFS[0][strategy + 1 :])
    return DominanceCertificate(GAME, (rows, PROOFS[1]))


def test_a_sound_certificate_passes():
    certificate = DominanceCertificate(GAME, PROOFS)
    certificate.check()
    assert certificate.kept == ((0, 1, 3), (0, 1, 2))


@pytest.mark.parametrize(
    ("strategy", "proof", "complaint"),
    [
        (2, Better({0: 10**30, 1: 10**30 + 1}), "sometimes pays less"),
        (3, Better({0: 1, 1: 1}), "never pays more"),
        (3, Better({}), "never pays more"),
        (3, Better({2: -1}), "not positive"),
        (2, Better({-1: 1}), "does not have"),
        (2, Better({4: 1}), "does not have"),
        (2, EVEN, "no best reply"),
        (3, Belief(10**30, {0: 1}), "no best reply"),
        (2, Belief(0, {0: 1, 1: 1}), "rules out some profile"),
        (2, Belief(1, {2: -1}), "not positive"),
        (0, Belief(1, {-3: 1}), "does not have"),
        (0, Belief(1, {3: 1}), "does not have"),
        (2, Better({0: 0.5, 1: 0.5}), "malformed"),
        (0, Belief(Fraction(1), {}), "malformed"),
        (0, None, "malformed"),
    ],
)
def test_one_false_proof_is_rejected(strategy, proof, complaint):
    with pytest.raises(CheckError, match=complaint):
        with_proof(strategy, proof).check()


def test_the_second_players_proofs_are_checked_too():
    with pytest.raises(CheckError, match="'3' of 'Player 2' fails: the mixture never pays more"):
        DominanceCertificate(GAME, (PROOFS[0], (EVEN, EVEN, Better({0: 1})))).check()


@pytest.mark.parametrize("proofs", [PROOFS[:1], (PROOFS[0], PROOFS[1][:2])])
def test_every_strategy_needs_a_proof(proofs):
    with pytest.raises(CheckError, match="one proof for each strategy"):
        DominanceCertificate(GAME, proofs).check()


def test_the_game_must_be_a_game():
    with pytest.raises(CheckError, match="not a Game"):
        DominanceCertificate(ROWS, PROOFS).check()


def test_sums_of_payoffs_do_not_overflow():
    game = Game.from_arrays([[2**62] * 2, [0, 1]], np.zeros((2, 2), int))
    with pytest.raises(CheckError, match="'2' of 'Player 1' fails: it is no best reply"):
        DominanceCertificate(game, ((EVEN, EVEN), (EVEN, EVEN))).check()
