"""The problem as a nonlinear programme: its variables and objective, and its constraints where it has no deck rules."""

import math
from typing import Any

import numpy as np

from qpas.problem.instance import Floats, Instance
from qpas.solvers.contract import Budget


class BaseProgramme:
    """The variables are each free disc's x and y, and then R, in units of the root-mean-square radius."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        n, rules, unit, places = len(instance), instance.rules, instance.rms_radius, instance.rules.places
        self.radii, self.budget = instance.radii / unit, budget
        self.free = np.array([disc for disc in range(n) if disc not in places])
        self._pins = np.array([places.get(disc, (0, 0)) for disc in range(n + 1)]) / unit
        pulls = rules.objective.pulls(instance)
        self._shares = pulls / (pulls.sum() or 1) if rules.objective.container_is_given else None
        self._anchors = rules.objective.anchors(instance) / unit
        if rules.objective.from_start:  # one part's move is of order 1, however many parts there are
            self._shares = pulls
        self._mass_shares = instance.in_balance.weights if rules.objective.is_imbalance else None
        self._least_radius = float((np.hypot(*self._pins[:n].T) + self.radii)[: instance.parts].max())
        self._fullest = max(np.count_nonzero(level < instance.parts) for level in instance.levels)  # parts on one level
        self._deck_radius = rules.deck_radius and rules.deck_radius / unit
        radius_bounds = self._deck_radius or self._least_radius, self._deck_radius
        self.bounds = [*[(None, None)] * (2 * len(self.free)), radius_bounds]
        self.constraints: list[dict[str, Any]] = []

    def start(self, rng: np.random.Generator) -> Floats:
        size = min(max(1.3 * math.sqrt(self._fullest), self._least_radius), self._deck_radius or math.inf)
        return np.append(rng.uniform(-0.7 * size, 0.7 * size, 2 * len(self.free)), self._deck_radius or size)

    def variables_of(self, centers: Floats) -> Floats:
        needed = float((np.hypot(*centers.T) + self.radii)[self.free].max())
        return np.append(centers[self.free], self._deck_radius or max(needed, self._least_radius))

    def points(self, variables: Floats) -> Floats:
        """The centre of every disc, and then the axis as point n."""
        points = self._pins.copy()
        points[self.free] = variables[:-1].reshape(-1, 2)
        return points

    def centers(self, variables: Floats) -> Floats:
        return self.points(variables)[:-1]

    def objective(self, variables: Floats) -> float:
        if self._shares is None:
            return float(variables[-1])
        if self._mass_shares is not None:
            return float(np.sum((self._mass_shares @ self.centers(variables)) ** 2))
        return float(self._shares @ ((self.centers(variables) - self._anchors) ** 2).sum(axis=1))

    def objective_gradient(self, variables: Floats) -> Floats:
        if self._shares is None:
            return np.append(np.zeros(len(variables) - 1), 1)
        if self._mass_shares is not None:
            return np.append(2 * np.outer(self._mass_shares, self._mass_shares @ self.centers(variables))[self.free], 0)
        return np.append(2 * (self._shares[:, None] * (self.centers(variables) - self._anchors))[self.free], 0)


class Programme(BaseProgramme):
    """Without deck rules every disc is free, and the constraints need no margin, since the result can be scaled."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        super().__init__(instance, budget)
        self.first, self.second = np.triu_indices(len(instance), 1)
        self.constraints.append({"type": "ineq", "fun": self.slack, "jac": self.slack_gradient})
        if instance.weights.any():
            moments = np.pad(np.kron(instance.weights, np.eye(2)), ((0, 0), (0, 1)))
            self.constraints.append({"type": "eq", "fun": moments.dot, "jac": lambda _: moments})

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
