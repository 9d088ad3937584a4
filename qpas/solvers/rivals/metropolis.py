"""The walk of annealing and of basin filling: make one move, descend, and accept the result by the Metropolis test."""

import math

import numpy as np

from qpas.kernels.discs import copy
from qpas.kernels.jit import kernel
from qpas.kernels.random import uniform
from qpas.problem.instance import Floats, Ints
from qpas.solvers.rivals.landscape import Landscape, descend, make_layouts, may_go_on, move, randomise
from qpas.solvers.rivals.search import RivalSettings, Search

MOVES_TRIED, MOVES_ACCEPTED = range(2)  # places in `counts`
BINS = 1 << 16  # the histogram of scores wraps round after this many bins, which is more than any walk spans


class MetropolisWalk(Search):
    COUNTERS = "moves_tried", "moves_accepted"

    def __init__(self, settings: RivalSettings, landscape: Landscape) -> None:
        super().__init__(settings, landscape)
        self._layouts, self._score, self.visits = make_layouts(landscape, 2), math.inf, np.zeros(BINS, np.int64)

    def walk(self, temperature: float, paving: float = 0.0, bin_width: float = 1.0) -> None:
        """Each visit to a bin of scores raises its cost by `paving`. All three arguments are shares of the score."""
        rule = temperature, paving, bin_width, self.settings.swap_share, self.settings.reach
        self._score = _walk(self.landscape, self._layouts, self.visits, self.counts, rule, self._score)


@kernel
def _bin_of(score: float, width: float) -> int:
    return int(min(math.log(score), 100) / max(width, 1e-12)) % BINS


@kernel
def _walk(landscape: Landscape, layouts: Floats, visits: Ints, counts: Ints, rule: tuple, score: float) -> float:
    """Takes and returns the score of the current layout, which is infinite until there is one."""
    temperature, paving, bin_width, swap_share, reach = rule
    current, trial = layouts[0], layouts[1]
    while may_go_on(landscape):
        if score == math.inf:
            randomise(landscape, current)
            score = descend(landscape, current)
            continue
        copy(current, trial)
        move(landscape, trial, swap_share, reach)
        reached = descend(landscape, trial)
        here, there = _bin_of(score, bin_width), _bin_of(reached, bin_width)
        visits[here] += 1
        counts[MOVES_TRIED] += 1
        cost, new_cost = score * (1 + paving * visits[here]), reached * (1 + paving * visits[there])
        if new_cost <= cost * (1 - temperature * math.log(1 - uniform(landscape.rng_state))):
            score = reached
            counts[MOVES_ACCEPTED] += 1
            copy(trial, current)
    return score
