"""Rules that no layout can meet, at any radius. They are refused before a search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qpas.errors import InputError
from qpas.problem.edits import only
from qpas.problem.instance import Instance
from qpas.problem.verify import faults

ROUNDING = 1e-14  # a fault below this share of the radius comes from the decimal figures' rounding to binary
TOUCHING = (
    ". As written they just touch the limit, and rounding those figures to binary is the cause; "
    "move one of them away, or make it smaller, by about {:.0e}"
)


def check_rules(instance: Instance) -> None:
    if instance.rules and (found := next(_contradictions(instance), None)):
        raise InputError(f"the rules contradict each other: {found}")


def _contradictions(instance: Instance) -> Iterator[str]:
    if instance.rules.places:
        yield from _among_pinned(instance)
    for rule in instance.rules_that_apply:
        yield from rule.contradictions(instance)


def _among_pinned(instance: Instance) -> Iterator[str]:
    """The faults that the exact check finds in the pinned discs alone."""
    places = instance.rules.places
    discs = sorted(places)
    centers = np.array([places[disc] for disc in discs])
    pinned = replace(only(instance, discs), balance=instance.balance and len(discs) == len(instance))
    radius = float((np.hypot(*centers.T) + pinned.radii).max()) + instance.wall_clearance
    for fault in faults(pinned, centers, radius):
        if fault.rule in ("balance", "max_imbalance"):
            yield f"every disc is pinned ({instance.names_of(discs)}), and {fault.message}"
        elif fault.rule != "wall":
            yield f"pinned {fault.message}" + TOUCHING.format(1e-9 * radius) * (fault.size < ROUNDING * radius)
