"""SciPy's SLSQP with exact gradients from random starts: the plain reference for the other solvers."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from qpas.errors import Declined
from qpas.problem.bounds import ring_layout
from qpas.problem.instance import Instance
from qpas.problem.legalise import legalise
from qpas.problem.rules import RULE_NAMES
from qpas.problem.verify import in_range
from qpas.solvers.contract import Budget, Report
from qpas.solvers.slsqp.deck import DeckProgramme
from qpas.solvers.slsqp.programme import BaseProgramme, Programme

# SLSQP is dense, with a constraint for every pair. One start on REFERENCE_DISCS takes about REFERENCE_SECONDS,
# and the time grows as the number of discs to the power GROWTH.
REFERENCE_DISCS, REFERENCE_SECONDS, GROWTH = 40, 2.0, 4
MOST_DISCS = 100  # past this, one step outlasts the time by which a budget may be overrun
MOST_STEPS = 1000
ALWAYS = 12  # up to this many discs, a start takes a few milliseconds


@dataclass(frozen=True)
class Settings:
    """This solver has no options."""


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report) -> None:
    n = len(instance)
    if n > (most := most_discs(budget.seconds)):
        within = f" in {budget.seconds:g} s" if most < MOST_DISCS else ""
        raise Declined(f"slsqp can handle about {most} discs{within}, and this instance has {n}")
    if not instance.rules:
        report(ring_layout(instance))
    elif len(places := instance.rules.places) == n:
        report.attempt([places[disc] for disc in range(n)])
        return
    programme = DeckProgramme(instance, budget) if instance.rules else Programme(instance, budget)
    report.counters.update(starts=0, starts_converged=0)
    with _blas().limit(limits=1):
        while not budget.exhausted:
            result = _minimise(programme, budget, rng)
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


def _minimise(programme: BaseProgramme, budget: Budget, rng: np.random.Generator) -> Any:
    from scipy.optimize import minimize

    def stop_in_time(intermediate_result: object) -> None:
        if budget.exhausted:
            raise StopIteration

    return minimize(
        programme.objective,
        programme.start(rng),
        jac=programme.objective_gradient,
        method="SLSQP",
        bounds=programme.bounds,
        constraints=programme.constraints,
        callback=stop_in_time,
        options={"maxiter": MOST_STEPS, "ftol": 1e-12},
    )
