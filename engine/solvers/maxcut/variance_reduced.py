"""Algorithm 2.2.1: mirror descent that follows diag(exp Y) with cheap updates and rare accurate resets."""

import math
from functools import partial

import numpy as np

from engine.solvers.maxcut import mirror_descent
from engine.solvers.maxcut.estimator import update_estimator
from engine.solvers.maxcut.exponential import chebyshev_exp, random_projection
from engine.solvers.maxcut.progress import Progress

# The step size η is this times ε², and never above ε.
_STEP_FACTOR = 5.0


def run(progress: Progress) -> None:
    """Descend on (2.1.2) over X = exp(Y). Each outer iteration takes 1/η steps."""
    problem, epsilon = progress.problem, mirror_descent.accuracy(progress)
    rng, count = progress.monitor.rng, mirror_descent.projections(epsilon)
    step_size = min(_STEP_FACTOR * epsilon**2, epsilon)
    exponent, steps = mirror_descent.start(progress), 0
    while exponent.heat < mirror_descent.most_heat(problem.size, epsilon):
        stop = partial(progress.interrupted, steps) if steps else progress.monitor.must_stop
        diagonal, sketch = random_projection(
            partial(chebyshev_exp, exponent, 0.5), problem.size, count, rng, stop
        )
        if mirror_descent.report(progress, steps, exponent, sketch):
            return
        for remaining in reversed(range(math.ceil(round(1 / step_size, 6)))):
            step = exponent.gradient_step(step_size, diagonal >= problem.mass)
            if remaining:
                root = np.sqrt(diagonal + 1) + update_estimator(exponent, step, rng)
                diagonal = np.square(root) - 1
            exponent, steps = exponent.plus(step), steps + 1
            if progress.interrupted(steps):
                return
