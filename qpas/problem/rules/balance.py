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
from qpas.problem.rules.levers import Levers
from qpas.problem.rules.offsets import offset_limits
from qpas.problem.rules.rule import AT_MOST, CLEARLY, Limit, Margin

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules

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
        if math.hypot(*self.levers(instance)[0].sum_at(centers)) + doubt < float(BALANCE) * radius + tolerance:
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

    def levers(self, instance: Instance) -> list[Levers]:
        return [Levers(instance.weights, np.ones(len(instance)), instance.centroid_slack)]

    def bounds(self, discs: Instance) -> Iterator[float]:
        return self.levers(discs)[0].bounds(discs)

    def contradictions(self, instance: Instance) -> Iterator[str]:
        """A lever is a share of the mass times its offset. None may be longer than all the others together.

        The pinned discs act as one lever, which comes last.
        """
        places, weights, (nearest, farthest) = instance.rules.places, instance.weights, offset_limits(instance)
        free = [disc for disc in np.flatnonzero(weights).tolist() if disc not in places]
        if np.isinf(farthest[free]).sum() > 1:
            return
        pinned = abs(self.levers(instance)[0].sum_of(places))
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
