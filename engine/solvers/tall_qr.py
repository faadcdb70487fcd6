"""The triangular factor of a tall matrix, from blocks of its rows, so that no copy of it is ever whole."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from engine.arrays import Floats

# A block of this many numbers stays in the processor's cache while it is worked on.
_BLOCK_ENTRIES = 2**16
_LEAST_ROWS_PER_COLUMN = 4


def row_blocks(rows: int, columns: int) -> list[slice]:
    """Consecutive slices that cover the rows."""
    height = max(_BLOCK_ENTRIES // columns, _LEAST_ROWS_PER_COLUMN * columns)
    return [slice(start, start + height) for start in range(0, rows, height)]


def triangular_factor(block: Callable[[slice], Floats], rows: int, columns: int) -> Floats:
    """R of the Householder factorisation QR of the matrix whose rows `block` gives."""
    factor = np.empty((0, columns))
    for part in row_blocks(rows, columns):
        stacked = np.vstack([factor, block(part)])
        factor = linalg.qr(stacked, mode="raw", overwrite_a=True, check_finite=False)[1]
    return factor
