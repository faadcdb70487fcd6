"""A network with one hidden layer of ReLU units, whose training loss is neither smooth nor convex."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats


@dataclass(frozen=True)
class ReluNetwork:
    """Half the mean squared error of `units` hidden units, plus half of `decay` times the squared weights.

    The weights are one vector: each unit's input weights and bias, then the output weights and bias.
    `inputs` ends with a column of ones.
    """

    inputs: Floats
    target: Floats
    units: int
    decay: float

    @classmethod
    def standardised(cls, features: Floats, target: Floats, units: int, decay: float) -> "ReluNetwork":
        """A network for data whose columns are first scaled to mean 0 and variance 1."""
        columns = np.column_stack([features, target])
        # Dividing by the largest entry first keeps the squares from overflowing.
        columns = columns / np.maximum(np.abs(columns).max(axis=0), np.finfo(np.float64).tiny)
        columns = (columns - columns.mean(axis=0)) / np.where(
            np.ptp(columns, axis=0) > 0, columns.std(axis=0), 1
        )
        return cls(np.column_stack([columns[:, :-1], np.ones(len(target))]), columns[:, -1], units, decay)

    def start(self, rng: np.random.Generator) -> Floats:
        """Random weights of the usual size."""
        width = self.inputs.shape[1]
        hidden = rng.standard_normal(self.units * width) / np.sqrt(width)
        return np.concatenate([hidden, rng.standard_normal(self.units) / np.sqrt(self.units), [0.0]])

    def weight_names(self, features: list[str]) -> list[str]:
        """A label for each weight."""
        units = [f"unit {number}" for number in range(1, self.units + 1)]
        hidden = [f"{unit} from {source}" for unit in units for source in [*features, "bias"]]
        return hidden + [f"output from {source}" for source in [*units, "bias"]]

    def predict(self, weights: Floats) -> Floats:
        """The output for each row."""
        return self._activations(weights) @ weights[-self.units - 1 : -1] + weights[-1]

    def loss(self, weights: Floats) -> tuple[float, Floats]:
        """The loss, and its gradient by back-propagation."""
        activations, outputs = self._activations(weights), weights[-self.units - 1 : -1]
        errors = activations @ outputs + weights[-1] - self.target
        hidden = outputs[:, None] * (((activations > 0).T * errors) @ self.inputs)
        gradient = np.concatenate([hidden.ravel(), errors @ activations, [errors.sum()]]) / errors.size
        value = (errors @ errors / errors.size + self.decay * weights @ weights) / 2
        return float(value), gradient + self.decay * weights

    def _activations(self, weights: Floats) -> Floats:
        return np.maximum(self.inputs @ weights[: -self.units - 1].reshape(self.units, -1).T, 0)
