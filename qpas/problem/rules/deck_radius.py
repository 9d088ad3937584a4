"""A given container: every disc lies within the deck's radius. It holds where the objective is not the radius."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qpas.problem.arrays import Floats
from qpas.problem.geometry import Fault, wall_breach
from qpas.problem.rules.rule import Margin, Rule

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules


class DeckRadius(Rule):
    name = "deck_radius"

    def is_set(self, rules: Rules) -> bool:
        return rules.deck_radius is not None

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        if (breach := wall_breach(instance, centers, deck := _radius(instance), tolerance)) is None:
            return None
        return Fault("deck radius", breach.size, f"on a deck of radius {deck:g}, {breach.message}", breach.discs)

    def margins(self, instance: Instance, centers: Floats) -> tuple[Margin, ...]:
        """None, since the gap to the wall, which every layout has, is measured to this radius."""
        return ()

    def padded(self, instance: Instance) -> float:
        return _radius(instance) - instance.rim


def _radius(instance: Instance) -> float:
    assert instance.rules.deck_radius is not None
    return instance.rules.deck_radius
