"""Pins: a disc stays exactly where the user put it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from qpas.errors import InputError, quote
from qpas.problem.arrays import Floats
from qpas.problem.geometry import Fault
from qpas.problem.rules.rule import SHAVE, Rule
from qpas.problem.rules.values import LARGEST_LENGTH, check_index, check_two, frozen, items_of

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules


class Fixed(Rule):
    name = "fixed"

    @staticmethod
    def checked(n: int, fixed: Any) -> Mapping[int, tuple[float, float]]:
        return frozen({check_index("fixed", disc, n): _point(disc, at) for disc, at in items_of("fixed", fixed)})

    def applies(self, instance: Instance) -> bool:
        """The bounds also hold for a disc that its offsets pin to the axis."""
        return bool(instance.rules.places)

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        size, disc = _farthest_moved(instance, centers)
        if size <= tolerance:
            return None
        return Fault("fixed", size, f"disc {instance.name_of(disc)} is {size:.3g} away from where it is pinned")

    def margin(self, instance: Instance, centers: Floats) -> float:
        return -_farthest_moved(instance, centers)[0]

    def bounds(self, discs: Instance) -> Iterator[float]:
        """The container holds each pinned disc, and the largest free disc must fit between it and the wall."""
        offsets = {disc: math.hypot(*at) for disc, at in discs.rules.places.items()}
        yield from (offset + discs.radii[disc] for disc, offset in offsets.items())
        if free := [disc for disc in range(len(discs)) if disc not in offsets]:
            largest = discs.radii[free].max()
            # The sum is shaved before the subtraction, since its rounding may be large beside the difference.
            yield from ((discs.radii[disc] + 2 * largest) * (1 - SHAVE) - offset for disc, offset in offsets.items())

    def keys_of_disc(self, rules: Rules, disc: int) -> dict[str, float]:
        return dict(zip(("fixed_x", "fixed_y"), rules.fixed.get(disc, ()), strict=False))


def _point(disc: int, value: Any) -> tuple[float, float]:
    x, y = check_two(f"fixed[{disc}]", value, "a point (x, y)")
    if not all(isinstance(each, Real) and abs(each) <= LARGEST_LENGTH for each in (x, y)):  # type: ignore[operator]
        raise InputError(f"fixed[{disc}] must be two finite numbers, not {quote(value)}")
    return float(x), float(y)


def _farthest_moved(instance: Instance, centers: Floats) -> tuple[float, int]:
    """The largest distance of a disc from its pin, and that disc."""
    return max(((math.dist(centers[disc], at), disc) for disc, at in instance.rules.fixed.items()), default=(0.0, 0))
