"""Synthetic convex sets, each with a linear objective whose minimiser is known without the oracle solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf
from scipy.optimize import linprog

from engine.arrays import Floats

_FACES_PER_DIMENSION = 4
_POLYTOPE_BOX = 3.0


@dataclass(frozen=True)
class HiddenBody:
    """A set between two balls around `centre`. On it, ``costs @ x`` is least at `minimiser`."""

    contains: Callable[[Floats], Any]
    centre: Floats
    inner_radius: float
    outer_radius: float
    costs: Floats
    minimiser: Floats


def ball(dimension: int, rng: np.random.Generator) -> HiddenBody:
    """The unit ball, entered away from its middle so that no ray is normal to the boundary."""
    costs, start = _direction(dimension, rng), _direction(dimension, rng) / 2
    return HiddenBody(lambda x: x @ x <= 1, start, 0.5, 1.5, costs, -costs)


def ellipsoid(dimension: int, rng: np.random.Generator, stretch: float = 1000.0) -> HiddenBody:
    """A turned ellipsoid whose half-axes fall geometrically from 1 to 1 / `stretch`."""
    axes = _rotation(dimension, rng) * np.geomspace(1, 1 / stretch, dimension)
    to_ball, costs = np.linalg.inv(axes), _direction(dimension, rng)

    def contains(x: Floats) -> Any:
        image = to_ball @ x
        return image @ image <= 1

    minimiser = -axes @ (costs @ axes) / np.linalg.norm(costs @ axes)
    return HiddenBody(contains, np.zeros(dimension), 1 / stretch, 1.0, costs, minimiser)


def simplex(dimension: int, rng: np.random.Generator) -> HiddenBody:
    """Shares that are not negative and add up to at most 1."""
    radius = 1 / (dimension + math.sqrt(dimension))
    costs = -np.abs(_direction(dimension, rng))
    faces = np.vstack([-np.eye(dimension), np.ones(dimension)])
    contains = inequalities(faces, np.append(np.zeros(dimension), 1.0))
    return HiddenBody(
        contains, np.full(dimension, radius), radius, 1.0, costs, np.eye(dimension)[costs.argmin()]
    )


def polytope(dimension: int, rng: np.random.Generator) -> HiddenBody:
    """Random faces at distances from 1 to 2, inside a box that keeps the set bounded."""
    count = _FACES_PER_DIMENSION * dimension
    faces = np.vstack(
        [[_direction(dimension, rng) for _ in range(count)], np.eye(dimension), -np.eye(dimension)]
    )
    limits = np.append(rng.uniform(1, 2, count), np.full(2 * dimension, _POLYTOPE_BOX))
    costs = _direction(dimension, rng)
    minimiser = linprog(costs, faces, limits, bounds=(None, None)).x
    outer_radius = _POLYTOPE_BOX * math.sqrt(dimension)
    return HiddenBody(inequalities(faces, limits), np.zeros(dimension), 1.0, outer_radius, costs, minimiser)


def spectrahedron(dimension: int, rng: np.random.Generator) -> HiddenBody:
    """The x for which I + Σ xᵢAᵢ is positive definite, with the Aᵢ orthonormal and of zero trace.

    The span of the Aᵢ is made to reach a matrix that lacks a third of its rank. The objective is the inner
    product with the projector on that matrix's null space, so the minimum lies on a corner.
    """
    size = math.ceil(math.sqrt(2 * dimension)) + 1
    null = np.arange(size) < max(size // 3, 1)
    spectrum = np.where(null, 0, rng.uniform(0.5, 1.5, size))
    corner = np.diag(spectrum * size / spectrum.sum() - 1).ravel()
    noise = rng.standard_normal((dimension - 1, size, size))
    identity = np.eye(size).ravel()
    spanning = np.vstack([identity, corner, (noise + noise.swapaxes(1, 2)).reshape(-1, size * size)])
    basis = np.linalg.qr(spanning.T)[0][:, 1:] @ _rotation(dimension, rng)

    def contains(x: Floats) -> bool:
        return dpotrf((identity + basis @ x).reshape(size, size))[1] == 0

    costs = np.diag(null).ravel() @ basis
    costs /= np.linalg.norm(costs)
    return HiddenBody(contains, np.zeros(dimension), 1.0, float(size), costs, corner @ basis)


def inequalities(faces: Floats, limits: Floats) -> Callable[[Floats], bool]:
    """The membership oracle of ``faces @ x <= limits``."""
    return lambda x: not np.count_nonzero(faces @ x > limits)


def kinked_objective(body: HiddenBody, rng: np.random.Generator) -> Callable[[Floats], float]:
    """The linear objective plus the largest of n/2 absolute values that all vanish at the minimiser."""
    dimension = body.centre.size
    kinks = _rotation(dimension, rng)[: (dimension + 1) // 2]
    return lambda x: float(body.costs @ x + np.abs(kinks @ (x - body.minimiser)).max())


def _direction(dimension: int, rng: np.random.Generator) -> Floats:
    vector = rng.standard_normal(dimension)
    return vector / np.linalg.norm(vector)


def _rotation(dimension: int, rng: np.random.Generator) -> Floats:
    return np.linalg.qr(rng.standard_normal((dimension, dimension)))[0]
