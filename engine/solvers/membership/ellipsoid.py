"""The ellipsoid method: after each cut, take the smallest ellipsoid around what is left of the last one."""

from collections.abc import Iterator

import numpy as np

from engine.solvers.membership.cuts import Cuts
from engine.solvers.membership.region import Region


def ellipsoid_regions(cuts: Cuts) -> Iterator[Region]:
    """Yield a region, take in the cuts added since, and repeat until a cut leaves nothing."""
    dimension = cuts.dimension
    region = Region.ball(dimension, cuts.radius)
    while True:
        seen = cuts.count
        yield region
        for normal, limit in zip(*cuts.half_spaces(slice(seen, None)), strict=True):
            width = region.width(normal)
            if width == 0 or (depth := (normal @ region.centre - limit) / width) >= 1:
                return
            if depth <= -1 / dimension:
                continue
            unit = normal @ region.axes / width
            step = region.axes @ unit
            along = dimension * (1 - depth) / (dimension + 1)
            across = dimension * np.sqrt((1 - depth**2) / (dimension**2 - 1)) if dimension > 1 else 0.0
            region = Region(
                region.centre - (1 + dimension * depth) / (dimension + 1) * step,
                across * region.axes + (along - across) * np.outer(step, unit),
                1.0,
            )
