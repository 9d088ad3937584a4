"""Pins: a disc stays exactly where the user put it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qpas.problem.arrays import Floats
from qpas.problem.geometry import Fault
from qpas.problem.rules.rule import AT_MOST, SHAVE, Margin, Rule
from qpas.problem.rules.values import check_index, check_point, frozen, items_of

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules


class Fixed(Rule):
    name = "fixed"
    words = "a pinned disc"

    @staticmethod
    def checked(n: int, fixed: Any) -> Mapping[int, tuple[float, float]]:
        pins = items_of("fixed", fixed)
        return frozen({check_index("fixed", disc, n): check_point(f"fixed[{disc}]", at) for disc, at in pins})

    def applies(self, instance: Instance) -> bool:
        """The bounds also hold for a disc that its offsets pin to the axis."""
        return any(disc < instance.parts for disc in instance.rules.places)

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        size, disc = _farthest_moved(instance, centers)
        if size <= tolerance:
            return None
        return Fault(
            "fixed", size, f"disc {instance.name_of(disc)} is {size:.3g} away from where it is pinned", (disc,)
        )

    def margins(self, instance: Instance, centers: Floats) -> Iterator[Margin]:
        for disc, at in instance.rules.fixed.items():
            yield Margin("distance from its pin", (disc,), AT_MOST, 0.0, math.dist(centers[disc], at))

    def bounds(self, discs: Instance) -> Iterator[float]:
        """The container holds each pinned disc, and the free discs beside it."""
        pins = {disc: at for disc, at in discs.rules.places.items() if disc < discs.parts}
        yield from (math.hypot(*at) + discs.radii[disc] for disc, at in pins.items())
        yield from bounds_beside(discs, pins)

    def among(self, rules: Rules, kept: Mapping[int, int]) -> dict[str, Any]:
        return {"fixed": {kept[disc]: at for disc, at in rules.fixed.items() if disc in kept}}

    def keys_of_disc(self, rules: Rules, disc: int) -> dict[str, float]:
        return dict(zip(("fixed_x", "fixed_y"), rules.fixed.get(disc, ()), strict=False))


def bounds_beside(discs: Instance, places: Mapping[int, tuple[float, float]]) -> Iterator[float]:
    """Between the wall and each disc in these places, the largest free disc that could collide with it must fit."""
    every, largest = np.arange(len(discs)), dict[object, float]()
    free_radii = np.where(np.isin(every, list(discs.rules.places)), 0, discs.radii)
    for disc, at in places.items():
        if (span := discs.z and tuple(discs.z.ranks[:, disc])) not in largest:
            largest[span] = float(np.max(free_radii * discs.can_collide(disc, every)))
        if largest[span]:  # the sum is shaved before the subtraction, since its rounding may be large beside the result
            yield (discs.radii[disc] + 2 * largest[span]) * (1 - SHAVE) - math.hypot(*at)


def _farthest_moved(instance: Instance, centers: Floats) -> tuple[float, int]:
    """The largest distance of a disc from its pin, and that disc."""
    return max(((math.dist(centers[disc], at), disc) for disc, at in instance.rules.fixed.items()), default=(0.0, 0))
