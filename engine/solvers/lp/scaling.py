"""An equivalent linear program whose coefficients, costs and limits are near 1."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.solvers.lp.problem import LinearProgram

_PASSES = 6


@dataclass(frozen=True)
class Scaled:
    """A minimisation. Its x × `column_units` and its multipliers × `price_units` are the original's."""

    program: LinearProgram
    column_units: Floats
    price_units: Floats
    objective_unit: float


def scale(problem: LinearProgram) -> Scaled:
    """Bring the geometric mean of every row and column to 1, by powers of two, which round nothing."""
    entries = sparse.coo_array(problem.matrix, copy=True)
    entries.eliminate_zeros()
    logs = np.log2(np.abs(entries.data))
    height, width = entries.shape
    row_logs, column_logs = np.zeros(height), np.zeros(width)
    row_counts = np.maximum(np.bincount(entries.row, minlength=height), 1)
    column_counts = np.maximum(np.bincount(entries.col, minlength=width), 1)
    for _ in range(_PASSES):
        row_logs = -np.bincount(entries.row, logs + column_logs[entries.col], height) / row_counts
        column_logs = -np.bincount(entries.col, logs + row_logs[entries.row], width) / column_counts
    rows, columns = np.exp2(np.round(row_logs)), np.exp2(np.round(column_logs))

    size = _typical(
        problem.row_lower * rows, problem.row_upper * rows, problem.lower / columns, problem.upper / columns
    )
    rows, columns = rows / size, columns * size
    objective_unit = _typical(problem.cost * columns)
    entries.data *= rows[entries.row] * columns[entries.col]
    program = LinearProgram(
        problem.sign * problem.cost * columns / objective_unit,
        entries.tocsr(),
        problem.row_lower * rows,
        problem.row_upper * rows,
        problem.lower / columns,
        problem.upper / columns,
    )
    return Scaled(program, columns, rows * objective_unit, objective_unit)


def _typical(*numbers: Floats) -> float:
    """The power of two nearest to the median size of the finite numbers that are not 0."""
    sizes = np.abs(np.concatenate(numbers))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.exp2(np.round(np.median(np.log2(sizes))))) if sizes.size else 1.0
