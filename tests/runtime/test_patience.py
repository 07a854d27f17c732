import time

from finitegame.runtime.budget import Budget
from finitegame.runtime.patience import Patience


def test_it_runs_out_without_progress_and_never_outlasts_the_budget(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    patience = Patience(Budget(10), 4)
    now[0] = 5
    assert patience.lost
    patience.renew()
    assert patience.left == 4 and not patience.lost
    now[0] = 8
    patience.renew()
    assert patience.left == 2
    now[0] = 11
    assert not patience.left and not patience.lost
