"""The problem under deck rules as a nonlinear programme. It shares nothing with the fast solver."""

import math
from typing import Any

import numpy as np

from qpas.problem.instance import Floats, Instance
from qpas.solvers.contract import Budget

MARGIN = 1e-10  # on every inequality, since the result cannot be scaled until it is legal


class DeckProgramme:
    """The variables are the free discs' x and y, and R, in units of the root-mean-square radius.

    All but the balance and the wall bound a distance between two points, of which point n is the axis.
    """

    def __init__(self, instance: Instance, budget: Budget) -> None:
        n, rules, unit = len(instance), instance.rules, instance.rms_radius
        self._budget, self._radii, self._weights = budget, instance.radii / unit, np.append(instance.weights, 0)
        self._free = np.array([disc for disc in range(n) if disc not in rules.places])
        self._points = np.zeros((n + 1, 2))
        for disc, at in rules.places.items():
            self._points[disc] = np.divide(at, unit)
        pulls = rules.objective.pulls(instance)
        self._shares = pulls / (pulls.sum() or 1) if rules.objective.container_is_given else None
        self._slack = max(instance.centroid_slack / unit - MARGIN, 0)
        self._least_radius = float((np.hypot(*self._points[:n].T) + self._radii).max())
        self._most_radius = rules.deck_radius and rules.deck_radius / unit
        self.bounds = [(None, None)] * (2 * len(self._free))
        self.bounds += [(self._most_radius or self._least_radius, self._most_radius)]  # type: ignore[list-item]
        limits, circles = self._limits(instance), [(i, n, at / unit, 1) for i, at in rules.circles.items()]
        self.constraints = [self._distances("ineq", limits), self._constraint("ineq", self._inside)]
        self.constraints = [each for each in (*self.constraints, self._distances("eq", circles)) if each]
        if self._weights[self._free].any():
            self.constraints.append(self._constraint("ineq" if self._slack else "eq", self._balance))

    def start(self, rng: np.random.Generator) -> Floats:
        size = min(max(1.3 * math.sqrt(len(self._radii)), self._least_radius), self._most_radius or math.inf)
        return np.append(rng.uniform(-0.7 * size, 0.7 * size, 2 * len(self._free)), self._most_radius or size)

    def centers(self, variables: Floats) -> Floats:
        return self._points_at(variables)[:-1]

    def objective(self, variables: Floats) -> float:
        if self._shares is None:
            return float(variables[-1])
        return float(self._shares @ (self.centers(variables) ** 2).sum(axis=1))

    def objective_gradient(self, variables: Floats) -> Floats:
        if self._shares is None:
            return np.append(np.zeros(len(variables) - 1), 1)
        return np.append(2 * (self._shares[:, None] * self.centers(variables))[self._free], 0)

    def _limits(self, instance: Instance) -> list[tuple[int, int, float, int]]:
        """Two points, a distance, and 1 if that is the least or −1 if it is the most."""
        n, rules, unit, free = len(instance), instance.rules, instance.rms_radius, set(self._free.tolist())
        limits = [
            (i, j, self._radii[i] + self._radii[j] + rules.apart.get((i, j), 0) / unit + MARGIN, 1)
            for j in range(n)
            for i in range(j)
            if i in free or j in free
        ]
        for i in sorted(free.intersection(rules.offsets).difference(rules.circles)):
            least, most = rules.offsets[i]
            limits += [(i, n, least / unit + MARGIN, 1)] * (least > 0)
            limits += [(i, n, most / unit - MARGIN, -1)] * (most < math.inf)
        return limits

    def _points_at(self, variables: Floats) -> Floats:
        points = self._points.copy()
        points[self._free] = variables[:-1].reshape(-1, 2)
        return points

    def _constraint(self, kind: str, function: Any) -> dict[str, Any]:
        """`function` maps points and R to its values, and to a function for their gradients by points and by R."""

        def gradient(variables: Floats) -> Floats:
            by_points, by_radius = function(self._points_at(variables), variables[-1])[1]()
            return np.column_stack([by_points[:, self._free].reshape(len(by_points), -1), by_radius])

        return {"type": kind, "fun": lambda at: function(self._points_at(at), at[-1])[0], "jac": gradient}

    def _distances(self, kind: str, limits: list[tuple[int, int, float, int]]) -> dict[str, Any]:
        if not limits:
            return {}
        first, second, distances, signs = map(np.array, zip(*limits, strict=True))
        rows = np.arange(len(limits))

        def function(points: Floats, _: float) -> Any:
            offsets = points[first] - points[second]

            def gradients() -> Any:
                by_points = np.zeros((len(rows), *points.shape))
                by_points[rows, first], by_points[rows, second] = (
                    2 * signs[:, None] * offsets,
                    -2 * signs[:, None] * offsets,
                )
                return by_points, np.zeros(len(rows))

            return signs * ((offsets**2).sum(axis=1) - distances**2), gradients

        return self._constraint(kind, function)

    def _inside(self, points: Floats, radius: float) -> Any:
        self._budget.spend()
        free, room = self._free, radius - self._radii[self._free] - MARGIN

        def gradients() -> Any:
            by_points = np.zeros((len(free), *points.shape))
            by_points[np.arange(len(free)), free] = -2 * points[free]
            return by_points, 2 * room

        return room**2 - (points[free] ** 2).sum(axis=1), gradients

    def _balance(self, points: Floats, _: float) -> Any:
        centroid = self._weights @ points
        if not self._slack:
            return centroid, lambda: (self._weights[None, :, None] * np.eye(2)[:, None, :], np.zeros(2))
        offset = math.hypot(*centroid) or 1e-300
        return np.array([self._slack - offset]), lambda: (
            -np.outer(self._weights, centroid / offset)[None],
            np.zeros(1),
        )
