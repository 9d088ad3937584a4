"""A layout beside its rules: what each one requires, what the layout achieves, and what is left to spare."""

from collections.abc import Iterator

import numpy as np

from qpas.problem.geometry import DOUBT, Fault, colliding_pairs, extents, least_gap, overlap
from qpas.problem.layout import Layout
from qpas.problem.pairs import is_heap
from qpas.problem.rules.rule import AT_LEAST, Margin

AT_WALL = "gap to the wall"


def margins_of(layout: Layout, tolerance: float = 0.0) -> list[tuple[Margin, bool]]:
    """Each margin, and whether its rule is kept. The exact check decides that, since a margin is rounded."""
    instance, centers = layout.instance, layout.all_centers
    reach, gaps = extents(instance, centers), least_gap(instance, centers)
    wall_gap = layout.container_radius - float(reach.max()) + instance.wall_clearance
    at_wall = Margin(AT_WALL, (int(reach.argmax()),), AT_LEAST, instance.wall_clearance, wall_gap)
    groups = [
        (
            [Margin("gap between parts", pair, AT_LEAST, instance.clearance, gap) for gap, pair in gaps],
            overlap(instance, centers, tolerance),
        ),
        ([at_wall], layout.wall_fault(tolerance)),
    ]
    for rule in instance.rules_that_apply:
        groups.append((list(rule.margins(instance, centers)), rule.fault(instance, centers, layout.radius, tolerance)))
    return [judged for margins, fault in groups for judged in _judged(margins, fault, tolerance)]


def _judged(margins: list[Margin], fault: Fault | None, tolerance: float) -> Iterator[tuple[Margin, bool]]:
    worst = min(margins, key=lambda margin: margin.spare, default=None)
    for margin in margins:
        is_clear_breach = margin.spare < -tolerance - DOUBT * 10 * margin.required
        yield margin, not (fault and (margin is worst or is_clear_breach))


def offenders(layout: Layout, tolerance: float = 0.0) -> set[int]:
    """The discs that break a rule."""
    instance, centers = layout.instance, layout.all_centers
    if not (found := layout.faults(tolerance)):
        return set()
    discs = {disc for fault in found for disc in fault.discs}
    discs |= {disc for margin, kept in margins_of(layout, tolerance) if not kept for disc in margin.discs}
    discs |= set(
        np.flatnonzero(extents(instance, centers) * (1 - DOUBT) > layout.container_radius + tolerance).tolist()
    )
    for with_zones in (False, True)[: 1 + bool(instance.rules.keep_out)]:
        visited = 0
        for first, second, distance in colliding_pairs(instance, centers, instance.clearance, with_zones):
            need = instance.radii[first] + instance.radii[second] + instance.clearance
            deep = need * (1 - DOUBT) - distance > tolerance
            discs |= {*first[deep].tolist(), *second[deep].tolist()}
            if is_heap(visited := visited + len(first), len(instance)):
                break
    return discs
