"""Energy landscape paving: a histogram of the visited scores raises the cost of coming back to them."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from qpas.kernels.discs import copy
from qpas.kernels.jit import kernel
from qpas.problem.instance import Floats, Instance, Ints
from qpas.solvers.contract import Budget, Report
from qpas.solvers.rivals.driver import check_settings, compile_kernels, drive
from qpas.solvers.rivals.landscape import (
    Landscape,
    accepts,
    descend,
    make_layouts,
    may_go_on,
    move,
    randomise,
)

SCORE, TRIED, ACCEPTED = range(3)
BINS = 1 << 16  # scores that are this many bins apart share one, which no walk spans


@dataclass(frozen=True)
class Settings:
    """`conf/solver/basin_filling.yaml` explains them."""

    paving: float = 8.009e-06
    bin_width: float = 0.001325
    temperature: float = 0.0005443
    swap_share: float = 0.6963
    reach: int = 6

    def __post_init__(self) -> None:
        check_settings(self, shares="swap_share paving temperature", counts="reach", positive="bin_width")


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    drive(partial(BasinFilling, Settings(**options)), instance, budget, rng, report)


@cache
def warm_up() -> None:
    compile_kernels("basin_filling", partial(BasinFilling, Settings()))


class BasinFilling:
    def __init__(self, settings: Settings, landscape: Landscape) -> None:
        self._parameters, self._landscape = _Parameters(**vars(settings)), landscape
        self._layouts = make_layouts(landscape, 2)
        self._state, self._histogram = np.array([math.inf, 0, 0]), np.zeros(BINS, np.int64)

    def advance(self) -> None:
        _pave(self._landscape, self._layouts, self._state, self._histogram, self._parameters)

    def counters(self) -> dict[str, float]:
        return {
            "moves_tried": int(self._state[TRIED]),
            "moves_accepted": int(self._state[ACCEPTED]),
            "bins_visited": int(np.count_nonzero(self._histogram)),
        }


class _Parameters(NamedTuple):
    paving: float
    bin_width: float
    temperature: float
    swap_share: float
    reach: int


@kernel
def _bin_of(score: float, width: float) -> int:
    return int(min(math.log(score), 100) / max(width, 1e-12)) % BINS


@kernel
def _pave(landscape: Landscape, layouts: Floats, state: Floats, histogram: Ints, parameters: _Parameters) -> None:
    current, trial = layouts[0], layouts[1]
    while may_go_on(landscape):
        if state[SCORE] == math.inf:
            randomise(landscape, current)
            state[SCORE] = descend(landscape, current)
            continue
        copy(current, trial)
        move(landscape, trial, parameters.swap_share, parameters.reach)
        score = descend(landscape, trial)
        here, there = _bin_of(state[SCORE], parameters.bin_width), _bin_of(score, parameters.bin_width)
        histogram[here] += 1
        state[TRIED] += 1
        cost, new_cost = (
            state[SCORE] * (1 + parameters.paving * histogram[here]),
            score * (1 + parameters.paving * histogram[there]),
        )
        if accepts(landscape, cost, new_cost, parameters.temperature):
            state[SCORE], state[ACCEPTED] = score, state[ACCEPTED] + 1
            copy(trial, current)
