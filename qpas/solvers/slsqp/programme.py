"""The plain problem as a nonlinear programme."""

import math
from typing import Any

import numpy as np

from qpas.problem.instance import Floats, Instance
from qpas.solvers.contract import Budget


class Programme:
    """Minimise R over the variables (x₁, y₁, …, xₙ, yₙ, R), in units of the root-mean-square radius."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self.radii, self.budget = instance.radii / instance.rms_radius, budget
        self.first, self.second = np.triu_indices(len(instance), 1)
        self.bounds = [(None, None)] * (2 * len(instance)) + [(self.radii.max(), None)]
        self.constraints: list[dict[str, Any]] = [{"type": "ineq", "fun": self.slack, "jac": self.slack_gradient}]
        if instance.weights.any():
            moments = np.pad(np.kron(instance.weights, np.eye(2)), ((0, 0), (0, 1)))
            self.constraints.append({"type": "eq", "fun": moments.dot, "jac": lambda _: moments})

    def start(self, rng: np.random.Generator) -> Floats:
        size = 1.3 * math.sqrt(len(self.radii))
        return np.append(rng.uniform(-0.7 * size, 0.7 * size, 2 * len(self.radii)), size)

    def centers(self, variables: Floats) -> Floats:
        return variables[:-1].reshape(-1, 2)

    def objective(self, variables: Floats) -> float:
        return float(variables[-1])

    def objective_gradient(self, variables: Floats) -> Floats:
        return np.append(np.zeros(len(variables) - 1), 1)

    def slack(self, variables: Floats) -> Floats:
        """Squared distances less their least legal values, for each pair and then for the wall."""
        centers, radii = variables[:-1].reshape(-1, 2), self.radii
        self.budget.spend()
        apart = ((centers[self.first] - centers[self.second]) ** 2).sum(axis=1)
        inside = (variables[-1] - radii) ** 2 - (centers**2).sum(axis=1)
        return np.concatenate([apart - (radii[self.first] + radii[self.second]) ** 2, inside])

    def slack_gradient(self, variables: Floats) -> Floats:
        centers, n, pairs = variables[:-1].reshape(-1, 2), len(self.radii), np.arange(len(self.first))
        gradient = np.zeros((len(pairs) + n, 2 * n + 1))
        for axis in range(2):
            offsets = 2 * (centers[self.first, axis] - centers[self.second, axis])
            gradient[pairs, 2 * self.first + axis], gradient[pairs, 2 * self.second + axis] = offsets, -offsets
            gradient[len(pairs) + np.arange(n), 2 * np.arange(n) + axis] = -2 * centers[:, axis]
        gradient[len(pairs) :, -1] = 2 * (variables[-1] - self.radii)
        return gradient
