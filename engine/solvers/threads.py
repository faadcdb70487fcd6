"""Keeps NumPy's and SciPy's linear algebra from fighting over the cores.

Their wheels each bring a BLAS with its own pool of threads, which spin for a while after each call. A
method that alternates small calls to both can then run over ten times slower than on one thread. So
SciPy's pool is held at one thread during such a solve. NumPy's is left alone, for the sake of users' oracles.
"""

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import scipy.linalg
from threadpoolctl import ThreadpoolController

_LOCK = threading.Lock()
_HELD = ExitStack()
_solves = 0


@functools.cache
def _scipy_pool() -> Any:
    """Empty where SciPy shares NumPy's BLAS, and so has nothing to fight with."""
    pools = ThreadpoolController().select(user_api="blas")
    home = str(Path(scipy.__file__).resolve().parent)
    return pools.select(
        filepath=[pool["filepath"] for pool in pools.info() if pool["filepath"].startswith(home)]
    )


@contextmanager
def one_pool() -> Iterator[None]:
    """The limit is process-wide, so the first of several concurrent solves sets it and the last lifts it."""
    global _solves
    with _LOCK:
        if _solves == 0:
            _HELD.enter_context(_scipy_pool().limit(limits=1))
        _solves += 1
    try:
        yield
    finally:
        with _LOCK:
            _solves -= 1
            if _solves == 0:
                _HELD.close()
