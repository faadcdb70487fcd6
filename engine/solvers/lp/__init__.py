"""Linear programs: optimise cᵀx subject to linear inequalities, equations and bounds."""

from typing import Any, Unpack

from engine.solvers.family import Family, Method, SolveOptions
from engine.solvers.lp import highs, robust
from engine.solvers.lp.check import check
from engine.solvers.lp.problem import LinearProgram, from_linprog
from engine.solvers.result import Result
from engine.solvers.robust_ipm import robust_methods

FAMILY: Family[LinearProgram] = Family(
    name="lp",
    title="Linear programs",
    methods=(
        Method("highs", "HiGHS", "The HiGHS library's presolve and dual simplex method", highs.solve),
        *robust_methods(robust.solve),
    ),
    auto=lambda _: "highs",
    check=check,
    tol=1e-7,
)


def lp(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    *,
    maximize: bool = False,
    **options: Unpack[SolveOptions],
) -> Result:
    """Minimise cᵀx subject to A_ub·x ≤ b_ub, A_eq·x = b_eq and the bounds, as `scipy.optimize.linprog` does.

    The matrices may be dense or sparse. `bounds` is one (lower, upper) pair for all variables, a pair for
    each, or a `scipy.optimize.Bounds`; None in a pair is no bound. By default every variable is at least 0.
    """
    return FAMILY.solve(from_linprog(c, A_ub, b_ub, A_eq, b_eq, bounds, maximize), **options)
