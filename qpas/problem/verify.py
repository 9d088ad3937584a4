"""Exact verification of a layout: its geometry, and then each rule that applies."""

import math
from fractions import Fraction

import numpy as np

from qpas.errors import IllegalLayout
from qpas.problem.geometry import DOUBT, Fault, extents, is_inside, overlap, wall_breach
from qpas.problem.instance import Floats, Instance

FARTHEST = 1e100  # beyond this a coordinate's moment could overflow


def faults(instance: Instance, centers: Floats, radius: float, tolerance: float = 0.0) -> list[Fault]:
    """Every rule that the layout breaks by more than `tolerance`, a distance. Empty for a legal layout."""
    if not in_range(centers) or not abs(radius) < 2 * FARTHEST:
        return [Fault("finite", math.inf, "the layout holds a number that is NaN, infinite or beyond 1e100")]
    found = (
        overlap(instance, centers, tolerance),
        wall_breach(instance, centers, radius, tolerance),
        *(rule.fault(instance, centers, radius, tolerance) for rule in instance.rules_that_apply),
    )
    return [fault for fault in found if fault]


def check_legal(instance: Instance, centers: Floats, radius: float) -> None:
    if found := faults(instance, centers, radius):
        raise IllegalLayout("; ".join(fault.message for fault in found))


def in_range(centers: Floats) -> bool:
    return bool(np.all(np.abs(centers) < FARTHEST))


def needed_radius(instance: Instance, centers: Floats) -> float:
    """The least double that is the radius of a container holding every disc, in exact arithmetic."""
    reach = extents(instance, centers)
    radius = float(reach.max()) * (1 - DOUBT)
    for disc in np.flatnonzero(reach >= radius * (1 - DOUBT)).tolist():
        while not is_inside(instance, centers, disc, Fraction(radius)):
            radius = math.nextafter(radius, math.inf)
    return radius
