"""Lewis weights for every p > 0: the fixed point w ← leverage scores, on log w, with Chebyshev momentum.

The step is log ρ. Its Jacobian in log w is −(2/p) I − (1 − 2/p) Σ⁻¹P⁽²⁾, and by Fact 7.1.6 the eigenvalues
of that lie between −1 and −2/p whatever the matrix. So the best momentum is known in advance, and a digit
costs about √p leverage computations where the plain fixed point takes p.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.solvers.family import Candidate
from engine.solvers.lewis.problem import Problem
from engine.solvers.lewis.progress import Progress
from engine.solvers.monitor import Monitor

# A change in log det(AᵀVA) of this much for each column may be rounding.
_VOLUME_NOISE = 1e-11


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """Start from equal weights."""
    progress = Progress(problem, monitor)
    progress.follow(_iterate)
    return progress.candidate(progress.best)


def _iterate(progress: Progress) -> None:
    p, rank = progress.problem.p, progress.problem.rows.rank
    low, high = sorted((1.0, 2 / p))
    contraction = (high - low) / (high + low)
    # Among weights that sum to the rank, the answer has the largest volume if p > 2, and else the least.
    sign = math.copysign(1.0, p - 2)
    log_weights = progress.best
    log_ratios = progress.log_ratios(log_weights)
    while True:
        # The plain step never worsens the volume. Momentum is kept for as long as it does not either.
        step, boost, is_plain = log_ratios / high, 2.0, True
        while True:
            volume = progress.leverage.log_volume
            trial = _summing_to(rank, log_weights + step)
            trial_ratios = progress.log_ratios(trial)
            if not is_plain and sign * (progress.leverage.log_volume - volume) < -_VOLUME_NOISE * rank:
                break
            boost, is_plain = 1 / (1 - contraction**2 * boost / 4), False
            step = boost * 2 / (low + high) * trial_ratios + (boost - 1) * (trial - log_weights)
            log_weights, log_ratios = trial, trial_ratios


def _summing_to(total: int, log_weights: Floats) -> Floats:
    shifted = log_weights - log_weights.max()
    return shifted + math.log(total / np.exp(shifted).sum())
