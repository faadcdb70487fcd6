"""Risk minimisation: median regression beside scikit-learn, a million rows, and accuracy on public data."""

import time
import tracemalloc
from collections.abc import Iterator

import numpy as np
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import LogisticRegression, QuantileRegressor

from benchmarks.harness import Figure, best_seconds, data_folder
from engine.arrays import Floats
from engine.solvers.erm import erm

_COLUMNS = 20


def measure() -> Iterator[Figure]:
    """The figures."""
    yield from _median_regression()
    yield from _memory()
    yield from _logistic_regression()


def _rows(count: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    features = rng.normal(size=(count, _COLUMNS))
    return features, features @ rng.normal(size=_COLUMNS) + rng.standard_t(3, count)


def _median_regression() -> Iterator[Figure]:
    features, target = _rows(20_000)
    (ours,) = best_seconds(lambda: erm(features, target))
    objective = erm(features, target).objective or np.nan
    for solver, least in (("highs", 20.0), ("highs-ipm", None)):
        start = time.perf_counter()
        peer = QuantileRegressor(alpha=0, solver=solver).fit(features, target)
        theirs = time.perf_counter() - start
        difference = objective / (np.abs(target - peer.predict(features)).sum() / 2) - 1
        yield Figure(
            f"Median regression, 20,000 × 20, speed against QuantileRegressor(solver={solver!r})",
            theirs / ours,
            "×",
            at_least=least,
            detail=f"{ours:.3f} s against {theirs:.1f} s; the objectives differ by {abs(difference):.0e}",
        )


def _memory() -> Iterator[Figure]:
    for count in (100_000, 1_000_000):
        features, target = _rows(count)
        size = features.nbytes + target.nbytes
        tracemalloc.start()
        result = erm(features, target)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        yield Figure(
            f"Median regression, {count:,} × 20, peak memory allocated over the size of the data",
            peak / size,
            "×",
            detail=f"{peak / 1e6:.0f} MB for {size / 1e6:.0f} MB; {result.status} "
            f"in {result.iterations} steps and {result.seconds:.1f} s",
        )


def _logistic_regression() -> Iterator[Figure]:
    for name in ("heart_scale", "a1a"):
        features, labels = load_svmlight_file(str(data_folder() / "regression" / name))
        peer = LogisticRegression(solver="newton-cholesky", tol=1e-12).fit(features, labels)
        margins = np.where(labels > 0, 1, -1) * peer.decision_function(features)
        optimum = np.logaddexp(0, -margins).sum() + np.sum(peer.coef_**2) / 2
        for method in ("auto", "robust-ipm"):
            result = erm(features, labels, loss="logistic", l2=1, method=method)
            yield Figure(
                f"Logistic regression on {name}, {method}, distance from scikit-learn's objective",
                abs((result.objective or np.nan) / optimum - 1),
                at_most=1e-6,
                detail=f"{result.status} in {result.iterations:,} steps and {result.seconds:.2f} s",
            )
