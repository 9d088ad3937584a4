"""One anneal from start to end: its pace, and the conditions that the compiled steps run under."""

import math

import numpy as np

from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast import langevin
from qpas.solvers.fast.disc_types import DiscTypes
from qpas.solvers.fast.migration import Island, Migration
from qpas.solvers.fast.parameters import Parameters
from qpas.solvers.fast.soft_discs import SoftDiscs
from qpas.solvers.threads import ThreadBudget

SWAP_WIDTH = 1.2  # in thermal gaps, √temperature
COLD_SKIN, THERMAL_SKIN = 0.5, 6  # the neighbour list's skin, and the thermal gaps that are added to it
STIFFEST_TETHER = 0.4  # for each unit of the container's radius: about as stiff as the wall
SWAP_TETHER_COST = 0.008  # over n: what a typical swap may cost by stretching the tether
STABLE_TETHER = 1.5  # over Σ weight²; a stiffer one would fling a heavy disc about
DISC_STEPS_PER_CALL = 400_000  # about 5 ms
LEAST_LEVELS, LEAST_STEPS = 40, 30  # of temperature, and at each


class SimulatedAnnealing:
    def __init__(
        self,
        soft_discs: SoftDiscs,
        types: DiscTypes,
        swapping: bool,
        budget: ThreadBudget,
        rng_state: Ints,
        rng: np.random.Generator,
    ) -> None:
        self._soft_discs, self._types, self._swapping = soft_discs, types, swapping
        self._budget, self._rng_state = budget, rng_state
        self._dynamics = langevin.make_dynamics(soft_discs, rng)
        self.takeovers = 0
        n = soft_discs.discs.n
        weights, radius = soft_discs.discs.weights[:n].astype(float), math.sqrt(n)
        # Where discs of like size differ in mass, a swap moves the centroid far, and a stiff tether would forbid it.
        stretch = radius * float(np.median(abs(np.diff(weights)))) if n > 1 else 0
        self._tether = min(STIFFEST_TETHER * radius, SWAP_TETHER_COST / n / max(stretch**2, 1e-30))
        self._most_tether = STABLE_TETHER / max(float(weights @ weights), 1e-30)

    @property
    def swaps(self) -> int:
        return int(self._dynamics.state[langevin.SWAPS])

    def run(
        self,
        points: Floats,
        radius: float,
        parameters: Parameters,
        heating: float,
        steps: float,
        share: float,
        migration: Migration | None,
    ) -> float:
        """Anneal for these steps or this share of the budget, whichever runs out first. Returns the radius reached."""
        budget, dynamics, discs = self._budget, self._dynamics, self._soft_discs.discs
        points[:, : discs.n] -= (points @ discs.weights)[:, None]
        dynamics.state[langevin.RADIUS], dynamics.state[langevin.SPEED], dynamics.velocities[:] = radius, 0, 0
        longest = max(DISC_STEPS_PER_CALL / discs.n, 2 * langevin.LIST_LIFE)  # each call begins with a new list
        chunk = min(steps / LEAST_LEVELS, budget.work_in(share) / LEAST_LEVELS, longest)
        chunk, done, began = max(int(chunk), LEAST_STEPS), 0, budget.used
        island = Island(migration) if migration else None
        while not budget.exhausted and (progress := max(done / steps, (budget.used - began) / share)) < 1:
            stage = parameters.stage_at(progress, heating)
            gap = math.sqrt(temperature := stage.reduced_temperature * stage.pressure)
            tether = min(stage.tether * self._tether, self._most_tether)
            conditions = langevin.Conditions(temperature, stage.pressure, SWAP_WIDTH * gap * self._swapping, tether)
            neighbours = self._soft_discs.neighbours._replace(skin=COLD_SKIN + THERMAL_SKIN * gap)
            soft_discs = self._soft_discs._replace(neighbours=neighbours)
            langevin.integrate(soft_discs, dynamics, self._types, self._rng_state, points, conditions, chunk)
            done += chunk
            if island:
                self.takeovers += island.migrate(progress, dynamics.state[langevin.RADIUS], points)
        self._soft_discs.neighbours.listed_points[:] = np.inf  # the list is for another skin
        return float(dynamics.state[langevin.RADIUS])
