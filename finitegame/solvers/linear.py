"""HiGHS for linear programmes in floats, and FLINT for linear systems in fractions."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import highspy
from flint import fmpz_mat

from finitegame.games.budget import Budget
from finitegame.games.rationals import Array

_SLICE_SECONDS = 2.0


def new_model() -> Any:
    """An empty programme to maximise."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("presolve", "off")
    model.setOptionValue("primal_feasibility_tolerance", 1e-9)
    model.setOptionValue("dual_feasibility_tolerance", 1e-9)
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return model


def run(model: Any, budget: Budget) -> bool:
    """Solve in short slices, so that the budget is heeded. Whether an optimum was found."""
    status, retried = highspy.HighsModelStatus, False
    while True:
        budget.check()
        model.setOptionValue("time_limit", model.getRunTime() + min(budget.left, _SLICE_SECONDS))
        model.run()
        outcome = model.getModelStatus()
        if outcome != status.kTimeLimit:
            if retried or outcome in (status.kOptimal, status.kInfeasible):
                return bool(outcome == status.kOptimal)
            model.clearSolver()  # numerical trouble: start once more without the old basis
            retried = True


def solve_exactly(matrix: Array, right: Sequence[int]) -> list[Fraction] | None:
    """The solution of a square integer system, or None if it has no single one."""
    if matrix.shape != (len(right), len(right)) or not len(right):
        return None
    try:
        solution = fmpz_mat(matrix.tolist()).solve(fmpz_mat(len(right), 1, list(right)))
    except ZeroDivisionError:
        return None
    return [Fraction(int(entry.p), int(entry.q)) for entry in solution.entries()]
