"""The cutting-plane search for a descent direction: Algorithm 5.3.1 of the thesis.

A gradient that disagrees with a trial direction separates it from the best direction, so the
centre-of-gravity method finds a good one, or gathers gradients that surround zero, in O(d log(L/ε)) cuts.
"""

import math

import numpy as np

from engine.errors import InputError
from engine.solvers.nonsmooth.centroid import CutBall
from engine.solvers.nonsmooth.inner_products import InnerProductOracle
from engine.solvers.nonsmooth.walk import Sample, Stalled, Walk, unit

_MOST_DIMENSIONS = 50
_SEARCH_RADIUS = 2.0


def cutting_plane_search(
    oracle: InnerProductOracle, walk: Walk, delta: float, epsilon: float
) -> Sample | None:
    """A step that lowers the function by δε/3, or None when the gathered gradients combine to at most ε."""
    here = walk.here
    dimension = here.point.size
    if dimension > _MOST_DIMENSIONS:
        raise InputError(
            f"The cutting-plane search takes up to {_MOST_DIMENSIONS} variables, not {dimension:,}. "
            "Use the method 'ingd' or 'auto'."
        )
    directions = None
    cuts = 0
    while (norm := float(np.linalg.norm(walk.shortest_gradient()))) > epsilon:
        walk.report(norm)
        if directions is None:
            # The ball's centre has no direction. A quarter of a standard deviation towards the gradient has.
            centre = _SEARCH_RADIUS / (4 * math.sqrt(dimension + 2)) * unit(here.gradient)
        else:
            centre = directions.centroid()
        trial = centre + walk.in_ball(epsilon / (64 * dimension * walk.lipschitz))
        end = walk.ask(here.point - delta * unit(trial))
        if here.value - end.value >= delta * epsilon / 3:
            return end
        sample = oracle(walk, unit(trial), end, epsilon / 2)
        if sample is None or cuts > 8 * dimension * math.log(8 * walk.lipschitz / epsilon):
            raise Stalled
        walk.nearby.append(sample)
        directions = directions or CutBall(dimension, _SEARCH_RADIUS, walk.rng)
        cuts += 1
        if not directions.cut(-sample.gradient, -float(sample.gradient @ trial)):
            raise Stalled
    return None
