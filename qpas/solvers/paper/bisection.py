"""The outer loop: ask the yes/no question at one radius after another."""

import math
from collections import Counter

import numpy as np

from qpas.kernels.discs import make_discs
from qpas.problem.bounds import simple_bound
from qpas.problem.instance import Instance
from qpas.problem.legalise import legalise
from qpas.problem.verify import extents
from qpas.solvers.contract import Report
from qpas.solvers.paper import counters
from qpas.solvers.paper.descent import descend, make_workspace
from qpas.solvers.paper.jumps import make_population
from qpas.solvers.paper.own_jump import call_jump
from qpas.solvers.paper.search import make_trial, random_starts, search
from qpas.solvers.paper.settings import Settings
from qpas.solvers.threads import ThreadBudget

DISC_MOVES_PER_CALL = 100_000  # the kernel returns after this many, about 2 ms, so that the budget can be checked
# A success leaves overlaps near 1e-10, and removing them widens the layout. Aim this far inside a given radius.
HEADROOM = 1e-9
TIGHTEST_STEP = 1e-8  # as a share of the radius; removing a success's overlaps widens it by a little less
STEP_SHRINK = 0.25  # a failed descent costs about as much as a success, so the step falls faster than by halves


class Bisection:
    def __init__(
        self, instance: Instance, settings: Settings, budget: ThreadBudget, rng: np.random.Generator, report: Report
    ) -> None:
        self.instance, self.settings, self.budget, self.rng, self.report = instance, settings, budget, rng, report
        self.kernel_settings = settings.for_kernels()
        self.unit = instance.rms_radius / settings.rms_radius if settings.rms_radius else 1.0
        discs = make_discs(instance.radii / self.unit, instance.weights)
        self.counts = np.zeros(len(counters.NAMES), np.int64)
        self.workspace = make_workspace(discs, instance.rms_radius / self.unit, budget.work_counter, self.counts)
        self.population = make_population(discs, rng)
        self.trials = Counter({"trials": 0, "trials_succeeded": 0})
        self.floor, self.best = simple_bound(instance), math.inf

    def minimise(self, ceiling: float) -> None:
        """Bisect below the radius of a known layout. A failed trial proves nothing, so a closed bracket reopens."""
        settings, floor = self.settings, self.floor
        low = floor
        high = self.best = ceiling
        while not self.budget.exhausted:
            middle = (low + high) / 2
            if self.fits(middle, settings.trial_share):
                high = self.tighten(middle) if settings.tighten else middle
            else:
                low = middle
            if high - low < settings.bracket_tolerance * high:
                low, high = max(floor, self.best * (1 - settings.reopen_depth)), self.best

    def decide(self, radius: float) -> None:
        """The yes/no form: spend the whole budget on one radius."""
        headroom = HEADROOM
        while not self.budget.exhausted and self.fits(radius * (1 - headroom), 1.0):
            headroom *= 2  # a fit would have ended the budget, so the layout came out too wide once made legal

    def fits(self, radius: float, share: float) -> bool:
        """Search at one radius for a share of the budget, and report the layout if one is found."""
        n, budget = len(self.instance), self.budget
        trial = make_trial(n, radius / self.unit)
        random_starts(self.population, self.workspace.discs.radii[:n], trial.radius, self.settings.starts)
        self.trials["trials"] += 1
        deadline = min(1.0, budget.used + share)
        work = DISC_MOVES_PER_CALL // n
        if budget.whole.evaluations:
            work = min(work, math.ceil(share * budget.whole.evaluations / 4))
        while not search(self.workspace, self.kernel_settings, self.population, trial, budget.done + work):
            if budget.used >= deadline:
                return False
            if callable(self.settings.jump):
                call_jump(self.settings.jump, self.instance, self.unit, trial, self.population, self.rng)
        self._report_success()
        return True

    def tighten(self, radius: float) -> float:
        """Shrink the container round the layout that has just fitted it, by descents alone. Returns the least radius.

        A success has room to spare, and a search from random starts would have to find it again to use that room.
        """
        step, deadline = self.settings.reopen_depth, min(1.0, self.budget.used + self.settings.trial_share)
        while step > TIGHTEST_STEP and self.budget.used < deadline:
            if radius * (1 - step) > self.floor and self.still_fits(radius * (1 - step)):
                radius *= 1 - step
            else:
                step *= STEP_SHRINK
        return radius

    def still_fits(self, radius: float) -> bool:
        """A trial of one descent, from the last success."""
        points = self.population.layouts[0]
        points[:] = self.population.parent
        end = descend(self.workspace, self.kernel_settings, points, radius / self.unit, math.inf)[0]
        self.trials["trials"] += 1
        self.counts[[counters.DESCENTS, end]] += 1
        if end == counters.SUCCESS:
            self.population.parent[:] = points
            self._report_success()
        return end == counters.SUCCESS

    def _report_success(self) -> None:
        self.trials["trials_succeeded"] += 1
        found = self.population.parent[:, : len(self.instance)].T * self.unit
        centers = legalise(self.instance, found)
        if self.report(centers):
            self.best = float(extents(self.instance, centers).max())
            self.report.counters["J_descent"] = math.hypot(*map(math.fsum, self.instance.masses * found.T))

    def counters(self) -> dict[str, int]:
        counts = dict(zip(counters.NAMES, self.counts.tolist(), strict=True))
        for kind in "jumps", "improved":
            counts[kind] = sum(counts[f"{kind}_{rule}"] for rule in counters.JUMP_RULES)
        return counts | self.trials
