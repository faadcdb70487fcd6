"""Independent answers for the decomposable and submodular families: an LP, brute force and a maximum flow."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import maximum_flow

from engine.arrays import Floats
from engine.solvers.submodular.rounding import SubmodularProblem
from engine.solvers.validation import Matrix


def hinge_minimum(matrix: Matrix, signs: Floats, l1: float) -> float:
    """The least hinge loss plus penalty, by HiGHS."""
    rows, columns = matrix.shape
    margins = sparse.csr_array(sparse.diags_array(signs) @ matrix)
    constraints = sparse.hstack([-margins, margins, -sparse.eye_array(rows)])
    return float(linprog(np.append(np.full(2 * columns, l1), np.ones(rows)), constraints, -np.ones(rows)).fun)


def least_of_all_sets(problem: SubmodularProblem) -> float:
    """The minimum by trying every set, from a table of each term."""
    sets = np.arange(2**problem.layout.dimension)
    totals = np.zeros(sets.size)
    for term, function in enumerate(problem.functions):
        elements = problem.layout.variables(term)
        masks = itertools.product([False, True], repeat=elements.size)
        table = np.array([function(np.array(mask)) for mask in masks])
        totals += table[(sets[:, None] >> elements & 1) @ 2 ** np.arange(elements.size)[::-1]]
    return float(totals.min())


def least_segmentation(costs: Floats, smoothness: int) -> float:
    """The least energy of an image with whole-number costs, by SciPy's maximum flow."""
    rows, columns = costs.shape
    down, across = sparse.eye_array(rows, k=1), sparse.eye_array(columns, k=1)
    grid = sparse.kron(down, sparse.eye_array(columns)) + sparse.kron(sparse.eye_array(rows), across)
    gains, losses = np.maximum(-costs, 0).reshape(1, -1), np.maximum(costs, 0).reshape(-1, 1)
    none = np.zeros((1, 1))
    network = sparse.block_array(
        [[smoothness * (grid + grid.T), None, losses], [gains, none, None], [None, none, none]], format="csr"
    )
    return float(maximum_flow(network.astype(np.int32), costs.size, costs.size + 1).flow_value - gains.sum())
