"""A particle swarm over coordinates, with a penalty for overlaps, mutation and adaptive inertia."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from qpas.kernels.compression import overlaps
from qpas.kernels.discs import copy
from qpas.kernels.jit import kernel
from qpas.kernels.random import uniform
from qpas.problem.instance import Floats, Instance, Ints
from qpas.solvers.contract import Budget, Report
from qpas.solvers.rivals.driver import check_settings, compile_kernels, drive
from qpas.solvers.rivals.landscape import (
    Landscape,
    has_time,
    make_layouts,
    may_go_on,
    move,
    randomise,
    remember,
)

ROUNDS, MUTATIONS, IMPROVED = range(3)


@dataclass(frozen=True)
class Settings:
    """`conf/solver/pso.yaml` explains them."""

    swarm_size: int = 30
    least_inertia: float = 0.439
    acceleration: float = 1.764
    mutation: float = 0.2314
    softness: float = 0.01221

    def __post_init__(self) -> None:
        check_settings(self, shares="least_inertia mutation", counts="swarm_size", positive="acceleration softness")


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    drive(partial(ParticleSwarm, Settings(**options)), instance, budget, rng, report)


@cache
def warm_up() -> None:
    compile_kernels("pso", partial(ParticleSwarm, Settings()))


class ParticleSwarm:
    def __init__(self, settings: Settings, landscape: Landscape) -> None:
        self._parameters, self._landscape, size = _Parameters(**vars(settings)), landscape, settings.swarm_size
        places, speeds, own_bests = (make_layouts(landscape, size) for _ in range(3))
        self._swarm = _Swarm(places, speeds, own_bests, np.full(size, math.inf), np.zeros(3, np.int64))

    def advance(self) -> None:
        _fly(self._landscape, self._swarm, self._parameters)

    def counters(self) -> dict[str, float]:
        return {"iterations": int(self._swarm.counts[ROUNDS]), "mutations": int(self._swarm.counts[MUTATIONS])}


class _Parameters(NamedTuple):
    swarm_size: int
    least_inertia: float
    acceleration: float
    mutation: float
    softness: float


class _Swarm(NamedTuple):
    places: Floats
    speeds: Floats
    own_bests: Floats
    own_scores: Floats
    counts: Ints  # ROUNDS, MUTATIONS, and how many particles IMPROVED in the last round


@kernel
def _fly(landscape: Landscape, swarm: _Swarm, parameters: _Parameters) -> None:
    """No particle descends. The swarm's best is polished like any rival's, and that is not fed back."""
    n, size, rng_state, counts = landscape.compression.discs.n, len(swarm.own_scores), landscape.rng_state, swarm.counts
    load, limit = parameters.softness * math.sqrt(n), 0.2 * math.sqrt(n)
    while may_go_on(landscape):
        inertia = parameters.least_inertia + (1 - parameters.least_inertia) * counts[IMPROVED] / size
        counts[ROUNDS], counts[IMPROVED] = counts[ROUNDS] + 1, 0
        for particle in range(size):
            place, speed, own_best = swarm.places[particle], swarm.speeds[particle], swarm.own_bests[particle]
            if swarm.own_scores[particle] == math.inf:
                randomise(landscape, place)
            elif uniform(rng_state) < parameters.mutation:
                copy(landscape.best, place)
                move(landscape, place, 0.5, n)
                swarm.own_scores[particle], counts[MUTATIONS] = 1e300, counts[MUTATIONS] + 1
            else:
                for axis in range(2):
                    for i in range(n + 1 - axis):  # the radius follows the last x
                        pull = uniform(rng_state) * (own_best[axis, i] - place[axis, i])
                        pull += uniform(rng_state) * (landscape.best[axis, i] - place[axis, i])
                        speed[axis, i] = min(
                            max(inertia * speed[axis, i] + parameters.acceleration * pull, -limit), limit
                        )
                        place[axis, i] += speed[axis, i]
            score = place[0, n] + overlaps(landscape.compression, place, load) / (2 * load)
            if score < swarm.own_scores[particle]:
                swarm.own_scores[particle], counts[IMPROVED] = score, counts[IMPROVED] + 1
                copy(place, own_best)
                remember(landscape, place, score)
            if not has_time(landscape):
                return
