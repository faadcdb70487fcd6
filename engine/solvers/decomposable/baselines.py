"""Two methods that ignore the structure: each step asks every term, and uses only the sum."""

import itertools

import numpy as np
from scipy.linalg import norm

from engine.arrays import Floats
from engine.solvers.decomposable.cuts import Cuts
from engine.solvers.decomposable.outer import OuterPoint
from engine.solvers.decomposable.problem import Layout
from engine.solvers.decomposable.search import Search

_MU_SHRINK = 0.8
_MOST_SUBGRADIENT_STEPS = 2000


def cutting_plane(search: Search, value: float, slope: Floats) -> None:
    """The analytic-centre cutting-plane method, on the epigraph of the sum below the best value.

    The ceiling counts once for each variable, as is usual. That centre is the central point whose μ is
    its distance below the ceiling over that count, so μ is lowered until this holds.
    """
    dimension = search.layout.dimension
    whole = Layout(np.array([0, dimension]), np.arange(dimension), dimension)
    numbers, slopes, offsets = np.array([0]), slope[None], np.array([value - slope @ search.start])

    def model() -> Cuts:
        return Cuts(whole, numbers, np.zeros_like(numbers), slopes.ravel(), offsets)

    mu = (search.objective - search.bound) / dimension
    point = OuterPoint(model(), search.box, search.monitor, mu)
    for evaluation in itertools.count(1):
        point.recentre(mu)
        while point.z[0] + dimension * mu > search.objective and not search.monitor.must_stop():
            search.offer_sums(point.cuts.bound(point.weights, search.box), numbers, point.weights)
            if search.is_closed:
                search.record()
            if dimension * mu < search.resolution():
                return
            mu *= _MU_SHRINK
            point.recentre(mu)
        search.offer_sums(point.cuts.bound(point.weights, search.box), numbers, point.weights)

        value, slope = search.evaluate(point.x)
        kept = point.cuts.heaviest(point.weights)
        numbers, slopes = np.append(numbers[kept], evaluation), np.vstack([slopes[kept], slope])
        offsets = np.append(offsets[kept], value - slope @ point.x)
        point.replace_cuts(model(), mu)
        search.record()


def subgradient(search: Search, value: float, slope: Floats) -> None:
    """Projected steps of length R/√k. The cuts, weighted by their step sizes, give the bound."""
    low, high = search.box
    x, sizes = search.start, np.empty(_MOST_SUBGRADIENT_STEPS)
    total_offset, total_slope = 0.0, np.zeros(slope.size)
    for step in range(_MOST_SUBGRADIENT_STEPS):
        if not slope.any():
            search.offer_sums(value, np.array([step]), np.ones(1))
            search.record()
            return
        sizes[step] = size = (high - low) / 2 / np.sqrt(step + 1) / norm(slope)
        total_offset += size * (value - slope @ x)
        total_slope += size * slope
        lowest = total_offset + np.minimum(low * total_slope, high * total_slope).sum()
        search.offer_sums(lowest / sizes[: step + 1].sum(), np.arange(step + 1), sizes[: step + 1])
        x = np.clip(x - size * slope, low, high)
        value, slope = search.evaluate(x)
        search.record()
    search.give_up()
