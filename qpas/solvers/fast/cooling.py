"""One anneal from start to end: its pace, and the conditions that the compiled steps run under."""

import math

import numpy as np

from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast import anneal
from qpas.solvers.fast.crowd import Crowd
from qpas.solvers.fast.kinds import Kinds
from qpas.solvers.fast.race import Entrant, Race
from qpas.solvers.fast.recipes import Recipe
from qpas.solvers.threads import Shift

SWAP_WIDTH = 1.2  # in thermal gaps, √temperature
COLD_SKIN, THERMAL_SKIN = 0.5, 6  # the neighbour list's skin, and the thermal gaps that are added to it
STIFFEST_TETHER = 0.4  # for each unit of the container's radius: about as stiff as the wall
SWAP_TOLL = 0.008  # over n: what a typical swap may cost by stretching the tether
STABLE_TETHER = 1.5  # over Σ weight²; a stiffer one would fling a heavy disc about
DISC_STEPS_PER_CALL = 400_000  # about 5 ms
LEAST_LEVELS, LEAST_STEPS = 40, 30  # of temperature, and at each


class Cooler:
    def __init__(
        self, crowd: Crowd, kinds: Kinds, swapping: bool, shift: Shift, dice: Ints, rng: np.random.Generator
    ) -> None:
        self._crowd, self._kinds, self._swapping, self._shift, self._dice = crowd, kinds, swapping, shift, dice
        self._bath = anneal.make_bath(crowd, rng)
        self.takeovers = 0
        n = crowd.discs.n
        weights, radius = crowd.discs.weights[:n].astype(float), math.sqrt(n)
        # Where discs of like size differ in mass, a swap moves the centroid far, and a stiff tether would forbid it.
        stretch = radius * float(np.median(abs(np.diff(weights)))) if n > 1 else 0
        self._tether = min(STIFFEST_TETHER * radius, SWAP_TOLL / n / max(stretch**2, 1e-30))
        self._most_tether = STABLE_TETHER / max(float(weights @ weights), 1e-30)

    @property
    def swaps(self) -> int:
        return int(self._bath.state[anneal.SWAPS])

    def cool(
        self,
        points: Floats,
        radius: float,
        recipe: Recipe,
        warmth: float,
        steps: float,
        share: float,
        race: Race | None,
    ) -> float:
        """Anneal for these steps or this share of the budget, whichever runs out first. Returns the radius reached."""
        shift, bath, discs = self._shift, self._bath, self._crowd.discs
        points[:, : discs.n] -= (points @ discs.weights)[:, None]
        bath.state[anneal.RADIUS], bath.state[anneal.SPEED], bath.velocities[:] = radius, 0, 0
        longest = max(DISC_STEPS_PER_CALL / discs.n, 2 * anneal.LIST_LIFE)  # each call begins with a new list
        chunk = min(steps / LEAST_LEVELS, shift.work_in(share) / LEAST_LEVELS, longest)
        chunk, done, began = max(int(chunk), LEAST_STEPS), 0, shift.used
        entrant = Entrant(race) if race else None
        while not shift.over and (progress := max(done / steps, (shift.used - began) / share)) < 1:
            stage = recipe.stage_at(progress, warmth)
            gap = math.sqrt(temperature := stage.warmth * stage.pressure)
            tether = min(stage.tether * self._tether, self._most_tether)
            heat = anneal.Heat(temperature, stage.pressure, SWAP_WIDTH * gap * self._swapping, tether)
            crowd = self._crowd._replace(near=self._crowd.near._replace(skin=COLD_SKIN + THERMAL_SKIN * gap))
            anneal.simmer(crowd, bath, self._kinds, self._dice, points, heat, chunk)
            done += chunk
            if entrant:
                self.takeovers += entrant.keep_up(progress, bath.state[anneal.RADIUS], points)
        self._crowd.near.anchor[:] = np.inf  # the list is for another skin
        return float(bath.state[anneal.RADIUS])
