"""Instances that are made from another by adding discs or leaving some out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from qpas.problem.arrays import read_only
from qpas.problem.rules import RULES, Rules
from qpas.problem.rules.values import frozen

if TYPE_CHECKING:
    from qpas.problem.instance import Instance

# The fields with an entry for each disc, and the entry of a new zone where it has none of its own.
PER_DISC = {
    "masses": 0.0,
    "descriptions": "",
    "boxes": None,
    "spacings": 0.0,
    "heights": np.nan,
    "bases": 0.0,
    "start": np.nan,
}


def only(instance: Instance, discs: Sequence[int]) -> Instance:
    """These discs in this order, with the rules among them but no objective. A repeated disc has no rules."""
    kept = {disc: new for new, disc in reversed(list(enumerate(discs)))}
    values = {name: value for rule in RULES for name, value in rule.among(instance.rules, kept).items()}
    values |= {name: frozen(each) for name, each in values.items() if isinstance(each, dict)}
    origins = tuple(map(instance.origin_of, discs))
    return replace(instance, origins=origins, rules=Rules(**values), **_columns(instance, discs))


def with_zones(instance: Instance, circles: Sequence[tuple[float, float, float]]) -> Instance:
    """The same discs, and after them a keep-out zone without mass or height for each (x, y, radius)."""
    n, earlier = len(instance), instance.rules.keep_out
    places = {zone: (x, y) for zone, (x, y, _) in enumerate(circles, n)}
    columns = _columns(instance, [*range(n), *[0] * len(circles)])
    entries = {name: [blank] * len(circles) for name, blank in PER_DISC.items()}
    entries["radii"] = [radius for _, _, radius in circles]
    entries["labels"] = [f"zone {len(earlier) + k + 1}" for k in range(len(circles))]
    return replace(
        instance,
        origins=instance.origins and instance.origins + tuple(str(zone + 1) for zone in places),
        rules=replace(instance.rules, keep_out=frozen({**earlier, **places})),
        **{name: _ending_with(column, entries[name]) for name, column in columns.items()},
    )


def with_copies(instance: Instance, model: int, count: int) -> Instance:
    """More of one part, after the others. They have its offsets and separations, but neither its pin nor its start."""
    parts, copies = instance.parts, range(instance.parts, instance.parts + count)
    grown = only(instance, [*range(parts), *[model] * count, *range(parts, len(instance))])
    gaps = {i + j - model: gap for (i, j), gap in grown.rules.apart.items() if model in (i, j)}
    apart = {(copy, other): gap for copy in copies for other, gap in gaps.items()}
    among_kin = [gap for other, gap in gaps.items() if grown.labels[other] == grown.labels[model]]
    if among_kin := among_kin + [gap for gap in instance.spacings[model : model + 1] if gap]:
        apart |= {(copy, other): max(among_kin) for copy in copies for other in (model, *copies) if other < copy}
    if grown.start is not None:
        is_copy = np.isin(range(len(grown)), copies)
        grown = replace(grown, start=read_only(np.where(is_copy[:, None], np.nan, grown.start)))
    offsets = dict.fromkeys(copies, grown.rules.offsets.get(model, (None, None)))
    whole: dict[str, Any] = {**instance.rules.limits, "deck_radius": instance.rules.deck_radius}
    rules = replace(grown.rules, objective=instance.rules.objective, **whole)
    return replace(grown, rules=rules).with_rules(offsets=offsets, apart=apart)


def _columns(instance: Instance, discs: Sequence[int]) -> dict[str, Any]:
    """Those of the instance's fields with an entry for each disc that it has, for these discs."""
    present = {name: getattr(instance, name) for name in ("radii", "labels", *PER_DISC)}
    return {
        name: tuple(column[disc] for disc in discs) if isinstance(column, tuple) else read_only(column[list(discs)])
        for name, column in present.items()
        if column is not None and len(column)
    }


def _ending_with(column: Any, entries: list[Any]) -> Any:
    if isinstance(column, tuple):
        return (*column[: -len(entries)], *entries)
    column = column.copy()
    column.T[..., -len(entries) :] = entries
    return read_only(column)
