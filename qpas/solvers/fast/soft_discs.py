"""The energy of soft discs in single precision, arranged so that sixteen discs feel their neighbours at once.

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
    inverse_root,
    load,
    maximum,
    multiply_add,
    store,
    store_records,
    total,
)
from qpas.kernels.neighbours import NeighbourList, is_stale, list_pairs, make_neighbours
from qpas.kernels.work_counter import DONE
from qpas.problem.instance import Floats, Ints

WALK_SKIN = 0.55  # the neighbour list holds the pairs with a gap below this
TINY = 1e-12  # is added to a squared distance, so that nothing is divided by zero
# Where sixteen layouts lie side by side, one in each lane: the offsets of a disc's first four fields.
X, Y, SPEED_X, SPEED_Y = range(0, 4 * LANES, LANES)
# In a population's replicas, these follow. COST is what a disc's Σ D² would grow by with its swap partner's radius.
FORCE_X, FORCE_Y, COST = range(4 * LANES, 7 * LANES, LANES)
ROWS_PER_BLOCK = 64  # on average; a packing needs about 8


class SoftDiscs(NamedTuple):
    """Block b is discs 16b to 16b + 15. Rows `starts[b]` to `starts[b + 1]` each name one neighbour of each."""

    discs: Discs
    neighbours: NeighbourList
    starts: Ints
    rows: Ints
    free_radii: Floats  # like `rows`: the radius at which the disc would just touch that neighbour
    degrees: Ints
    records: Floats  # x, y and radius of each disc, side by side
    forces: Floats
    work_counter: Ints


def make_soft_discs(radii: Floats, weights: Floats, work_counter: Ints, levels: Ints | None = None) -> SoftDiscs:
    discs = make_discs(radii, weights, np.float32)
    width = len(discs.radii)
    rows = LANES * (ROWS_PER_BLOCK * width // LANES + 2 * discs.n)  # a giant may have every other disc beside it
    return SoftDiscs(
        discs,
        make_neighbours(discs, WALK_SKIN, levels),
        np.zeros(width // LANES + 1, np.int64),
        aligned(rows, np.uint32),
        aligned(rows, np.float32),
        np.zeros(width, np.int64),
        aligned((width, 4), np.float32),
        make_points(discs),
        work_counter,
    )


@kernel
def rebuild_neighbours(soft_discs: SoftDiscs, points: Floats) -> None:
    """Find the neighbours afresh. Short rows are filled with a ghost; a heap too dense for `rows` is cut short."""
    neighbours, degrees, starts, n = soft_discs.neighbours, soft_discs.degrees, soft_discs.starts, soft_discs.discs.n
    list_pairs(soft_discs.discs, neighbours, points)
    pairs = np.int64(neighbours.ends[n])
    for i in range(n):
        degrees[i] = np.int64(neighbours.ends[i + 1]) - np.int64(neighbours.ends[i])
    for pair in range(pairs):
        degrees[neighbours.others[pair]] += 1
    capacity = len(soft_discs.rows) // LANES
    for block in range(len(starts) - 1):
        most = 0
        for i in range(block * LANES, (block + 1) * LANES):
            most = max(most, degrees[i])
            degrees[i] = starts[block] * LANES + i % LANES  # from here on: the disc's next free entry
        starts[block + 1] = min(starts[block] + most, capacity)
    end = starts[len(starts) - 1] * LANES
    for entry in range(end):
        soft_discs.rows[entry] = n
    for i in range(n):
        for pair in range(neighbours.ends[i], neighbours.ends[i + 1]):
            j = neighbours.others[pair]
            if degrees[i] < end and degrees[j] < end:
                soft_discs.rows[np.uint64(degrees[i])], soft_discs.rows[np.uint64(degrees[j])] = j, i
                degrees[i] += LANES
                degrees[j] += LANES
    for i in range(n, len(degrees)):
        degrees[i] = 0


@inlined
def update_neighbours(soft_discs: SoftDiscs, points: Floats) -> None:
    if is_stale(soft_discs.neighbours, points, soft_discs.discs.n):
        rebuild_neighbours(soft_discs, points)


@inlined
def compute_forces(
    soft_discs: SoftDiscs, points: Floats, centre_x: float, centre_y: float, radius: float, with_free_radii: bool
) -> tuple[float, float, float, float]:
    """Fill `forces`, and `free_radii` if asked. Returns Σ D², the wall's Σ D, and its summed push's x and y."""
    discs, forces, width = soft_discs.discs, soft_discs.forces, len(soft_discs.discs.radii)
    soft_discs.work_counter[DONE] += 1
    for at in range(0, width, LANES):
        store_records(soft_discs.records, at, load(points, at), load(points, width + at), load(discs.radii, at))
    at_wall, load_on_wall, push_x, push_y = wall_forces(discs, points, centre_x, centre_y, radius, forces)
    squares = filled(points, 0)
    for block in range(width // LANES):
        at = block * LANES
        x, y, radii = load(points, at), load(points, width + at), load(discs.radii, at)
        force_x, force_y = load(forces, at), load(forces, width + at)
        for row in range(soft_discs.starts[block], soft_discs.starts[block + 1]):
            other_x, other_y, other_radii = gather_records(soft_discs.records, soft_discs.rows, row * LANES)
            dx, dy = x - other_x, y - other_y
            distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
            inverse = inverse_root(distance_squared)
            free_radius = distance_squared * inverse - other_radii
            if with_free_radii:
                store(soft_discs.free_radii, row * LANES, free_radius)
            depth = maximum(radii - free_radius, 0)
            squares = multiply_add(depth, depth, squares)
            force_x = multiply_add(depth * inverse, dx, force_x)
            force_y = multiply_add(depth * inverse, dy, force_y)
        store(forces, at, force_x)
        store(forces, width + at, force_y)
    return at_wall + total(squares) / 2, load_on_wall, push_x, push_y


@inlined
def _added_square(free_radius: Lanes, radii: Lanes, new_radii: Lanes, so_far: Lanes) -> Lanes:
    before, after = maximum(radii - free_radius, 0), maximum(new_radii - free_radius, 0)
    return multiply_add(after - before, after + before, so_far)


@inlined
def resize_costs(
    soft_discs: SoftDiscs,
    points: Floats,
    centre_x: float,
    centre_y: float,
    radius: float,
    new_radii: Floats,
    changes: Floats,
) -> None:
    """How much each disc's Σ D² would grow with its new radius, from the `free_radii` that `compute_forces` left."""
    width = len(new_radii)
    for block in range(width // LANES):
        at = block * LANES
        radii, sizes = load(soft_discs.discs.radii, at), load(new_radii, at)
        dx, dy = load(points, at) - centre_x, load(points, width + at) - centre_y
        distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
        free_radius = radius - distance_squared * inverse_root(distance_squared)
        change = _added_square(free_radius, radii, sizes, filled(points, 0))
        for row in range(soft_discs.starts[block], soft_discs.starts[block + 1]):
            change = _added_square(load(soft_discs.free_radii, row * LANES), radii, sizes, change)
        store(changes, at, change)
