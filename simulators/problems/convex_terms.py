"""Sums of convex terms with known answers: two chains, and the hinge loss of a sparse table."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.solvers.decomposable.problem import DecomposableProblem, Term, make_problem
from engine.solvers.validation import Matrix

Reply = tuple[float, Floats]


def smooth_chain(terms: int) -> tuple[DecomposableProblem, float]:
    """(4.1.3), (x₁ − 1)² + Σ (xᵢ − xᵢ₊₁)² + xₙ² with the sum from i = 1, and its minimum 1/(n + 1)."""
    return _chain([lambda step: (step**2, 2 * step)] * terms, lipschitz=12.0), 1 / terms


def kinked_chain(terms: int, seed: int) -> tuple[DecomposableProblem, float]:
    """The same chain, where a step s costs max(a|s|, 3a|s| − 2ab), and its minimum.

    Each link has its own rate a, which triples beyond b = 2/`terms`. The steps add up to 1, so the cheapest
    stretches are filled first.
    """
    rates, kink = np.random.default_rng(seed).uniform(1, 2, terms), 2 / terms

    def link(rate: float, step: float) -> tuple[float, float]:
        if abs(step) > kink:
            return rate * (3 * abs(step) - 2 * kink), 3 * rate * np.sign(step)
        return rate * abs(step), rate * np.sign(step)

    lengths = np.clip(1 - kink * np.arange(terms), 0, kink)
    return _chain([partial(link, rate) for rate in rates], lipschitz=9.0), float(np.sort(rates) @ lengths)


def _chain(links: list[Callable[[float], tuple[float, float]]], lipschitz: float) -> DecomposableProblem:
    """Links that descend from 1 to 0 through the variables."""
    last = len(links) - 2
    terms = [
        _along([0], np.array([-1.0]), 1.0, links[0]),
        *(_along([i, i + 1], np.array([1.0, -1.0]), 0.0, link) for i, link in enumerate(links[1:-1])),
        _along([last], np.array([1.0]), 0.0, links[-1]),
    ]
    # Every entry of the answer is in [0, 1], and the box leaves a margin around that.
    return make_problem(terms, last + 1, radius=2.0, lipschitz=lipschitz)


def hinge_loss(matrix: Matrix, signs: Floats, l1: float) -> DecomposableProblem:
    """Σ max(0, 1 − sign · row·x) + l1·‖x‖₁. A row's term has only the variables where the row is not 0."""
    rows = sparse.csr_array(sparse.diags_array(signs) @ matrix)
    rows.eliminate_zeros()
    terms = []
    for part in map(slice, rows.indptr[:-1], rows.indptr[1:]):
        indices, row = (rows.indices[part], rows.data[part]) if part.stop > part.start else ([0], np.zeros(1))
        terms.append(_along(indices, -row, 1.0, lambda miss: (max(miss, 0.0), float(miss > 0))))
    terms += [
        _along([j], np.array([l1]), 0.0, lambda size: (abs(size), np.sign(size)))
        for j in range(rows.shape[1])
    ]
    longest = float(np.sqrt(rows.multiply(rows).sum(axis=1).max()))
    # At 0 the loss is 1 a row, so no optimum's penalty is above that.
    return make_problem(terms, rows.shape[1], radius=rows.shape[0] / l1, lipschitz=max(longest, l1))


def sparse_rows(rows: int, features: int, per_row: int, seed: int) -> tuple[Matrix, Floats]:
    """Synthetic rows with a few features each, and the signs that a noisy linear rule gives them."""
    rng = np.random.default_rng(seed)
    per_row = min(per_row, features)
    columns = np.concatenate([rng.choice(features, per_row, replace=False) for _ in range(rows)])
    entries = (rng.normal(size=columns.size), columns, per_row * np.arange(rows + 1))
    matrix = sparse.csr_array(entries, shape=(rows, features))
    scores = matrix @ rng.normal(size=features) + rng.normal(size=rows)
    return matrix, np.where(scores > 0, 1.0, -1.0)


def _along(
    indices: object, direction: Floats, shift: float, cost: Callable[[float], tuple[float, float]]
) -> Term:
    """The term cost(direction·y + shift), for a `cost` that returns its value and slope."""

    def oracle(y: Floats) -> Reply:
        value, slope = cost(float(direction @ y) + shift)
        return value, slope * direction

    return indices, oracle
