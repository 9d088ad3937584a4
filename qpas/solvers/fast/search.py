"""One thread's search: start afresh and anneal, or walk on from a good layout; keep the best; polish."""

import math
from collections import Counter

import numpy as np

from qpas.kernels.discs import make_points
from qpas.kernels.random import make_dice
from qpas.problem.instance import Instance
from qpas.solvers.contract import Report
from qpas.solvers.fast import starts
from qpas.solvers.fast.cooling import Cooler
from qpas.solvers.fast.crowd import make_crowd
from qpas.solvers.fast.finish import LEAST_MEASURING, Finisher
from qpas.solvers.fast.holes import count_without_rattlers
from qpas.solvers.fast.kinds import make_kinds
from qpas.solvers.fast.pool import Pool
from qpas.solvers.fast.race import Race
from qpas.solvers.fast.recipes import CRYSTAL, recipe_for
from qpas.solvers.fast.relax import relax
from qpas.solvers.fast.settings import Settings
from qpas.solvers.fast.walk import MOVES, Gait, make_walker, walk
from qpas.solvers.threads import Shift

SMALL = 20  # discs; up to here a walk finds its own way, and annealing is time lost
LARGE = 700  # from here a random start cannot crystallise in time, and anneals get longer
TOO_MANY_TO_WALK = 2000  # a step changes two discs and relaxes them all
SNUG = 0.97  # of the best radius: the container that a new layout starts in
LATE, LATE_FRESH_SHARE = 0.75, 0.05  # past this share of the budget, only this share of episodes start afresh
PREVIEW = 0.03  # the length of a first anneal, so that an interrupted search has something good to show
MOST_ANNEAL_SHARE = 0.87
RETURN_SHARE = 0.3  # of the early walks that set out from the pool rather than from the last one's end
LATTICE_SHARE = 0.75
PATIENCE, MOST_PATIENCE = 10, 500  # steps for each disc, and in all
POLISH_SHARE = 0.05  # of the work so far may go on polishing layouts that will probably be beaten
MOST_MEASURING = 0.4  # of the budget
LEAST_RESERVE, MOST_RESERVE = 0.01, 0.1  # of the budget, for the last polish


class Search:
    def __init__(
        self, instance: Instance, settings: Settings, pool: Pool, shift: Shift, rng: np.random.Generator, report: Report
    ) -> None:
        self.settings, self.pool, self.shift, self.rng = settings, pool, shift, rng
        self.dice = make_dice(rng)
        self.finisher = Finisher(instance, shift, self.dice, report)
        self.n, self.radii, weights = len(self.finisher.radii), self.finisher.radii, self.finisher.weights
        self.recipe = recipe_for(self.radii)
        self.crystalline = self.recipe is CRYSTAL
        self.anneals, self.walks = settings.anneal and self.n > SMALL, settings.walk and self.n <= TOO_MANY_TO_WALK
        self.kinds = make_kinds(self.radii, weights)
        self.swapping = settings.swaps and len(self.kinds.starts) > 2
        self.crowd = make_crowd(self.radii, weights, shift.meter)
        self.points = make_points(self.crowd.discs)
        self.cooler = Cooler(self.crowd, self.kinds, self.swapping, shift, self.dice, rng)
        self.walker = make_walker(self.crowd.discs)
        self.gait = Gait(
            swap_share=self.recipe.swap_share * self.swapping,
            swappers=count_without_rattlers(self.radii),
            shake_share=self.recipe.shake_share,
            probes=min(3 + self.n // 40, 16),
            rivals=int(self.recipe.rival_share * self.n),
            patience=min(PATIENCE * self.n, MOST_PATIENCE),
        )
        sources = ("random_start", "lattice_start", "anneal", "walk")
        self.counts = Counter({name: 0 for source in sources for name in (f"{source}s", f"best_from_{source}")})
        self.counts.update(elite_returns=0, specks=self.finisher.specks * (shift.index == 0))
        self.polishing = 0  # work
        self.anneal_cost = 0.0  # the share of the budget that the last one took

    def run(self) -> None:
        shift = self.shift
        while not self.pool.best and not shift.over:
            self.start(annealed=False)
        self.polish_if_due()
        fresh = self.crystalline or not self.anneals
        if not fresh:  # melting undoes any layout, so these two anneals need no new start
            self.anneal(length=PREVIEW)
            self.polish_if_due()
            self.anneal(race=self.pool.race if self.settings.jobs > 1 else None)
            self.polish_if_due()
            self.walk()
        while not shift.over:
            self.polish_if_due()
            late = shift.used > LATE
            affordable = self.anneal_cost < self.before_last_polish  # a shorter anneal would not compete
            odds = affordable * (LATE_FRESH_SHARE if late else self.recipe.fresh_share)
            if fresh or not self.walks or self.rng.random() < odds:
                self.start(annealed=self.anneals)
            elif self.settings.elite and (late or self.rng.random() < RETURN_SHARE):
                self.counts["elite_returns"] += 1
                self.points[:, : self.n] = self.pool.draw(self.rng).points[:, : self.n]
            self.polish_if_due()
            self.walk()
            fresh = not np.isfinite(self.points).all()
        self.polish(1.0)  # with no budget left this only makes the best layout legal, in case it came too late

    @property
    def radius(self) -> float:
        """The best radius so far, or a guess."""
        return best.radius if (best := self.pool.best) else math.sqrt(self.n / 0.85) + 0.3

    @property
    def before_last_polish(self) -> float:
        """The share of the budget that is left for searching; negative once the last polish is due."""
        reserve = self.finisher.polish_work / max(self.shift.work_in(1), 1)
        return 1 - self.shift.used - min(max(reserve, LEAST_RESERVE), MOST_RESERVE)

    @property
    def measuring(self) -> float:
        """The share of the budget to allow for measuring a layout, which is lost without that."""
        return min(LEAST_MEASURING / max(self.shift.work_in(1), 1), MOST_MEASURING)

    def start(self, annealed: bool) -> None:
        """Begin a new layout, and offer it."""
        radius, warmth = SNUG * self.radius, 1.0
        if self.settings.lattice and self.crystalline and (self.n > LARGE or self.rng.random() < LATTICE_SHARE):
            source, centers = "lattice_start", SNUG * starts.hexagonal(self.n, self.rng)
            warmth = self.rng.uniform(0.2, 1.2)  # from settling the rim to melting deep into it
        else:
            source, centers = "random_start", starts.scattered(self.radii, radius, self.rng)
        self.counts[f"{source}s"] += 1
        self.points[:, : self.n] = centers.T
        relax(self.crowd, self.walker.memory, self.points, radius, 1e-3, math.inf)
        if not (annealed and self.anneal(warmth)):
            self.offer(source, radius)

    def anneal(self, warmth: float = 1.0, length: float = 1.0, race: Race | None = None) -> bool:
        """Melt the layout, cool it for this multiple of the usual time, and offer it. False if it is too late."""
        recipe, n, began = self.recipe, self.n, self.shift.used
        share = recipe.anneal_share * max(1, 3 * n / LARGE)
        # With several threads each anneal stays about as long as one thread alone would make it.
        share = min(share * self.settings.jobs, max(share, MOST_ANNEAL_SHARE))
        share = min(length * share, self.before_last_polish - self.measuring)
        if share <= 0:
            return False
        self.counts["anneals"] += 1
        steps = length * recipe.anneal_steps * n * n
        radius = self.cooler.cool(self.points, SNUG * self.radius, recipe, warmth, steps, share, race)
        self.anneal_cost = self.shift.used - began
        self.offer("anneal", radius)
        return True

    def walk(self) -> None:
        if not self.walks:
            return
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
        if self.before_last_polish <= self.measuring / 2:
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
        counts["anneal_swaps"] = self.cooler.swaps
        if self.settings.jobs > 1:
            counts["takeovers"] = self.cooler.takeovers
        for move, (tried, accepted) in zip(MOVES, self.walker.tally.tolist(), strict=True):
            counts[f"{move}s_tried"], counts[f"{move}s_accepted"] = tried, accepted
        return counts
