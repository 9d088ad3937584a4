"""Verlet lists: the pairs within a skin of touching, kept until some disc has moved half the skin."""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs, copy, make_points
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.lanes import LANES, aligned, below, filled, greater, load, lowest_bit, multiply_add
from qpas.problem.instance import Floats, Ints

PAIRS_PER_DISC = 64  # a packing has about 3; more than this means a heap, where some pairs can wait
GRID_FROM = 128  # discs; below this, testing all pairs by the vector is quicker than sorting into cells
DISCS_PER_CELL = 1.5
X, Y, RADIUS, INDEX = range(4)


class Neighbours(NamedTuple):
    """Disc i's listed neighbours are `others[ends[i]:ends[i + 1]]`. Each pair stands once, under its larger disc."""

    ends: Ints
    others: Ints
    anchor: Floats  # the points when the list was made
    skin: float
    by_cell: Floats  # X, Y, RADIUS and INDEX of the discs, sorted by cell
    cell_starts: Ints
    side: int  # cells along each axis


def make_neighbours(discs: Discs, skin: float) -> Neighbours:
    n = discs.n
    side = 1 if n < GRID_FROM else math.ceil(math.sqrt(n / DISCS_PER_CELL))
    anchor = make_points(discs)
    anchor[:] = np.inf
    return Neighbours(
        np.zeros(n + 1, np.uint32),
        np.zeros(min(n * n // 2, max(PAIRS_PER_DISC * n, 1 << 17)) + LANES, np.uint32),
        anchor,
        skin,
        aligned((4, len(discs.radii) + LANES), discs.radii.dtype),
        np.zeros(side * side + 2, np.uint32),
        side,
    )


@inlined
def is_stale(near: Neighbours, points: Floats, n: int) -> bool:
    width = points.shape[1]
    for at in range(0, n, LANES):
        dx = load(points, at) - load(near.anchor, at)
        dy = load(points, width + at) - load(near.anchor, width + at)
        if below(near.skin * near.skin / 4, multiply_add(dx, dx, dy * dy)):
            return True
    return False


@inlined
def cell_at(offset: float, side: int) -> int:
    """Clamped so that even NaN lands in the grid."""
    return int(min(offset, side - 1)) if offset > 0 else 0


@kernel
def _sort_into_cells(discs: Discs, near: Neighbours, points: Floats) -> tuple[float, float, float]:
    """Counting sort on a square grid over the layout. Returns its corner and its cells per unit length."""
    n, side, starts = discs.n, near.side, near.cell_starts
    left, right, bottom, top = math.inf, -math.inf, math.inf, -math.inf
    for i in range(n if side > 1 else 1):
        left, right = min(left, points[0, i]), max(right, points[0, i])
        bottom, top = min(bottom, points[1, i]), max(top, points[1, i])
    scale = side / max(right - left, top - bottom, near.skin)
    for cell in range(len(starts)):
        starts[cell] = 0
    for i in range(n):
        cell = cell_at((points[1, i] - bottom) * scale, side) * side + cell_at((points[0, i] - left) * scale, side)
        near.ends[i] = cell
        starts[cell + 2] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    for i in range(n):
        place = starts[near.ends[i] + 1]
        starts[near.ends[i] + 1] += 1
        near.by_cell[X, place], near.by_cell[Y, place] = points[0, i], points[1, i]
        near.by_cell[RADIUS, place], near.by_cell[INDEX, place] = discs.radii[i], i
    return left, bottom, scale


@kernel
def list_pairs(discs: Discs, near: Neighbours, points: Floats) -> None:
    """Each disc looks only for smaller ones, so the cells searched add up to O(n) however unequal the radii."""
    left, bottom, scale = _sort_into_cells(discs, near, points)
    side, cells, width = near.side, near.by_cell, near.by_cell.shape[1]
    count, capacity = 0, len(near.others) - LANES
    for i in range(discs.n):
        near.ends[i] = count
        x, y, radius = points[0, i], points[1, i], discs.radii[i]
        sight = 2 * radius + near.skin
        first, last = cell_at((x - sight - left) * scale, side), cell_at((x + sight - left) * scale, side)
        for row in range(cell_at((y - sight - bottom) * scale, side), cell_at((y + sight - bottom) * scale, side) + 1):
            at, end = int64(near.cell_starts[row * side + first]), int64(near.cell_starts[row * side + last + 1])
            while at < end and count < capacity:
                dx, dy = load(cells, X * width + at) - x, load(cells, Y * width + at) - y
                radii = load(cells, RADIUS * width + at)
                reach = greater(radii + (radius + near.skin), filled(cells, 0))
                earlier = below(load(cells, INDEX * width + at), i)
                smaller = below(radii, radius) | (earlier & ~below(radius, radii))
                found = below(multiply_add(dx, dx, dy * dy), reach * reach) & smaller
                found &= (1 << min(end - at, LANES)) - 1
                while found:
                    near.others[np.uint64(count)] = np.int32(cells[INDEX, np.uint64(at + lowest_bit(found))])
                    count += 1
                    found &= found - 1
                at += LANES
    near.ends[discs.n] = count
    copy(points, near.anchor)
