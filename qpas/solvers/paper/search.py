"""The paper's Algorithm 2: do the discs fit one radius?"""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import copy
from qpas.kernels.jit import kernel
from qpas.kernels.meter import DONE
from qpas.kernels.random import drop
from qpas.problem.instance import Floats, Ints
from qpas.solvers.paper.counters import DESCENTS, IMPROVED, JUMPED, NO_JUMP, OUT_OF_BUDGET, ROUNDS, SUCCESS, TABU_BARS
from qpas.solvers.paper.descent import Table, descend
from qpas.solvers.paper.jumps import Brood, jump
from qpas.solvers.paper.settings import OWN_JUMP, Rules
from qpas.solvers.paper.tabu import NOBODY, Tabu, make_tabu, measure_pain, note_pick, pick_discs

# A descent stalls short of its minimum, so a jump counts as improving only past this share of Ue.
IMPROVEMENT = 1e-3
PARENT, LOWEST = 0, 1


class Trial(NamedTuple):
    """The search's state at one radius."""

    radius: float
    tabu: Tabu
    pain: Floats
    energies: Floats  # Ue of the brood's PARENT, and the LOWEST so far
    picked: Ints  # the two discs that the last round chose to move


def make_trial(n: int, radius: float) -> Trial:
    return Trial(radius, make_tabu(n), np.zeros(n), np.full(2, np.inf), np.zeros(2, np.int64))


@kernel
def scatter(brood: Brood, radii: Floats, radius: float, starts: int) -> None:
    for k in range(starts):
        brood.origins[k] = NO_JUMP
        for disc in range(len(radii)):
            drop(brood.dice, brood.layouts[k], disc, radius - radii[disc])
    brood.size[0] = starts


@kernel
def search(table: Table, rules: Rules, brood: Brood, trial: Trial, until: int) -> bool:
    """Play rounds until the meter passes `until`, and at least one. On success the layout is `brood.parent`."""
    counters = table.counters
    while True:
        counters[ROUNDS] += 1
        best, lowest, lowest_offset = 0, math.inf, 0.0
        for k in range(brood.size[0]):
            to_beat = min(lowest, trial.energies[LOWEST]) if rules.best_of_search else lowest
            end, elastic, offset = descend(table, rules, brood.layouts[k], trial.radius, to_beat)
            counters[DESCENTS] += 1
            counters[end] += 1
            if brood.origins[k] != NO_JUMP:
                counters[JUMPED + brood.origins[k]] += 1
                if end == SUCCESS or elastic < trial.energies[PARENT] * (1 - IMPROVEMENT):
                    counters[IMPROVED + brood.origins[k]] += 1
            if end in (SUCCESS, OUT_OF_BUDGET):
                copy(brood.layouts[k], brood.parent)
                return end == SUCCESS
            if elastic < lowest:
                best, lowest, lowest_offset = k, elastic, offset
        copy(brood.layouts[best], brood.parent)
        trial.energies[PARENT], trial.energies[LOWEST] = lowest, min(lowest, trial.energies[LOWEST])

        measure_pain(table.discs, table.near, brood.parent, trial.radius, trial.pain)
        first, second = pick_discs(trial.tabu, trial.pain)
        trial.picked[0], trial.picked[1] = first, second
        if rules.tabu:
            counters[TABU_BARS] += note_pick(trial.tabu, first, rules.tabu_streak, rules.tabu_tenure)
        if rules.jump == OWN_JUMP:
            return False
        if lowest + lowest_offset <= rules.double_jump_energy:
            second = NOBODY
        jump(brood, table.discs, rules, trial.radius, first, second, table.meter)
        if table.meter[DONE] >= until:
            return False
