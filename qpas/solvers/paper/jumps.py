"""Jumps: the next round's layouts, each the round's best with one or two discs moved."""

from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs, copy, make_points
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.lanes import aligned
from qpas.kernels.random import drop, make_dice, pick
from qpas.problem.instance import Floats, Ints
from qpas.solvers.paper.counters import DOUBLE, RANDOM_POINT, RANDOM_SPACE, SECOND_VACANT, SWAPPED
from qpas.solvers.paper.settings import ACTIONSPACE, MOST_LAYOUTS, SWAP, Rules
from qpas.solvers.paper.spaces import Spaces, action_spaces, make_spaces, middle, most_vacant
from qpas.solvers.paper.tabu import NOBODY


class Brood(NamedTuple):
    """The layouts of one round."""

    layouts: Floats
    origins: Ints  # the jump rule that made each
    size: Ints  # one element: how many there are
    parent: Floats  # the layout that they were made from
    spaces: Spaces
    dice: Ints


def make_brood(discs: Discs, rng: np.random.Generator) -> Brood:
    parent = make_points(discs)
    layouts, origins = aligned((MOST_LAYOUTS, *parent.shape)), np.zeros(MOST_LAYOUTS, np.int64)
    return Brood(layouts, origins, np.zeros(1, np.int64), parent, make_spaces(discs.n), make_dice(rng))


@inlined
def _differ(discs: Discs, i: int, j: int) -> bool:
    return discs.radii[i] != discs.radii[j] or discs.weights[i] != discs.weights[j]


@kernel
def swap_with_another_kind(discs: Discs, dice: Ints, points: Floats, disc: int) -> bool:
    """Exchange a disc with a random one of another radius or mass. Returns False if all are alike."""
    unlike = 0
    for other in range(discs.n):
        unlike += _differ(discs, disc, other)
    chosen = pick(dice, unlike)
    for other in range(discs.n):
        if _differ(discs, disc, other):
            if chosen == 0:
                for axis in range(2):
                    points[axis, disc], points[axis, other] = points[axis, other], points[axis, disc]
                return True
            chosen -= 1
    return False


@kernel
def jump(brood: Brood, discs: Discs, rules: Rules, radius: float, first: int, second: int, meter: Ints) -> None:
    """Make three layouts that move disc `first`, and a fourth that also moves `second` unless that is NOBODY."""
    boxes = brood.spaces.boxes
    count = 0
    if rules.jump == ACTIONSPACE:
        count = action_spaces(brood.spaces, discs, brood.parent, radius, rules.square_side, meter)
    roomiest = most_vacant(boxes, count, int64(NOBODY))
    runner_up = most_vacant(boxes, count, roomiest)
    made = 0
    for rule in range(RANDOM_SPACE + 1):
        if rule == DOUBLE and second == NOBODY:
            continue
        points = brood.layouts[made]
        copy(brood.parent, points)
        for turn in range(2 if rule == DOUBLE else 1):
            disc = second if turn else first
            if count:
                space = runner_up if turn or rule == SECOND_VACANT else roomiest
                if rule == RANDOM_SPACE:
                    space = pick(brood.dice, count)
                points[0, disc], points[1, disc] = middle(boxes, space)
                brood.origins[made] = rule
            elif rules.jump == SWAP and swap_with_another_kind(discs, brood.dice, points, disc):
                brood.origins[made] = SWAPPED
            else:
                drop(brood.dice, points, disc, radius)
                brood.origins[made] = RANDOM_POINT
        made += 1
    brood.size[0] = made
