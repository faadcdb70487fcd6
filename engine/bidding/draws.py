"""Random numbers fixed by the seed, the column and the place, so that any stretch can be drawn again."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.compiling import kernel

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_ONE = np.float64(1.0).view(np.uint64)


@kernel
def _mixed(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood), which needs no earlier output."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def _uniform(seed: int, column: int, start: int, size: int) -> Floats:
    key = _mixed(_mixed(np.uint64(seed) * _GOLDEN_GAMMA) + np.uint64(column) * _GOLDEN_GAMMA)
    draws = np.empty(size)
    for offset in range(size):
        bits = _mixed(key + np.uint64(start + offset + 1) * _GOLDEN_GAMMA)
        # The top 53 bits over 2⁵³. Put together in this way, they are worked out four at a time.
        above_one = np.uint64(bits >> np.uint64(12) | _ONE).view(np.float64)
        draws[offset] = above_one - 1.0 + (2.0**-53 if bits & np.uint64(2**11) else 0.0)
    return draws


@dataclass(frozen=True)
class Draws:
    """The random numbers of `size` consecutive places from `start`. Each column is a separate stream."""

    seed: int
    start: int
    size: int

    def uniform(self, column: int) -> Floats:
        """A number in [0, 1) for each place. It is the same on every machine."""
        return _uniform(self.seed, column, self.start, self.size)

    def generator(self, column: int) -> np.random.Generator:
        """NumPy's generator for this stretch, for other distributions."""
        entropy = np.random.SeedSequence(self.seed, spawn_key=(self.start, column))
        return np.random.Generator(np.random.SFC64(entropy))
