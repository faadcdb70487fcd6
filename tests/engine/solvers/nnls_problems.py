import numpy as np
from scipy import optimize


def random_problem(seed, rows=40, columns=15, density=0.4):
    rng = np.random.default_rng(seed)
    A = rng.random((rows, columns)) * (rng.random((rows, columns)) < density)
    return A, A @ rng.normal(0.5, 1, columns) + 0.1 * rng.normal(size=rows)


def peer_objective(A, b):
    """SciPy's optimum, on columns scaled for it."""
    A, b = np.asarray(A, float), np.asarray(b, float)
    lengths = np.linalg.norm(A, axis=0)
    unit = A / np.where(lengths > 0, lengths, 1)
    x = optimize.nnls(unit, b / (np.linalg.norm(b) or 1), maxiter=10_000)[0] * np.linalg.norm(b)
    return 0.5 * np.sum((unit @ x - b) ** 2)
