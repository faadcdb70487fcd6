"""From vectors to a cut: Goemans and Williamson's random planes, then annealing from the best of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.compiling import kernel
from engine.solvers.maxcut.problem import kernel_arrays
from engine.solvers.validation import Matrix

_PLANE_BATCHES, _PLANES_A_BATCH = 8, 16
_STAGES = 50
_SWEEPS_A_STAGE = 30
# Larger graphs get fewer sweeps, so that annealing stays short beside the relaxation.
_MOST_VISITS = 6e7
# In units of the typical spread of a node's gain. Hotter than this, the rounded cut would melt.
_HOTTEST, _COLDEST = 0.3, 0.06
_SPARE_THRESHOLDS = 4096
# A smaller gain, as a share of the mean weight at a node, could be rounding error.
_LEAST_GAIN = 1e-10
_MOST_DESCENTS = 1000


@dataclass(frozen=True)
class Rounding:
    """`signs` are the final sides as ±1. `plane` is the normal that gave the largest of `rounded_cuts`."""

    signs: Floats
    plane: Floats
    rounded_cuts: Floats


def round_to_cut(
    weights: Matrix, vectors: Floats, rng: np.random.Generator, stop: Callable[[], bool]
) -> Rounding:
    """A cut that no move of one node improves. Once `stop` says so, only that descent is still made."""
    planes = rng.standard_normal((_PLANE_BATCHES, _PLANES_A_BATCH, vectors.shape[1]))
    cuts: list[float] = []
    for batch in planes:
        cuts.extend(_cuts(weights, np.copysign(1.0, vectors @ batch.T)))
        if stop():
            break
    plane = np.concatenate(planes)[np.argmax(cuts)]
    rounded = np.copysign(1.0, vectors @ plane)
    unit = abs(weights).sum() / len(rounded)
    rivals = np.column_stack([_improved(weights / unit, rounded, rng, until) for until in (_at_once, stop)])
    return Rounding(rivals[:, _cuts(weights, rivals).argmax()], plane, np.array(cuts))


def _at_once() -> bool:
    return True


def _cuts(weights: Matrix, signs: Floats) -> Floats:
    cuts: Floats = (weights.data.sum() - np.einsum("ij,ij->j", weights @ signs, signs)) / 4
    return cuts


def _improved(weights: Matrix, start: Floats, rng: np.random.Generator, stop: Callable[[], bool]) -> Floats:
    """Anneal until `stop`, and then descend."""
    size, arrays = start.size, kernel_arrays(weights)
    signs, fields = start.copy(), weights @ start
    spread = np.sqrt(weights.power(2).sum(axis=1)).mean()
    sweeps = int(np.clip(_MOST_VISITS / _STAGES / (size + weights.nnz / 16), 1, _SWEEPS_A_STAGE))
    for temperature in spread * np.linspace(_HOTTEST, _COLDEST, _STAGES):
        if stop():
            break
        # Each sweep reads these from a new offset, which is far cheaper than a random number a visit.
        thresholds = -temperature * rng.standard_exponential(size + _SPARE_THRESHOLDS)
        _flip(*arrays, signs, fields, thresholds, rng.integers(_SPARE_THRESHOLDS, size=sweeps))
    thresholds, once = np.full(size, _LEAST_GAIN), np.zeros(1, dtype=np.int64)
    for _ in range(_MOST_DESCENTS):
        if not _flip(*arrays, signs, fields, thresholds, once):
            break
    return signs


@kernel
def _flip(
    starts: Any,
    columns: Any,
    weights: Floats,
    signs: Floats,
    fields: Floats,
    thresholds: Floats,
    offsets: Any,
) -> int:
    """A sweep for each offset, moving every node whose gain passes its threshold. Counts the moves."""
    moves = 0
    for offset in offsets:
        shifted = thresholds[offset:]
        for node in range(signs.size):
            if signs[node] * fields[node] > shifted[node]:
                signs[node] = -signs[node]
                change = 2 * signs[node]
                for place in range(starts[node], starts[node + 1]):
                    fields[columns[place]] += change * weights[place]
                moves += 1
    return moves
