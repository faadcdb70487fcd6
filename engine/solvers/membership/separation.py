"""A separating half-space from membership queries: Algorithm 1 of Lee, Sidford and Vempala.

Look from the inner ball towards the outside point. How far one can walk in that direction, negated, is
a convex function of where one starts (the paper's h), and its subgradient is normal to the boundary.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.solvers.membership.differences import (
    RESIZINGS,
    ROUNDING,
    Boxes,
    is_refuted,
    tangent_near,
    widest_box,
)
from engine.solvers.membership.region import Region

# The stated radii may be wrong by this share, as when they are exact and the oracle has a tolerance.
RADIUS_LEEWAY = 1e-3
# The share of a difference that bisection may leave unknown. Each halving of it costs n calls a cut.
_SLOPE_PRECISION = 1e-5
_BRACKET_GROWTH = 4.0


@dataclass(frozen=True)
class Body:
    """A convex set, moved so that both its balls are centred on the origin.

    `magnitude` is the size of the point that was moved there, which limits how finely one can ask.
    """

    contains: Callable[[Floats], bool]
    inner_radius: float
    outer_radius: float
    magnitude: float

    def confirm_inside(self, point: Floats) -> None:
        """Refuse an accepted point that the outer ball does not hold."""
        distance = float(np.linalg.norm(point))
        if distance > (1 + RADIUS_LEEWAY) * self.outer_radius:
            raise InputError(
                f"outer_radius is {self.outer_radius:g}, but the set holds a point {distance:.6g} from x0. "
                "Give a radius that encloses the whole set, which must be bounded."
            )

    def confirm_outside(self, point: Floats) -> None:
        """Refuse a rejected point that the inner ball holds."""
        distance = float(np.linalg.norm(point))
        if distance < (1 - RADIUS_LEEWAY) * self.inner_radius:
            raise InputError(
                f"inner_radius is {self.inner_radius:g}, but a point {distance:.6g} from x0 is outside the "
                "set. Give a smaller radius, or an x0 that lies deeper inside."
            )


@dataclass(frozen=True)
class Support:
    """``normal @ x <= offset`` holds on the body within the region; `point` lies just inside the boundary."""

    normal: Floats
    offset: float
    point: Floats


def supports(
    body: Body,
    outside: Floats,
    region: Region,
    rng: np.random.Generator,
    precision: float = _SLOPE_PRECISION,
    widest: float = np.inf,
) -> Iterator[Support]:
    """Run Algorithm 1 for a rejected point, afresh and with other boxes each time another is asked for.

    `precision` is the share of each difference that bisection leaves unknown, and `widest` caps r₁.
    """
    body.confirm_outside(outside)
    distance = float(np.linalg.norm(outside))
    direction = outside / distance
    # The height changes one for one along the direction, so it changes by at least this over the axes.
    least_slope = 1 / float(np.linalg.norm(region.inverse @ direction))
    # Walks must start inside the inner ball.
    outer = min(
        widest,
        widest_box(region),
        body.inner_radius / (4 * np.sqrt(outside.size) * np.linalg.norm(region.axes)),
    )
    rounding = 2 * ROUNDING * (body.magnitude + distance)
    for resizing in RESIZINGS:
        boxes = Boxes.sized(outer, rounding, least_slope, resizing)
        noise = max(precision * boxes.inner * least_slope, rounding)
        height = _Height(body, direction, distance, noise)
        tangent = tangent_near(height, np.zeros(outside.size), region, boxes, noise, rng)
        boundary = tangent.point - tangent.value * direction
        slack = tangent.error * region.farthest_from(boundary) + noise
        length = float(np.linalg.norm(tangent.slope))
        if length and not is_refuted(tangent, height.falls_below, region, outer, noise, rng):
            offset = (float(tangent.slope @ boundary) + slack) / length
            yield Support(tangent.slope / length, offset, boundary - 2 * noise * direction)


@dataclass(frozen=True)
class _Height:
    """Minus the length of the walk from a start to the boundary, to within `noise`, by bisection."""

    body: Body
    direction: Floats
    distance: float
    noise: float

    def __call__(self, start: Floats, guess: float, spread: float) -> float:
        contains, direction = self.body.contains, self.direction
        if np.isnan(guess):
            guess, spread = -self.distance, self.distance / 8
        inside, outside = self._bracket(start, -guess, max(spread, 2 * self.noise))
        while outside - inside > 2 * self.noise:
            middle = (inside + outside) / 2
            if not inside < middle < outside:
                break
            if contains(start + middle * direction):
                inside = middle
            else:
                outside = middle
        return -(inside + outside) / 2

    def falls_below(self, start: Floats, level: float) -> bool:
        """Whether the height at `start` is below `level`, in one call."""
        return self.body.contains(start - level * self.direction)

    def _bracket(self, start: Floats, length: float, step: float) -> tuple[float, float]:
        """Two lengths, one inside and one outside, found by ever longer steps from `length`."""
        body, direction = self.body, self.direction
        if body.contains(start + length * direction):
            while body.contains(point := start + (length + step) * direction):
                body.confirm_inside(point)
                length, step = length + step, step * _BRACKET_GROWTH
            return length, length + step
        while not body.contains(point := start + (shorter := max(length - step, 0.0)) * direction):
            body.confirm_outside(point)
            length, step = shorter, step * _BRACKET_GROWTH
        return shorter, length
