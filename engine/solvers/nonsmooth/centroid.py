"""The centre of gravity of a ball cut by half-spaces, as the mean of a cloud of hit-and-run walkers."""

import numpy as np

from engine.arrays import Floats

# The mean of N independent points is off by √(n / N) standard deviations; Theorem 5.3.6 allows about 1/4.
_WALKERS_PER_DIMENSION = 20
_FEWEST_WALKERS = 100
_FEWEST_STEPS = 4


class CutBall:
    """The ball of `radius` around the origin, less the half-spaces cut off so far."""

    def __init__(self, dimension: int, radius: float, rng: np.random.Generator) -> None:
        self._radius, self._rng = radius, rng
        self._normals, self._limits = np.zeros((0, dimension)), np.zeros(0)
        count = max(_WALKERS_PER_DIMENSION * dimension, _FEWEST_WALKERS)
        # Dropping two coordinates of a point on a sphere leaves a uniform point of the ball.
        sphere = rng.standard_normal((count, dimension + 2))
        self._walkers = radius * sphere[:, :dimension] / np.linalg.norm(sphere, axis=1, keepdims=True)

    def centroid(self) -> Floats:
        """The estimated centre of gravity."""
        mean: Floats = self._walkers.mean(axis=0)
        return mean

    def cut(self, normal: Floats, limit: float) -> bool:
        """Keep the points with ``normal @ w <= limit``. False if too few walkers are left to go on."""
        count, dimension = self._walkers.shape
        survivors = self._walkers[self._walkers @ normal <= limit]
        if len(survivors) <= dimension:
            return False
        self._normals, self._limits = np.vstack([self._normals, normal]), np.append(self._limits, limit)
        self._walkers = survivors[np.arange(count) % len(survivors)]
        # Directions are drawn in the cloud's own shape, so that a thin body mixes as fast as a round one.
        shape = np.linalg.qr(survivors - survivors.mean(axis=0), mode="r")
        for _ in range(_FEWEST_STEPS + dimension):
            self._hit_and_run(self._rng.standard_normal((count, dimension)) @ shape)
        return True

    def _hit_and_run(self, directions: Floats) -> None:
        """Move each walker to a uniform point of its chord."""
        walkers = self._walkers
        squares = np.einsum("ij,ij->i", directions, directions)
        middle = -np.einsum("ij,ij->i", walkers, directions) / squares
        inside = self._radius**2 - np.einsum("ij,ij->i", walkers, walkers)
        half = np.sqrt(np.maximum(middle**2 + inside / squares, 0))
        room = np.maximum(self._limits[:, None] - self._normals @ walkers.T, np.finfo(np.float64).eps ** 2)
        rates = self._normals @ directions.T / room
        # A direction that meets no half-space leaves the ball as the only limit.
        far = 1 / np.maximum(rates.max(axis=0), np.finfo(np.float64).tiny)
        near = 1 / np.maximum(-rates.min(axis=0), np.finfo(np.float64).tiny)
        low, high = np.maximum(middle - half, -near), np.minimum(middle + half, far)
        walkers += (low + (high - low) * self._rng.random(len(walkers)))[:, None] * directions
