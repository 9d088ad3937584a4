"""SciPy's SLSQP with exact gradients from random starts: what an engineer would write first."""

import math
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from qpas.errors import Declined
from qpas.problem.bounds import ring_layout
from qpas.problem.instance import Floats, Instance
from qpas.problem.legalise import legalise
from qpas.problem.verify import in_range
from qpas.solvers.contract import Budget, Report

# SLSQP is dense, with a constraint for every pair. One start on REFERENCE_DISCS takes about REFERENCE_SECONDS.
REFERENCE_DISCS, REFERENCE_SECONDS, GROWTH = 40, 2.0, 4
MOST_DISCS = 100  # past this, one step outlasts the time by which a budget may be overrun
ALWAYS = 12  # up to this many discs, a start takes a few milliseconds
MOST_STEPS = 1000


@dataclass(frozen=True)
class Settings:
    """It has none."""


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report) -> None:
    n = len(instance)
    if n > (most := most_discs(budget.seconds)):
        within = f" in {budget.seconds:g} s" if most < MOST_DISCS else ""
        raise Declined(f"slsqp can handle about {most} discs{within}, and this instance has {n}")
    report(ring_layout(instance))
    programme = Programme(instance, budget)
    report.counters.update(starts=0, starts_converged=0)
    with _blas().limit(limits=1):
        while not budget.exhausted:
            result = programme.minimise(rng)
            report.counters["starts"] += 1
            report.counters["starts_converged"] += bool(result.success)
            if in_range(centers := result.x[:-1].reshape(n, 2) * instance.rms_radius):
                report(legalise(instance, centers))


def most_discs(seconds: float | None) -> int:
    """The size at which one start takes the whole budget."""
    if seconds is None:
        return MOST_DISCS
    return min(max(round(REFERENCE_DISCS * (seconds / REFERENCE_SECONDS) ** (1 / GROWTH)), ALWAYS), MOST_DISCS)


def warm_up() -> None:
    _blas()


@cache
def _blas() -> ThreadpoolController:
    import_module("scipy.optimize")  # brings a BLAS of its own
    return ThreadpoolController()


class Programme:
    """Minimise R over the variables (x₁, y₁, …, xₙ, yₙ, R), in units of the root-mean-square radius."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self.radii, self.budget = instance.radii / instance.rms_radius, budget
        self.first, self.second = np.triu_indices(len(instance), 1)
        self.moments = (
            np.pad(np.kron(instance.weights, np.eye(2)), ((0, 0), (0, 1))) if instance.weights.any() else None
        )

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

    def minimise(self, rng: np.random.Generator) -> Any:
        from scipy.optimize import minimize

        n = len(self.radii)
        size = 1.3 * math.sqrt(n)
        constraints = [{"type": "ineq", "fun": self.slack, "jac": self.slack_gradient}]
        if (moments := self.moments) is not None:
            constraints.append({"type": "eq", "fun": moments.dot, "jac": lambda _: moments})

        def stop_in_time(intermediate_result: object) -> None:
            if self.budget.exhausted:
                raise StopIteration

        return minimize(
            lambda variables: variables[-1],
            np.append(rng.uniform(-0.7 * size, 0.7 * size, 2 * n), size),
            jac=lambda _: np.append(np.zeros(2 * n), 1),
            method="SLSQP",
            bounds=[(None, None)] * (2 * n) + [(self.radii.max(), None)],
            constraints=constraints,
            callback=stop_in_time,
            options={"maxiter": MOST_STEPS, "ftol": 1e-12},
        )
