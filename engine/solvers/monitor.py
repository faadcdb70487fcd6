"""What a running method reports to: it keeps the history and says when to stop."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from engine.arrays import Floats
from engine.compiling import working_clock
from engine.solvers.result import Status

Callback = Callable[[Mapping[str, float]], bool | None]
"""Called with each new row of the history. A true return value stops the solve."""


class Monitor:
    """One solve's tolerance, random numbers, clock, history and count of oracle calls."""

    def __init__(
        self, tol: float, time_limit: float | None = None, seed: int = 0, callback: Callback | None = None
    ) -> None:
        self.tol = tol
        self.rng = np.random.default_rng(seed)
        self.oracle_calls: int | None = None
        self.iterations = 0
        self.stopped: Status | None = None
        self._time_limit = time_limit
        self._callback = callback
        self._rows: list[dict[str, float]] = []
        self._start = working_clock()

    @property
    def seconds(self) -> float:
        """Time since the solve began, less any spent compiling."""
        return working_clock() - self._start

    @property
    def seconds_left(self) -> float:
        """Time until the limit, which is infinite if there is none."""
        return math.inf if self._time_limit is None else max(self._time_limit - self.seconds, 0.0)

    def count(self, calls: int = 1) -> None:
        """Count calls of the family's oracle."""
        self.oracle_calls = (self.oracle_calls or 0) + calls

    def record(self, iteration: int, **figures: float) -> bool:
        """Add a row to the history, and return True when the method must return its best point now.

        Common figures are `objective`, `bound`, `gap` and `residual`; a method may add its own.
        """
        self.iterations = int(iteration)
        row = {"iteration": self.iterations, "seconds": self.seconds}
        row |= {name: float(figure) for name, figure in figures.items()}
        if self.oracle_calls is not None:
            row["oracle_calls"] = self.oracle_calls
        self._rows.append(row)
        if self._callback is not None and self._callback(dict(row)):
            self.stopped = Status.ITERATION_LIMIT
        return self.must_stop()

    def must_stop(self) -> bool:
        """Whether the time is up or the callback has asked to stop. Cheap enough for inner loops."""
        if self.stopped is None and self._time_limit is not None and self.seconds >= self._time_limit:
            self.stopped = Status.TIME_LIMIT
        return self.stopped is not None

    def history(self) -> dict[str, Floats]:
        """The rows as columns, with NaN where a row lacks a figure."""
        names = dict.fromkeys(["iteration", "seconds", *(name for row in self._rows for name in row)])
        return {name: np.array([row.get(name, np.nan) for row in self._rows]) for name in names}
