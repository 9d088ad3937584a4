"""Verlet lists: the pairs within a skin of touching, kept until some disc has moved half the skin."""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs, copy, make_points
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.lanes import LANES, Lanes, aligned, less_mask, load, lowest_bit, maximum, multiply_add
from qpas.problem.instance import Floats, Ints

PAIRS_PER_DISC = 64  # a packing has about 3; more than this means a heap, where some pairs can wait
GRID_FROM = 160  # discs; below this, testing all pairs by the vector is quicker than sorting into cells
DISCS_PER_CELL = 1.2
CELL_ASPECT = 8  # height over width: a disc's neighbours then lie in about two rows, and about one vector of each
LIKELY_HITS = 3  # in one vector
X, Y, RADIUS, INDEX = range(4)


class NeighbourList(NamedTuple):
    """Disc i's listed neighbours are `others[ends[i]:ends[i + 1]]`. Each pair stands once."""

    ends: Ints
    others: Ints
    listed_points: Floats  # the points when the list was made
    skin: float
    by_cell: Floats  # X, Y, RADIUS and INDEX of the discs, sorted by cell
    cell_starts: Ints
    rows: int  # of cells
    columns: int
    levels: (
        Ints | None
    )  # (disc, 2); if given, a pair is listed only if each one's first number is below the other's second


def make_neighbours(discs: Discs, skin: float, levels: Ints | None = None) -> NeighbourList:
    n = discs.n
    rows = 1 if n < GRID_FROM else math.ceil(math.sqrt(n / DISCS_PER_CELL / CELL_ASPECT))
    columns = 1 if n < GRID_FROM else CELL_ASPECT * rows
    listed_points = make_points(discs)
    listed_points[:] = np.inf
    by_cell = aligned((4, len(discs.radii) + LANES), discs.radii.dtype)
    by_cell[INDEX, :n] = np.arange(n)  # without a grid they stay in this order
    return NeighbourList(
        np.zeros(n + 1, np.uint32),
        np.zeros(min(n * n // 2, max(PAIRS_PER_DISC * n, 1 << 17)) + LANES, np.uint32),
        listed_points,
        skin,
        by_cell,
        np.zeros(rows * columns + 2, np.uint32),
        rows,
        columns,
        levels,
    )


@inlined
def is_stale(neighbours: NeighbourList, points: Floats, n: int) -> bool:
    width = points.shape[1]
    for at in range(0, n, LANES):
        dx = load(points, at) - load(neighbours.listed_points, at)
        dy = load(points, width + at) - load(neighbours.listed_points, width + at)
        if less_mask(neighbours.skin * neighbours.skin / 4, multiply_add(dx, dx, dy * dy)):
            return True
    return False


@inlined
def cell_at(offset: float, cells: int) -> int:
    """Clamped so that even NaN lands in the grid."""
    return int(min(offset, cells - 1)) if offset > 0 else 0


@kernel
def _sort_into_cells(discs: Discs, neighbours: NeighbourList, points: Floats) -> tuple[float, float, float, float]:
    """Counting sort on a grid over the layout. Returns its corner, and its columns and rows per unit length."""
    n, starts = discs.n, neighbours.cell_starts
    left, right, bottom, top = math.inf, -math.inf, math.inf, -math.inf
    for i in range(n):
        left, right = min(left, points[0, i]), max(right, points[0, i])
        bottom, top = min(bottom, points[1, i]), max(top, points[1, i])
    size = max(right - left, top - bottom, neighbours.skin)
    across, up = neighbours.columns / size, neighbours.rows / size
    for cell in range(len(starts)):
        starts[cell] = 0
    for i in range(n):
        row = cell_at((points[1, i] - bottom) * up, neighbours.rows)
        neighbours.ends[i] = row * neighbours.columns + cell_at((points[0, i] - left) * across, neighbours.columns)
        starts[neighbours.ends[i] + 2] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    for i in range(n):
        place = starts[neighbours.ends[i] + 1]
        starts[neighbours.ends[i] + 1] += 1
        neighbours.by_cell[X, place], neighbours.by_cell[Y, place] = points[0, i], points[1, i]
        neighbours.by_cell[RADIUS, place], neighbours.by_cell[INDEX, place] = discs.radii[i], i
    return left, bottom, across, up


@inlined
def _within(x: Lanes, y: Lanes, reach: Lanes, lanes: int) -> int:
    """A mask of those among the first `lanes` whose offset (x, y) is shorter than their reach."""
    reach = maximum(reach, 0)
    return less_mask(multiply_add(x, x, y * y), reach * reach) & ((1 << min(lanes, LANES)) - 1)


@inlined
def _append_pairs(neighbours: NeighbourList, count: int, at: int, found: int) -> int:
    """List the discs in the lanes that the mask names, from `by_cell[:, at]` on. Returns the new count of pairs.

    The CPU cannot predict how many there are, so the first few are written whether they are there or not.
    """
    while True:
        for _ in range(LIKELY_HITS):
            place = np.uint64(at + lowest_bit(found | 1 << LANES - 1))
            neighbours.others[np.uint64(count)] = np.int32(neighbours.by_cell[INDEX, place])
            count += found != 0
            found &= found - 1
        if not found:
            return count


@inlined
def _on_its_levels(levels: Ints | None, others: Ints, disc: int, start: int, end: int) -> int:
    """Drop those of the disc's pairs that pass above or below it. Returns the new count of pairs."""
    if levels is None:
        return end
    count = start
    for pair in range(start, end):
        others[count] = other = others[pair]
        count += (levels[other, 0] < levels[disc, 1]) & (levels[disc, 0] < levels[other, 1])
    return count


@kernel
def _list_from_all(discs: Discs, neighbours: NeighbourList, points: Floats) -> int:
    n, width, count = discs.n, points.shape[1], int64(0)
    for i in range(n):
        neighbours.ends[i] = count
        x, y, reach = points[0, i], points[1, i], discs.radii[i] + neighbours.skin
        for at in range(0, i, LANES):
            dx, dy = load(points, at) - x, load(points, width + at) - y
            count = _append_pairs(neighbours, count, at, _within(dx, dy, load(discs.radii, at) + reach, i - at))
        count = _on_its_levels(neighbours.levels, neighbours.others, i, int64(neighbours.ends[i]), count)
    return count


@kernel
def _list_from_grid(discs: Discs, neighbours: NeighbourList, points: Floats) -> int:
    """Each disc looks only for smaller ones, so the cells searched add up to O(n) however unequal the radii."""
    left, bottom, across, up = _sort_into_cells(discs, neighbours, points)
    cells, starts, width = neighbours.by_cell, neighbours.cell_starts, neighbours.by_cell.shape[1]
    rows, columns = neighbours.rows, neighbours.columns
    count, capacity = int64(0), len(neighbours.others) - LANES - LIKELY_HITS
    for i in range(discs.n):
        neighbours.ends[i] = count
        x, y, radius = points[0, i], points[1, i], discs.radii[i]
        cutoff = 2 * radius + neighbours.skin
        first, last = cell_at((x - cutoff - left) * across, columns), cell_at((x + cutoff - left) * across, columns)
        low, high = cell_at((y - cutoff - bottom) * up, rows), cell_at((y + cutoff - bottom) * up, rows)
        for row in range(low, high + 1):
            at = int64(starts[np.uint64(row * columns + first)])
            end = int64(starts[np.uint64(row * columns + last + 1)])
            while at < end and count < capacity:
                dx, dy = load(cells, X * width + at) - x, load(cells, Y * width + at) - y
                radii = load(cells, RADIUS * width + at)
                earlier = less_mask(load(cells, INDEX * width + at), i)
                smaller = less_mask(radii, radius) | (earlier & ~less_mask(radius, radii))
                found = _within(dx, dy, radii + (radius + neighbours.skin), end - at) & smaller
                count = _append_pairs(neighbours, count, at, found)
                at += LANES
        count = _on_its_levels(neighbours.levels, neighbours.others, i, int64(neighbours.ends[i]), count)
    return count


@kernel
def list_pairs(discs: Discs, neighbours: NeighbourList, points: Floats) -> None:
    if neighbours.columns > 1:
        neighbours.ends[discs.n] = _list_from_grid(discs, neighbours, points)
    else:
        neighbours.ends[discs.n] = _list_from_all(discs, neighbours, points)
    copy(points, neighbours.listed_points)
