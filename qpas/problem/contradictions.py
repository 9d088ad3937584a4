"""Rules that no layout can meet, at any radius. They are refused before a search."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qpas.errors import InputError
from qpas.problem.instance import Instance
from qpas.problem.rules import Rules
from qpas.problem.verify import BALANCE, faults

ROUNDING = 1e-12  # a contradiction that is found in floating point must be clearer than this share


def check_rules(instance: Instance) -> None:
    if instance.rules and (found := next(_contradictions(instance), None)):
        raise InputError(f"the rules contradict each other: {found}")


def _contradictions(instance: Instance) -> Iterator[str]:
    rules, places = instance.rules, instance.rules.places
    for disc, (least, most) in rules.offsets.items():
        if least > most:
            yield f"disc {instance.name_of(disc)} has a min_offset of {least:g}, above its max_offset of {most:g}"
    if places:
        yield from _among_pinned(instance)
    nearest, farthest = np.zeros(len(instance)), np.full(len(instance), np.inf)
    for disc, span in (dict(rules.offsets) | {disc: (math.hypot(*at),) * 2 for disc, at in places.items()}).items():
        nearest[disc], farthest[disc] = span
    # Of the discs with no separation of their own, the two with the least room decide.
    tightest = sorted(np.argsort(farthest - instance.radii)[:2].tolist())
    for (i, j), gap in ({tuple(tightest): 0.0} if len(tightest) == 2 else {}).items() | rules.apart.items():
        need = instance.radii[i] + instance.radii[j] + max(gap, instance.clearance)
        if (farthest[i] + farthest[j]) * (1 + ROUNDING) < need:
            names = f"{instance.name_of(i)} and {instance.name_of(j)}"
            yield f"discs {names} must stay too near the axis for their centres to be {need:g} apart"
    if instance.weights.any():
        yield from _out_of_balance(instance, nearest, farthest)


def _among_pinned(instance: Instance) -> Iterator[str]:
    """The exact check, on the pinned discs alone."""
    places = instance.rules.places
    kept = {disc: new for new, disc in enumerate(sorted(places))}
    offsets = {kept[disc]: span for disc, span in instance.rules.offsets.items() if disc in kept}
    apart = {(kept[i], kept[j]): gap for (i, j), gap in instance.rules.apart.items() if i in kept and j in kept}
    centers, discs = np.array([places[disc] for disc in kept]), list(kept)
    pinned = replace(
        instance,
        radii=instance.radii[discs],
        masses=instance.masses[discs],
        labels=tuple(instance.labels[disc] for disc in discs),
        origins=tuple(instance.origin_of(disc) for disc in discs),
        balance=instance.balance and len(discs) == len(instance),
        rules=Rules(offsets=offsets, apart=apart, max_imbalance=instance.rules.max_imbalance),
    )
    radius = float((np.hypot(*centers.T) + pinned.radii).max()) + instance.wall_clearance
    for fault in faults(pinned, centers, radius):
        if fault.rule in ("balance", "max_imbalance"):
            yield f"every disc is pinned ({_some(instance, discs)}), and {fault.message}"
        elif fault.rule != "wall":
            yield f"pinned {fault.message}"


def _out_of_balance(instance: Instance, nearest: np.ndarray, farthest: np.ndarray) -> Iterator[str]:
    """The pinned discs act as one lever. No lever may be longer than all the others together."""
    places, weights = instance.rules.places, instance.weights
    pinned = math.hypot(*(math.fsum(weights[disc] * at[axis] for disc, at in places.items()) for axis in (0, 1)))
    free = [disc for disc in np.flatnonzero(weights).tolist() if disc not in places]
    if np.isinf(farthest[free]).sum() > 1:
        return
    least, most = np.append(weights[free] * nearest[free], pinned), np.append(weights[free] * farthest[free], pinned)
    lever = int(np.argmax(least + most))
    extent = max(instance.radii.max(), nearest.max())
    others = np.delete(most, lever).sum() + instance.centroid_slack + 10 * float(BALANCE) * extent
    if least[lever] > others * (1 + ROUNDING):
        if lever < len(free):
            yield f"nothing can balance disc {instance.name_of(free[lever])} at its min_offset"
        else:
            why = "are held too near the axis" if free else "have no mass"
            yield f"the pinned discs ({_some(instance, list(places))}) are off balance, and the others {why}"


def _some(instance: Instance, discs: list[int]) -> str:
    return ", ".join(map(instance.name_of, discs[:6])) + ", …" * (len(discs) > 6)
