"""Dynamic balance: the couple, which is the length of (Σ m x z′, Σ m y z′), is at most `max_couple`.

z′ is a disc's mid-height above the centroid of all.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from qpas.problem.arrays import Floats
from qpas.problem.dimensions import INERTIA
from qpas.problem.geometry import BALANCE, Fault
from qpas.problem.pairs import EPSILON
from qpas.problem.rules.levers import LEAST_SHARE, Levers
from qpas.problem.rules.offsets import distance_needed
from qpas.problem.rules.rule import AT_MOST, CLEARLY, SHAVE, Limit, Margin

if TYPE_CHECKING:
    from qpas.problem.instance import Instance

MOST_PIVOTS = 8  # mid-heights about which a proof is sought


class Couple(Limit):
    name = "max_couple"
    words = "the limit on the couple"

    def levers(self, instance: Instance) -> list[Levers]:
        return _about(instance, 0.0)

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        assert instance.z is not None
        limit, total = instance.rules.limits[self.name], math.fsum(instance.masses * np.abs(instance.z.arms))
        for levers in self.levers(instance):
            doubt = 3 * EPSILON * float(np.abs(levers.weights) @ np.hypot(*centers.T))
            if (
                math.hypot(*levers.sum_at(centers)) + doubt
                < max(float(BALANCE) * radius, levers.slack / CLEARLY) + tolerance
            ):
                return None
            x, y = instance.z.couple(centers)
            allowed = max(BALANCE * abs(Fraction(radius)) * Fraction(total), Fraction(limit))
            if x * x + y * y > (allowed + Fraction(tolerance) * Fraction(total)) ** 2:
                excess = max(math.hypot(x, y) - limit, math.ulp(limit) / 2)
                message = (
                    f"the couple is {math.hypot(x, y):.6g}, which is {excess:.3g} above the max_couple of {limit:g}"
                )
                return Fault(self.name, excess / total, message)
        return None

    def margins(self, instance: Instance, centers: Floats) -> Iterator[Margin]:
        assert instance.z is not None
        typical = float((instance.masses * np.abs(instance.z.arms)) @ (np.hypot(*centers.T) + instance.radii))
        couple = math.hypot(*instance.z.couple(centers))
        yield Margin("couple", (), AT_MOST, instance.rules.limits[self.name], couple, INERTIA, typical)

    def bounds(self, discs: Instance) -> Iterator[float]:
        return (bound for levers in _about_each_pivot(discs) for bound in levers.bounds(discs))

    def contradictions(self, instance: Instance) -> Iterator[str]:
        """About some height, the levers may leave no free disc to cancel the pinned ones, or tie one to a spot."""
        places = instance.rules.places
        extent = max((instance.radii.max(), *(math.hypot(*at) for at in places.values())))
        cause = "to keep max_couple" + " and the balance" * instance.balance
        tied: dict[int, tuple[complex, float]] = {}  # a spot, and how far from it the disc may be
        for levers in _about_each_pivot(instance):
            free = [disc for disc in np.flatnonzero(levers.weights).tolist() if disc not in places]
            pinned, slack = levers.sum_of(places), levers.slack * CLEARLY + 10 * levers.shave * extent
            if not free and abs(pinned) > slack:
                names = instance.names_of([disc for disc in places if instance.masses[disc]])
                yield f"the pinned discs ({names}) exceed max_couple, and no free disc is at a height to cancel that"
            elif len(free) == 2 and abs(levers.weights[free].sum()) <= levers.shave:  # then their distance is tied
                if (abs(pinned) + slack) / abs(levers.weights[free[0]]) * CLEARLY < distance_needed(instance, *free):
                    yield _too_close(instance, cause, *free)
            elif len(free) == 1:
                tied[free[0]] = -pinned / levers.weights[free[0]], slack / abs(levers.weights[free[0]])
        spots = tied | {disc: (complex(*at), 0.0) for disc, at in places.items()}
        for i, j in (*combinations(tied, 2), *((disc, pin) for disc in tied for pin in places)):
            (one, play), (other, more) = spots[i], spots[j]
            if (abs(one - other) + play + more) * CLEARLY < distance_needed(instance, i, j):
                yield _too_close(instance, cause, i, j)
        for disc, (spot, play) in tied.items():
            least, most = instance.rules.offsets.get(disc, (0, math.inf))
            if (abs(spot) + play) * CLEARLY < least or abs(spot) > (most + play) * CLEARLY:
                yield f"{cause}, disc {instance.name_of(disc)} needs an offset of {abs(spot):.6g}, outside its own"


def _too_close(instance: Instance, cause: str, i: int, j: int) -> str:
    discs = f"discs {instance.name_of(min(i, j))} and {instance.name_of(max(i, j))}"
    return f"{cause}, {discs} would have to be too close to each other; add free parts with a mass at other heights"


def _about(instance: Instance, pivot: float) -> list[Levers]:
    """The rule as a limit on Σ m·x·(z′ − pivot), which static balance ties to the couple. Empty if that sum is 0."""
    assert instance.z is not None
    arms = instance.z.arms - pivot
    if pivot:  # discs at the pivot's own height must drop out
        arms[np.abs(arms) <= instance.z.precision] = 0
    total, mass = math.fsum(instance.masses * np.abs(arms)), math.fsum(instance.masses)
    # The tolerances of both rules count, and so does the rounding of the arms.
    tolerated = math.fsum(instance.masses * np.abs(instance.z.arms)) + mass * (
        abs(pivot) + bool(pivot) * instance.z.precision / SHAVE
    )
    if not total or total < LEAST_SHARE * tolerated:
        return []
    slack = instance.rules.limits[Couple.name] + abs(pivot) * instance.rules.max_imbalance
    steps = (arms / np.abs(arms[instance.masses > 0]).max()).clip(-1, 1)
    return [Levers(instance.masses * arms / total, steps, min(slack / total, 1e100), SHAVE * tolerated / total)]


def _about_each_pivot(instance: Instance) -> list[Levers]:
    """About the centroid, and under static balance also about the commonest mid-heights of the free discs."""
    assert instance.z is not None
    is_free = ~np.isin(np.arange(len(instance)), list(instance.rules.places))
    arms, counts = np.unique(instance.z.arms[is_free & (instance.masses > 0)], return_counts=True)
    pivots = arms[np.argsort(-counts)[: MOST_PIVOTS * instance.balance]].tolist()
    return [levers for pivot in (0.0, *pivots) for levers in _about(instance, pivot)]
