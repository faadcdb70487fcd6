"""The data of min ½‖Ax − b‖² over x ≥ 0, and the same problem in units where every length is 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from engine.arrays import Floats
from engine.errors import InputError
from engine.solvers.validation import Matrix, as_matrix, as_vector, require_memory

# Between these lengths a plain sum of squares neither overflows nor loses digits to underflow.
_SHORTEST, _LONGEST = 1e-140, 1e140


@dataclass(frozen=True, eq=False)
class Problem:
    """A, dense or CSC, and b, with the lengths of A's columns and of b. A length of 0 is given as 1.

    `batch` and `restarts` are the choices that section 6.5 compares.
    """

    matrix: Matrix
    target: Floats
    column_lengths: Floats
    target_length: float
    has_negative_entries: bool
    batch: int = 1
    restarts: bool = True


def make_problem(A: Any, b: Any) -> Problem:
    """Check a user's data."""
    matrix = _checked_columns(A)
    target = as_vector(b, "b", matrix.shape[0])
    entries = matrix.data if sparse.issparse(matrix) else matrix
    require_memory(24.0 * entries.size, f"A ({matrix.shape[0]:,} × {matrix.shape[1]:,})")
    lengths, target_length = _column_lengths(matrix), float(linalg.norm(target))
    if not np.isfinite([lengths.max(), target_length]).all():
        raise InputError("The entries of A or b are so large that their lengths overflow. Scale them down.")
    return Problem(matrix, target, lengths, target_length or 1.0, bool(entries.min(initial=0.0) < 0))


class UnitProblem:
    """The problem in z = ‖A_j‖ x_j / ‖b‖. Every method works here, so none can depend on the data's units.

    `matrix` is stored by columns, dense or sparse as it was given.
    """

    def __init__(self, problem: Problem) -> None:
        self.original = problem
        self.target = problem.target / problem.target_length
        if sparse.issparse(problem.matrix):
            given = problem.matrix
            values = np.repeat(problem.column_lengths, np.diff(given.indptr))
            np.divide(given.data, values, out=values)
            self.matrix = sparse.csc_array((values, given.indices, given.indptr), shape=given.shape)
        else:
            self.matrix = np.divide(problem.matrix, problem.column_lengths, order="F")
        self.transposed = self.matrix.T

    def misfit(self, point: Floats) -> Floats:
        """Az − b."""
        return self.matrix @ point - self.target

    def in_original_units(self, point: Floats) -> Floats:
        """x for a point z."""
        with np.errstate(over="ignore"):
            return point * self.original.target_length / self.original.column_lengths


def natural_residual(point: Floats, gradient: Floats) -> float:
    """r(x) of (6.4.1) for columns of length 1. It is 0 exactly where the KKT conditions hold."""
    return float(np.linalg.norm(np.minimum(point, gradient)))


def _checked_columns(A: Any) -> Matrix:
    if sparse.issparse(A) and A.format == "csc" and A.dtype == np.float64:
        # A sound one is used as it is, since copies and conversions can cost as much as the solve.
        given = sparse.csc_array(A)
        if given.nnz and given.has_canonical_format and np.isfinite(given.data).all():
            return given
    matrix = as_matrix(A, "A")
    return matrix.tocsc() if sparse.issparse(matrix) else matrix


@np.errstate(over="ignore", under="ignore")
def _column_lengths(matrix: Matrix) -> Floats:
    lengths = _plain_lengths(matrix)
    doubtful = np.flatnonzero((lengths < _SHORTEST) | (lengths > _LONGEST))
    if doubtful.size:
        columns = matrix[:, doubtful]
        largest = abs(columns).max(axis=0)
        largest = largest.toarray() if sparse.issparse(largest) else largest
        size = np.maximum(largest, np.finfo(float).tiny)
        lengths[doubtful] = np.where(largest > 0, size * _plain_lengths(columns / size), 1.0)
    return lengths


def _plain_lengths(matrix: Matrix) -> Floats:
    if not sparse.issparse(matrix):
        return np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
    columns = matrix.tocsc()
    filled = np.flatnonzero(np.diff(columns.indptr))
    squares = np.zeros(columns.shape[1])
    squares[filled] = np.add.reduceat(columns.data**2, columns.indptr[filled])
    return np.sqrt(squares)
