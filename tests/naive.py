"""Slow, plain twins of the fast code. They share nothing with it."""

import itertools
import math
from fractions import Fraction

import numpy as np


def depths(centers, radii, radius):
    """Each disc's overlap with each other disc, and with the wall."""
    pairs = radii[:, None] + radii - np.linalg.norm(centers[:, None] - centers, axis=2)
    np.fill_diagonal(pairs, 0)
    return pairs.clip(0), (np.linalg.norm(centers, axis=1) + radii - radius).clip(0)


def energy(centers, radii, radius, weights=None):
    """Σ D², with the container on the centroid if there are weights."""
    pairs, wall = depths(centers - (0 if weights is None else weights @ centers), radii, radius)
    return (pairs**2).sum() / 2 + (wall**2).sum()


def forces(centers, radii, radius, weights=None, step=1e-6):
    """−½ the energy's gradient, by central differences."""
    result = np.zeros_like(centers)
    for index in np.ndindex(centers.shape):
        nudge = np.zeros_like(centers)
        nudge[index] = step
        rise = energy(centers + nudge, radii, radius, weights) - energy(centers - nudge, radii, radius, weights)
        result[index] = -rise / (4 * step)
    return result


def is_legal(
    centers, radii, masses, radius, balance=True, clearance=0.0, wall_clearance=0.0, can_collide=lambda i, j: True
):
    discs = [tuple(map(Fraction, map(float, row))) for row in zip(*np.transpose(centers), radii, masses, strict=True)]
    inner = Fraction(radius) - Fraction(wall_clearance)
    if any(r > inner or x * x + y * y > (inner - r) ** 2 for x, y, r, _ in discs):
        return False
    for (i, (x, y, r, _)), (j, (u, v, s, _)) in itertools.combinations(enumerate(discs), 2):
        if (x - u) ** 2 + (y - v) ** 2 < (r + s + Fraction(clearance)) ** 2 and can_collide(i, j):
            return False
    moment = sum(x * m for x, _, _, m in discs) ** 2 + sum(y * m for _, y, _, m in discs) ** 2
    return not balance or moment <= (Fraction(radius) * sum(disc[3] for disc in discs) / 10**15) ** 2


def layout_is_legal(layout):
    discs = layout.instance
    rules = discs.balance, discs.clearance, discs.wall_clearance
    return is_legal(layout.centers, discs.radii, discs.masses, layout.radius, *rules)


def file_is_legal(content, **rules):
    x, y, radii, masses = ([disc[key] for disc in content["discs"]] for key in ("x", "y", "radius", "mass"))
    return is_legal(np.column_stack([x, y]), radii, masses, content["R0"], **rules)


def maximal_rectangles(squares, radius):
    """Try every rectangle whose sides lie on a side of a square or of the container."""
    short = radius / math.sqrt(2)
    walls = [(-short, short, -radius, radius), (-radius, radius, -short, short)]
    xs, ys = (sorted({box[k] for box in walls + squares for k in sides}) for sides in ((0, 1), (2, 3)))

    def inside(a, b):
        return a[0] >= b[0] and a[1] <= b[1] and a[2] >= b[2] and a[3] <= b[3]

    def overlap(a, b):
        return a[0] < b[1] and b[0] < a[1] and a[2] < b[3] and b[2] < a[3]

    boxes = (across + up for across in itertools.combinations(xs, 2) for up in itertools.combinations(ys, 2))
    empty = [a for a in boxes if any(inside(a, w) for w in walls) and not any(overlap(a, s) for s in squares)]
    maximal = []
    for box in sorted(empty, key=lambda a: (a[0] - a[1]) + (a[2] - a[3])):
        if not any(inside(box, other) for other in maximal):
            maximal.append(box)
    return sorted(maximal)


def share_z(heights, bases, i, j):
    """Whether two ranges of z overlap, taken as the decimals that they were written as."""
    (low, tall), (other, size) = ((Fraction(str(bases[k])), Fraction(str(heights[k]))) for k in (i, j))
    return low < other + size and other < low + tall


def couple_is_within(limit, centers, masses, heights, bases, radius):
    masses = [Fraction(float(mass)) for mass in masses]
    middles = [Fraction(float(base)) + Fraction(float(tall)) / 2 for base, tall in zip(bases, heights, strict=True)]
    centroid = sum(mass * z for mass, z in zip(masses, middles, strict=True)) / sum(masses)
    arms = [mass * (z - centroid) for mass, z in zip(masses, middles, strict=True)]
    sums = (sum(arm * Fraction(at) for arm, at in zip(arms, axis, strict=True)) for axis in np.transpose(centers))
    return sum(each**2 for each in sums) <= max(Fraction(limit), Fraction(radius) * sum(map(abs, arms)) / 10**15) ** 2


def deck_is_legal(
    centers, radii, masses, radius, fixed=(), offsets=(), apart=(), max_imbalance=0, balance=True, keep_out=(), **gaps
):
    """The rules as `qpas.solve` takes them."""
    heights, bases, max_couple = (gaps.pop(key, None) for key in ("heights", "bases", "max_couple"))
    bases = [0] * len(radii) if bases is None else bases
    gaps |= {} if heights is None else {"can_collide": lambda i, j: share_z(heights, bases, i, j)}
    if max_couple is not None and not couple_is_within(max_couple, centers, masses, heights, bases, radius):
        return False
    if not is_legal(centers, radii, masses, radius, balance and not max_imbalance, **gaps):
        return False
    at = [(Fraction(x), Fraction(y)) for x, y in np.asarray(centers).tolist()]
    if any(at[i] != (Fraction(x), Fraction(y)) for i, (x, y) in dict(fixed).items()):
        return False
    for ((x, y), size), zone in itertools.product(zip(at, radii, strict=True), keep_out):
        u, v, reach = map(Fraction, zone)
        if (x - u) ** 2 + (y - v) ** 2 < (Fraction(float(size)) + reach + Fraction(gaps.get("clearance", 0))) ** 2:
            return False
    for i, (least, most) in dict(offsets).items():
        square = at[i][0] ** 2 + at[i][1] ** 2
        if square < Fraction(least or 0) ** 2 or (most is not None and square > Fraction(most) ** 2):
            return False
    for (i, j), gap in dict(apart).items():
        need = Fraction(float(radii[i])) + Fraction(float(radii[j])) + Fraction(gap)
        if (at[i][0] - at[j][0]) ** 2 + (at[i][1] - at[j][1]) ** 2 < need**2:
            return False
    moments = (
        sum(Fraction(float(mass)) * point[axis] for mass, point in zip(masses, at, strict=True)) for axis in (0, 1)
    )
    return not max_imbalance or sum(moment**2 for moment in moments) <= Fraction(max_imbalance) ** 2


def rule_energy(centers, free, offsets, links, pulls):
    """Of the springs on the first `free` discs. `offsets` are (least, most), and `links` are {(i, j): distance}."""
    total = 0.0
    for center, (least, most), pull in list(zip(centers, offsets, pulls, strict=True))[:free]:
        offset = math.hypot(*center)
        total += max(least - offset, offset - most, 0) ** 2 + pull * offset**2
    moving = (
        max(length - math.dist(centers[i], centers[j]), 0) for (i, j), length in links.items() if min(i, j) < free
    )
    return total + sum(depth**2 for depth in moving)
