"""One anneal of one layout, from start to end."""

import math

import numpy as np

from qpas.problem.instance import Floats
from qpas.solvers.fast.anneal import langevin
from qpas.solvers.fast.anneal.migration import Island, Migration
from qpas.solvers.fast.anneal.schedule import Pace, Schedule, Tether
from qpas.solvers.fast.deck.forces import DeckRules, compressed
from qpas.solvers.fast.search.workspace import Workspace

SWAP_WIDTH = 1.2  # about how much the radii of a swap differ, in thermal gaps, √temperature
COLD_SKIN, THERMAL_SKIN = 0.5, 6  # the neighbour list's skin, and the thermal gaps that are added to it
DISC_STEPS_PER_CALL = 400_000  # the kernel returns to Python after so many, which take about 5 ms


class SingleAnneal:
    def __init__(self, space: Workspace) -> None:
        self._space, self._dynamics, self.takeovers = space, langevin.make_dynamics(space.soft_discs, space.rng), 0
        if space.soft_discs.neighbours.levels is not None:  # they are listed by slot, so the discs must keep theirs
            self._dynamics = self._dynamics._replace(tiling=self._dynamics.tiling._replace(side=1))

    @property
    def swaps(self) -> int:
        return int(self._dynamics.state[langevin.SWAPS])

    def run(
        self,
        points: Floats,
        radius: float,
        tether: Tether,
        rules: DeckRules | None,
        schedule: Schedule,
        steps: float,
        share: float,
        migration: Migration | None,
    ) -> float:
        """Anneal for these steps or this share of the budget, whichever runs out first. Returns the radius reached."""
        space, dynamics, discs, types = (
            self._space,
            self._dynamics,
            self._space.soft_discs.discs,
            self._space.scaled.types,
        )
        if rules is None:
            points[:, : discs.n] -= (points @ discs.weights)[:, None]
        else:
            rules = rules._replace(slots=rules.slots.copy())  # the kernel changes them
        dynamics.state[langevin.RADIUS], dynamics.state[langevin.SPEED], dynamics.velocities[:] = radius, 0, 0
        longest = max(DISC_STEPS_PER_CALL / discs.n, 2 * langevin.LIST_LIFE)  # each call begins with a new list
        pace = Pace(space.budget, steps, share, longest=longest)
        island = Island(migration) if migration else None
        for progress in pace:
            conditions = schedule.conditions_at(progress, SWAP_WIDTH * space.strategy.swaps, tether)
            skin = COLD_SKIN + THERMAL_SKIN * math.sqrt(conditions.temperature)
            soft_discs = space.soft_discs._replace(neighbours=space.soft_discs.neighbours._replace(skin=skin))
            soft_rules = rules and compressed(rules, conditions.pressure, conditions.temperature)
            langevin.integrate(soft_discs, dynamics, types, space.rng_state, points, conditions, pace.chunk, soft_rules)
            if island:
                self.takeovers += island.migrate(progress, dynamics.state[langevin.RADIUS], points)
        space.soft_discs.neighbours.listed_points[:] = np.inf  # forces a new list, since this one has another skin
        return float(dynamics.state[langevin.RADIUS])
