import numpy as np
import pytest
from scipy.optimize import minimize

from engine.errors import InputError
from engine.solvers.monitor import Monitor
from engine.solvers.nonsmooth import FAMILY, nonsmooth, walk
from engine.solvers.nonsmooth.centroid import CutBall
from engine.solvers.nonsmooth.hull import shortest_combination
from engine.solvers.nonsmooth.inner_products import by_bisection, by_sampling
from engine.solvers.nonsmooth.problem import NonsmoothProblem

METHODS = [method.name for method in FAMILY.methods]


def valley(x):
    """Not convex, with a sharp curved floor and its minimum 0 at (1, 1)."""
    crease = x[0] ** 2 - x[1]
    gradient = 2 * np.sign(crease) * np.array([2 * x[0], -1]) - [2 * (1 - x[0]), 0]
    return 2 * abs(crease) + (1 - x[0]) ** 2, gradient


def absolute(x):
    return np.abs(x).sum(), np.where(x >= 0, 1.0, -1.0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("oracle", "x0"), [(valley, [0, 1]), (absolute, [0.3, -0.2, 0, 0.1, 0.5]), (absolute, [0])]
)
def test_the_certificate_holds_when_recomputed_and_every_call_is_counted(method, oracle, x0):
    calls = []
    result = nonsmooth(lambda x: calls.append(x) or oracle(x), x0, delta=0.02, tol=1e-3, method=method)
    points, weights = result.certificate["points"], result.certificate["weights"]
    assert result.status == "solved" and result.method == method and result.oracle_calls == len(calls)
    assert len(points) <= len(x0) + 1 and np.linalg.norm(points - result.x, axis=1).max() <= 0.02
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1)
    assert np.linalg.norm(weights @ [oracle(point)[1] for point in points]) <= 1e-3
    assert result.objective == oracle(result.x)[0] < 0.1


@pytest.mark.parametrize("method", METHODS[2:])
def test_the_methods_of_the_thesis_take_steps_of_length_delta_that_descend(method):
    path = nonsmooth(valley, [0, 1], delta=0.05, tol=0.01, method=method)._details["path"][:-1]
    assert np.linalg.norm(np.diff(path, axis=0), axis=1) == pytest.approx(0.05)
    assert np.diff([valley(point)[0] for point in path]).max() <= -0.05 * 0.01 / 4


def test_auto_is_accurate_under_a_wide_delta_and_needs_no_matrix_at_size():
    small = nonsmooth(valley, [-1.2, 1], delta=0.5)
    assert small.method == "bfgs-ingd" and small.objective < 1e-8
    large = nonsmooth(lambda x: (np.linalg.norm(x), x / np.linalg.norm(x)), np.ones(1001))
    assert (large.method, large.status) == ("shrinking-ingd", "solved") and large.objective < 1e-5


@pytest.mark.parametrize("method", METHODS)
def test_a_wrong_gradient_is_inaccurate(method):
    result = nonsmooth(lambda x: (x @ x, -2 * x), [1, 2], method=method, tol=1)
    assert result.status == "inaccurate" and "gradient is right" in result.message


def test_the_check_does_not_trust_gradients_from_the_run():
    answers = iter([np.zeros(1)])
    result = nonsmooth(lambda x: (0.0, next(answers, np.ones(1))), [0])
    assert result.status == "inaccurate" and result.residual == 1


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_function_without_a_minimum_fails(method):
    result = nonsmooth(lambda x: (x[0], [1, 0]), [0, 0], method=method)
    assert result.status == "failed" and "no minimum" in result.message


@pytest.mark.parametrize("method", METHODS)
def test_limits_stop_every_method(method, monkeypatch):
    assert nonsmooth(valley, [0, 1], method=method, time_limit=1e-9).status == "time_limit"
    assert nonsmooth(valley, [0, 1], method=method, callback=lambda row: True).status == "iteration_limit"
    monkeypatch.setattr(walk, "MOST_CALLS", 20)
    result = nonsmooth(valley, [0, 1], method=method)
    assert result.status == "iteration_limit" and "20 calls" in result.message


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"delta": 0}, "delta must be above 0"),
        ({"lipschitz": np.inf}, "finite"),
        ({"x0": []}, "empty"),
        ({"oracle": 3}, "oracle"),
        ({"oracle": lambda x: (np.nan, x)}, "NaN"),
        ({"oracle": lambda x: (1.0, x[:1])}, "shape"),
        ({"oracle": lambda x: 1 / 0}, "ZeroDivisionError"),
        ({"x0": np.ones(51), "method": "ingd-cutting-plane"}, "up to 50 variables"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        nonsmooth(**{"oracle": absolute, "x0": [1, 2], **arguments})


@pytest.mark.parametrize("seed", range(8))
def test_the_shortest_combination_agrees_with_a_general_solver(seed):
    vectors = np.random.default_rng(seed).standard_normal((7, 4)) + seed / 4
    peer = minimize(
        lambda weights: np.square(weights @ vectors).sum(),
        np.full(7, 1 / 7),
        bounds=[(0, 1)] * 7,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-14,
    )
    assert shortest_combination(vectors) @ vectors == pytest.approx(peer.x @ vectors, abs=1e-5)


@pytest.mark.parametrize("oracle", [by_sampling, by_bisection])
def test_both_inner_product_oracles_find_the_short_stretch_that_rises(oracle):
    def hook(x):
        return (x[0], [1.0]) if x[0] > -0.98 else (-0.98 - 60 * (x[0] + 0.98), [-60.0])

    walker = walk.Walk(NonsmoothProblem(hook, np.zeros(1)), Monitor(0.1), 1.0)
    assert -1 <= oracle(walker, np.ones(1), walker.ask(-np.ones(1)), 0.05).point[0] <= -0.98


def test_the_walkers_find_the_centre_of_gravity_of_a_quarter_disc():
    centroids = []
    for seed in range(20):
        disc = CutBall(2, 1.0, np.random.default_rng(seed))
        assert disc.cut(np.array([-1.0, 0]), 0) and disc.cut(np.array([0, -1.0]), 0)
        centroids.append(disc.centroid())
    assert np.mean(centroids, axis=0) == pytest.approx(4 / (3 * np.pi), abs=0.02)
