"""A convex function on a convex set, known only through its values and the set's yes or no."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from engine.arrays import Floats
from engine.errors import InputError
from engine.solvers.oracles import as_length


@dataclass(frozen=True)
class MembershipProblem:
    """The set holds the ball of `inner_radius` (r) around `x0`, and lies in that of `outer_radius` (R)."""

    objective: Callable[[Floats], Any]
    contains: Callable[[Floats], Any]
    x0: Floats
    inner_radius: float
    outer_radius: float


def as_radii(inner_radius: Any, outer_radius: Any) -> tuple[float, float]:
    """Both radii, checked."""
    inner, outer = as_length(inner_radius, "inner_radius"), as_length(outer_radius, "outer_radius")
    if inner > outer:
        raise InputError(f"inner_radius ({inner:g}) cannot exceed outer_radius ({outer:g}).")
    return inner, outer
