"""One thread's search: start afresh and anneal, or walk on from a good layout; keep the best; polish."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import make_points
from qpas.kernels.random import make_dice
from qpas.problem.instance import Instance
from qpas.solvers.contract import Report
from qpas.solvers.fast import anneal, starts
from qpas.solvers.fast.crowd import make_crowd
from qpas.solvers.fast.finish import Finisher
from qpas.solvers.fast.kinds import make_kinds
from qpas.solvers.fast.pool import Pool
from qpas.solvers.fast.relax import relax
from qpas.solvers.fast.settings import Settings
from qpas.solvers.fast.walk import MOVES, Gait, make_walker, walk
from qpas.solvers.threads import Shift


class Recipe(NamedTuple):
    """How to search one sort of instance. Lengths and temperatures are for a root-mean-square radius of 1."""

    hot: float
    cold: float
    first_pressure: float
    last_pressure: float
    anneal_steps: float  # times n², but
    anneal_share: float  # at most this share of the budget
    walk_share: float  # the most for one walk
    squeeze: float  # the most by which a walk's container is too small, for up to SMALL discs
    shake_share: float


# Unequal discs make a glass, which rewards slow cooling; equal ones crystallise, and reward many short tries.
GLASS = Recipe(4.5e-3, 5e-5, 0.18, 0.1, 30, 0.3, 0.04, 0.03, 0.05)
CRYSTAL = Recipe(1e-2, 5e-4, 0.25, 0.2, 2, 0.03, 0.012, 0.05, 0.2)

SMALL = 32  # discs; up to here a walk finds its own way, and annealing is time lost
LARGE = 700  # from about here one anneal deserves the whole budget
TOO_MANY_TO_WALK = 2000  # a step changes two discs and relaxes them all
FRESH_SHARE, LATE_FRESH_SHARE, LATE = 0.3, 0.05, 0.6  # of episodes, before and after LATE of the budget
RETURN_SHARE = 0.3  # of the early walks that set out from the pool rather than from the last one's end
LATTICE_SHARE = 0.6
SWAP_SHARE = 0.75
SWAP_WIDTH = 1.2  # in thermal gaps, √temperature
PATIENCE, MOST_PATIENCE = 10, 500  # steps for each disc, and in all
POLISH_SHARE = 0.05  # of the work so far may go on polishing layouts that will probably be beaten
LEAST_RESERVE, MOST_RESERVE = 0.01, 0.1  # of the budget, for the last polish
DISC_STEPS_PER_CALL = 100_000  # about 2 ms
TEMPERATURE_LEVELS = 40  # at least


class Search:
    def __init__(
        self, instance: Instance, settings: Settings, pool: Pool, shift: Shift, rng: np.random.Generator, report: Report
    ) -> None:
        self.settings, self.pool, self.shift, self.rng = settings, pool, shift, rng
        self.dice = make_dice(rng)
        self.finisher = Finisher(instance, shift, self.dice, report)
        self.n, self.radii, weights = len(self.finisher.radii), self.finisher.radii, self.finisher.weights
        self.crystalline = starts.nearly_equal(self.radii)
        self.recipe = CRYSTAL if self.crystalline else GLASS
        self.kinds = make_kinds(self.radii, weights)
        self.swapping = settings.swaps and len(self.kinds.starts) > 2
        self.crowd = make_crowd(self.radii, weights, shift.meter)
        self.points = make_points(self.crowd.discs)
        self.bath, self.walker = anneal.make_bath(self.crowd, rng), make_walker(self.crowd.discs)
        probes, patience = min(3 + self.n // 40, 16), min(PATIENCE * self.n, MOST_PATIENCE)
        self.gait = Gait(SWAP_SHARE * self.swapping, self.recipe.shake_share, probes, patience)
        sources = ("random_start", "lattice_start", "anneal", "walk")
        self.counts = Counter({name: 0 for source in sources for name in (f"{source}s", f"best_from_{source}")})
        self.counts.update(elite_returns=0, specks=self.finisher.specks * (shift.index == 0))
        self.polishing = 0  # work

    def run(self) -> None:
        shift = self.shift
        while not self.pool.best and not shift.over:
            self.start(anneal_length=0)
        self.polish_if_due()
        if self.recipe is GLASS and self.n > LARGE:
            self.start(anneal_length=0.06)  # so that an interrupted search has something good to show
        fresh = True
        while not shift.over:
            self.polish_if_due()
            late = shift.used > LATE
            walking = self.settings.walk and self.n <= TOO_MANY_TO_WALK
            if fresh or not walking or self.rng.random() < (LATE_FRESH_SHARE if late else FRESH_SHARE):
                self.start(anneal_length=0.2 if late and walking else 1)
            elif self.settings.elite and (late or self.rng.random() < RETURN_SHARE):
                self.counts["elite_returns"] += 1
                self.points[:, : self.n] = self.pool.draw(self.rng).points[:, : self.n]
            self.polish_if_due()
            if walking:
                self.walk()
            fresh = not np.isfinite(self.points).all()

    @property
    def radius(self) -> float:
        """The best radius so far, or a guess."""
        return best.radius if (best := self.pool.best) else math.sqrt(self.n / 0.85) + 0.3

    @property
    def before_last_polish(self) -> float:
        """The share of the budget that is left for searching; negative once the last polish is due."""
        reserve = self.finisher.polish_work / max(self.shift.work_in(1), 1)
        return 1 - self.shift.used - min(max(reserve, LEAST_RESERVE), MOST_RESERVE)

    def start(self, anneal_length: float) -> None:
        """Begin a new layout, and anneal it for this multiple of the usual length."""
        radius, hot = 0.97 * self.radius, self.recipe.hot
        if self.settings.lattice and self.crystalline and (self.n > LARGE or self.rng.random() < LATTICE_SHARE):
            source, centers = "lattice_start", 0.97 * starts.hexagonal(self.n, self.rng)
            hot *= self.rng.uniform(0.2, 1.2)  # from settling the rim to melting deep into it
        else:
            source, centers = "random_start", starts.scattered(self.radii, radius, self.rng)
        self.counts[f"{source}s"] += 1
        self.points[:, : self.n] = centers.T
        relax(self.crowd, self.walker.memory, self.points, radius, 1e-3, math.inf)
        if anneal_length and self.settings.anneal and self.n > SMALL:
            source, radius = "anneal", self.anneal(radius, hot, anneal_length)
        self.offer(source, radius)

    def anneal(self, radius: float, hot: float, length: float) -> float:
        """Cool from `hot`, by steps or by the budget, whichever runs out first. Returns the radius reached."""
        shift, recipe, n = self.shift, self.recipe, self.n
        self.counts["anneals"] += 1
        self.bath.state[anneal.RADIUS], self.bath.state[anneal.SPEED], self.bath.velocities[:] = radius, 0, 0
        # With several threads each anneal stays as long as one thread alone would make it.
        share = length * recipe.anneal_share * max(1, 3 * n / LARGE) * self.settings.jobs
        share, began = min(share, self.before_last_polish), shift.used
        steps, done = length * recipe.anneal_steps * n * n, 0
        chunk = min(steps / TEMPERATURE_LEVELS, shift.work_in(share) / TEMPERATURE_LEVELS, DISC_STEPS_PER_CALL / n)
        chunk = max(int(chunk), anneal.LIST_LIFE)
        while share > 0 and not shift.over and (progress := max(done / steps, (shift.used - began) / share)) < 1:
            temperature = hot * (recipe.cold / hot) ** progress
            pressure = recipe.first_pressure * (recipe.last_pressure / recipe.first_pressure) ** progress
            heat = anneal.Heat(temperature, pressure, SWAP_WIDTH * math.sqrt(temperature) * self.swapping)
            anneal.simmer(self.crowd, self.bath, self.kinds, self.dice, self.points, heat, chunk)
            done += chunk
        return float(self.bath.state[anneal.RADIUS])

    def walk(self) -> None:
        self.counts["walks"] += 1
        squeeze = self.recipe.squeeze * 0.12 ** self.rng.random() * min(1, math.sqrt(SMALL / self.n))
        radius = self.radius * (1 - squeeze)
        share = min(self.recipe.walk_share * self.settings.jobs, max(self.before_last_polish, LEAST_RESERVE / 4))
        until = self.shift.done + self.shift.work_in(share)
        walk(self.crowd, self.walker, self.kinds, self.dice, self.gait, self.points, radius, until)
        self.offer("walk", radius)

    def offer(self, source: str, radius: float) -> None:
        if candidate := self.finisher.measure(self.points, radius, self.pool.bar):
            self.counts[f"best_from_{source}"] += self.pool.offer(candidate)

    def polish_if_due(self) -> None:
        """Polish the best layout: with all that is left near the end, and before that when it is affordable."""
        shift, target = self.shift, self.shift.budget.radius
        if self.before_last_polish <= 0:
            share = 1.0
        elif target and self.radius * self.finisher.unit <= target:
            share = MOST_RESERVE
        elif self.polishing <= POLISH_SHARE * shift.done:
            share = 2 * LEAST_RESERVE
        else:
            return
        self.polish(share)

    def polish(self, share: float) -> None:
        if candidate := self.pool.claim_best():
            before = self.shift.done
            self.finisher.polish(candidate, share)
            self.polishing += self.shift.done - before

    def counters(self) -> Counter[str]:
        counts = self.counts.copy()
        counts["anneal_swaps"] = int(self.bath.state[anneal.SWAPS])
        for move, (tried, accepted) in zip(MOVES, self.walker.tally.tolist(), strict=True):
            counts[f"{move}s_tried"], counts[f"{move}s_accepted"] = tried, accepted
        return counts
