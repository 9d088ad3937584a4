"""Exchange a large disc with a cluster of smaller ones. Where sizes differ much, no single disc can take its place."""

import math

from qpas.kernels.discs import Discs
from qpas.kernels.jit import inlined, kernel
from qpas.kernels.random import random_index, uniform
from qpas.problem.instance import Floats, Ints

DRAWS = 8  # circles that are compared
MOST_RATIO = 0.85  # of the two radii; nearer sizes are for a plain swap


@inlined
def misfit(discs: Discs, points: Floats, x: float, y: float, radius: float) -> float:
    """Σ D² of the discs that a circle cuts: how far those in it stick out, and the others reach in."""
    squares = 0.0
    for i in range(discs.n):
        size, distance_squared = discs.radii[i], (points[0, i] - x) ** 2 + (points[1, i] - y) ** 2
        if distance_squared < (radius + size) ** 2:
            distance = math.sqrt(distance_squared)
            inside = distance < radius and size < radius
            squares += max(distance + size - radius, 0) ** 2 if inside else (radius + size - distance) ** 2
    return squares


@kernel
def swap_cluster(discs: Discs, rng_state: Ints, points: Floats) -> bool:
    """Of a few random circles the size of some disc, take the one that cuts least. Returns whether there was any."""
    least, large, x, y = math.inf, 0, 0.0, 0.0
    for _ in range(DRAWS):
        a, b = random_index(rng_state, discs.n), random_index(rng_state, discs.n)
        a, b = min(a, b), max(a, b)
        if discs.radii[b] <= MOST_RATIO * discs.radii[a]:
            angle, offset = 2 * math.pi * uniform(rng_state), 0.9 * discs.radii[b]  # just inside the small one's edge
            at_x, at_y = points[0, b] + offset * math.cos(angle), points[1, b] + offset * math.sin(angle)
            squares = misfit(discs, points, at_x, at_y, discs.radii[a])
            if squares < least:
                least, large, x, y = squares, a, at_x, at_y
    if least == math.inf:
        return False
    angle, radius = 2 * math.pi * uniform(rng_state), discs.radii[large]
    cos, sin = math.cos(angle), math.sin(angle)
    for i in range(discs.n):
        dx, dy = points[0, i] - x, points[1, i] - y
        if dx * dx + dy * dy < radius * radius and discs.radii[i] < radius:
            points[0, i], points[1, i] = points[0, large] + cos * dx - sin * dy, points[1, large] + sin * dx + cos * dy
    points[0, large], points[1, large] = x, y
    return True
