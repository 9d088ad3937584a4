"""What can be said about the best radius without searching: a proven floor, and a legal layout as a ceiling."""

import math
from dataclasses import replace

import numpy as np

from qpas.problem.instance import Floats, Instance
from qpas.problem.legalise import legalise
from qpas.problem.rules.rule import SHAVE

SIZES = "the sizes"
RING_SLACK = 1e-13  # a share of a ring's radius, added so that rounding cannot make tiny discs overlap


def lower_bound(instance: Instance) -> float:
    """A radius below which no legal layout exists."""
    if len(instance) == 1 and not instance.rules:
        return float(instance.radii[0]) + instance.wall_clearance
    return max(_bounds_by_cause(instance).values())


def why_too_small(instance: Instance, radius: float) -> list[str]:
    """The causes that each prove this radius too small, in words. Empty if the sizes alone do."""

    def causes_in(discs: Instance) -> list[str]:
        return [cause for cause, bound in _bounds_by_cause(discs).items() if bound > radius]

    if causes := causes_in(replace(instance, clearance=0.0, wall_clearance=0.0)):
        return [] if SIZES in causes else causes
    causes = causes_in(instance)
    return ["the clearance"] if SIZES in causes else [f"{cause} together with the clearance" for cause in causes[:1]]


def _bounds_by_cause(instance: Instance) -> dict[str, float]:
    discs = instance.padded
    bounds = {SIZES: _size_bound(discs)}
    for rule in discs.rules_that_apply:
        bounds[rule.words] = max((bounds.get(rule.words, 0.0), *rule.bounds(discs)))
    return {cause: float(bound) * (1 - SHAVE) + instance.rim for cause, bound in bounds.items()}


def _size_bound(discs: Instance) -> float:
    """From the parts' radii alone, level by level."""
    return max(_bound_for(discs.radii[level[level < discs.parts]]) for level in discs.levels)


def _bound_for(radii: Floats) -> float:
    largest = np.sort(radii)[::-1][:6].tolist()
    bounds = [math.sqrt(math.fsum(radii**2)), sum(largest[:2])]
    # Two of any k centres lie within 2π/k of each other, seen from the origin. Up to k = 6 that forces a ring.
    bounds += [radius * (1 + 1 / math.sin(math.pi / k)) for k, radius in enumerate(largest[1:], 2)]
    if len(largest) > 2:
        bounds.append(_three_disc_bound(*largest[:3]))
    return max(bounds)


def simple_bound(discs: Instance) -> float:
    """For an instance without rules: the container holds the discs' area, and the two largest side by side."""
    return max(discs.rms_radius * math.sqrt(len(discs)), float(np.sort(discs.radii)[-2:].sum()))


def _three_disc_bound(a: float, b: float, c: float) -> float:
    """The circle round three touching discs (Descartes' theorem), unless the third fits beside the first two."""
    if c <= a * b * (a + b) / (a * a + a * b + b * b):
        return a + b
    return a * b * c / (2 * math.sqrt(a * b * c * (a + b + c)) - (a * b + b * c + c * a))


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
