"""Verlet lists: the pairs within a skin of touching, kept until some disc has moved half the skin."""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs, copy, make_points
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.lanes import LANES, Lanes, aligned, below, greater, load, lowest_bit, multiply_add
from qpas.problem.instance import Floats, Ints

PAIRS_PER_DISC = 64  # a packing has about 3; more than this means a heap, where some pairs can wait
GRID_FROM = 160  # discs; below this, testing all pairs by the vector is quicker than sorting into cells
DISCS_PER_CELL = 1.2
TALLNESS = 8  # of a cell: a disc's neighbours then lie in about two rows of cells, and in about one vector of each
LIKELY_FINDS = 3  # in one vector
X, Y, RADIUS, INDEX = range(4)


class Neighbours(NamedTuple):
    """Disc i's listed neighbours are `others[ends[i]:ends[i + 1]]`. Each pair stands once."""

    ends: Ints
    others: Ints
    anchor: Floats  # the points when the list was made
    skin: float
    by_cell: Floats  # X, Y, RADIUS and INDEX of the discs, sorted by cell
    cell_starts: Ints
    rows: int  # of cells
    columns: int


def make_neighbours(discs: Discs, skin: float) -> Neighbours:
    n = discs.n
    rows = 1 if n < GRID_FROM else math.ceil(math.sqrt(n / DISCS_PER_CELL / TALLNESS))
    columns = 1 if n < GRID_FROM else TALLNESS * rows
    anchor = make_points(discs)
    anchor[:] = np.inf
    by_cell = aligned((4, len(discs.radii) + LANES), discs.radii.dtype)
    by_cell[INDEX, :n] = np.arange(n)  # without a grid they stay in this order
    return Neighbours(
        np.zeros(n + 1, np.uint32),
        np.zeros(min(n * n // 2, max(PAIRS_PER_DISC * n, 1 << 17)) + LANES, np.uint32),
        anchor,
        skin,
        by_cell,
        np.zeros(rows * columns + 2, np.uint32),
        rows,
        columns,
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
def cell_at(offset: float, cells: int) -> int:
    """Clamped so that even NaN lands in the grid."""
    return int(min(offset, cells - 1)) if offset > 0 else 0


@kernel
def _sort_into_cells(discs: Discs, near: Neighbours, points: Floats) -> tuple[float, float, float, float]:
    """Counting sort on a grid over the layout. Returns its corner, and its columns and rows per unit length."""
    n, starts = discs.n, near.cell_starts
    left, right, bottom, top = math.inf, -math.inf, math.inf, -math.inf
    for i in range(n):
        left, right = min(left, points[0, i]), max(right, points[0, i])
        bottom, top = min(bottom, points[1, i]), max(top, points[1, i])
    size = max(right - left, top - bottom, near.skin)
    across, up = near.columns / size, near.rows / size
    for cell in range(len(starts)):
        starts[cell] = 0
    for i in range(n):
        row = cell_at((points[1, i] - bottom) * up, near.rows)
        near.ends[i] = row * near.columns + cell_at((points[0, i] - left) * across, near.columns)
        starts[near.ends[i] + 2] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    for i in range(n):
        place = starts[near.ends[i] + 1]
        starts[near.ends[i] + 1] += 1
        near.by_cell[X, place], near.by_cell[Y, place] = points[0, i], points[1, i]
        near.by_cell[RADIUS, place], near.by_cell[INDEX, place] = discs.radii[i], i
    return left, bottom, across, up


@inlined
def _within(x: Lanes, y: Lanes, reach: Lanes, lanes: int) -> int:
    """A mask of those among the first `lanes` whose offset (x, y) is shorter than their reach."""
    reach = greater(reach, 0)
    return below(multiply_add(x, x, y * y), reach * reach) & ((1 << min(lanes, LANES)) - 1)


@inlined
def _note(near: Neighbours, count: int, at: int, found: int) -> int:
    """List the discs in the lanes that the mask names, from `by_cell[:, at]` on. Returns the new count of pairs.

    The CPU cannot predict how many there are, so the first few are written whether they are there or not.
    """
    while True:
        for _ in range(LIKELY_FINDS):
            place = np.uint64(at + lowest_bit(found | 1 << LANES - 1))
            near.others[np.uint64(count)] = np.int32(near.by_cell[INDEX, place])
            count += found != 0
            found &= found - 1
        if not found:
            return count


@kernel
def _list_from_all(discs: Discs, near: Neighbours, points: Floats) -> int:
    n, width, count = discs.n, points.shape[1], int64(0)
    for i in range(n):
        near.ends[i] = count
        x, y, reach = points[0, i], points[1, i], discs.radii[i] + near.skin
        for at in range(0, i, LANES):
            dx, dy = load(points, at) - x, load(points, width + at) - y
            count = _note(near, count, at, _within(dx, dy, load(discs.radii, at) + reach, i - at))
    return count


@kernel
def _list_from_grid(discs: Discs, near: Neighbours, points: Floats) -> int:
    """Each disc looks only for smaller ones, so the cells searched add up to O(n) however unequal the radii."""
    left, bottom, across, up = _sort_into_cells(discs, near, points)
    cells, starts, width = near.by_cell, near.cell_starts, near.by_cell.shape[1]
    count, capacity = int64(0), len(near.others) - LANES - LIKELY_FINDS
    for i in range(discs.n):
        near.ends[i] = count
        x, y, radius = points[0, i], points[1, i], discs.radii[i]
        sight = 2 * radius + near.skin
        first, last = (
            cell_at((x - sight - left) * across, near.columns),
            cell_at((x + sight - left) * across, near.columns),
        )
        low, high = cell_at((y - sight - bottom) * up, near.rows), cell_at((y + sight - bottom) * up, near.rows)
        for row in range(low, high + 1):
            at = int64(starts[np.uint64(row * near.columns + first)])
            end = int64(starts[np.uint64(row * near.columns + last + 1)])
            while at < end and count < capacity:
                dx, dy = load(cells, X * width + at) - x, load(cells, Y * width + at) - y
                radii = load(cells, RADIUS * width + at)
                earlier = below(load(cells, INDEX * width + at), i)
                smaller = below(radii, radius) | (earlier & ~below(radius, radii))
                count = _note(near, count, at, _within(dx, dy, radii + (radius + near.skin), end - at) & smaller)
                at += LANES
    return count


@kernel
def list_pairs(discs: Discs, near: Neighbours, points: Floats) -> None:
    on_grid = near.columns > 1
    near.ends[discs.n] = _list_from_grid(discs, near, points) if on_grid else _list_from_all(discs, near, points)
    copy(points, near.anchor)
