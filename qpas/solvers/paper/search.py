"""The paper's Algorithm 2: do the discs fit one radius?"""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import copy
from qpas.kernels.jit import kernel
from qpas.kernels.random import place_at_random
from qpas.kernels.work_counter import DONE
from qpas.problem.instance import Floats, Ints
from qpas.solvers.paper.counters import DESCENTS, IMPROVED, JUMPED, NO_JUMP, OUT_OF_BUDGET, ROUNDS, SUCCESS, TABU_BARS
from qpas.solvers.paper.descent import Workspace, descend
from qpas.solvers.paper.jumps import Population, jump
from qpas.solvers.paper.settings import BEST_OF_SEARCH, OWN_JUMP, Settings
from qpas.solvers.paper.tabu import NOBODY, Tabu, make_tabu, measure_pain, note_pick, pick_discs

# A descent stalls short of its minimum, so a jump counts as improving only past this share of Ue.
IMPROVEMENT = 1e-3
PARENT, LOWEST = 0, 1


class Trial(NamedTuple):
    """The search's state at one radius."""

    radius: float
    tabu: Tabu
    pain: Floats
    energies: Floats  # Ue of the population's PARENT, and the LOWEST so far
    picked: Ints  # the two discs that the last round chose to move


def make_trial(n: int, radius: float) -> Trial:
    return Trial(radius, make_tabu(n), np.zeros(n), np.full(2, np.inf), np.zeros(2, np.int64))


@kernel
def random_starts(population: Population, radii: Floats, radius: float, starts: int) -> None:
    for k in range(starts):
        population.origins[k] = NO_JUMP
        for disc in range(len(radii)):
            place_at_random(population.rng_state, population.layouts[k], disc, radius - radii[disc])
    population.size[0] = starts


@kernel
def search(workspace: Workspace, settings: Settings, population: Population, trial: Trial, until: int) -> bool:
    """Play rounds until the work passes `until`, and at least one. On success the layout is `population.parent`."""
    counters = workspace.counters
    while True:
        counters[ROUNDS] += 1
        best, lowest, lowest_offset = 0, math.inf, 0.0
        for k in range(population.size[0]):
            to_beat = min(lowest, trial.energies[LOWEST]) if settings.early_best == BEST_OF_SEARCH else lowest
            end, elastic, offset = descend(workspace, settings, population.layouts[k], trial.radius, to_beat)
            counters[DESCENTS] += 1
            counters[end] += 1
            if population.origins[k] != NO_JUMP:
                counters[JUMPED + population.origins[k]] += 1
                if end == SUCCESS or elastic < trial.energies[PARENT] * (1 - IMPROVEMENT):
                    counters[IMPROVED + population.origins[k]] += 1
            if end in (SUCCESS, OUT_OF_BUDGET):
                copy(population.layouts[k], population.parent)
                return end == SUCCESS
            if elastic < lowest:
                best, lowest, lowest_offset = k, elastic, offset
        copy(population.layouts[best], population.parent)
        trial.energies[PARENT], trial.energies[LOWEST] = lowest, min(lowest, trial.energies[LOWEST])

        measure_pain(workspace.discs, workspace.neighbours, population.parent, trial.radius, trial.pain)
        first, second = pick_discs(trial.tabu, trial.pain)
        trial.picked[0], trial.picked[1] = first, second
        if settings.tabu:
            counters[TABU_BARS] += note_pick(trial.tabu, first, settings.tabu_streak, settings.tabu_tenure)
        if settings.jump == OWN_JUMP:
            return False
        if lowest + lowest_offset <= settings.double_jump_energy:
            second = NOBODY
        jump(population, workspace.discs, settings, trial.radius, first, second, workspace.work_counter)
        if workspace.work_counter[DONE] >= until:
            return False
