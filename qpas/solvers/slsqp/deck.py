"""The constraints of the nonlinear programme under deck rules. They share nothing with the fast solver."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from qpas.problem.instance import Floats, Instance, Ints
from qpas.solvers.contract import Budget
from qpas.solvers.slsqp.programme import BaseProgramme

MARGIN = 1e-10  # on every inequality, since the result cannot be scaled until it is legal
AT_LEAST, AT_MOST = 1, -1


class DeckProgramme(BaseProgramme):
    """Apart from the wall and the balance, each constraint bounds the distance between two `points`."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        super().__init__(instance, budget)
        axis, unit = len(instance), instance.rms_radius
        self._has_levels = instance.rules.levels
        self._add_distances("ineq", self._limits(instance))
        self._add("ineq", self._inside)
        self._add_distances("eq", [(i, axis, at / unit, AT_LEAST) for i, at in instance.rules.circles.items()])
        exact: list[Floats] = []  # SLSQP fails on an equality that follows from the others
        for levers in instance.levers:
            weights, slack = np.append(levers.weights, 0), max(levers.slack / unit - MARGIN, 0)
            if np.linalg.matrix_rank([*exact, weights[self.free]]) > len(exact) or (slack and weights[self.free].any()):
                self._add("ineq" if slack else "eq", partial(_balance, weights, slack))
                exact += [weights[self.free]] * (not slack)

    def _limits(self, instance: Instance) -> list[tuple[int, int, float, int]]:
        """Each is two points, a distance between them, and AT_LEAST or AT_MOST."""
        n, rules, unit, free = len(instance), instance.rules, instance.rms_radius, set(self.free.tolist())
        limits = [
            (i, j, self.radii[i] + self.radii[j] + rules.apart.get((i, j), 0) / unit + MARGIN, AT_LEAST)
            for j in range(n)
            for i in range(j)
            if (i in free or j in free) and (instance.can_collide(i, j) or (i, j) in rules.apart)
        ]
        for i in sorted(free.intersection(rules.offsets).difference(rules.circles)):
            least, most = rules.offsets[i]
            limits += [(i, n, least / unit + MARGIN, AT_LEAST)] * (least > 0)
            limits += [(i, n, most / unit - MARGIN, AT_MOST)] * (most < math.inf)
        return limits

    def _add(self, kind: str, function: Callable[[Floats, float], Any]) -> None:
        """`function(points, R)` returns the constraints' values, and a function for their gradients by points and R."""

        def gradient(variables: Floats) -> Floats:
            by_points, by_radius = function(self.points(variables), variables[-1])[1]()
            return np.column_stack([by_points[:, self.free].reshape(len(by_points), -1), by_radius])

        self.constraints.append({"type": kind, "fun": lambda at: function(self.points(at), at[-1])[0], "jac": gradient})

    def _add_distances(self, kind: str, limits: list[tuple[int, int, float, int]]) -> None:
        if limits:
            first, second, distances, signs = map(np.array, zip(*limits, strict=True))
            self._add(kind, partial(_distances, first, second, distances, signs))

    def _inside(self, points: Floats, radius: float) -> Any:
        self.budget.spend()
        room, own = radius - self.radii[self.free] - MARGIN, points[self.free]
        if self._has_levels:  # a part alone on its level may fill the container, where the squares below are too flat
            offsets = np.hypot(*own.T) + 1e-300
            return room - offsets, lambda: (_gradients(points, (self.free, -own / offsets[:, None])), np.ones(len(own)))
        return room**2 - (own**2).sum(axis=1), lambda: (_gradients(points, (self.free, -2 * own)), 2 * room)


def _balance(weights: Floats, slack: float, points: Floats, _: float) -> Any:
    """Static or dynamic: the weighted sum of the points is 0, or at most `slack` long."""
    total = weights @ points
    if not slack:
        return total, lambda: (weights[None, :, None] * np.eye(2)[:, None, :], np.zeros(2))
    length = math.hypot(*total) or 1e-300
    return np.array([slack - length]), lambda: (-np.outer(weights, total / length)[None], np.zeros(1))


def _distances(first: Ints, second: Ints, distances: Floats, signs: Ints, points: Floats, _: float) -> Any:
    offsets = points[first] - points[second]
    values, slopes = signs * ((offsets**2).sum(axis=1) - distances**2), 2 * signs[:, None] * offsets
    return values, lambda: (_gradients(points, (first, slopes), (second, -slopes)), np.zeros(len(values)))


def _gradients(points: Floats, *terms: tuple[Ints, Floats]) -> Floats:
    """Each constraint's gradient by every point. A term gives each constraint one point, and its gradient by that."""
    by_points = np.zeros((len(terms[0][0]), *points.shape))
    for point, slopes in terms:
        by_points[np.arange(len(point)), point] = slopes
    return by_points
