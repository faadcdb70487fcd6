"""Lets a front door tell its user that kernels are being compiled, without loading the compiler."""

from collections.abc import Callable

COMPILING = "Compiling for this machine. This happens once; later starts skip it."

_open_compilations = 0
_listeners: list[Callable[[], None]] = []


def on_first_compile(listener: Callable[[], None]) -> None:
    """Call `listener` once, when this process first has to compile a kernel."""
    _listeners.append(listener)


def is_compiling() -> bool:
    """Whether any thread is compiling a kernel now."""
    return _open_compilations > 0


# Numba holds its global compiler lock around both of these.
def compile_started() -> None:
    global _open_compilations
    _open_compilations += 1
    while _listeners:
        _listeners.pop()()


def compile_ended() -> None:
    global _open_compilations
    _open_compilations -= 1
