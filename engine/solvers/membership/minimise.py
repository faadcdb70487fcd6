"""Minimising with values and yes-or-no answers alone: Theorem 1 of Lee, Sidford and Vempala.

A centre outside the set is cut off by Algorithm 1, and one inside it by a subgradient from Algorithm 2.
Each cut is moved back by its measured error, so that it keeps every point that is as good as the best.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.solvers.family import Candidate
from engine.solvers.membership.check import relative_gap
from engine.solvers.membership.cuts import Cuts
from engine.solvers.membership.differences import (
    RESIZINGS,
    Boxes,
    Tangent,
    is_refuted,
    tangent_near,
    widest_box,
)
from engine.solvers.membership.problem import MembershipProblem
from engine.solvers.membership.queries import Outside, Queries, Stopped
from engine.solvers.membership.region import Region
from engine.solvers.membership.search import Regions, search
from engine.solvers.membership.separation import RADIUS_LEEWAY, Body, supports
from engine.solvers.monitor import Monitor
from engine.solvers.result import Status

# The check adds the cuts up in the user's coordinates, where rounding differs a little.
_GAP_MARGIN = 0.9
# A tangent this far above a known value, in its own errors and in shares of the range, is no accident.
_CLEAR_ERRORS, _CLEAR_SHARE = 10.0, 1e-3
# The history has a row for each of about this many first steps, and then ever fewer.
_EVERY_STEP = 300
_SECONDS_BETWEEN_ROWS = 0.2

_EXHAUSTED = (
    "No further cut can be trusted: the oracles are too noisy for this tol, or the problem is not convex. "
    "Use a larger tol, or compute both oracles in double precision."
)
_NOT_CONVEX = (
    "The objective is not convex, or is coarsely rounded: a tangent plane passes above one of its values."
)


class _NotConvex(Exception):
    pass


def minimise(regions: Regions, problem: MembershipProblem, monitor: Monitor) -> Candidate:
    """Search with the cutting-plane method `regions` until the gap closes."""
    run = _Run(problem, monitor)
    try:
        with suppress(Stopped):
            run.probe_radii()
            run.close_gap(regions)
    except _NotConvex:
        return run.candidate(Status.FAILED, _NOT_CONVEX)
    return run.candidate(Status.INACCURATE, _EXHAUSTED)


class _Run:
    """One solve. Its points are measured from x0."""

    def __init__(self, problem: MembershipProblem, monitor: Monitor) -> None:
        self.problem, self.monitor = problem, monitor
        self.cuts = Cuts(problem.x0.size, (1 + RADIUS_LEEWAY) * problem.outer_radius)
        self.queries = Queries(problem, monitor)
        magnitude = float(np.abs(problem.x0).max())
        self.body = Body(self.queries.contains, problem.inner_radius, problem.outer_radius, magnitude)
        self.cuts.offer(np.zeros(problem.x0.size), self.queries.start_value)
        self.probes = [np.append(self.cuts.best_point, self.cuts.best_value)]
        self.slope: Floats | None = None
        self.steps = 0
        self.snapshots: list[dict[str, Any]] = []

    def probe_radii(self) -> None:
        """Test both radii along each axis, which also shows how much the objective varies."""
        for axis in np.vstack([np.eye(self.cuts.dimension), -np.eye(self.cuts.dimension)]):
            near = (1 - 2 * RADIUS_LEEWAY) * self.body.inner_radius * axis
            try:
                self.probes.append(np.append(near, self._visit(near)))
            except Outside:
                self.body.confirm_outside(near)
            if self.queries.contains(far := (1 + 2 * RADIUS_LEEWAY) * self.body.outer_radius * axis):
                self.body.confirm_inside(far)

    def close_gap(self, regions: Regions) -> None:
        """Cut until the best value is within the tolerance of the bound."""
        next_row, last_row_seconds = 0.0, 0.0
        for steps in search(regions, self.cuts, self._cut_centre):
            self.steps = steps
            if self._gap() <= _GAP_MARGIN * self.monitor.tol:
                return
            if self.steps >= next_row or self.monitor.seconds > last_row_seconds + _SECONDS_BETWEEN_ROWS:
                next_row, last_row_seconds = self.steps * (1 + 1 / _EVERY_STEP), self.monitor.seconds
                self._record()

    def candidate(self, short_status: Status, message: str) -> Candidate:
        """The best point, with the cuts behind the bound in the user's coordinates."""
        self._record()
        x0 = self.problem.x0
        chosen, weights = self.cuts.proof
        if short_status is Status.FAILED:
            chosen, weights = chosen[:0], weights[:0]
        normals, offsets, on_objective = self.cuts.rows(chosen)
        evidence = {
            "normals": normals,
            "offsets": offsets + normals @ x0,
            "on_objective": on_objective > 0,
            "weights": weights,
            "highest_point": x0 + self.queries.highest_point,
            "objective_calls": self.queries.objective_calls,
            "separations": self.queries.separations,
        }
        details: dict[str, Any] = {}
        if self.snapshots:
            queries = np.array(self.queries.log)
            details = {"steps": self.snapshots, "cuts": self.cuts.rows(slice(None)), "queries": queries}
        return Candidate(x0 + self.cuts.best_point, evidence, short_status, message, details)

    def _gap(self) -> float:
        return relative_gap(self.cuts.best_value, self.cuts.bound, self.queries.highest_value)

    def _record(self) -> None:
        figures = {"bound": self.cuts.bound, "gap": self._gap()} if np.isfinite(self.cuts.bound) else {}
        self.monitor.record(self.steps, objective=self.cuts.best_value, **figures)

    def _visit(self, point: Floats) -> float:
        value = self.queries.value(point)
        self.body.confirm_inside(point)
        self.cuts.offer(point, value)
        return value

    def _cut_centre(self, region: Region) -> bool:
        try:
            useful = self._cut_objective(region)
        except Outside as outside:
            useful = self._cut_set(outside.point, region)
        if self.queries.is_logging:
            self.snapshots.append(
                {
                    "centre": region.centre,
                    "best_point": self.cuts.best_point,
                    "best_value": self.cuts.best_value,
                    "cuts": self.cuts.count,
                    "queries": len(self.queries.log),
                }
            )
        return useful

    def _cut_set(self, outside: Floats, region: Region) -> bool:
        self.queries.separations += 1
        if (distance := float(np.linalg.norm(outside))) > self.cuts.radius:
            self.cuts.add(outside / distance, self.cuts.radius)
            return True
        for support in supports(self.body, outside, region, self.monitor.rng):
            with suppress(Outside):
                self._visit(support.point)
            if region.is_cut_by(support.normal, support.offset):
                self.cuts.add(support.normal, support.offset)
                return True
        return False

    def _cut_objective(self, region: Region) -> bool:
        value = self._visit(region.centre)
        noise = self.queries.noise(value)
        if self.slope is None:
            steepness = self.queries.highest_value - self.cuts.best_value
        else:
            steepness = region.width(self.slope)
        widest, rng, ask = widest_box(region), self.monitor.rng, self.queries.value
        for resizing in RESIZINGS:
            boxes = Boxes.sized(widest, noise, steepness, resizing)
            tangent = tangent_near(lambda point, *_: ask(point), region.centre, region, boxes, noise, rng)
            slack = tangent.error * region.farthest_from(tangent.point) + noise
            offset = float(tangent.slope @ tangent.point) - tangent.value + slack
            is_flat = not tangent.slope.any()
            if not (is_flat or region.is_cut_by(tangent.slope, offset + self.cuts.best_value)):
                continue
            if not is_refuted(tangent, lambda point, level: ask(point) < level, region, widest, noise, rng):
                self._confirm_convex(tangent, region)
                self.cuts.add(tangent.slope, offset, on_objective=True)
                self.slope = tangent.slope
                return not is_flat
        self._confirm_convex(tangent, region)
        return False

    def _confirm_convex(self, tangent: Tangent, region: Region) -> None:
        known = np.array([*self.probes, np.append(self.cuts.best_point, self.cuts.best_value)])
        steps = known[:, :-1] - tangent.point
        excess = tangent.value + steps @ tangent.slope - known[:, -1]
        errors = tangent.error * np.linalg.norm(steps @ region.inverse.T, axis=1)
        errors += self.queries.noise(tangent.value)
        value_range = self.queries.highest_value - self.cuts.best_value
        if (excess > _CLEAR_ERRORS * errors + _CLEAR_SHARE * value_range).any():
            raise _NotConvex
