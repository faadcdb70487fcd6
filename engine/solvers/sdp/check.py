"""Decides the status from the original data: the six DIMACS errors of a pair (X, y), or a ray."""

import numpy as np

from engine.arrays import Floats
from engine.solvers.family import Candidate, Verdict
from engine.solvers.monitor import Monitor
from engine.solvers.result import Status
from engine.solvers.sdp import cone
from engine.solvers.sdp.problem import Problem

# A ray with this error rules out every solution up to 1 / RAY_TOLERANCE times the size that the data suggest.
# It does not follow `tol`: a loose tolerance must not turn a badly scaled problem into an infeasible one.
RAY_TOLERANCE = 1e-10
# Methods aim at this share of a tolerance, so that the objective is good to `tol` and the check has room.
MARGIN = 0.1


def check(problem: Problem, candidate: Candidate, monitor: Monitor) -> Verdict:
    """The verdict on whichever evidence the candidate brings."""
    evidence = candidate.evidence
    if "dual_ray" in evidence:
        return _infeasible(problem, evidence["dual_ray"])
    if "primal_ray" in evidence:
        return _unbounded(problem, evidence["x"], evidence["primal_ray"], monitor.tol)
    return _optimal(problem, evidence["x"], evidence["y"], monitor.tol)


def dual_ray_error(problem: Problem, y: Floats) -> float:
    """How far y is from Σ yᵢAᵢ ⪰ 0 with bᵀy < 0, in a measure that no rescaling of the data changes."""
    descent = -cone.inner(problem.targets, y)
    # A descent that is lost in the rounding of its own sum proves nothing.
    if not descent > RAY_TOLERANCE * cone.inner(np.abs(problem.targets), np.abs(y)):
        return np.inf
    live = problem.norms > 0
    least_size = np.abs(problem.targets[live] / problem.norms[live]).max(initial=0.0)
    return _outside_cone(problem, problem.combine(y / descent)) * float(least_size)


def primal_ray_error(problem: Problem, ray: Floats) -> float:
    """How far a matrix is from Aᵢ•ray = 0 with C•ray > 0, in a measure of the same kind."""
    ascent = cone.inner(problem.cost, ray)
    if not ascent > 0:
        return np.inf
    live = problem.norms > 0
    drift = (problem.constraints @ ray)[live] / problem.norms[live]
    return cone.norm(drift) * cone.norm(problem.cost) / ascent


def _optimal(problem: Problem, x: Floats, y: Floats, tol: float) -> Verdict:
    slack = problem.combine(y) - problem.cost
    objective, bound = cone.inner(problem.cost, x), cone.inner(problem.targets, y)
    size = 1 + abs(objective) + abs(bound)
    dual_error = _outside_cone(problem, slack) / (1 + np.abs(problem.cost).max())
    # The third error is the distance from S to Σ yᵢAᵢ − C, and S is defined here as just that.
    errors = np.array(
        [
            *_primal_errors(problem, x),
            0.0,
            dual_error,
            (bound - objective) / size,
            cone.inner(x, slack) / size,
        ]
    )
    return Verdict(
        Status.SOLVED if np.abs(errors).max() <= tol else None,
        objective=objective,
        bound=bound if dual_error <= tol else None,
        gap=abs(errors[4]),
        residual=errors[:4].max(),
        certificate={"y": y, "slack": problem.shaped(slack), "dimacs": errors},
        message=f"DIMACS errors: {', '.join(f'{error:.1e}' if error else '0' for error in errors)}.",
    )


def _infeasible(problem: Problem, y: Floats) -> Verdict:
    error = dual_ray_error(problem, y)
    if not error <= RAY_TOLERANCE:
        return Verdict(None)
    return Verdict(
        Status.INFEASIBLE,
        residual=error,
        certificate={"ray": y / -cone.inner(problem.targets, y)},
        message="No positive semidefinite X meets the constraints (in SDPA's words, dual infeasible).",
    )


def _unbounded(problem: Problem, x: Floats, ray: Floats, tol: float) -> Verdict:
    error, infeasibility = primal_ray_error(problem, ray), max(_primal_errors(problem, x))
    if not (error <= RAY_TOLERANCE and infeasibility <= tol):
        return Verdict(None, residual=infeasibility)
    ray = ray / cone.inner(problem.cost, ray)
    if _outside_cone(problem, ray) * cone.norm(problem.cost) > RAY_TOLERANCE:
        return Verdict(None, residual=infeasibility)
    return Verdict(
        Status.UNBOUNDED,
        residual=max(error, infeasibility),
        certificate={"ray": problem.shaped(ray)},
        message="C•X grows without limit along a ray from a feasible X (in SDPA's words, primal infeasible).",
    )


def _primal_errors(problem: Problem, x: Floats) -> tuple[float, float]:
    size = 1 + float(np.abs(problem.targets).max())
    return cone.norm(problem.constraints @ x - problem.targets) / size, _outside_cone(problem, x) / size


def _outside_cone(problem: Problem, matrix: Floats) -> float:
    """max(0, −smallest eigenvalue). A Cholesky factor shows it to be 0 at a fraction of the cost."""
    if not np.isfinite(matrix).all():
        return np.inf
    if cone.inverse_factor(problem.layout, matrix) is not None:
        return 0.0
    return max(0.0, -cone.smallest_eigenvalue(problem.layout, matrix))
