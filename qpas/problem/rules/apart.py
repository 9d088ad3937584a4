"""Separations: two discs keep at least a given gap, edge to edge. It is measured in the plan, whatever their levels."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qpas.errors import InputError, check_number
from qpas.problem.arrays import Floats
from qpas.problem.geometry import DOUBT, Fault, exact_depth
from qpas.problem.rules.offsets import held_too_close
from qpas.problem.rules.rule import AT_LEAST, SHAVE, Margin, Rule
from qpas.problem.rules.values import LARGEST_LENGTH, check_index, check_two, frozen, items_of

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules

MOST_SEPARATIONS = 200_000


class Apart(Rule):
    name = "apart"
    words = "a separation"

    @staticmethod
    def checked(instance: Instance, apart: Any) -> Mapping[tuple[int, int], float]:
        gaps: dict[tuple[int, int], float] = {}
        for pair, gap in items_of("apart", apart):
            discs = check_two("a key of apart", pair, "two discs (i, j)")
            i, j = sorted(check_index("apart", disc, len(instance)) for disc in discs)
            if i == j:
                raise InputError(f"apart: disc {i} cannot be kept away from itself")
            gap = check_number(f"apart[{i}, {j}]", gap, zero=True, most=LARGEST_LENGTH)
            gaps[i, j] = max(gap, gaps.get((i, j), 0.0))
        check_separations(len(gaps))
        return frozen({pair: gap for pair, gap in gaps.items() if gap or not instance.can_collide(*pair)})

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        need, depths = _shortfalls(instance, centers)
        separations = list(instance.rules.apart.items())
        suspects = np.flatnonzero(depths - tolerance >= -DOUBT * (need + tolerance))
        for k in suspects[np.argsort(-depths[suspects])].tolist():
            (i, j), gap = separations[k]
            if (exact := exact_depth(instance, centers, i, j, gap, tolerance)) is not None:
                size, names = max(exact, float(depths[k])), f"{instance.name_of(i)} and {instance.name_of(j)}"
                message = f"discs {names} are {size:.3g} short of their separation (away_by {gap:g})"
                return Fault("away_by", size, message, (i, j))
        return None

    def margins(self, instance: Instance, centers: Floats) -> Iterator[Margin]:
        depths = _shortfalls(instance, centers)[1].tolist()
        for (pair, gap), depth in zip(instance.rules.apart.items(), depths, strict=True):
            yield Margin("separation", pair, AT_LEAST, gap, gap - depth)

    def bounds(self, discs: Instance) -> Iterator[float]:
        """Two parts lie side by side. A keep-out zone need not be inside the container, but has its place."""
        for (i, j), gap in discs.rules.apart.items():
            if j < discs.parts:
                yield discs.radii[i] + discs.radii[j] + gap / 2
            elif i < discs.parts:
                yield (2 * discs.radii[i] + discs.radii[j] + gap) * (1 - SHAVE) - math.hypot(*discs.rules.keep_out[j])

    def contradictions(self, instance: Instance) -> Iterator[str]:
        return held_too_close(instance, instance.rules.apart)

    def padded(self, instance: Instance) -> Mapping[tuple[int, int], float]:
        """Between discs that cannot collide the gap may become negative, since they have grown all the same."""
        clearance, gaps = instance.clearance, instance.rules.apart.items()
        return frozen(
            {pair: gap - clearance for pair, gap in gaps if gap > clearance or not instance.can_collide(*pair)}
        )

    def among(self, rules: Rules, kept: Mapping[int, int]) -> dict[str, Any]:
        return {"apart": {(kept[i], kept[j]): gap for (i, j), gap in rules.apart.items() if i in kept and j in kept}}


def check_separations(count: int) -> None:
    if count > MOST_SEPARATIONS:
        raise InputError(
            f"more than {MOST_SEPARATIONS:,} pairs must be kept apart, which is the limit; try a clearance"
        )


def _shortfalls(instance: Instance, centers: Floats) -> tuple[Floats, Floats]:
    """For each separation, the distance that the two centres need, and by how much they fall short of it."""
    first, second = np.array(list(instance.rules.apart)).T
    need = instance.radii[first] + instance.radii[second] + np.array(list(instance.rules.apart.values()))
    return need, need - np.hypot(*(centers[first] - centers[second]).T)
