"""Small discs: those that lie loose, and the specks that are left out of the search and dropped into holes later."""

import math

import numpy as np

from qpas.kernels.discs import Discs
from qpas.kernels.holes import largest_hole
from qpas.kernels.jit import int64, kernel
from qpas.problem.instance import Floats, Ints

SPECK = 0.02  # a speck is below this share of the mean radius, weighted by area; the tightest hole is 0.15 of that
SPECK_AREA, SPECK_WEIGHT = 0.01, 0.003  # the most that all specks together may have of the whole
FEW_SPECKS = 0.1  # a smaller share of specks does not hinder the search
HOLE_ATTEMPTS = 20  # batches of random points in which a speck looks for a hole
RATTLER, RATTLER_AREA = 0.18, 0.02  # the same two limits, for a disc that can lie loose in a hole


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
    return kept if 2 <= kept <= (1 - FEW_SPECKS) * len(radii) else len(radii)  # one disc alone leaves no hole


@kernel
def insert_specks(
    discs: Discs, probes: Floats, rng_state: Ints, points: Floats, radii: Floats, all_points: Floats
) -> None:
    """Give each disc of `radii` past those of `discs` a place in `all_points` that is clear of `points`."""
    for speck in range(discs.n, len(radii)):
        most = -math.inf
        for _ in range(HOLE_ATTEMPTS):
            x, y, free_radius = largest_hole(discs, probes, rng_state, points, points[0, discs.n], int64(1))
            if free_radius > most:
                most, all_points[0, speck], all_points[1, speck] = free_radius, x, y
            if free_radius > radii[speck]:
                break
