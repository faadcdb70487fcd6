"""Coordinate descent on a working set of columns, in random order, with momentum from sweep to sweep.

On ill-conditioned data it finds most of the non-zero columns early and then crawls. So once it has spent
what an exact solve on those columns would cost, or it is stuck behind a heavy row, it hands them to the
active-set method.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiling import vector_kernel
from engine.solvers.family import Candidate
from engine.solvers.monitor import Monitor
from engine.solvers.nnls import active_set
from engine.solvers.nnls.bound import LARGEST_DENSE_FACE
from engine.solvers.nnls.columns import chosen, kernel_columns
from engine.solvers.nnls.problem import Problem, UnitProblem
from engine.solvers.nnls.progress import Progress

# The working set is renewed once a sweep's moves are this share of the last residual, or after this many
# sweeps. It changes quickly at first, so the cap rises from 1.
_RENEWAL_SHARE, _MOST_SWEEPS = 0.01, 24
# A working set is copied out, for memory reads to be in order, unless it is over this share of the columns.
_WORTH_COPYING = 0.6
# For the same reason neighbouring columns are visited together, and only this many runs are shuffled.
_RUNS = 256
# Work is counted in matrix entries visited. Python's own time for a sweep or a pivot is worth this many.
_OVERHEAD = 30_000
_LEAST_SWEEPS_BEFORE_FINISH = 50
# A small residual with a wide gap marks a heavy row. The sweeps then get this multiple of their number.
_PATIENCE = 3
# Momentum amplifies the rounding in the running misfits, so they are recomputed this often.
_SWEEPS_BETWEEN_REFRESHES = 200


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """An iteration is a sweep over the working set."""
    unit = UnitProblem(problem)
    progress = Progress(unit, monitor)
    descent = _Descent(unit, monitor)
    while True:
        gradient = unit.transposed @ descent.misfit
        ended = progress.finished(descent.sweeps, descent.point, descent.misfit, gradient)
        is_stuck = ended or descent.sweeps > _PATIENCE * progress.misled_at + _LEAST_SWEEPS_BEFORE_FINISH
        wants_exact = (is_stuck or descent.has_paid_for_exact_solve()) and descent.has_room_for_exact_solve()
        if wants_exact and not (progress.is_proven or monitor.stopped):
            finished = active_set.finish(progress, np.flatnonzero(descent.point), descent.sweeps)
            return replace(finished, evidence={"exact_from": descent.sweeps})
        if ended:
            return progress.candidate()
        descent.descend(gradient, max(_RENEWAL_SHARE * progress.residual, progress.goal))


class _Descent:
    """The current and the previous point, each with its misfit Az − b."""

    def __init__(self, unit: UnitProblem, monitor: Monitor) -> None:
        self._unit = unit
        self._monitor = monitor
        self._columns = kernel_columns(unit.matrix)
        self.point, self.misfit = np.zeros(unit.matrix.shape[1]), -unit.target
        self._last_point, self._last_misfit = self.point.copy(), self.misfit.copy()
        self.sweeps = self._refreshed_at = 0
        self._work = 0

    def descend(self, gradient: Floats, goal: float) -> None:
        """Sweep over the columns that are in use, just were, or would help, until moves fall to `goal`."""
        working: Any = np.flatnonzero((self.point > 0) | (self._last_point > 0) | (gradient < 0))
        if working.size > _WORTH_COPYING * self.point.size:
            working, columns = slice(None), self._columns
        else:
            columns = chosen(*self._columns, working)
        point, last_point = self.point[working], self._last_point[working]
        for _ in range(min(1 + self.sweeps, _MOST_SWEEPS)):
            runs = self._monitor.rng.permutation(min(_RUNS, point.size))
            _extrapolate(point, last_point, self.misfit, self._last_misfit)
            moved = _sweep(*columns, runs, point, self.misfit)
            self.sweeps += 1
            self._work += columns[2].size + _OVERHEAD
            if moved <= goal or self._monitor.must_stop():
                break
        self.point[working], self._last_point[working] = point, last_point
        if self.sweeps >= self._refreshed_at + _SWEEPS_BETWEEN_REFRESHES:
            self.misfit, self._last_misfit = map(self._unit.misfit, (self.point, self._last_point))
            self._refreshed_at = self.sweeps

    def has_room_for_exact_solve(self) -> bool:
        """Whether the non-zero columns can be held densely."""
        return bool(np.count_nonzero(self.point) * self.misfit.size <= LARGEST_DENSE_FACE)

    def has_paid_for_exact_solve(self) -> bool:
        """Whether the sweeps so far cost as much as a pivot for each non-zero column would."""
        support = int(np.count_nonzero(self.point))
        affordable = self._work >= support * (support * self.misfit.size + self._unit.matrix.size + _OVERHEAD)
        return affordable and self.sweeps >= _LEAST_SWEEPS_BEFORE_FINISH


@vector_kernel
def _extrapolate(point: Floats, last_point: Floats, misfit: Floats, last_misfit: Floats) -> None:
    """Carry on along the last move as far as lowers the objective, and at most as far again.

    The point may turn negative in places. The sweep that follows visits and mends each of them.
    """
    descent = curvature = 0.0
    for i in range(misfit.size):
        change = misfit[i] - last_misfit[i]
        descent -= change * misfit[i]
        curvature += change * change
    momentum = min(descent / curvature, 1.0) if descent > 0 else 0.0
    for now, before in ((point, last_point), (misfit, last_misfit)):
        for i in range(now.size):
            now[i], before[i] = now[i] + momentum * (now[i] - before[i]), now[i]


@vector_kernel
def _sweep(starts: Any, rows: Any, values: Floats, runs: Integers, point: Floats, misfit: Floats) -> float:
    """Minimise exactly along each column, and return the length of the whole move.

    The columns are cut into equal runs, which are taken in the given order.
    """
    is_dense = rows.size == 0
    moved = 0.0
    for run in runs:
        for j in range(run * point.size // runs.size, (run + 1) * point.size // runs.size):
            first, end = starts[j], starts[j + 1]
            slope = 0.0
            if is_dense:
                for i in range(end - first):
                    slope += values[first + i] * misfit[i]
            else:
                for entry in range(first, end):
                    slope += values[entry] * misfit[rows[entry]]
            fall = min(point[j], slope)
            if fall == 0.0:
                continue
            point[j] -= fall
            moved += fall * fall
            if is_dense:
                for i in range(end - first):
                    misfit[i] -= fall * values[first + i]
            else:
                for entry in range(first, end):
                    misfit[rows[entry]] -= fall * values[entry]
    return math.sqrt(moved)
