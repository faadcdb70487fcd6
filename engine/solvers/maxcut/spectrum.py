"""A floor under the smallest eigenvalue of a sparse symmetric matrix A, from products with vectors alone.

Lanczos's own estimate lies above that eigenvalue, which is the wrong side for a bound. But its k-th vector
is p(A)v for a known polynomial p, and has length 1. So |p(λ)| ≤ 1/|γ|, where γ is the part of the random
start v along λ's eigenvector. As γ is hardly ever tiny, no eigenvalue lies where |p| is huge.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiling import kernel, vector_kernel
from engine.solvers.maxcut.problem import kernel_arrays
from engine.solvers.validation import Matrix

FAILURE_CHANCE = 1e-9

_FIRST_STEPS = 24
_MOST_STEPS = 50_000
_GROWTH = 0.2
# Multiplications between two brackets, so that a caller can stop several times a second.
_MOST_WORK = 1e8
_BISECTIONS = 52


class Bracket(NamedTuple):
    """The smallest eigenvalue lies between these."""

    floor: float
    ceiling: float


def brackets(matrix: Matrix, known_floor: float, rng: np.random.Generator) -> Iterator[Bracket]:
    """Ever tighter brackets. The chance that any of their floors is wrong is at most `FAILURE_CHANCE`."""
    size, arrays = matrix.shape[0], kernel_arrays(matrix)
    current, previous = rng.standard_normal(size), np.zeros(size)
    current /= np.linalg.norm(current)
    # For a random unit vector, P(|γ| < δ) ≤ δ √size.
    log_height = math.log(math.sqrt(size) / FAILURE_CHANCE)
    diagonal, beside = np.empty(_MOST_STEPS), np.empty(_MOST_STEPS)
    steps, longest = 0, max(1, int(_MOST_WORK / (matrix.nnz + size)))
    while steps < _MOST_STEPS and (steps == 0 or beside[steps - 1] > 0):
        more = min(max(_FIRST_STEPS, int(_GROWTH * steps)), longest, _MOST_STEPS - steps)
        steps = _lanczos(*arrays, current, previous, diagonal, beside, steps, steps + more)
        recurrence = diagonal[:steps], beside[:steps], known_floor
        yield Bracket(_last_above(*recurrence, log_height), _last_above(*recurrence, -math.inf))


@vector_kernel
def _lanczos(
    starts: Any,
    columns: Any,
    entries: Floats,
    current: Floats,
    previous: Floats,
    diagonal: Floats,
    beside: Floats,
    first: int,
    last: int,
) -> int:
    """Extend the tridiagonal matrix, and return its new order."""
    for step in range(first, last):
        back = beside[step - 1] if step else 0.0
        along = 0.0
        for row in range(current.size):
            total = -back * previous[row]
            for place in range(starts[row], starts[row + 1]):
                total += entries[place] * current[columns[place]]
            previous[row] = total
            along += total * current[row]
        square = 0.0
        for row in range(current.size):
            previous[row] -= along * current[row]
            square += previous[row] * previous[row]
        diagonal[step], beside[step] = along, math.sqrt(square)
        if square == 0:
            return step + 1
        shrink = 1 / beside[step]
        for row in range(current.size):
            previous[row], current[row] = current[row], previous[row] * shrink
    return last


@kernel
def _last_above(diagonal: Floats, beside: Floats, low: float, log_height: float) -> float:
    """The largest point from `low` up to p's first root at which log |p| is still `log_height`."""
    high = diagonal[0]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        # The pivots of T − middle·I are all positive below the first root, and multiply to its determinant.
        pivot, height, log_value = 1.0, 1.0, 0.0
        for step in range(diagonal.size):
            pivot = diagonal[step] - middle - (beside[step - 1] ** 2 / pivot if step else 0.0)
            if pivot <= 0:
                break
            height *= pivot / beside[step]
            if not 1e-100 < height < 1e100:
                height, log_value = 1.0, log_value + math.log(height)
        if pivot > 0 and log_value + math.log(height) >= log_height:
            low = middle
        else:
            high = middle
    return low
