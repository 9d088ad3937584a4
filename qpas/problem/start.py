"""An earlier layout as the start of a search: which part was where, and where the new parts go at first."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from qpas.problem.arrays import Floats, Ints
from qpas.problem.instance import Instance

MOST_TO_ASSIGN = 1000  # more parts than this are paired in sorted order, which is quick
SAME = 1e-12  # sizes within this share are equal, since a change of unit rounds them
MOST_PROBE_WORK = 2_000_000  # distances that placing the new parts may compute


class Changes(NamedTuple):
    """How a parts list differs from an earlier layout's. A part is named by its index in its own instance."""

    earlier: dict[int, int]  # for each part that was there, its index then
    added: list[int]
    removed: list[int]
    resized: list[int]
    reweighed: list[int]  # these kept their size


def changes_since(old: Instance, new: Instance) -> Changes:
    """Parts are matched by label. Those that share one are matched by size, then by mass, and then in order.

    Of parts that are alike in these, the ones at the same height and on the same pin match first.
    Labels that only count 1, 2, 3 shift when a row is inserted, so there the sizes decide.
    """
    before, now = _traits(old), _traits(new)
    numbered = [each.labels[: each.parts] == tuple(map(str, range(1, each.parts + 1))) for each in (old, new)]
    unnamed = all(numbered) or (any(numbered) and set(old.labels).isdisjoint(new.labels))
    earlier: dict[int, int] = {}

    def match(key: Callable[[_Traits], Hashable], measure: Callable[[_Traits], float]) -> None:
        groups: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for side, (traits, matched) in enumerate(((now, set(earlier)), (before, set(earlier.values())))):
            for part in sorted(set(range(len(traits))) - matched):
                groups[key(traits[part])][side].append(part)
        for ours, theirs in groups.values():
            pairs = _nearest([measure(now[part]) for part in ours], [measure(before[part]) for part in theirs])
            earlier.update((ours[i], theirs[j]) for i, j in pairs)

    def name(part: _Traits) -> str:
        return "" if unnamed else part.label

    match(lambda part: part, lambda part: 0.0)
    match(lambda part: part._replace(label=name(part)), lambda part: 0.0)
    match(lambda part: (name(part), part.radius, part.mass), lambda part: part.middle)
    match(lambda part: (name(part), part.radius, part.middle), lambda part: part.mass)
    match(lambda part: (name(part), part.radius), lambda part: part.mass)
    match(lambda part: (name(part), part.mass), lambda part: part.radius)
    match(name, lambda part: part.radius)
    kept = sorted(earlier)
    resized = [part for part in kept if now[part].radius != before[earlier[part]].radius]
    return Changes(
        earlier,
        added=sorted(set(range(new.parts)).difference(earlier)),
        removed=sorted(set(range(old.parts)).difference(earlier.values())),
        resized=resized,
        reweighed=sorted({part for part in kept if now[part].mass != before[earlier[part]].mass}.difference(resized)),
    )


class _Traits(NamedTuple):
    label: str
    radius: float
    mass: float
    middle: float  # the z of its mid-height, or 0
    pin: tuple[float, ...]  # its x and y if it is pinned


def _traits(instance: Instance) -> list[_Traits]:
    middles = np.zeros(len(instance)) if instance.z is None else instance.z.bases + instance.z.sizes / 2
    sizes = (
        [float(f"{each:.13g}") for each in column.tolist()] for column in (instance.radii, instance.masses, middles)
    )
    pins = (
        tuple(float(f"{each:.13g}") for each in instance.rules.fixed.get(part, ())) for part in range(instance.parts)
    )
    return list(map(_Traits, instance.labels, *sizes, pins))


def _nearest(ours: Sequence[float], theirs: Sequence[float]) -> list[tuple[int, int]]:
    """Pairs of places in the two lists, whose values differ least. Equal values pair in order."""
    first, second = np.argsort(ours, kind="stable"), np.argsort(theirs, kind="stable")
    if len(ours) != len(theirs) and len({*ours, *theirs}) > 1 and max(len(ours), len(theirs)) <= MOST_TO_ASSIGN:
        from scipy.optimize import linear_sum_assignment

        costs = np.subtract.outer(ours, theirs) ** 2
        later = np.add.outer(np.arange(len(ours)), np.arange(len(theirs)))
        chosen = linear_sum_assignment(costs / (costs.max(initial=0) or 1) + SAME * later)
        first, second = first[np.isin(first, chosen[0])], second[np.isin(second, chosen[1])]
    return list(zip(first.tolist(), second.tolist(), strict=False))


def pinned_start(instance: Instance) -> Floats:
    """A copy of the instance's start, with each disc that cannot move in its place."""
    assert instance.start is not None
    centers = instance.start.copy()
    for disc, at in instance.rules.places.items():
        centers[disc] = at
    return centers


def filled_start(instance: Instance, radius: float, rng: np.random.Generator, probes: int) -> Floats:
    """The instance's start, with each new part at the roomiest of some random places in a container of this radius."""
    centers, radii = pinned_start(instance), instance.radii
    new: Ints = np.flatnonzero(np.isnan(centers[:, 0]))
    probes = max(min(probes, MOST_PROBE_WORK // (len(instance) * len(new) or 1)), 1)
    for part in new[np.argsort(-radii[new], kind="stable")].tolist():
        least, most = instance.rules.offsets.get(part, (0, np.inf))
        most = min(max(radius - radii[part], least), most)
        places = np.sqrt(rng.uniform(least**2, most**2, probes)) * np.exp(2j * np.pi * rng.random(probes))
        if probes > 1:
            others = np.flatnonzero(~np.isnan(centers[:, 0]) & instance.can_collide(part, np.arange(len(instance))))
            depths = radii[part] + radii[others] - np.abs(places[:, None] - centers[others] @ (1, 1j))
            places = places[np.argsort((depths.clip(0) ** 2).sum(axis=1))]
        centers[part] = places[0].real, places[0].imag
    return centers
