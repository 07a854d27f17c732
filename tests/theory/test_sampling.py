import importlib
import sys

from hypothesis import strategies
from hypothesis.internal import conjecture

from finitegame.theory import sampling


def test_drawing_survives_a_move_of_the_internals_of_hypothesis(monkeypatch):
    monkeypatch.delattr(conjecture, "providers")
    monkeypatch.setitem(sys.modules, "hypothesis.internal.conjecture.providers", None)
    importlib.reload(sampling)
    with sampling._isolated():
        monkeypatch.undo()  # this release of Hypothesis needs them itself
        assert sampling.smallest_bad(strategies.integers(0, 99), "seed", lambda n: n > 6) == 7
