import csv
from decimal import Decimal

import numpy as np
import pytest
from scipy import linalg, optimize, sparse

from benchmarks.awkward.sdp import trial
from engine.errors import InputError
from engine.solvers.family import Candidate
from engine.solvers.monitor import Monitor
from engine.solvers.sdp import FAMILY, orthogonal, primal_dual, sdp
from engine.solvers.sdp.check import check
from engine.solvers.sdp.matrices import from_matrices
from simulators.files.formats.sdpa import read_sdpa
from simulators.files.input_file import InputFile
from tests.engine.solvers.sdp_problems import apply, planted

METHODS = [method.name for method in FAMILY.methods]
SDPLIB = "arch0 control1 control3 gpp100 hinf1 hinf4 mcp250-1 qap5 qap7 theta2 truss1 truss5"


def sdplib(data, name):
    with (data / "sdplib" / "optima.csv").open() as stream:
        published = {row["name"]: row["optimal_value"] for row in csv.DictReader(stream)}
    return read_sdpa(InputFile(str(data / "sdplib" / f"{name}.dat-s")))[0], published[name]


@pytest.mark.parametrize("name", SDPLIB.split())
def test_sdplib_to_the_published_digits(data, name):
    problem, published = sdplib(data, name)
    result = FAMILY.solve(problem)
    assert abs(result.objective - float(published)) <= 10.0 ** Decimal(published).as_tuple().exponent
    worst = np.abs(result.certificate["dimacs"]).max()
    assert result.status == ("solved" if worst <= 1e-7 else "inaccurate")
    assert worst <= (1e-5 if name.startswith(("gpp", "hinf", "qap")) else 1e-7)


@pytest.mark.parametrize(("name", "status"), [("infd1", "infeasible"), ("infp1", "unbounded")])
def test_sdplib_without_an_optimum(data, name, status):
    assert FAMILY.solve(sdplib(data, name)[0]).status == status


@pytest.mark.parametrize("name", ["truss1", "truss4", "control1", "theta1", "mcp100"])
def test_lazy_method_on_sdplib(data, name):
    problem, published = sdplib(data, name)
    result = FAMILY.solve(problem, method="lazy-ipm")
    assert result.status == "solved"
    assert result.objective == pytest.approx(float(published), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_planted_optimum_and_its_certificate(method, seed):
    C, A, b, X, _ = planted(seed)
    result = sdp(C, A, b, method=method)
    assert (result.status, result.method) == ("solved", method)
    assert result.objective == pytest.approx(np.vdot(C, X), abs=1e-4)
    y = result.certificate["y"]
    assert result.certificate["slack"] == pytest.approx(np.tensordot(y, A, 1) - C)
    assert min(np.linalg.eigvalsh([result.x, result.certificate["slack"]]).ravel()) > -1e-6
    assert apply(A, result.x) == pytest.approx(b, abs=1e-5)
    assert (np.vdot(C, result.x), b @ y) == pytest.approx((result.objective, result.bound))


@pytest.mark.parametrize(("cost_unit", "x_unit"), [(1e-9, 1), (1, 1e-9), (1e9, 1e6), (1e-6, 1e9)])
def test_units_do_not_matter(cost_unit, x_unit):
    C, A, b, X, _ = planted(3)
    scales = np.logspace(-4, 4, len(A))
    result = sdp(C * cost_unit, np.array(A) * scales[:, None, None], b * scales * x_unit)
    assert result.status == "solved"
    assert result.objective / (cost_unit * x_unit) == pytest.approx(np.vdot(C, X), rel=1e-6)


@pytest.mark.parametrize(("method", "seeds"), [("auto", 30), ("lazy-ipm", 3), ("exact-ipm", 3)])
def test_no_answer_is_false_in_awkward_units(method, seeds):
    verdicts = [trial(seed, method) for seed in range(seeds)]
    assert [verdict for verdict in verdicts if verdict.falsehood] == []
    assert sum(verdict.answered for verdict in verdicts) >= (0.9 * seeds if method == "auto" else 1)


@pytest.mark.parametrize("method", ["auto", "lazy-ipm"])
@pytest.mark.parametrize(
    ("program", "answer"),
    [
        (([-1e6, 1, 0], [[1, 0, 0], [0, 1e-6, 1]], [1, 1]), 0),
        (([0, -1], [[1e6, -1e-6]], [-1]), -1e6),
        (([-1e12, 1, 0, 0], [[1, 1, 1, 0], [0, 1, 0, 1]], [2, 1]), 1),
        (([-1e10, 1], [[1, 0]], [1]), "unbounded"),
        (([1, 1], [[1, 0], [0, 1]], [1e10, -1]), "infeasible"),
        (([1, 1, 0], [[1, 1, 0], [0, 1, 1]], [1e10, -1]), "infeasible"),
    ],
)
def test_a_large_number_hides_no_small_one(method, program, answer):
    result = sdp(*program, method=method)
    if isinstance(answer, str):
        assert result.status == (answer if method == "auto" else "failed")
    else:
        assert result.status == "solved"
        assert result.objective == pytest.approx(answer, rel=1e-5, abs=1e-3)
        assert result.bound >= answer


def test_a_slack_outside_the_cone_gives_no_bound():
    problem = from_matrices([-1e10, 1], [[1, 0]], [1])
    verdict = check(problem, Candidate(None, {"x": np.ones(2), "y": np.array([-1e10])}), Monitor(1e-7))
    assert (verdict.proven, verdict.bound) == (None, None)


def test_a_balanced_partition_is_solved_on_its_face_without_qr(monkeypatch):
    monkeypatch.delattr(orthogonal, "corrector")
    order = 40
    ring = np.roll(np.eye(order), 1, axis=0)
    laplacian = 2 * np.eye(order) - ring - ring.T
    result = sdp(
        -laplacian, [np.ones((order, order)), *map(np.diag, np.eye(order))], np.sign(range(order + 1))
    )
    assert result.status == "solved" and result.iterations < 15
    assert np.abs(result.x.sum(axis=0)).max() < 1e-12
    assert result.bound == pytest.approx(-order * np.linalg.eigvalsh(laplacian)[1], rel=1e-6)


def test_dense_sparse_and_block_forms_agree():
    C, A, b, X, _ = planted(4)
    best = np.vdot(C, X)
    assert sdp(sparse.csr_array(C), map(sparse.coo_matrix, A), b).objective == pytest.approx(best)
    assert sdp(C.tolist(), np.array(A).tolist(), b.tolist()).objective == pytest.approx(best)
    in_blocks = sdp([C, np.array([1.0, 3.0])], [*([a, None] for a in A), [None, np.eye(2)]], [*b, 2])
    assert in_blocks.objective == pytest.approx(best + 6)
    assert in_blocks.x[1] == pytest.approx([0, 2], abs=1e-6)

    # The same problem as one shuffled matrix, whose blocks the solver must find and put back.
    shuffle = np.ix_(*[np.random.default_rng(0).permutation(8)] * 2)
    tail = [np.zeros((2, 2))] * len(A) + [np.eye(2)]
    joined = [linalg.block_diag(*pair)[shuffle] for pair in zip([*A, 0 * C], tail, strict=True)]
    whole = sdp(linalg.block_diag(C, 1, 3)[shuffle], joined, [*b, 2])
    assert whole.x == pytest.approx(linalg.block_diag(in_blocks.x[0], 0, 2)[shuffle], abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_diagonal_program_is_a_linear_program(method):
    rng = np.random.default_rng(5)
    A, c = rng.random((4, 9)), rng.normal(size=9)
    b = A @ rng.random(9)
    assert sdp(c, A, b, method=method).objective == pytest.approx(
        -optimize.linprog(-c, A_eq=A, b_eq=b).fun, 1e-5
    )


@pytest.mark.parametrize("method", METHODS)
def test_redundant_constraints_are_dropped_and_contradictions_proven(method):
    C, A, b, X, _ = planted(6, order=3, count=5)
    A += [A[0] + A[1], 3 * A[2], 0 * A[0]]
    b = apply(A, X)
    result = sdp(C, A, b, method=method)
    assert result.status == "solved"
    assert result.objective == pytest.approx(np.vdot(C, X), abs=1e-4)
    for wrong in (-1, -2, -3):
        assert sdp(C, A, b + 0.01 * np.eye(8)[wrong], method=method).status == "infeasible"


@pytest.mark.parametrize("seed", range(4))
def test_no_interior(seed):
    C, A, b, X, S = planted(seed)
    result = sdp(C, [*A, S], [*b, 0])
    assert result.status in ("solved", "inaccurate")
    assert result.objective == pytest.approx(np.vdot(C, X), abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_infeasible_comes_with_a_ray(seed):
    C, A, b, _, S = planted(seed)
    A, b = [*A, S - A[1]], np.append(b, -1 - b[1])
    result = sdp(C, A, b)
    assert (result.status, result.x, result.objective) == ("infeasible", None, None)
    assert b @ result.certificate["ray"] == pytest.approx(-1)
    assert np.linalg.eigvalsh(np.tensordot(result.certificate["ray"], A, 1))[0] > -1e-9


@pytest.mark.parametrize("seed", range(4))
def test_unbounded_comes_with_a_ray_and_a_feasible_point(seed):
    _, A, _, X, _ = planted(seed)
    A = [a - np.vdot(a, X) / np.vdot(X, X) * X for a in A]
    b = apply(A, np.eye(6))
    result = sdp(X, A, b)
    assert result.status == "unbounded"
    ray = result.certificate["ray"]
    assert apply([X, *A], ray) == pytest.approx(np.eye(9)[0], abs=1e-8)
    assert apply(A, result.x) == pytest.approx(b, abs=1e-6)
    assert np.linalg.eigvalsh([ray, result.x]).min() > -1e-9


def test_a_ray_without_a_feasible_point_is_not_unbounded():
    assert sdp([1.0, 0.0], [[0.0, 1.0]], [-1.0]).status == "infeasible"


@pytest.mark.parametrize(("method", "corner"), [("auto", 1e-7), ("lazy-ipm", 1e-4)])
def test_a_far_optimum_is_found_and_not_called_infeasible(method, corner):
    result = sdp(np.diag([0.0, -1]), [np.diag([1.0, 0]), [[0, 0.5], [0.5, 0]]], [corner, 1], method=method)
    assert result.status == "solved"
    assert result.objective == pytest.approx(-1 / corner, rel=1e-4)


def test_the_embedding_widens_for_an_optimum_that_no_units_bring_near():
    result = sdp([-1, -1, -1], [[1, -1, 0], [1, -1.0001, 1]], [1, 0], method="exact-ipm")
    assert (result.status, result.objective) == ("solved", pytest.approx(-20001, rel=1e-4))


def test_a_duality_gap_is_never_called_solved():
    # Vandenberghe and Boyd's example: the two optima are −1 and 0.
    first = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 1]])
    result = sdp(-np.diag([0.0, 0, 1]), [first, np.diag([0.0, 1, 0])], [1, 0])
    assert result.status in ("inaccurate", "iteration_limit")


def test_the_check_trusts_nothing():
    problem = from_matrices(np.diag([2.0, 1]), [np.eye(2)], [1])

    def proven(**evidence):
        arrays = {name: np.array(value, dtype=float) for name, value in evidence.items()}
        return check(problem, Candidate(None, arrays), Monitor(1e-7)).proven

    assert proven(x=[1, 0, 0, 0], y=[2]) == "solved"
    assert proven(x=[0.97, 0, 0, 0.03], y=[2]) is None
    assert proven(x=[0.97, 0, 0, 0.03], y=[1.97]) is None
    assert proven(x=[1.5, 0, 0, -0.5], y=[2.5]) is None
    assert proven(x=[1.5, 0, 0, 0], y=[3]) is None
    assert proven(dual_ray=[-1]) is None
    assert proven(x=[1, 0, 0, 0], primal_ray=[1, 0, 0, -1]) is None


@pytest.mark.parametrize("method", METHODS)
def test_stopping_short_returns_the_best_point(method):
    C, A, b, *_ = planted(0)
    assert sdp(C, A, b, method=method, time_limit=1e-9).status == "time_limit"
    stopped = sdp(C, A, b, method=method, callback=lambda row: row["iteration"] >= 2)
    assert (stopped.status, stopped.iterations, stopped.x.shape) == ("iteration_limit", 2, C.shape)
    beyond_rounding = sdp(C, A, b, method=method, tol=1e-18)
    assert beyond_rounding.status == "inaccurate"
    assert beyond_rounding.gap < 1e-6


def test_iteration_limit(monkeypatch):
    monkeypatch.setattr(primal_dual, "_ITERATIONS", 5)
    assert sdp(*planted(0)[:3]).status == "iteration_limit"


def test_the_barrier_method_fails_openly_without_an_optimum():
    result = sdp(np.eye(2), [np.eye(2)], [-1], method="lazy-ipm")
    assert result.status == "failed"
    assert "primal-dual" in result.message


EYE = np.eye(2)


@pytest.mark.parametrize(
    ("C", "A", "b", "cause"),
    [
        (np.ones((2, 3)), [EYE], [1], "C must be square"),
        (EYE, [[[1, 1], [0, 1]]], [1], r"A\[0\] is not symmetric"),
        (EYE, [np.eye(3)], [1], "order 3"),
        (EYE, [EYE], [1, 2], "b has 2 entries"),
        (EYE, [EYE * np.nan], [1], "NaN"),
        (EYE, [EYE * 1e200], [1], "Rescale"),
        (EYE, [], [], "A is empty"),
        (EYE, [0 * EYE], [0], "Every constraint matrix is zero"),
        (EYE, sparse.eye_array(2), [1], "list of matrices"),
        ([EYE, EYE], [EYE], [1], "list of 2 blocks"),
        ([EYE, None], [[EYE, EYE]], [1], "sets the size"),
        ([1, 2], [np.ones((2, 2))], [1], "must be diagonal"),
        (sparse.eye_array(10**6), [sparse.eye_array(10**6)], [1], "too big for memory"),
    ],
)
def test_bad_input(C, A, b, cause):
    with pytest.raises(InputError, match=cause):
        sdp(C, A, b)
