"""Algorithm 7.2.1 and its parallel rounding (Algorithm 7.2.2), for p > 2.

The thesis minimises (7.1.4) in a variable that it also calls w. Here that is the scale v, and the Lewis
weight is v^(1 + α), with α = 2/(p − 2). Both are held as logarithms.
"""

import math
from collections.abc import Callable

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.solvers.family import Candidate
from engine.solvers.lewis.problem import Problem
from engine.solvers.lewis.progress import Progress
from engine.solvers.monitor import Monitor


class Scales:
    """The iterate: `logs` is log v, and `log_ratios` is log ρ(v) of (7.2.1), which `move` keeps current."""

    def __init__(self, progress: Progress, start: float) -> None:
        self.progress = progress
        self.alpha = 2 / (progress.problem.p - 2)
        self.step_size = 1 / (3 * max(self.alpha, 1.0))
        self.logs = np.full(progress.best.size, math.log(start))
        self.move(np.zeros_like(self.logs))

    def descent(self, step_sizes: Floats | float) -> Floats:
        """The change that Descent (7.2.2) makes to log v. (ρ − 1)/(ρ + 1) is tanh(½ log ρ)."""
        return np.log1p(step_sizes * np.tanh(self.log_ratios / 2))

    def move(self, change: Floats, **figures: float) -> None:
        """Add `change` to log v, at the price of a leverage computation."""
        self.logs += change
        self.log_ratios: Floats = self.progress.log_ratios((1 + self.alpha) * self.logs, **figures)


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """Algorithm 7.2.1 with RoundParallel."""
    return solve(problem, monitor, lambda progress: round_and_descend(progress, round_parallel))


def solve(problem: Problem, monitor: Monitor, iterate: Callable[[Progress], None]) -> Candidate:
    """Run one of the thesis's methods, and apply the output step that they share."""
    p = problem.p
    if p <= 2:
        raise InputError(
            f"The thesis's methods need p above 2, not {p:g}. Use the method auto or cohen-peng."
        )
    # The output step can multiply the residual by 1/α.
    progress = Progress(problem, monitor, strictness=max(1.0, (p - 2) / 2))
    progress.follow(iterate)
    if not progress.converged:
        return progress.candidate(progress.best)
    return progress.candidate(progress.best + p / 2 * progress.best_log_ratios)


def round_and_descend(progress: Progress, round_scales: Callable[[Scales], None]) -> None:
    """The loop of Algorithm 7.2.1."""
    scales = Scales(progress, progress.problem.rows.rank / progress.best.size)
    while True:
        round_scales(scales)
        scales.move(scales.descent(scales.step_size))


def round_parallel(scales: Scales) -> None:
    """Algorithm 7.2.2: raise all rows that break the rounding condition (7.2.3), until none does."""
    while (breaking := scales.log_ratios > math.log1p(scales.alpha)).any():
        scales.move(scales.descent(np.where(breaking, scales.step_size, 0.0)))
