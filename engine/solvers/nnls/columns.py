"""A matrix as compiled loops read it, column by column."""

from typing import Any

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Integers
from engine.compiling import vector_kernel
from engine.solvers.validation import Matrix

Columns = tuple[Any, Any, Floats]
"""Each column's start, and the row and value of each entry. A dense matrix lists no rows.

The indices are unsigned, which spares compiled loops the test for a negative one.
"""


def kernel_columns(matrix: Matrix) -> Columns:
    """Those of a CSC or a dense matrix, whose values they share where they can."""
    if sparse.issparse(matrix):
        rows = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
        return matrix.indptr.astype(np.uint64), rows, matrix.data
    starts = np.arange(0, matrix.size + 1, len(matrix), dtype=np.uint64)
    return starts, np.empty(0, np.uint32), matrix.ravel(order="F")


@vector_kernel
def chosen(starts: Any, rows: Any, values: Floats, wanted: Integers) -> Columns:
    """A copy of the `wanted` columns."""
    own_starts = np.zeros(wanted.size + 1, np.uint64)
    for place in range(wanted.size):
        own_starts[place + 1] = own_starts[place] + starts[wanted[place] + 1] - starts[wanted[place]]
    size = np.int64(own_starts[-1])
    own_rows, own_values = np.empty(size if rows.size else 0, np.uint32), np.empty(size)
    for place in range(wanted.size):
        first, own_first = starts[wanted[place]], own_starts[place]
        for entry in range(own_starts[place + 1] - own_first):
            own_values[own_first + entry] = values[first + entry]
            if rows.size:
                own_rows[own_first + entry] = rows[first + entry]
    return own_starts, own_rows, own_values
