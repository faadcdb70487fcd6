"""The program to solve, and Lemma D.2's enlargement of it, whose central path has a known start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.solvers.robust_ipm.barriers import ConvexSets, HalfLine
from engine.solvers.validation import require_memory

_RANK_TOLERANCE = 1e-11
_MATRIX_COPIES = 8
# Past this many operations for one factorisation, the time limit could not be kept to within seconds.
_LARGEST_FACTORISATION = 2e10


@dataclass(frozen=True)
class Program:
    """min costᵀx subject to matrix·x = rhs. The coordinates run through `sets` in order, block by block."""

    cost: Floats
    matrix: Floats
    rhs: Floats
    sets: Sequence[ConvexSets]


def require_room(equations: int, variables: int, alternative: str) -> None:
    """Refuse a program whose dense matrix is too large, and name the method that can take it."""
    if variables * equations**2 > _LARGEST_FACTORISATION:
        raise InputError(
            f"The robust interior-point method works on a dense matrix, and {equations:,} equations in "
            f"{variables:,} variables are too many for it. Use the method {alternative!r}."
        )
    require_memory(8.0 * _MATRIX_COPIES * equations * variables, "The robust interior-point method's matrix")


class EnlargedProgram:
    """min (δ/LR)·cᵀx + τ subject to Ax + τ(b − Ax⁰) = b, where x⁰ is the centre of the sets.

    (x⁰, 1) with multipliers 0 is within δ of its central path at t = 1. Points have the shape (blocks, size):
    a narrower block is padded with a coordinate that has no cost, no column and a unit Hessian, and so stays
    0. `columns` is Aᵀ in that shape, less the redundant equations, which the paper assumes away.
    """

    def __init__(self, program: Program, cost_weight: float) -> None:
        """`cost_weight` is δ."""
        self._sets = [*program.sets, HalfLine()]
        centres = [sets.centre() for sets in self._sets]
        ends = np.cumsum([len(centre) for centre in centres])
        self._places = [
            (slice(end - len(centre), end), slice(centre.shape[1]))
            for centre, end in zip(centres, ends, strict=True)
        ]
        self.start = np.zeros((ends[-1], max(centre.shape[1] for centre in centres)))
        self._real = np.zeros(self.start.shape, dtype=bool)
        for place, centre in zip(self._places, centres, strict=True):
            self.start[place], self._real[place] = centre, True
        self.parameter = sum(sets.parameter * len(c) for sets, c in zip(self._sets, centres, strict=True))

        radius = np.sqrt(sum(np.sum(sets.reach() ** 2) for sets in self._sets))
        self.cost_unit = float(np.linalg.norm(program.cost) * radius / cost_weight) or 1.0
        self.cost = np.zeros_like(self.start)
        self.cost[self._real] = np.append(program.cost / self.cost_unit, 1.0)

        shortfall = program.rhs - program.matrix @ self.original_point(self.start)
        self._equations = len(program.rhs)
        self._kept = _independent_rows(program.matrix, program.rhs)
        self.rhs = program.rhs[self._kept]
        self.columns = np.zeros((*self.start.shape, self._kept.size))
        self.columns[self._real] = np.column_stack([program.matrix, shortfall])[self._kept].T

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """Every block's gradient and Hessian factor."""
        blocks, size = x.shape
        gradient, factors = np.zeros_like(x), np.zeros((blocks, size, size))
        factors[:, -1, -1] = 1
        with np.errstate(all="ignore"):
            for sets, (run, width) in zip(self._sets, self._places, strict=True):
                gradient[run, width], factors[run, width, width] = sets.derivatives(x[run, width])
        return gradient, factors

    def original_point(self, x: Floats) -> Floats:
        """`x` without τ and the padding."""
        return x[self._real][:-1]

    def original_multipliers(self, multipliers: Floats) -> Floats:
        """The multipliers in the units of the original cost; a redundant equation gets 0."""
        original = np.zeros(self._equations)
        original[self._kept] = multipliers * self.cost_unit
        return original


def _independent_rows(matrix: Floats, rhs: Floats) -> Integers:
    """A largest independent set of rows of [A | b]. An equation that contradicts the others is so kept."""
    rows = np.column_stack([matrix, rhs])
    for axis in (0, 1):
        sizes = np.abs(rows).max(axis=axis, keepdims=True, initial=0)
        rows /= np.where(sizes > 0, sizes, 1)
    triangle, order = linalg.qr(rows.T, mode="r", pivoting=True, check_finite=False)
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > _RANK_TOLERANCE)
    return np.sort(order[:rank]).astype(np.int64)
