"""How hot loops are compiled: cached on disk, free of the GIL, and kept off the solvers' clocks."""

import pickle
import threading
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, serialize
from numba.core.runtime import rtsys

from engine import notices

Function = TypeVar("Function", bound=Callable[..., Any])

# error_model: a division by zero gives inf or NaN, as in NumPy, and costs no test in the loop.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first use and cache the result.

    Numba refreshes a cached kernel only when its own file changes, so a kernel calls only kernels of
    the same file. It never uses ``parallel=True``, which aborts the process when two threads enter it.
    """
    return _cached(function)


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered and fused, so that they use vector instructions."""
    return _cached(function, fastmath={"reassoc", "contract"})


def _cached(function: Function, **options: Any) -> Function:
    """As ``njit(cache=True)``, which fails outright on a cache that is damaged or cannot be written."""
    compiled: Any = numba.njit(**OPTIONS, **options)(function)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:  # Numba found no folder that it can write in.
        compiled._cache = _NoCache()
    return cast(Function, compiled)


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code still unpickles, and would crash the process or compute something else."""

    def reduce(self, compiled: Any) -> tuple[int, bytes]:
        code = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(code), code

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, code = payload
        if zlib.crc32(code) != checksum:
            raise ValueError("The cached code is damaged.")
        return super().rebuild(target_context, pickle.loads(code))


class _Cache(caching.FunctionCache):
    _impl_class = _Checksummed

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import and register all that it can compile, which takes longer than most runs.
        # Finished code needs only the memory runtime, and the compiler sets up the rest when it is called.
        rtsys.initialize(target_context)
        try:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            # Saving reads the index first, so a damaged one has to go.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # A full disk, or a damaged index that could not be replaced.
            notices.cache_failed()


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        notices.cache_failed()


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
