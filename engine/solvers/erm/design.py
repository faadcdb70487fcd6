"""The data in well-conditioned coordinates θ, which every method works in.

Columns are centred and scaled. Without a penalty they are also made orthogonal, which removes collinear ones.
A penalty must stay a sum over coordinates, so with one they are not mixed. Large sparse data are only scaled.
"""

import math

import numpy as np
from scipy import linalg, sparse

from engine.arrays import Floats
from engine.solvers.erm.normal_equations import Solver, tall_solver, wide_solver
from engine.solvers.erm.problem import RiskProblem, row_blocks
from engine.solvers.validation import Matrix, require_memory

_SMALL_ENTRIES = 2_000_000
_DENSE_SHARE = 0.1
_LARGEST_ORTHOGONALISED = 1000
_COLLINEAR = 1e-10
# Centring magnifies the rounding of a column whose mean is far above its spread.
_ROUNDING = 1e-15
_VECTORS_A_ROW = 30
_SPARSE_COPIES = 6
_SQUARE_COPIES = 4
_WIDE = 3
_CHEAP_WIDTH = 500


class Design:
    """`matrix`·θ predicts. `l1` and `l2` weigh the penalties on θ[`weights`]; θ[0] is any intercept."""

    def __init__(self, problem: RiskProblem) -> None:
        rows, width = problem.matrix.shape
        entries = problem.matrix.nnz if sparse.issparse(problem.matrix) else rows * width
        stays_sparse = rows * width > _SMALL_ENTRIES and entries < _DENSE_SHARE * rows * width
        orthogonal = not (stays_sparse or problem.penalised) and min(rows, width) <= _LARGEST_ORTHOGONALISED
        wide = _is_wide(rows, width) and (problem.penalised or orthogonal)
        copies = _SPARSE_COPIES * entries if stays_sparse else rows * width * (_SQUARE_COPIES if wide else 1)
        require_memory(
            8.0 * (copies + _VECTORS_A_ROW * rows + _SQUARE_COPIES * (2 * rows if wide else width) ** 2),
            f"Fitting {rows:,} rows and {width:,} columns",
        )
        self._problem = problem
        self._used = np.flatnonzero(problem.columns.lengths > 0)
        self._scales = problem.columns.lengths[self._used] / math.sqrt(rows)
        self._centres = np.zeros(self._used.size) if stays_sparse else problem.columns.centres[self._used]
        self._mixing: Floats | None = None
        self.weights = slice(int(problem.intercept), None)
        self.l1, self.l2 = problem.l1 / self._scales, problem.l2 / self._scales**2
        self.matrix: Matrix = self._scaled_sparse() if stays_sparse else self._standardised()
        if orthogonal and self._used.size:
            self._orthogonalise()

    def point(self, theta: Floats) -> Floats:
        """The problem's own x."""
        standard = theta[self.weights] if self._mixing is None else self._mixing @ theta[self.weights]
        coefficients = np.zeros(self._problem.matrix.shape[1])
        coefficients[self._used] = standard / self._scales
        if not self._problem.intercept:
            return coefficients
        return np.append(theta[0] - self._centres @ coefficients[self._used], coefficients)

    def start(self) -> Floats:
        """The least-squares fit for a regression with no penalty, and otherwise a constant."""
        problem = self._problem
        theta = np.zeros(self.matrix.shape[1])
        theta[: self.weights.start] = problem.baseline
        if problem.penalised or problem.classifies:
            return theta
        solve = self.normal_solver(np.ones(self.matrix.shape[0]), np.zeros_like(theta))
        return theta + solve(self.matrix.T @ (problem.loss.target - problem.baseline))

    def normal_solver(self, row_weights: Floats, diagonal: Floats) -> Solver:
        """A solver of (Zᵀ·diag(row_weights)·Z + diag(diagonal))·d = b."""
        by_rows = self._problem.penalised and _is_wide(*self.matrix.shape)
        return (wide_solver if by_rows else tall_solver)(self.matrix, row_weights, diagonal)

    def _scaled_sparse(self) -> Matrix:
        matrix = self._problem.matrix[:, self._used] @ sparse.diags_array(1 / self._scales)
        ones = sparse.csr_array(np.ones((matrix.shape[0], self.weights.start)))
        return sparse.hstack([ones, matrix], format="csr")

    def _standardised(self) -> Floats:
        source = self._problem.matrix
        matrix = np.ones((source.shape[0], self.weights.start + self._used.size))
        for block in row_blocks(*source.shape):
            rows = source[block].toarray() if sparse.issparse(source) else source[block]
            matrix[block, self.weights] = (rows[:, self._used] - self._centres) / self._scales
        return matrix

    def _orthogonalise(self) -> None:
        blocks = row_blocks(*self.matrix.shape)
        triangle = np.empty((0, self._used.size))
        for block in blocks:
            stacked = np.vstack([triangle, self.matrix[block, self.weights]])
            triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
        _, sizes, directions = linalg.svd(
            triangle / math.sqrt(len(self.matrix)), full_matrices=False, lapack_driver="gesvd"
        )
        noise = _ROUNDING * np.abs(directions) @ np.abs(self._centres / self._scales)
        kept = sizes > np.maximum(_COLLINEAR, noise)
        self._mixing = directions[kept].T / sizes[kept]
        width = self.weights.start + self._mixing.shape[1]
        for block in blocks:
            self.matrix[block, self.weights.start : width] = self.matrix[block, self.weights] @ self._mixing
        self.matrix = self.matrix[:, :width]


def _is_wide(rows: int, width: int) -> bool:
    """Whether to solve by rows. That is less accurate under a tiny penalty, so it must save real time."""
    return width > max(_WIDE * rows, _CHEAP_WIDTH)
