import numpy as np


def symmetric(rng, order, density=1.0):
    half = rng.normal(size=(order, order)) * (rng.random((order, order)) < density)
    return half + half.T


def apply(A, X):
    return np.array([np.vdot(matrix, X) for matrix in A])


def planted(seed, order=6, count=8):
    """C, A and b with a known optimal pair: X and S are semidefinite, with orthogonal ranges."""
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.normal(size=(order, order)))[0]
    X, S = ((part * rng.uniform(0.5, 2, part.shape[1])) @ part.T for part in np.split(basis, [2], axis=1))
    A = [np.eye(order), *(symmetric(rng, order) for _ in range(count - 1))]
    return np.tensordot(rng.normal(size=count), A, 1) - S, A, apply(A, X), X, S
