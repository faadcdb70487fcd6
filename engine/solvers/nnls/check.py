"""Judges a non-negative least squares answer by the KKT conditions on the original data."""

import numpy as np

from engine.solvers.family import Candidate, Verdict
from engine.solvers.monitor import Monitor
from engine.solvers.nnls.problem import Problem, natural_residual
from engine.solvers.result import Status


@np.errstate(over="ignore", invalid="ignore")
def check(problem: Problem, candidate: Candidate, monitor: Monitor) -> Verdict:
    """Everything is measured in units of ‖b‖ and the columns' lengths, where squares cannot overflow."""
    x, size = candidate.x, problem.target_length
    if not np.isfinite(x).all():
        return Verdict(None, message="The answer is too large for floating point. Scale A up or b down.")
    misfit = (problem.matrix @ x - problem.target) / size
    gradient = (problem.matrix.T @ misfit) / problem.column_lengths
    point = x * problem.column_lengths / size
    residual = natural_residual(point, gradient)
    unexplained = float(misfit @ misfit)
    verdict = Verdict(
        Status.SOLVED if residual <= monitor.tol and x.min() >= 0 else None,
        objective=0.5 * unexplained * size * size,
        residual=residual,
        certificate={"misfit_norm": unexplained**0.5 * size, "gradient": gradient},
    )
    if sweeps := candidate.evidence.get("exact_from"):
        verdict.message = f"After {sweeps:,} sweeps, active-set steps took over."
    if not problem.has_negative_entries:
        # By convexity f(z) − f(z*) ≤ g·z − g·z*, and columns that cannot cancel give ‖z*‖ ≤ ‖Az*‖ ≤ 1.
        excess = float(gradient @ point + np.linalg.norm(np.minimum(gradient, 0.0)))
        verdict.gap = min(max(2 * excess, 0.0), unexplained)
        verdict.bound = 0.5 * (unexplained - verdict.gap) * size * size
    return verdict
