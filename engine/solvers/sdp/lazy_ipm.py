"""Algorithm 3.2.1: short Newton steps on  η·bᵀy − log det S(y)  for a growing η, with a Hessian that lags.

The step Δy also gives a primal point. X = (S⁻¹ − S̃⁻¹·ΔS·S̃⁻¹) / η meets the constraints exactly, because
H̃Δy = −g, and it is positive definite while the step is short.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.solvers.family import Candidate
from engine.solvers.monitor import Monitor
from engine.solvers.result import Status
from engine.solvers.sdp import cone
from engine.solvers.sdp.check import MARGIN
from engine.solvers.sdp.embedding import INFEASIBILITY, ROOM, Embedding
from engine.solvers.sdp.lazy_hessian import SLACK_TOLERANCE, ExactHessian, LazyHessian, Update
from engine.solvers.sdp.presolve import Presolved
from engine.solvers.sdp.problem import Problem
from engine.solvers.sdp.schur import factorize

# η grows by the factor 1 + _GROWTH / √n. A step longer than _LONGEST_STEP, in the Hessian's norm, is damped.
_GROWTH = 0.5
_LONGEST_STEP = 0.75
_MOST_DAMPED_STEPS = 30
_LARGEST_ETA = 1e30
# Lemma B.8.1 takes R and δ as known. They start here, and move by _WIDENING if they prove binding.
_RADIUS = 100.0
_WEIGHT = 1e-4
_WIDENING = 1e3
_BINDING = 1e-3
_ATTEMPTS = 3


class _Step(NamedTuple):
    """A point near the central path. `x` is None if the step from it is too long to give a primal point."""

    x: Floats | None
    y: Floats
    slack: Floats
    update: Update


def lazy(problem: Problem, monitor: Monitor) -> Candidate:
    """The method of the thesis."""
    return _solve(problem, monitor, LazyHessian)


def exact(problem: Problem, monitor: Monitor) -> Candidate:
    """The same path with the exact Hessian, for comparison."""
    return _solve(problem, monitor, ExactHessian)


@np.errstate(all="ignore")
def _solve(problem: Problem, monitor: Monitor, hessian: type[ExactHessian]) -> Candidate:
    presolved = Presolved(problem)
    if presolved.contradiction is not None:
        return Candidate(None, {"dual_ray": presolved.contradiction}, Status.FAILED)
    radius, weight = _RADIUS, _WEIGHT
    best, best_error, iteration = None, math.inf, 0
    status, message = Status.INACCURATE, "Rounding stopped progress. The method primal-dual may get further."
    for _ in range(_ATTEMPTS):
        embedding = Embedding(presolved.problem, radius, weight)
        for step in _central_path(embedding, hessian):
            iteration += 1
            figures: dict[str, float] = step.update._asdict()
            if step.x is not None:
                x, y, violation = embedding.original_point(step.x, step.y)
                progress = presolved.progress(x, y, violation)
                figures = progress.figures() | figures
                if progress.error < best_error:
                    best, best_error = (x, y), progress.error
            if monitor.record(iteration, **figures) or best_error <= MARGIN * monitor.tol:
                break
            cramped = step.x is not None and step.x[ROOM] < _BINDING
            if cramped or step.slack[INFEASIBILITY] < _BINDING:
                # θ also stays when the radius admits no feasible X, so the radius grows either way.
                radius *= _WIDENING
                weight /= 1.0 if cramped else _WIDENING
                break
        else:
            break
        if monitor.must_stop() or best_error <= monitor.tol:
            break
    else:
        status = Status.FAILED
        message = (
            "No optimum of moderate size was found. The method primal-dual can prove that there is none."
        )
    assert best is not None
    return presolved.candidate(*best, status, message)


def _central_path(embedding: Embedding, kind: type[ExactHessian]) -> Iterator[_Step]:
    """Lines 2 to 11 of Algorithm 3.2.1. It ends when rounding leaves no step to take."""
    problem, y = embedding.problem, embedding.start
    layout = problem.layout
    slack = problem.combine(y) - problem.cost
    factor = cone.inverse_factor(layout, slack)
    assert factor is not None, "the slack starts within δ of the identity"
    hessian, update = kind(problem, factor), Update(layout.order, 0.0)
    solve = factorize(hessian.matrix)
    eta, damped = 1.0, 0
    while eta < _LARGEST_ETA and damped < _MOST_DAMPED_STEPS:
        if not damped:
            eta *= 1 + _GROWTH / math.sqrt(layout.order)
        if solve is None:
            return
        inverse = cone.inverse(layout, factor)
        gradient = eta * problem.targets - problem.constraints @ inverse
        change = -solve(gradient)
        length = math.sqrt(abs(cone.inner(gradient, change)))
        damped = 0 if length <= _LONGEST_STEP else damped + 1
        if damped:
            change /= 1 + length / (1 - SLACK_TOLERANCE)
            yield _Step(None, y, slack, update)
        else:
            pull = cone.product(layout, problem.combine(change), hessian.inverse)
            x = cone.symmetric_part(layout, inverse - cone.product(layout, hessian.inverse, pull)) / eta
            yield _Step(x, y, slack, update)
        y = y + change
        slack = problem.combine(y) - problem.cost
        if (factor := cone.inverse_factor(layout, slack)) is None:
            return
        update = hessian.follow(slack, factor)
        if update.update_rank:
            solve = factorize(hessian.matrix)
