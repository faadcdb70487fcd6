"""Turns the matrices that a Python caller gives, dense, sparse or in blocks, into a `Problem`."""

from typing import Any

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Integers
from engine.errors import InputError
from engine.solvers.sdp.problem import Entries, Problem, from_entries, require_room
from engine.solvers.validation import as_matrix, as_vector

# Asymmetry up to this share of the largest entry is taken for rounding, and averaged away.
_ASYMMETRY = 1e-10


def from_matrices(cost: Any, constraints: Any, targets: Any) -> Problem:
    """The checked problem. The arguments are C, A and b of `sdp`."""
    if sparse.issparse(constraints) or not np.iterable(constraints) or isinstance(constraints, str | dict):
        raise InputError("A must be a list of matrices, one for each constraint.")
    bare = not _is_block_list(cost)
    matrices = [cost, *constraints]
    if len(matrices) == 1:
        raise InputError("A is empty. An SDP needs at least one constraint on X.")
    b = as_vector(targets, "b", len(matrices) - 1)

    sizes: list[int] = []
    parts = []
    for index, matrix in enumerate(matrices):
        name = f"A[{index - 1}]" if index else "C"
        if not bare and (not isinstance(matrix, list | tuple) or len(matrix) != len(cost)):
            raise InputError(f"C is a list of {len(cost)} blocks, so {name} must be a list of as many.")
        for number, given in enumerate([matrix] if bare else matrix):
            label = name if bare else f"{name}[{number}]"
            if given is None:
                if index == 0:
                    raise InputError(f"{label} is None, but C sets the size of X. Give zeros instead.")
                continue
            size, row, column, value = _upper_triangle(given, label)
            if index == 0:
                sizes.append(size)
            elif abs(size) != abs(sizes[number]):
                raise InputError(f"{label} has order {abs(size)}, but in C it is {abs(sizes[number])}.")
            elif sizes[number] < 0 and (row != column).any():
                raise InputError(f"{label} must be diagonal, because in C it is given as a vector.")
            parts.append((np.full(row.size, index), np.full(row.size, number), row, column, value))
        if index == 0:
            require_room(sizes, b.size)
    return from_entries(sizes, Entries(*map(np.concatenate, zip(*parts, strict=True))), b, bare)


def _is_block_list(given: Any) -> bool:
    """Nested lists of numbers are one matrix; a list that holds arrays or matrices is a list of blocks."""
    return isinstance(given, list | tuple) and any(
        getattr(item, "ndim", 0) > 0 or _depth(item) > 1 for item in given
    )


def _depth(given: Any) -> int:
    if isinstance(given, list | tuple):
        return 1 + (_depth(given[0]) if given else 0)
    return int(getattr(given, "ndim", 0))


def _upper_triangle(given: Any, name: str) -> tuple[int, Integers, Integers, Floats]:
    """A block's size as SDPA writes it, and the rows, columns and values of its non-zero entries."""
    if _depth(given) == 1:
        diagonal = as_vector(given, name)
        where = np.flatnonzero(diagonal)
        return -diagonal.size, where, where, diagonal[where]
    matrix = as_matrix(given, name)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be square, but its shape is {matrix.shape}.")
    if abs(matrix - matrix.T).max() > _ASYMMETRY * abs(matrix).max():
        raise InputError(f"{name} is not symmetric. If you mean its symmetric part, pass (M + M.T) / 2.")
    entries = sparse.coo_array(matrix / 2 + matrix.T / 2)
    upper = entries.row <= entries.col
    row, column = (index[upper].astype(np.int64) for index in entries.coords)
    return matrix.shape[0], row, column, entries.data[upper]
