"""Finding holes in a layout, and the specks that are left out of the search and dropped into it afterwards."""

import math

import numpy as np

from qpas.kernels.discs import Discs, centroid
from qpas.kernels.jit import int64, kernel
from qpas.kernels.lanes import LANES, inverse_root, load, minimum, multiply_add, store
from qpas.kernels.random import uniform
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.soft_discs import TINY

SPECK = 0.02  # of the radius of the disc that a random covered point lies in; the tightest hole is 0.15 of it
SPECK_AREA, SPECK_WEIGHT = 0.01, 0.003  # the most that all specks together may have of the whole
FEW = 0.1  # a smaller share of specks does not hinder the search
ATTEMPTS = 20
RATTLER, RATTLER_AREA = 0.18, 0.02  # like SPECK and SPECK_AREA


def _count_small(radii: Floats, size: float, area: float) -> int:
    areas = radii**2 / np.sum(radii**2)
    return int(np.count_nonzero((radii < size * (areas @ radii)) & (np.cumsum(areas[::-1])[::-1] < area)))


def count_without_rattlers(radii: Floats) -> int:
    """How many of these discs, sorted largest first, are too large to lie loose in the others' holes.

    A swap of two loose discs changes nothing, and would win every comparison of swaps.
    """
    return len(radii) - _count_small(radii, RATTLER, RATTLER_AREA)


def count_without_specks(radii: Floats, weights: Floats) -> int:
    """How many of these discs, sorted largest first, the search must place itself."""
    light = int(np.count_nonzero(np.cumsum(weights[::-1]) < SPECK_WEIGHT))
    kept = len(radii) - min(_count_small(radii, SPECK, SPECK_AREA), light)
    return kept if 2 <= kept <= (1 - FEW) * len(radii) else len(radii)  # one disc alone leaves no hole


@kernel
def largest_hole(
    discs: Discs, probes: Floats, rng_state: Ints, points: Floats, radius: float, batches: int
) -> tuple[float, float, float]:
    """Of 16 · `batches` random points, the one farthest from the wall and all discs: its x, y and free radius."""
    centre_x, centre_y = centroid(discs, points)
    most, best_x, best_y = -math.inf, 0.0, 0.0
    for _ in range(batches):
        for lane in range(LANES):
            u = v = 1.0
            while u * u + v * v > 1:
                u, v = 2 * uniform(rng_state) - 1, 2 * uniform(rng_state) - 1
            probes[0, lane], probes[1, lane] = centre_x + radius * u, centre_y + radius * v
            probes[2, lane] = radius * (1 - math.sqrt(u * u + v * v))
        x, y, free_radius = load(probes, 0), load(probes, LANES), load(probes, 2 * LANES)
        for i in range(discs.n):
            dx, dy = x - points[0, i], y - points[1, i]
            distance_squared = multiply_add(dx, dx, multiply_add(dy, dy, TINY))
            free_radius = minimum(distance_squared * inverse_root(distance_squared) - discs.radii[i], free_radius)
        store(probes, 2 * LANES, free_radius)
        for lane in range(LANES):
            if probes[2, lane] > most:
                most, best_x, best_y = probes[2, lane], probes[0, lane], probes[1, lane]
    return best_x, best_y, most


@kernel
def insert_specks(
    discs: Discs, probes: Floats, rng_state: Ints, points: Floats, radii: Floats, all_points: Floats
) -> None:
    """Give each disc of `radii` past those of `discs` a place in `all_points` that is clear of `points`."""
    for speck in range(discs.n, len(radii)):
        most = -math.inf
        for _ in range(ATTEMPTS):
            x, y, free_radius = largest_hole(discs, probes, rng_state, points, points[0, discs.n], int64(1))
            if free_radius > most:
                most, all_points[0, speck], all_points[1, speck] = free_radius, x, y
            if free_radius > radii[speck]:
                break
