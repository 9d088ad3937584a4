"""The exact tests that every layout must pass: no two discs overlap, and none crosses the wall.

Floating point settles the clear cases, and rational arithmetic settles the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from qpas.problem.arrays import Floats
from qpas.problem.pairs import EPSILON, close_pairs, is_heap

if TYPE_CHECKING:
    from qpas.problem.instance import Instance

BALANCE = Fraction(1, 10**15)  # the centroid's greatest distance from the origin, as a share of R0
DOUBT = 4 * EPSILON  # more than the relative error of a distance or a sum of radii computed in doubles


@dataclass(frozen=True)
class Fault:
    """The worst breach of one rule."""

    rule: str  # as the user knows it, such as min_offset
    size: float  # a distance
    message: str


def extents(instance: Instance, centers: Floats) -> Floats:
    """The container radius that each disc needs, to rounding."""
    return np.hypot(centers[:, 0], centers[:, 1]) + instance.radii + instance.wall_clearance


def moment(instance: Instance, centers: Floats) -> tuple[Fraction, Fraction]:
    """Σ m·x and Σ m·y, exactly."""
    masses = [Fraction(mass) for mass in instance.masses.tolist()]
    x, y = (
        sum((mass * Fraction(at) for mass, at in zip(masses, axis, strict=True)), Fraction())
        for axis in centers.T.tolist()
    )
    return x, y


def is_inside(instance: Instance, centers: Floats, disc: int, radius: Fraction) -> bool:
    x, y = map(Fraction, centers[disc].tolist())
    room = radius - Fraction(float(instance.radii[disc])) - Fraction(instance.wall_clearance)
    return room >= 0 and x * x + y * y <= room * room


def exact_depth(instance: Instance, centers: Floats, i: int, j: int, gap: float, tolerance: float) -> float | None:
    """How much too close two discs are, or None if they are not."""
    xi, yi, xj, yj, ri, rj = map(Fraction, (*centers[i], *centers[j], instance.radii[i], instance.radii[j]))
    need = ri + rj + Fraction(gap) - Fraction(tolerance)
    excess = need * need - (xi - xj) ** 2 - (yi - yj) ** 2
    return float(excess / (2 * need)) + tolerance if need > 0 and excess > 0 else None


def overlap(instance: Instance, centers: Floats, tolerance: float) -> Fault | None:
    """The worst overlap. A heap may have n²/2 of them, so there it is the worst of the first ones found."""
    worst: tuple[float, int, int] | None = None
    overlaps = 0
    for first, second, distance in close_pairs(centers, instance.radii, instance.clearance):
        need = instance.radii[first] + instance.radii[second] + instance.clearance
        depth, doubt = need - distance, DOUBT * (need + tolerance)
        found = []
        if (clear := depth - tolerance > doubt).any():
            k = int(np.argmax(np.where(clear, depth, -np.inf)))
            found.append((float(depth[k]), int(first[k]), int(second[k])))
        else:
            for k in np.flatnonzero(depth - tolerance >= -doubt).tolist():
                i, j = int(first[k]), int(second[k])
                if (size := exact_depth(instance, centers, i, j, instance.clearance, tolerance)) is not None:
                    found.append((size, i, j))
        worst = max(found + ([worst] if worst else []), default=None)
        overlaps += int(clear.sum())
        if is_heap(overlaps, len(instance)):
            break
    if worst is None:
        return None
    names = " and ".join(instance.name_of(disc) for disc in sorted(worst[1:]))
    verb = "are too close" if instance.clearance else "overlap"
    return Fault("overlap", worst[0], f"discs {names} {verb} by {worst[0]:.3g}")


def wall_breach(instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
    reach = extents(instance, centers)
    suspects = np.flatnonzero(reach * (1 + DOUBT) >= radius + tolerance)
    for disc in suspects[np.argsort(-reach[suspects])].tolist():
        if not is_inside(instance, centers, disc, Fraction(radius) + Fraction(tolerance)):
            size = max(float(reach[disc]) - radius, math.ulp(radius) / 2)
            verb = "is too close to" if instance.wall_clearance else "crosses"
            return Fault("wall", size, f"disc {instance.name_of(disc)} {verb} the wall by {size:.3g}")
    return None
