"""The loop round a rival's compiled search: it keeps the budget, and turns the best layout into a legal one."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from qpas.errors import check_number, check_whole
from qpas.kernels.compression import WORK, compress
from qpas.kernels.jit import compiling
from qpas.kernels.random import make_rng_state
from qpas.problem.bounds import ring_layout
from qpas.problem.instance import Floats, Instance
from qpas.problem.legalise import legalise
from qpas.problem.verify import extents, in_range
from qpas.solvers.contract import Budget, Report
from qpas.solvers.rivals.landscape import BEST, DESCENTS, END, PROGRESS, UNTIL, Landscape, make_landscape
from qpas.solvers.threads import ThreadBudget, run_in_threads

SLICE, MOST_SLICE = 0.02, 200_000  # of the budget, and in evaluations, between looks at the best layout
RESERVE, EARLY_POLISH_SHARE = 0.04, 0.1  # of the budget for the last polish, and of the work so far for the others
ROUGH, FINE = (3e-3, 3e-4, 3e-5, 3e-6), (3e-7, 3e-8, 3e-9, 3e-10)  # pressures
TOLERANCE, STEPS_PER_DISC = 1e-3, 40
PADDING = 2  # pressures: the last overlaps then lie in the padding, and a speck's does not scale the whole layout


class Search(Protocol):
    def advance(self) -> None:
        """Search until `may_go_on` says no."""

    def counters(self) -> dict[str, float]: ...


def drive(
    make: Callable[[Landscape], Search], instance: Instance, budget: Budget, rng: np.random.Generator, report: Report
) -> None:
    report(ring_layout(instance))
    run_in_threads(lambda part: Driver(instance, part, rng, report).run(make), budget)


def compile_kernels(name: str, make: Callable[[Landscape], Search]) -> None:
    instance, budget = Instance.of([1, 2, 3, 4]), Budget(None, evaluations=300)
    with compiling(name):
        Driver(instance, ThreadBudget(budget), np.random.default_rng(0), Report(instance, budget, 0)).run(make)


def check_settings(settings: Any, shares: str = "", counts: str = "", positive: str = "") -> None:
    """Each argument names some fields. Their values become plain floats and ints, as the kernels were compiled for."""
    checked: dict[str, float] = {
        name: check_number(name, getattr(settings, name), zero=True, most=1) for name in shares.split()
    }
    checked |= {name: check_whole(name, getattr(settings, name), most=1000) for name in counts.split()}
    checked |= {name: check_number(name, getattr(settings, name), most=1000) for name in positive.split()}
    vars(settings).update(checked)


class Driver:
    def __init__(self, instance: Instance, budget: ThreadBudget, rng: np.random.Generator, report: Report) -> None:
        self._instance, self._budget, self._report = instance, budget, report
        self._order = np.lexsort((-instance.weights, -instance.radii))
        self._radii = instance.radii[self._order] / instance.rms_radius
        self._landscape = make_landscape(
            self._radii, instance.weights[self._order], budget.work_counter, make_rng_state(rng)
        )
        self._polished_score, self._rough_radius, self._polish_work = math.inf, math.inf, 0
        self._unfinished: Floats | None = None  # the best layout, between its rough polish and its fine one

    def run(self, make: Callable[[Landscape], Search]) -> None:
        budget, state, search = self._budget, self._landscape.state, make(self._landscape)
        target = (budget.whole.radius or 0) / self._instance.rms_radius
        while (left := 1 - RESERVE - budget.used) > 0:
            work = min(budget.work_in(min(SLICE, left)), budget.done, MOST_SLICE)
            state[UNTIL], state[PROGRESS] = budget.done + max(work, 1), budget.used
            state[END] = budget.done + max(budget.work_in(left), 1)
            search.advance()
            if state[BEST] <= target or self._polish_work <= EARLY_POLISH_SHARE * budget.done:
                # A best that has lasted a slice is finished now, or the time to it would always be the whole budget.
                if state[BEST] == self._polished_score:
                    self._polish_finely()
                self._polish_roughly()
        self._polish_roughly()
        self._polish_finely()
        self._report.counters.update(search.counters(), descents=int(state[DESCENTS]))

    def _polish_roughly(self) -> None:
        if (score := self._landscape.state[BEST]) < self._polished_score:
            self._polished_score, points = score, self._landscape.best.copy()
            if (radius := self._polish(points, ROUGH)) < self._rough_radius:
                self._rough_radius, self._unfinished = radius, points

    def _polish_finely(self) -> None:
        if self._unfinished is not None:
            self._polish(self._unfinished, FINE)
            self._unfinished = None

    def _polish(self, points: Floats, pressures: tuple[float, ...]) -> float:
        """Let the pressure fall, and report the result. Returns its radius."""
        compression, n, before = self._landscape.compression, len(self._radii), self._budget.done
        affordable = self._budget.work_in(1 - self._budget.used) // (WORK * (len(ROUGH) + len(FINE)))
        steps = max(min(STEPS_PER_DISC * n + 200, affordable), 10)
        for pressure in pressures:
            compression.discs.radii[:n] = self._radii + PADDING * pressure * (pressure == pressures[-1])
            compress(compression, points, pressure * math.sqrt(n), max(TOLERANCE, math.sqrt(1e-15 / pressure)), steps)
        compression.discs.radii[:n] = self._radii
        self._polish_work += self._budget.done - before
        centers = np.empty((n, 2))
        centers[self._order] = points[:, :n].T * self._instance.rms_radius
        if not in_range(centers):
            return math.inf
        self._report(legal := legalise(self._instance, centers))
        return float(extents(self._instance, legal).max())
