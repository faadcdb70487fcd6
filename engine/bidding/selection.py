"""Kernels that find where a greedy fill stops, by selection rather than by sorting.

An offer's key is the bit pattern of its value per unit of cost, which orders offers as that ratio does.
A greedy fill takes every offer whose key is above a cut, and a fraction of those at the cut.
"""

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiling import kernel, vector_kernel

KEY_LIMIT = 2**63 - 1


@kernel
def key_of(value: float, cost: float) -> int:
    """0 for an offer that is worthless or cannot be won."""
    key = max(int(np.float64(value / cost).view(np.int64)), 1)
    return key if (value > 0.0) & (cost < np.inf) else 0


@kernel
def affordable(
    value: float, spend: float, more_value: float, more_spend: float, budget: float, target: float
) -> float:
    """The fraction of (`more_value`, `more_spend`) that fits on top of (`value`, `spend`)."""
    fraction = 1.0
    if spend + more_spend > budget:
        fraction = (budget - spend) / more_spend
    if value + more_value < target * (spend + more_spend) and target * more_spend > more_value:
        fraction = min(fraction, (value - target * spend) / (target * more_spend - more_value))
    return max(fraction, 0.0)


@kernel
def tally(values: Floats, costs: Floats, low: int, high: int, shift: int, bins: Floats) -> None:
    """Add each offer with a key in [low, high] to its bin's value, cost and count."""
    for offer in range(values.size):
        key = key_of(values[offer], costs[offer])
        if low <= key <= high:
            place = np.uint64((key - low) >> shift)
            bins[place, 0] += values[offer]
            bins[place, 1] += costs[offer]
            bins[place, 2] += 1.0


@kernel
def fill_bins(
    bins: Floats, value: float, spend: float, budget: float, target: float
) -> tuple[int, float, float]:
    """Take whole bins, best first. Returns the first that does not fit, or -1, and the totals before it."""
    for place in range(bins.shape[0] - 1, -1, -1):
        if bins[place, 2] > 0.0:
            if affordable(value, spend, bins[place, 0], bins[place, 1], budget, target) < 1.0:
                return place, value, spend
            value += bins[place, 0]
            spend += bins[place, 1]
    return -1, value, spend


@kernel
def gather(values: Floats, costs: Floats, low: int, high: int, kept: Floats, count: int) -> int:
    """Append the offers with a key in [low, high] to the `count` rows of `kept`, and return the new count."""
    for offer in range(values.size):
        # One unsigned comparison, which is rarely true, in place of two that are hard to predict.
        if np.uint64(key_of(values[offer], costs[offer]) - low) <= np.uint64(high - low):
            kept[count, 0], kept[count, 1] = values[offer], costs[offer]
            count += 1
    return count


@kernel
def select(
    offers: Floats, value: float, spend: float, budget: float, target: float
) -> tuple[int, float, float, float]:
    """Quickselect over rows of (value, cost), which it overwrites.

    Returns the cut's key (0 if everything fits), its fraction, and the value and spend of the fill.
    """
    count, draw = offers.shape[0], 1
    while count > 0:
        draw = draw * 48271 % 2147483647
        pivot = key_of(offers[draw % count, 0], offers[draw % count, 1])
        above_value = above_spend = at_value = at_spend = 0.0
        for offer in range(count):
            key = key_of(offers[offer, 0], offers[offer, 1])
            above_value += offers[offer, 0] * (key > pivot)
            above_spend += offers[offer, 1] * (key > pivot)
            at_value += offers[offer, 0] * (key == pivot)
            at_spend += offers[offer, 1] * (key == pivot)
        look_above = affordable(value, spend, above_value, above_spend, budget, target) < 1.0
        if not look_above:
            value, spend = value + above_value, spend + above_spend
            fraction = affordable(value, spend, at_value, at_spend, budget, target)
            value, spend = value + fraction * at_value, spend + fraction * at_spend
            if fraction < 1.0:
                return pivot, fraction, value, spend
        kept = 0
        for offer in range(count):
            key = key_of(offers[offer, 0], offers[offer, 1])
            offers[kept, 0], offers[kept, 1] = offers[offer, 0], offers[offer, 1]
            kept += key > pivot if look_above else key < pivot
        if kept == 0:
            # Rounding can make a group fit piece by piece after it failed as a whole.
            return pivot, 0.0 if look_above else 1.0, value, spend
        count = kept
    return 0, 1.0, value, spend


@kernel
def trim(values: Floats, costs: Floats, key: int, fraction: float) -> None:
    """Shrink each offer, in place, to the part that a fill with this cut takes."""
    for offer in range(values.size):
        own = key_of(values[offer], costs[offer])
        if own <= key:
            taken = own == key and key > 0
            values[offer] = values[offer] * fraction if taken else 0.0
            costs[offer] = costs[offer] * fraction if taken else 0.0


@kernel
def trim_periods(values: Floats, costs: Floats, ends: Integers, budget: float) -> None:
    """Shrink each period's offers, in place, to those that its own budget would buy."""
    kept, start = np.empty((values.size, 2)), 0
    for end in ends:
        count = gather(values[start:end], costs[start:end], 1, KEY_LIMIT, kept, 0)
        key, fraction, _, _ = select(kept[:count], 0.0, 0.0, budget, 0.0)
        trim(values[start:end], costs[start:end], key, fraction)
        start = end


@vector_kernel
def _taken(values: Floats, costs: Floats, key: int, fraction: float) -> float:
    taken = 0.0
    for offer in range(values.size):
        own = key_of(values[offer], costs[offer])
        taken += values[offer] * (1.0 if own > key else fraction if (own == key) & (own > 0) else 0.0)
    return taken


@kernel
def add_taken(
    values: Floats, costs: Floats, key: int, fraction: float, first: int, stride: int, totals: Floats
) -> None:
    """Add the value that a fill takes to `totals`, an entry for every `stride` offers from offer 0."""
    start = 0
    while start < values.size:
        entry = (first + start) // stride
        stop = min((entry + 1) * stride - first, values.size)
        totals[entry] += _taken(values[start:stop], costs[start:stop], key, fraction)
        start = stop
