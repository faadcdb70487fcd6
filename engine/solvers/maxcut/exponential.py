"""Products of a matrix exponential with a few vectors, and its diagonal by random projections.

Both mirror-descent methods keep the exponent Y = heat·Ĉ − diag(tolls), which is as sparse as the cost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.arrays import Booleans, Floats
from engine.solvers.monitor import Monitor
from engine.solvers.validation import Matrix

# The error allowed in exp(Y)v for a unit v. The diagonal that it serves to estimate is about 1.
_ACCURACY = 1e-3
# The thesis's K: the trace of exp(Y) stays under this many times the order.
_TRACE_LIMIT = 40
_BLOCK_COLUMNS = 64


@dataclass(frozen=True)
class Exponent:
    """Y. `monitor` counts each product of it, or of a step, with one vector."""

    cost: Matrix
    heat: float
    tolls: Floats
    monitor: Monitor

    def gradient_step(self, size: float, over: Booleans) -> "Exponent":
        """Δ = −η∇f, where ∇f = diag(`over`) − Ĉ, and `over` marks the diagonal entries that pass ρ."""
        return replace(self, heat=size, tolls=np.where(over, size, 0.0))

    def plus(self, step: "Exponent", share: float = 1.0) -> "Exponent":
        return replace(self, heat=self.heat + share * step.heat, tolls=self.tolls + share * step.tolls)

    @property
    def lowest(self) -> float:
        """No eigenvalue is below this, as ‖Ĉ‖ ≤ 1."""
        return -self.heat - float(self.tolls.max())

    def times(self, block: Floats, shift: float = 0.0, scale: float = 1.0) -> Floats:
        """scale·(Y − shift·I) times the columns of `block`."""
        self.monitor.count(block.shape[1])
        product: Floats = self.cost @ block
        product *= scale * self.heat
        product -= (scale * (self.tolls + shift))[:, None] * block
        return product


def chebyshev_exp(exponent: Exponent, power: float, block: Floats) -> Floats:
    """exp(power·Y) times `block`, for a power in [0, 1].

    The bound on the trace caps the spectrum from above, so the degree grows only as the root of its width.
    """
    highest = min(exponent.heat - float(exponent.tolls.min()), math.log(_TRACE_LIMIT * len(block)))
    centre, radius = (highest + exponent.lowest) / 2, (highest - exponent.lowest) / 2
    orders = np.arange(int(power * radius) + 30)
    weights = 2 * math.exp(power * highest) * special.ive(orders, power * radius)
    degree = np.count_nonzero(np.cumsum(weights[::-1]) > _ACCURACY) - 1
    total: Floats = weights[0] / 2 * block
    previous, current = block, block
    for order in range(1, degree + 1):
        following = exponent.times(current, centre, min(order, 2) / radius)
        if order > 1:
            following -= previous
        previous, current = current, following
        total += weights[order] * current
    return total


def taylor_exp(exponent: Exponent, shift: float, block: Floats) -> Floats:
    """exp((Y − shift·I)/2) times `block`. A shift to mid-spectrum keeps the terms from cancelling."""
    total, term, order = block.copy(), block, 0
    while np.vdot(term, term) > _ACCURACY**2 * np.vdot(total, total):
        order += 1
        term = exponent.times(term, shift, 0.5 / order)
        total += term
    return total


def random_projection(
    root: Callable[[Floats], Floats],
    size: int,
    count: int,
    rng: np.random.Generator,
    stop: Callable[[], bool],
) -> tuple[Floats, Floats]:
    """RandProj: the diagonal of A², from `count` products `root`(ζ) = Aζ, or fewer if `stop` says so.

    The second array is a thin F with E[F Fᵀ] = A², made of the first products.
    """
    sketch = root(rng.standard_normal((size, min(count, _BLOCK_COLUMNS))))
    squares, done = np.einsum("ij,ij->i", sketch, sketch), sketch.shape[1]
    while done < count and not stop():
        block = root(rng.standard_normal((size, min(count - done, _BLOCK_COLUMNS))))
        squares += np.einsum("ij,ij->i", block, block)
        done += block.shape[1]
    return squares / done, sketch / math.sqrt(sketch.shape[1])
