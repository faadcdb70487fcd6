"""The larger program of Lemma B.8.1, whose central path starts at a known point.

X is divided by a radius R and gains two diagonal entries: τ, the room left under tr X ≤ (n + 1)R, and θ, the
share of the starting point's infeasibility that remains. θ costs 1, and C is weighted by a small δ.
"""

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.solvers.sdp.layout import Layout
from engine.solvers.sdp.problem import Problem

# The places of τ and θ. Blocks of order 1 come first in a layout, and the original entries follow.
ROOM, INFEASIBILITY = 0, 1
_ADDED = 2


class Embedding:
    """`problem` is the larger program for an original with ‖C‖ ≤ 1. X = I and y = `start` are feasible."""

    def __init__(self, original: Problem, radius: float, weight: float) -> None:
        self._radius, self._weight = radius, weight
        identity, count = original.layout.identity(), original.targets.size
        targets = original.targets / radius
        added = np.zeros((count + 1, _ADDED))
        added[count, ROOM] = 1.0
        added[:count, INFEASIBILITY] = targets - original.constraints @ identity
        below = sparse.vstack([original.constraints, sparse.csr_array(identity[None])])
        self.problem = Problem(
            Layout([-_ADDED, *original.layout.sizes]),
            np.concatenate([[0.0, -1.0], weight * original.cost]),
            sparse.hstack([sparse.csr_array(added), below], format="csr"),
            np.append(targets, original.layout.order + 1.0),
        )
        self.start = np.append(np.zeros(count), 1.0)

    def original_point(self, x: Floats, y: Floats) -> tuple[Floats, Floats, float]:
        """The original X and y, and the most by which an eigenvalue of their slack can be negative."""
        return self._radius * x[_ADDED:], y[:-1] / self._weight, float(y[-1] / self._weight)
