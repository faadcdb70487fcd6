"""One term's inner and outer sets along a line through the answer, as a picture needs them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from engine.arrays import Floats, Integers
from engine.solvers.decomposable.ledger import Ledger
from engine.solvers.decomposable.problem import DecomposableProblem

# Odd, so that the answer is the middle one.
_PLACES = 61
_MOST_POINTS = 150
# The least half-width of a view, and that of one without zoom, as shares of the radius.
_NARROWEST, _WIDEST = 1e-4, 0.3


@dataclass(frozen=True)
class Section:
    """The lower edges of the outer set, the epigraph and the inner set, where `variable` is at `places`."""

    variable: int
    places: Floats
    outer: Floats
    truth: Floats
    inner: Floats


def section(
    problem: DecomposableProblem, ledger: Ledger, numbers: Integers, x: Floats, zoom: bool
) -> Section:
    """The sets after the replies `numbers` of one term. A zoomed view reaches past the nearest few."""
    term = ledger.replies["term"][numbers[0]]
    variables = problem.layout.variables(term)
    points, slopes = ledger.rows(ledger.points, numbers), ledger.rows(ledger.slopes, numbers)
    distances = np.abs(points - x[variables]).max(axis=1)
    nearest = np.argsort(distances)[:_MOST_POINTS]
    half = _WIDEST * problem.radius
    if zoom:
        half = np.clip(2 * distances[nearest[: variables.size + 1]].max(), _NARROWEST * problem.radius, half)
    line = np.tile(x[variables], (_PLACES, 1))
    line[:, 0] += half * np.linspace(-1, 1, _PLACES)

    truth = np.array([problem.functions[term](point.copy())[0] for point in line])
    outer = (ledger.replies["offset"][numbers] + line @ slopes.T).max(axis=1)
    price = max(problem.lipschitz, ledger.steepest)
    # Measured from the answer and in widths of the view, so that the LP's tolerances suit any zoom.
    level, unit = truth[_PLACES // 2], price * half
    heights = (ledger.replies["value"][numbers[nearest]] - level) / unit
    inner = _lowest_mixes((points[nearest] - x[variables]) / half, heights, (line - x[variables]) / half)
    return Section(int(variables[0]), line[:, 0], outer, truth, level + unit * inner)


def _lowest_mixes(points: Floats, heights: Floats, line: Floats) -> Floats:
    """At each row of `line`, the least height of a mix of the points, where a unit of slack costs 1."""
    size = points.shape[1]
    slacks = np.eye(size + 1, size)
    parts = np.hstack([np.vstack([points.T, np.ones(heights.size)]), slacks, -slacks])
    costs = np.append(heights, np.ones(2 * size))
    solved = linprog(
        np.tile(costs, len(line)),
        A_eq=sparse.block_diag([sparse.csr_array(parts)] * len(line)),
        b_eq=np.column_stack([line, np.ones(len(line))]).ravel(),
    )
    if solved.x is None:
        # Single points are mixes too, so this is still an inner set.
        return np.array([(heights + np.abs(points - place).sum(axis=1)).min() for place in line])
    lowest: Floats = solved.x.reshape(len(line), -1) @ costs
    return lowest
