"""The rows of a parts list that are no discs: comments, footnotes, titles of sections, and totals."""

import math
import re
from collections.abc import Mapping

from qpas.errors import quote
from qpas.formats.conventions import BOX_COLUMNS
from qpas.formats.reading.options import Doubt
from qpas.formats.reading.tables.numbers import is_figure, rough_number
from qpas.formats.reading.tables.rows import CELL_ERROR, Row, Table
from qpas.formats.reading.words.column_names import SIZES, TEXT_ROLES
from qpas.formats.reading.words.vocabulary import words_of

FOOTNOTE = re.compile(r"[*†‡※¹²³]|//|\(?\d\) |\[\d\]")
SENTENCE = re.compile(r"(\S+ ){2,}\S+[.!]|(\S+ ){5}.*|.*[。：].*|.*:", re.DOTALL)
LEAST_NUMBERED = 3  # a row of 1, 2, 3… must have this many cells to be taken for the columns' numbers
LONGEST_START = 40  # only this many characters of a cell are searched for a word such as Total


class Remarks:
    """Sorts a table's rows into `discs` and `skipped`. Any that may be misjudged get a doubt."""

    def __init__(self, table: Table, places: Mapping[str, int]) -> None:
        self._table, self._label = table, places.get("label")
        self._sizes = [places[role] for role in SIZES if role in places] or [places["length"]]
        # Beside a column of sizes, a length and a width count only in a row that is plainly a box.
        self._box = [places[side] for side in BOX_COLUMNS if side in places and places["length"] not in self._sizes]
        places = {role: place for role, place in places.items() if place not in self._box}
        self._numbers = [place for role, place in places.items() if role not in TEXT_ROLES]
        self._sums = dict.fromkeys(self._numbers, 0.0)
        self.discs: list[Row] = []
        self.skipped: list[Row] = []
        self.doubts: list[Doubt] = []
        sized = [row for row in table.rows if self._has_size(row)]
        self._last = sized[-1].line if sized else math.inf
        self._whole = {place: math.fsum(_figure(row, place) for row in sized) for place in self._numbers}
        self._used = set(places.values())
        self._narrowest = min((len(row.filled) for row in sized), default=0)
        self._all_labelled = self._label is not None and all(row.cell(self._label) != "" for row in sized[:-1])
        # Every row of a layout or of JSON is a disc, whatever its label.
        strict, previous, apart = table.place in ("item", "circle") or table.has_positions, math.inf, False
        for row in table.rows:
            apart = (apart and row.line > self._last) or row.line > previous + 1
            previous = row.line
            if self._is_comment(row) or (not strict and self._is_other(row, apart)):
                self.skipped.append(row)
                is_plain_total = any(self._adds_up(row, place) for place in self._numbers)
                doubtful = self._has_sides(row) and not (is_plain_total or self._has_size(row))
                self._doubt(
                    row, "it is skipped as a total or a note", "if it is a box, give it another label", doubtful
                )
            else:
                self.discs.append(row)
                for place in self._numbers:
                    self._sums[place] += _figure(row, place)

    def _has_size(self, row: Row) -> bool:
        return any(is_figure(row.cell(place)) for place in self._sizes) or (
            self._has_sides(row) and self._is_named(row)
        )

    def _has_sides(self, row: Row) -> bool:
        return bool(self._box) and all(is_figure(row.cell(place)) for place in self._box)

    def _is_named(self, row: Row) -> bool:
        """Whether it has a label that does not speak of a total, or else the list has no labels."""
        words = words_of(row.text(self._label)[:LONGEST_START]) if self._label is not None else None
        return words is None or (bool(words) and not any("total" in word.meanings for word in words))

    def _is_comment(self, row: Row) -> bool:
        first = str(row.filled[0]) if row.filled else ""
        return first.startswith("#") and not CELL_ERROR.match(first) and not any(map(is_figure, row.cells))

    def _is_other(self, row: Row, apart: bool) -> bool:
        if (
            self._table.header
            and not self._has_size(row)
            and self._used.isdisjoint(row.places)
            and (row.line, self._sizes[0]) not in self._table.unreadable
        ):
            return row.line > self._last or self._is_note(row, apart)  # such as the sums of an invoice
        return self._numbers_the_columns(row) or self._is_total(row) or self._is_note(row, apart)

    def _numbers_the_columns(self, row: Row) -> bool:
        """Forms to the Russian and Chinese standards have 1, 2, 3… under their headings."""
        if self.discs or self._table.header is None or len(row.filled) < LEAST_NUMBERED:
            return False
        return [rough_number(cell) for cell in row.filled] == list(range(1, len(row.filled) + 1)) and any(
            not is_figure(below.cell(place)) for below in self._table.rows[1:2] for place in row.places
        )

    def _is_total(self, row: Row) -> bool:
        texts = [cell for cell in row.filled[:2] if isinstance(cell, str) and not is_figure(cell)]
        words = [words_of(text[:LONGEST_START]) for text in texts if len(row.filled) > 1 or row.line > self._last]
        says_total = [each for each in words if any("total" in word.meanings for word in each)]
        if not self.discs and not self._has_size(row) and len(self._table.rows) > 3:  # it may stand above the list
            above = [place for place in self._numbers if _is_sum(row, place, self._whole[place])]
            says_total += [[]] * bool(above)
        if not says_total and row.line < self._last:
            return False
        added = [place for place in self._numbers if self._adds_up(row, place)]
        unlabelled = self._all_labelled and self._label is not None and row.cell(self._label) == ""
        if not self._has_size(row):
            return bool(says_total or (added and unlabelled))
        size_adds_up = any(place in added for place in self._sizes)
        if any(len(each) == 1 for each in says_total):
            if not added:
                self._doubt(row, f"{quote(texts[0])} is skipped as a total", "if it is a part, rename it")
            return True
        if size_adds_up and (says_total or unlabelled or (len(added) > 1 and len(self.discs) > 2)):
            self._doubt(
                row, "it is skipped, as the sum of the rows above", "if it is a part, move it up", not says_total
            )
            return True
        if row.line == self._last and (says_total or (size_adds_up and texts and len(self.discs) > 3)):
            self._doubt(row, f"{quote(texts[0])} is packed, but looks like a total", "if it is one, delete it")
        return False

    def _adds_up(self, row: Row, place: int) -> bool:
        return len(self.discs) > 1 and _is_sum(row, place, self._sums[place])

    def _is_note(self, row: Row, apart: bool) -> bool:
        """`apart` says that an empty row separates this row from the discs above."""
        first = row.filled[0]
        if not isinstance(first, str) or is_figure(first) or CELL_ERROR.match(first):
            return False
        if self._has_size(row):
            if fact := first.endswith((":", "：")) and apart and row.line == self._last and bool(self.discs):
                self._doubt(row, f"{quote(first)} is skipped as a note", "if it is a part, remove the colon")
            return fact
        if any((row.line, place) in self._table.unreadable for place in self._sizes):
            return False
        start = words_of(first[:LONGEST_START])[:1]
        if FOOTNOTE.match(first) or (start and "note" in start[0].meanings):
            return True
        if any(is_figure(row.cell(place)) for place in self._numbers):
            return first.endswith((":", "：")) and row.line > self._last
        if row.places[0] in self._sizes and any(map(str.isdigit, first[:2])):
            return False  # a mistyped size
        if (apart and row.line > self._last and len(row.filled) < max(self._narrowest, 2)) or (
            SENTENCE.fullmatch(", ".join(map(str, row.filled))[:200])
            and (len(row.filled) == 1 or row.line > self._last)
        ):
            return True
        if section := len(row.filled) == 1 and row.line < self._last and (self._narrowest > 2 or apart):
            advice = "if it is a part, give it a size; if not, start it with #"
            self._doubt(row, f"{quote(first)} has no size, and is skipped as the title of a section", advice)
        return section

    def _doubt(self, row: Row, cause: str, advice: str, doubtful: bool = True) -> None:
        if doubtful:
            self.doubts.append(Doubt(f"{self._table.where(row)}: {cause}", advice))


def _is_sum(row: Row, place: int, total: float) -> bool:
    """A 0 is no sign of a sum: a pin on the axis has one too."""
    return total != 0 and math.isclose(rough_number(row.cell(place)), total, rel_tol=1e-6)


def _figure(row: Row, place: int) -> float:
    """What a cell adds to a sum."""
    value = rough_number(row.cell(place))
    return value if abs(value) < 1e300 else 0.0
