"""Exact verification. Floating point settles the clear cases; rational arithmetic settles the rest."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qpas.errors import quote
from qpas.problem.instance import Floats, Instance
from qpas.problem.pairs import EPSILON, close_pairs

BALANCE = Fraction(1, 10**15)  # the centroid's greatest distance from the origin, as a share of R0
DOUBT = 4 * EPSILON  # more than the relative error of a distance or a sum of radii computed in doubles
FARTHEST = 1e100  # beyond this a coordinate's moment could overflow


@dataclass(frozen=True)
class Fault:
    """The worst breach of one rule."""

    rule: str
    size: float
    message: str


def faults(instance: Instance, centers: Floats, radius: float, tolerance: float = 0.0) -> list[Fault]:
    """Every rule that the layout breaks by more than `tolerance`, a distance. Empty for a legal layout."""
    if not in_range(centers) or not abs(radius) < 2 * FARTHEST:
        return [Fault("finite", math.inf, "the layout holds a number that is NaN, infinite or beyond 1e100")]
    found = (
        _overlap(instance, centers, tolerance),
        _wall_breach(instance, centers, radius, tolerance),
        _off_balance(instance, centers, radius, tolerance),
    )
    return [fault for fault in found if fault]


def in_range(centers: Floats) -> bool:
    return bool(np.all(np.abs(centers) < FARTHEST))


def extents(instance: Instance, centers: Floats) -> Floats:
    """The container radius that each disc needs, to rounding."""
    return np.hypot(centers[:, 0], centers[:, 1]) + instance.radii + instance.wall_clearance


def needed_radius(instance: Instance, centers: Floats) -> float:
    """The least double that is the radius of a container holding every disc, in exact arithmetic."""
    reach = extents(instance, centers)
    radius = float(reach.max()) * (1 - DOUBT)
    for disc in np.flatnonzero(reach >= radius * (1 - DOUBT)).tolist():
        while not _inside(instance, centers, disc, Fraction(radius)):
            radius = math.nextafter(radius, math.inf)
    return radius


def moment(instance: Instance, centers: Floats) -> tuple[Fraction, Fraction]:
    """Σ m·x and Σ m·y, exactly."""
    masses = [Fraction(mass) for mass in instance.masses.tolist()]
    x, y = (
        sum((mass * Fraction(at) for mass, at in zip(masses, axis, strict=True)), Fraction())
        for axis in centers.T.tolist()
    )
    return x, y


def _inside(instance: Instance, centers: Floats, disc: int, radius: Fraction) -> bool:
    x, y = map(Fraction, centers[disc].tolist())
    room = radius - Fraction(float(instance.radii[disc])) - Fraction(instance.wall_clearance)
    return room >= 0 and x * x + y * y <= room * room


def _exact_depth(instance: Instance, centers: Floats, i: int, j: int, tolerance: float) -> float | None:
    """How much too close two discs are, or None if they are not."""
    xi, yi, xj, yj, ri, rj = map(Fraction, (*centers[i], *centers[j], instance.radii[i], instance.radii[j]))
    need = ri + rj + Fraction(instance.clearance) - Fraction(tolerance)
    excess = need * need - (xi - xj) ** 2 - (yi - yj) ** 2
    return float(excess / (2 * need)) + tolerance if need > 0 and excess > 0 else None


def _overlap(instance: Instance, centers: Floats, tolerance: float) -> Fault | None:
    worst: tuple[float, int, int] | None = None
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
                if (size := _exact_depth(instance, centers, i, j, tolerance)) is not None:
                    found.append((size, i, j))
        worst = max(found + ([worst] if worst else []), default=None)
    if worst is None:
        return None
    names = " and ".join(_name(instance, disc) for disc in sorted(worst[1:]))
    verb = "are too close" if instance.clearance else "overlap"
    return Fault("overlap", worst[0], f"discs {names} {verb} by {worst[0]:.3g}")


def _wall_breach(instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
    reach = extents(instance, centers)
    suspects = np.flatnonzero(reach * (1 + DOUBT) >= radius + tolerance)
    for disc in suspects[np.argsort(-reach[suspects])].tolist():
        if not _inside(instance, centers, disc, Fraction(radius) + Fraction(tolerance)):
            size = max(float(reach[disc]) - radius, math.ulp(radius) / 2)
            verb = "is too close to" if instance.wall_clearance else "crosses"
            return Fault("wall", size, f"disc {_name(instance, disc)} {verb} the wall by {size:.3g}")
    return None


def _off_balance(instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
    if not instance.balance:
        return None
    offset = math.hypot(*(math.fsum(instance.weights * axis) for axis in centers.T))
    if offset + 2 * EPSILON * np.abs(centers).max() < float(BALANCE) * radius + tolerance:
        return None
    x, y = moment(instance, centers)
    total = sum(map(Fraction, instance.masses.tolist()))
    if x * x + y * y <= ((BALANCE * abs(Fraction(radius)) + Fraction(tolerance)) * total) ** 2:
        return None
    offset = math.hypot(x / total, y / total)
    return Fault("balance", offset, f"the centroid is {offset:.3g} off centre (J = {math.hypot(x, y):.3g})")


def _name(instance: Instance, disc: int) -> str:
    label = instance.labels[disc]
    return label if label == str(disc + 1) else f"{disc + 1} ({quote(label)})"
