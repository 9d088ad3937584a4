"""Static balance: the centroid is on the axis, or else the imbalance J is at most `max_imbalance`.

J is the total mass times the centroid's distance from the axis.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from qpas.problem.arrays import Floats
from qpas.problem.dimensions import MOMENT
from qpas.problem.geometry import BALANCE, Fault, moment
from qpas.problem.pairs import EPSILON
from qpas.problem.rules.offsets import offset_limits
from qpas.problem.rules.rule import AT_MOST, CLEARLY, SHAVE, Limit, Margin

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules

LEAST_SHARE = 1e-6  # of the mass; where the parts have less, rounding would spoil the bound from their levers
FOR_IMBALANCE = "; minimise the imbalance instead, to learn what trim mass is needed"


class Balance(Limit):
    name = "max_imbalance"
    words = "balance"

    def is_set(self, rules: Rules) -> bool:
        """A limit of 0 is plain balance, which every solver keeps."""
        return rules.max_imbalance > 0

    def applies(self, instance: Instance) -> bool:
        return instance.balance

    def checked(self, value: Any) -> float:
        return super().checked(value) or 0.0

    def from_key(self, value: Any) -> Any:
        """A sweep's default is 0, so there and in layout files 0 sets no limit, and `balance` alone decides."""
        return self.checked(value) or None

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        doubt = 2 * EPSILON * np.abs(centers).max()
        if _centroid_offset(instance, centers) + doubt < float(BALANCE) * radius + tolerance:
            return None
        x, y = moment(instance, centers)
        total = sum(map(Fraction, instance.masses.tolist()))
        allowed = max(BALANCE * abs(Fraction(radius)) * total, Fraction(limit := instance.rules.max_imbalance))
        if x * x + y * y <= (allowed + Fraction(tolerance) * total) ** 2:
            return None
        if limit:
            excess = max(math.hypot(x, y) - limit, math.ulp(limit) / 2)
            message = f"J = {math.hypot(x, y):.6g} is {excess:.3g} above the max_imbalance of {limit:g}"
            return Fault("max_imbalance", excess / float(total), message)
        offset = math.hypot(x / total, y / total)
        return Fault("balance", offset, f"the centroid is {offset:.3g} off centre (J = {math.hypot(x, y):.3g})")

    def margins(self, instance: Instance, centers: Floats) -> Iterator[Margin]:
        imbalance = math.hypot(*moment(instance, centers))
        typical = float(instance.masses @ (np.hypot(*centers.T) + instance.radii))
        yield Margin("static imbalance J", (), AT_MOST, instance.rules.max_imbalance, imbalance, MOMENT, typical)

    def bounds(self, discs: Instance) -> Iterator[float]:
        if discs.parts > 1 and (share := 1 - math.fsum(discs.weights[discs.parts :])) > LEAST_SHARE:
            slack = discs.centroid_slack + _lever_of(discs, discs.rules.keep_out) * CLEARLY
            yield (_lever_bound(discs) * (1 - SHAVE * bool(discs.rules) / share) - slack) / share
        places = discs.rules.places
        if places and (free := [disc for disc in range(len(discs)) if disc not in places]):
            # The free discs, all at the wall on one side, must be able to balance the pinned ones.
            weights, farthest_pin = discs.weights[free], max(math.hypot(*at) for at in places.values())
            lever = _lever_of(discs, places) - (SHAVE * farthest_pin + discs.centroid_slack)
            yield (lever + math.fsum(weights * discs.radii[free]) * (1 - SHAVE)) / (math.fsum(weights) + SHAVE)

    def contradictions(self, instance: Instance) -> Iterator[str]:
        """A lever is a share of the mass times its offset. None may be longer than all the others together.

        The pinned discs act as one lever, which comes last.
        """
        places, weights, (nearest, farthest) = instance.rules.places, instance.weights, offset_limits(instance)
        free = [disc for disc in np.flatnonzero(weights).tolist() if disc not in places]
        if np.isinf(farthest[free]).sum() > 1:
            return
        pinned = _lever_of(instance, places)
        least, most = (np.append(weights[free] * offsets[free], pinned) for offsets in (nearest, farthest))
        lever = int(np.argmax(least + most))
        extent = max(instance.radii.max(), nearest.max())
        others = np.delete(most, lever).sum() + instance.centroid_slack + 10 * float(BALANCE) * extent
        if least[lever] > others * CLEARLY:
            if lever < len(free):
                yield f"nothing can balance disc {instance.name_of(free[lever])} at its min_offset"
            else:
                why = "are held too near the axis" if free else "have no mass"
                names = instance.names_of(list(places))
                yield f"the pinned discs ({names}) are off balance, and the others {why}{FOR_IMBALANCE}"

    def among(self, rules: Rules, kept: Mapping[int, int]) -> dict[str, Any]:
        return {"max_imbalance": rules.max_imbalance}


def _centroid_offset(instance: Instance, centers: Floats) -> float:
    return math.hypot(*(math.fsum(instance.weights * axis) for axis in centers.T))


def _lever_of(instance: Instance, places: Mapping[int, tuple[float, float]]) -> float:
    """How far the discs in these places alone move the centroid from the axis."""
    weights = instance.weights
    return math.hypot(*(math.fsum(weights[disc] * at[axis] for disc, at in places.items()) for axis in (0, 1)))


def _lever_bound(discs: Instance) -> float:
    """Balance keeps a heavy disc near the axis, and the largest other disc must still fit between it and the wall.

    Balance gives wᵢ·|xᵢ| ≤ Σ wₖ·(R − rₖ) over k ≠ i, and disc j needs R ≥ rᵢ + 2·rⱼ − |xᵢ|.
    This returns the bound on R times the parts' share of the mass, if the keep-out zones are in balance.
    """
    radii, weights = discs.radii[: discs.parts], discs.weights[: discs.parts]
    second, first = np.argsort(radii)[-2:]
    other = np.full(discs.parts, radii[first])
    other[first] = radii[second]
    return math.fsum(weights * radii) + 2 * float(np.max(weights * other))
