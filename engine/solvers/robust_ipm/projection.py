"""The projection P = V^½Aᵀ(AVAᵀ)⁻¹AV^½, kept up lazily while the weights W drift (Algorithms 1 to 3).

The paper stores Aᵀ(AVAᵀ)⁻¹A, whose entries span forty orders of magnitude near the optimum. Here P = BKBᵀ:
the basis B = LᵀAᵀR⁻¹, for V = LLᵀ, is orthonormal when the structure is initialised, and K = (BᵀB)⁻¹ then
takes the low-rank updates. Both stay well conditioned, because the structure is rebuilt whenever t has
halved.
"""

import math

import numpy as np
from scipy import linalg

from engine.arrays import Floats, Integers
from engine.solvers.robust_ipm.barriers import invert

DRIFT_TOLERANCE = 0.3  # ε_mp
_BATCH_EXPONENT = 0.31  # a
_BATCH_GROWTH = 1.5


class LazyProjection:
    """`roots`, `factors` and `basis` belong to Ṽ, which is within ε_mp of the latest W in every block.

    K belongs to V, which lags further. The few blocks in which the two differ are corrected for in each
    product.
    """

    def __init__(self, columns: Floats, factors: Floats) -> None:
        """Initialize: `columns` is Aᵀ by blocks, and `factors` are those of the Hessians, W⁻¹ = CᵀC."""
        self.factors, self.roots = factors.copy(), invert(factors)
        blocks, size, equations = columns.shape
        scaled = (self.roots.mT @ columns).reshape(blocks * size, equations)
        # Sorted rows and pivoted columns keep Householder's method accurate under weights of any spread.
        heaviest_first = np.argsort(-np.abs(scaled).max(axis=1, initial=0))
        orthonormal, self._triangle, self._order = linalg.qr(
            scaled[heaviest_first], mode="economic", pivoting=True, overwrite_a=True, check_finite=False
        )
        scaled[heaviest_first] = orthonormal
        self.basis: Floats = scaled.reshape(columns.shape)
        self._flat_basis = scaled
        self._inverse = np.eye(equations)
        self._lagging_factors, self._lagging_basis = factors.copy(), self.basis.copy()
        self._pending: Integers = np.empty(0, dtype=np.int64)
        self._correction: tuple[Floats, Floats] | None = None

    def update(self, factors: Floats, roots: Floats) -> tuple[Integers, int]:
        """Update: follow new weights. Returns the blocks where Ṽ changed, and the rank of the update to K."""
        blocks, size, _ = factors.shape
        relative = self._lagging_factors @ roots
        change = relative @ relative.mT - np.eye(size)
        drift = np.sqrt(np.einsum("mij,mij->m", change, change))
        moved = np.flatnonzero(drift >= DRIFT_TOLERANCE)
        full = moved.size >= (blocks * size) ** _BATCH_EXPONENT
        if full:
            moved = batch(drift, moved.size)

        returned = self._pending
        self.factors[returned] = self._lagging_factors[returned]
        self.basis[returned] = self._lagging_basis[returned]
        self.factors[moved] = factors[moved]
        self.basis[moved] = relative[moved].mT @ self._lagging_basis[moved]
        changed = np.union1d(returned, moved)
        self.roots[changed] = invert(self.factors[changed])

        self._correction = self._woodbury(self._lagging_basis[moved], change[moved]) if moved.size else None
        self._pending = moved
        if not full or self._correction is None:
            return changed, 0
        self._inverse -= self._correction[0] @ self._correction[1]
        self._lagging_factors[moved], self._lagging_basis[moved] = self.factors[moved], self.basis[moved]
        self._pending, self._correction = moved[:0], None
        return changed, moved.size * size

    def coordinates(self, vector: Floats) -> Floats:
        """The coordinates in `basis` of P̃·vector."""
        inner = vector.ravel() @ self._flat_basis
        coordinates: Floats = self._inverse @ inner
        if self._correction is not None:
            coordinates -= self._correction[0] @ (self._correction[1] @ inner)
        return coordinates

    def expand(self, coordinates: Floats) -> Floats:
        """The vector, by blocks, that has these coordinates in `basis`."""
        return (self._flat_basis @ coordinates).reshape(self.basis.shape[:2])

    def multipliers(self, coordinates: Floats) -> Floats:
        """The y for which LᵀAᵀy has these coordinates."""
        multipliers = np.empty_like(coordinates)
        multipliers[self._order] = linalg.solve_triangular(self._triangle, coordinates, check_finite=False)
        return multipliers

    def least_move(self, shortfall: Floats) -> Floats:
        """The shortest d with A·L·d = shortfall. It holds until the first update."""
        coordinates = linalg.solve_triangular(
            self._triangle, shortfall[self._order], trans="T", check_finite=False
        )
        return self.expand(coordinates)

    def _woodbury(self, basis: Floats, change: Floats) -> tuple[Floats, Floats]:
        """Two matrices whose product is K − (K⁻¹ + BᵀΔB)⁻¹, through the smaller of two linear systems."""
        rank, equations = basis.shape[0] * basis.shape[1], basis.shape[2]
        rows, changed_rows = basis.reshape(rank, equations), (change @ basis).reshape(rank, equations)
        if rank < equations:
            right = changed_rows @ self._inverse
            return self._inverse @ rows.T, _solve_shifted(right @ rows.T, right)
        growth = self._inverse @ (rows.T @ changed_rows)
        return _solve_shifted(growth, growth), self._inverse


def _solve_shifted(matrix: Floats, rhs: Floats) -> Floats:
    """(I + matrix)⁻¹·rhs."""
    return np.asarray(np.linalg.solve(np.eye(len(matrix)) + matrix, rhs), dtype=np.float64)


def batch(drift: Floats, count: int) -> Integers:
    """Algorithm 3's blocks: the `count` that drifted most, and more while the next are nearly as far gone."""
    order = np.argsort(-drift)
    nearly = 1 - 1 / math.log(max(drift.size, 3))
    while (wider := math.ceil(_BATCH_GROWTH * count)) < drift.size:
        if drift[order[wider - 1]] < nearly * drift[order[count - 1]]:
            break
        count = wider
    return order[:count]
