"""The interior-point state of a loss or a penalty that has a kink at r = 0.

Each r is split as r = above − below (+ u, for Huber's loss), with both parts positive and a cost
slope·part^power on each. Eliminating the parts and their multipliers from Newton's equations leaves
du = weights·dr + offsets for the slopes u: a weighted least-squares row.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.solvers.erm.losses import Slopes

# The two parts are the rows of one array. The first adds to r, and the second takes from it.
_SIGNS = np.array([[1.0], [-1.0]])


@dataclass(frozen=True)
class SplitStep:
    """Changes of the parts, of the multipliers of their positivity, and of the slopes."""

    parts: Floats
    multipliers: Floats
    slopes: Floats


class SplitTerm:
    """Call `linearise`, then `offsets` and `step` for each target, and then `move`."""

    def __init__(
        self,
        residuals: Floats,
        over: Slopes,
        under: Slopes,
        barrier: float,
        power: float = 1,
        rounded: bool = False,
    ) -> None:
        """Start near the central path at the barrier weight μ."""
        self._costs = np.stack([np.atleast_1d(over), np.atleast_1d(under)])
        self._power, self._softness = power, float(rounded)
        steepness = self._costs.mean(axis=0)
        self.parts = np.maximum(_SIGNS * residuals, 0) + (barrier / (power * steepness)) ** (1 / power)
        self.multipliers = (
            barrier / self.parts if power > 1 else np.broadcast_to(steepness, self.parts.shape).copy()
        )
        self.slopes = np.zeros(residuals.size)

    def complementarity(self, step: SplitStep | None = None, primal: float = 0, dual: float = 0) -> float:
        """The sum of part × multiplier, now or after these shares of a step."""
        if step is None:
            return float(np.vdot(self.parts, self.multipliers))
        return float(np.vdot(self.parts + primal * step.parts, self.multipliers + dual * step.multipliers))

    def linearise(self, residuals: Floats) -> Floats:
        """The weights."""
        stiffness = self.multipliers / self.parts
        self._marginal = self._costs
        if self._power > 1:
            self._marginal = self._power * self._costs * self.parts ** (self._power - 1)
            stiffness += (self._power - 1) * self._marginal / self.parts
        self._give = np.reciprocal(stiffness, out=stiffness)
        self._mismatch = residuals - self.parts[0] + self.parts[1] - self._softness * self.slopes
        self._weights: Floats = 1 / (self._give[0] + self._give[1] + self._softness)
        return self._weights

    def offsets(self, barrier: float, predictor: SplitStep | None = None) -> Floats:
        """The offsets that aim each product at `barrier`, with Mehrotra's correction for a predictor step."""
        self._aim = barrier / self.parts
        if predictor is not None:
            self._aim -= predictor.parts * predictor.multipliers / self.parts
        self._drift = (_SIGNS * self.slopes - self._marginal + self._aim) * self._give
        self._offsets: Floats = self._weights * (self._mismatch - self._drift[0] + self._drift[1])
        return self._offsets

    def step(self, change: Floats) -> SplitStep:
        """The step that goes with this change of r."""
        slopes = self._weights * change + self._offsets
        parts = _SIGNS * slopes * self._give + self._drift
        return SplitStep(parts, self._aim - self.multipliers * (1 + parts / self.parts), slopes)

    def reach(self, step: SplitStep) -> tuple[float, float]:
        """How many times the step would bring a part to 0, and a multiplier. Below 1, the step fits."""
        return (
            -float((step.parts / self.parts).min(initial=0)),
            -float((step.multipliers / self.multipliers).min(initial=0)),
        )

    def merit(self, barrier: float, step: SplitStep, share: float) -> float:
        """The cost less `barrier` times the logarithms, after this share of the step."""
        parts = self.parts + share * step.parts
        return float(np.sum(self._costs * parts**self._power) - barrier * np.log(parts).sum())

    def merit_slope(self, barrier: float, step: SplitStep) -> float:
        """The derivative of `merit` at the share 0."""
        return float(np.vdot(self._marginal - barrier / self.parts, step.parts))

    def move(self, step: SplitStep, primal: float, dual: float) -> None:
        """Take these shares of the step."""
        self.parts += primal * step.parts
        self.multipliers += dual * step.multipliers
        self.slopes = self.slopes + dual * step.slopes
