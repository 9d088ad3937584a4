"""Action spaces: the maximal empty rectangles left when the discs are taken for squares."""

import math
from typing import NamedTuple

import numpy as np

from qpas.kernels.discs import Discs
from qpas.kernels.jit import inlined, int64, kernel
from qpas.kernels.work_counter import out_of_budget
from qpas.problem.instance import Floats, Ints

LEFT, RIGHT, BOTTOM, TOP = range(4)
SPACES_PER_DISC = 64  # room to spare: a layout has about 3 for each disc


class Spaces(NamedTuple):
    boxes: Floats  # one row of LEFT, RIGHT, BOTTOM, TOP for each space
    pieces: Floats  # the rectangles that remain of the spaces that the current square cuts
    touching: Ints  # the spaces that border on that square; only these can contain a piece


def make_spaces(n: int) -> Spaces:
    rows = SPACES_PER_DISC * (n + 1)
    return Spaces(np.zeros((rows, 4)), np.zeros((rows, 4)), np.zeros(rows, np.int64))


@inlined
def _put(boxes: Floats, row: int, left: float, right: float, bottom: float, top: float) -> int:
    """Append a box if there is room, and return the new count."""
    if row == len(boxes):
        return row
    boxes[row, LEFT], boxes[row, RIGHT], boxes[row, BOTTOM], boxes[row, TOP] = left, right, bottom, top
    return row + 1


@inlined
def _inside(boxes: Floats, row: int, others: Floats, other: int) -> bool:
    across = (boxes[row, LEFT] >= others[other, LEFT]) & (boxes[row, RIGHT] <= others[other, RIGHT])
    return across & (boxes[row, BOTTOM] >= others[other, BOTTOM]) & (boxes[row, TOP] <= others[other, TOP])


@kernel
def cut(spaces: Spaces, count: int, x: float, y: float, half_side: float) -> int:
    """Take one square out of the first `count` spaces. Returns their new count."""
    boxes, pieces = spaces.boxes, spaces.pieces
    x0, x1, y0, y1 = x - half_side, x + half_side, y - half_side, y + half_side
    kept = made = touching = 0
    for row in range(count):
        left, right, bottom, top = boxes[row, LEFT], boxes[row, RIGHT], boxes[row, BOTTOM], boxes[row, TOP]
        gap = max(x0 - right, left - x1, y0 - top, bottom - y1)
        if gap >= 0:
            spaces.touching[touching] = kept
            touching += gap == 0
            kept = _put(boxes, kept, left, right, bottom, top)
            continue
        if x0 > left:
            made = _put(pieces, made, left, x0, bottom, top)
        if x1 < right:
            made = _put(pieces, made, x1, right, bottom, top)
        if y0 > bottom:
            made = _put(pieces, made, left, right, bottom, y0)
        if y1 < top:
            made = _put(pieces, made, left, right, y1, top)
    for piece in range(made):
        covered = False
        for k in range(touching):
            covered |= _inside(pieces, piece, boxes, spaces.touching[k])
        for other in range(made):  # of two equal pieces, the earlier stays
            if _inside(pieces, piece, pieces, other):
                covered |= other < piece or not _inside(pieces, other, pieces, piece)
        if not covered:
            kept = _put(boxes, kept, pieces[piece, 0], pieces[piece, 1], pieces[piece, 2], pieces[piece, 3])
    return kept


@kernel
def action_spaces(
    spaces: Spaces, discs: Discs, points: Floats, radius: float, square_side: float, work_counter: Ints
) -> int:
    """Fill `spaces.boxes` for a layout, and return their count."""
    short = radius / math.sqrt(2)
    count = _put(spaces.boxes, int64(0), -short, short, -radius, radius)
    count = _put(spaces.boxes, count, -radius, radius, -short, short)
    for i in range(discs.n):
        if out_of_budget(work_counter):
            break
        count = cut(spaces, count, points[0, i], points[1, i], square_side * discs.radii[i] / 2)
    return count


@inlined
def middle(boxes: Floats, row: int) -> tuple[float, float]:
    return (boxes[row, LEFT] + boxes[row, RIGHT]) / 2, (boxes[row, BOTTOM] + boxes[row, TOP]) / 2


@inlined
def vacancy(boxes: Floats, row: int) -> tuple[float, float, float, float, float]:
    """Greater is more vacant: the longer short side, then long side, the smaller x, then y, and the greater width."""
    width, height = boxes[row, RIGHT] - boxes[row, LEFT], boxes[row, TOP] - boxes[row, BOTTOM]
    x, y = middle(boxes, row)
    return min(width, height), max(width, height), -x, -y, width


@kernel
def most_vacant(boxes: Floats, count: int, besides: int) -> int:
    """The most vacant space other than `besides`, or `besides` itself if it is the only one."""
    best = besides
    for row in range(count):
        if row != besides and (best == besides or vacancy(boxes, row) > vacancy(boxes, best)):
            best = row
    return best
