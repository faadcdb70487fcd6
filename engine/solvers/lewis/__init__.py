"""The ℓp Lewis weights of a matrix's rows: w = the leverage scores of W^(1/2 − 1/p) A (chapter 7)."""

from typing import Any, Unpack

from engine.solvers.family import Family, Method, SolveOptions
from engine.solvers.lewis import cohen_peng, descent, momentum, one_step, sequential
from engine.solvers.lewis.check import check
from engine.solvers.lewis.problem import make_problem
from engine.solvers.result import Result

FAMILY = Family(
    name="lewis",
    title="Lewis weights",
    methods=(
        Method("momentum", "Fixed point with momentum", "Bidlab", momentum.run),
        Method("parallel", "Descent with parallel rounding", "Algorithms 7.2.1 and 7.2.2", descent.run),
        Method(
            "sequential", "Descent with row-by-row rounding", "Algorithms 7.2.1 and 7.2.3", sequential.run
        ),
        Method("one-step", "Descent without rounding", "Algorithm 7.5.1", one_step.run),
        Method("cohen-peng", "Plain fixed point", "Cohen and Peng, for p below 4", cohen_peng.run),
    ),
    auto=lambda problem: "momentum",
    check=check,
    tol=1e-10,
)


def lewis(A: Any, p: float, **options: Unpack[SolveOptions]) -> Result:
    """The ℓp Lewis weights of the rows of `A`, for any finite p > 0, as `x`. They sum to the rank of `A`.

    `solved` means that every row, however small its weight, meets (7.1.1) to a relative error of `tol`.
    """
    return FAMILY.solve(make_problem(A, p), **options)
