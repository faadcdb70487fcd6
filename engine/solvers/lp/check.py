"""What a point, multipliers or a ray prove about a linear program, worked out from its original data.

Multipliers here are those of the program as a minimisation: positive on a lower limit, negative on an upper
one.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.solvers.family import Candidate, Verdict
from engine.solvers.lp.problem import LinearProgram
from engine.solvers.monitor import Monitor
from engine.solvers.result import Status

# The share of a sum's absolute terms that rounding alone can explain.
_ROUNDING = 1e-14
# A ray is a proof for all of space, so a loose `tol` must not loosen it.
_RAY_TOLERANCE = 1e-8


def check(problem: LinearProgram, candidate: Candidate, monitor: Monitor) -> Verdict:
    """The verdict on whichever evidence the candidate carries."""
    evidence = candidate.evidence
    if has_crossed_bounds(problem):
        return Verdict(Status.INFEASIBLE, message="A lower bound is above its upper bound.")
    if "farkas_ray" in evidence and proves_infeasible(problem, evidence["farkas_ray"]):
        ray = _usable(evidence["farkas_ray"], problem)
        message = "No point meets all the constraints."
        return Verdict(Status.INFEASIBLE, certificate={"farkas_ray": ray}, message=message)
    if candidate.x is None:
        return Verdict(None)
    if "ray" in evidence and proves_unbounded(problem, candidate.x, evidence["ray"], monitor.tol):
        return Verdict(
            Status.UNBOUNDED,
            residual=primal_residual(problem, candidate.x),
            certificate={"ray": evidence["ray"]},
            message="The objective improves without limit along a ray of feasible points.",
        )
    multipliers = evidence.get("multipliers", np.zeros(problem.row_lower.size))
    return assess(problem, candidate.x, multipliers, monitor.tol)


def assess(problem: LinearProgram, x: Floats, multipliers: Floats, tol: float) -> Verdict:
    """Optimality: x is feasible, the multipliers are dual feasible, and the two objectives agree."""
    cost = problem.sign * problem.cost
    multipliers = _usable(multipliers, problem)
    reduced = cost - problem.matrix.T @ multipliers
    rounding = _ROUNDING * (problem.magnitudes.T @ np.abs(multipliers))
    cost_unit = min(1.0, float(np.abs(cost).max())) or 1.0
    stray = _stray(reduced, problem.lower, problem.upper) - rounding
    dual_residual = float(np.max(stray / (cost_unit + np.abs(cost)), initial=0))
    residual = primal_residual(problem, x)

    value = float(cost @ x)
    reduced[np.abs(reduced) <= rounding] = 0
    bound = _least(multipliers, problem.row_lower, problem.row_upper)
    bound += _least(reduced, problem.lower, problem.upper)
    gap = abs(value - bound) / objective_scale(problem, x)
    return Verdict(
        Status.SOLVED if all(error <= tol for error in (residual, dual_residual, gap)) else None,
        objective=problem.sign * value + problem.offset,
        bound=problem.sign * bound + problem.offset if dual_residual <= tol else None,
        gap=gap,
        residual=max(residual, dual_residual),
        certificate={
            "shadow_prices": problem.sign * multipliers + 0.0,
            "reduced_costs": problem.sign * reduced + 0.0,
            "primal_residual": residual,
            "dual_residual": dual_residual,
        },
    )


def objective_scale(problem: LinearProgram, x: Floats) -> float:
    """What the gap is relative to: |cᵀx|, or near 0 the units of the program, if they are below 1."""
    unit = (min(1.0, float(np.abs(problem.cost).max())) or 1.0) * min(1.0, problem.extent)
    return max(unit, abs(float(problem.cost @ x)))


def primal_residual(problem: LinearProgram, x: Floats) -> float:
    """The largest violation of a row or a bound, relative to the limit that it breaks."""
    unit = min(1.0, problem.extent)
    activity = problem.matrix @ x
    allowed = np.clip(activity, problem.row_lower, problem.row_upper)
    excess = np.abs(activity - allowed) - _ROUNDING * (problem.magnitudes @ np.abs(x))
    rows = excess / (unit * np.minimum(1, problem.row_sizes) + np.abs(allowed))
    inside = np.clip(x, problem.lower, problem.upper)
    worst = float(np.concatenate([rows, np.abs(x - inside) / (unit + np.abs(inside))]).max())
    return worst if math.isfinite(worst) else math.inf


def has_crossed_bounds(problem: LinearProgram) -> bool:
    """Whether one variable or one row is impossible on its own."""
    return bool((problem.lower > problem.upper).any() or (problem.row_lower > problem.row_upper).any())


def proves_infeasible(problem: LinearProgram, ray: Floats) -> bool:
    """Farkas's lemma: the rows, weighted by `ray`, demand more than any x within its bounds can give."""
    ray = _usable(ray, problem)
    pull, size = -(problem.matrix.T @ ray), problem.magnitudes.T @ np.abs(ray)
    limits = (
        np.concatenate([problem.row_lower, problem.lower]),
        np.concatenate([problem.row_upper, problem.upper]),
    )
    terms = _least_terms(np.concatenate([ray, pull]), *limits)
    stray = _stray(pull, problem.lower, problem.upper)
    return bool(terms.sum() > _RAY_TOLERANCE * np.abs(terms).sum() and (stray <= _RAY_TOLERANCE * size).all())


def proves_unbounded(problem: LinearProgram, x: Floats, ray: Floats, tol: float) -> bool:
    """Whether x is feasible, stays so along `ray`, and gets better along it."""
    change = problem.matrix @ ray
    blocked = np.abs(change - np.clip(change, *recession(problem.row_lower, problem.row_upper)))
    return bool(
        primal_residual(problem, x) <= tol
        and np.array_equal(ray, np.clip(ray, *recession(problem.lower, problem.upper)))
        and (blocked <= _RAY_TOLERANCE * (problem.magnitudes @ np.abs(ray))).all()
        and -problem.sign * problem.cost @ ray > _RAY_TOLERANCE * np.abs(problem.cost) @ np.abs(ray)
    )


def recession(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The limits on a direction that can be followed for ever."""
    return np.where(np.isfinite(lower), 0, -np.inf), np.where(np.isfinite(upper), 0, np.inf)


def _usable(multipliers: Floats, problem: LinearProgram) -> Floats:
    """The multipliers, less any that lean on a limit that the row does not have."""
    return np.where(_stray(multipliers, problem.row_lower, problem.row_upper) > 0, 0.0, multipliers)


def _stray(weights: Floats, lower: Floats, upper: Floats) -> Floats:
    """The size of each weight that points at an infinite limit."""
    return np.where(np.isinf(np.where(weights > 0, lower, upper)), np.abs(weights), 0.0)


def _least_terms(weights: Floats, lower: Floats, upper: Floats) -> Floats:
    limits = np.where(weights > 0, lower, upper)
    return weights * np.where(np.isfinite(limits), limits, 0)


def _least(weights: Floats, lower: Floats, upper: Floats) -> float:
    """The minimum of weightsᵀv between the limits, leaving out the stray weights."""
    return float(_least_terms(weights, lower, upper).sum())
