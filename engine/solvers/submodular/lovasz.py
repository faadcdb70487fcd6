"""A set function's Lovász extension as a subgradient oracle (Theorems C.1.3 and C.1.4 of the thesis)."""

import itertools
from dataclasses import dataclass

import numpy as np

from engine.arrays import Booleans, Floats, Integers
from engine.solvers.oracles import Oracle

# Terms this small are tested on all their subsets, in at most 64 calls, and in all their orders.
_TESTED_IN_FULL, _ALL_ORDERS = 6, 4
# Otherwise its latest orders are tested on its latest sets.
_MOST_ORDERS, _MOST_SETS = 200, 10_000
# An excess below these shares of a term's values and of their range is rounding, and only lowers the bound.
_SLACK_OF_VALUES, _SLACK_OF_RANGE = 1e-10, 1e-4


@dataclass(frozen=True)
class Violation:
    """The gains met along some order credit `elements` with more than they add together."""

    elements: Integers
    credited: float
    added: float
    is_rounding: bool


class Extension:
    """One term on its `elements`. No set is asked about twice."""

    def __init__(self, oracle: Oracle, elements: Integers) -> None:
        self.oracle, self._elements = oracle, elements
        self._values: dict[bytes, float] = {}
        self._gains: dict[tuple[int, ...], Floats] = {}

    def __call__(self, y: Floats) -> tuple[float, Floats]:
        """The value and a subgradient. Ties go by the elements' numbers, alike in all terms."""
        gains = self._gains_along(tuple(np.lexsort((self._elements, -y)).tolist()))
        return self.empty_value + float(gains @ y), gains

    @property
    def empty_value(self) -> float:
        """The value of the empty set, where every order begins."""
        return self._values[bytes(self._elements.size)]

    def worst_violation(self) -> Violation:
        """The set on which the replies come nearest to contradicting submodularity, or do so most.

        For a submodular term, the gains along any order add up on any set to at most what that set adds.
        A large term is first asked along the reverse of its last order, where such a fault shows best.
        """
        size = self._elements.size
        last = next(reversed(self._gains))
        for order in itertools.permutations(last) if size <= _ALL_ORDERS else [last[::-1]]:
            self._gains_along(order)
        for mask in itertools.product([False, True], repeat=size) if size <= _TESTED_IN_FULL else []:
            self._value(np.array(mask))
        known = list(self._values.items())[-_MOST_SETS:]
        sets: Booleans = np.frombuffer(b"".join(key for key, _ in known), bool).reshape(-1, size)
        values = np.array([value for _, value in known])
        credited = (sets @ np.array(list(self._gains.values())[-_MOST_ORDERS:]).T).max(axis=1)
        added = values - self.empty_value
        worst = int((credited - added).argmax())
        is_rounding = credited[worst] - added[worst] <= _rounding(values) + _SLACK_OF_RANGE * np.ptp(values)
        return Violation(np.sort(self._elements[sets[worst]]), credited[worst], added[worst], is_rounding)

    def _gains_along(self, order: tuple[int, ...]) -> Floats:
        """What each element adds, when they join in this order."""
        if order not in self._gains:
            mask, gains = np.zeros(len(order), bool), np.empty(len(order))
            before = self._value(mask)
            for position in order:
                mask[position] = True
                after = self._value(mask)
                gains[position], before = after - before, after
            self._gains[order] = gains
        return self._gains[order]

    def _value(self, mask: Booleans) -> float:
        key = mask.tobytes()
        if key not in self._values:
            self._values[key] = self.oracle.value(mask)
        return self._values[key]


def _rounding(values: Floats) -> float:
    """Fractions that all fit single precision were probably computed in it. From 2²³ on it has none."""
    largest = float(np.abs(values).max())
    with np.errstate(over="ignore"):
        is_single = (values.astype(np.float32) == values).all() and ((values % 1).any() or largest >= 2**23)
    return (8 * float(np.finfo(np.float32).eps) if is_single else _SLACK_OF_VALUES) * largest
