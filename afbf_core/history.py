"""The record of a run, thinned so that its size is bounded."""

import math

import numpy as np

from afbf_core.arrays import Vector, norm
from afbf_core.problem import Problem
from afbf_core.steps import Step

PROGRESS = ("iteration", "evaluations", "trials", "seconds", "best_residual", "min_stepsize")
MEASURED = ("residual", "stepsize", "objective", "violation", "distance", "alpha", "gap", "margin")
KEPT_WHOLE = 1000  # early iterations, which a logarithmic axis spreads out
CAPACITY = 3000

Row = tuple[float, ...]


class History:
    """One row for each of the first iterations, then one every `stride`. NaN means not known."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rows: list[Row] = []
        self._stride = 1
        self.next_iteration = 0

    def measure(self, step: Step, progress: Row) -> Row:
        problem, point, anatomy, nan = self._problem, step.point, step.anatomy, math.nan
        iterate = point if anatomy is None else anatomy.x  # the theorems speak of x_k
        return (
            *progress,
            step.residual,
            step.stepsize,
            nan if problem.objective is None else float(problem.objective(point.copy())),
            nan if problem.violation is None else float(problem.violation(point.copy())),
            nan if problem.solution is None else norm(iterate - problem.solution),
            *((nan, nan, nan) if anatomy is None else (anatomy.alpha, anatomy.gap, anatomy.margin)),
        )

    def record(self, step: Step, progress: Row) -> None:
        if len(self._rows) == CAPACITY:
            del self._rows[KEPT_WHOLE + 1 :: 2]
            self._stride *= 2
        self._rows.append(self.measure(step, progress))
        self.next_iteration += self._stride

    def columns(self, last: Step | None, progress: Row) -> dict[str, Vector]:
        """The arrays, ending with the step `last` even where thinning would skip it."""
        rows = self._rows.copy()
        if last is not None and rows and rows[-1][0] != last.iteration:
            try:
                rows.append(self.measure(last, progress))
            except Exception:  # a failing objective must not lose the rest of the record
                rows.append((*progress, last.residual, last.stepsize, *[math.nan] * 6))
        names = PROGRESS + MEASURED
        table = np.array(rows, dtype=float).reshape(-1, len(names)).T.copy()
        return dict(zip(names, table, strict=True))
