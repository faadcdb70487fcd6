"""Minimise a sum of submodular terms, each on a few elements, by appendix C of the thesis."""

from collections.abc import Iterable
from typing import Unpack

from engine.solvers.decomposable.methods import methods
from engine.solvers.decomposable.problem import Term, split_terms
from engine.solvers.family import Family, SolveOptions
from engine.solvers.result import Result
from engine.solvers.submodular.check import check
from engine.solvers.submodular.rounding import RoundingSearch, SubmodularProblem

FAMILY = Family(
    name="submodular",
    title="Decomposable submodular minimisation",
    methods=methods(RoundingSearch),
    auto=lambda problem: "bundle",
    check=check,
    tol=1e-9,
)


def make_problem(terms: Iterable[Term], size: int) -> SubmodularProblem:
    """The problem, checked."""
    return SubmodularProblem(*split_terms(terms, size, "size"))


def submodular(terms: Iterable[Term], *, size: int, **options: Unpack[SolveOptions]) -> Result:
    """Find the subset of `size` elements that minimises a sum of submodular terms.

    A term is a pair: its elements, from 0, and a function that takes the boolean mask of those elements and
    returns a number. `x` is the set's mask, `bound` a lower limit for every set, and `oracle_calls` counts
    every call of every term.
    """
    return FAMILY.solve(make_problem(terms, size), **options)
