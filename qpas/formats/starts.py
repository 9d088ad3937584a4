"""An earlier layout as the start for a parts list, with an account of what has changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qpas.console import counted, first_few
from qpas.errors import InputError, quote
from qpas.formats.units import LENGTHS
from qpas.problem.instance import Floats, Instance
from qpas.problem.layout import Layout
from qpas.problem.start import changes_since

MOST_NAMED = 8


class Start(NamedTuple):
    centers: Floats  # of each part, with NaN for a new one
    account: str


def start_from(layout: Layout, instance: Instance) -> Start:
    old, factor = layout.instance, 1.0
    if old.unit and instance.unit and old.unit != instance.unit:
        factor = float(LENGTHS[old.unit] / LENGTHS[instance.unit])
    changes = changes_since(_scaled(old, factor), instance)
    name = "the start" if old.name == Instance.name else f"the start {quote(old.name)}"
    if not changes.earlier:
        labels = (first_few([quote(label) for label in dict.fromkeys(each.labels)], 3) for each in (old, instance))
        raise InputError(
            "parts are matched by label, and {} has none of the list's: it has {}, and the list {}".format(
                name, *labels
            )
        )
    centers = np.full((instance.parts, 2), np.nan)
    centers[list(changes.earlier)] = factor * layout.centers[list(changes.earlier.values())]
    clauses = [f"{counted(len(changes.earlier), 'part')} matched"]
    clauses += [f"lengths converted from {old.unit}"] * (factor != 1)
    for words, owner, parts in (
        ("added", instance, changes.added),
        ("removed", old, changes.removed),
        ("resized", instance, changes.resized),
        ("of another mass", instance, changes.reweighed),
    ):
        names = [f"{part + 1} ({quote(owner.full_label(part))})" for part in parts]
        clauses += [
            f"{len(parts):,} {words}: no. {first_few(names, MOST_NAMED)}{' of the start' * (owner is old)}"
        ] * bool(parts)
    if not (changes.added or changes.removed or changes.resized):
        clauses.append("none added, removed or resized")
    return Start(centers, f"From {name}: {'; '.join(clauses)}.")


def _scaled(instance: Instance, factor: float) -> Instance:
    lengths = {name: getattr(instance, name) for name in ("radii", "heights", "bases")}
    return replace(instance, **{name: factor * each for name, each in lengths.items() if each is not None})


def forgotten_settings(layout: Layout, instance: Instance, given: Mapping[str, Any]) -> list[str]:
    """A warning if the start kept a gap that the search does not. A start gives only places."""
    lost = [
        key
        for key in ("clearance", "wall_clearance")
        if getattr(layout.instance, key) and not getattr(instance, key) and given.get(key) is None
    ]
    return [
        f"Warning: the start kept a {key} of {getattr(layout.instance, key):g}, and this search has none; "
        "give it again to keep it."
        for key in lost
    ]
