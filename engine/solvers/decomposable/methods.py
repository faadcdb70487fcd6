"""The table of methods, which the submodular family runs too."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from engine.errors import InputError
from engine.solvers.decomposable.baselines import cutting_plane, subgradient
from engine.solvers.decomposable.bundle import bundle
from engine.solvers.decomposable.inner_outer import inner_outer
from engine.solvers.decomposable.search import Search, Strategy
from engine.solvers.decomposable.target import AnalyticCentre, Centroid
from engine.solvers.family import Candidate, Method
from engine.solvers.monitor import Monitor

Problem = TypeVar("Problem")

_SAMPLED = partial(inner_outer, Centroid)
_MOST_SAMPLED = 30

_TABLE: tuple[tuple[str, str, str, Strategy], ...] = (
    ("bundle", "Bundle, a model for each term", "Proximal bundle method", bundle),
    ("inner-outer", "Inner and outer sets", "Algorithm 4.3.1", partial(inner_outer, AnalyticCentre)),
    ("inner-outer-sampled", "Inner and outer sets, sampled", "Algorithm 4.3.1", _SAMPLED),
    ("cutting-plane", "Cutting planes on the sum", "Analytic centres", cutting_plane),
    ("subgradient", "Subgradient descent", "Steps of R/√k", subgradient),
)


def methods(begin: Callable[[Problem, Monitor], Search]) -> tuple[Method[Problem], ...]:
    """Every method, for a family that turns its problem into a search by `begin`."""

    def run(strategy: Strategy, problem: Problem, monitor: Monitor) -> Candidate:
        search = begin(problem, monitor)
        if strategy is _SAMPLED and (size := search.layout.dimension + search.layout.terms) > _MOST_SAMPLED:
            raise InputError(
                f"Sampling takes up to {_MOST_SAMPLED} variables and terms together, and this problem has "
                f"{size:,}. Use the method inner-outer."
            )
        return search.run(strategy)

    return tuple(
        Method(name, title, source, partial(run, strategy)) for name, title, source, strategy in _TABLE
    )
