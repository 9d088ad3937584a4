"""SciPy's SLSQP with exact gradients from random starts: the plain reference for the other solvers."""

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
from qpas.problem.rules import RULE_NAMES
from qpas.problem.start import filled_start
from qpas.problem.verify import in_range
from qpas.solvers.contract import Budget, Report
from qpas.solvers.slsqp.deck import DeckProgramme
from qpas.solvers.slsqp.programme import BaseProgramme, Programme

# SLSQP is dense, with a constraint for every pair. One start on REFERENCE_DISCS takes about REFERENCE_SECONDS,
# and the time grows as the number of discs to the power GROWTH.
REFERENCE_DISCS, REFERENCE_SECONDS, GROWTH = 40, 2.0, 4
MOST_DISCS = 100  # past this, one step outlasts the time by which a budget may be overrun
MOST_STEPS = 1000
PROBES = 20  # a new part starts at the roomiest of so many random places
JOLT, RANDOM_SHARE = 0.3, 0.2  # a later start shakes the discs by up to so many radii, or in this share is random
ALWAYS = 12  # up to this many discs, a start takes a few milliseconds


@dataclass(frozen=True)
class Settings:
    """This solver has no options."""


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report) -> None:
    n = len(instance)
    if instance.parts > (most := most_discs(budget.seconds)):
        within = f" in {budget.seconds:g} s" if most < MOST_DISCS else ""
        raise Declined(f"slsqp can handle about {most} discs{within}, and this instance has {instance.parts}")
    if not instance.rules:
        report(ring_layout(instance))
    elif len(places := instance.rules.places) == n:
        report.attempt([places[disc] for disc in range(n)])
        return
    programme = DeckProgramme(instance, budget) if instance.rules else Programme(instance, budget)
    report.counters.update(starts=0, starts_converged=0)
    with _blas().limit(limits=1):
        while not budget.exhausted:
            result = _minimise(programme, budget, _next_start(instance, programme, rng, int(report.counters["starts"])))
            report.counters["starts"] += 1
            report.counters["starts_converged"] += bool(result.success)
            if in_range(centers := programme.centers(result.x) * instance.rms_radius):
                (report.attempt if instance.rules else report)(legalise(instance, centers))


solve.honours = RULE_NAMES  # type: ignore[attr-defined]


def most_discs(seconds: float | None) -> int:
    """The number of discs at which one start takes the whole budget."""
    if seconds is None:
        return MOST_DISCS
    return min(max(round(REFERENCE_DISCS * (seconds / REFERENCE_SECONDS) ** (1 / GROWTH)), ALWAYS), MOST_DISCS)


def warm_up() -> None:
    _blas()


@cache
def _blas() -> ThreadpoolController:
    import_module("scipy.optimize")  # loads a BLAS of its own, which the controller must find
    return ThreadpoolController()


def _next_start(instance: Instance, programme: BaseProgramme, rng: np.random.Generator, starts: int) -> Floats:
    """The instance's own start comes first. For the least movement most later ones are near it, and others random."""
    if instance.start is None or (starts and (not instance.rules.objective.from_start or rng.random() < RANDOM_SHARE)):
        return programme.start(rng)
    radius = instance.rules.deck_radius or float(np.nanmax(np.hypot(*instance.start.T) + instance.radii))
    centers = filled_start(instance, radius, rng, PROBES) / instance.rms_radius
    return programme.variables_of(centers + rng.normal(0, JOLT * rng.random() if starts else 1e-9, centers.shape))


def _minimise(programme: BaseProgramme, budget: Budget, start: Floats) -> Any:
    from scipy.optimize import minimize

    def stop_in_time(intermediate_result: object) -> None:
        if budget.exhausted:
            raise StopIteration

    return minimize(
        programme.objective,
        start,
        jac=programme.objective_gradient,
        method="SLSQP",
        bounds=programme.bounds,
        constraints=programme.constraints,
        callback=stop_in_time,
        options={"maxiter": MOST_STEPS, "ftol": 1e-12},
    )
