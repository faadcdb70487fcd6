"""Steps on dual variables that stay finite on any input."""

import math

from engine.bidding.machine import fused, rarely
from engine.bidding.specialise import inlined

SMALLEST_DUAL, LARGEST_DUAL = 1e-100, 1e100
_LARGEST_EXPONENT = 200.0
# Below this, the series to the fifth power gives the exponential to the last bit.
_SERIES_REACH = 2.0**-8


@inlined
def grown(dual: float, exponent: float) -> float:
    """`dual` × exp(`exponent`), never more than a small step outside the two limits above."""
    if not rarely(not abs(exponent) < _SERIES_REACH):
        if rarely(dual < SMALLEST_DUAL):
            return SMALLEST_DUAL
        if rarely(dual > LARGEST_DUAL):
            return LARGEST_DUAL
        square = exponent * exponent
        tail = fused(square, fused(exponent, 1 / 120, 1 / 24), fused(exponent, 1 / 6, 1 / 2))
        return fused(dual * square, tail, fused(dual, exponent, dual))
    factor = math.exp(max(-_LARGEST_EXPONENT, min(exponent, _LARGEST_EXPONENT)))
    return max(SMALLEST_DUAL, min(dual * factor, LARGEST_DUAL))
