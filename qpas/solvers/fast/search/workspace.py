"""What the operators of one thread have in common."""

from collections import Counter

import numpy as np

from qpas.kernels.random import make_rng_state
from qpas.solvers.fast.scaling import ScaledInstance
from qpas.solvers.fast.search.allocation import BudgetAllocator
from qpas.solvers.fast.soft_discs import make_soft_discs
from qpas.solvers.fast.strategy import Strategy
from qpas.solvers.threads import ThreadBudget


class Workspace:
    def __init__(
        self, scaled: ScaledInstance, strategy: Strategy, budget: ThreadBudget, rng: np.random.Generator
    ) -> None:
        self.scaled, self.strategy, self.budget = scaled, strategy, budget
        self.rng, self.rng_state = rng, make_rng_state(rng)  # the first is for Python, and the second for kernels
        self.allocator = BudgetAllocator(budget, strategy, scaled.n)
        self.soft_discs = make_soft_discs(scaled.radii, scaled.weights, budget.work_counter)
        self.target = (budget.whole.radius or 0) / scaled.unit  # the radius to fit, or 0
        self.counts: Counter[str] = Counter()
