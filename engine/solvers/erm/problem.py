"""Empirical risk minimisation: min Σ f_i(b + a_iᵀw) + l1·‖w‖₁ + ½·l2·‖w‖², with checked input."""

import math
import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.caching import cached_property
from engine.errors import InputError
from engine.settings import Setting, resolve
from engine.solvers.erm.losses import Kinked, Logistic, Loss, Power
from engine.solvers.validation import Matrix, as_matrix, as_vector

CLASSIFYING_LOSSES = ("hinge", "logistic")
SETTINGS = (
    Setting(
        "loss",
        "Loss",
        "quantile",
        "Squared fits the mean, and quantile a percentile. Hinge and logistic fit yes or no.",
        choices=("squared", "absolute", "quantile", "huber", "lp", *CLASSIFYING_LOSSES),
    ),
    Setting(
        "quantile", "Quantile", 0.5, "For the quantile loss: the share of rows below the fit.", 1e-6, 1 - 1e-6
    ),
    Setting("l1", "ℓ1 penalty", 0.0, "Adds l1 × Σ|coefficient|, which sets weak coefficients to 0.", low=0),
    Setting("l2", "ℓ2 penalty", 0.0, "Adds ½ × l2 × Σ coefficient², which shrinks them all.", low=0),
    Setting("p", "Power p", 1.5, "For the lp loss: an error r costs |r| to this power.", low=1, high=50),
    Setting(
        "delta",
        "Huber threshold",
        1.0,
        "For the Huber loss: errors beyond this, in the target's units, cost only in proportion.",
        low=1e-100,
    ),
    Setting("intercept", "Intercept", True, "Fits a constant term, which no penalty touches."),
)

_BLOCK_ENTRIES = 2**17
_NEGLIGIBLE_ERROR = 1e-5
# The methods square the data and the objective, so these must stay well inside a float's range.
_LARGEST_ENTRY = 1e100
_OBJECTIVE_DIGITS = 120


@dataclass(frozen=True)
class Columns:
    """Each column's mean (0 without an intercept), its length about that, and its largest entry."""

    centres: Floats
    lengths: Floats
    peaks: Floats


@dataclass(frozen=True)
class RiskProblem:
    """A point x holds the intercept b first, if there is one, and then the coefficients w."""

    matrix: Matrix
    loss: Loss
    loss_name: str
    l1: float
    l2: float
    intercept: bool

    @property
    def penalised(self) -> bool:
        """Whether either penalty is on."""
        return self.l1 > 0 or self.l2 > 0

    @property
    def classifies(self) -> bool:
        """Whether the targets are the labels ±1."""
        return self.loss_name in CLASSIFYING_LOSSES

    def split(self, x: Floats) -> tuple[float, Floats]:
        """The intercept and the coefficients."""
        return (float(x[0]), x[1:]) if self.intercept else (0.0, x)

    def predict(self, x: Floats) -> Floats:
        """b + Aw."""
        intercept, coefficients = self.split(x)
        predictions: Floats = self.matrix @ coefficients + intercept
        return predictions

    @cached_property
    def baseline(self) -> float:
        """A constant prediction that a regression with an intercept can start from, or else 0."""
        return float(np.median(self.loss.target)) if self.intercept and not self.classifies else 0.0

    @cached_property
    def perfect_fit(self) -> float:
        """An objective so near 0 that gaps are measured against it instead: that of negligible errors."""
        if isinstance(self.loss, Logistic):
            return _NEGLIGIBLE_ERROR
        target = self.loss.target
        spread = float(np.abs(target - self.baseline).mean()) or abs(self.baseline) or 1.0
        errors = np.full(target.size, _NEGLIGIBLE_ERROR * spread)
        about_zero = replace(self.loss, target=np.zeros(target.size))
        return max((about_zero.total(errors) + about_zero.total(-errors)) / 2, sys.float_info.min)

    @cached_property
    def columns(self) -> Columns:
        """A column that the intercept already covers has length 0."""
        matrix, (rows, width) = self.matrix, self.matrix.shape
        least, most = matrix.min(axis=0), matrix.max(axis=0)
        centres = matrix.mean(axis=0) if self.intercept else np.zeros(width)
        if sparse.issparse(matrix):
            least, most = least.toarray().ravel(), most.toarray().ravel()
            squares = (rows - np.bincount(matrix.indices, minlength=width)) * centres**2
            squares += np.bincount(matrix.indices, (matrix.data - centres[matrix.indices]) ** 2, width)
        else:
            blocks = (matrix[block] - centres for block in row_blocks(rows, width))
            squares = np.sum([np.einsum("ij,ij->j", block, block) for block in blocks], axis=0)
        lengths = np.where(self.intercept & (least == most), 0, np.sqrt(squares))
        return Columns(centres, lengths, np.maximum(most, -least))


def row_blocks(rows: int, width: int) -> list[slice]:
    """Runs of rows that fit the processor's cache, so that no step makes a whole copy of the data."""
    height = max(_BLOCK_ENTRIES // max(width, 1), 4 * width)
    return [slice(start, start + height) for start in range(0, rows, height)]


def risk_problem(A: Any, y: Any, **given: object) -> RiskProblem:
    """The checked problem. `given` holds any of `SETTINGS`."""
    settings = resolve(SETTINGS, given, "erm")
    matrix = as_matrix(A, "A")
    target = as_vector(y, "y", matrix.shape[0])
    name, intercept = settings["loss"], settings["intercept"]
    if name in CLASSIFYING_LOSSES:
        target = _signs(target, name, intercept)
    problem = RiskProblem(matrix, _loss(target, settings), name, settings["l1"], settings["l2"], intercept)
    if max(matrix.max(), -matrix.min(), np.abs(target).max()) > _LARGEST_ENTRY:
        raise InputError(f"The data have entries beyond {_LARGEST_ENTRY:g}. Use larger units.")
    power = problem.loss.power if isinstance(problem.loss, Power) else 1
    widest = float(np.abs(target - problem.baseline).max()) or 1.0
    if abs(power * math.log10(widest)) > _OBJECTIVE_DIGITS:
        raise InputError(
            f"Errors near {widest:.3g} to the power {power:g} are out of the range of this solver. "
            "Rescale y so that its spread is near 1."
        )
    return problem


def _loss(target: Floats, settings: dict[str, Any]) -> Loss:
    match settings["loss"]:
        case "squared":
            return Power(target, 2.0, weight=0.5)
        case "lp" if settings["p"] > 1:
            return Power(target, settings["p"])
        case "quantile":
            return Kinked(target, over=1 - settings["quantile"], under=settings["quantile"])
        case "huber":
            return Kinked(target, settings["delta"], settings["delta"], rounded=True)
        case "hinge":
            return Kinked(target, over=(1 - target) / 2, under=(1 + target) / 2)
        case "logistic":
            return Logistic(target)
    return Kinked(target, 1.0, 1.0)


def _signs(labels: Floats, loss: str, intercept: bool) -> Floats:
    found = np.unique(labels)
    if not (np.isin(found, (0, 1)).all() or np.isin(found, (-1, 1)).all()):
        shown = ", ".join(f"{label:g}" for label in found[:4]) + (", …" if found.size > 4 else "")
        raise InputError(f"The {loss} loss needs labels that are 0 and 1, or −1 and 1, but y has {shown}.")
    if found.size == 1 and intercept:
        raise InputError(f"Every label is {found[0]:g}. The {loss} loss needs rows of both classes.")
    return np.where(labels > 0, 1.0, -1.0)
