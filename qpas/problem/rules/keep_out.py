"""Keep-out zones: circles that no part may enter. They may overlap each other and cross the wall.

A zone is one of the instance's last discs, so it has a label and a mass, and a part can be kept apart from it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from qpas.errors import InputError, check_number, quote
from qpas.problem.arrays import Floats
from qpas.problem.geometry import Fault, least_gap, overlap
from qpas.problem.rules.fixed import bounds_beside
from qpas.problem.rules.rule import AT_LEAST, Margin, Rule
from qpas.problem.rules.values import LARGEST_LENGTH, check_point

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules


class KeepOut(Rule):
    name = "keep_out"
    words = "a keep-out zone"

    @staticmethod
    def checked(zones: Any) -> list[tuple[float, float, float]]:
        """Each zone's x, y and radius."""
        try:
            triples = [(x, y, radius) for x, y, radius in zones]
        except (TypeError, ValueError):
            raise InputError(f"keep_out must be a list of circles (x, y, radius), not {quote(zones)}") from None
        return [
            (
                *check_point(f"the centre of keep_out[{zone}]", (x, y)),
                check_number(f"the radius of keep_out[{zone}]", radius, most=LARGEST_LENGTH),
            )
            for zone, (x, y, radius) in enumerate(triples)
        ]

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        size, zone = max((math.dist(centers[zone], at), zone) for zone, at in instance.rules.keep_out.items())
        if size > tolerance:
            return Fault(self.name, size, f"zone {instance.name_of(zone)} is {size:.3g} away from its place", (zone,))
        if (found := overlap(instance, centers, tolerance, with_zones=True)) is None:
            return None
        part, name = map(instance.name_of, found.discs)
        verb = "is too close to" if instance.clearance else "reaches into"
        message = f"disc {part} {verb} the keep-out zone {name} by {found.size:.3g}"
        return Fault(self.name, found.size, message, found.discs)

    def margins(self, instance: Instance, centers: Floats) -> Iterator[Margin]:
        for gap, discs in least_gap(instance, centers, with_zones=True):
            yield Margin("gap to a keep-out zone", discs, AT_LEAST, instance.clearance, gap)

    def bounds(self, discs: Instance) -> Iterator[float]:
        return bounds_beside(discs, discs.rules.keep_out)

    def among(self, rules: Rules, kept: Mapping[int, int]) -> dict[str, Any]:
        return {"keep_out": {kept[zone]: at for zone, at in rules.keep_out.items() if zone in kept}}

    def keys_of_disc(self, rules: Rules, disc: int) -> dict[str, float]:
        if disc not in rules.keep_out:
            return {}
        return dict(zip(("fixed_x", "fixed_y", "keep_out"), (*rules.keep_out[disc], True), strict=True))
