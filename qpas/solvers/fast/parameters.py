"""How to search each sort of instance. Lengths and temperatures are for a root-mean-square radius of 1."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qpas.problem.instance import Floats
from qpas.solvers.fast.starts import nearly_equal

SMALL = 20  # discs; up to here a walk finds its own way, and annealing is time lost
LARGE = 700  # from here a random start cannot crystallise in time, and anneals get longer
WIDE_GAP = 0.15  # between one radius and the next


class Stage(NamedTuple):
    """A point in an anneal. From one to the next, each value changes geometrically."""

    progress: float
    reduced_temperature: float  # temperature over pressure, which decides whether the discs are liquid
    pressure: float
    tether: float  # times the instance's own


class Parameters(NamedTuple):
    stages: tuple[Stage, ...]
    anneal_steps: float  # times n², but
    anneal_share: float  # at most this share of the budget
    restart_share: float  # of the early walks, which start from a new layout
    walk_share: float  # of the budget, at most, for one walk
    shrink: float  # the most by which a walk's container is too small, for a few discs
    swap_share: float  # of a walk's moves, where there are unlike discs to swap
    shake_share: float  # of its other moves
    tournament_share: float  # of the discs: the walk moves the most pained one among so many

    def stage_at(self, progress: float, heating: float = 1.0) -> Stage:
        """`heating` scales the temperature that the anneal starts with."""
        first, *later = self.stages
        stages = first._replace(reduced_temperature=first.reduced_temperature * heating), *later
        start, end = next(span for span in pairwise(stages) if progress <= span[1].progress)
        way = (progress - start.progress) / (end.progress - start.progress)
        return Stage(progress, *(a * (b / a) ** way for a, b in zip(start[1:], end[1:], strict=True)))


# Discs under high pressure are soft and slip past each other, so they are frozen like that. The last stage lets the
# pressure go, while swaps fit the radii to the places as they are once the discs are hard.
# Unequal discs make a glass, which rewards slow cooling; equal ones crystallise, and reward many short tries.
GLASS = Parameters(
    (Stage(0, 0.021, 0.3, 0.2), Stage(0.83, 0.003, 0.16, 1), Stage(1, 3e-4, 0.003, 15)),
    anneal_steps=70,
    anneal_share=0.8,
    restart_share=0.3,
    walk_share=0.025,
    shrink=0.03,
    swap_share=0.75,
    shake_share=0.05,
    tournament_share=0,
)
# A few very different sizes can seldom swap while they cool, and gain more from the walk.
MIXTURE = GLASS._replace(anneal_share=0.1, swap_share=0.4, tournament_share=0.05)
CRYSTAL = Parameters(
    (Stage(0, 0.04, 0.28, 0.2), Stage(0.87, 0.005, 0.14, 1), Stage(1, 3e-4, 0.01, 15)),
    anneal_steps=2,
    anneal_share=0.03,
    restart_share=0.55,
    walk_share=0.02,
    shrink=0.1,
    swap_share=0.75,
    shake_share=0.3,
    tournament_share=0.5,
)


def parameters_for(radii: Floats) -> Parameters:
    if nearly_equal(radii):
        return CRYSTAL
    return MIXTURE if np.median(np.diff(np.unique(radii))) > WIDE_GAP else GLASS
