"""Where the next walk starts: the balance between diversifying and intensifying."""

from enum import Enum, auto

import numpy as np

from qpas.solvers.fast.search.allocation import BudgetAllocator
from qpas.solvers.fast.strategy import Strategy

LATE, LATE_RESTART_SHARE = 0.75, 0.05  # past this share of the budget, only this share of walks get a new layout
ELITE_SHARE = 0.3  # of the other early walks, which start from the elite set; all the other late ones do


class Start(Enum):
    NEW = auto()  # a random or lattice layout
    ELITE = auto()  # one of the best so far
    CURRENT = auto()  # where the last walk ended


class RestartPolicy:
    def __init__(self, strategy: Strategy, allocator: BudgetAllocator, rng: np.random.Generator) -> None:
        self._strategy, self._allocator, self._rng = strategy, allocator, rng
        self.anneals_first_layout, self.has_start = strategy.anneals_first_layout, strategy.has_start
        self._forced = not strategy.anneals_first_layout

    @property
    def lengthens_anneals(self) -> bool:
        """Whether to anneal and walk again, for longer, before the first anneal of the usual length."""
        return self._allocator.anneals_are_cut_short

    def force_restart(self) -> None:
        """Make the next start a new layout."""
        self._forced = True

    def next_start(self, used: float) -> Start:
        """`used` is the share of the budget that is gone."""
        forced, self._forced = self._forced, False
        # Another population beats more walks from the elite, up to the last.
        late = used > LATE and not (self._strategy.population and self._allocator.can_afford_anneal)
        if forced or not self._strategy.walk or self._rng.random() < self._restart_probability(late):
            return Start.NEW
        if self._strategy.elite and (late or self._rng.random() < ELITE_SHARE):
            return Start.ELITE
        return Start.CURRENT

    def _restart_probability(self, late: bool) -> float:
        if not self._allocator.can_afford_restart:
            return 0.0
        return LATE_RESTART_SHARE if late else self._strategy.parameters.restart_share
