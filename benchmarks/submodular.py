"""Submodular minimisation against brute force on random terms, and against a maximum flow on images."""

import itertools
from collections.abc import Iterator

import numpy as np

from benchmarks._decomposable_peers import least_of_all_sets, least_segmentation
from benchmarks.harness import Figure
from engine.solvers.result import Result, Status
from engine.solvers.submodular import FAMILY, make_problem
from simulators.problems.set_functions import KINDS, own_costs, random_term, segmentation_terms

_METHODS = ("auto", "inner-outer")
_SIZES, _SEEDS = range(2, 17), range(6)
_SIDE, _SMOOTHNESS = 24, 60
_ROUNDING = 1e-12


def measure() -> Iterator[Figure]:
    for kind in KINDS:
        matches: dict[str, list[bool]] = {method: [] for method in _METHODS}
        for size, seed in itertools.product(_SIZES, _SEEDS):
            rng = np.random.default_rng([size, seed])
            terms = [random_term(kind, size, rng) for _ in range(size)]
            # Profits near each element's part of the whole cost make the choice a close one.
            whole = sum(function(np.ones(len(elements), bool)) for elements, function in terms)
            problem = make_problem(terms + own_costs(rng.normal(-whole / size, 1, size)), size)
            least = least_of_all_sets(problem)
            for method in _METHODS:
                matches[method].append(_matches(FAMILY.solve(problem, method=method), least))
        for method, found in matches.items():
            label = f"{kind} terms, 2 to 16 elements, {method}: matches brute force"
            yield Figure(
                label, 100 * float(np.mean(found)), "%", at_least=100, detail=f"{len(found)} problems"
            )

    disc = np.hypot(*(np.indices((_SIDE, _SIDE)) - _SIDE / 2)) < _SIDE / 3
    images = [
        (100 - 200 * disc + np.random.default_rng(seed).normal(0, 120, disc.shape)).round() for seed in _SEEDS
    ]
    for method in _METHODS:
        results = [
            FAMILY.solve(make_problem(segmentation_terms(costs, _SMOOTHNESS), costs.size), method=method)
            for costs in images
        ]
        found = [
            _matches(result, least_segmentation(costs, _SMOOTHNESS))
            for result, costs in zip(results, images, strict=True)
        ]
        calls, seconds = (
            max(result.oracle_calls or 0 for result in results),
            max(result.seconds for result in results),
        )
        detail = f"{len(found)} images, at most {calls:,} calls and {seconds:.2f} s"
        label = f"24 × 24 images, {method}: matches a maximum flow"
        yield Figure(label, 100 * float(np.mean(found)), "%", at_least=100, detail=detail)


def _matches(result: Result, least: float) -> bool:
    return result.status == Status.SOLVED and abs((result.objective or 0) - least) <= _ROUNDING * max(
        1, abs(least)
    )
