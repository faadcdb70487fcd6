"""Minimise a sum of convex terms, each on a few variables, with few calls of the terms' oracles."""

from collections.abc import Iterable
from typing import Unpack

from engine.solvers.decomposable.check import check
from engine.solvers.decomposable.ledger import Ledger
from engine.solvers.decomposable.methods import methods
from engine.solvers.decomposable.problem import DecomposableProblem, Term, make_problem, term_name
from engine.solvers.decomposable.search import Search
from engine.solvers.family import Family, SolveOptions
from engine.solvers.monitor import Monitor
from engine.solvers.oracles import Oracle
from engine.solvers.result import Result


def _begin(problem: DecomposableProblem, monitor: Monitor) -> Search:
    oracles = [
        Oracle(function, term_name(position), monitor).value_and_gradient
        for position, function in enumerate(problem.functions)
    ]
    search = Search(Ledger(problem.layout, oracles), (-problem.radius, problem.radius), monitor)
    search.set_scale(problem.lipschitz, problem.lipschitz * problem.radius)
    return search


FAMILY = Family(
    name="decomposable",
    title="Decomposable convex minimisation",
    methods=methods(_begin),
    auto=lambda problem: "bundle",
    check=check,
    tol=1e-6,
)


def decomposable(
    terms: Iterable[Term], *, dimension: int, radius: float, lipschitz: float, **options: Unpack[SolveOptions]
) -> Result:
    """Minimise Σ fᵢ(x[indicesᵢ]) over `dimension` variables, each within `radius` of the start at 0.

    A term is a pair: its indices, from 0, and a convex function that takes those entries of x and returns
    (value, subgradient). `lipschitz` bounds the length of any one term's subgradients. `bound` is a proven
    lower limit, and `oracle_calls` counts every call of every term.
    """
    return FAMILY.solve(make_problem(terms, dimension, radius, lipschitz), **options)
