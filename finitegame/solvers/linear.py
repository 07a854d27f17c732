"""HiGHS for linear programmes in floats, and FLINT for linear systems in fractions."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from threading import Event
from typing import Any

import highspy
import numpy as np
from flint import fmpz_mat

from finitegame.games.rationals import Array
from finitegame.runtime.budget import Budget

_SLICE_SECONDS = 2.0
_WAKE_SECONDS = 0.1


def new_model() -> Any:
    """An empty programme to maximise."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    model.setOptionValue("presolve", "off")
    model.setOptionValue("primal_feasibility_tolerance", 1e-9)
    model.setOptionValue("dual_feasibility_tolerance", 1e-9)
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return model


def run(model: Any, budget: Budget, *, afresh: bool = False) -> bool:
    """Solve within the budget, and tell whether an optimum was found.

    The simplex method goes on from the last basis, in slices so that Ctrl-C is heeded. `afresh`
    uses the interior-point method, which is quicker after a large change.
    """
    status, retried = highspy.HighsModelStatus, False
    while True:
        budget.check()
        seconds = budget.left if afresh else min(budget.left, _SLICE_SECONDS)
        model.setOptionValue("time_limit", model.getRunTime() + seconds)
        model.setOptionValue("solver", "ipm" if afresh else "simplex")
        if afresh:
            _run_interior_point(model, budget)
        else:
            _run_alone(model)
        outcome, afresh = model.getModelStatus(), False
        if outcome not in (status.kTimeLimit, status.kInterrupt):
            if retried or outcome in (status.kOptimal, status.kInfeasible):
                return bool(outcome == status.kOptimal)
            model.clearSolver()  # numerical trouble: start once more without the old basis
            retried = afresh = True


def _run_alone(model: Any) -> None:
    """Run without a trace in HiGHS's pool of threads.

    The first model to run fixes the size of that pool, and a later one that asks for another size
    fails. So the pool is dropped before, for our sake, and after, for the user's own models.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        model.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _run_interior_point(model: Any, budget: Budget) -> None:
    """Run in another thread, since the method cannot go on after a slice.

    It is stopped through a callback. In the main thread Python would raise `KeyboardInterrupt`
    inside that callback, where HiGHS swallows it.
    """
    abandoned = Event()

    def stop_if_asked(event: Any) -> None:
        event.data_in.user_interrupt = abandoned.is_set() or not budget.left

    model.cbIpmInterrupt.subscribe(stop_if_asked)
    pool = ThreadPoolExecutor(1)
    try:
        running = pool.submit(_run_alone, model)
        while not wait([running], _WAKE_SECONDS).done:  # on Windows, Ctrl-C ends no wait
            pass
        running.result()
    finally:
        abandoned.set()
        pool.shutdown()
        model.cbIpmInterrupt.clear()


def best_mixture(gain: Array, rows: Array, equal: Array, budget: Budget) -> Array | None:
    """Probabilities p that maximise `gain @ p` with `rows @ p >= 0`, and = 0 where `equal`."""
    model, inf = new_model(), highspy.kHighsInf
    size, matrix = len(gain), np.vstack([rows, np.ones(len(gain))])
    model.addCols(size, gain, np.zeros(size), np.ones(size), 0, [], [], [])
    lower, upper = np.append(np.zeros(len(rows)), 1), np.append(np.where(equal, 0, inf), 1)
    r, c = np.nonzero(matrix)
    model.addRows(len(matrix), lower, upper, *packed(r, c, matrix[r, c], len(matrix)))
    return np.array(model.getSolution().col_value) if run(model, budget) else None


def packed(major: Array, minor: Array, values: Array, count: int) -> tuple[Any, ...]:
    """Sparse entries in the compressed form that HiGHS takes."""
    order = np.flatnonzero(values)
    order = order[np.argsort(major[order], kind="stable")]
    starts = np.searchsorted(major[order], np.arange(count))
    return len(order), starts.astype(np.int32), minor[order].astype(np.int32), values[order]


def solve_exactly(matrix: Array, right: Sequence[int]) -> list[Fraction] | None:
    """The solution of a square integer system, or None if it has no single one."""
    if matrix.shape != (len(right), len(right)) or not len(right):
        return None
    try:
        solution = fmpz_mat(matrix.tolist()).solve(fmpz_mat(len(right), 1, list(right)))
    except ZeroDivisionError:
        return None
    return [Fraction(int(entry.p), int(entry.q)) for entry in solution.entries()]
