"""The steps of one thread's search. They share its current layout, and count their outcomes."""

import math
from collections import Counter

import numpy as np

from qpas.kernels.disc_types import make_disc_types
from qpas.kernels.discs import make_points
from qpas.kernels.random import make_rng_state
from qpas.problem.instance import Floats
from qpas.solvers.fast import starts
from qpas.solvers.fast.allocation import BudgetAllocator
from qpas.solvers.fast.annealing import SimulatedAnnealing
from qpas.solvers.fast.cores import CoreSelector
from qpas.solvers.fast.elite import EliteSet
from qpas.solvers.fast.migration import Migration
from qpas.solvers.fast.parameters import CRYSTAL, LARGE, MIXTURE, SMALL, Parameters
from qpas.solvers.fast.polish import Polishing
from qpas.solvers.fast.population import PopulationAnnealing
from qpas.solvers.fast.relax import relax
from qpas.solvers.fast.scaling import ScaledInstance
from qpas.solvers.fast.settings import Settings
from qpas.solvers.fast.soft_discs import make_soft_discs
from qpas.solvers.fast.tabu_walk import MOVES, make_walk_settings, make_walk_state, walk
from qpas.solvers.threads import ThreadBudget

START_RADIUS = 0.97  # of the best radius: the container that a new layout starts in
START_TOLERANCE = 1e-3  # of the descent from a new layout
LATTICE_SHARE = 0.75  # of the new layouts of nearly equal discs
RANDOM_HEATING = 1.25  # for stock sizes with no lattice to preserve
LEAST_SHRINK = 0.12  # of the most: a walk's container is too small by a log-uniform amount between the two
TRIAL_LENGTH, TRIALS_UNTIL = 0.2, 0.25  # of the usual anneal, for each core; and of the budget, for them all
FAR, JUST_INSIDE = 1.004, 0.9999  # of a radius to fit
BLIND_SHARE = 0.5  # of a few discs' walks ignore which disc is pained, which misleads on some lists
SOURCES = ("random_start", "lattice_start", "anneal", "walk")  # of a layout, as the counters name them


class Operators:
    def __init__(
        self,
        scaled: ScaledInstance,
        settings: Settings,
        parameters: Parameters,
        elite: EliteSet,
        budget: ThreadBudget,
        rng: np.random.Generator,
        polisher: Polishing,
    ) -> None:
        self.elite, self.allocator = elite, BudgetAllocator(budget, parameters, scaled.n, settings.jobs)
        # A few discs may have one orderly best layout, which walks from random starts find and anneals miss.
        self.allocator.rations_anneals = settings.walk and scaled.n <= SMALL
        self._scaled, self._settings, self._parameters = scaled, settings, parameters
        self._budget, self._rng, self._rng_state = budget, rng, make_rng_state(rng)
        self._target = (budget.whole.radius or 0) / scaled.unit
        self._types = make_disc_types(scaled.radii, scaled.weights)
        self._soft_discs = make_soft_discs(scaled.radii, scaled.weights, budget.work_counter)
        self._points = make_points(self._soft_discs.discs)
        swapping = settings.swaps and len(self._types.starts) > 2
        shared = self._soft_discs, self._types, swapping, budget, self._rng_state, rng
        self._annealing = SimulatedAnnealing(*shared)
        self._population = PopulationAnnealing(*shared) if settings.population else None
        has_cores = settings.lattice and settings.anneal and parameters is MIXTURE
        self._cores = CoreSelector(scaled.radii, rng) if has_cores else None
        self._walk_state = make_walk_state(self._soft_discs.discs)
        self._walk_settings = make_walk_settings(scaled.radii, parameters, swapping, settings.cluster_swaps)
        self._polisher = polisher
        self._counts = Counter({name: 0 for source in SOURCES for name in (f"{source}s", f"best_from_{source}")})
        self._counts.update(elite_returns=0, population_anneals=0)

    @property
    def diverged(self) -> bool:
        """Whether the current layout has blown up."""
        return not np.isfinite(self._points).all()

    def restart(self, annealed: bool = True) -> None:
        """Make a new layout the current one, and anneal it if the settings and the budget allow."""
        if self._budget.exhausted:  # a polish has just met the target
            return
        n, rng = self._scaled.n, self._rng
        if self._cores and annealed:
            self._restart_from_core(self._cores, self._cores.select(), length=1.0)
        elif self._settings.lattice and self._parameters is CRYSTAL and (n > LARGE or rng.random() < LATTICE_SHARE):
            heating = rng.uniform(0.2, 1.2)  # from settling the rim to melting deep into it
            self._start("lattice_start", self._lattice_layout(), float(annealed), heating)
        else:
            self._start("random_start", self._random_layout(), float(annealed))

    def try_cores(self) -> None:
        """Give each stock size a short anneal as a lattice in the middle, to learn which should have the long ones."""
        for core in self._cores.cores if self._cores else ():
            if self._cores and self._budget.used < TRIALS_UNTIL:
                self._restart_from_core(self._cores, core, TRIAL_LENGTH)
                self.polish_if_due()
                if self._target:  # a walk soon gains the percent that an anneal leaves
                    self.walk()
                    self.polish_if_due()

    def return_to_elite(self) -> None:
        n = self._scaled.n
        self._counts["elite_returns"] += 1
        self._points[:, :n] = self.elite.select(self._rng).points[:, :n]

    def anneal(self, heating: float = 1.0, length: float = 1.0, migration: Migration | None = None) -> float | None:
        """Melt the layout and cool it, for this multiple of the usual time. Returns the radius, or None if too late."""
        parameters, population, began = self._parameters, self._population, self._budget.used
        if not self._settings.anneal or (share := self.allocator.anneal_share(length)) <= 0:
            return None
        radius = self._start_radius
        if population and length >= 1 and (steps := self.allocator.population_steps(population.work_per_step)):
            self._counts["population_anneals"] += 1
            radius = population.run(self._points, radius, steps, share)
        else:
            steps, schedule = length * parameters.anneal_steps * self._scaled.n**2, parameters.schedule.heated(heating)
            radius = self._annealing.run(self._points, radius, schedule, steps, share, migration)
        self._counts["anneals"] += 1
        self.allocator.record_anneal(self._budget.used - began)
        self._add_to_elite("anneal", radius)
        return radius

    def walk(self) -> None:
        """A tabu walk in a container a little smaller than the best, if the settings allow."""
        if not self._settings.walk or self._budget.exhausted:
            return
        self._counts["walks"] += 1
        shrink = self._parameters.shrink * LEAST_SHRINK ** self._rng.random()
        radius = self._best_radius * (1 - shrink * min(1, math.sqrt(SMALL / self._scaled.n)))
        if self._best_radius > FAR * self._target:
            radius = max(radius, JUST_INSIDE * self._target)  # there the walk ends as soon as the discs fit
        until = self._budget.done + self._budget.work_in(self.allocator.walk_share())
        state, settings = self._walk_state, self._walk_settings
        if self._scaled.n <= SMALL and self._rng.random() < BLIND_SHARE:
            settings = settings._replace(opponents=0)
        walk(self._soft_discs, state, self._types, self._rng_state, settings, self._points, radius, until)
        self._add_to_elite("walk", radius)

    def polish_if_due(self) -> None:
        if share := self.allocator.polish_share(meets_target=self._best_radius <= self._target):
            self.polish(share)

    def polish(self, share: float) -> None:
        """Polish the best layout and report it, unless that is done or another thread is doing it."""
        if candidate := self.elite.claim_best():
            before = self._budget.done
            self._polisher.polish(candidate, share)
            self.elite.reorder()
            self.allocator.record_polish(self._budget.done - before)

    def counters(self) -> Counter[str]:
        counts = self._counts.copy()
        counts["anneal_swaps"] = self._annealing.swaps + (self._population.swaps if self._population else 0)
        if self._settings.jobs > 1:
            counts["takeovers"] = self._annealing.takeovers
        for move, (tried, accepted) in zip(MOVES, self._walk_state.move_counts.tolist(), strict=True):
            counts[f"{move}s_tried"], counts[f"{move}s_accepted"] = tried, accepted
        return counts

    @property
    def _start_radius(self) -> float:
        return START_RADIUS * self._best_radius

    @property
    def _best_radius(self) -> float:
        """The best radius so far, or a guess."""
        return best.radius if (best := self.elite.best) else math.sqrt(self._scaled.n / 0.85) + 0.3

    def _random_layout(self) -> Floats:
        return starts.random_layout(self._scaled.radii, self._start_radius, self._rng)

    def _lattice_layout(self) -> Floats:
        return START_RADIUS * starts.hexagonal(self._scaled.n, self._rng)

    def _relax(self, radius: float) -> None:
        relax(self._soft_discs, self._walk_state.memory, self._points, radius, START_TOLERANCE, math.inf)

    def _restart_from_core(self, cores: CoreSelector, core: float | None, length: float) -> None:
        if core is None:
            reached = self._start("random_start", self._random_layout(), length, RANDOM_HEATING)
        else:
            centers = START_RADIUS * starts.lattice_core(self._scaled.radii, core, self._rng)
            reached = self._start("lattice_start", centers, length)
        cores.record(core, reached or math.inf)

    def _start(self, source: str, centers: Floats, length: float, heating: float = 1.0) -> float | None:
        """Relax a new layout, and give it an anneal of this length. Returns the radius that the anneal reached."""
        radius = self._start_radius
        self._counts[f"{source}s"] += 1
        self._points[:, : self._scaled.n] = centers.T
        self._relax(radius)
        if (reached := self.anneal(heating, length)) is None:
            self._add_to_elite(source, radius)
        return reached

    def _add_to_elite(self, source: str, radius: float) -> None:
        if candidate := self._polisher.estimate(self._points, radius, self.elite.entry_radius):
            self._counts[f"best_from_{source}"] += self.elite.add(candidate)
