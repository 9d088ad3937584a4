"""Exact verification. Floating point settles the clear cases; rational arithmetic settles the rest."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qpas.problem.instance import Floats, Instance
from qpas.problem.pairs import EPSILON, close_pairs, is_heap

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
        _moved_pin(instance, centers, tolerance),
        _offset_breach(instance, centers, radius, tolerance),
        _separation_breach(instance, centers, tolerance),
        _deck_breach(instance, centers, tolerance),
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


def _exact_depth(instance: Instance, centers: Floats, i: int, j: int, gap: float, tolerance: float) -> float | None:
    """How much too close two discs are, or None if they are not."""
    xi, yi, xj, yj, ri, rj = map(Fraction, (*centers[i], *centers[j], instance.radii[i], instance.radii[j]))
    need = ri + rj + Fraction(gap) - Fraction(tolerance)
    excess = need * need - (xi - xj) ** 2 - (yi - yj) ** 2
    return float(excess / (2 * need)) + tolerance if need > 0 and excess > 0 else None


def _overlap(instance: Instance, centers: Floats, tolerance: float) -> Fault | None:
    """In a heap, this is the worst of the first overlaps that are found, since there may be n²/2 of them."""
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
                if (size := _exact_depth(instance, centers, i, j, instance.clearance, tolerance)) is not None:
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


def _wall_breach(instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
    reach = extents(instance, centers)
    suspects = np.flatnonzero(reach * (1 + DOUBT) >= radius + tolerance)
    for disc in suspects[np.argsort(-reach[suspects])].tolist():
        if not _inside(instance, centers, disc, Fraction(radius) + Fraction(tolerance)):
            size = max(float(reach[disc]) - radius, math.ulp(radius) / 2)
            verb = "is too close to" if instance.wall_clearance else "crosses"
            return Fault("wall", size, f"disc {instance.name_of(disc)} {verb} the wall by {size:.3g}")
    return None


def _off_balance(instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
    if not instance.balance:
        return None
    offset = math.hypot(*(math.fsum(instance.weights * axis) for axis in centers.T))
    if offset + 2 * EPSILON * np.abs(centers).max() < float(BALANCE) * radius + tolerance:
        return None
    x, y = moment(instance, centers)
    total = sum(map(Fraction, instance.masses.tolist()))
    allowed = max(BALANCE * abs(Fraction(radius)) * total, Fraction(limit := instance.rules.max_imbalance))
    if x * x + y * y <= (allowed + Fraction(tolerance) * total) ** 2:
        return None
    if limit:
        excess = max(math.hypot(x, y) - limit, math.ulp(limit) / 2)
        message = f"J = {math.hypot(x, y):.6g} is {excess:.3g} above the max_imbalance of {limit:g}"
        return Fault("max_imbalance", excess / float(total), message)
    offset = math.hypot(x / total, y / total)
    return Fault("balance", offset, f"the centroid is {offset:.3g} off centre (J = {math.hypot(x, y):.3g})")


def _moved_pin(instance: Instance, centers: Floats, tolerance: float) -> Fault | None:
    moves = ((math.dist(centers[disc], at), disc) for disc, at in instance.rules.fixed.items())
    size, disc = max(moves, default=(0.0, 0))
    if size <= tolerance:
        return None
    return Fault("fixed", size, f"disc {instance.name_of(disc)} is {size:.3g} away from where it is pinned")


def _offset_breach(instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
    found = []
    for disc, (least, most) in instance.rules.offsets.items():
        x, y = map(Fraction, centers[disc].tolist())
        # Hardly any doubles lie exactly on a circle, so equal offsets get the tolerance of the balance.
        slack = Fraction(tolerance) + (BALANCE * abs(Fraction(radius)) if 0 < most <= least * (1 + DOUBT) else 0)
        square, offset = x * x + y * y, math.hypot(x, y)
        if square < max(Fraction(least) - slack, Fraction()) ** 2:
            found.append((max(least - offset, math.ulp(least) / 2), "min_offset", "too near", disc))
        elif most < math.inf and square > (Fraction(most) + slack) ** 2:
            found.append((max(offset - most, math.ulp(most) / 2), "max_offset", "too far from", disc))
    if not found:
        return None
    size, rule, how, disc = max(found)
    return Fault(rule, size, f"disc {instance.name_of(disc)} is {how} the axis for its {rule}, by {size:.3g}")


def _separation_breach(instance: Instance, centers: Floats, tolerance: float) -> Fault | None:
    if not instance.rules.apart:
        return None
    (first, second), gaps = np.array(list(instance.rules.apart)).T, np.array(list(instance.rules.apart.values()))
    need = instance.radii[first] + instance.radii[second] + gaps
    depths = need - np.hypot(*(centers[first] - centers[second]).T)
    suspects = np.flatnonzero(depths - tolerance >= -DOUBT * (need + tolerance))
    for k in suspects[np.argsort(-depths[suspects])].tolist():
        i, j = int(first[k]), int(second[k])
        if (exact := _exact_depth(instance, centers, i, j, float(gaps[k]), tolerance)) is not None:
            size, names = max(exact, float(depths[k])), f"{instance.name_of(i)} and {instance.name_of(j)}"
            return Fault(
                "away_by", size, f"discs {names} are {size:.3g} short of their separation (away_by {gaps[k]:g})"
            )
    return None


def _deck_breach(instance: Instance, centers: Floats, tolerance: float) -> Fault | None:
    radius = instance.rules.deck_radius
    if radius is None or (fault := _wall_breach(instance, centers, radius, tolerance)) is None:
        return None
    return Fault("deck radius", fault.size, f"on a deck of radius {radius:g}, {fault.message}")
