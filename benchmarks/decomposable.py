"""Decomposable minimisation: accuracy against known minima, and oracle calls as the chains grow.

Calls include the set-up and the final check. A run that does not end `solved` counts as infinitely many.
An error is a share of max(1, |minimum|).
"""

from collections.abc import Iterator

import numpy as np

from benchmarks._decomposable_peers import hinge_minimum
from benchmarks.harness import Figure
from engine.solvers.decomposable import FAMILY
from engine.solvers.result import Result, Status
from simulators.problems.convex_terms import hinge_loss, kinked_chain, smooth_chain, sparse_rows

_LENGTHS = (10, 20, 40, 80, 160, 320)
_COMPARED_LENGTH = 100
_CHAINS = {"chain (4.1.3)": smooth_chain, "non-smooth chain": lambda terms: kinked_chain(terms, seed=0)}
_STRUCTURED = ("auto", "inner-outer")
_L1 = 0.5


def measure() -> Iterator[Figure]:
    for name, chain in _CHAINS.items():
        for method in _STRUCTURED:
            runs = [(FAMILY.solve(problem, method=method), least) for problem, least in map(chain, _LENGTHS)]
            label = f"{name}, 10 to 320 terms, {method}"
            yield Figure(f"{label}: worst error", max(_error(*run) for run in runs), at_most=1e-6)
            calls = [_calls(result) for result, _ in runs]
            growth = np.polyfit(np.log(_LENGTHS), np.log(calls), 1)[0]
            detail = "calls " + ", ".join(f"{count:,.0f}" for count in calls)
            yield Figure(f"{label}: exponent of the growth in calls", growth, at_most=1.25, detail=detail)

        problem, least = chain(_COMPARED_LENGTH)
        auto, ours, standard, descent = (
            FAMILY.solve(problem, method=method) for method in (*_STRUCTURED, "cutting-plane", "subgradient")
        )
        label = f"{name}, {_COMPARED_LENGTH} terms"
        yield Figure(
            f"{label}: calls of cutting-plane over those of inner-outer",
            (standard.oracle_calls or 0) / _calls(ours),
            "×",
            at_least=5,
            detail=f"{standard.oracle_calls:,} calls, {standard.status}, against {_calls(ours):,.0f}",
        )
        yield Figure(f"{label}: auto", auto.seconds, " s", at_most=60, detail=f"{_calls(auto):,.0f} calls")
        yield Figure(
            f"{label}: subgradient's error", _error(descent, least), detail=f"{descent.oracle_calls:,} calls"
        )

        problem, least = chain(_LENGTHS[0])
        sampled = FAMILY.solve(problem, method="inner-outer-sampled")
        label = f"{name}, {_LENGTHS[0]} terms, inner-outer-sampled: error"
        yield Figure(label, _error(sampled, least), at_most=1e-6, detail=f"{_calls(sampled):,.0f} calls")

    for rows, features in ((100, 25), (1000, 200)):
        matrix, signs = sparse_rows(rows, features, per_row=4, seed=0)
        least = hinge_minimum(matrix, signs, _L1)
        for method in _STRUCTURED:
            result = FAMILY.solve(hinge_loss(matrix, signs, _L1), method=method)
            label = f"hinge loss, {rows:,} × {features}, {method}: error against HiGHS"
            yield Figure(label, _error(result, least), at_most=1e-6, detail=f"{_calls(result):,.0f} calls")


def _calls(result: Result) -> float:
    return (result.oracle_calls or 0) if result.status == Status.SOLVED else np.inf


def _error(result: Result, least: float) -> float:
    return np.inf if result.objective is None else abs(result.objective - least) / max(1, abs(least))
