"""Simulated annealing: Metropolis acceptance over relocations and swaps, each followed by a descent."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from qpas.kernels.discs import copy
from qpas.kernels.jit import kernel
from qpas.problem.instance import Floats, Instance
from qpas.solvers.contract import Budget, Report
from qpas.solvers.rivals.driver import check_settings, compile_kernels, drive
from qpas.solvers.rivals.landscape import (
    PROGRESS,
    Landscape,
    accepts,
    descend,
    make_layouts,
    may_go_on,
    move,
    randomise,
)

SCORE, TRIED, ACCEPTED = range(3)


@dataclass(frozen=True)
class Settings:
    """`conf/solver/annealing.yaml` explains them."""

    temperature: float = 0.0007084
    cooling: float = 0.03693
    swap_share: float = 0.7556
    reach: int = 5

    def __post_init__(self) -> None:
        check_settings(self, shares="swap_share", counts="reach", positive="temperature cooling")


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    drive(partial(Annealing, Settings(**options)), instance, budget, rng, report)


@cache
def warm_up() -> None:
    compile_kernels("annealing", partial(Annealing, Settings()))


class Annealing:
    def __init__(self, settings: Settings, landscape: Landscape) -> None:
        self._settings, self._landscape = settings, landscape
        self._layouts, self._state = make_layouts(landscape, 2), np.array([math.inf, 0, 0])

    def advance(self) -> None:
        settings = self._settings
        temperature = settings.temperature * settings.cooling ** float(self._landscape.state[PROGRESS])
        _anneal(self._landscape, self._layouts, self._state, temperature, settings.swap_share, settings.reach)

    def counters(self) -> dict[str, float]:
        return {"moves_tried": int(self._state[TRIED]), "moves_accepted": int(self._state[ACCEPTED])}


@kernel
def _anneal(
    landscape: Landscape, layouts: Floats, state: Floats, temperature: float, swap_share: float, reach: int
) -> None:
    current, trial = layouts[0], layouts[1]
    while may_go_on(landscape):
        if state[SCORE] == math.inf:
            randomise(landscape, current)
            state[SCORE] = descend(landscape, current)
            continue
        copy(current, trial)
        move(landscape, trial, swap_share, reach)
        score = descend(landscape, trial)
        state[TRIED] += 1
        if accepts(landscape, state[SCORE], score, temperature):
            state[SCORE], state[ACCEPTED] = score, state[ACCEPTED] + 1
            copy(trial, current)
