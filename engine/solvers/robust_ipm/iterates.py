"""The point (x, s) between two initialisations of the projection: moved exactly, or through sketches.

A step h moves it by δx = Ṽ^½(I − P̃)Ṽ^½h and δs = t·Ṽ^-½P̃Ṽ^½h, which keep Ax = b and Aᵀy + s = c.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.solvers.robust_ipm.barriers import apply, lengths
from engine.solvers.robust_ipm.projection import LazyProjection

# In the barrier's own norm, in which a move of 1 may reach the boundary.
_LONGEST_MOVE = 0.4
_SKETCHES_A_BATCH = 6
_FEWEST_SKETCH_ROWS = 48


class ExactIterate:
    """Equations (10) and (11), applied in full at every step. `x` and `slack` are what the next step sees."""

    def __init__(self, projection: LazyProjection, x: Floats, slack: Floats) -> None:
        self.projection = projection
        self.x, self.slack = x.copy(), slack.copy()
        # The sum of t times the steps' coordinates, from which the change in y follows: u₄ of Algorithm 4.
        self.dual_sum = np.zeros(projection.basis.shape[2])

    def step(self, factors: Floats, roots: Floats, direction: Floats, t: float) -> int:
        """Update, then MultiplyMove. Returns the rank of the update."""
        _, rank = self.projection.update(factors, roots)
        scaled = apply(self.projection.roots.mT, direction)
        coordinates = self.projection.coordinates(scaled)
        self._move(scaled, coordinates, self.projection.expand(coordinates), t)
        return rank

    def exact(self) -> tuple[Floats, Floats]:
        """The true x and s."""
        return self.x, self.slack

    def _move(self, scaled: Floats, coordinates: Floats, projected: Floats, t: float) -> float:
        """Move `x` and `slack`, and return the share of the step that could safely be taken."""
        primal = scaled - projected
        share = _LONGEST_MOVE / max(lengths(primal).max(), _LONGEST_MOVE)
        self.x += share * apply(self.projection.roots, primal)
        self.slack += share * t * apply(self.projection.factors.mT, projected)
        self.dual_sum += share * t * coordinates
        return share


class SketchedIterate(ExactIterate):
    """Algorithm 4: `x` and `slack` are x̄ and s̄, moved with RᵀRP̃ in place of P̃, for a new random R each step.

    The true point is held implicitly, as x = u₁ − LB·u₂ and s = u₃ + L⁻ᵀB·u₄. It replaces the sketched point
    in any block whose weight changes, and everywhere once a batch of sketches is used up.
    """

    _sketches: Floats
    _sketched_basis: Floats

    def __init__(
        self, projection: LazyProjection, x: Floats, slack: Floats, rng: np.random.Generator
    ) -> None:
        super().__init__(projection, x, slack)
        self._rng = rng
        self._x_base, self._slack_base = x.copy(), slack.copy()
        self._primal_sum = np.zeros_like(self.dual_sum)
        self._rows = max(_FEWEST_SKETCH_ROWS, math.isqrt(x.size))
        self._known_roots, self._known_basis = projection.roots.copy(), projection.basis.copy()
        self._draw_sketches()

    def step(self, factors: Floats, roots: Floats, direction: Floats, t: float) -> int:
        changed, rank = self.projection.update(factors, roots)
        self._follow(changed)
        scaled = apply(self.projection.roots.mT, direction)
        coordinates = self.projection.coordinates(scaled)
        sketch, sketched_basis = self._sketches[: self._rows], self._sketched_basis[: self._rows]
        projected = np.tensordot(sketched_basis @ coordinates, sketch, axes=1)
        share = self._move(scaled, coordinates, projected, t)
        self._x_base += share * apply(self.projection.roots, scaled)
        self._primal_sum += share * coordinates

        self._sketches, self._sketched_basis = (
            self._sketches[self._rows :],
            self._sketched_basis[self._rows :],
        )
        if not len(self._sketches):
            self.x, self.slack = self.exact()
            self._draw_sketches()
        return rank

    def exact(self) -> tuple[Floats, Floats]:
        return self._exact_blocks(slice(None))

    def _exact_blocks(self, blocks: Integers | slice) -> tuple[Floats, Floats]:
        roots, factors, basis = self.projection.roots, self.projection.factors, self.projection.basis[blocks]
        return (
            self._x_base[blocks] - apply(roots[blocks], basis @ self._primal_sum),
            self._slack_base[blocks] + apply(factors[blocks].mT, basis @ self.dual_sum),
        )

    def _draw_sketches(self) -> None:
        signs = self._rng.integers(2, size=(_SKETCHES_A_BATCH * self._rows, *self.x.shape), dtype=np.int8)
        self._sketches = (2 * signs - 1) / math.sqrt(self._rows)
        self._sketched_basis = np.tensordot(self._sketches, self.projection.basis, axes=2)

    def _follow(self, changed: Integers) -> None:
        """Carry the implicit point and the unused sketches over to the new weights of these blocks."""
        old_roots, old_basis = self._known_roots[changed], self._known_basis[changed]
        roots, basis = self.projection.roots[changed], self.projection.basis[changed]
        self._x_base[changed] += apply(roots, basis @ self._primal_sum)
        self._x_base[changed] -= apply(old_roots, old_basis @ self._primal_sum)
        self._sketched_basis += np.tensordot(self._sketches[:, changed], basis - old_basis, axes=2)
        self._known_roots[changed], self._known_basis[changed] = roots, basis
        self.x[changed], self.slack[changed] = self._exact_blocks(changed)
