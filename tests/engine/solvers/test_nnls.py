import numpy as np
import pytest
from scipy import io, optimize, sparse
from sklearn.datasets import load_svmlight_file

from benchmarks.awkward.nnls import trial
from engine.errors import InputError
from engine.solvers.family import Candidate
from engine.solvers.monitor import Monitor
from engine.solvers.nnls import FAMILY, bound, coordinate, nnls, progress
from engine.solvers.nnls.check import check
from engine.solvers.nnls.problem import make_problem
from engine.solvers.result import Status
from tests.engine.solvers.nnls_problems import peer_objective, random_problem

METHODS = [method.name for method in FAMILY.methods]
SIGNED_METHODS = [name for name in METHODS if name != "si-nnls"]


def assert_optimal(result, A, b):
    A, b = np.asarray(A, float), np.asarray(b, float)
    best, misfit, slack = peer_objective(A, b), np.linalg.norm(A @ result.x - b), 1e-14 * (b @ b)
    assert result.status is Status.SOLVED
    assert result.x.min() >= 0
    assert result.objective == pytest.approx(best, rel=1e-8, abs=1e-8 * (b @ b))
    assert result.objective == pytest.approx(0.5 * misfit**2, rel=1e-10, abs=slack)
    assert result.certificate["misfit_norm"] ** 2 == pytest.approx(misfit**2, rel=1e-10, abs=slack)
    assert result.bound <= best + slack


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_every_method_matches_scipy_in_every_format(method, form):
    for seed, shape in enumerate([(40, 15), (15, 40), (20, 20)]):
        A, b = random_problem(seed, *shape)
        given = form(A.copy())
        assert_optimal(nnls(given, b, method=method), A, b)
        assert np.array_equal(sparse.coo_array(given).toarray(), A)


@pytest.mark.parametrize("method", ["auto", *SIGNED_METHODS])
def test_negative_entries(method):
    rng = np.random.default_rng(1)
    for shape in [(30, 10), (10, 30), (1, 5), (5, 1), (150, 80)]:
        A, b = rng.normal(size=shape), rng.normal(size=shape[0])
        assert_optimal(nnls(A, b, method=method), A, b)


def test_auto_names_the_method_that_suits_the_shape():
    assert nnls(*random_problem(0, 500, 10)).method == "active-set"
    assert nnls(*random_problem(0, 200, 100)).method == "coordinate"


def hard_cases():
    A, b = random_problem(2)
    wide_range = (A * np.geomspace(1e4, 1e9, 15)).astype(np.float32)
    return {
        "tiny matrix": (A * 1e-21, b),
        "all tiny": (A * 1e-21, b * 1e-21),
        "float32": (wide_range, (b * 1e6).astype(np.float32)),
        "integers": ((A * 100).astype(np.int8), (b * 10).astype(int)),
        "booleans": (A > 0.3, b > 1),
        "zero and duplicate columns": (np.column_stack([0 * b, A, A[:, :5], 3 * A[:, :2], 0 * b]), b),
        "zero rows": (np.vstack([A, 0 * A]), np.append(b, b)),
        "one column": (A[:, :1], abs(b)),
        "two columns": (A[:, :2], abs(b)),
        "one entry": ([[2.0]], [3.0]),
        "mixed target": (A, b - b.mean()),
        "negative target": (A, -abs(b)),
        "zero target": (A, 0 * b),
        "zero matrix": (0 * A, b),
        "exact fit": (A, A @ np.arange(15.0)),
    }


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", hard_cases())
@pytest.mark.filterwarnings("error")
def test_cases_that_break_other_solvers(method, case):
    A, b = hard_cases()[case]
    assert_optimal(nnls(A, b, method=method), A, b)
    assert_optimal(nnls(sparse.csc_array(A), b, method=method), A, b)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_scaling_the_columns_changes_nothing(method, form):
    A, b = random_problem(3)
    scales = 10.0 ** np.random.default_rng(3).uniform(-200, 200, 15)
    plain, scaled = nnls(form(A), b, method=method), nnls(form(A * scales), b, method=method)
    assert scaled.status is Status.SOLVED
    assert scaled.iterations == plain.iterations
    assert scaled.x * scales == pytest.approx(plain.x, abs=1e-12 if method == "si-nnls" else 1e-8)
    assert scaled.history["objective"] == pytest.approx(plain.history["objective"], rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "active-set", "si-nnls", "fista"])
def test_illc1033(data, method):
    A, b = (io.mmread(data / "regression" / name) for name in ("illc1033.mtx", "illc1033_rhs1.mtx"))
    result = nnls(A, b, method=method)
    assert result.status is Status.SOLVED
    assert result.objective == pytest.approx(1881016.67838, rel=1e-8)


@pytest.mark.parametrize("method", ["auto", "si-nnls"])
def test_classic3(data, method):
    A, labels = load_svmlight_file(data / "regression" / "classic3.svm")
    result = nnls(A, labels + 1, method=method)
    assert result.status is Status.SOLVED
    assert result.objective == pytest.approx(518.409433768, rel=1e-8)
    assert result.bound <= 518.409433769


def blurred_spikes(size=120):
    grid = np.linspace(0, 1, size)
    A = np.exp(-(((grid[:, None] - grid) / 0.08) ** 2))
    return A, A[:, ::25].sum(axis=1) + 1e-3 * np.random.default_rng(7).normal(size=size)


def test_coordinate_descent_says_when_it_finishes_with_the_active_set():
    A, b = blurred_spikes()
    result = nnls(A, b)
    assert result.objective == pytest.approx(peer_objective(A, b), rel=1e-10)
    assert result.status is Status.SOLVED
    assert "active-set steps took over" in result.message
    assert (np.diff(result.history["iteration"]) > 0).all()


@pytest.mark.parametrize("method", METHODS)
def test_stopping_early_gives_a_feasible_point_and_a_true_bound(method):
    A, b = random_problem(8)
    stopped = nnls(A, b, method=method, callback=lambda row: row["iteration"] >= 2)
    assert stopped.status is Status.ITERATION_LIMIT
    assert stopped.x.min() >= 0
    assert stopped.bound <= peer_objective(A, b) < stopped.objective
    assert nnls(A, b, method=method, time_limit=1e-9).status is Status.TIME_LIMIT


@pytest.mark.parametrize("method", METHODS)
def test_a_tolerance_below_rounding_is_inaccurate(method):
    result = nnls(*random_problem(9), method=method, tol=1e-30)
    assert result.status is Status.INACCURATE
    assert result.residual < 1e-12


def test_iteration_limit(monkeypatch):
    monkeypatch.setattr(progress, "_MAX_ITERATIONS", 20)
    result = nnls(*blurred_spikes(), method="fista")
    assert (result.status, result.iterations) == (Status.ITERATION_LIMIT, 20)


def test_an_answer_beyond_floating_point_is_not_solved():
    result = nnls([[1e-300]], [1e100])
    assert result.status is Status.INACCURATE
    assert "too large" in result.message


def test_the_seed_fixes_the_run():
    first, again, other = (nnls(*random_problem(10), method="si-nnls", seed=seed).x for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("x", [[1.0, 1e-6], [1.001, 0.0], [0.0, 0.0], [1.0, -1e-12], [1.0, -1.0]])
def test_the_check_refuses_wrong_points(x):
    problem = make_problem(np.eye(2), [1.0, -1.0])
    assert check(problem, Candidate(np.array([1.0, 0.0])), Monitor(1e-8)).proven is Status.SOLVED
    assert check(problem, Candidate(np.array(x)), Monitor(1e-8)).proven is None


@pytest.mark.parametrize(
    ("A", "b", "options", "words"),
    [
        ([[1.0, np.nan]], [1.0], {}, "NaN in row 1, column 2"),
        (sparse.csc_array([[1.0, np.nan]]), [1.0], {}, "NaN in row 1, column 2"),
        ([[1.0]], [np.inf], {}, "infinite"),
        (np.eye(3), [1.0, 2.0], {}, "3 are needed"),
        (np.empty((0, 2)), [], {}, "empty"),
        ([[1.7e308], [1.7e308]], [1.0, 1.0], {}, "overflow"),
        ([[1.0, -1.0]], [1.0], {"method": "si-nnls"}, "without negative entries"),
        ([[1.0]], [1.0], {"batch": 2}, "only for the method si-nnls"),
        ([[1.0]], [1.0], {"batch": 0, "method": "si-nnls"}, "at least 1"),
        ([[1.0]], [1.0], {"restarts": False}, "not active-set"),
        (sparse.eye_array(10**6), np.ones(10**6), {"method": "active-set"}, "too big for memory"),
    ],
)
def test_bad_input(A, b, options, words):
    with pytest.raises(InputError, match=words):
        nnls(A, b, **options)


@pytest.mark.parametrize(("method", "batch"), [("si-nnls", 1), ("si-nnls", 3), ("fista", 1), ("apcg", 1)])
def test_restarts_at_least_halve_the_passes(method, batch):
    A, b = random_problem(12, density=1.0)
    restarted = nnls(A, b, method=method, batch=batch)
    assert_optimal(restarted, A, b)
    limit = 2 * restarted.iterations
    plain = nnls(
        A, b, method=method, batch=batch, restarts=False, callback=lambda row: row["iteration"] > limit
    )
    assert plain.status is Status.ITERATION_LIMIT
    assert plain.objective == pytest.approx(restarted.objective, rel=1e-2)


def summing_to_one(weight):
    rng = np.random.default_rng(13)
    return np.vstack([rng.random((200, 100)), np.full(100, weight)]), np.append(rng.random(200), weight)


@pytest.mark.parametrize("weight", [1e5, 1e8])
def test_a_heavy_row_does_not_hide_the_others(weight):
    A, b = summing_to_one(weight)
    best = optimize.nnls(A, b)[1] ** 2 / 2
    result = nnls(A, b)
    assert (result.status, result.method) == (Status.SOLVED, "coordinate")
    assert result.objective == pytest.approx(best, rel=1e-7)
    assert best * (1 - 2e-6) <= result.bound <= best * (1 + 1e-7)


def test_a_small_residual_alone_is_not_solved():
    verdict = check(make_problem(*summing_to_one(1e5)), Candidate(np.eye(100)[0]), Monitor(1e-8))
    assert verdict.residual < 1e-8
    assert verdict.proven is None and "far heavier" in verdict.message


def test_large_problems_are_proven_without_a_factorisation(monkeypatch):
    rng = np.random.default_rng(14)
    A = sparse.random_array((2000, 1500), density=0.005, format="csc", rng=rng)
    for module in (bound, coordinate):
        monkeypatch.setattr(module, "LARGEST_DENSE_FACE", 0)
    exact = nnls(A, A @ (rng.random(1500) < 0.05))
    assert (exact.status, exact.bound) == (Status.SOLVED, 0)
    A.data -= 0.5
    signed = nnls(A, rng.normal(size=2000))
    assert signed.status is Status.SOLVED and signed.gap < 1e-12


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_no_answer_is_false_in_awkward_units(method):
    verdicts = [trial(seed, method) for seed in (range(100, 120) if method == "auto" else range(4))]
    assert not [own.falsehood for own in verdicts if own.falsehood]
    assert np.mean([own.answered for own in verdicts if own.fair]) >= (0.9 if method == "auto" else 0.25)
