"""Algorithm 7.5.1: Descent alone. Falling rows take a step β times shorter, so no rounding is ever needed.

The printed β keeps the rounding condition at the worst point there could be, and takes thousands of times
too long. Here β is the largest power of ½ for which the same proof goes through at the current point.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.solvers.family import Candidate
from engine.solvers.lewis.descent import Scales, solve
from engine.solvers.lewis.problem import Problem
from engine.solvers.lewis.progress import Progress
from engine.solvers.monitor import Monitor


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """Start from v = 1, where every ρ is a leverage score and so at most 1."""
    return solve(problem, monitor, _iterate)


def _iterate(progress: Progress) -> None:
    scales = Scales(progress, 1.0)
    while True:
        change, damping = _safe_step(scales)
        scales.move(change, damping=damping)


def _safe_step(scales: Scales) -> tuple[Floats, float]:
    """The change to log v, and its β, which is never below the printed one."""
    printed = min(scales.alpha**2, 1.0) / 1000
    damping = 1.0
    while True:
        change = scales.descent(scales.step_size * np.where(scales.log_ratios < 0, damping, 1.0))
        # Inequality 7.5.3: AᵀVA shrinks by no more than the v that shrinks most.
        log_ratio_bound = (scales.log_ratios - scales.alpha * change).max() - change.min()
        if log_ratio_bound <= math.log1p(scales.alpha) or damping == printed:
            return change, damping
        damping = max(damping / 2, printed)
