"""The layout in single precision, arranged so that sixteen discs feel their neighbours at once.

Discs are sorted by size and scaled to a root-mean-square radius of 1.
"""

from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs, make_discs, make_points
from qpas.kernels.energy import wall_forces
from qpas.kernels.jit import inlined, kernel
from qpas.kernels.lanes import (
    LANES,
    Lanes,
    aligned,
    filled,
    gather_records,
    greater,
    inverse_root,
    load,
    multiply_add,
    store,
    store_records,
    total,
)
from qpas.kernels.meter import DONE
from qpas.kernels.neighbours import Neighbours, is_stale, list_pairs, make_neighbours
from qpas.problem.instance import Floats, Ints

SKIN = 0.55
TINY = 1e-12  # keeps a distance of zero from dividing
ROWS_PER_BLOCK = 64  # on average; a packing needs about 8


class Crowd(NamedTuple):
    """Block b is discs 16b to 16b + 15. Rows `starts[b]` to `starts[b + 1]` each name one neighbour of each."""

    discs: Discs
    near: Neighbours
    starts: Ints
    rows: Ints
    rooms: Floats  # like `rows`: the radius at which the disc would just touch that neighbour
    degrees: Ints
    records: Floats  # x, y and radius of each disc, side by side
    forces: Floats
    meter: Ints


def make_crowd(radii: Floats, weights: Floats, meter: Ints) -> Crowd:
    discs = make_discs(radii, weights, np.float32)
    width = len(discs.radii)
    rows = LANES * (ROWS_PER_BLOCK * width // LANES + 2 * discs.n)  # a giant may have every other disc beside it
    return Crowd(
        discs,
        make_neighbours(discs, SKIN),
        np.zeros(width // LANES + 1, np.int64),
        aligned(rows, np.uint32),
        aligned(rows, np.float32),
        np.zeros(width, np.int64),
        aligned((width, 4), np.float32),
        make_points(discs),
        meter,
    )


@kernel
def relist(crowd: Crowd, points: Floats) -> None:
    """Find the neighbours afresh. Short rows are filled with a ghost; a heap too dense for the table is cut short."""
    near, degrees, starts, n = crowd.near, crowd.degrees, crowd.starts, crowd.discs.n
    list_pairs(crowd.discs, near, points)
    pairs = np.int64(near.ends[n])
    for i in range(n):
        degrees[i] = np.int64(near.ends[i + 1]) - np.int64(near.ends[i])
    for pair in range(pairs):
        degrees[near.others[pair]] += 1
    capacity = len(crowd.rows) // LANES
    for block in range(len(starts) - 1):
        most = 0
        for i in range(block * LANES, (block + 1) * LANES):
            most = max(most, degrees[i])
            degrees[i] = starts[block] * LANES + i % LANES  # from here on: the disc's next free entry
        starts[block + 1] = min(starts[block] + most, capacity)
    end = starts[len(starts) - 1] * LANES
    for entry in range(end):
        crowd.rows[entry] = n
    for i in range(n):
        for pair in range(near.ends[i], near.ends[i + 1]):
            j = near.others[pair]
            if degrees[i] < end and degrees[j] < end:
                crowd.rows[np.uint64(degrees[i])], crowd.rows[np.uint64(degrees[j])] = j, i
                degrees[i] += LANES
                degrees[j] += LANES
    for i in range(n, len(degrees)):
        degrees[i] = 0


@inlined
def refresh(crowd: Crowd, points: Floats) -> None:
    if is_stale(crowd.near, points, crowd.discs.n):
        relist(crowd, points)


@inlined
def push(
    crowd: Crowd, points: Floats, centre_x: float, centre_y: float, radius: float, with_rooms: bool
) -> tuple[float, float, float, float]:
    """Fill `forces`, and `rooms` if asked. Returns Σ D², the wall's Σ D, and the x and y of the wall's summed push."""
    discs, forces, width = crowd.discs, crowd.forces, len(crowd.discs.radii)
    crowd.meter[DONE] += 1
    for at in range(0, width, LANES):
        store_records(crowd.records, at, load(points, at), load(points, width + at), load(discs.radii, at))
    at_wall, load_on_wall, push_x, push_y = wall_forces(discs, points, centre_x, centre_y, radius, forces)
    squares = filled(points, 0)
    for block in range(width // LANES):
        at = block * LANES
        x, y, radii = load(points, at), load(points, width + at), load(discs.radii, at)
        force_x, force_y = load(forces, at), load(forces, width + at)
        for row in range(crowd.starts[block], crowd.starts[block + 1]):
            other_x, other_y, other_radii = gather_records(crowd.records, crowd.rows, row * LANES)
            dx, dy = x - other_x, y - other_y
            distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
            inverse = inverse_root(distance_squared)
            room = distance_squared * inverse - other_radii
            if with_rooms:
                store(crowd.rooms, row * LANES, room)
            depth = greater(radii - room, 0)
            squares = multiply_add(depth, depth, squares)
            force_x = multiply_add(depth * inverse, dx, force_x)
            force_y = multiply_add(depth * inverse, dy, force_y)
        store(forces, at, force_x)
        store(forces, width + at, force_y)
    return at_wall + total(squares) / 2, load_on_wall, push_x, push_y


@inlined
def _added_square(room: Lanes, radii: Lanes, offered: Lanes, so_far: Lanes) -> Lanes:
    before, after = greater(radii - room, 0), greater(offered - room, 0)
    return multiply_add(after - before, after + before, so_far)


@inlined
def strain(
    crowd: Crowd, points: Floats, centre_x: float, centre_y: float, radius: float, offered: Floats, changes: Floats
) -> None:
    """How much each disc's Σ D² would grow with the radius that it is offered, in the rooms that `push` left."""
    width = len(offered)
    for block in range(width // LANES):
        at = block * LANES
        radii, sizes = load(crowd.discs.radii, at), load(offered, at)
        dx, dy = load(points, at) - centre_x, load(points, width + at) - centre_y
        distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
        room = radius - distance_squared * inverse_root(distance_squared)
        change = _added_square(room, radii, sizes, filled(points, 0))
        for row in range(crowd.starts[block], crowd.starts[block + 1]):
            change = _added_square(load(crowd.rooms, row * LANES), radii, sizes, change)
        store(changes, at, change)
