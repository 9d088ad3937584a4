"""Which discs come near each other, found with NumPy alone so that verification shares no code with the search."""

from collections.abc import Iterator

import numpy as np

from qpas.problem.arrays import Floats, Ints

EPSILON = float(np.finfo(np.float64).eps)
BATCH = 1 << 17  # pairs at a time: bounds memory even when every disc lies on the same spot
SLANT = np.array([0.6, 0.8])  # a unit vector along neither an axis nor a diagonal
MOST_NEIGHBOURS = 16  # more close pairs for each disc than this make a heap; a nearly legal layout has about 3


def is_heap(pairs: int, discs: int) -> bool:
    """Whether so many pairs are close that a visit to them all could take quadratic time."""
    return pairs > max(BATCH, MOST_NEIGHBOURS * discs)


def close_pairs(centers: Floats, radii: Floats, gap: float) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield batches (i, j, distance) that hold every pair within `gap` of touching, and perhaps a few more."""
    reach = radii + max(gap, 0) / 2 + 4 * EPSILON * (np.abs(centers).max(axis=1) + radii + abs(gap))
    order, counts = _shortest_sweep(centers, reach)
    x, y, reach = centers[order, 0], centers[order, 1], reach[order]
    ends = np.cumsum(counts)
    start = 0
    while start < len(order):
        before = ends[start] - counts[start]
        stop = max(start + 1, int(np.searchsorted(ends, before + BATCH, side="right")))
        here, repeats = np.arange(start, stop), counts[start:stop]
        i = np.repeat(here, repeats)
        j = np.arange(before, ends[stop - 1]) + np.repeat(here + 1 - (ends[start:stop] - repeats), repeats)
        dx, dy, both = np.abs(x[i] - x[j]), np.abs(y[i] - y[j]), reach[i] + reach[j]
        near = np.flatnonzero(np.maximum(dx, dy) <= both)
        if len(near):
            yield order[i[near]], order[j[near]], np.hypot(dx[near], dy[near])
        start = stop


def _shortest_sweep(centers: Floats, reach: Floats) -> tuple[Ints, Ints]:
    """A round layout has about n·√n pairs that overlap along an axis. A cross has n²/8, unless it is seen aslant."""
    best = min((_sweep(centers[:, axis], reach) for axis in (0, 1)), key=lambda sweep: sweep[1].sum())
    if best[1].sum() <= max(BATCH, 4 * len(reach) ** 1.5):
        return best
    aslant = _sweep(centers @ SLANT, reach + 4 * EPSILON * (np.abs(centers).max(axis=1) + reach))
    return min(best, aslant, key=lambda sweep: sweep[1].sum())


def _sweep(along: Floats, reach: Floats) -> tuple[Ints, Ints]:
    """The discs in order of their near edge on one axis, and how many later ones start before each ends."""
    order = np.argsort(along - reach, kind="stable")
    last = np.searchsorted((along - reach)[order], (along + reach)[order], side="right")
    return order, last - np.arange(1, len(order) + 1)
