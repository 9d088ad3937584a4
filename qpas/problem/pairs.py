"""Which discs come near each other, found with NumPy alone so that verification shares no code with the search."""

from collections.abc import Iterator

import numpy as np

from qpas.problem.instance import Floats, Ints

EPSILON = float(np.finfo(np.float64).eps)
BATCH = 1 << 17  # pairs at a time: bounds memory even when every disc lies on the same spot


def close_pairs(centers: Floats, radii: Floats, gap: float) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield batches (i, j, distance) that hold every pair within `gap` of touching, and perhaps a few more."""
    reach = radii + max(gap, 0) / 2 + 4 * EPSILON * (np.abs(centers).max(axis=1) + radii + abs(gap))
    order, counts = min((_sweep(centers[:, axis], reach) for axis in (0, 1)), key=lambda sweep: sweep[1].sum())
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


def _sweep(along: Floats, reach: Floats) -> tuple[Ints, Ints]:
    """The discs in order of their near edge on one axis, and how many later ones start before each ends."""
    order = np.argsort(along - reach, kind="stable")
    last = np.searchsorted((along - reach)[order], (along + reach)[order], side="right")
    return order, last - np.arange(1, len(order) + 1)
