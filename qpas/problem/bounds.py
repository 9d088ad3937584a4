"""What can be said about the best radius without searching: a proven floor, and a legal layout as a ceiling."""

import math
from collections.abc import Iterator

import numpy as np

from qpas.problem.instance import Floats, Instance
from qpas.problem.legalise import legalise

ROUNDING = 1e-14  # shaved off the floor so that it stays a proof in floating point and under the balance tolerance
RING_SLACK = 1e-13  # of a ring's radius: keeps specks apart by more than their coordinates' rounding


def lower_bound(instance: Instance) -> float:
    """A radius below which no legal layout exists."""
    discs = instance.padded
    if len(discs) == 1 and not instance.rules:
        return float(instance.radii[0]) + instance.wall_clearance
    largest = np.sort(discs.radii)[::-1][:6].tolist()
    bounds = [simple_bound(discs), *_deck_bounds(discs)]
    if len(discs) > 1:
        bounds.append(_lever_bound(discs) * (1 - ROUNDING * bool(discs.rules)) - discs.centroid_slack)
    # Two of any k centres lie within 2π/k of each other, seen from the origin. Up to k = 6 that forces a ring.
    bounds += [radius * (1 + 1 / math.sin(math.pi / k)) for k, radius in enumerate(largest[1:], 2)]
    if len(largest) > 2:
        bounds.append(_three_disc_bound(*largest[:3]))
    return float(max(bounds)) * (1 - ROUNDING) + instance.rim


def simple_bound(discs: Instance) -> float:
    """The container holds the discs' area, and the two largest side by side."""
    return max(discs.rms_radius * math.sqrt(len(discs)), float(np.sort(discs.radii)[-2:].sum()))


def _three_disc_bound(a: float, b: float, c: float) -> float:
    """The circle round three touching discs (Descartes' theorem), unless the third fits beside the first two."""
    if c <= a * b * (a + b) / (a * a + a * b + b * b):
        return a + b
    return a * b * c / (2 * math.sqrt(a * b * c * (a + b + c)) - (a * b + b * c + c * a))


def _lever_bound(discs: Instance) -> float:
    """The others can offset a heavy disc only so far, and the largest of them must still get past it.

    Balance gives wᵢ·|xᵢ| ≤ Σ wₖ·(R − rₖ) over k ≠ i, and disc j needs R ≥ rᵢ + 2·rⱼ − |xᵢ|.
    """
    second, first = np.argsort(discs.radii)[-2:]
    other = np.full(len(discs), discs.radii[first])
    other[first] = discs.radii[second]
    return math.fsum(discs.weights * discs.radii) + 2 * float(np.max(discs.weights * other))


def _deck_bounds(discs: Instance) -> Iterator[float]:
    """Each difference is shaved first, since rounding may be large beside it."""
    rules, places, radii, weights, low = discs.rules, discs.rules.places, discs.radii, discs.weights, 1 - ROUNDING
    yield from (least + radii[disc] for disc, (least, _) in rules.offsets.items())
    yield from (radii[i] + radii[j] + gap / 2 for (i, j), gap in rules.apart.items())
    if not places:
        return
    offsets = {disc: math.hypot(*at) for disc, at in places.items()}
    yield from (offset + radii[disc] for disc, offset in offsets.items())
    if free := [disc for disc in range(len(discs)) if disc not in places]:
        # The largest free disc must get past each pinned one, and the free discs must balance the pinned.
        largest = radii[free].max()
        yield from ((radii[disc] + 2 * largest) * low - offset for disc, offset in offsets.items())
        pull = math.hypot(*(math.fsum(weights[disc] * at[axis] for disc, at in places.items()) for axis in (0, 1)))
        pull -= ROUNDING * max(offsets.values()) + discs.centroid_slack
        yield (pull + math.fsum(weights[free] * radii[free]) * low) / (math.fsum(weights[free]) + ROUNDING)


def ring_layout(instance: Instance) -> Floats:
    """A legal layout made at once: the largest disc in the middle, and the rest in rings by falling size."""
    order = np.argsort(-instance.radii, kind="stable")
    radii = instance.radii[order]
    centers = np.zeros((len(instance), 2))
    inner, placed = float(radii[0]), 1
    while placed < len(radii):
        ring = (inner + radii[placed]) * (1 + RING_SLACK)
        angles = 2 * np.arcsin(radii[placed:] / ring + RING_SLACK)
        count = int(np.searchsorted(np.cumsum(angles), 2 * math.pi, side="right"))
        angles = angles[:count] * (2 * math.pi / angles[:count].sum())
        bearings = np.cumsum(angles) - angles / 2
        centers[order[placed : placed + count]] = ring * np.column_stack([np.cos(bearings), np.sin(bearings)])
        inner, placed = ring + radii[placed], placed + count
    return legalise(instance, centers)
