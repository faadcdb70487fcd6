"""Linear algebra on flat block-diagonal matrices: products, factors, and the way to the cone's edge.

Small blocks go through NumPy a stack at a time. Large ones go through SciPy's LAPACK and BLAS alone, since
NumPy brings a second BLAS whose waiting threads would compete with SciPy's. LAPACK reads an array by
columns, so it is handed transposed views, and nothing is copied.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas, lapack

from engine.arrays import Floats
from engine.solvers.sdp.layout import Layout

_LARGE_ORDER = 24
_SPARSE_ORDER = 120
_SPARSE_SHARE = 0.03
_LANCZOS_ORDER = 140
_LANCZOS_STEPS = 40
_LANCZOS_ACCURACY = 0.01


def inner(left: Floats, right: Floats) -> float:
    """left•right."""
    return float(blas.ddot(left, right))


def norm(flat: Floats) -> float:
    """The Frobenius norm."""
    return float(blas.dnrm2(flat))


def product(layout: Layout, left: Floats, right: Floats) -> Floats:
    """left · right. A large block of `left` that is mostly zero is multiplied as a sparse matrix."""
    flat = np.empty(layout.length)
    for lefts, rights, outs in zip(*map(layout.stacks, (left, right, flat)), strict=True):
        order = outs.shape[1]
        if order < _LARGE_ORDER:
            np.matmul(lefts, rights, out=outs)
            continue
        for first, second, out in zip(lefts, rights, outs, strict=True):
            if order >= _SPARSE_ORDER and np.count_nonzero(filled := first != 0) < _SPARSE_SHARE * order**2:
                places = np.flatnonzero(filled)
                row_starts = np.searchsorted(places, order * np.arange(order + 1))
                thin = sparse.csr_array((first.ravel()[places], places % order, row_starts), first.shape)
                out[:] = thin @ second
            else:
                blas.dgemm(1.0, second.T, first.T, c=out.T, overwrite_c=True)
    return flat


def symmetric_part(layout: Layout, matrix: Floats) -> Floats:
    """(matrix + matrixᵀ) / 2."""
    flat = np.empty(layout.length)
    for stack, out in zip(layout.stacks(matrix), layout.stacks(flat), strict=True):
        np.add(stack, stack.mT, out=out)
    flat *= 0.5
    return flat


def inverse_factor(layout: Layout, matrix: Floats) -> Floats | None:
    """The lower triangular F with F · matrix · Fᵀ = I, or None unless `matrix` is positive definite."""
    flat = matrix.copy()
    for stack in layout.stacks(flat):
        if stack.shape[1] == 1:
            if not (stack > 0).all():
                return None
            stack **= -0.5
        elif stack.shape[1] < _LARGE_ORDER:
            try:
                stack[:] = np.linalg.inv(np.linalg.cholesky(stack).mT).mT
            except np.linalg.LinAlgError:
                return None
        else:
            for block in stack:
                if lapack.dpotrf(block.T, overwrite_a=True)[1] != 0:
                    return None
                lapack.dtrtri(block.T, overwrite_c=True)
    return flat if np.isfinite(flat).all() else None


def inverse(layout: Layout, factor: Floats) -> Floats:
    """The inverse FᵀF of the matrix whose `inverse_factor` is F."""
    flat = np.empty(layout.length)
    for stack, outs in zip(layout.stacks(factor), layout.stacks(flat), strict=True):
        if stack.shape[1] < _LARGE_ORDER:
            np.matmul(stack.mT, stack, out=outs)
            continue
        for block, out in zip(stack, outs, strict=True):
            triangle = lapack.dlauum(block.T)[0]
            np.add(triangle, triangle.T, out=out)
            np.fill_diagonal(out, triangle.diagonal())
    return flat


def smallest_eigenvalue(layout: Layout, matrix: Floats) -> float:
    """The smallest eigenvalue of a symmetric matrix."""
    return min(map(_smallest, layout.stacks(matrix)))


def longest_step(layout: Layout, factor: Floats, direction: Floats) -> float:
    """How far a matrix with this `inverse_factor` can move along `direction` and stay in the cone.

    It is an estimate for the largest blocks, so the caller confirms the step by factoring.
    """
    lowest = 0.0
    for factors, moves in zip(layout.stacks(factor), layout.stacks(direction), strict=True):
        order = factors.shape[1]
        if order < _LARGE_ORDER:
            lowest = min(lowest, _smallest(factors @ moves @ factors.mT))
            continue
        for block, move in zip(factors, moves, strict=True):
            if order >= _LANCZOS_ORDER:
                lowest = min(lowest, _lanczos_smallest(block, move))
            else:
                scaled = blas.dtrmm(1.0, block.T, blas.dtrmm(1.0, block.T, move.T, side=1), trans_a=1)
                lowest = min(lowest, _smallest(scaled[None]))
    return -1 / lowest if lowest < 0 else np.inf


def _smallest(stack: Floats) -> float:
    if stack.shape[1] == 1:
        return float(stack.min())
    if stack.shape[1] < _LARGE_ORDER:
        return float(np.linalg.eigvalsh(stack).min())
    return min(float(lapack.dsyevx(block, compute_v=0, range="I", il=1, iu=1)[0][0]) for block in stack)


def _lanczos_smallest(factor: Floats, move: Floats) -> float:
    """A low estimate of the smallest eigenvalue of F · move · Fᵀ, from products with vectors alone."""
    # A fixed start with no pattern in it keeps the method deterministic.
    vector = np.sin(np.arange(1.0, len(move) + 1) ** 2)
    vector /= norm(vector)
    previous = np.zeros_like(vector)
    diagonal, beside = [], [0.0]
    for step in range(1, _LANCZOS_STEPS + 1):
        image = blas.dtrmv(factor.T, blas.dsymv(1.0, move.T, blas.dtrmv(factor.T, vector)), trans=1)
        diagonal.append(inner(image, vector))
        image -= diagonal[-1] * vector + beside[-1] * previous
        beside.append(norm(image))
        exhausted = beside[-1] <= np.finfo(float).eps * max(1.0, abs(diagonal[-1]))
        if exhausted or step % 5 == 0:
            values, vectors = linalg.eigh_tridiagonal(diagonal, beside[1:-1], check_finite=False)
            doubt = beside[-1] * abs(vectors[-1, 0])
            # Steps are at most 1, so eigenvalues between −1 and 0 need no relative accuracy.
            if exhausted or (step > 5 and doubt <= _LANCZOS_ACCURACY * max(1.0, -values[0])):
                break
        previous, vector = vector, image / beside[-1]
    return float(values[0] - doubt)
