"""The arrays that kernels work on.

A layout is a (2, width) array of *points*: x in row 0 and y in row 1. The width is a multiple of LANES with at
least one spare column, so vector loops need no remainder. The spare columns hold ghosts that touch nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from qpas.kernels.jit import inlined, kernel
from qpas.kernels.lanes import LANES, aligned, filled, load, multiply_add, store, total, whole_lanes
from qpas.problem.instance import Floats

GHOST_RADIUS = -1e9


class Discs(NamedTuple):
    n: int
    radii: Floats
    weights: Floats  # shares of the mass; all zero without balance, which puts the centroid on the origin


def make_discs(radii: Floats, weights: Floats, dtype: Any = np.float64) -> Discs:
    n = len(radii)
    discs = Discs(n, aligned(whole_lanes(n + 1), dtype), aligned(whole_lanes(n + 1), dtype))
    discs.radii[:n], discs.radii[n:], discs.weights[:n] = radii, GHOST_RADIUS, weights
    return discs


def make_points(discs: Discs, centers: Floats | None = None) -> Floats:
    points = aligned((2, len(discs.radii)), discs.radii.dtype)
    if centers is not None:
        points[:, : discs.n] = centers.T
    return points


@inlined
def centroid(discs: Discs, points: Floats) -> tuple[float, float]:
    width = len(discs.radii)
    x = y = filled(points, 0)
    for at in range(0, width, LANES):
        weights = load(discs.weights, at)
        x = multiply_add(weights, load(points, at), x)
        y = multiply_add(weights, load(points, width + at), y)
    return total(x), total(y)


@kernel
def copy(source: Floats, target: Floats) -> None:
    for at in range(0, source.size, LANES):
        store(target, at, load(source, at))


@inlined
def dot(a: Floats, b: Floats) -> float:
    result = filled(a, 0)
    for at in range(0, a.size, LANES):
        result = multiply_add(load(a, at), load(b, at), result)
    return total(result)


@inlined
def add_scaled(start: Floats, scale: float, step: Floats, target: Floats) -> None:
    """target = start + scale · step."""
    for at in range(0, start.size, LANES):
        store(target, at, multiply_add(scale, load(step, at), load(start, at)))
