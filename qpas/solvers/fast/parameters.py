"""How to search each sort of instance. Lengths and temperatures are for a root-mean-square radius of 1."""

from typing import NamedTuple

import numpy as np

from qpas.problem.instance import Floats
from qpas.solvers.fast.schedule import Schedule, Stage
from qpas.solvers.fast.starts import nearly_equal

SMALL = 20  # discs; up to here a walk finds its own way, and annealing is time lost
LARGE = 700  # from here a random start cannot crystallise in time, and anneals get longer
WIDE_GAP = 0.15  # between one radius and the next


class Parameters(NamedTuple):
    schedule: Schedule
    anneal_steps: float  # times n², but
    anneal_share: float  # at most this share of the budget
    restart_share: float  # of the early walks, which start from a new layout
    walk_share: float  # of the budget, at most, for one walk
    shrink: float  # the most by which a walk's container is too small, for a few discs
    swap_share: float  # of a walk's moves, where there are unlike discs to swap
    shake_share: float  # of its other moves
    tournament_share: float  # of the discs: the walk moves the most pained one among so many,
    least_opponents: int  # or else among so many more than one
    cluster_share: float  # of a walk's moves: a large disc for a cluster of small ones
    walk_temperature: float  # a step may raise Σ D² by a random amount, whose mean is this many times one disc's part


# Discs under high pressure are soft and slip past each other, so they are frozen like that. The last stage lets the
# pressure go, while swaps fit the radii to the places as they are once the discs are hard.
# Unequal discs make a glass, which rewards slow cooling; equal ones crystallise, and reward many short tries.
GLASS = Parameters(
    Schedule((Stage(0, 0.021, 0.3, 0.2), Stage(0.83, 0.003, 0.16, 1), Stage(1, 3e-4, 0.003, 15))),
    anneal_steps=70,
    anneal_share=0.8,
    restart_share=0.3,
    walk_share=0.025,
    shrink=0.03,
    swap_share=0.75,
    shake_share=0.05,
    tournament_share=0,
    least_opponents=0,
    cluster_share=0,
    walk_temperature=8,
)
# A few very different sizes swap only if they are softer still, and gain more from the walk. The anneal starts cool
# enough for a lattice in the middle to survive.
MIXTURE = GLASS._replace(
    schedule=Schedule((Stage(0, 0.017, 0.6, 0.2), Stage(0.83, 0.003, 0.32, 1), Stage(1, 3e-4, 0.006, 15))),
    anneal_steps=6,
    anneal_share=0.06,
    restart_share=0.12,
    walk_share=0.04,
    swap_share=0.25,
    tournament_share=0.05,
    least_opponents=12,
    cluster_share=0.3,
    walk_temperature=15,
)
CRYSTAL = Parameters(
    Schedule((Stage(0, 0.04, 0.28, 0.2), Stage(0.87, 0.005, 0.14, 1), Stage(1, 3e-4, 0.01, 15))),
    anneal_steps=2,
    anneal_share=0.03,
    restart_share=0.55,
    walk_share=0.02,
    shrink=0.1,
    swap_share=0.75,
    shake_share=0.3,
    tournament_share=0.5,
    least_opponents=0,
    cluster_share=0,
    walk_temperature=20,
)


def parameters_for(radii: Floats) -> Parameters:
    if nearly_equal(radii):
        return CRYSTAL
    return MIXTURE if np.median(np.diff(np.unique(radii))) > WIDE_GAP else GLASS
