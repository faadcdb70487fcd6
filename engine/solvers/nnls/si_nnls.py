"""SI-NNLS+ for a matrix without negative entries: the lazy Algorithm E.2.1, restarted as in Theorem 6.4.1.

The thesis rescales x so that c = Aᵀb is all ones. The iterates do not depend on the columns' scale, so here
the columns have length 1 instead: Λ is the identity, and the box of Proposition 6.2.1 is 0 ≤ x ≤ c.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Integers
from engine.compiling import vector_kernel
from engine.errors import InputError
from engine.solvers.family import Candidate
from engine.solvers.monitor import Monitor
from engine.solvers.nnls.problem import Problem, UnitProblem, kernel_columns
from engine.solvers.nnls.progress import Progress
from engine.solvers.validation import Matrix

_LEAST_COLUMNS = 4
# Testing for a restart costs a pass, so the tests thin out to this share of the passes since the last one,
# though never so far that more than this many entries are visited between two looks at the clock.
_TEST_SPACING, _ENTRIES_BETWEEN_TESTS = 0.1, 2**24

# The columns of `LazyRun._by_row`: the thesis's q = Ax, s and t.
_FITTED, _LAG, _CHANGE = 0, 1, 2
_EVERY_COLUMN = -1


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """An iteration is a pass: as many coordinate steps as there are columns."""
    if problem.has_negative_entries:
        raise InputError("si-nnls needs a matrix without negative entries. Use the method auto.")
    unit = UnitProblem(problem)
    progress = Progress(unit, monitor)
    point, correlations = np.zeros(unit.matrix.shape[1]), unit.transposed @ unit.target
    if progress.finished(0, point, -unit.target, -correlations):
        return progress.candidate()

    # A column with c ≤ 0 is 0 at the optimum. If too few are left, each is entered several times.
    useful = np.flatnonzero(correlations > 0)
    columns = np.tile(useful, math.ceil(_LEAST_COLUMNS / useful.size))
    lazy = LazyRun(sparse.csc_array(unit.matrix[:, columns]), correlations[columns])
    longest = max(1, _ENTRIES_BETWEEN_TESTS // lazy.matrix.nnz)
    passes, restarted_at, restart_residual = 0, 0, progress.residual
    while True:
        batch = min(1 + int(_TEST_SPACING * (passes - restarted_at)), longest)
        lazy.advance(monitor.rng.integers(columns.size, size=batch * columns.size))
        passes += batch
        average = lazy.average()
        point = np.bincount(columns, average, minlength=point.size).astype(np.float64, copy=False)
        misfit = unit.misfit(point)
        if progress.finished(passes, point, misfit, unit.transposed @ misfit):
            return progress.candidate()
        if progress.residual <= restart_residual / 2:
            lazy.restart(average)
            restarted_at, restart_residual = passes, progress.residual


class LazyRun:
    """Algorithm E.2.1 on a CSC matrix with columns of length 1, begun at 0."""

    def __init__(self, matrix: Matrix, correlations: Floats) -> None:
        self.matrix = matrix
        self._columns = kernel_columns(matrix)
        self._correlations = correlations
        self.restart(np.zeros(matrix.shape[1]))

    def restart(self, start: Floats) -> None:
        """Begin at `start` and take step 1, which by (6.3.7) moves every coordinate."""
        rows, n = self.matrix.shape
        first_weight = 1 / (math.sqrt(2) * n**1.5)
        fitted = self.matrix @ start
        self._unclipped = start - first_weight * (self.matrix.T @ fitted - self._correlations)
        self.point = np.clip(self._unclipped, 0.0, self._correlations)
        self._lag = np.zeros(n)
        change = self.matrix @ (self.point - start)
        self._by_row = np.column_stack([fitted + change, np.zeros(rows), change])
        # a₂, A₁, and the factors of s and t in ȳ₁.
        self._schedule = np.array([first_weight / (n - 1), first_weight, 0.0, n - 1.0])
        self._last_moved = _EVERY_COLUMN

    def advance(self, picks: Integers) -> None:
        """One step for each of the sampled columns `picks`."""
        self._last_moved = _steps(
            *self._columns,
            self._correlations,
            picks,
            self.point,
            self._unclipped,
            self._lag,
            self._by_row,
            self._schedule,
            self._last_moved,
        )

    def average(self) -> Floats:
        """The output x̃ = x + r / A. It is a mean of points in the box, so the clip undoes rounding only."""
        return np.clip(self.point + self._lag / self._schedule[1], 0.0, self._correlations)


@vector_kernel
def _steps(
    starts: Any,
    rows: Any,
    values: Floats,
    correlations: Floats,
    picks: Integers,
    point: Floats,
    unclipped: Floats,
    lag: Floats,
    by_row: Floats,
    schedule: Floats,
    last_moved: int,
) -> int:
    """Steps k ≥ 2. `unclipped` is x₀ − p, `lag` is r, `weight` is a_k and `total` is A_{k−1}.

    t is non-zero only in the rows of the column `last_moved` (n for none), which is returned for next time.
    """
    n = point.size
    weight, total, lag_factor, change_factor = schedule[0], schedule[1], schedule[2], schedule[3]
    for j in picks:
        slope = -correlations[j]
        for entry in range(starts[j], starts[j + 1]):
            i = rows[entry]
            slope += values[entry] * (
                by_row[i, _FITTED] + lag_factor * by_row[i, _LAG] + change_factor * by_row[i, _CHANGE]
            )
        unclipped[j] -= n * weight * slope
        moved_to = min(max(unclipped[j], 0.0), correlations[j])
        move = moved_to - point[j]

        if last_moved == _EVERY_COLUMN:
            for row in range(len(by_row)):
                by_row[row, _CHANGE] = 0.0
        elif last_moved < n:
            for entry in range(starts[last_moved], starts[last_moved + 1]):
                by_row[rows[entry], _CHANGE] = 0.0
        last_moved = n
        if move != 0.0:
            last_moved = j
            point[j] = moved_to
            lag_move = ((n - 1) * weight - total) * move
            lag[j] += lag_move
            for entry in range(starts[j], starts[j + 1]):
                i = rows[entry]
                by_row[i, _FITTED] += move * values[entry]
                by_row[i, _LAG] += lag_move * values[entry]
                by_row[i, _CHANGE] = move * values[entry]

        next_weight = min(n * weight / (n - 1), math.sqrt(total + weight) / (2 * n))
        extrapolation = weight * weight / (next_weight * total)
        total += weight
        weight, lag_factor, change_factor = next_weight, (1 - extrapolation) / total, (n - 1) * extrapolation
    schedule[0], schedule[1], schedule[2], schedule[3] = weight, total, lag_factor, change_factor
    return last_moved
