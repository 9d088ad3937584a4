"""Deck rules from the columns of a parts list, or of a layout file."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qpas.errors import InputError, quote
from qpas.formats.conventions import SAVED_BOX, START_COLUMNS
from qpas.formats.reading.options import Doubt
from qpas.formats.reading.tables.rows import Row, Table
from qpas.problem.instance import Instance
from qpas.problem.rules import Rules
from qpas.problem.rules.apart import check_separations
from qpas.problem.rules.values import LARGEST_LENGTH, frozen

# A spreadsheet translates true and false.
YES = "yes y true 1 x ✓ ja wahr oui vrai sí si sì sim verdadero vero да истина 是 はい".split()  # noqa: SIM905
NO = ["", *"- – no n false 0 nein falsch non faux não falso нет ложь 否 いいえ".split()]  # noqa: SIM905
LABEL_SEPARATORS = ";|,"  # a text is split at the next of these only if it is no label
PAIR = re.compile(r"([0-9]{1,9})=([-+.0-9e]{1,30})")  # in our CSV's column `apart`: another disc's number, and the gap


def _labels_in(text: str, labels: Container[str], separators: str = LABEL_SEPARATORS) -> list[str]:
    if text in labels or not separators:
        return [text] * bool(text)
    return [label for piece in text.split(separators[0]) for label in _labels_in(piece.strip(), labels, separators[1:])]


def is_zone(table: Table, places: Mapping[str, int], row: Row) -> bool:
    answer = row.text(places["keep_out"]).strip() if "keep_out" in places else ""
    if answer.lower() not in YES + NO:
        raise table.error(row, f"keep_out must be yes or no, not {quote(answer)}")
    return answer.lower() in YES


class RuleColumns:
    """`order` lists the file's discs in the instance's order: zones last, and in our CSV by their numbers."""

    def __init__(
        self, table: Table, places: Mapping[str, int], length: Callable[[Row, str], float | None], rows: Sequence[Row]
    ) -> None:
        """`rows` has each disc's row. `length` reads a cell in the unit of the sizes, and gives None if it is empty."""
        self._table, self._places, self._length = table, places, length
        zones, numbers = [is_zone(table, places, row) for row in rows], self._numbers(rows)
        self.order = sorted(range(len(rows)), key=lambda disc: (zones[disc], numbers[disc]))
        self._rows, self._parts = [rows[disc] for disc in self.order], zones.count(False)
        self._by_number = {numbers[disc]: new for new, disc in reversed(list(enumerate(self.order)))}
        self.doubts: list[Doubt] = []
        if "number" in places and [numbers[disc] for disc in self.order] != list(range(1, len(rows) + 1)):
            self.doubts.append(
                Doubt(f"{quote(table.name)}: the numbers do not run 1, 2, 3", "the parts are numbered afresh")
            )
        if not self._parts:
            raise InputError(f"{quote(table.name)} has only keep-out zones, and no parts")

    def _numbers(self, rows: Sequence[Row]) -> list[float]:
        """By which a layout's separations name each disc. A row that was added without one comes last."""
        if "number" not in self._places:
            return list(range(1, len(rows) + 1))
        texts = (row.text(self._places["number"]) for row in rows)
        return [int(text) if re.fullmatch("[0-9]{1,9}", text) else math.inf for text in texts]

    def with_zones(self, instance: Instance) -> Instance:
        """This comes before the heights, and those before `apply`."""
        zones = {disc: self._place_of_zone(self._rows[disc]) for disc in range(self._parts, len(self._rows))}
        return replace(instance, rules=Rules(keep_out=frozen(zones)))

    def may_span_all_levels(self, instance: Instance) -> list[bool]:
        """Zones need no height, and nor do pinned discs without mass, which are drawn like them."""
        rows = enumerate(self._rows)
        return [
            disc >= self._parts or bool(not instance.masses[disc] and self._number(row, "fixed_x") is not None)
            for disc, row in rows
        ]

    def apply(self, instance: Instance, unused_labels: set[str]) -> Instance:
        """`unused_labels` are those of rows with a quantity of 0."""
        fixed, offsets, apart = {}, {}, dict(self._stated_pairs())
        spacings = [0.0] * len(instance)
        named: dict[str, list[int]] = defaultdict(list, {label: [] for label in unused_labels})
        for disc, label in enumerate(instance.labels):
            named[label].append(disc)
        for disc, row in enumerate(self._rows):
            if disc < self._parts and (at := self._point(row, "fixed_x", "fixed_y")):
                fixed[disc] = at
            if (span := (self._number(row, "min_offset", 0), self._number(row, "max_offset", 0))) != (None, None):
                offsets[disc] = span
            for other, gap in self._separations(row, named):
                if other != disc:
                    pair = min(disc, other), max(disc, other)
                    apart[pair] = max(gap, apart.get(pair, 0.0))
                else:
                    spacings[disc] = gap
            check_separations(len(apart))
        instance = replace(instance, spacings=tuple(spacings)) if any(spacings) else instance
        if any(boxes := tuple(self._point(row, *SAVED_BOX) for row in self._rows)):
            instance = replace(instance, boxes=boxes)
        if START_COLUMNS[0] in self._places:
            start = np.array([self._point(row, *START_COLUMNS) or (math.nan, math.nan) for row in self._rows])
            instance = replace(instance, start=start if np.isfinite(start).any() else None)
        if not (fixed or offsets or apart or instance.rules):
            return instance
        origins = tuple(f"{self._table.place} {row.line}" for row in self._rows)
        return replace(instance, origins=origins).with_rules(fixed, offsets, apart)

    def _point(self, row: Row, x: str, y: str) -> tuple[float, float] | None:
        return self._both(row, x, y, self._number(row, x), self._number(row, y))

    def _place_of_zone(self, row: Row) -> tuple[float, float]:
        pin, centre = self._point(row, "fixed_x", "fixed_y"), self._point(row, "x", "y")
        if (place := pin or centre) is None:
            raise self._table.error(row, "a keep-out zone needs its fixed_x and fixed_y")
        if centre not in (None, place):
            raise self._table.error(row, "a keep-out zone's x and y must equal its fixed_x and fixed_y")
        if (self._number(row, "min_offset"), self._number(row, "max_offset")) != (None, None):
            raise self._table.error(row, "a keep-out zone cannot move, so it takes no min_offset or max_offset")
        return place

    def _number(self, row: Row, role: str, least: float = -LARGEST_LENGTH) -> float | None:
        value = self._length(row, role)
        if value == math.inf and role == "max_offset":
            return None
        if value is not None and not least <= value <= LARGEST_LENGTH:
            raise self._table.error(
                row, f"{role} must be a finite number{', zero or more' * (not least)}, not {value:g}"
            )
        return value

    def _both(self, row: Row, first_role: str, second_role: str, first: Any, second: Any) -> tuple[Any, Any] | None:
        if (first is None) != (second is None):
            raise self._table.error(row, f"give both {first_role} and {second_role}, or neither")
        return None if first is None else (first, second)

    def _separations(self, row: Row, named: Mapping[str, list[int]]) -> list[tuple[int, float]]:
        found = []
        text = row.text(self._places["away_from"]) if "away_from" in self._places else ""
        text = "" if text in ("-", "–") and text not in named else text
        if given := self._both(row, "away_from", "away_by", text or None, self._number(row, "away_by", 0)):
            for label in _labels_in(text, named):
                if label not in named:
                    known = ", ".join(map(quote, list(named)[:8]))
                    raise self._table.error(
                        row, f"away_from names {quote(label)}, which is no label; there are {known}"
                    )
                found += [(other, given[1]) for other in named[label]]
        for word in row.text(self._places["apart"]).split() if "apart" in self._places else ():
            try:
                other, gap = PAIR.fullmatch(word).groups()  # type: ignore[union-attr]
                found.append((self._by_number[int(other)], float(gap)))
            except (AttributeError, KeyError, ValueError):
                raise self._table.error(
                    row, f"{quote(word)} under 'apart' must be a disc's number, =, and a gap"
                ) from None
        return found

    def _stated_pairs(self) -> list[tuple[tuple[int, int], float]]:
        """The separations that a JSON layout lists under `apart`, where discs count from 0."""
        try:
            stated = self._table.facts.get("apart", [])
            pairs = [(*(self._by_number.get(disc + 1, disc) for disc in (i, j)), gap) for i, j, gap in stated]
            return [((min(i, j), max(i, j)), float(gap)) for i, j, gap in pairs]
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{quote(self._table.name)}: 'apart' must be a list of [i, j, gap]") from None
