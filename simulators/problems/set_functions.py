"""Submodular terms: cuts, concave functions of a count, coverage, and the energy of a segmented image."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.arrays import Booleans, Floats, Integers
from engine.solvers.decomposable.problem import Term

_LARGEST_GROUP = 6
_SHARED_THINGS = 3
_THRESHOLD_ROUNDS = 50


def own_costs(costs: Floats) -> list[Term]:
    """A term for each element: what it costs to be in the set."""
    return [([element], partial(_own_cost, cost)) for element, cost in enumerate(costs.tolist())]


def random_term(kind: str, size: int, rng: np.random.Generator) -> Term:
    """A synthetic term of one of `KINDS`, on a few of `size` elements."""
    elements = rng.permutation(size)[: rng.integers(2, _LARGEST_GROUP + 1)]
    return elements, KINDS[kind](elements.size, rng)


def _random_cut(size: int, rng: np.random.Generator) -> Callable[[Booleans], float]:
    weights = rng.random((size, size)) / size
    return lambda mask: float(mask @ weights @ ~mask)


def _random_concave(size: int, rng: np.random.Generator) -> Callable[[Booleans], float]:
    totals = np.append(0, np.cumsum(-np.sort(-(rng.random(size) ** 2))))
    return lambda mask: float(totals[mask.sum()])


def _random_coverage(size: int, rng: np.random.Generator) -> Callable[[Booleans], float]:
    covers, weights = rng.random((size, _SHARED_THINGS)) < 0.5, rng.random(_SHARED_THINGS)
    return lambda mask: float(weights @ covers[mask].any(axis=0))


KINDS = {"cut": _random_cut, "concave": _random_concave, "coverage": _random_coverage}


def pixel_costs(image: Floats) -> tuple[Floats, float]:
    """Each pixel's cost of joining the bright set, and the level where that is 0.

    The level is midway between the means of the pixels on its two sides. Those means cost 1 and −1.
    """
    if image.min() == image.max():
        return np.zeros(image.shape), float(image.min())
    level = float(image.min() / 2 + image.max() / 2)
    level = float(image.mean()) if image.min() < image.mean() < image.max() else level
    for _ in range(_THRESHOLD_ROUNDS):
        dark, bright = image[image < level].mean(), image[image >= level].mean()
        level = (dark + bright) / 2
    return 2 * (level - image) / (bright - dark), level


def neighbours(shape: tuple[int, ...]) -> Integers:
    """The pairs of pixels that share a side. Pixels are numbered row by row."""
    numbers = np.arange(shape[0] * shape[1]).reshape(shape)
    sides = [(numbers[:, :-1], numbers[:, 1:]), (numbers[:-1], numbers[1:])]
    return np.vstack([np.column_stack([one.ravel(), other.ravel()]) for one, other in sides])


def segmentation_terms(costs: Floats, smoothness: float) -> list[Term]:
    """Each pixel's own cost, and `smoothness` for each pair of neighbours that the set parts."""

    def edge(mask: Booleans) -> float:
        return smoothness if mask[0] != mask[1] else 0.0

    return own_costs(costs.ravel()) + [(pair, edge) for pair in neighbours(costs.shape)]


def _own_cost(cost: float, mask: Booleans) -> float:
    return cost if mask[0] else 0.0
