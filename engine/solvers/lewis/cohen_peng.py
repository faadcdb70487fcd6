"""Cohen and Peng's iteration w_i ← (a_iᵀ(AᵀW^(1 − 2/p)A)⁻¹a_i)^(p/2), a contraction for p < 4."""

import numpy as np

from engine.errors import InputError
from engine.solvers.family import Candidate
from engine.solvers.lewis.problem import Problem
from engine.solvers.lewis.progress import Progress
from engine.solvers.monitor import Monitor


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """Start from weights of 1. The error shrinks by |1 − p/2| a step."""
    if problem.p >= 4:
        raise InputError(f"cohen-peng converges only for p below 4, not {problem.p:g}. Use the method auto.")
    progress = Progress(problem, monitor)
    progress.follow(_iterate)
    return progress.candidate(progress.best)


def _iterate(progress: Progress) -> None:
    log_weights = np.zeros_like(progress.best)
    while True:
        log_weights += progress.problem.p / 2 * progress.log_ratios(log_weights)
