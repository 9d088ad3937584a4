"""The steps of one thread's search. They share its current layout, and add what they reach to the elite set."""

import math
from collections import Counter
from typing import Protocol

import numpy as np

from qpas.kernels.discs import make_points
from qpas.problem.geometry import ample_radius
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.anneal.annealer import Annealer
from qpas.solvers.fast.anneal.migration import Migration
from qpas.solvers.fast.contacts.hopper import ContactHopper
from qpas.solvers.fast.polish.polisher import Polisher
from qpas.solvers.fast.search.elite import EliteSet
from qpas.solvers.fast.search.starts import START_RADIUS, NewLayout, Starts
from qpas.solvers.fast.search.workspace import Workspace
from qpas.solvers.fast.walk.tabu import MOVES

TRIAL_LENGTH, TRIALS_UNTIL = 0.2, 0.25  # each core's trial, as a share of an anneal; and all, as one of the budget
SOURCES = ("random_start", "lattice_start", "anneal", "walk")  # where a layout came from, as the counters name it


class Walker(Protocol):
    move_counts: Ints  # for each of MOVES, how many were tried and accepted

    def relax(self, points: Floats, radius: float) -> None:
        """Take a new layout down to its nearest minimum."""

    def walk(self, points: Floats, best_radius: float, until: int) -> float:
        """Leave in `points` the lowest minimum found before the work reaches `until`. Returns its radius."""


class Operators:
    def __init__(
        self,
        space: Workspace,
        elite: EliteSet,
        starts: Starts,
        annealer: Annealer,
        walker: Walker,
        polisher: Polisher,
        hopper: ContactHopper | None = None,
    ) -> None:
        self.elite, self.allocator = elite, space.allocator
        self._space, self._budget, self._counts = space, space.budget, space.counts
        self._starts, self._annealer, self._walker, self._polisher = starts, annealer, walker, polisher
        self._hopper = hopper
        self._points, self._n = make_points(space.soft_discs.discs), space.scaled.n
        self._counts.update({name: 0 for source in SOURCES for name in (f"{source}s", f"best_from_{source}")})
        self._counts.update(elite_returns=0, population_anneals=0, hops_tried=0, hops_accepted=0, best_from_hop=0)

    @property
    def diverged(self) -> bool:
        """Whether the current layout has blown up."""
        return not np.isfinite(self._points).all()

    def take_over(self, centers: Floats) -> None:
        """Go on from a layout, given in the instance's own order and unit."""
        scaled = self._space.scaled
        self._points[:, : self._n] = centers[scaled.order[: self._n]].T / scaled.unit
        self._add_to_elite("random_start", ample_radius(scaled.original, centers) / scaled.unit)

    def restart(self, annealed: bool = True) -> None:
        """Make a new layout the current one, and anneal it if the strategy and the budget allow."""
        if not self._budget.exhausted:  # a polish may just have met the target
            self._start(self._starts.new_layout(self._start_radius, annealed), length=float(annealed))

    def try_cores(self) -> None:
        """Give each stock size a short anneal as a lattice in the middle, to learn which should have the long ones."""
        for core in self._starts.cores:
            if self._budget.used < TRIALS_UNTIL:
                self._start(self._starts.with_core(core, self._start_radius), TRIAL_LENGTH)
                self.polish_if_due()
                if self._space.target:  # a walk soon gains the percent that an anneal leaves
                    self.walk()
                    self.polish_if_due()

    def return_to_elite(self) -> None:
        self._counts["elite_returns"] += 1
        self._points[:, : self._n] = self.elite.select(self._space.rng).points[:, : self._n]

    def anneal(self, heating: float = 1.0, length: float = 1.0, migration: Migration | None = None) -> float | None:
        """Melt the layout and cool it, for this multiple of the usual time. Returns the radius, or None if too late."""
        radius = self._annealer.anneal(self._points, self._start_radius, heating, length, migration)
        if radius is not None:
            self._add_to_elite("anneal", radius)
        return radius

    def walk(self) -> None:
        if self._space.strategy.walk and not self._budget.exhausted:
            self._counts["walks"] += 1
            until = self._budget.done + self._budget.work_in(self.allocator.walk_share())
            self._add_to_elite("walk", self._walker.walk(self._points, self._best_radius, until))

    def hop(self) -> None:
        """Look for better contacts for one of the elite. This leaves the current layout alone."""
        assert self._hopper is not None
        start, before = self.elite.visit(), self._budget.done
        reached = self._hopper.hop(start, before + self._budget.work_in(self.allocator.walk_share()))
        if reached is not start:
            self._counts["best_from_hop"] += self.elite.add(reached, parent=start)
        self.allocator.record_hops(self._budget.done - before)

    def polish_if_due(self) -> None:
        if share := self.allocator.polish_share(meets_target=self._best_radius <= self._space.target):
            self.polish(share)

    def polish(self, share: float) -> None:
        """Polish the best layout and report it, unless that is done or another thread is doing it."""
        if candidate := self.elite.claim_best():
            before = self._budget.done
            self._polisher.polish(candidate, share)
            self.elite.reorder()
            self.allocator.record_polish(self._budget.done - before)

    def counters(self) -> Counter[str]:
        counts = Counter({**self._counts, **self._annealer.counters()})
        for move, (tried, accepted) in zip(MOVES, self._walker.move_counts.tolist(), strict=True):
            counts[f"{move}s_tried"], counts[f"{move}s_accepted"] = tried, accepted
        return counts

    @property
    def _best_radius(self) -> float:
        """The container: the one that is given, or that of the best layout so far, or a guess."""
        scaled, best = self._space.scaled, self.elite.best
        return scaled.given_radius or (best.radius if best else scaled.guessed_radius)

    @property
    def _start_radius(self) -> float:
        return self._space.scaled.given_radius or START_RADIUS * self._best_radius

    def _start(self, new: NewLayout, length: float) -> None:
        """Relax a new layout, and give it an anneal of this multiple of the usual length."""
        radius = self._start_radius
        self._counts[f"{new.source}s"] += 1
        self._points[:, : self._n] = new.centers.T
        self._walker.relax(self._points, radius)
        if (reached := self.anneal(new.heating, length)) is None:
            self._add_to_elite(new.source, radius)
        self._starts.record(new, reached or math.inf)

    def _add_to_elite(self, source: str, radius: float) -> None:
        if candidate := self._polisher.estimate(self._points, radius, self.elite.entry_score):
            self._counts[f"best_from_{source}"] += self.elite.add(candidate)
