"""Offsets: a disc's centre is at least, or at most, a given distance from the axis."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from qpas.errors import check_number
from qpas.problem.arrays import Floats
from qpas.problem.geometry import BALANCE, DOUBT, Fault
from qpas.problem.rules.rule import AT_LEAST, AT_MOST, CLEARLY, Margin, Rule
from qpas.problem.rules.values import LARGEST_LENGTH, check_index, check_two, frozen, items_of

if TYPE_CHECKING:
    from qpas.problem.instance import Instance
    from qpas.problem.rules import Rules

ANYWHERE = 0, math.inf


class Offsets(Rule):
    name = "offsets"
    words = "a min_offset"

    @staticmethod
    def checked(n: int, offsets: Any) -> Mapping[int, tuple[float, float]]:
        spans = {check_index("offsets", disc, n): _span(disc, span) for disc, span in items_of("offsets", offsets)}
        return frozen({disc: span for disc, span in spans.items() if span != ANYWHERE})

    def fault(self, instance: Instance, centers: Floats, radius: float, tolerance: float) -> Fault | None:
        found = []
        for disc, (least, most) in instance.rules.offsets.items():
            x, y = map(Fraction, centers[disc].tolist())
            # Hardly any doubles lie exactly on a circle, so equal offsets get the tolerance of the balance.
            slack = Fraction(tolerance) + (BALANCE * abs(Fraction(radius)) if 0 < most <= least * (1 + DOUBT) else 0)
            square, offset = x * x + y * y, math.hypot(x, y)
            if square < max(Fraction(least) - slack, Fraction()) ** 2:
                found.append((max(least - offset, math.ulp(least) / 2), "min_offset", "too near", disc))
            elif most < math.inf and square > (Fraction(most) + slack) ** 2:
                found.append((max(offset - most, math.ulp(most) / 2), "max_offset", "too far from", disc))
        if not found:
            return None
        size, key, how, disc = max(found)
        return Fault(
            key, size, f"disc {instance.name_of(disc)} is {how} the axis for its {key}, by {size:.3g}", (disc,)
        )

    def margins(self, instance: Instance, centers: Floats) -> Iterator[Margin]:
        for disc, span in instance.rules.offsets.items():
            for relation, limit, default in zip((AT_LEAST, AT_MOST), span, ANYWHERE, strict=True):
                if limit != default:
                    yield Margin("offset from the axis", (disc,), relation, limit, math.hypot(*centers[disc]))

    def bounds(self, discs: Instance) -> Iterator[float]:
        return (least + discs.radii[disc] for disc, (least, _) in discs.rules.offsets.items())

    def contradictions(self, instance: Instance) -> Iterator[str]:
        for disc, (least, most) in instance.rules.offsets.items():
            if least > most:
                yield f"disc {instance.name_of(disc)} has a min_offset of {least:g}, above its max_offset of {most:g}"
        # If two discs of a level are held too near the axis to clear each other, one is the part that is held nearest.
        room = offset_limits(instance)[1] - instance.radii
        levels = (level[np.argsort(room[level], kind="stable")].tolist() for level in instance.levels if len(level) > 1)
        nearest = (
            (part := next(each for each in level if each < instance.parts), level[level[0] == part]) for level in levels
        )
        yield from held_too_close(instance, ((min(pair), max(pair)) for pair in nearest))

    def among(self, rules: Rules, kept: Mapping[int, int]) -> dict[str, Any]:
        return {"offsets": {kept[disc]: span for disc, span in rules.offsets.items() if disc in kept}}

    def keys_of_disc(self, rules: Rules, disc: int) -> dict[str, float]:
        least, most = rules.offsets.get(disc, ANYWHERE)
        return ({"min_offset": least} if least else {}) | ({"max_offset": most} if most < math.inf else {})


def offset_limits(instance: Instance) -> tuple[Floats, Floats]:
    """The least and the greatest distance from the axis that each disc's offsets or pin allow its centre."""
    nearest, farthest = np.zeros(len(instance)), np.full(len(instance), np.inf)
    for disc, span in instance.rules.offsets.items():
        nearest[disc], farthest[disc] = span
    for disc, at in instance.rules.places.items():
        nearest[disc] = farthest[disc] = math.hypot(*at)
    return nearest, farthest


def distance_needed(instance: Instance, i: int, j: int) -> float:
    """Between the centres of two discs, by their clearance or their separation. It is 0 if they have neither."""
    gaps = [instance.clearance] if instance.can_collide(i, j) else []
    gaps += [instance.rules.apart[pair]] if (pair := (min(i, j), max(i, j))) in instance.rules.apart else []
    return instance.radii[i] + instance.radii[j] + max(gaps) if gaps else 0.0


def held_too_close(instance: Instance, pairs: Iterable[tuple[int, int]]) -> Iterator[str]:
    """A clause for each of these pairs that cannot keep its gap, even on opposite sides of the axis."""
    farthest = offset_limits(instance)[1]
    for i, j in pairs:
        if farthest[i] + farthest[j] < math.inf and (farthest[i] + farthest[j]) * CLEARLY < (
            need := distance_needed(instance, i, j)
        ):
            names = f"{instance.name_of(i)} and {instance.name_of(j)}"
            yield f"discs {names} must stay too near the axis for their centres to be {need:g} apart"


def _span(disc: int, value: Any) -> tuple[float, float]:
    least, most = check_two(f"offsets[{disc}]", value, "(least, most), either of which may be None")
    least = check_number(f"the least of offsets[{disc}]", 0 if least is None else least, zero=True, most=LARGEST_LENGTH)
    if most is None or most == math.inf:
        return least, math.inf
    return least, check_number(f"the most of offsets[{disc}]", most, zero=True, most=LARGEST_LENGTH)
