"""The perturbed search for a minimum-norm gradient: Algorithm 5.2.3 of the thesis.

If a step against the trial vector g does not descend, the gradient at a random point of that step
disagrees with g on average, and so shortens it. Perturbing the step's direction makes the function
differentiable almost everywhere along it.
"""

import numpy as np

from engine.arrays import Floats
from engine.solvers.nonsmooth.hull import shortest_combination
from engine.solvers.nonsmooth.walk import Sample, Stalled, Walk, unit

# Beyond this many gradients for each dimension, the trial vector is rewritten with n + 1 of them.
_KEPT_PER_DIMENSION = 50
# A true gradient disagrees clearly with g once in 8L/‖g‖ draws or sooner. This many L/‖g‖ cannot be chance.
_PATIENCE = 200


def perturbed(walk: Walk, trial: Floats) -> Floats:
    """Lines 4 and 5: the direction of a random vector near `trial`, at half the largest radius allowed."""
    norm = float(np.linalg.norm(trial))
    share = (norm / walk.lipschitz) ** 2 / 128
    return unit(trial + walk.in_ball(norm * np.sqrt(share * (2 - share)) / 2))


def min_norm_search(walk: Walk, delta: float, epsilon: float) -> Sample | None:
    """A step that lowers the function by δ‖g‖/4, or None when ‖g‖ is at most ε."""
    here = walk.here
    walk.nearby = [walk.ask(here.point + walk.in_ball(delta))]
    trial = walk.nearby[0].gradient
    misses = 0
    while (norm := float(np.linalg.norm(trial))) > epsilon:
        walk.report(norm)
        end = walk.ask(here.point - delta / norm * trial)
        if here.value - end.value > delta * norm / 4:
            return end
        sample = walk.ask(here.point - walk.rng.random() * delta * perturbed(walk, trial))
        change = sample.gradient - trial
        pull = -float(trial @ change)
        misses = 0 if pull > norm**2 / 4 else misses + 1
        if misses > _PATIENCE * walk.lipschitz / norm:
            raise Stalled
        if pull > 0:
            trial = trial + min(pull / float(change @ change), 1.0) * change
            walk.nearby.append(sample)
        if len(walk.nearby) > _KEPT_PER_DIMENSION * (trial.size + 1):
            weights = shortest_combination(walk.gradients() - trial)
            walk.nearby = [sample for sample, weight in zip(walk.nearby, weights, strict=True) if weight > 0]
    return None
