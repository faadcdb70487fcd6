"""APCG, a baseline of section 6.5: accelerated proximal coordinate descent, restarted as in section 6.4.

This is the lazy form of Fercoq and Richtárik's method, with one column of length 1 a step. The point is
x = θ²u + z, and a step changes one entry of u and of z.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Integers
from engine.compiling import vector_kernel
from engine.solvers.family import Candidate
from engine.solvers.monitor import Monitor
from engine.solvers.nnls.columns import kernel_columns
from engine.solvers.nnls.passes import make_passes, useful_columns
from engine.solvers.nnls.problem import Problem, UnitProblem
from engine.solvers.nnls.progress import Progress
from engine.solvers.validation import Matrix


def run(problem: Problem, monitor: Monitor) -> Candidate:
    """An iteration is a pass: as many coordinate steps as there are columns."""
    unit = UnitProblem(problem)
    progress = Progress(unit, monitor)
    columns = useful_columns(progress)
    if columns is None:
        return progress.candidate()
    return make_passes(
        AcceleratedRun(sparse.csc_array(unit.matrix[:, columns]), unit.target), progress, columns
    )


class AcceleratedRun:
    """The method on a CSC matrix with columns of length 1, begun at 0."""

    def __init__(self, matrix: Matrix, target: Floats) -> None:
        self._matrix, self._columns, self._target = matrix, kernel_columns(matrix), target
        self.blocks = int(matrix.shape[1])
        self.restart(np.zeros(self.blocks))

    def restart(self, start: Floats) -> None:
        """Begin at z = `start`, u = 0 and θ = 1/n."""
        self._z, self._u = start.copy(), np.zeros_like(start)
        self._z_misfit, self._u_image = self._matrix @ start - self._target, np.zeros_like(self._target)
        self._theta = self._last_theta = 1 / self.blocks

    def advance(self, picks: Integers) -> None:
        """One step for each of the sampled columns `picks`."""
        state = self._z, self._u, self._z_misfit, self._u_image
        self._last_theta, self._theta = _steps(*self._columns, picks, *state, self._theta)

    def average(self) -> Floats:
        """The output x. It is a mean of the points z, so the clip undoes rounding only."""
        return np.maximum(self._last_theta**2 * self._u + self._z, 0.0)


@vector_kernel
def _steps(
    starts: Any,
    rows: Any,
    values: Floats,
    picks: Integers,
    z: Floats,
    u: Floats,
    z_misfit: Floats,
    u_image: Floats,
    theta: float,
) -> tuple[float, float]:
    """`z_misfit` is Az − b and `u_image` is Au. Returns the θ of the last step, and that of the next."""
    n, last_theta = z.size, theta
    for j in picks:
        slope = 0.0
        for entry in range(starts[j], starts[j + 1]):
            slope += values[entry] * (theta**2 * u_image[rows[entry]] + z_misfit[rows[entry]])
        z_move = max(-slope / (n * theta), -z[j])
        if z_move != 0.0:
            u_move = -(1 - n * theta) / theta**2 * z_move
            z[j] += z_move
            u[j] += u_move
            for entry in range(starts[j], starts[j + 1]):
                z_misfit[rows[entry]] += z_move * values[entry]
                u_image[rows[entry]] += u_move * values[entry]
        last_theta, theta = theta, theta * (math.sqrt(theta**2 + 4) - theta) / 2
    return last_theta, theta
