"""Our use of HiGHS loses no Ctrl-C and leaves the user's own models alone."""

import _thread
import threading

import highspy
import numpy as np
import pytest
from helpers import duopoly

import finitegame as fg
from finitegame.runtime.budget import Budget
from finitegame.solvers.linear import new_model, packed, run


def with_a_programme(model, size=40):
    matrix = np.random.default_rng(0).random((size, size))
    r, c = np.nonzero(matrix)
    model.addCols(size, np.ones(size), np.zeros(size), np.ones(size), 0, [], [], [])
    model.addRows(size, np.full(size, 0.1), np.ones(size), *packed(r, c, matrix[r, c], size))
    return model


def test_the_users_model_may_ask_for_any_number_of_threads():
    for threads in (4, 3):
        assert fg.compare(duopoly(6)).complete
        own = highspy.Highs()
        own.silent()
        own.setOptionValue("threads", threads)
        assert with_a_programme(own).run() == highspy.HighsStatus.kOk
    assert run(with_a_programme(new_model()), Budget(), afresh=True)


def test_ctrl_c_during_the_interior_point_method_reaches_the_caller():
    model, pressed = with_a_programme(new_model()), []

    def press_once(event):
        if not pressed:
            pressed.append(True)
            _thread.interrupt_main()
            threading.Event().wait(0.01)

    model.cbIpmInterrupt.subscribe(press_once)
    with pytest.raises(KeyboardInterrupt):
        run(model, Budget(), afresh=True)
    assert pressed
