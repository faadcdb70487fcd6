"""Non-negative least squares: minimise ½‖Ax − b‖² over x ≥ 0 (chapter 6 of the thesis)."""

from typing import Any, Unpack

from engine.solvers.family import Family, Method, SolveOptions
from engine.solvers.nnls import active_set, coordinate, fista, si_nnls
from engine.solvers.nnls.check import check
from engine.solvers.nnls.problem import Problem, make_problem
from engine.solvers.result import Result

# The active set takes about a step for each non-zero of the answer, and there are at most min(m, n).
_FEW_PIVOTS = 64


def _auto(problem: Problem) -> str:
    return "active-set" if min(problem.matrix.shape) <= _FEW_PIVOTS else "coordinate"


FAMILY = Family(
    name="nnls",
    title="Non-negative least squares",
    methods=(
        Method("coordinate", "Coordinate descent with momentum", "Bidlab", coordinate.run),
        Method("active-set", "Active set", "Lawson and Hanson", active_set.run),
        Method("si-nnls", "Scale-invariant acceleration", "Algorithm E.2.1 with restarts", si_nnls.run),
        Method("fista", "Accelerated gradient (FISTA)", "Beck and Teboulle, with restarts", fista.run),
    ),
    auto=_auto,
    check=check,
    tol=1e-8,
)


def nnls(A: Any, b: Any, **options: Unpack[SolveOptions]) -> Result:
    """Minimise ½‖Ax − b‖² over x ≥ 0, for a dense or sparse `A` (m × n) and `b` of length m.

    `solved` means that the KKT residual, which no scaling of `b` or of a column changes, is at most `tol`.
    """
    return FAMILY.solve(make_problem(A, b), **options)
