"""The robust central path (section 4, Algorithms 5 and 6).

Block i is off the path by μ_i = s_i/t + ∇φ_i(x_i), of length γ_i in the barrier's dual norm. Each step
descends the soft-max potential Φ = Σ exp(λγ_i), and t shrinks by the factor 1 − κ/√ν.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.solvers.monitor import Monitor
from engine.solvers.robust_ipm.barriers import apply, invert, lengths
from engine.solvers.robust_ipm.iterates import ExactIterate, SketchedIterate
from engine.solvers.robust_ipm.program import EnlargedProgram, Program
from engine.solvers.robust_ipm.projection import LazyProjection

_STEP_LENGTH = 1.5  # α
_SKETCHED_STEP_LENGTH = 0.75
_PACE = 0.9  # κ/α
_FASTEST_SHRINKING = 0.12
_DEAD_ZONE = 0.01
# t waits while Φ is above m^1.5. With λ = 2 log m, that keeps every γ_i below 3/4.
_POTENTIAL_EXPONENT = 1.5
_FEWEST_BLOCKS = 10
_LONGEST_WAIT = 300
_SMALLEST_T = 1e-60
_LARGEST_REPAIR = 0.1
_HISTORY_ROWS_A_HALVING = 40


@dataclass(frozen=True)
class PathPoint:
    """A point of the original program, and the multipliers y of its equations.

    `gap_bound` is Lemma D.3's 4tν, in the units of the cost. `figures` are for the history.
    """

    iteration: int
    x: Floats
    multipliers: Floats
    gap_bound: float
    figures: dict[str, float]


def follow_path(
    program: Program, monitor: Monitor, cost_weight: float, sketched: bool, every_step: bool = False
) -> Iterator[PathPoint]:
    """Yield the start, and a point whenever t has halved. The caller records it and decides when to stop.

    The steps between are recorded here. The path ends early if the monitor says so, or if rounding blocks it.
    `cost_weight` is the δ of Lemma D.2: the smaller it is, the larger the multipliers that the program may
    have.
    """
    enlarged = EnlargedProgram(program, cost_weight)
    blocks = max(len(enlarged.start), _FEWEST_BLOCKS)
    sharpness = 2 * math.log(blocks)
    step_length = _SKETCHED_STEP_LENGTH if sketched else _STEP_LENGTH
    shrinking = min(_PACE * step_length / math.sqrt(enlarged.parameter), _FASTEST_SHRINKING)
    steps_a_row = math.ceil(math.log(2) / shrinking / _HISTORY_ROWS_A_HALVING)

    x, slack, multipliers = enlarged.start, enlarged.cost, np.zeros(enlarged.rhs.size)
    t, iteration, figures = 1.0, monitor.iterations, dict[str, float]()

    def point(x: Floats, multipliers: Floats) -> PathPoint:
        gap_bound = 4 * t * enlarged.parameter * enlarged.cost_unit
        original = enlarged.original_point(x), enlarged.original_multipliers(multipliers)
        return PathPoint(iteration, *original, gap_bound, figures)

    yield point(x, multipliers)
    while t > _SMALLEST_T and not monitor.must_stop():
        _, factors = enlarged.derivatives(x)
        if not np.isfinite(factors).all():
            return
        projection = LazyProjection(enlarged.columns, factors)
        x, slack = _repair(enlarged, projection, x, slack, multipliers, t)
        iterate = (
            SketchedIterate(projection, x, slack, monitor.rng)
            if sketched
            else ExactIterate(projection, x, slack)
        )
        halved, waited, rank = t / 2, 0, 0
        while True:
            gradient, factors = enlarged.derivatives(iterate.x)
            roots = invert(factors)
            error = iterate.slack / t + gradient
            distances = lengths(apply(roots.mT, error))
            if not np.isfinite(distances).all() or waited > _LONGEST_WAIT:
                return
            direction, log_potential = soft_max_step(error, distances, sharpness, step_length)
            rank = max(rank, iterate.step(factors, roots, direction, t))
            if log_potential <= _POTENTIAL_EXPONENT * math.log(blocks):
                t, waited = t * (1 - shrinking), 0
            else:
                waited += 1
            iteration += 1
            potential = math.exp(min(log_potential, -math.log(_SMALLEST_T))) / len(distances)
            figures = {"potential": potential, "update_rank": rank, "path_parameter": t}
            if t <= halved or monitor.must_stop():
                break
            if every_step:
                yield point(iterate.exact()[0], multipliers - projection.multipliers(iterate.dual_sum))
                rank = 0
            elif iteration % steps_a_row == 0:
                monitor.record(iteration, **figures)
                rank = 0
        x, slack = iterate.exact()
        multipliers = multipliers - projection.multipliers(iterate.dual_sum)
        yield point(x, multipliers)


def soft_max_step(
    error: Floats, distances: Floats, sharpness: float, step_length: float
) -> tuple[Floats, float]:
    """The step h of equations (8) and (9), and log Φ. No block is sent past the path."""
    farthest = distances.max()
    weights = np.exp(sharpness * (distances - farthest))
    moves = np.minimum(step_length * weights / math.sqrt(weights @ weights), distances)
    shares = np.where(distances >= _DEAD_ZONE, moves / np.maximum(distances, _DEAD_ZONE), 0)
    return -shares[:, None] * error, sharpness * farthest + math.log(weights.sum())


def _repair(
    program: EnlargedProgram,
    projection: LazyProjection,
    x: Floats,
    slack: Floats,
    multipliers: Floats,
    t: float,
) -> tuple[Floats, Floats]:
    """Remove the rounding errors from Ax = b and Aᵀy + s = c, where that keeps the point on the path.

    The early iterates are far larger than the solution, so their errors would otherwise swamp it.
    """
    move = projection.least_move(program.rhs - np.tensordot(x, program.columns, axes=2))
    if lengths(move).max() <= _LARGEST_REPAIR:
        x = x + apply(projection.roots, move)
    true_slack = program.cost - program.columns @ multipliers
    harmless = lengths(apply(projection.roots.mT, true_slack - slack)) <= _LARGEST_REPAIR * t
    return x, np.where(harmless[:, None], true_slack, slack)
