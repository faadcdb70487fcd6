"""Solves (Zᵀ·diag(weights)·Z + diag(diagonal))·d = b, the one costly part of a Newton step."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from engine.arrays import Floats
from engine.solvers.erm.problem import row_blocks
from engine.solvers.validation import Matrix

Solver = Callable[[Floats], Floats]

_SHIFTS = (1e-14, 1e-11, 1e-8, 1e-5, 1e-2)
_REFINEMENTS = 2


def tall_solver(matrix: Matrix, weights: Floats, diagonal: Floats) -> Solver:
    """In O(rows × columns²), with no copy of a dense matrix."""
    roots = np.sqrt(weights)[:, None]
    if sparse.issparse(matrix):
        weighted = matrix.multiply(roots).tocsr()
        return _shifted_cholesky((weighted.T @ weighted).toarray(), diagonal)
    normal = np.zeros((diagonal.size, diagonal.size))
    for block in row_blocks(*matrix.shape):
        weighted = matrix[block] * roots[block]
        normal += weighted.T @ weighted
    return _shifted_cholesky(normal, diagonal)


def wide_solver(matrix: Matrix, weights: Floats, diagonal: Floats) -> Solver:
    """In O(rows² × columns), by eliminating the coordinates that the diagonal holds most stiffly.

    Eliminating the others too would divide by entries that tend to 0, so as many as there are rows are kept.
    """
    rows = matrix.shape[0]
    weighted = sparse.diags_array(np.sqrt(weights)) @ matrix
    order = np.argsort(diagonal / np.maximum((weighted * weighted).sum(axis=0), np.finfo(float).tiny))
    soft, stiff = order[: rows + 1], order[rows + 1 :]
    give = 1 / np.sqrt(diagonal[stiff])
    kept, eliminated = _dense(weighted[:, soft]), weighted[:, stiff] * give
    solve_rows = _shifted_cholesky(_dense(eliminated @ eliminated.T), np.ones(rows))
    response = solve_rows(kept)
    solve_soft = _shifted_cholesky(kept.T @ response, diagonal[soft])

    def solve(rhs: Floats) -> Floats:
        pushed = solve_rows(eliminated @ (give * rhs[stiff]))
        solution = np.empty_like(rhs)
        solution[soft] = solve_soft(rhs[soft] - kept.T @ pushed)
        solution[stiff] = give * (give * rhs[stiff] - eliminated.T @ (response @ solution[soft] + pushed))
        return solution

    return solve


def _dense(matrix: Matrix) -> Floats:
    dense: Floats = matrix.toarray() if sparse.issparse(matrix) else matrix
    return dense


def _shifted_cholesky(normal: Floats, diagonal: Floats) -> Solver:
    """Factorise normal + diag(diagonal). It may be singular, so it gets a shift, which is refined away."""
    along_diagonal = slice(None, None, diagonal.size + 1)
    normal.flat[along_diagonal] += diagonal
    sizes = np.sqrt(normal.diagonal())
    sizes = np.where(sizes > 0, sizes, 1.0)
    normal /= sizes
    normal /= sizes[:, None]
    for shift in _SHIFTS:
        shifted = normal.copy()
        shifted.flat[along_diagonal] += shift
        try:
            factor = linalg.cho_factor(shifted.T, overwrite_a=True, check_finite=False)
            break
        except linalg.LinAlgError:
            if shift == _SHIFTS[-1]:
                raise

    def solve(rhs: Floats) -> Floats:
        rhs = (rhs.T / sizes).T
        solution = linalg.cho_solve(factor, rhs, check_finite=False)
        for _ in range(_REFINEMENTS):
            solution += linalg.cho_solve(factor, rhs - normal @ solution, check_finite=False)
        unscaled: Floats = (solution.T / sizes).T
        return unscaled

    return solve
