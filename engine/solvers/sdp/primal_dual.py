"""The default method: an infeasible primal-dual interior-point method.

On a problem with no optimum the iterates run off along a ray, which is then the certificate.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.solvers.family import Candidate
from engine.solvers.monitor import Monitor
from engine.solvers.result import Status
from engine.solvers.sdp import cone
from engine.solvers.sdp.check import MARGIN, RAY_TOLERANCE, dual_ray_error, primal_ray_error
from engine.solvers.sdp.newton import Iterate, advance, starting_point
from engine.solvers.sdp.presolve import Presolved, Progress
from engine.solvers.sdp.problem import Problem
from engine.solvers.sdp.schur import Schur

_ITERATIONS = 150
# It gives up after this many iterations in which no measure of progress fell to this share of its record.
_PATIENCE = 10
_PATIENCE_WHEN_SOLVED = 2
_PROGRESS = 0.9
# Testing y as a ray costs an eigenvalue, so it waits until a cheap bound on its error is this small.
_LIKELY_RAY = 1e-3


@dataclass
class _Run:
    """The best point of one run, and the ray that ended it, if one did."""

    point: Iterate
    progress: Progress
    dual_ray: Floats | None = None
    primal_ray: Floats | None = None
    exhausted: bool = False


# Overflow on a runaway path is caught where it matters: a step that is not finite is not taken.
@np.errstate(all="ignore")
def solve(problem: Problem, monitor: Monitor) -> Candidate:
    """The best pair (X, y) that was found, or the evidence that there is no optimum."""
    presolved = Presolved(problem)
    if presolved.contradiction is not None:
        return Candidate(None, {"dual_ray": presolved.contradiction}, Status.FAILED)
    run = _follow_path(presolved, monitor)
    dual_ray = None if run.dual_ray is None else presolved.original_y(run.dual_ray)

    # A primal ray means "unbounded" only if some X is feasible. And where no feasible X was reached, the
    # constraints alone give a cleaner dual ray. Minimising the trace answers both, and is never unbounded.
    unsettled = run.primal_ray is not None or run.progress.primal_error > np.sqrt(monitor.tol)
    if unsettled and dual_ray is None and not monitor.must_stop():
        search = Presolved(replace(problem, cost=-problem.layout.identity()))
        found = _follow_path(search, monitor, until_feasible=True)
        if found.dual_ray is not None:
            dual_ray = search.original_y(found.dual_ray)
        elif run.primal_ray is not None:
            x = search.original_x(found.point.x)
            evidence = {"x": x, "primal_ray": presolved.original_x(run.primal_ray)}
            message = "There is no optimum, but whether any X is feasible could not be settled."
            return Candidate(problem.shaped(x), evidence, Status.INACCURATE, message)
    if dual_ray is not None:
        return Candidate(None, {"dual_ray": dual_ray}, Status.FAILED, "The problem seems to be infeasible.")
    if run.exhausted:
        status, message = Status.ITERATION_LIMIT, f"The limit of {_ITERATIONS} iterations was reached."
    else:
        status = Status.INACCURATE
        message = "Rounding stopped progress short of the tolerance, as it does on problems with no interior."
    return presolved.candidate(run.point.x, run.point.y, status, message)


def _follow_path(presolved: Presolved, monitor: Monitor, until_feasible: bool = False) -> _Run:
    problem, aim = presolved.problem, MARGIN * monitor.tol
    schur, point = Schur(problem), starting_point(problem)
    harmless_miss = presolved.harmless_miss(aim / 2)
    first = monitor.iterations + 1 if until_feasible else 0
    run = _Run(point, _progress(presolved, point, until_feasible))
    records, idle = np.full(5, np.inf), 0
    for iteration in range(first, first + _ITERATIONS + 1):
        progress = _progress(presolved, point, until_feasible)
        if progress.error < run.progress.error:
            run = _Run(point, progress)
        # The search for a feasible point has an objective of its own, which would only confuse the history.
        figures = {"residual": progress.primal_error} if until_feasible else progress.figures()
        if monitor.record(iteration, **figures) or progress.error <= aim:
            return run

        # Σ yᵢAᵢ lies within ‖C‖ = 1 and the dual residual of the cone, which a long y makes negligible.
        descent = -cone.inner(problem.targets, point.y)
        dual_ray_bound = (1 + point.dual_violation) / descent if descent > 0 else np.inf
        if dual_ray_bound < _LIKELY_RAY and dual_ray_error(problem, point.y) <= MARGIN * RAY_TOLERANCE:
            return replace(run, dual_ray=point.y)
        ray_error = primal_ray_error(problem, point.x)
        if ray_error <= MARGIN * RAY_TOLERANCE:
            return replace(run, primal_ray=point.x)

        infeasibilities = np.maximum([progress.primal_error, progress.dual_error], monitor.tol)
        measures = np.array([progress.error, *infeasibilities, dual_ray_bound, ray_error])
        improved = measures < _PROGRESS * records
        records[improved] = measures[improved]
        idle = 0 if improved.any() else idle + 1
        patience = _PATIENCE_WHEN_SOLVED if run.progress.error <= monitor.tol else _PATIENCE
        if idle >= patience or (following := advance(problem, schur, point, harmless_miss)) is None:
            return run
        point = following
    return replace(run, exhausted=True)


def _progress(presolved: Presolved, point: Iterate, until_feasible: bool) -> Progress:
    progress = presolved.progress(point.x, point.y, point.dual_violation)
    return progress._replace(error=progress.primal_error) if until_feasible else progress
