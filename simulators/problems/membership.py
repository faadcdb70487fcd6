"""Problems for the membership solver: five hidden bodies, and a polytope read from a table."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from engine.settings import Setting
from engine.solvers.membership.problem import MembershipProblem
from engine.solvers.result import Result
from simulators.problems import hidden_bodies
from simulators.problems.catalogue import EXAMPLE_SEED, Example, Instance, Problems
from simulators.problems.hidden_bodies import HiddenBody
from simulators.problems.inequality_tables import READER

_SETTINGS = (
    Setting("dimension", "Dimensions", 2, "The number of variables. The body is drawn when it is 2.", 1, 100),
    Setting(
        "objective",
        "Objective",
        "linear",
        "A straight slope, or one with sharp creases through its lowest point.",
        choices=("linear", "nonsmooth"),
    ),
    EXAMPLE_SEED,
)
_STRETCH = Setting("stretch", "Stretch", 1000.0, "The longest axis divided by the shortest.", 1, 1e6)


def _build(
    shape: Callable[..., HiddenBody], dimension: int, objective: str, seed: int, **more: float
) -> Instance:
    rng = np.random.default_rng(seed)
    body = shape(dimension, rng, **more)
    function = hidden_bodies.kinked_objective(body, rng) if objective == "nonsmooth" else body.costs.dot
    problem = MembershipProblem(function, body.contains, body.centre, body.inner_radius, body.outer_radius)
    names = [f"x{index}" for index in range(1, dimension + 1)]
    return Instance(problem, {"names": names, "minimum": float(function(body.minimiser)), "body": body})


def _example(shape: Callable[..., HiddenBody], title: str, description: str, *more: Setting) -> Example:
    return Example(shape.__name__, title, description, partial(_build, shape), (*_SETTINGS, *more))


def _solution_table(instance: Instance, result: Result) -> pd.DataFrame:
    return pd.DataFrame({"variable": instance.context["names"], "value": result.x})


PROBLEMS = Problems(
    examples=(
        _example(hidden_bodies.polytope, "Random polytope", "A synthetic set with flat faces and corners."),
        _example(hidden_bodies.ball, "Ball", "The unit ball, entered away from its middle."),
        _example(hidden_bodies.ellipsoid, "Thin ellipsoid", "A long needle, turned at random.", _STRETCH),
        _example(
            hidden_bodies.simplex, "Simplex", "Shares of one budget: none negative, and at most 1 in all."
        ),
        _example(
            hidden_bodies.spectrahedron,
            "Spectrahedron",
            "The points that keep a synthetic matrix positive definite: curved faces that meet in corners.",
        ),
    ),
    reader=READER,
    solution_table=_solution_table,
)
