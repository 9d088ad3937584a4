"""Try sixteen swaps at once, one in each lane, by a few heavy-ball steps.

A lane swaps radii and weights rather than positions, so all lanes share one pair list and need no gathers.
"""

from typing import NamedTuple

import numpy as np

from qpas.kernels.jit import kernel
from qpas.kernels.lanes import LANES, aligned, filled, inverse_root, load, maximum, multiply_add, store
from qpas.kernels.work_counter import DONE
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.soft_discs import SPEED_X, SPEED_Y, TINY, SoftDiscs, X, Y

RATE, MOMENTUM = 0.3, 0.7  # a step moves a disc by RATE times its force, plus MOMENTUM times its last move
SIZE, WEIGHT = 4 * LANES, 5 * LANES  # where these fields of a disc start, after its position and its speed
FIELDS = 6
WORK_PER_STEP = 2  # a step of all lanes costs about as much as this many evaluations of one layout


class SwapBatch(NamedTuple):
    lanes: Floats  # (disc, field, lane)
    swaps: Ints  # the two discs that each lane exchanges
    energies: Floats


def make_swap_batch(n: int) -> SwapBatch:
    return SwapBatch(
        aligned((n, FIELDS, LANES), np.float32), np.zeros((LANES, 2), np.int64), aligned(LANES, np.float32)
    )


@kernel
def _fill_lanes(soft_discs: SoftDiscs, batch: SwapBatch, points: Floats) -> None:
    discs, lanes = soft_discs.discs, batch.lanes
    for i in range(discs.n):
        disc = lanes[i]
        store(disc, X, filled(lanes, points[0, i]))
        store(disc, Y, filled(lanes, points[1, i]))
        store(disc, SIZE, filled(lanes, discs.radii[i]))
        store(disc, WEIGHT, filled(lanes, discs.weights[i]))
        store(disc, SPEED_X, filled(lanes, 0))
        store(disc, SPEED_Y, filled(lanes, 0))
    for lane in range(LANES):
        a, b = batch.swaps[lane, 0], batch.swaps[lane, 1]
        lanes[a, SIZE // LANES, lane], lanes[b, SIZE // LANES, lane] = discs.radii[b], discs.radii[a]
        lanes[a, WEIGHT // LANES, lane], lanes[b, WEIGHT // LANES, lane] = discs.weights[b], discs.weights[a]


@kernel
def try_swaps(soft_discs: SoftDiscs, batch: SwapBatch, points: Floats, radius: float, steps: int) -> None:
    """Leave in `batch.energies` each swap's Σ D² after a short relaxation. The neighbour list must fit `points`."""
    neighbours, lanes, n = soft_discs.neighbours, batch.lanes, soft_discs.discs.n
    _fill_lanes(soft_discs, batch, points)
    soft_discs.work_counter[DONE] += WORK_PER_STEP * steps
    zero = filled(lanes, 0)
    squares = push_x = push_y = zero
    for _ in range(steps):
        # The "speeds" hold the momentum's share of the last step plus this step's forces, both before RATE.
        centre_x = centre_y = zero
        for i in range(n):
            disc = lanes[i]
            weight = load(disc, WEIGHT)
            speed_x = load(disc, SPEED_X) - weight * push_x
            speed_y = load(disc, SPEED_Y) - weight * push_y
            x = multiply_add(RATE, speed_x, load(disc, X))
            y = multiply_add(RATE, speed_y, load(disc, Y))
            store(disc, X, x)
            store(disc, Y, y)
            store(disc, SPEED_X, MOMENTUM * speed_x)
            store(disc, SPEED_Y, MOMENTUM * speed_y)
            centre_x, centre_y = multiply_add(weight, x, centre_x), multiply_add(weight, y, centre_y)
        squares = push_x = push_y = zero
        for i in range(n):
            disc = lanes[i]
            x, y, size = load(disc, X), load(disc, Y), load(disc, SIZE)
            dx, dy = centre_x - x, centre_y - y
            distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
            inverse = inverse_root(distance_squared)
            depth = maximum(multiply_add(distance_squared, inverse, size - radius), 0)
            own_squares, force_x, force_y = depth * depth, depth * inverse * dx, depth * inverse * dy
            push_x, push_y = push_x + force_x, push_y + force_y
            for pair in range(neighbours.ends[i], neighbours.ends[i + 1]):
                other = lanes[neighbours.others[pair]]
                dx, dy = x - load(other, X), y - load(other, Y)
                distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
                inverse = inverse_root(distance_squared)
                depth = maximum(size + load(other, SIZE) - distance_squared * inverse, 0)
                own_squares = multiply_add(depth, depth, own_squares)
                dx, dy = depth * inverse * dx, depth * inverse * dy
                force_x, force_y = force_x + dx, force_y + dy
                store(other, SPEED_X, load(other, SPEED_X) - dx)
                store(other, SPEED_Y, load(other, SPEED_Y) - dy)
            store(disc, SPEED_X, load(disc, SPEED_X) + force_x)
            store(disc, SPEED_Y, load(disc, SPEED_Y) + force_y)
            squares += own_squares
    store(batch.energies, 0, squares)


@kernel
def extract_layout(batch: SwapBatch, lane: int, points: Floats) -> None:
    """Copy one lane's layout out, with its two discs changing places instead of radii."""
    for i in range(len(batch.lanes)):
        points[0, i], points[1, i] = batch.lanes[i, 0, lane], batch.lanes[i, 1, lane]
    a, b = batch.swaps[lane, 0], batch.swaps[lane, 1]
    for axis in range(2):
        points[axis, a], points[axis, b] = points[axis, b], points[axis, a]
