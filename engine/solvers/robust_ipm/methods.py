"""What the families that offer this method share: rows of their tables, and columns of their histories."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from engine.solvers.family import Candidate, Method, Verdict
from engine.solvers.monitor import Monitor

Problem = TypeVar("Problem")

_PAPER = "Lee, Song and Zhang"
_TOLERANCE = 1e-7


def robust_methods(solve: Callable[[Problem, Monitor, bool], Candidate]) -> tuple[Method[Problem], ...]:
    """The two rows. The last argument of `solve` says whether to sketch."""

    def run(sketched: bool, problem: Problem, monitor: Monitor) -> Candidate:
        return solve(problem, monitor, sketched)

    return (
        Method(
            "robust-ipm",
            "Robust interior point",
            f"{_PAPER}, section 4, with the lazy projection of Algorithms 1 to 3",
            partial(run, False),
            _TOLERANCE,
        ),
        Method(
            "robust-ipm-sketched",
            "Robust interior point, sketched",
            f"{_PAPER}, Algorithms 1 to 6, with every step seen through a random sketch",
            partial(run, True),
            _TOLERANCE,
        ),
    )


def history_figures(verdict: Verdict) -> dict[str, float]:
    """The columns that a checked point adds to the history."""
    figures = {name: getattr(verdict, name) for name in ("objective", "bound", "gap", "residual")}
    return {name: math.nan if figure is None else figure for name, figure in figures.items()}
