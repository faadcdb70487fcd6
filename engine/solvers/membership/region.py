"""Where a cutting-plane method still looks, in the terms that the oracles need."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.caching import cached_property

# A central cut is ideal. One that misses the centre by more than about reach / n shrinks nothing.
_SHALLOWEST_CUT = 0.2


@dataclass(frozen=True)
class Region:
    """Every point still in play is ``centre + axes @ v`` for some v no longer than `reach`."""

    centre: Floats
    axes: Floats
    reach: float

    @classmethod
    def ball(cls, dimension: int, radius: float) -> "Region":
        """The ball around the origin."""
        return cls(np.zeros(dimension), radius * np.eye(dimension), 1.0)

    @cached_property
    def inverse(self) -> Floats:
        """Turns a step into multiples of the axes."""
        return np.linalg.inv(self.axes).astype(np.float64, copy=False)

    @property
    def leeway(self) -> float:
        """How far a useful cut may miss the centre, in multiples of the axes."""
        return _SHALLOWEST_CUT * self.reach / self.centre.size

    def width(self, normal: Floats) -> float:
        """How much ``normal @ x`` can change over one unit of the axes."""
        return float(np.linalg.norm(normal @ self.axes))

    def farthest_from(self, point: Floats) -> float:
        """A bound on the distance from `point` to any point in play, in multiples of the axes."""
        return self.reach + float(np.linalg.norm(self.inverse @ (point - self.centre)))

    def is_cut_by(self, normal: Floats, offset: float) -> bool:
        """Whether ``normal @ x <= offset`` passes near enough to the centre, or beyond it."""
        return bool(offset - normal @ self.centre <= self.leeway * self.width(normal))
