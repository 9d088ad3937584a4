"""What the rivals share in compiled code: a layout's score, the descent, and the moves.

The container's radius is one more variable, under a constant pressure, so no rival has a radius to choose. A layout's
score is the radius that it would need without its overlaps.
Discs are sorted by size, with a root-mean-square radius of 1.
"""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.compression import Compression, compress, make_compression
from qpas.kernels.disc_types import DiscTypes, make_disc_types, similar_disc
from qpas.kernels.discs import copy, make_points
from qpas.kernels.holes import largest_hole
from qpas.kernels.jit import int64, kernel
from qpas.kernels.lanes import LANES, aligned
from qpas.kernels.random import place_at_random, random_index, uniform
from qpas.kernels.work_counter import DONE, out_of_budget
from qpas.problem.instance import Floats, Ints

DESCENT_PRESSURE = 0.03
DESCENT_TOLERANCE, DESCENT_STEPS = 0.01, 1000  # the force left, as a share of the load, and the steps that end it
START_DENSITY = 0.8  # the share of a random layout's container that its discs cover
HOLE_BATCHES = 2  # a relocation takes the most vacant of this many times sixteen random points
SAME_SCORE = 1e-5  # two layouts count as the same if their scores differ by less than this share
BEST, UNTIL, END, BUDGET_USED, DESCENTS_MADE = range(5)  # places in `Landscape.state`


class Landscape(NamedTuple):
    compression: Compression
    types: DiscTypes
    rng_state: Ints
    probes: Floats
    best: Floats  # the layout with the least score so far, which is `state[BEST]`
    state: Floats  # UNTIL is the work at which the search pauses, and END the work at which it ends


def make_landscape(radii: Floats, weights: Floats, work_counter: Ints, rng_state: Ints) -> Landscape:
    compression, state = make_compression(radii, weights, work_counter), np.array([math.inf, 0, 0, 0, 0])
    best = make_points(compression.discs)
    return Landscape(compression, make_disc_types(radii, weights), rng_state, aligned((3, LANES)), best, state)


def make_layouts(landscape: Landscape, count: int) -> Floats:
    return aligned((count, *landscape.best.shape))


@kernel
def may_go_on(landscape: Landscape) -> bool:
    """Whether to begin another step before the driver looks at the best layout."""
    return landscape.compression.work_counter[DONE] < landscape.state[UNTIL] and has_time(landscape)


@kernel
def has_time(landscape: Landscape) -> bool:
    """Whether a step that takes many descents may go on. It may run past a pause, but not past the end."""
    work_counter = landscape.compression.work_counter
    return work_counter[DONE] < landscape.state[END] and not out_of_budget(work_counter)


@kernel
def remember(landscape: Landscape, points: Floats, score: float) -> None:
    if 0 < score < landscape.state[BEST]:
        landscape.state[BEST] = score
        copy(points, landscape.best)


@kernel
def descend(landscape: Landscape, points: Floats) -> float:
    """L-BFGS to the nearest minimum. Returns its score."""
    load = DESCENT_PRESSURE * math.sqrt(landscape.compression.discs.n / START_DENSITY)
    score = compress(landscape.compression, points, load, DESCENT_TOLERANCE, int64(DESCENT_STEPS))
    landscape.state[DESCENTS_MADE] += 1
    remember(landscape, points, score)
    return score if score > 0 else math.inf


@kernel
def randomise(landscape: Landscape, points: Floats) -> None:
    discs = landscape.compression.discs
    points[0, discs.n] = math.sqrt(discs.n / START_DENSITY) + 0.3
    for disc in range(discs.n):
        place_at_random(landscape.rng_state, points, disc, max(points[0, discs.n] - discs.radii[disc], 0.1))


@kernel
def swap(landscape: Landscape, points: Floats, reach: int) -> tuple[int, int]:
    """Exchange a random disc with one that is at most `reach` sizes away. The discs must not all be alike."""
    a = random_index(landscape.rng_state, landscape.compression.discs.n)
    b = similar_disc(landscape.types, landscape.rng_state, a, reach)
    for axis in range(2):
        points[axis, a], points[axis, b] = points[axis, b], points[axis, a]
    return a, b


@kernel
def move(landscape: Landscape, points: Floats, swap_share: float, reach: int) -> tuple[int, int]:
    """A swap, or the relocation of a disc, more often a small one, to a vacancy. Returns the discs that moved."""
    discs, rng_state = landscape.compression.discs, landscape.rng_state
    if len(landscape.types.starts) > 2 and uniform(rng_state) < swap_share:
        return swap(landscape, points, reach)
    disc = discs.n - 1 - int(discs.n * uniform(rng_state) ** 2)
    x, y, _ = largest_hole(discs, landscape.probes, rng_state, points, points[0, discs.n], int64(HOLE_BATCHES))
    points[0, disc], points[1, disc] = x, y
    return disc, disc
