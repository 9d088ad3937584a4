"""Which disc sits at which index of the crowd during an anneal.

Sorted by size, the sixteen discs of a block have about as many neighbours each, so few lanes idle. But in a large
crowd those neighbours then lie all over the memory. So the container is cut into square tiles that each fit the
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


class Seating(NamedTuple):
    """A disc's rank is its index when all are sorted by size."""

    by_rank: Discs
    ranks: Ints  # of the disc in each seat; swaps change them
    seats: Ints  # of each rank, as `reseat` left them
    spare: Floats
    tile_starts: Ints
    side: int  # tiles along each axis


def make_seating(discs: Discs) -> Seating:
    n, side = discs.n, max(round(math.sqrt(discs.n / DISCS_PER_TILE)), 1)
    return Seating(
        make_discs(discs.radii[:n], discs.weights[:n], np.float32),
        np.arange(n, dtype=np.uint32),
        np.arange(n, dtype=np.uint32),
        make_points(discs),
        np.zeros(side * side + 1, np.uint32),
        side,
    )


@kernel
def _assign_seats(seating: Seating, points: Floats, radius: float, side: int) -> None:
    """A counting sort of the ranks by tile."""
    seats, starts, scale = seating.seats, seating.tile_starts, side / (2 * radius)
    for tile in range(len(starts)):
        starts[tile] = 0
    for seat in range(len(seats)):
        row, column = (
            cell_at((points[1, seat] + radius) * scale, side),
            cell_at((points[0, seat] + radius) * scale, side),
        )
        seats[seating.ranks[seat]] = row * side + column
        starts[row * side + column + 1] += 1
    for tile in range(1, len(starts)):
        starts[tile] += starts[tile - 1]
    for rank in range(len(seats)):
        tile = seats[rank]
        seats[rank] = starts[tile]
        starts[tile] += 1


@kernel
def reseat(seating: Seating, discs: Discs, points: Floats, velocities: Floats, radius: float, side: int) -> None:
    """Sort the crowd by tile and then by size. With a `side` of 1, each disc is back at its own index."""
    ranks, seats, spare = seating.ranks, seating.seats, seating.spare
    if seating.side > 1:
        _assign_seats(seating, points, radius, side)
    for values in points, velocities:
        copy(values, spare)
        for old in range(len(ranks)):
            new = seats[ranks[old]]
            values[0, new], values[1, new] = spare[0, old], spare[1, old]
    for rank in range(len(ranks)):
        seat = seats[rank]
        ranks[seat] = rank
        discs.radii[seat], discs.weights[seat] = seating.by_rank.radii[rank], seating.by_rank.weights[rank]
