"""A Lipschitz function, perhaps neither smooth nor convex, that is known through values and gradients."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from engine.arrays import Floats


@dataclass(frozen=True)
class NonsmoothProblem:
    """`oracle` maps a point to (value, gradient). A `delta` of None leaves the radius to the method.

    `lipschitz` is a first estimate of the largest gradient norm; any larger norm that is met replaces it.
    """

    oracle: Callable[[Floats], Any]
    x0: Floats
    delta: float | None = None
    lipschitz: float | None = None
