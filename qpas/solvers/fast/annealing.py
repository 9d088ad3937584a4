"""One anneal of one layout, from start to end."""

import math

import numpy as np

from qpas.kernels.disc_types import DiscTypes
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast import langevin
from qpas.solvers.fast.migration import Island, Migration
from qpas.solvers.fast.rule_forces import DeckRules, compressed
from qpas.solvers.fast.schedule import Pace, Schedule, Tether
from qpas.solvers.fast.soft_discs import SoftDiscs
from qpas.solvers.threads import ThreadBudget

SWAP_WIDTH = 1.2  # in thermal gaps, √temperature
COLD_SKIN, THERMAL_SKIN = 0.5, 6  # the neighbour list's skin, and the thermal gaps that are added to it
DISC_STEPS_PER_CALL = 400_000  # about 5 ms


class SimulatedAnnealing:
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
        self._dynamics = langevin.make_dynamics(soft_discs, rng)
        self.tether = Tether.of(soft_discs.discs)
        self.takeovers = 0

    @property
    def swaps(self) -> int:
        return int(self._dynamics.state[langevin.SWAPS])

    def run(
        self, points: Floats, radius: float, schedule: Schedule, steps: float, share: float, migration: Migration | None
    ) -> float:
        """Anneal for these steps or this share of the budget, whichever runs out first. Returns the radius reached."""
        dynamics, discs = self._dynamics, self._soft_discs.discs
        if self._rules is None:
            points[:, : discs.n] -= (points @ discs.weights)[:, None]
        dynamics.state[langevin.RADIUS], dynamics.state[langevin.SPEED], dynamics.velocities[:] = radius, 0, 0
        longest = max(DISC_STEPS_PER_CALL / discs.n, 2 * langevin.LIST_LIFE)  # each call begins with a new list
        pace = Pace(self._budget, steps, share, longest=longest)
        island = Island(migration) if migration else None
        for progress in pace:
            conditions = schedule.conditions_at(progress, self._swap_width, self.tether)
            skin = COLD_SKIN + THERMAL_SKIN * math.sqrt(conditions.temperature)
            soft_discs = self._soft_discs._replace(neighbours=self._soft_discs.neighbours._replace(skin=skin))
            rules = self._rules and compressed(self._rules, conditions.pressure, conditions.temperature)
            langevin.integrate(
                soft_discs, dynamics, self._types, self._rng_state, points, conditions, pace.chunk, rules
            )
            if island:
                self.takeovers += island.migrate(progress, dynamics.state[langevin.RADIUS], points)
        self._soft_discs.neighbours.listed_points[:] = np.inf  # the list is for another skin
        return float(dynamics.state[langevin.RADIUS])
