"""The check: ask both oracles again at the returned point, and add the cuts up into a lower bound.

It cannot prove the cuts themselves. They rest on convexity, and on differences whose error was measured.
"""

import numpy as np

from engine.solvers.family import Candidate, Verdict
from engine.solvers.membership.cuts import proven_bound
from engine.solvers.membership.problem import MembershipProblem
from engine.solvers.membership.separation import RADIUS_LEEWAY
from engine.solvers.monitor import Monitor
from engine.solvers.oracles import Oracle
from engine.solvers.result import Status


def relative_gap(objective: float, bound: float, highest: float) -> float:
    """The distance to the bound, as a share of the range of values seen. A constant is its own scale."""
    return (objective - bound) / (highest - objective if highest > objective else abs(objective) or 1.0)


def check(problem: MembershipProblem, candidate: Candidate, monitor: Monitor) -> Verdict:
    """`solved` if the point is accepted and within `tol` of the range from the cuts' bound."""
    contains = Oracle(problem.contains, "contains", monitor).truth
    evaluate = Oracle(problem.objective, "objective", monitor).value
    evidence = candidate.evidence
    if not (contains(candidate.x) and contains(evidence["highest_point"])):
        return Verdict(None, residual=1.0, message="contains now rejects a point that it had accepted.")
    objective, highest = evaluate(candidate.x), evaluate(evidence["highest_point"])
    objective_calls = evidence["objective_calls"] + 2
    certificate = {
        **evidence,
        "objective_calls": objective_calls,
        "membership_calls": (monitor.oracle_calls or 0) - objective_calls,
        "range_seen": highest - objective,
    }
    normals, weights = evidence["normals"], np.maximum(evidence["weights"], 0)
    total = weights[evidence["on_objective"]].sum()
    if total == 0:
        return Verdict(None, objective, residual=0.0, certificate=certificate)

    offsets = evidence["offsets"] - normals @ problem.x0
    bound = proven_bound(normals, offsets, weights / total, (1 + RADIUS_LEEWAY) * problem.outer_radius)
    gap = relative_gap(objective, bound, highest)
    if gap < -monitor.tol:
        message = "The cuts contradict a point of the set, so the set or the objective is not convex."
        return Verdict(None, objective, residual=0.0, certificate=certificate, message=message)
    proven = Status.SOLVED if gap <= monitor.tol else None
    return Verdict(proven, objective, min(bound, objective), max(gap, 0.0), 0.0, certificate=certificate)
