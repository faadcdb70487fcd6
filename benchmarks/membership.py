"""How often the membership solver reaches 1e-4 of the range, and how its calls grow with the dimension."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.harness import Figure
from engine.settings import resolve
from engine.solvers.membership import FAMILY
from engine.solvers.result import Status
from simulators.problems.catalogue import Example
from simulators.problems.membership import PROBLEMS

# Each seed draws another body, objective and run. High dimensions get fewer, since they take longer.
SEEDS_BY_DIMENSION = {2: 20, 5: 10, 10: 6, 20: 3, 40: 2}
OBJECTIVES = ("linear", "nonsmooth")
ACCURACY = 1e-4
BASELINE_DIMENSION = 10


@dataclass(frozen=True)
class Trial:
    accurate: bool
    solved: bool
    bound_holds: bool
    membership_calls: int
    cuts: int


def measure() -> Iterator[Figure]:
    everything = []
    for example in PROBLEMS.examples:
        trials = {
            (objective, dimension): [_trial(example, objective, dimension, seed) for seed in range(seeds)]
            for objective, (dimension, seeds) in product(OBJECTIVES, SEEDS_BY_DIMENSION.items())
        }
        runs = [trial for group in trials.values() for trial in group]
        everything += runs
        worst = min(np.mean([trial.accurate for trial in group]) for group in trials.values())
        detail = f"worst objective and dimension; {sum(run.accurate for run in runs)} of {len(runs)} in all"
        yield Figure(
            f"{example.name}: seeds feasible and within 1e-4", 100 * worst, "%", at_least=95, detail=detail
        )
        for objective in OBJECTIVES:
            groups = [trials[objective, dimension] for dimension in SEEDS_BY_DIMENSION]
            calls = [np.mean([trial.membership_calls for trial in group]) for group in groups]
            cuts = [np.mean([trial.cuts for trial in group]) for group in groups]
            detail = (
                f"{calls[0]:,.0f} calls at n = 2 and {calls[-1]:,.0f} at 40; "
                f"exponent {_exponent(calls, 2):.2f} from 10 on; cuts grow as n^{_exponent(cuts):.2f}"
            )
            name = f"{example.name}, {objective}: exponent of membership calls"
            yield Figure(name, _exponent(calls), at_most=2.5, detail=detail)
    yield Figure("runs that end solved", 100 * np.mean([run.solved for run in everything]), "%")
    yield Figure("bounds above the true minimum", sum(not run.bound_holds for run in everything), at_most=0)

    for example in PROBLEMS.examples[:2]:
        ours, baseline = (
            _trial(example, "linear", BASELINE_DIMENSION, 0, method).membership_calls
            for method in ("cutting-plane", "ellipsoid")
        )
        name = f"{example.name}, n = {BASELINE_DIMENSION}: the ellipsoid method's calls over ours"
        yield Figure(name, baseline / ours, "×", detail=f"{baseline:,} against {ours:,}")


def _trial(example: Example, objective: str, dimension: int, seed: int, method: str = "auto") -> Trial:
    given = {"dimension": dimension, "objective": objective, "seed": seed}
    instance = example.build(**resolve(example.settings, given, example.name))
    problem, minimum = instance.problem, instance.context["minimum"]
    result = FAMILY.solve(problem, method=method, seed=seed)
    # Any point of the set understates the range, which only makes the test harder.
    high = result.certificate["highest_point"]
    allowed = ACCURACY * (problem.objective(high) - minimum)
    return Trial(
        problem.contains(high)
        and problem.contains(result.x)
        and problem.objective(result.x) - minimum <= allowed,
        result.status is Status.SOLVED,
        result.bound is None or result.bound <= minimum,
        result.certificate["membership_calls"],
        result.iterations,
    )


def _exponent(counts: ArrayLike, first: int = 0) -> float:
    return float(np.polyfit(np.log(list(SEEDS_BY_DIMENSION))[first:], np.log(counts)[first:], 1)[0])
