"""What the operators of one thread have in common."""

from collections import Counter
from functools import cached_property

import numpy as np

from qpas.kernels.random import make_rng_state
from qpas.problem.instance import Floats
from qpas.problem.start import filled_start
from qpas.solvers.fast.scaling import ScaledInstance
from qpas.solvers.fast.search.allocation import BudgetAllocator
from qpas.solvers.fast.soft_discs import make_soft_discs
from qpas.solvers.fast.strategy import Strategy
from qpas.solvers.threads import ThreadBudget

NEARLY = 0.97  # of the guessed radius; a start that is much smaller lacks many parts, which then go round it
START_PROBES = 300  # a part that is new since the start takes the roomiest of so many random places


class Workspace:
    def __init__(
        self, scaled: ScaledInstance, strategy: Strategy, budget: ThreadBudget, rng: np.random.Generator
    ) -> None:
        self.scaled, self.strategy, self.budget = scaled, strategy, budget
        self.rng, self.rng_state = rng, make_rng_state(rng)  # the first is for Python, and the second for kernels
        self.allocator = BudgetAllocator(budget, strategy, scaled.n)
        self.soft_discs = make_soft_discs(
            scaled.radii, scaled.weights, budget.work_counter, scaled.rules.levels if scaled.rules else None
        )
        self.target = (budget.whole.radius or 0) / scaled.unit  # the radius to fit, or 0
        self.counts: Counter[str] = Counter()

    @cached_property
    def start(self) -> Floats | None:
        """The user's start, with a place for each new part, in the instance's own order and unit."""
        if (instance := self.scaled.original).start is None:
            return None
        needed = float(np.nanmax(np.hypot(*instance.start.T) + instance.radii))
        radius = instance.rules.deck_radius or max(needed, self.scaled.guessed_radius * self.scaled.unit * NEARLY)
        return filled_start(instance, radius, self.rng, START_PROBES)
