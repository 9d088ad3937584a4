"""Layouts to start from."""

import math

import numpy as np

from qpas.problem.instance import Floats
from qpas.problem.legalise import GOLDEN_ANGLE

ROW = math.sqrt(3)  # between the rows of a hexagonal lattice of unit discs
DENSITY = 0.9  # about that of a lattice
# Lattice sites, gaps between two and gaps between three: the centres that give a symmetric layout.
SYMMETRIC = ((0.0, 0.0), (1.0, 0.0), (1.0, ROW / 3))


def nearly_equal(radii: Floats) -> bool:
    """Whether the discs are alike enough to pack best as a lattice."""
    return bool(radii.max() < 1.15 * radii.min())


def random_layout(radii: Floats, radius: float, rng: np.random.Generator) -> Floats:
    distances = np.maximum(radius - radii, 0) * np.sqrt(rng.uniform(0.001, 1, len(radii)))
    angles = rng.uniform(0, 2 * math.pi, len(radii))
    return (distances * [np.cos(angles), np.sin(angles)]).T


def hexagonal(n: int, rng: np.random.Generator) -> Floats:
    """The n sites of a lattice of touching unit discs that are nearest to a random centre, in random order."""
    centre = SYMMETRIC[rng.integers(3)] if rng.random() < 0.3 else rng.uniform((0, 0), (2, ROW))
    half = math.ceil(0.65 * math.sqrt(n)) + 2
    columns, rows = np.mgrid[-half : half + 1, -half : half + 1].reshape(2, -1)
    sites = np.column_stack([2.0 * columns + rows % 2, ROW * rows]) - centre
    return rng.permutation(sites[np.argsort(np.hypot(*sites.T) + rng.uniform(0, 1e-6, len(sites)))[:n]])


def lattice_core(radii: Floats, core: float, rng: np.random.Generator) -> Floats:
    """The discs of radius `core` as a lattice in the middle, and the others spread evenly round it in random order."""
    inner, outer = np.flatnonzero(radii == core), rng.permutation(np.flatnonzero(radii != core))
    centers = np.empty((len(radii), 2))
    centers[inner] = core * hexagonal(len(inner), rng)
    areas = radii[outer] ** 2
    distances = np.sqrt((len(inner) * core**2 + np.cumsum(areas) - areas / 2) / DENSITY)
    angles = GOLDEN_ANGLE * np.arange(len(outer))
    centers[outer] = (distances * [np.cos(angles), np.sin(angles)]).T
    return centers
