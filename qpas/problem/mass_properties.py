"""The mass properties of a layout with heights. Each part, and each zone with a mass, is a uniform upright cylinder."""

import math
from typing import NamedTuple

import numpy as np

from qpas.problem.arrays import Floats
from qpas.problem.layout import Layout

EQUAL = 1e-6  # principal moments that differ by less than this share have no axes of their own


class MassProperties(NamedTuple):
    centroid: tuple[float, float, float]
    tensor: Floats  # (3, 3), about the centroid; an entry off the diagonal is −Σ m x y or the like
    tilt: float | None  # the radians between the spin axis and the nearest principal axis; None if that is ill-defined


def mass_properties(layout: Layout) -> MassProperties:
    instance, heights = layout.instance, layout.instance.z
    assert heights is not None
    offsets = np.column_stack([layout.all_centers - layout.centroid, heights.arms])
    # The second moments of a cylinder about its own centre are r²/4 along x and y, and h²/12 along z.
    own = instance.masses @ np.column_stack([instance.radii**2 / 4, instance.radii**2 / 4, heights.sizes**2 / 12])
    second_moments = (instance.masses * offsets.T) @ offsets + np.diag(own)
    tensor = np.trace(second_moments) * np.eye(3) - second_moments
    return MassProperties((*layout.centroid, float(heights.centroid)), tensor, _tilt(tensor))


def _tilt(tensor: Floats) -> float | None:
    moments, axes = np.linalg.eigh(tensor)
    alike = np.abs(moments[:, None] - moments) <= EQUAL * moments.max()
    nearest = int(np.argmax(alike @ axes[2] ** 2))  # equal moments share a plane of axes, which counts as one
    x, y, z = axes[:, nearest]
    return math.atan2(math.hypot(x, y), abs(z)) if alike[nearest].sum() == 1 else None
