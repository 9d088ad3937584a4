"""The order of the discs in memory during an anneal.

Sorted by size, the sixteen discs of a block have about as many neighbours each, so few lanes idle. But in a large
layout those neighbours then lie all over the memory. So the container is cut into square tiles that each fit the
CPU's first cache, and the discs are sorted by tile first.
"""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs, copy, make_discs, make_points
from qpas.kernels.jit import kernel
from qpas.kernels.neighbours import cell_at
from qpas.problem.instance import Floats, Ints

DISCS_PER_TILE = 700


class Tiling(NamedTuple):
    """A disc's rank is its index when all are sorted by size, and its slot is its index now."""

    by_rank: Discs
    ranks: Ints  # of the disc in each slot; swaps change them
    slots: Ints  # of each rank, as `sort_by_tile` left them
    spare: Floats
    tile_starts: Ints
    side: int  # tiles along each axis


def make_tiling(discs: Discs) -> Tiling:
    n, side = discs.n, max(round(math.sqrt(discs.n / DISCS_PER_TILE)), 1)
    return Tiling(
        make_discs(discs.radii[:n], discs.weights[:n], np.float32),
        np.arange(n, dtype=np.uint32),
        np.arange(n, dtype=np.uint32),
        make_points(discs),
        np.zeros(side * side + 1, np.uint32),
        side,
    )


@kernel
def _assign_slots(tiling: Tiling, points: Floats, radius: float, side: int) -> None:
    """A counting sort of the ranks by tile."""
    slots, starts, scale = tiling.slots, tiling.tile_starts, side / (2 * radius)
    for tile in range(len(starts)):
        starts[tile] = 0
    for slot in range(len(slots)):
        row = cell_at((points[1, slot] + radius) * scale, side)
        column = cell_at((points[0, slot] + radius) * scale, side)
        slots[tiling.ranks[slot]] = row * side + column
        starts[row * side + column + 1] += 1
    for tile in range(1, len(starts)):
        starts[tile] += starts[tile - 1]
    for rank in range(len(slots)):
        tile = slots[rank]
        slots[rank] = starts[tile]
        starts[tile] += 1


@kernel
def sort_by_tile(tiling: Tiling, discs: Discs, points: Floats, velocities: Floats, radius: float, side: int) -> None:
    """Sort the discs by tile and then by size. With a `side` of 1, each disc is back at its own index."""
    ranks, slots, spare = tiling.ranks, tiling.slots, tiling.spare
    if tiling.side > 1:
        _assign_slots(tiling, points, radius, side)
    for values in points, velocities:
        copy(values, spare)
        for old in range(len(ranks)):
            new = slots[ranks[old]]
            values[0, new], values[1, new] = spare[0, old], spare[1, old]
    for rank in range(len(ranks)):
        slot = slots[rank]
        ranks[slot] = rank
        discs.radii[slot], discs.weights[slot] = tiling.by_rank.radii[rank], tiling.by_rank.weights[rank]
