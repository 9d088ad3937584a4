"""Heights and bases from the columns of a parts list, or of a layout file.

Without a column of bases the heights change no layout, so there a blank or odd cell is no error.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from qpas.errors import InputError, quote
from qpas.formats.conventions import Z_COLUMNS
from qpas.formats.reading.options import Ambiguous, Doubt, ReadOptions
from qpas.formats.reading.parts.columns import chosen_columns, measuring
from qpas.formats.reading.tables.numbers import NumberReader, is_figure
from qpas.formats.reading.tables.rows import BLANKS, Row, Table
from qpas.formats.reading.words.vocabulary import Unit
from qpas.problem.heights import height_problem
from qpas.problem.instance import Instance
from qpas.problem.rules.values import LARGEST_LENGTH

LIKE_A_BASE = re.compile(
    r"\b(base|bottom|top|level|face|elevation|floor|z(min|max|lo|hi|bot|top|base|\d)?|(min|max)z)\b"
)


class HeightColumns:
    """After `apply`, `places` has the columns that were used, and `account` and `doubts` what there is to say."""

    def __init__(
        self,
        table: Table,
        options: ReadOptions,
        roles: Mapping[int, str],
        used: set[int],
        in_unit_of_sizes: Callable[[float, Unit | None], float],
    ) -> None:
        """`roles` are those of the other columns of numbers, and `used` the places of all the other columns."""
        self._table, self._convert, self._options, self._roles = table, in_unit_of_sizes, options, roles
        chosen = chosen_columns(table, options)
        taken = used | table.taken | {place for _, place in chosen}
        self._free = [place for place in range(len(table.headings)) if place not in taken and self._is_filled(place)]
        self._chosen = {role: place for role, place in chosen if role in Z_COLUMNS}
        self.places = {role: place for place in self._free for role in table.headings[place].roles if role in Z_COLUMNS}
        self.places |= self._chosen
        self.account: list[str] = []
        self.doubts: list[Doubt] = []

    def apply(self, instance: Instance, rows: Sequence[Row], may_span: Sequence[bool]) -> Instance:
        """`rows` has each disc's row. A disc that `may_span` needs no height, and then spans every level."""
        table, is_needed = self._table, bool(self.places)
        try:
            self.places |= {} if "height" in self.places else self._height_column()
            if not self.places:
                return instance
            roles = {**self._roles, **{place: role for role, place in self.places.items()}}
            self._numbers = NumberReader(table, roles, self._options)
            self._check_units(instance.unit)
            spans = {(row.line, spans): row for row, spans in zip(rows, may_span, strict=True)}
            read = {key: self._height_and_base(row, key[1]) for key, row in spans.items()}
            heights, bases = zip(
                *(read[row.line, spans] for row, spans in zip(rows, may_span, strict=True)), strict=True
            )
            instance = instance.with_heights(heights, bases)
        except InputError as error:
            if is_needed:
                raise
            cause = error.doubt.cause if isinstance(error, Ambiguous) else str(error)
            self.places, self.account = (
                {},
                [f"the heights are not used ({cause.removeprefix(quote(table.name)).lstrip(',: ')})"],
            )
            return instance
        if self.places.keys() == {"height"}:
            self.doubts += self._doubts_about_bases()
        return instance

    def _check_units(self, unit_of_sizes: str) -> None:
        """Where the sizes have no unit, nothing is converted, so all the other lengths must share one."""
        units = sorted({unit.symbol for unit in self._numbers.units.values() if unit and unit.dimension == "length"})
        if len(units) > 1 and not unit_of_sizes:
            cause = f"its lengths are in {' and '.join(units)}"
            raise InputError(
                f"{quote(self._table.name)}: {cause}, and the sizes have no unit; name it in their heading"
            )

    def _is_filled(self, place: int) -> bool:
        return any(row.cell(place) != "" or (row.line, place) in self._table.unreadable for row in self._table.rows)

    def _height_column(self) -> dict[str, int]:
        table = self._table
        found = [place for place in measuring(table, "height") if place in self._free]
        if len(found) > 1:
            cause = (
                f"{quote(table.name)}: {table.title_of(found[0])} and {table.title_of(found[1])} both give the height"
            )
            raise Ambiguous(
                cause, "choose with {} or {}", "column", *(f"height={table.choice_of(k)}" for k in found[:2])
            )
        return {"height": found[0]} if found else {}

    def _height_and_base(self, row: Row, may_span: bool) -> tuple[float, float]:
        """Any two of height, base and top give the third. They are added as the decimals that they are."""
        height, base, top = (self._cell(row, role) for role in Z_COLUMNS)
        if top is not None and base is not None:
            if height is not None and not math.isclose(height, top - base, rel_tol=1e-9):
                raise self._table.error(row, "base_z plus the height is not top_z; give only two of them")
            height = top - base if height is None else height
        if height is None:
            if may_span and not base and top is None:
                return math.nan, 0.0
            raise self._table.error(row, "a zone with a z needs a height too" if may_span else "the part has no height")
        base = (Fraction() if top is None else top - height) if base is None else base
        if problem := height_problem(float(height), float(base), LARGEST_LENGTH):
            raise self._table.error(row, problem)
        return float(height), float(base)

    def _cell(self, row: Row, role: str) -> Fraction | None:
        place = self.places.get(role)
        if place is None or (row.text(place) in BLANKS and (row.line, place) not in self._table.unreadable):
            return None
        value = self._convert(self._numbers.read(row, place), self._numbers.units[place])
        if not abs(value) <= LARGEST_LENGTH:
            raise self._table.error(row, f"{role} must be a finite number, not {value:g}")
        return Fraction(repr(value))

    def _doubts_about_bases(self) -> list[Doubt]:
        table, doubts = self._table, []
        for place in self._free:
            cells = {row.cell(place) for row in table.rows}
            if LIKE_A_BASE.search(table.names[place]) and len(cells) > 1 and "x" not in self._roles.values():
                cause = f"{quote(table.name)}: {table.title_of(place)} is left out, so all the parts stand at z = 0"
                roles = ["base_z", "top_z"] * any(map(is_figure, cells)) + ["ignore"]
                advice = (
                    "give {} or {} if it is a z, or else {}" if len(roles) > 1 else "add a column base_z, or give {}"
                )
                doubts.append(
                    Doubt(cause, advice, "column", tuple(f"{role}={table.choice_of(place)}" for role in roles))
                )
        return doubts
