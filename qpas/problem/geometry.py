"""The exact tests that every layout must pass: no two discs overlap, and none crosses the wall.

Floating point settles the clear cases, and rational arithmetic settles the rest.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from qpas.problem.arrays import Floats, Ints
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
    discs: tuple[int, ...] = ()  # those that the message names


def extents(instance: Instance, centers: Floats) -> Floats:
    """The container radius that each disc needs, to rounding. A keep-out zone needs none, and has minus infinity."""
    reach = np.hypot(centers[:, 0], centers[:, 1]) + instance.radii + instance.wall_clearance
    reach[instance.parts :] = -np.inf
    return reach


def ample_radius(instance: Instance, centers: Floats) -> float:
    """A container that surely holds the discs, and is only a few roundings larger than the least."""
    return float(extents(instance, centers).max()) * (1 + 2 * DOUBT)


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


def colliding_pairs(
    instance: Instance, centers: Floats, gap: float, with_zones: bool = False
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Like `close_pairs`, for the pairs of two parts, or else for those of a part and a keep-out zone."""
    count = len(instance) if with_zones else instance.parts
    for first, second, distance in close_pairs(centers[:count], instance.radii[:count], gap) if count else ():
        wanted = instance.can_collide(first, second) & ((np.maximum(first, second) >= instance.parts) == with_zones)
        yield first[wanted], second[wanted], distance[wanted]


def least_gap(instance: Instance, centers: Floats, with_zones: bool = False) -> list[tuple[float, tuple[int, ...]]]:
    """The least gap between discs that could collide, to rounding, and that pair. Empty if there is no such pair."""
    reach, widest = instance.clearance + float(instance.radii.min()) / 100, 3 * float(np.abs(centers).max())
    while True:
        found, visited = [], 0
        for first, second, distance in colliding_pairs(instance, centers, reach, with_zones):
            if len(gaps := distance - instance.radii[first] - instance.radii[second]):
                least = int(gaps.argmin())
                found.append((float(gaps[least]), tuple(sorted((int(first[least]), int(second[least]))))))
            if is_heap(visited := visited + int(np.count_nonzero(gaps < 0)), len(instance)):
                break
        if reach > widest or (found and min(found)[0] <= reach):
            return sorted(found)[:1]
        reach = min(found)[0] if found else 4 * reach


def overlap(instance: Instance, centers: Floats, tolerance: float, with_zones: bool = False) -> Fault | None:
    """The worst overlap. A heap may have n²/2 of them, so there it is the worst of the first ones found."""
    worst: tuple[float, int, int] | None = None
    overlaps = 0
    for first, second, distance in colliding_pairs(instance, centers, instance.clearance, with_zones):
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
    discs = tuple(sorted(worst[1:]))
    names = " and ".join(map(instance.name_of, discs))
    verb = "are too close" if instance.clearance else "overlap"
    return Fault("overlap", worst[0], f"discs {names} {verb} by {worst[0]:.3g}", discs)


def wall_breach(instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
    reach = extents(instance, centers)
    suspects = np.flatnonzero(reach * (1 + DOUBT) >= radius + tolerance)
    for disc in suspects[np.argsort(-reach[suspects])].tolist():
        if not is_inside(instance, centers, disc, Fraction(radius) + Fraction(tolerance)):
            size = max(float(reach[disc]) - radius, math.ulp(radius) / 2)
            verb = "is too close to" if instance.wall_clearance else "crosses"
            return Fault("wall", size, f"disc {instance.name_of(disc)} {verb} the wall by {size:.3g}", (disc,))
    return None
