"""The two inner-product oracles of appendix D.2 of the thesis.

A step against a unit vector has failed to descend, so the gradient's inner product with that vector is
low on average along the step. Each oracle finds a point of the step where it is at most `ceiling`.
"""

import math
from collections.abc import Callable

from engine.arrays import Floats
from engine.solvers.nonsmooth.walk import Sample, Walk

InnerProductOracle = Callable[[Walk, Floats, Sample, float], Sample | None]
"""(the walk, the unit vector, the end of the failed step, ceiling) -> the point, or None if none is found."""

# Lemma 16's ⌈log(1/γ) / log 4⌉, for a chance of failure γ of one in a million.
_ROUNDS = 10
# After this many halvings the interval is as short as double precision can tell.
_HALVINGS = 50


def by_sampling(walk: Walk, direction: Floats, end: Sample, ceiling: float) -> Sample | None:
    """Lemma 16, for any Lipschitz function: try random points of the step."""
    start = walk.here.point
    for _ in range(_ROUNDS * math.ceil(18 * walk.lipschitz / ceiling)):
        sample = walk.ask(start + walk.rng.random() * (end.point - start))
        if sample.gradient @ direction <= ceiling:
            return sample
    return None


def by_bisection(walk: Walk, direction: Floats, end: Sample, ceiling: float) -> Sample | None:
    """Algorithm D.2.1, for a weakly convex function: keep the half of the step that descends less.

    Every call returns a gradient too, so each midpoint is tested, and the constant ρ is not needed.
    """
    near, far = walk.here, end
    for _ in range(_HALVINGS):
        middle = walk.ask((near.point + far.point) / 2)
        if middle.gradient @ direction <= ceiling:
            return middle
        if near.value - middle.value <= middle.value - far.value:
            far = middle
        else:
            near = middle
    return None
