"""Jumps: the next round's layouts, each the round's best with one or two discs moved."""

from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs, copy, make_points
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.lanes import aligned
from qpas.kernels.random import make_rng_state, place_at_random, random_index
from qpas.problem.instance import Floats, Ints
from qpas.solvers.paper.counters import DOUBLE, RANDOM_POINT, RANDOM_SPACE, SECOND_VACANT, SWAPPED
from qpas.solvers.paper.settings import ACTIONSPACE_JUMP, MOST_LAYOUTS, SWAP_JUMP, Settings
from qpas.solvers.paper.spaces import Spaces, action_spaces, make_spaces, middle, most_vacant
from qpas.solvers.paper.tabu import NOBODY


class Population(NamedTuple):
    """The layouts of one round."""

    layouts: Floats
    origins: Ints  # the jump rule that made each
    size: Ints  # one element: the number of layouts in this round
    parent: Floats  # the layout that they were made from
    spaces: Spaces
    rng_state: Ints


def make_population(discs: Discs, rng: np.random.Generator) -> Population:
    parent = make_points(discs)
    layouts, origins = aligned((MOST_LAYOUTS, *parent.shape)), np.zeros(MOST_LAYOUTS, np.int64)
    return Population(layouts, origins, np.zeros(1, np.int64), parent, make_spaces(discs.n), make_rng_state(rng))


@inlined
def _differ(discs: Discs, i: int, j: int) -> bool:
    return discs.radii[i] != discs.radii[j] or discs.weights[i] != discs.weights[j]


@kernel
def swap_with_unlike_disc(discs: Discs, rng_state: Ints, points: Floats, disc: int) -> bool:
    """Exchange a disc with a random one of another radius or mass. Returns False if all are alike."""
    unlike = 0
    for other in range(discs.n):
        unlike += _differ(discs, disc, other)
    chosen = random_index(rng_state, unlike)
    for other in range(discs.n):
        if _differ(discs, disc, other):
            if chosen == 0:
                for axis in range(2):
                    points[axis, disc], points[axis, other] = points[axis, other], points[axis, disc]
                return True
            chosen -= 1
    return False


@kernel
def jump(
    population: Population,
    discs: Discs,
    settings: Settings,
    radius: float,
    first: int,
    second: int,
    work_counter: Ints,
) -> None:
    """Make three layouts that move disc `first`, and a fourth that also moves `second` unless that is NOBODY."""
    boxes = population.spaces.boxes
    count = 0
    if settings.jump == ACTIONSPACE_JUMP:
        count = action_spaces(population.spaces, discs, population.parent, radius, settings.square_side, work_counter)
    best_space = most_vacant(boxes, count, int64(NOBODY))
    second_space = most_vacant(boxes, count, best_space)
    made = 0
    for rule in range(RANDOM_SPACE + 1):
        if rule == DOUBLE and second == NOBODY:
            continue
        points = population.layouts[made]
        copy(population.parent, points)
        for turn in range(2 if rule == DOUBLE else 1):
            disc = second if turn else first
            if count:
                space = second_space if turn or rule == SECOND_VACANT else best_space
                if rule == RANDOM_SPACE:
                    space = random_index(population.rng_state, count)
                points[0, disc], points[1, disc] = middle(boxes, space)
                population.origins[made] = rule
            elif settings.jump == SWAP_JUMP and swap_with_unlike_disc(discs, population.rng_state, points, disc):
                population.origins[made] = SWAPPED
            else:
                place_at_random(population.rng_state, points, disc, radius)
                population.origins[made] = RANDOM_POINT
        made += 1
    population.size[0] = made
