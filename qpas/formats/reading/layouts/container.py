"""The container that a layout's file states, under whatever name. A name counts only if all its words are known."""

import math
import re
from collections.abc import Iterator

import numpy as np

from qpas.errors import InputError, quote
from qpas.formats.reading.layouts.settings import key_of
from qpas.formats.reading.options import Doubt
from qpas.formats.reading.parts.facts import OF_A_CIRCLE, Fact
from qpas.formats.reading.parts.parts_list import PartsList
from qpas.formats.reading.words.column_names import heading
from qpas.problem.instance import Instance

SIDES = "width", "height", "side"
NO_LENGTH = frozenset({"other", "mass", "quantity", "count", "total", "rule", "label"})
SHAPE = re.compile(r"\bunit (circle|dis[ck]|square)|^(square|rectangle|box|polygon|triangle|hexagon)$", re.IGNORECASE)


class Container:
    """Its `radius` is None if there is none. Of several that the file states, the least counts.

    In our own files, `asked` is the key `container`, which stands beside R0.
    """

    def __init__(self, parts: PartsList, instance: Instance, given: float | None) -> None:
        self._parts, self._instance, self._name = parts, instance, quote(parts.table.name)
        for key, value in parts.table.facts.items():
            if key_of(key) == "r0" and value is not None and type(value) not in (int, float):
                raise InputError(f"{self._name}: R0 must be a number, not {quote(value)}")
        facts, largest = parts.facts, float(instance.radii.max())
        self._stated = [fact for fact in facts if names_container(fact)]
        self._stated = self._stated or [
            fact for fact in facts if is_bare_size(fact) and self._radius_of(fact) > largest
        ]
        axes = {fact.heading.axis: fact for fact in facts if fact.heading.axis and fact.value < math.inf}
        parts.taken_facts |= {fact.key for fact in (*self._stated, *axes.values())}
        self.centre = np.array([self._radius_of(axes[axis]) if axis in axes else 0.0 for axis in "xy"])
        ours = [fact for fact in self._stated if key_of(fact.key) == "container" and parts.table.is_saved_layout]
        self._stated = [fact for fact in self._stated if fact not in ours]
        stated, asked = (min(map(self._radius_of, facts), default=None) for facts in (self._stated, ours))
        self.radius, self.asked = stated if given is None else given, given or asked
        self._own = asked if asked and given else stated
        self.account = [f"the container from {quote(fact.key)}" for fact in self._stated if given is None]
        if self.centre.any():
            self.account.append("positions count from the container's centre, ({:.15g}, {:.15g})".format(*self.centre))

    def doubts(self) -> Iterator[Doubt]:
        table, name = self._parts.table, self._name
        if self._own is not None and not math.isclose(self.radius or 0, self._own, rel_tol=1e-12):
            yield Doubt(f"{name} states a container of {self._own!r}", "the radius that you gave takes its place")
        for fact in self._stated:
            if fact.heading.name != "r0" and not _has_size_word(fact) and fact.value > 0:
                half = repr(self._radius_of(fact) / 2)
                yield Doubt(
                    f"{name}: {quote(fact.key)} is read as a radius", "for a diameter, give {}", "radius", (half,)
                )
        texts = [*table.facts.values(), *(" ".join(map(row.text, row.places)) for row in table.titles)]
        if shape := next(filter(None, (SHAPE.search(text) for text in texts if isinstance(text, str))), None):
            yield Doubt(f"{name} speaks of a {shape[0]}", "only a circle is checked, and --radius gives it", "radius")
        if self.radius is None and self._instance.rules.deck_radius is None:
            yield from self._doubts_about_other_figures()

    def _doubts_about_other_figures(self) -> Iterator[Doubt]:
        """With no container, any number that is large enough and has no other meaning may be it, and so may a row."""
        radii, name = self._instance.radii, self._parts.table.name
        for fact in self._parts.facts:
            each = fact.heading
            is_free = not (each.roles or "container" in each.meanings)  # the others have their doubt already
            is_count = fact.value == len(radii) and len(each.name) == 1
            if is_free and not is_count and radii.max() <= fact.value < math.inf:
                yield from [fact.doubt_as_container(name)] * (each.meanings.isdisjoint(NO_LENGTH) or each.name in SIDES)
            elif is_bare_size(fact) and fact.radius < radii.max() and fact.radius not in radii:
                yield fact.doubt_as_container(name)
        if "container" in heading(label := self._instance.labels[int(radii.argmax())]).meanings:
            yield Doubt(
                f"{quote(name)}: {quote(label)} is read as a disc",
                "if it is the container, delete it and give --radius",
            )

    def _radius_of(self, fact: Fact) -> float:
        return self._parts.in_unit_of_sizes(fact.radius, fact.unit)


def names_container(fact: Fact) -> bool:
    each = fact.heading
    is_circle = each.understood and "container" in each.meanings and each.meanings <= OF_A_CIRCLE | {"part"}
    return each.name == "r0" or (is_circle and fact.value != math.inf)


def is_bare_size(fact: Fact) -> bool:
    """A lone radius or diameter, which does not say whose it is."""
    each = fact.heading
    is_size = each.understood and _has_size_word(fact) and each.meanings <= OF_A_CIRCLE - {"container", "elsewhere"}
    return is_size and fact.value != math.inf


def _has_size_word(fact: Fact) -> bool:
    return bool({*fact.heading.meanings, *fact.heading.name.split()} & {"radius", "diameter", "r", "d"})
