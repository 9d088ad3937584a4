"""How a drawing shows deck rules and moves, in the layout's own units."""

import math
from typing import Literal, NamedTuple

import numpy as np

from qpas.formats.writing.drawing.shapes import Point
from qpas.problem.layout import Layout

MOST_SEPARATIONS, MOST_OFFSETS = 60, 8  # more would hide the discs

Kind = Literal["free", "pinned", "keep-out"]


class Separation(NamedTuple):
    """A line from the edge of one disc to the edge of the other."""

    discs: tuple[int, int]
    start: Point
    end: Point


class Move(NamedTuple):
    """A part's centre in the start, and an arrow from its leading edge there to that edge now."""

    disc: int
    old: Point
    tail: Point
    tip: Point


def kinds_of(layout: Layout) -> list[Kind]:
    """A pinned disc without mass is drawn like a keep-out zone."""
    instance = layout.instance
    held = {*instance.rules.fixed, *instance.rules.keep_out}
    return [
        "free" if disc not in held else "pinned" if mass and disc < instance.parts else "keep-out"
        for disc, mass in enumerate(instance.masses.tolist())
    ]


def separations_of(layout: Layout) -> list[Separation]:
    """The separations to draw: those with the least distance to spare."""
    radii, centers, found = layout.instance.radii, layout.all_centers, []
    for (i, j), gap in layout.instance.rules.apart.items():
        distance = math.dist(centers[i], centers[j])
        way = (centers[j] - centers[i]) / (distance or 1)
        ends = (tuple(point.tolist()) for point in (centers[i] + radii[i] * way, centers[j] - radii[j] * way))
        found.append((distance - radii[i] - radii[j] - gap, Separation((i, j), *ends)))
    return [separation for _, separation in sorted(found)[:MOST_SEPARATIONS]]


def offsets_of(layout: Layout) -> list[float]:
    """The radii of the circles that bound some disc's centre; none if there are too many to draw."""
    spans = layout.instance.rules.offsets.values()
    offsets = sorted({offset for span in spans for offset in span if 0 < offset < layout.container_radius})
    return offsets if len(offsets) <= MOST_OFFSETS else []


def moves_of(layout: Layout) -> list[Move]:
    """Of the parts that moved. They are drawn only where the movement is what was minimised."""
    instance, moves = layout.instance, []
    if instance.start is not None and instance.rules.objective.from_start:
        steps = layout.all_centers - instance.start
        for disc in np.flatnonzero(np.hypot(*steps.T) > 0).tolist():
            edge = instance.radii[disc] * steps[disc] / math.hypot(*steps[disc])
            points = instance.start[disc], instance.start[disc] + edge, layout.centers[disc] + edge
            moves.append(Move(disc, *(tuple(point.tolist()) for point in points)))
    return moves


def trim_direction(layout: Layout) -> float | None:
    """Where a trim mass would cancel the least imbalance, in radians from +x. None if that is 0, or was not sought."""
    if not (layout.instance.rules.objective.is_imbalance and layout.score):
        return None
    return math.atan2(-layout.centroid[1], -layout.centroid[0])
