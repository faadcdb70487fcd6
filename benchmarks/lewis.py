"""Lewis weights: the leverage computations that each method needs to reach a residual of 1e-10."""

import math
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Figure
from engine.arrays import Floats
from engine.solvers.lewis import lewis
from engine.solvers.result import Status

_MOST_CALLS = {8: 35, 32: 70}


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    normal = rng.normal(size=(100_000, 50))
    rotation = np.linalg.qr(rng.normal(size=(50, 50)))[0]
    matrices = {
        "normal entries": normal,
        "log-normal row lengths": normal * rng.lognormal(size=(len(normal), 1)),
        "Cauchy entries": rng.standard_cauchy(normal.shape),
        "condition number 1e8": normal * np.geomspace(1, 1e-8, 50) @ rotation,
    }
    for name, matrix in matrices.items():
        for p, most in _MOST_CALLS.items():
            yield _calls(f"100,000 × 50, {name}", matrix, p, "auto", most)
    small = matrices["log-normal row lengths"][:2000, :20]
    for p, extra in ((3, ["cohen-peng"]), (8, [])):
        for method in ("auto", "parallel", "sequential", "one-step", *extra):
            yield _calls("2,000 × 20, log-normal row lengths", small, p, method)


def _calls(name: str, matrix: Floats, p: float, method: str, most: int | None = None) -> Figure:
    result = lewis(matrix, p, method=method, tol=1e-10)
    calls = result.oracle_calls if result.status is Status.SOLVED else None
    detail = f"{result.status}, residual {result.residual or 0:.1e}, {result.seconds:.2f} s"
    return Figure(
        f"{name}, p = {p}, {method}", calls or math.inf, " leverage computations", at_most=most, detail=detail
    )
