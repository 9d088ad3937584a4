"""What static and dynamic balance share. Each keeps the length of a weighted sum of the centres, Σ wᵢ·xᵢ, small."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qpas.problem.arrays import Floats
from qpas.problem.rules.rule import CLEARLY, SHAVE

if TYPE_CHECKING:
    from qpas.problem.instance import Instance

LEAST_SHARE = 1e-6  # of the weights; where the parts have less, rounding would spoil the bound from their levers


class Levers(NamedTuple):
    weights: Floats  # their absolute values add up to 1, or all are 0
    steps: Floats  # how far each disc goes, from −1 to 1, in a shift that changes the sum
    slack: float  # how long the sum may be
    shave: float = SHAVE  # the share of a length that the rule's tolerance and rounding may add to that

    def sum_at(self, centers: Floats) -> Floats:
        return np.array([math.fsum(axis) for axis in (self.weights * centers.T).tolist()])

    def sum_of(self, places: Mapping[int, tuple[float, float]]) -> complex:
        """Of the discs in these places alone, as x + iy."""
        x, y = (math.fsum(self.weights[disc] * at[axis] for disc, at in places.items()) for axis in (0, 1))
        return complex(x, y)

    def bounds(self, discs: Instance) -> Iterator[float]:
        """Container radii below which the sum cannot be that short."""
        sizes, places = np.abs(self.weights), discs.rules.places
        if len(discs) > 1 and (share := 1 - math.fsum(sizes[discs.parts :])) > LEAST_SHARE:
            slack = self.slack + abs(self.sum_of(discs.rules.keep_out)) * CLEARLY
            yield (self._beside_heavy_disc(discs) * (1 - self.shave * bool(discs.rules) / share) - slack) / share
        if places and (free := [disc for disc in range(len(discs)) if disc not in places]):
            # The free discs, all at the wall, must be able to make up for the pinned ones.
            farthest_pin = max(math.hypot(*at) for at in places.values())
            lever = abs(self.sum_of(places)) - (self.shave * farthest_pin + self.slack)
            reach = math.fsum(sizes[free] * discs.radii[free]) * (1 - self.shave)
            yield (lever + reach) / (math.fsum(sizes[free]) + self.shave)

    def _beside_heavy_disc(self, discs: Instance) -> float:
        """A heavy disc must stay near the axis, and the largest other on its level must fit between it and the wall.

        The rule gives |wᵢ|·|xᵢ| ≤ Σ |wₖ|·(R − rₖ) over k ≠ i, and disc j needs R ≥ rᵢ + 2·rⱼ − |xᵢ|.
        This returns the bound on R times the parts' share of the weights, for no slack and no zones.
        """
        radii, sizes = discs.radii[: discs.parts], np.abs(self.weights[: discs.parts])
        other = np.zeros(discs.parts)
        for parts in (level[level < discs.parts] for level in discs.levels):
            if len(parts) > 1:
                second, first = parts[np.argsort(radii[parts])[-2:]]
                other[parts] = np.maximum(other[parts], np.where(parts == first, radii[second], radii[first]))
        return math.fsum(sizes * radii) + 2 * float(np.max(sizes * other))
