"""How hot loops are compiled: cached on disk, free of the GIL, and kept off the solvers' clocks."""

import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from engine import notices

Function = TypeVar("Function", bound=Callable[..., Any])

# error_model: a division by zero gives inf or NaN, as in NumPy, and costs no test in the loop.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first use and cache the result.

    Numba refreshes a cached kernel only when its own file changes, so a kernel calls only kernels of
    the same file. It never uses ``parallel=True``, which aborts the process when two threads enter it.
    """
    return cast(Function, numba.njit(cache=True, **OPTIONS)(function))


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered and fused, so that they use vector instructions."""
    return cast(Function, numba.njit(cache=True, fastmath={"reassoc", "contract"}, **OPTIONS)(function))


class _CompilerClock(event.Listener, threading.local):
    """Adds up, for each thread, the time spent compiling kernels or loading them from the cache."""

    depth = 0
    since = 0.0
    seconds = 0.0

    def on_start(self, _: event.Event) -> None:
        if self.depth == 0:
            self.since = time.perf_counter()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.since


class _Announcer(event.Listener):
    def on_start(self, _: event.Event) -> None:
        notices.compile_started()

    def on_end(self, _: event.Event) -> None:
        notices.compile_ended()


_CLOCK = _CompilerClock()
event.register("numba:compiler_lock", _CLOCK)
event.register("numba:compile", _Announcer())


def working_clock() -> float:
    """Seconds on a clock that stands still while this thread compiles."""
    return time.perf_counter() - _CLOCK.seconds
