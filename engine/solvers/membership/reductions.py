"""Adapters that build one kind of oracle from another: section 5 of Lee, Sidford and Vempala.

For a convex set K, a point y, a direction c and a level γ:

    membership    contains(y)      -> whether y is in K
    separation    separate(y)      -> None if y is in K, else (normal, offset): normal @ x <= offset on K
    optimisation  optimise(c)      -> a point of K where c @ x is largest
    violation     violate(c, γ)    -> a point of K with c @ x > γ, or None
    validity      is_valid(c, γ)   -> whether c @ x <= γ on all of K

For a convex function, `evaluate(x)` gives its value, and `subgradient(x)` gives (value, subgradient).
The oracles that come out are weak, as in the paper: near the boundary either answer may be given.
"""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError
from engine.settings import finite_number
from engine.solvers.membership.cuts import Cuts
from engine.solvers.membership.differences import RESIZINGS, ROUNDING, Boxes, Tangent, tangent_near
from engine.solvers.membership.problem import as_radii
from engine.solvers.membership.region import Region
from engine.solvers.membership.search import search
from engine.solvers.membership.separation import Body, supports
from engine.solvers.membership.volumetric import volumetric_regions
from engine.solvers.monitor import Monitor
from engine.solvers.oracles import Oracle, OracleError, as_length, require_callable
from engine.solvers.validation import as_vector

__all__ = [
    "evaluation_from_subgradient",
    "membership_from_separation",
    "optimisation_from_separation",
    "optimisation_from_validity",
    "optimisation_from_violation",
    "separation_from_membership",
    "separation_from_optimisation",
    "subgradient_from_evaluation",
    "validity_from_violation",
    "violation_from_optimisation",
]

HalfSpace = tuple[Floats, float]
Membership = Callable[[Floats], Any]
Separation = Callable[[Floats], HalfSpace | None]
Optimisation = Callable[[Floats], Floats]
Violation = Callable[[Floats, float], Floats | None]
Validity = Callable[[Floats, float], Any]
Evaluation = Callable[[Floats], float]
Subgradient = Callable[[Floats], tuple[float, Floats]]

# Wide boxes give the most exact normals, and narrow ones can separate a point that is barely outside.
_SEPARATION_BOXES = (1e-2, 1e-4, 1e-6)
_TRIES_A_BOX = 3
_SEPARATION_PRECISION = 1e-8
# Algorithm 2 is run again, with other boxes, while its measured error is above this share of the slope.
_SLOPE_ERROR = 1e-4
_HALVINGS_TO_ROUNDING = 52


def membership_from_separation(separate: Separation) -> Membership:
    """Theorem 21.2, in one call."""
    ask = _reporting(separate, "separate")
    return lambda point: ask(as_vector(point, "The point")) is None


def separation_from_membership(
    contains: Membership, x0: ArrayLike, *, inner_radius: float, outer_radius: float, seed: int = 0
) -> Separation:
    """Algorithm 1, in O(n log) calls. The normal has length 1; the set lies between the two balls at `x0`."""
    origin, radii, rng = (
        as_vector(x0, "x0"),
        as_radii(inner_radius, outer_radius),
        np.random.default_rng(seed),
    )
    accepts = _checked(contains, "contains").truth
    body = Body(lambda point: accepts(origin + point), *radii, float(np.abs(origin).max()))
    region = Region.ball(origin.size, body.outer_radius)

    def separate(point: Floats) -> HalfSpace | None:
        outside = as_vector(point, "The point", origin.size) - origin
        if body.contains(outside):
            return None
        if (distance := float(np.linalg.norm(outside))) > body.outer_radius:
            return outside / distance, body.outer_radius + float(outside @ origin) / distance
        found = []
        for widest in _SEPARATION_BOXES:
            tries = supports(body, outside, region, rng, _SEPARATION_PRECISION, widest)
            for support in islice(tries, _TRIES_A_BOX):
                found.append((support.normal, float(support.offset + support.normal @ origin)))
                if support.normal @ outside > support.offset:
                    return found[-1]
        if not found:
            raise InputError("The set is too small beside x0 for double precision. Move it to the origin.")
        return min(found, key=lambda cut: cut[1] - cut[0] @ (origin + outside))

    return separate


def optimisation_from_separation(
    separate: Separation, x0: ArrayLike, *, outer_radius: float, tol: float = 1e-6
) -> Optimisation:
    """Theorem 15, by cutting planes in O(n log) calls, to within ``tol * outer_radius * |c|``.

    The set has an interior, and lies within `outer_radius` of `x0`.
    """
    origin, radius, tol = as_vector(x0, "x0"), as_length(outer_radius, "outer_radius"), as_length(tol, "tol")
    ask = _reporting(separate, "separate")

    def optimise(direction: Floats) -> Floats:
        costs = -_unit(direction, origin.size)
        cuts = Cuts(origin.size, radius)

        def cut_centre(region: Region) -> bool:
            half_space = ask(origin + region.centre)
            if half_space is None:
                cuts.offer(region.centre, float(costs @ region.centre))
                cuts.add(costs, 0.0, on_objective=True)
            else:
                normal, offset = _half_space(half_space, origin.size)
                # A weak oracle's plane may fall just short of the point that it rejects.
                cuts.add(normal, min(offset - float(normal @ origin), float(normal @ region.centre)))
            return True

        for _ in search(volumetric_regions, cuts, cut_centre):
            if cuts.best_value - cuts.bound <= tol * radius:
                return origin + cuts.best_point
        raise InputError(
            f"separate did not lead to an optimum within tol = {tol:g}. Check that the set has an interior "
            "and lies within outer_radius of x0, or use a larger tol."
        )

    return optimise


def separation_from_optimisation(optimise: Optimisation, *, tol: float = 1e-6) -> Separation:
    """Theorem 21.5, in O(n log) calls. A point within the distance `tol` of the set may count as inside.

    Cutting planes search for a direction c in which the point is ahead of the whole set.
    """
    tol, ask = as_length(tol, "tol"), _reporting(optimise, "optimise")

    def separate(point: Floats) -> HalfSpace | None:
        point = as_vector(point, "The point")
        cuts = Cuts(point.size, 1.0)
        cuts.offer(np.zeros(point.size), 0.0)
        found: list[HalfSpace] = []

        def cut_centre(region: Region) -> bool:
            normal = _unit(region.centre, point.size)
            farthest = as_vector(ask(normal), "The point from optimise", point.size)
            if normal @ farthest < normal @ point:
                found.append((normal, float(normal @ farthest)))
            cuts.add(farthest - point, 0.0, on_objective=True)
            return not found

        for _ in search(volumetric_regions, cuts, cut_centre):
            # The bound is minus the distance from the point to a mixture of the set's points.
            if found or cuts.bound >= -tol:
                return found[0] if found else None
        raise InputError(f"optimise is not exact enough to place the point within {tol:g}. Use a larger tol.")

    return separate


def violation_from_optimisation(optimise: Optimisation) -> Violation:
    """Lemma 16, in one call."""
    ask = _reporting(optimise, "optimise")

    def violate(direction: Floats, level: float) -> Floats | None:
        direction = as_vector(direction, "The direction")
        farthest = as_vector(ask(direction), "The point from optimise", direction.size)
        return farthest if direction @ farthest > finite_number(level, "The level") else None

    return violate


def optimisation_from_violation(
    violate: Violation, x0: ArrayLike, *, outer_radius: float, tol: float = 1e-6
) -> Optimisation:
    """Lemma 16, by bisection on the level in log₂(1 / tol) calls, to within ``tol * outer_radius * |c|``.

    The set holds `x0`, and lies within `outer_radius` of it.
    """
    origin, radius, tol = as_vector(x0, "x0"), as_length(outer_radius, "outer_radius"), as_length(tol, "tol")
    ask = _reporting(violate, "violate")

    def optimise(direction: Floats) -> Floats:
        direction = _unit(direction, origin.size)
        best = origin.copy()
        reached = float(direction @ origin)
        ceiling = reached + radius
        for _ in range(int(np.ceil(-np.log2(tol)))):
            level = (reached + ceiling) / 2
            if (point := ask(direction, level)) is None:
                ceiling = level
            else:
                best, reached = as_vector(point, "The point from violate", origin.size), level
        return best

    return optimise


def validity_from_violation(violate: Violation) -> Validity:
    """In one call. After `violation_from_optimisation` it gives the first half of Theorem 21.3."""
    ask = _reporting(violate, "violate")
    return lambda direction, level: ask(as_vector(direction, "The direction"), level) is None


def optimisation_from_validity(
    is_valid: Validity, x0: ArrayLike, *, outer_radius: float, tol: float = 1e-4, seed: int = 0
) -> Optimisation:
    """Theorem 21.3, in O(n log) calls: a point within about ``tol * outer_radius`` of the set and the best.

    Bisection on the level evaluates the support function, whose subgradient is the maximiser. The set
    lies within `outer_radius` of `x0`.
    """
    origin, radius, tol = as_vector(x0, "x0"), as_length(outer_radius, "outer_radius"), as_length(tol, "tol")
    require_callable(is_valid, "is_valid")
    rng = np.random.default_rng(seed)

    def holds(direction: Floats, level: float) -> bool:
        return _checked(lambda given: is_valid(given, level), "is_valid").truth(direction)

    def support(direction: Floats) -> float:
        high = radius * float(np.linalg.norm(direction))
        low, shift = -high, float(direction @ origin)
        for _ in range(_HALVINGS_TO_ROUNDING):
            level = (low + high) / 2
            low, high = (low, level) if holds(direction, shift + level) else (level, high)
        return high

    def optimise(direction: Floats) -> Floats:
        box = tol / (4 * np.sqrt(origin.size))
        scale = radius + float(np.linalg.norm(origin))
        return origin + _tangent(support, _unit(direction, origin.size), box, scale, rng).slope

    return optimise


def evaluation_from_subgradient(subgradient: Subgradient) -> Evaluation:
    """Lemma 20, in one call."""
    ask = _checked(subgradient, "subgradient").value_and_gradient
    return lambda point: ask(as_vector(point, "The point"))[0]


def subgradient_from_evaluation(evaluate: Evaluation, *, radius: float = 1e-5, seed: int = 0) -> Subgradient:
    """Algorithm 2, in about 2n calls: a subgradient at a random point within `radius` on each axis."""
    radius, rng = as_length(radius, "radius"), np.random.default_rng(seed)
    value_at = _checked(evaluate, "evaluate").value

    def subgradient(point: Floats) -> tuple[float, Floats]:
        point = as_vector(point, "The point")
        value = value_at(point)
        return value, _tangent(value_at, point, radius / 2, abs(value), rng).slope

    return subgradient


def _checked(function: Callable[[Floats], Any], name: str) -> Oracle:
    """An oracle whose replies are checked. No solve is running, so its count of calls goes unread."""
    require_callable(function, name)
    return Oracle(function, name, Monitor(tol=0.0))


def _reporting(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    """An oracle whose reply the caller checks, and whose exceptions are reported with the query."""
    require_callable(function, name)

    def ask(query: Floats, *level: float) -> Any:
        try:
            return function(query.copy(), *level)
        except InputError:
            raise  # It comes from another adapter, and names the oracle at fault.
        except Exception as error:
            raise OracleError(name, query, f"raised {error!r}") from error

    return ask


def _tangent(
    evaluate: Evaluation, point: Floats, box: float, scale: float, rng: np.random.Generator
) -> Tangent:
    """The first tangent that is exact enough, or else the best, for values of about the size `scale`."""
    region, noise = Region.ball(point.size, 1.0), ROUNDING * scale
    tangents = []
    for resizing in RESIZINGS:
        boxes = Boxes.sized(box, noise, scale or 1.0, resizing)
        tangents.append(tangent_near(lambda at, *_: evaluate(at), point, region, boxes, noise, rng))
        if tangents[-1].error <= _SLOPE_ERROR * np.linalg.norm(tangents[-1].slope):
            return tangents[-1]
    return min(tangents, key=lambda tangent: tangent.error)


def _unit(direction: ArrayLike, dimension: int) -> Floats:
    """The direction at length 1. Zero ranks no point above another, so any direction serves for it."""
    vector = as_vector(direction, "The direction", dimension)
    vector = vector / np.abs(vector).max() if vector.any() else np.ones(dimension)
    return vector / np.linalg.norm(vector)


def _half_space(given: Any, dimension: int) -> HalfSpace:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError("separate must return None or a pair (normal, offset).")
    normal = as_vector(given[0], "The normal from separate", dimension)
    return normal, finite_number(given[1], "The offset from separate")
