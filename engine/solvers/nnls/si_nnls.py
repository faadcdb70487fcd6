"""SI-NNLS+ for a matrix without negative entries: the lazy Algorithm E.2.1, restarted as in Theorem 6.4.1.

The thesis rescales x so that c = Aᵀb is all ones. The iterates do not depend on the columns' scale, so here
each column has length 1 instead, and Λ is the identity. With mini-batches (Remark 6.3.6) a step moves a block
of columns, n counts the blocks, and each block has a spectral norm of 1.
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
from engine.solvers.nnls.columns import kernel_columns
from engine.solvers.nnls.passes import make_passes, useful_columns
from engine.solvers.nnls.problem import Problem, UnitProblem
from engine.solvers.nnls.progress import Progress
from engine.solvers.validation import Matrix, require_memory

_LEAST_BLOCKS = 4

# The columns of `LazyRun._by_row`: the thesis's q = Ax, s and t.
_FITTED, _LAG, _CHANGE = 0, 1, 2
_EVERY_BLOCK = -1


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """An iteration is a pass: as many steps as there are blocks."""
    if problem.has_negative_entries:
        raise InputError("si-nnls needs a matrix without negative entries. Use the method auto.")
    unit = UnitProblem(problem)
    progress = Progress(unit, monitor)
    useful = useful_columns(progress)
    if useful is None:
        return progress.candidate()
    # If there are too few columns, each is entered several times.
    columns = np.tile(useful, math.ceil(_LEAST_BLOCKS / useful.size))
    matrix = sparse.csc_array(unit.matrix[:, columns])
    lazy = LazyRun(matrix, matrix.T @ unit.target, min(problem.batch, columns.size // _LEAST_BLOCKS))
    candidate = make_passes(lazy, progress, columns, lazy.scales)
    candidate.details["batch"] = lazy.batch
    return candidate


class LazyRun:
    """Algorithm E.2.1, begun at 0, for a CSC matrix with columns of length 1 and c = `correlations`.

    It works on the columns times `scales`, in blocks of `batch` neighbours.
    """

    def __init__(self, matrix: Matrix, correlations: Floats, batch: int = 1) -> None:
        self.batch, self.blocks = batch, math.ceil(correlations.size / batch)
        self.scales = 1 / _block_norms(matrix, batch) if batch > 1 else np.ones(correlations.size)
        self._matrix = sparse.csc_array(matrix @ sparse.diags_array(self.scales)) if batch > 1 else matrix
        self._columns = kernel_columns(self._matrix)
        self._correlations = correlations * self.scales
        self._ceilings = correlations / self.scales  # The box of Proposition 6.2.1.
        self.restart(np.zeros(correlations.size))

    def restart(self, start: Floats) -> None:
        """Begin at `start` and take step 1, which by (6.3.7) moves every coordinate."""
        matrix, n = self._matrix, self.blocks
        first_weight = 1 / (math.sqrt(2) * n**1.5)
        fitted = matrix @ start
        self._unclipped = start - first_weight * (matrix.T @ fitted - self._correlations)
        self.point = np.clip(self._unclipped, 0.0, self._ceilings)
        self._lag = np.zeros(start.size)
        change = matrix @ (self.point - start)
        self._by_row = np.column_stack([fitted + change, np.zeros(change.size), change])
        # a₂, A₁, and the factors of s and t in ȳ₁.
        self._schedule = np.array([first_weight / (n - 1), first_weight, 0.0, n - 1.0])
        self._last_moved = _EVERY_BLOCK

    def advance(self, picks: Integers) -> None:
        """One step for each of the sampled blocks `picks`."""
        data = self._columns, self._correlations, self._ceilings, self.batch
        state = self.point, self._unclipped, self._lag, self._by_row, self._schedule
        self._last_moved = _steps(data, state, picks, self._last_moved)

    def average(self) -> Floats:
        """The output x̃ = x + r / A. It is a mean of points in the box, so the clip undoes rounding only."""
        return np.clip(self.point + self._lag / self._schedule[1], 0.0, self._ceilings)


def _block_norms(matrix: Matrix, batch: int) -> Floats:
    """For each column, the spectral norm of its block."""
    rows, columns = matrix.shape
    require_memory(48.0 * columns * batch, f"A batch of {batch:,}")
    # With rows of its own for each block, one sparse product gives the Gram matrices of them all.
    entries = matrix.tocoo()
    _, own_rows = np.unique(entries.col.astype(np.int64) // batch * rows + entries.row, return_inverse=True)
    apart = sparse.csc_array((entries.data, (own_rows, entries.col)), shape=(entries.nnz, columns))
    products = (apart.T @ apart).tocoo()
    grams = np.zeros((math.ceil(columns / batch), batch, batch))
    grams[products.row // batch, products.row % batch, products.col % batch] = products.data
    return np.repeat(np.sqrt(np.linalg.eigvalsh(grams)[:, -1]), batch)[:columns]


@vector_kernel
def _steps(data: Any, state: Any, picks: Integers, last_moved: int) -> int:
    """Steps k ≥ 2. `unclipped` is x₀ − p, `lag` is r, `weight` is a_k and `total` is A_{k−1}.

    t is non-zero only in the rows of the block `last_moved` (n for none), which is returned for next time.
    """
    (starts, rows, values), correlations, ceilings, batch = data
    point, unclipped, lag, by_row, schedule = state
    n = (point.size + batch - 1) // batch
    weight, total, lag_factor, change_factor = schedule[0], schedule[1], schedule[2], schedule[3]
    for block in picks:
        first, end = block * batch, min((block + 1) * batch, point.size)
        for j in range(first, end):
            slope = -correlations[j]
            for entry in range(starts[j], starts[j + 1]):
                i = rows[entry]
                slope += values[entry] * (
                    by_row[i, _FITTED] + lag_factor * by_row[i, _LAG] + change_factor * by_row[i, _CHANGE]
                )
            unclipped[j] -= n * weight * slope

        if last_moved == _EVERY_BLOCK:
            for row in range(len(by_row)):
                by_row[row, _CHANGE] = 0.0
        elif last_moved < n:
            for entry in range(starts[last_moved * batch], starts[min((last_moved + 1) * batch, point.size)]):
                by_row[rows[entry], _CHANGE] = 0.0
        last_moved = n
        for j in range(first, end):
            moved_to = min(max(unclipped[j], 0.0), ceilings[j])
            move = moved_to - point[j]
            if move != 0.0:
                last_moved = block
                point[j] = moved_to
                lag_move = ((n - 1) * weight - total) * move
                lag[j] += lag_move
                for entry in range(starts[j], starts[j + 1]):
                    i = rows[entry]
                    by_row[i, _FITTED] += move * values[entry]
                    by_row[i, _LAG] += lag_move * values[entry]
                    by_row[i, _CHANGE] += move * values[entry]

        next_weight = min(n * weight / (n - 1), math.sqrt(total + weight) / (2 * n))
        extrapolation = weight * weight / (next_weight * total)
        total += weight
        weight, lag_factor, change_factor = next_weight, (1 - extrapolation) / total, (n - 1) * extrapolation
    schedule[0], schedule[1], schedule[2], schedule[3] = weight, total, lag_factor, change_factor
    return last_moved
