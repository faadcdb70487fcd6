"""Algorithm 7.2.3: round one row at a time, exactly, and follow each change by a rank-one update."""

import math

import numpy as np

from engine.arrays import Floats
from engine.compiling import vector_kernel
from engine.solvers.family import Candidate
from engine.solvers.lewis.descent import Scales, round_and_descend, solve
from engine.solvers.lewis.problem import Problem
from engine.solvers.monitor import Monitor
from engine.solvers.tall_qr import row_blocks

_NEWTON_STEPS = 50
# Newton's method converges quadratically, so a step this small leaves an error of rounding size.
_SMALL_STEP = 1e-9


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """Algorithm 7.2.1 with RoundSequential."""
    return solve(problem, monitor, lambda progress: round_and_descend(progress, round_sequential))


def round_sequential(scales: Scales) -> None:
    """Raise each row with ρ ≥ 1 in turn until its own ρ is 1. That only lowers the others'."""
    progress = scales.progress
    rank = progress.problem.rows.rank
    chosen = np.flatnonzero(scales.log_ratios >= 0)
    change = np.zeros_like(scales.logs)
    # (AᵀVA)⁻¹, in the coordinates in which it starts as the identity.
    inverse = np.eye(rank)
    for part in row_blocks(chosen.size, rank):
        if progress.monitor.must_stop():
            break
        rows = chosen[part]
        log_weights = (1 + scales.alpha) * scales.logs[rows]
        change[rows] = _raise_rows(
            progress.leverage.whitened(rows), scales.log_ratios[rows], log_weights, scales.alpha, inverse
        )
    if change.any():
        scales.move(change, rank_one_updates=int(np.count_nonzero(change)))


@vector_kernel
def _raise_rows(
    directions: Floats, log_ratios: Floats, log_weights: Floats, alpha: float, inverse: Floats
) -> Floats:
    """log(1 + δ) for each row. `log_ratios` are those from before any update to `inverse`."""
    count, rank = directions.shape
    changes, image = np.zeros(count), np.empty(rank)
    for row in range(count):
        shrinkage = 0.0
        for i in range(rank):
            total = 0.0
            for j in range(rank):
                total += inverse[i, j] * directions[row, j]
            image[i] = total
            shrinkage += total * directions[row, i]
        log_ratio = log_ratios[row] + math.log(shrinkage)
        if not log_ratio > 0:
            continue

        # Line 4 is log ρ = log(1 + δσ) + α t in t = log(1 + δ). That is convex, and t starts above its root.
        score = min(math.exp(log_ratio + log_weights[row]), 1.0)
        log_score = min(log_ratio + log_weights[row], 0.0)
        change, log_growth = log_ratio / alpha, 0.0
        for _ in range(_NEWTON_STEPS):
            log_raised = log_score + change
            peak = max(log_raised, 0.0)
            log_growth = peak + math.log((1 - score) * math.exp(-peak) + math.exp(log_raised - peak))
            step = (log_growth + alpha * change - log_ratio) / (math.exp(log_raised - log_growth) + alpha)
            change -= step
            if abs(step) <= _SMALL_STEP:
                break
        changes[row] = change

        # Sherman-Morrison: the inverse loses the share δσ / (1 + δσ) along this row.
        loss = -math.expm1(alpha * change - log_ratio) / shrinkage
        for i in range(rank):
            for j in range(rank):
                inverse[i, j] -= loss * image[i] * image[j]
    return changes
