"""A bidder of your own, as a Python class and compiled with numba.

bidlab check-bidder examples.own_bidder.EvenPacer
bidlab compare --budget 1000 --bidder guarded --bidder examples.own_bidder.CompiledEvenPacer
"""

import math

from numba.experimental import jitclass


class EvenPacer:
    """Bids value / target, shaded down whenever it spends faster than an even pace."""

    pace: float
    step: float
    highest: float
    multiplier: float

    # Bidlab passes the terms that are asked for by name; `step` is this bidder's own option.
    def __init__(self, budget: float, budget_period: int, ros_target: float, step: float = 0.002) -> None:
        self.pace = budget / budget_period
        self.step = step
        self.highest = 1 / ros_target if ros_target > 0 else 100.0
        self.multiplier = min(self.highest, 1.0)

    def bid(self, value: float) -> float:
        return self.multiplier * value

    def observe(self, won: bool, paid: float) -> None:
        if 0 < self.pace < math.inf:
            error = max(1 - paid / self.pace, -100.0)
            self.multiplier = min(self.multiplier * math.exp(self.step * error), self.highest)


CompiledEvenPacer = jitclass(EvenPacer)
