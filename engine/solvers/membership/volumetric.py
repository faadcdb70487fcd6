"""Vaidya's cutting-plane method: ask at the volumetric centre of the polytope that the cuts leave.

That centre is where the inscribed (Dikin) ellipsoid is largest. It weighs each cut by its leverage,
and cuts of little leverage are dropped, so that O(n) remain.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_triangular

from engine.arrays import Floats
from engine.solvers.membership.cuts import Cuts
from engine.solvers.membership.region import Region

_LEAST_LEVERAGE = 2e-3
_CENTRED, _NEARLY_CENTRED = 0.05, 0.3
_MOST_STEPS = 400
# A cut that excludes the centre slides towards its place, keeping this many ellipsoid widths away.
_SLIDING_ROOM = 0.5


def volumetric_regions(cuts: Cuts) -> Iterator[Region]:
    """Yield a region, take in the cuts added since, and repeat until there is no room left between them."""
    centre = np.zeros(cuts.dimension)
    axes = cuts.radius * np.eye(cuts.dimension)
    kept, limits = np.zeros(0, dtype=np.int64), np.zeros(0)
    seen = 0
    while True:
        kept = np.append(kept, np.arange(seen, cuts.count))
        limits = np.append(limits, np.full(cuts.count - seen, np.inf))
        seen = cuts.count
        try:
            centred = _recentre(*cuts.half_spaces(kept), limits, centre, axes)
        except np.linalg.LinAlgError:
            return
        if centred is None:
            return
        region, limits, leverage = centred
        centre, axes = region.centre, region.axes
        yield region
        kept, limits = kept[leverage >= _LEAST_LEVERAGE], limits[leverage >= _LEAST_LEVERAGE]


def _recentre(
    normals: Floats, targets: Floats, limits: Floats, centre: Floats, axes: Floats
) -> tuple[Region, Floats, Floats] | None:
    """Newton steps to the centre while `limits` slide down to `targets`: the region, limits and leverages."""
    dimension, decrement = centre.size, 0.0
    for _ in range(_MOST_STEPS):
        # Working in the last step's axes keeps the matrices near the identity.
        scaled = normals @ axes
        heights = normals @ centre
        if decrement < _NEARLY_CENTRED:
            nearest = heights + _SLIDING_ROOM * np.linalg.norm(scaled, axis=1)
            limits = np.minimum(limits, np.maximum(targets, nearest))
        if not (limits > heights).all():
            return None
        scaled /= (limits - heights)[:, None]
        leverage = np.square(scaled @ _inverse_root(scaled)).sum(axis=1)
        turn = _inverse_root(scaled * np.sqrt(leverage)[:, None])
        scaled, axes = scaled @ turn, axes @ turn
        gradient = leverage @ scaled
        decrement = float(np.linalg.norm(gradient))
        steepest = float(np.linalg.norm(scaled, axis=1).max())
        if decrement * steepest < _CENTRED and (limits <= targets).all():
            # The leverage-weighted slacks balance at the centre, which bounds how far any one can grow.
            reach = (dimension * steepest + decrement) / (1 - decrement * steepest)
            return Region(centre, axes, reach), limits, leverage
        # The barrier's Hessian is between one and three times the matrix used here.
        centre = centre - axes @ gradient / (1.6 + np.abs(scaled @ gradient).max())
    return None


def _inverse_root(rows: Floats) -> Floats:
    """The matrix that makes the columns of `rows` orthonormal."""
    lower = np.linalg.cholesky(rows.T @ rows)
    inverse: Floats = solve_triangular(lower, np.eye(len(lower)), lower=True, check_finite=False)
    return inverse.T
