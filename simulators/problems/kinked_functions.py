"""The classical test functions of non-smooth optimisation, with their usual starts and published minima."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

Oracle = Callable[[Floats], tuple[float, Floats]]
Pieces = Sequence[tuple[float, Sequence[float] | Floats]]


@dataclass(frozen=True)
class KinkedFunction:
    """`oracle` returns the value and a gradient."""

    title: str
    description: str
    oracle: Oracle
    start: tuple[float, ...]
    minimum: float


def _largest(pieces: Callable[..., Pieces]) -> Oracle:
    """The maximum of smooth pieces, each given as (value, gradient) by a function of the coordinates."""

    def oracle(point: Floats) -> tuple[float, Floats]:
        value, gradient = max(pieces(*point), key=lambda piece: piece[0])
        return float(value), np.array(gradient, dtype=np.float64)

    return oracle


def _crescent(x: float, y: float) -> Pieces:
    circle = x**2 + (y - 1) ** 2
    return (circle + y - 1, (2 * x, 2 * y - 1)), (y + 1 - circle, (-2 * x, 3 - 2 * y))


def _shared_by_cb2_and_cb3(x: float, y: float) -> Pieces:
    with np.errstate(over="ignore"):  # The solver reports an infinite value itself.
        growth = 2 * np.exp(y - x)
    return ((2 - x) ** 2 + (2 - y) ** 2, (2 * x - 4, 2 * y - 4)), (growth, (-growth, growth))


def _cb2(x: float, y: float) -> Pieces:
    return (x**2 + y**4, (2 * x, 4 * y**3)), *_shared_by_cb2_and_cb3(x, y)


def _cb3(x: float, y: float) -> Pieces:
    return (x**4 + y**2, (4 * x**3, 2 * y)), *_shared_by_cb2_and_cb3(x, y)


def _dem(x: float, y: float) -> Pieces:
    return (5 * x + y, (5, 1)), (y - 5 * x, (-5, 1)), (x**2 + y**2 + 4 * y, (2 * x, 2 * y + 4))


def _ql(x: float, y: float) -> Pieces:
    planes = ((0, 0, 0), (-40, -10, 40), (-10, -20, 60))
    return [(x**2 + y**2 + a * x + b * y + c, (2 * x + a, 2 * y + b)) for a, b, c in planes]


def _on_the_circle(slope: tuple[float, float], weights: tuple[float, float]) -> Oracle:
    """A linear function plus the larger of two multiples of x² + y² − 1."""
    a, b = slope
    return _largest(
        lambda x, y: [
            (a * x + b * y + w * (x**2 + y**2 - 1), (a + 2 * w * x, b + 2 * w * y)) for w in weights
        ]
    )


def _largest_quadratic(squares: Floats, slopes: Floats, constants: Floats) -> Oracle:
    """The maximum over k of ``x @ squares[k] @ x + slopes[k] @ x + constants[k]``."""

    def oracle(point: Floats) -> tuple[float, Floats]:
        images = squares @ point
        values = (images + slopes) @ point + constants
        top = values.argmax()
        return float(values[top]), 2 * images[top] + slopes[top]

    return oracle


def _rosen_suzuki() -> Oracle:
    # A row holds the squares' coefficients, the slopes and the constant.
    cost = np.array([1, 1, 2, 1, -5, -5, -21, 7, 0.0])
    constraints = np.array(
        [[1, 1, 1, 1, 1, -1, 1, -1, -8], [1, 2, 1, 2, -1, 0, 0, -1, -10], [1, 1, 1, 0, 2, -1, 0, -1, -5]]
    )
    rows = np.vstack([cost, cost + 10 * constraints])
    return _largest_quadratic(rows[:, :4, None] * np.eye(4), rows[:, 4:8], rows[:, 8])


def _maxquad() -> Oracle:
    i, k = np.arange(1.0, 11), np.arange(1.0, 6)[:, None]
    upper = np.triu(np.exp(i[:, None] / i) * np.cos(np.outer(i, i)), 1)
    squares = np.sin(k)[:, :, None] * (upper + upper.T)
    diagonals = i / 10 * np.abs(np.sin(k)) + np.abs(squares).sum(axis=2)
    return _largest_quadratic(
        squares + diagonals[:, :, None] * np.eye(10), -np.exp(i / k) * np.sin(i * k), np.zeros(5)
    )


def chained_lq(dimension: int) -> KinkedFunction:
    """LQ summed over each pair of neighbouring variables."""

    def oracle(point: Floats) -> tuple[float, Floats]:
        left, right = point[:-1], point[1:]
        excess = np.maximum(left**2 + right**2 - 1, 0)
        gradient = np.zeros(dimension)
        gradient[:-1] += 2 * left * (excess > 0) - 1
        gradient[1:] += 2 * right * (excess > 0) - 1
        return float((excess - left - right).sum()), gradient

    description = "LQ summed along a chain of variables: at the minimum, every link sits on its kink."
    return KinkedFunction(
        "Chained LQ", description, oracle, (-0.5,) * dimension, -(dimension - 1) * math.sqrt(2)
    )


CLASSICAL = {
    "dem": KinkedFunction(
        "A corner (DEM)", "Two planes and a bowl that meet in a corner.", _largest(_dem), (1, 1), -3.0
    ),
    "crescent": KinkedFunction(
        "Crescent", "A curved valley with a sharp floor; not convex.", _largest(_crescent), (-1.5, 2), 0.0
    ),
    "cb2": KinkedFunction("CB2", "The largest of three smooth bowls.", _largest(_cb2), (1, -0.1), 1.9522245),
    "cb3": KinkedFunction("CB3", "Three smooth bowls that meet in a corner.", _largest(_cb3), (2, 2), 2.0),
    "ql": KinkedFunction("QL", "A bowl with two steep linear penalties.", _largest(_ql), (-1, 5), 7.2),
    "lq": KinkedFunction(
        "LQ",
        "A slope that meets a circular wall.",
        _on_the_circle((-1, -1), (0, 1)),
        (-0.5, -0.5),
        -math.sqrt(2),
    ),
    "mifflin1": KinkedFunction(
        "Mifflin 1",
        "A gentle slope inside a steep circular wall.",
        _on_the_circle((-1, 0), (0, 20)),
        (0.8, 0.6),
        -1.0,
    ),
    "mifflin2": KinkedFunction(
        "Mifflin 2",
        "A tilted bowl with a crease along a circle.",
        _on_the_circle((-1, 0), (0.25, 3.75)),
        (-1, -1),
        -1.0,
    ),
    "rosen-suzuki": KinkedFunction(
        "Rosen-Suzuki",
        "Four variables, with three constraints as penalties.",
        _rosen_suzuki(),
        (0,) * 4,
        -44.0,
    ),
    "maxquad": KinkedFunction(
        "Maxquad", "The largest of five bowls in ten variables.", _maxquad(), (1,) * 10, -0.8414083
    ),
}
