"""What a fit and the slopes u of its rows prove, worked out from the original data.

By Fenchel's inequality no fit does better than −Σ f_i*(u_i) − g*(−Aᵀu), where g is the penalty. That needs
Σu = 0 if there is an intercept and, if there is no ℓ2 penalty, |Aᵀu| ≤ l1.
"""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.solvers.erm.design import Design
from engine.solvers.erm.losses import Kinked, Logistic, Loss
from engine.solvers.erm.problem import RiskProblem
from engine.solvers.family import Candidate, Verdict
from engine.solvers.monitor import Monitor
from engine.solvers.result import Status

_ROUNDING = float(np.finfo(np.float64).eps)
# Rounding in the predictions is taken off the gap, but never more of it than this.
_MOST_FORGIVEN = 1e-6
_CERTAIN_MARGIN = 12.0
_BOUNDARY_WIDTH = 1e-4
_SETTLING_STEPS = 3

_SEPARABLE = "The classes are separable: a flat boundary puts every row on its own side."


def check(problem: RiskProblem, candidate: Candidate, monitor: Monitor) -> Verdict:
    """The verdict of `assess`, with a warning if only some of the rows can be separated."""
    verdict = assess(problem, candidate.x, candidate.evidence["slopes"], monitor.tol)
    unpenalised_logistic = isinstance(problem.loss, Logistic) and not problem.penalised
    if (
        verdict.proven is Status.SOLVED
        and unpenalised_logistic
        and (rows := _separated_rows(problem, candidate.x))
    ):
        message = (
            f"The classes are partly separable: {rows:,} of the rows can be fitted with certainty. "
            "The objective is at its limit, but some coefficients are arbitrarily large. "
            "A penalty such as l2=1 settles them."
        )
        return replace(verdict, message=message)
    return verdict


@np.errstate(over="ignore", invalid="ignore")
def assess(problem: RiskProblem, x: Floats, slopes: Floats, tol: float) -> Verdict:
    """The objective at x, the bound that `slopes` give, and whether they meet."""
    loss, (intercept, coefficients) = problem.loss, problem.split(x)
    predictions = problem.predict(x)
    objective = loss.total(predictions) + problem.l1 * float(np.abs(coefficients).sum())
    objective += problem.l2 * float(coefficients @ coefficients) / 2
    reach = abs(intercept) + float(problem.columns.peaks @ np.abs(coefficients))

    message = ""
    if problem.classifies and not problem.penalised:
        margin = float((loss.target * predictions).min())
        if margin > x.size * _ROUNDING * reach:
            if isinstance(loss, Logistic):
                message = (
                    f"{_SEPARABLE} The loss falls towards 0 as the coefficients grow, so no fit is best. "
                    "Add a penalty, such as l2=1."
                )
                return Verdict(Status.UNBOUNDED, bound=0.0, certificate={"margin": margin}, message=message)
            message = f"{_SEPARABLE} Many fits have no loss at all; an ℓ2 penalty picks the widest margin."

    scale = max(objective, problem.perfect_fit)
    at_kinks = _steepness_at_kinks(loss, predictions, x.size * _ROUNDING * reach)
    is_perfect = objective <= tol * scale + min(_ROUNDING * reach * at_kinks, _MOST_FORGIVEN * scale)
    slopes = np.zeros_like(slopes) if is_perfect else loss.clip(slopes)
    bound, residual = _dual(problem, coefficients, slopes, tol)
    rounding = min(_ROUNDING * reach * (float(np.abs(slopes).sum()) + at_kinks) / scale, _MOST_FORGIVEN)
    gap = abs(objective - bound) / scale
    gap = max(gap - rounding, 0.0) if math.isfinite(gap) else math.inf
    return Verdict(
        Status.SOLVED if gap <= tol and residual <= tol else None,
        objective=objective,
        bound=min(bound, objective) if residual <= tol else None,
        gap=gap,
        residual=residual,
        certificate={"slopes": slopes},
        message=message,
    )


def pull(problem: RiskProblem, slopes: Floats) -> Floats:
    """Aᵀu for centred columns: how hard the loss pulls on each coefficient."""
    columns = problem.columns
    return np.where(columns.lengths > 0, problem.matrix.T @ slopes - columns.centres * slopes.sum(), 0.0)


def _steepness_at_kinks(loss: Loss, predictions: Floats, noise: float) -> float:
    """How fast errors raise the loss of the rows that sit on a kink, however small their own slopes are."""
    if not isinstance(loss, Kinked) or loss.rounded:
        return 0.0
    errors = predictions - loss.target
    rows = np.flatnonzero(np.abs(errors, out=errors) <= noise)
    over, under = (np.broadcast_to(slope, errors.shape)[rows] for slope in (loss.over, loss.under))
    return float(np.maximum(over, under).sum())


def _dual(problem: RiskProblem, coefficients: Floats, slopes: Floats, tol: float) -> tuple[float, float]:
    """The dual objective, and the largest cosine between the slopes and a column left out of balance."""
    total, length = float(slopes.sum()), float(np.linalg.norm(slopes)) or 1.0
    excess = np.maximum(np.abs(pull(problem, slopes)) - problem.l1, 0)
    cosines = excess / np.where(problem.columns.lengths > 0, problem.columns.lengths, 1) / length
    bound = problem.baseline * total - problem.loss.conjugate(slopes)
    if problem.l2 > 0:
        # Dividing by a negligible l2 would magnify rounding, so such a pull is judged as if l2 were 0.
        balanced = (cosines > tol) | (excess <= 2 * problem.l2 * np.abs(coefficients))
        bound -= float(excess[balanced] @ excess[balanced]) / (2 * problem.l2)
        cosines[balanced] = 0
    unbalanced_intercept = abs(total) / math.sqrt(slopes.size) / length if problem.intercept else 0.0
    return bound, max(unbalanced_intercept, float(cosines.max()))


def _separated_rows(problem: RiskProblem, x: Floats) -> int:
    """How many rows further Newton steps make more certain, if they leave all the others as they are."""
    assert isinstance(problem.loss, Logistic)
    labels, predictions = problem.loss.target, problem.predict(x)
    if (labels * predictions).max() < _CERTAIN_MARGIN:
        return 0
    design = Design(problem)
    # Beyond this margin a row's curvature would be lost in the others' rounding.
    predictions = labels * np.minimum(labels * predictions, _CERTAIN_MARGIN)
    for _ in range(_SETTLING_STEPS):
        slopes, curvatures = problem.loss.derivatives(predictions)
        solve = design.normal_solver(curvatures, np.zeros(design.matrix.shape[1]))
        change = design.matrix @ solve(-(design.matrix.T @ slopes))
        predictions += change
    gains = labels * change
    # Along a separating direction the loss is an exponential, on which Newton's step has length about 1.
    width = _BOUNDARY_WIDTH * gains.max()
    return int(np.count_nonzero(gains > width)) if gains.max() > 0.5 and gains.min() > -width else 0
