"""Readies a problem for Newton's method: independent constraints, the smallest blocks, and unit scale."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from engine.arrays import Floats, Integers
from engine.solvers.family import Candidate
from engine.solvers.result import Status
from engine.solvers.sdp.cone import inner, norm
from engine.solvers.sdp.layout import Layout
from engine.solvers.sdp.problem import Problem
from engine.solvers.validation import Matrix

# A constraint of norm 1 is a suspect at the first distance from the span of the others, and is dropped at the
# second. The Gram matrix squares distances, so it can name the suspects but not judge them.
_SUSPECT_DISTANCE = 1e-6
_DEPENDENT_DISTANCE = 1e-11
# Dependent constraints contradict each other when their scaled right-hand sides differ by more than this.
_CONTRADICTION = 1e-9
_DENSE_SHARE = 0.1


class Progress(NamedTuple):
    """An iterate's figures in the units of the original problem. `error` estimates its worst DIMACS error."""

    objective: float
    bound: float
    gap: float
    primal_error: float
    dual_error: float
    error: float

    def figures(self) -> dict[str, float]:
        """Its row of the history."""
        residual = max(self.primal_error, self.dual_error)
        return {"objective": self.objective, "bound": self.bound, "gap": self.gap, "residual": residual}


class Presolved:
    """`problem` is the equivalent problem. `contradiction` is a y with Σ yᵢAᵢ = 0 and bᵀy < 0, if any."""

    def __init__(self, original: Problem) -> None:
        self.original = original
        norms = np.where(original.norms > 0, original.norms, 1.0)
        layout, self._places = _split_blocks(original)
        constraints = (sparse.diags_array(1 / norms) @ original.constraints)[:, self._places]
        self._x_unit = float(np.abs(original.targets / norms).max()) or 1.0
        self._cost_unit = norm(original.cost) or 1.0
        targets = original.targets / norms / self._x_unit
        self._kept, ray = _independent_rows(constraints, targets)
        self._norms = norms[self._kept]
        self.contradiction = None if ray is None else ray / norms
        self.problem = Problem(
            layout,
            original.cost[self._places] / self._cost_unit,
            constraints[self._kept].sorted_indices(),
            targets[self._kept],
        )
        # DIMACS errors divide by 1 + size, which any point meets on tiny data. There the 1 shrinks too.
        largest_target, largest_cost = np.abs(original.targets).max(), np.abs(original.cost).max()
        self._target_size = float(min(1, largest_target) + largest_target) or 1.0
        self._cost_size = float(min(1, largest_cost) + largest_cost) or 1.0

    def progress(self, x: Floats, y: Floats, dual_violation: float) -> Progress:
        """The figures of a point of `problem` whose slack is `dual_violation` away from the cone."""
        problem, unit = self.problem, self._x_unit * self._cost_unit
        objective, bound = unit * inner(problem.cost, x), unit * inner(problem.targets, y)
        shortfall = problem.targets - problem.constraints @ x
        size = abs(objective) + abs(bound)
        products = abs(bound - objective - unit * inner(y, shortfall))
        gap_error = max(abs(bound - objective), products) / (min(1.0, unit) + size)
        primal_error = self._x_unit * norm(self._norms * shortfall) / self._target_size
        dual_error = self._cost_unit * dual_violation / self._cost_size
        gap = abs(bound - objective) / (1 + size)
        error = float(np.nan_to_num(np.max([gap_error, primal_error, dual_error]), nan=np.inf))
        return Progress(objective, bound, gap, primal_error, dual_error, error)

    def harmless_miss(self, error: float) -> float:
        """A distance from the constraints of `problem` that keeps the first DIMACS error below `error`."""
        return error * self._target_size / (self._x_unit * float(self._norms.max()))

    def original_x(self, x: Floats) -> Floats:
        """X of the original problem."""
        flat = np.zeros(self.original.layout.length)
        flat[self._places] = self._x_unit * x
        return flat

    def original_y(self, y: Floats) -> Floats:
        """y of the original problem. A dropped constraint gets 0."""
        full = np.zeros(self.original.targets.size)
        full[self._kept] = self._cost_unit * y / self._norms
        return full

    def candidate(self, x: Floats, y: Floats, status: Status, message: str) -> Candidate:
        """A primal and dual pair for the check. `status` and `message` apply if it is refused."""
        point = self.original_x(x)
        return Candidate(self.original.shaped(point), {"x": point, "y": self.original_y(y)}, status, message)


def _split_blocks(problem: Problem) -> tuple[Layout, Integers]:
    """The layout in which rows that no matrix links are in separate blocks, and its entries' old places."""
    old = problem.layout
    filled = problem.cost != 0
    filled[problem.constraints.indices] = True
    square, row, column = old.locate(np.flatnonzero(filled))
    first_rows = np.cumsum(old.square_orders) - old.square_orders
    links = (np.ones(row.size), (first_rows[square] + row, first_rows[square] + column))
    _, labels = connected_components(sparse.coo_array(links, shape=(old.order, old.order)), directed=False)
    sizes = np.bincount(labels)
    members = np.lexsort((labels, sizes[labels]))
    home = np.repeat(np.arange(first_rows.size), old.square_orders)[members]
    within = members - first_rows[home]
    row_places = old.square_starts[home] + within * old.square_orders[home]
    places = []
    for order in np.unique(sizes):
        rows = sizes[labels[members]] == order
        places.append((row_places[rows].reshape(-1, order, 1) + within[rows].reshape(-1, 1, order)).ravel())
    return Layout(np.sort(sizes)), np.concatenate(places)


def _independent_rows(rows: Matrix, targets: Floats) -> tuple[Integers, Floats | None]:
    """The rows to keep, and the weights of a combination that reads 0 = −1, if there is one."""
    count = targets.size
    sharers = np.bincount(rows.indices, minlength=rows.shape[1])
    # A row with an entry that no other row has depends on none of them, which settles most sparse problems.
    private = (sharers[rows.indices] == 1) & (np.abs(rows.data) > _SUSPECT_DISTANCE)
    owners = np.repeat(np.arange(count), np.diff(rows.indptr))
    doubtful = np.setdiff1d(np.arange(count), owners[private])
    if doubtful.size == 0:
        return np.arange(count), None
    rows = rows[doubtful][:, np.flatnonzero(sharers)]
    if rows.nnz > _DENSE_SHARE * rows.shape[0] * rows.shape[1]:
        rows = rows.toarray()
    gram = rows @ rows.T
    gram = gram.toarray() if sparse.issparse(gram) else gram
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=_SUSPECT_DISTANCE**2)
    basis, triangle = pivots[:rank] - 1, (np.asfortranarray(factor[:rank, :rank]), False)
    dropped, ray = [], None
    for suspect in pivots[rank:] - 1:
        weights = np.zeros(doubtful.size)
        weights[suspect] = 1.0
        for _ in range(2):  # The second pass recovers the digits that the Gram matrix lost.
            weights[basis] -= linalg.cho_solve(triangle, (rows @ (weights @ rows))[basis], check_finite=False)
        if norm(weights @ rows) <= _DEPENDENT_DISTANCE:
            dropped.append(doubtful[suspect])
            mismatch = weights @ targets[doubtful]
            if abs(mismatch) > _CONTRADICTION * np.abs(weights).sum():
                ray = np.zeros(count)
                ray[doubtful] = -weights / mismatch
    return np.setdiff1d(np.arange(count), dropped), ray
