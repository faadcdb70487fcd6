"""The non-smooth solver's error on the classical functions, and the thesis's methods' calls as ε shrinks."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.harness import Figure
from engine.settings import resolve
from engine.solvers.nonsmooth import FAMILY, nonsmooth
from engine.solvers.result import Status
from simulators.problems.kinked_functions import chained_lq
from simulators.problems.nonsmooth import PROBLEMS

THESIS_METHODS = ("ingd", "ingd-cutting-plane", "ingd-cutting-plane-bisection")
DIMENSIONS = (2, 5, 10)
EPSILONS = (1e-1, 1e-2, 1e-3, 1e-4)
DELTA = 0.01
SEEDS = 3
MOST_CALLS = 100_000


def measure() -> Iterator[Figure]:
    for example in PROBLEMS.examples:
        instance = example.build(**resolve(example.settings, {}, example.name))
        result = FAMILY.solve(instance.problem)
        value, detail = (
            instance.problem.oracle(result.x)[0],
            f"{result.status}, {result.oracle_calls:,} calls",
        )
        if "minimum" in instance.context:
            error = abs(value - instance.context["minimum"])
            yield Figure(f"{example.name}: error of auto", error, at_most=1e-5, detail=detail)
        else:
            start = instance.problem.oracle(instance.problem.x0)[0]
            yield Figure(f"{example.name}: loss of auto", value, detail=f"from {start:.3g}; {detail}")

    for dimension, epsilon in product(DIMENSIONS, EPSILONS):
        calls, wording = zip(
            *(_median_calls(method, dimension, epsilon) for method in THESIS_METHODS), strict=True
        )
        name = f"chained LQ, d = {dimension}, δ = {DELTA}, ε = {epsilon:g}: ingd's calls over cutting planes'"
        detail = (
            f"medians of {SEEDS} seeds: {wording[0]} against {wording[1]}, or {wording[2]} with bisection"
        )
        yield Figure(name, calls[0] / calls[1], "×", detail=detail)


def _median_calls(method: str, dimension: int, epsilon: float) -> tuple[int, str]:
    function = chained_lq(dimension)
    results = [
        nonsmooth(
            function.oracle,
            # The usual start is symmetric, and leads straight to the minimum.
            np.random.default_rng(seed).uniform(-1, 1, dimension),
            delta=DELTA,
            method=method,
            tol=epsilon,
            seed=seed,
            callback=lambda row: row["oracle_calls"] >= MOST_CALLS,
        )
        for seed in range(SEEDS)
    ]
    median = sorted(results, key=lambda result: result.oracle_calls or 0)[SEEDS // 2]
    calls = median.oracle_calls or 0
    if calls >= MOST_CALLS:
        return calls, f"{calls:,} (cut off there)"
    return calls, f"{calls:,}" + ("" if median.status is Status.SOLVED else f" ({median.status})")
