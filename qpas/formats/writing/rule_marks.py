"""How a drawing shows deck rules, in the layout's own units."""

import math
from typing import Literal, NamedTuple

from qpas.problem.layout import Layout

MOST_SEPARATIONS, MOST_OFFSETS = 60, 8  # more would hide the discs

Kind = Literal["free", "pinned", "keep-out"]


class Separation(NamedTuple):
    """A line from the edge of one disc to the edge of the other."""

    start: tuple[float, float]
    end: tuple[float, float]


def kinds_of(layout: Layout) -> list[Kind]:
    fixed = layout.instance.rules.fixed
    masses = enumerate(layout.instance.masses.tolist())
    return ["free" if disc not in fixed else "pinned" if mass else "keep-out" for disc, mass in masses]


def separations_of(layout: Layout) -> list[Separation]:
    """The separations to draw: those with the least distance to spare."""
    radii, centers, found = layout.instance.radii, layout.centers, []
    for (i, j), gap in layout.instance.rules.apart.items():
        distance = math.dist(centers[i], centers[j])
        way = (centers[j] - centers[i]) / (distance or 1)
        ends = (tuple(point.tolist()) for point in (centers[i] + radii[i] * way, centers[j] - radii[j] * way))
        found.append((distance - radii[i] - radii[j] - gap, Separation(*ends)))
    return [separation for _, separation in sorted(found)[:MOST_SEPARATIONS]]


def offsets_of(layout: Layout) -> list[float]:
    """The radii of the circles that bound some disc's centre; none if there are too many to draw."""
    spans = layout.instance.rules.offsets.values()
    offsets = sorted({offset for span in spans for offset in span if 0 < offset < container_radius(layout)})
    return offsets if len(offsets) <= MOST_OFFSETS else []


def container_radius(layout: Layout) -> float:
    return layout.instance.rules.deck_radius or layout.radius
