"""How figures are written for people, the same in a terminal and on a page."""

import math
from numbers import Integral
from typing import Any

_UNDEFINED = "-"
_LARGEST_WRITTEN_OUT = 1e15


def number(figure: Any, digits: int = 6) -> str:
    """`figure` to `digits` significant digits, or to its last whole digit, with thousands separated."""
    if figure is None or not math.isfinite(figure):
        return _UNDEFINED
    if isinstance(figure, Integral):
        return f"{int(figure):,}"
    if 10**digits - 1 <= abs(figure) < _LARGEST_WRITTEN_OUT:
        return f"{figure:,.0f}"
    return f"{figure + 0.0:,.{digits}g}"
