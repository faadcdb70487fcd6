"""Small convex sets with self-concordant barriers φ, many of one kind at a time.

Points have the shape (sets, size), where size is 1 or 2. A Hessian is given by its lower-triangular factor C,
with ∇²φ = CᵀC: near a curved boundary the Hessian itself would lose its small eigenvalue to rounding.
Outside a set the factor holds NaN or infinity.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.arrays import Floats


class ConvexSets(Protocol):
    """A run of blocks K_i of one kind."""

    @property
    def parameter(self) -> float:
        """The self-concordance parameter ν_i of one block."""

    def centre(self) -> Floats:
        """The points at which the barriers are least."""

    def reach(self) -> Floats:
        """For each coordinate, a bound on its distance from the centre."""

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """The gradients and the Hessians' factors."""


@dataclass(frozen=True)
class Intervals:
    """lower < x < upper, with φ = −log(x − lower) − log(upper − x)."""

    lower: Floats
    upper: Floats
    parameter = 1.0

    def centre(self) -> Floats:
        return ((self.lower + self.upper) / 2)[:, None]

    def reach(self) -> Floats:
        return ((self.upper - self.lower) / 2)[:, None]

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        below, above = _reciprocal(x[:, 0] - self.lower), _reciprocal(self.upper - x[:, 0])
        return (above - below)[:, None], np.sqrt(below**2 + above**2)[:, None, None]


class HalfLine:
    """The artificial variable τ > 0 of Lemma D.2, with φ = −log τ. It has no centre, and starts at 1."""

    parameter = 1.0

    def centre(self) -> Floats:
        return np.ones((1, 1))

    def reach(self) -> Floats:
        return np.zeros((1, 1))

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        inverse = _reciprocal(x)
        return -inverse, inverse[:, :, None]


@dataclass(frozen=True)
class PowerEpigraphs:
    """|u|^power < z < 1, with φ = −log(z^(2/power) − u²) − log z − log(1 − z)."""

    count: int
    power: float
    parameter = 4.0

    def centre(self) -> Floats:
        pull = 2 / self.power + 1
        return np.tile([0.0, pull / (pull + 1)], (self.count, 1))

    def reach(self) -> Floats:
        return np.ones((self.count, 2))

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        u, z = x.T
        exponent = 2 / self.power
        floor, ceiling = _reciprocal(z), _reciprocal(1 - z)
        height = z**exponent
        wall = _reciprocal(height - u**2)
        along_u, along_z = 2 * u * wall, -exponent * height * floor * wall
        bend_z = (exponent - 1) * along_z * floor + floor**2 + ceiling**2
        gradient = np.column_stack([along_u, along_z - floor + ceiling])
        return gradient, _factor(along_u, along_z, 2 * wall, bend_z)


@dataclass(frozen=True)
class EntropyEpigraphs:
    """H(u) < z < 1 for H(u) = u log u + (1 − u) log(1 − u).

    φ = −log(z − H(u)) − log u − log(1 − u) − log(1 − z).
    """

    count: int
    parameter = 4.0

    def centre(self) -> Floats:
        return np.tile([0.5, (1 - np.log(2)) / 2], (self.count, 1))

    def reach(self) -> Floats:
        return np.ones((self.count, 2))

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        u, z = x.T
        left, right, ceiling = _reciprocal(u), _reciprocal(1 - u), _reciprocal(1 - z)
        log_u, log_rest = np.log(u), np.log1p(-u)
        wall = _reciprocal(z - u * log_u - (1 - u) * log_rest)
        along_u = (log_u - log_rest) * wall
        bend_u = (left + right) * wall + left**2 + right**2
        gradient = np.column_stack([along_u - left + right, ceiling - wall])
        return gradient, _factor(along_u, -wall, bend_u, ceiling**2)


def apply(blocks: Floats, vectors: Floats) -> Floats:
    """Each block's matrix times its vector."""
    product: Floats = np.einsum("mij,mj->mi", blocks, vectors)
    return product


def lengths(vectors: Floats) -> Floats:
    """The Euclidean length of each block's vector."""
    squares: Floats = np.einsum("mi,mi->m", vectors, vectors)
    return np.sqrt(squares)


def invert(factors: Floats) -> Floats:
    """The inverse of each factor: a root L of the inverse Hessian, W = LLᵀ."""
    roots = np.zeros_like(factors)
    roots[:, 0, 0] = 1 / factors[:, 0, 0]
    if factors.shape[1] == 2:
        roots[:, 1, 1] = 1 / factors[:, 1, 1]
        roots[:, 1, 0] = -factors[:, 1, 0] * roots[:, 0, 0] * roots[:, 1, 1]
    return roots


def _reciprocal(distance: Floats) -> Floats:
    return 1 / np.where(distance > 0, distance, np.nan)


def _factor(along_u: Floats, along_z: Floats, bend_u: Floats, bend_z: Floats) -> Floats:
    """The factor of aaᵀ + diag(bend), with the determinant expanded so that the large terms never cancel."""
    corner = along_z**2 + bend_z
    factors = np.zeros((corner.size, 2, 2))
    factors[:, 0, 0] = np.sqrt(bend_u + along_u**2 * bend_z / corner)
    factors[:, 1, 1] = np.sqrt(corner)
    factors[:, 1, 0] = along_u * along_z / factors[:, 1, 1]
    return factors
