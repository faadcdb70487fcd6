"""Checks on a solver's input, made before any work."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.errors import InputError

Matrix = Any
"""A float64 array of two dimensions, or a SciPy sparse array in CSR form."""

_MEMORY_SHARE = 0.6
_ASSUMED_MEMORY = 8 * 2**30


def require_memory(size: float, what: str) -> None:
    """Refuse work that needs `size` bytes if the machine cannot spare them."""
    allowed = _MEMORY_SHARE * _machine_memory()
    if size > allowed:
        raise InputError(
            f"{what} is too big for memory: it needs about {size / 2**30:,.1f} GB, "
            f"and {allowed / 2**30:,.1f} GB can be used here."
        )


def as_matrix(given: Any, name: str) -> Matrix:
    """A finite, non-empty float64 matrix. Sparse input stays sparse. The caller must not write to it."""
    matrix = given if sparse.issparse(given) else _as_array(given, name)
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix with rows and columns, but its shape is {matrix.shape}.")
    if 0 in matrix.shape:
        raise InputError(f"{name} is empty: its shape is {matrix.shape}.")
    if not sparse.issparse(matrix):
        return _finite_floats(matrix, name)
    _require_real(matrix.dtype, name)
    require_memory(32 * (matrix.nnz + sum(matrix.shape)), name)
    matrix = sparse.csr_array(matrix.astype(np.float64))
    matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        bad = np.flatnonzero(~np.isfinite(entries.data))[0]
        raise _not_finite(name, entries.data[bad], (entries.row[bad], entries.col[bad]))
    return matrix


def as_vector(given: Any, name: str, length: int | None = None) -> Floats:
    """A finite, non-empty float64 vector, of `length` if that is given. A number, row or column counts."""
    vector = _as_array(given.toarray() if sparse.issparse(given) else given, name)
    if vector.ndim == 0 or (vector.ndim == 2 and 1 in vector.shape):
        vector = vector.ravel()
    if vector.ndim != 1:
        raise InputError(f"{name} must be a vector, but its shape is {vector.shape}.")
    if length is not None and vector.size != length:
        raise InputError(f"{name} has {vector.size:,} entries, but {length:,} are needed.")
    if vector.size == 0:
        raise InputError(f"{name} is empty.")
    return _finite_floats(vector, name)


def as_dense(matrix: Matrix, name: str, copies: int = 1) -> Floats:
    """`matrix` as an array, if there is room for `copies` of it."""
    rows, columns = matrix.shape
    require_memory(8.0 * copies * rows * columns, f"{name} ({rows:,} × {columns:,})")
    dense: Floats = matrix.toarray() if sparse.issparse(matrix) else matrix
    return dense


def _as_array(given: Any, name: str) -> Any:
    # NumPy's conversion would drop the mask, and use whatever lies under it.
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries. Fill them in, or leave their rows out.")
    try:
        array = np.asarray(given)
        if array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers, in rows of equal length.") from None
    except OverflowError:
        raise InputError(f"{name} has a number too large for double precision. Use larger units.") from None
    _require_real(array.dtype, name)
    return array


def _require_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {dtype}.")


def _finite_floats(array: Any, name: str) -> Floats:
    require_memory(9.0 * array.size, name)
    floats = np.ascontiguousarray(array, dtype=np.float64)
    if not np.isfinite(floats).all():
        place = tuple(np.argwhere(~np.isfinite(floats))[0])
        raise _not_finite(name, floats[place], place)
    return floats


def _not_finite(name: str, number: float, place: tuple[Any, ...]) -> InputError:
    where = f"row {place[0] + 1}" + (f", column {place[1] + 1}" if len(place) > 1 else "")
    found = "NaN" if np.isnan(number) else "an infinite number"
    return InputError(f"{name} has {found} in {where} (counted from 1). Every entry must be finite.")


def _machine_memory() -> float:
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_MEMORY
    try:
        # A container's share can be far below the host's memory.
        return min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return memory
