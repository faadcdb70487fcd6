"""Coordinate ascent on X = V Vᵀ, with a short row of V for each node.

With the others fixed, a row's best value points along the weighted sum of its neighbours. Each update goes
past that point (over-relaxation), which still ascends and needs far fewer sweeps. The rank starts small,
and grows only when the dual bound shows that it is what holds the gap open.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.compiling import vector_kernel
from engine.errors import InputError
from engine.solvers.maxcut.problem import kernel_arrays
from engine.solvers.maxcut.progress import Progress
from engine.solvers.validation import require_memory

_MOST_SWEEPS = 100_000
_FIRST_SWEEPS = 12
_SWEEP_GROWTH = 1.35
# The overshoot is t / (t + this) after t sweeps: a problem that is still unsolved is badly conditioned.
_OVERSHOOT_LAG = 8.0
_FIRST_RANK = 16
_RANK_STEP = 16
# V has a column to spare when its least squared singular value is under this share of their mean.
_SPARE_SHARE = 0.02
# The ascent has stalled when a round of sweeps gains under this share of the gap.
_STALLED_SHARE = 0.2
_NEW_COLUMN_SIZE = 0.05
_COPIES_OF_FACTOR = 3


def run(progress: Progress) -> None:
    """Sweep until the certified gap is within the tolerance."""
    problem, rng = progress.problem, progress.monitor.rng
    arrays = kernel_arrays(problem.coupling)
    # Above this rank, a local maximum is global for almost every cost (Boumal, Voroninski and Bandeira).
    enough_rank = math.isqrt(2 * problem.size) + 2
    # When no entry pushes two rows apart, some optimum has them all parallel.
    parallel = problem.coupling.min() >= 0
    vectors = np.ones((problem.size, 1))
    if not parallel:
        vectors = _widened(vectors[:, :0], min(_FIRST_RANK, enough_rank), rng)
    progress.offer(vectors)
    sweeps = 0
    while not progress.finished(sweeps) and sweeps < _MOST_SWEEPS:
        before = progress.objective
        pause = min(max(sweeps + _FIRST_SWEEPS, int(_SWEEP_GROWTH * sweeps)), _MOST_SWEEPS)
        while sweeps < pause and not progress.interrupted(sweeps):
            _sweep(*arrays, problem.penalty, vectors, sweeps / (sweeps + _OVERSHOOT_LAG))
            sweeps += 1
        progress.offer(vectors)
        pull = problem.coupling @ vectors
        guess = np.maximum(np.sqrt(np.einsum("ij,ij->i", pull, pull)) - problem.penalty, 0)
        del pull
        least = progress.tighten(sweeps, guess)
        stalled = progress.allowed < least and progress.objective - before < _STALLED_SHARE * least
        if stalled and not parallel and vectors.shape[1] < enough_rank and not _has_spare_column(vectors):
            # With no room for more columns, the sweeps go on at this rank and the gap tells the rest.
            with suppress(InputError):
                vectors = _widened(vectors, min(_RANK_STEP, enough_rank - vectors.shape[1]), rng)


def _has_spare_column(vectors: Floats) -> bool:
    squares = np.linalg.eigvalsh(vectors.T @ vectors)
    return bool(squares[0] <= _SPARE_SHARE * squares.mean())


def _widened(vectors: Floats, columns: int, rng: np.random.Generator) -> Floats:
    size, rank = len(vectors), vectors.shape[1] + columns
    require_memory(8.0 * _COPIES_OF_FACTOR * size * rank, f"A factor of rank {rank}")
    wider = np.hstack([vectors, rng.normal(scale=_NEW_COLUMN_SIZE, size=(size, columns))])
    wider /= np.sqrt(np.einsum("ij,ij->i", wider, wider))[:, None]
    return wider


@vector_kernel
def _sweep(
    starts: Any, columns: Any, entries: Floats, penalty: Floats, vectors: Floats, overshoot: float
) -> None:
    size, rank = vectors.shape
    pull = np.empty(rank)
    for row in range(size):
        for k in range(rank):
            pull[k] = 0.0
        place, end = np.int64(starts[row]), np.int64(starts[row + 1])
        # Four neighbours at a time, since the loop over so short a row costs as much to enter as to run.
        while place + 4 <= end:
            a, b, c, d = columns[place], columns[place + 1], columns[place + 2], columns[place + 3]
            p, q, r, s = entries[place], entries[place + 1], entries[place + 2], entries[place + 3]
            for k in range(rank):
                pull[k] += p * vectors[a, k] + q * vectors[b, k] + r * vectors[c, k] + s * vectors[d, k]
            place += 4
        for rest in range(place, end):
            a, p = columns[rest], entries[rest]
            for k in range(rank):
                pull[k] += p * vectors[a, k]
        square, along, own = 0.0, 0.0, 0.0
        for k in range(rank):
            square += pull[k] * pull[k]
            along += pull[k] * vectors[row, k]
            own += vectors[row, k] * vectors[row, k]
        # A negative C_ii that outweighs the pull puts the row's best value inside the unit ball.
        reach = max(math.sqrt(square), penalty[row])
        if reach == 0:
            continue
        forward = (1 + overshoot) / reach
        length = math.sqrt(
            max(forward * (forward * square - 2 * overshoot * along) + overshoot**2 * own, 0.0)
        )
        shrink = 1 / max(length, 1.0)
        for k in range(rank):
            vectors[row, k] = shrink * (forward * pull[k] - overshoot * vectors[row, k])
