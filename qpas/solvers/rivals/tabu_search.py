"""Tabu search: of a sample of moves, take the best that is not tabu, or that beats the best layout so far."""

import math
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from qpas.kernels.discs import copy
from qpas.kernels.jit import kernel
from qpas.kernels.random import random_index
from qpas.problem.instance import Floats, Instance, Ints
from qpas.solvers.contract import Budget, Report
from qpas.solvers.rivals.driver import check_settings, compile_kernels, drive
from qpas.solvers.rivals.landscape import (
    BEST,
    Landscape,
    descend,
    has_time,
    make_layouts,
    may_go_on,
    move,
    randomise,
)

STEPS, IDLE, RESTARTS, ASPIRATIONS = range(4)
SAME = 1e-5  # a move that changes the score by less than this share has fallen back, or moved only a loose disc


@dataclass(frozen=True)
class Settings:
    """`conf/solver/tabu_search.yaml` explains them."""

    candidates: int = 19
    tenure: float = 0.08357
    patience: int = 120
    swap_share: float = 0.6481
    reach: int = 4

    def __post_init__(self) -> None:
        check_settings(self, shares="swap_share tenure", counts="candidates patience reach")


def solve(instance: Instance, budget: Budget, rng: np.random.Generator, report: Report, **options: Any) -> None:
    drive(partial(TabuSearch, Settings(**options)), instance, budget, rng, report)


@cache
def warm_up() -> None:
    compile_kernels("tabu_search", partial(TabuSearch, Settings()))


class TabuSearch:
    def __init__(self, settings: Settings, landscape: Landscape) -> None:
        self._parameters, self._landscape = _Parameters(**vars(settings)), landscape
        self._layouts = make_layouts(landscape, 3)
        self._free_at, self._counts = np.zeros(landscape.compression.discs.n, np.int64), np.zeros(4, np.int64)
        self._score = math.inf

    def advance(self) -> None:
        self._score = _search(
            self._landscape, self._layouts, self._free_at, self._counts, self._parameters, self._score
        )

    def counters(self) -> dict[str, float]:
        return {
            name: int(self._counts[k])
            for name, k in (("steps", STEPS), ("restarts", RESTARTS), ("aspirations", ASPIRATIONS))
        }


class _Parameters(NamedTuple):
    candidates: int
    tenure: float
    patience: int
    swap_share: float
    reach: int


@kernel
def _search(
    landscape: Landscape, layouts: Floats, free_at: Ints, counts: Ints, parameters: _Parameters, score: float
) -> float:
    current, trial, chosen = layouts[0], layouts[1], layouts[2]
    while may_go_on(landscape):
        if score == math.inf or counts[IDLE] >= parameters.patience:
            randomise(landscape, current)
            score = descend(landscape, current)
            counts[IDLE], counts[RESTARTS] = 0, counts[RESTARTS] + 1
            continue
        best, least, first, second = landscape.state[BEST], math.inf, 0, 0
        for _ in range(parameters.candidates):
            copy(current, trial)
            a, b = move(landscape, trial, parameters.swap_share, parameters.reach)
            reached = descend(landscape, trial)
            allowed = max(free_at[a], free_at[b]) <= counts[STEPS] or reached < best
            if allowed and reached < least and abs(reached - score) > SAME * score:
                least, first, second = reached, a, b
                copy(trial, chosen)
            if not has_time(landscape):
                break
        counts[IDLE] = 0 if least < best else counts[IDLE] + 1
        if least < math.inf:
            counts[ASPIRATIONS] += max(free_at[first], free_at[second]) > counts[STEPS]
            tenure = int(parameters.tenure * len(free_at)) + random_index(landscape.rng_state, 3)
            score, free_at[first], free_at[second] = least, counts[STEPS] + 1 + tenure, counts[STEPS] + 1 + tenure
            copy(chosen, current)
        counts[STEPS] += 1
    return score
