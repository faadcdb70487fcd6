"""The one result that every solver returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from engine.arrays import Floats


class Status(StrEnum):
    """How a solve ended. `solved`, `infeasible` and `unbounded` are said only after a check."""

    SOLVED = "solved"
    INACCURATE = "inaccurate"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    FAILED = "failed"

    @property
    def is_answer(self) -> bool:
        """False when the solver stopped short."""
        return self in (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED)


@dataclass(frozen=True)
class Result:
    """A solver's answer. A figure that the family does not define is None.

    `bound` is a proven limit on the optimum, `gap` the relative distance from `objective` to it, and
    `residual` the family's measure of infeasibility or non-stationarity. `history` maps column names to
    equally long arrays, and always has `iteration` and `seconds`. `certificate` holds what a reader needs
    to repeat the check; the family's docs page lists its keys.
    """

    status: Status
    method: str
    objective: float | None
    bound: float | None
    gap: float | None
    residual: float | None
    iterations: int
    oracle_calls: int | None
    seconds: float
    message: str
    cut: float | None
    x: Any = field(repr=False)
    history: dict[str, Floats] = field(repr=False)
    certificate: dict[str, Any] = field(repr=False)
    # What pages draw from, such as snapshots of the iterates. It is no part of the public surface.
    _details: dict[str, Any] = field(repr=False)
