"""The point nearest to zero in the convex hull of some vectors."""

import numpy as np
from scipy.optimize import nnls

from engine.arrays import Floats

_PIVOTS_PER_VECTOR = 30
# Beside a vector this much shorter, the others could only overflow.
_NEGLIGIBLE = 1e-100


def shortest_combination(vectors: Floats) -> Floats:
    """Weights, non-negative and adding up to 1, that combine the rows of `vectors` into the shortest vector.

    Least squares with one more equation for the sum gives the exact weights up to a factor, and at most
    n + 1 of them are positive.
    """
    lengths = np.linalg.norm(vectors, axis=1)
    shortest = np.zeros(len(vectors))
    shortest[lengths.argmin()] = 1.0
    if lengths.min() <= _NEGLIGIBLE * lengths.max():
        return shortest
    columns = np.vstack([vectors.T / lengths.min(), np.ones(len(vectors))])
    scales = np.linalg.norm(columns, axis=0)
    target = np.append(np.zeros(vectors.shape[1]), 1.0)
    try:
        weights: Floats = (
            nnls(columns / scales, target, maxiter=_PIVOTS_PER_VECTOR * len(vectors))[0] / scales
        )
    except RuntimeError:
        # Rounding made the pivots cycle. Any weights are valid, and the caller measures what they give.
        return shortest
    return weights / weights.sum()
