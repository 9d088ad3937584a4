"""An earlier layout as the start for a parts list, with an account of what has changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qpas.console import counted, first_few
from qpas.errors import InputError, quote
from qpas.formats.reading.words.vocabulary import unit_of
from qpas.formats.units import LENGTHS
from qpas.formats.writing.figures import has_own_masses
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
    changes = changes_since(_scaled(old, factor, instance.mass_unit), instance)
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
        ("of another mass", instance, changes.reweighed * has_own_masses(old)),
    ):
        names = [f"{part + 1} ({quote(owner.full_label(part))})" for part in parts]
        clauses += [
            f"{len(parts):,} {words}: no. {first_few(names, MOST_NAMED)}{' of the start' * (owner is old)}"
        ] * bool(parts)
    if not (changes.added or changes.removed or changes.resized):
        clauses.append("none added, removed or resized")
    return Start(centers, f"From {name}: {'; '.join(clauses)}.")


def _scaled(instance: Instance, factor: float, mass_unit: str) -> Instance:
    """With its lengths times the factor, and its masses in this unit if they can be converted."""
    lengths = {name: getattr(instance, name) for name in ("radii", "heights", "bases")}
    pins = {part: (factor * x, factor * y) for part, (x, y) in instance.rules.fixed.items()}
    own, other, masses = unit_of(instance.mass_unit), unit_of(mass_unit), instance.masses
    if own and other and own.dimension == other.dimension:
        masses = masses * float(own.size / other.size)
    scaled = {name: factor * each for name, each in lengths.items() if each is not None}
    return replace(instance, masses=masses, rules=replace(instance.rules, fixed=pins), **scaled)


def forgotten_settings(layout: Layout, instance: Instance, given: Mapping[str, Any]) -> list[str]:
    """A warning for each gap or couple that the start kept, and the search does not. A start gives only places."""
    old, new = (
        {key: gap for key in ("clearance", "wall_clearance") if (gap := getattr(each, key))} | each.rules.limits
        for each in (layout.instance, instance)
    )
    lost = [key for key in old if key not in (*new, "max_imbalance") and given.get(key) is None]
    advice = "and this search has none; give it again to keep it"
    return [f"Warning: the start kept a {key} of {old[key]:g}, {advice}." for key in lost]
