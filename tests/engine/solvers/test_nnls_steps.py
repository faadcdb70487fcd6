"""The steps of the least squares methods, against the algorithms as they are printed."""

import math

import numpy as np
import pytest
from scipy import sparse

from engine.solvers.nnls import nnls
from engine.solvers.nnls.apcg import AcceleratedRun
from engine.solvers.nnls.si_nnls import LazyRun
from tests.engine.solvers.nnls_problems import peer_objective, random_problem


def algorithm_6_3_1(A, start, picks, batch):
    """x_k and x̃_k of the dense algorithm for min ½‖Ax‖² − Σx, from k = 1, with Remark 6.3.6's blocks."""
    blocks = [slice(first, first + batch) for first in range(0, A.shape[1], batch)]
    n, squares = len(blocks), (A**2).sum(axis=0)
    metric = squares.copy()
    for block in blocks:
        metric[block] *= np.linalg.norm(A[:, block] / squares[block] ** 0.5, 2) ** 2
    weight = total = 1 / (math.sqrt(2) * n**1.5)
    next_weight = weight / (n - 1)
    slopes = weight * (A.T @ A @ start - 1)
    x = average = np.clip(start - slopes / metric, 0, 1 / squares)
    last_y, y = A @ start, A @ average
    yield x, average
    for j in picks:
        ahead = y + weight / next_weight * (y - last_y)
        weight = next_weight
        slopes[blocks[j]] += n * weight * (ahead @ A[:, blocks[j]] - 1)
        last_x, x = x, np.clip(start - slopes / metric, 0, 1 / squares)
        average = (total * average + weight * (n * x - (n - 1) * last_x)) / (total + weight)
        total += weight
        last_y, y = y, A @ average
        next_weight = min(n * weight / (n - 1), math.sqrt(total) / (2 * n))
        yield x, average


def lazy_run(A, batch=1):
    """The lazy algorithm on the same problem, whose variables are x times the columns' lengths."""
    lengths = np.linalg.norm(A, axis=0)
    lazy = LazyRun(sparse.csc_array(A / lengths), 1 / lengths, batch)
    return lazy, lengths / lazy.scales


@pytest.mark.parametrize(("columns", "batch"), [(4, 1), (12, 1), (14, 3)])
@pytest.mark.parametrize("start_share", [0.0, 0.3])
def test_lazy_steps_give_the_iterates_of_algorithm_6_3_1(columns, batch, start_share):
    A = random_problem(4, columns=columns)[0] * np.geomspace(0.5, 3, columns)
    lazy, lengths = lazy_run(A, batch)
    picks = np.random.default_rng(4).integers(lazy.blocks, size=400)
    start = start_share / lengths**2
    lazy.restart(start * lengths)
    for k, (x, average) in enumerate(algorithm_6_3_1(A, start, picks, batch)):
        assert lazy.point / lengths == pytest.approx(x, abs=1e-12)
        assert lazy.average() / lengths == pytest.approx(average, abs=1e-12)
        lazy.advance(picks[k : k + 1])


@pytest.mark.parametrize("epsilon", [1e-1, 1e-3, 1e-5])
def test_multiplicative_guarantee_of_theorem_6_3_5(epsilon):
    rng = np.random.default_rng(5)
    n = 20
    A = rng.random((30, n)) ** 4 * 10.0 ** rng.uniform(-0.2, 0.2, n)
    b = np.linalg.lstsq(A.T, np.ones(n))[0]
    optimum = peer_objective(A, b) - 0.5 * b @ b
    values = []
    for _ in range(10):
        lazy, lengths = lazy_run(A)
        lazy.advance(rng.integers(n, size=math.ceil(2.5 * n * math.log(n) + 6 * n / math.sqrt(epsilon))))
        x = lazy.average() / lengths
        values.append(0.5 * np.sum((A @ x) ** 2) - x.sum())
    assert -1e-12 <= np.mean(values) - optimum <= epsilon * abs(optimum)


def test_a_lazy_step_reads_only_the_rows_of_its_column():
    A = sparse.block_diag([random_problem(6, 10, 4, 1.0)[0]] * 2).toarray()
    picks = np.random.default_rng(6).integers(4, size=200)
    clean, poisoned = lazy_run(A)[0], lazy_run(A)[0]
    for lazy in (clean, poisoned):
        lazy.advance(picks[:1])
    poisoned._by_row[10:] = np.nan
    for lazy in (clean, poisoned):
        lazy.advance(picks[1:])
    assert np.array_equal(poisoned.average(), clean.average())
    assert np.isnan(poisoned._by_row[10:]).all()


def test_lazy_apcg_gives_the_iterates_of_the_plain_method():
    A, b = random_problem(11)
    A, n = A / np.linalg.norm(A, axis=0), A.shape[1]
    lazy = AcceleratedRun(sparse.csc_array(A), b)
    x, z, theta = np.zeros(n), np.zeros(n), 1 / n
    for j in np.random.default_rng(11).integers(n, size=300):
        x = (1 - theta) * x + theta * z
        moved = max(z[j] - A[:, j] @ (A @ x - b) / (n * theta), 0)
        x[j], z[j] = x[j] + n * theta * (moved - z[j]), moved
        theta = (math.sqrt(theta**4 + 4 * theta**2) - theta**2) / 2
        lazy.advance(np.array([j]))
        assert lazy.average() == pytest.approx(x, abs=1e-12)


def test_a_batch_changes_the_path_and_shrinks_to_leave_four_blocks():
    A, b = random_problem(12, density=1.0)
    single, three, many = (nnls(A, b, method="si-nnls", batch=batch).x for batch in (1, 3, 500))
    assert np.array_equal(three, many) and not np.array_equal(three, single)


def test_fista_is_well_ahead_of_plain_gradient_steps():
    A = np.eye(201, 200) - np.eye(201, 200, -1)
    x, steps = np.ones(200), 200
    result = nnls(A, A @ x, method="fista", restarts=False, callback=lambda row: row["iteration"] >= steps)
    plain = np.zeros(200)
    for _ in range(result.iterations):
        plain = np.maximum(plain - A.T @ (A @ (plain - x)) / 4, 0)
    assert result.history["objective"][-1] < 0.25 * np.sum((A @ (plain - x)) ** 2) / 2
