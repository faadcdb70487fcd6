"""The steps of the interior-point methods, against their definitions."""

import itertools

import numpy as np
import pytest
from scipy import linalg

from engine.solvers.sdp import cone, lazy_hessian, schur, sdp
from engine.solvers.sdp.embedding import Embedding
from engine.solvers.sdp.layout import Layout
from engine.solvers.sdp.lazy_ipm import central_path
from engine.solvers.sdp.matrices import from_matrices
from engine.solvers.sdp.schur import Schur
from tests.engine.solvers.sdp_problems import planted, symmetric


def blocky(seed):
    """Diagonal, small and large blocks, with constraints from empty to full in each."""
    rng = np.random.default_rng(seed)
    matrices = [
        [symmetric(rng, 3, fill), rng.normal(size=4), symmetric(rng, 26, fill), symmetric(rng, 3, fill)]
        for fill in (1, 1, 0.3, 0.002, 0.002, 0, 0.01, 1)
    ]
    return from_matrices(matrices[0], matrices[1:], np.ones(7))


def dense(problem, flat):
    return linalg.block_diag(*(np.diag(b) if b.ndim == 1 else b for b in problem.layout.blocks(flat)))


def definite(problem, rng):
    layout = problem.layout
    half = cone.symmetric_part(layout, rng.normal(size=layout.length))
    return cone.product(layout, half, half) + layout.identity()


def traces(problem, left, right):
    A = [dense(problem, row) for row in problem.constraints.toarray()]
    return np.array([[np.trace(a @ left @ b @ right) for b in A] for a in A])


def test_the_embedding_starts_on_its_central_path():
    C, A, b, *_ = planted(0)
    embedding = Embedding(from_matrices(C / np.linalg.norm(C), A, b), radius=100, weight=1e-4)
    larger, identity = embedding.problem, embedding.problem.layout.identity()
    assert larger.constraints @ identity == pytest.approx(larger.targets)
    slack = larger.combine(embedding.start) - larger.cost
    assert slack == pytest.approx(identity, abs=1e-4)


def test_each_newton_step_of_the_barrier_method_stays_near_the_central_path():
    C, A, b, *_ = planted(0)
    embedding = Embedding(from_matrices(C / np.linalg.norm(C), A, b), radius=100, weight=1e-4)
    larger = embedding.problem
    path = itertools.islice(central_path(larger, embedding.start, lazy_hessian.LazyHessian), 60)
    products = [
        np.linalg.eigvals(dense(larger, p.x) @ dense(larger, p.slack)).real for p in path if p.x is not None
    ]
    assert max(own.max() / own.min() for own in products) < 3
    assert products[-1].mean() < 1e-3 * products[0].mean()


@pytest.mark.parametrize("dense_share", [0, 0.3, 1])
def test_schur_complement_against_its_definition(monkeypatch, dense_share):
    monkeypatch.setattr(schur, "_DENSE_SHARE", dense_share)
    monkeypatch.setattr(schur, "_DENSE_ENTRIES", 0)
    problem, rng = blocky(0), np.random.default_rng(0)
    left, right = definite(problem, rng), definite(problem, rng)
    expected = traces(problem, dense(problem, left), dense(problem, right))
    assert Schur(problem).matrix(left, right) == pytest.approx(np.triu(expected))


@pytest.mark.parametrize("order", [1, 5, 30, 150])
def test_longest_step_against_generalised_eigenvalues(order):
    rng, layout = np.random.default_rng(order), Layout([order])
    half, move = symmetric(rng, order), 10 * symmetric(rng, order) - 50 * np.eye(order)
    matrix = half @ half + np.eye(order)
    step = cone.longest_step(layout, cone.inverse_factor(layout, matrix.ravel()), move.ravel())
    assert step == pytest.approx(-1 / linalg.eigvalsh(move, matrix)[0], rel=0.02)


@pytest.mark.parametrize(
    ("deviations", "rank"),
    [
        ([0.1, 0.05, 0, 0], 0),
        ([0.5, 0.01, 0, 0, 0, 0, 0, 0], 2),
        ([0.5, 0.4, 0.3, 0.01, 0, 0, 0, 0], 4),
        ([0.11, 0.09, 0.08, 0.07, 0.06, 0.01, 0, 0], 6),
        ([0.5, 0.4, 0.3, 0.2, 0.2], 5),
    ],
)
def test_rank_rule_of_the_slack_update(deviations, rank):
    assert lazy_hessian.update_rank(np.array(deviations)) == rank


def test_lazy_update_is_the_printed_one_and_never_rebuilds(monkeypatch):
    problem, rng = blocky(1), np.random.default_rng(1)
    layout, slack = problem.layout, definite(problem, rng)
    hessian = lazy_hessian.LazyHessian(problem, cone.inverse_factor(layout, slack))
    monkeypatch.delattr(Schur, "matrix")
    approximate = dense(problem, slack)
    for step in range(4):
        slack = slack + 1e-3 * definite(problem, rng)
        block = layout.blocks(slack)[step]
        block[(0,) * block.ndim] *= 2
        rank, error = hessian.follow(slack, cone.inverse_factor(layout, slack))
        assert 0 < rank < layout.order / 2

        root = linalg.sqrtm(dense(problem, slack))
        values, vectors = linalg.eigh(linalg.solve(root, linalg.solve(root, approximate).T))
        ranking = np.argsort(-np.abs(values - 1))
        moved = root @ vectors[:, ranking[:rank]]
        approximate -= (moved * (values - 1)[ranking[:rank]]) @ moved.T
        inverse = linalg.inv(approximate)
        assert dense(problem, hessian.inverse) == pytest.approx(inverse, abs=1e-9)
        assert np.triu(hessian.matrix) == pytest.approx(np.triu(traces(problem, inverse, inverse)))
        assert error == pytest.approx(abs(values[ranking[rank]] - 1))


def test_lazy_history_shows_low_ranks_and_a_bounded_error():
    C, A, b, *_ = planted(0, order=20, count=12)
    lazy, exact = (sdp(C, A, b, method=method).history for method in ("lazy-ipm", "exact-ipm"))
    assert 0 < lazy["spectral_error"].max() <= lazy_hessian.SLACK_TOLERANCE
    assert np.median(lazy["update_rank"]) <= 11
    assert set(exact["update_rank"]) == {22}
    assert set(exact["spectral_error"]) == {0}
