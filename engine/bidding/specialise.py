"""Builds a loop once for each bidder, with the bidder's code inlined, and still caches it.

Numba cannot cache a kernel that takes or closes over another, and does not notice when inlined code in
another file changes. So a loop calls placeholders among its module's globals, and `specialise` compiles a
copy of it with those globals replaced, under a name that holds a checksum of this package's source.
"""

import functools
import hashlib
import types
from pathlib import Path
from typing import Any, cast

import numba

from engine.compiling import OPTIONS, Function, kernel

_INLINED: dict[str, Any] = OPTIONS | {"forceinline": True, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """A small step that is compiled into whichever loop calls it."""
    return cast(Function, numba.njit(**_INLINED)(function))


def placeholder(*_: Any) -> Any:
    """Stands for a step that `specialise` or `fill` supplies."""
    raise NotImplementedError


def fill(template: Function, label: str, **steps: Any) -> Function:
    """A plain copy of `template` that calls `steps` in place of the placeholders of those names."""
    copy = types.FunctionType(template.__code__, template.__globals__ | steps, template.__name__)
    digest = hashlib.sha256(source_checksum() + label.encode()).hexdigest()[:16]
    copy.__qualname__ = f"{template.__name__}_{digest}"
    return cast(Function, copy)


def specialise(template: Function, label: str, **steps: Any) -> Function:
    """`template` with its placeholders filled, as a cached kernel. `label` tells this filling from others."""
    return kernel(fill(template, label, **steps))


@functools.cache
def source_checksum() -> bytes:
    """Changes whenever the bidding engine does."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
