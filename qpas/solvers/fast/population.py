"""Population annealing: sixteen replicas cool together, and the densest keep replacing the loosest."""

import numpy as np

from qpas.kernels.disc_types import DiscTypes
from qpas.kernels.lanes import LANES
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast import replicas
from qpas.solvers.fast.rule_forces import PIN_X, DeckRules, compressed
from qpas.solvers.fast.schedule import Pace, Schedule, Stage, Tether
from qpas.solvers.fast.soft_discs import SoftDiscs
from qpas.solvers.threads import ThreadBudget

# Softer and warmer than a lone anneal: the selection does part of the cooling's work, and needs replicas that differ.
SCHEDULE = Schedule((Stage(0, 0.023, 0.5, 0.4), Stage(0.7, 0.009, 0.17, 2), Stage(1, 3e-4, 0.003, 30)))
SWAP_WIDTH = 0.75  # in thermal gaps
EPOCHS, REPLACED = 20, 3  # after each epoch but the last, so many replicas are replaced


class PopulationAnnealing:
    def __init__(
        self,
        soft_discs: SoftDiscs,
        types: DiscTypes,
        swapping: bool,
        budget: ThreadBudget,
        rng_state: Ints,
        rng: np.random.Generator,
        rules: DeckRules | None = None,
    ) -> None:
        self._soft_discs, self._types, self._swap_width = soft_discs, types, SWAP_WIDTH * swapping
        self._budget, self._rng_state, self._rules = budget, rng_state, rules
        self._replicas = replicas.make_replicas(soft_discs.discs.n, rng)
        self.tether = Tether.of(soft_discs.discs)
        self.work_per_step = replicas.work_per_step(soft_discs.discs.n)

    @property
    def swaps(self) -> int:
        return int(self._replicas.swaps[0])

    def run(self, points: Floats, radius: float, steps: float, share: float) -> float:
        """Melt `points` in every replica and cool them. `points` ends as the densest; returns its radius."""
        discs, containers, n = self._replicas.discs, self._replicas.containers, self._soft_discs.discs.n
        discs[:], containers[:] = 0, 0
        centre = points @ self._soft_discs.discs.weights if self._rules is None else 0
        discs[:, :2] = (points[:, :n].T - centre)[:, :, None]
        containers[replicas.RADIUS] = radius
        pace = Pace(self._budget, steps, share, self.work_per_step)
        epoch, scores = 0, np.zeros(LANES)
        for progress in pace:
            if int(progress * EPOCHS) > epoch:
                epoch, order, scores = int(progress * EPOCHS), np.argsort(scores), np.zeros(LANES)
                for array in discs, containers:
                    array[..., order[-REPLACED:]] = array[..., order[:REPLACED]]
            conditions = SCHEDULE.conditions_at(progress, self._swap_width, self.tether)
            if rules := self._rules and compressed(self._rules, conditions.pressure, conditions.temperature):
                discs[rules.free :, :2] = rules.traits[rules.free :, PIN_X:, None]
            replicas.integrate(
                self._soft_discs, self._replicas, self._types, self._rng_state, conditions, pace.chunk, rules
            )
            scores += containers[replicas.SCORE]
        best = np.argsort(containers[replicas.SCORE])[0]  # unlike argmin, this puts NaN last
        points[:, :n] = discs[:, :2, best].T
        return float(containers[replicas.RADIUS, best])
