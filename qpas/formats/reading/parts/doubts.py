"""Where a column that was left out, or one that was taken on a hint, could change the answer."""

import math
import re
from collections.abc import Iterator, Mapping

from qpas.errors import quote
from qpas.formats.conventions import RULE_COLUMNS
from qpas.formats.reading.options import Doubt, ReadOptions
from qpas.formats.reading.parts.columns import ROUNDING, chosen_columns, radius_from
from qpas.formats.reading.tables.numbers import DIAMETER_AND_WALL, figure_of, rough_number
from qpas.formats.reading.tables.rows import Row, Table
from qpas.formats.reading.words.column_names import SIZES, Heading
from qpas.formats.reading.words.vocabulary import unit_of

LARGEST_QUANTITY = 999  # a column with larger numbers holds part numbers or prices
MULTIPLE = re.compile(r"^\d{1,3} ?[x×] +[^\W\d]|[ (][x×] ?\d{1,3}\)?$|\(\d{1,3} ?(x|×|pcs|off)\)", re.IGNORECASE)
VAGUE = frozenset({"part", "parts", "number", "label", "filler", "total", "unit", "count"})  # may head a quantity too
QUALIFIERS = frozenset({"outer", "largest", "nominal"})  # beside an unknown word, these say nothing of the column
USE_OR_IGNORE = "give {} to use it, or {}"


class ColumnDoubts:
    def __init__(self, table: Table, rows: list[Row], places: Mapping[str, int], options: ReadOptions) -> None:
        self._table, self._rows, self._places = table, rows, places
        self._settled = {role for role, _ in options.choices}
        self._size = next(role for role in (*SIZES, "length") if role in places)
        used = {*places.values(), *table.taken, *(place for _, place in chosen_columns(table, options))}
        self._left_out = [place for place in range(len(table.headings)) if place not in used]

    def __iter__(self) -> Iterator[Doubt]:
        for role in (*{self._size}.intersection(SIZES), "quantity", "mass"):
            if role in self._places.keys() - self._settled and not self._table.headings[self._places[role]].understood:
                yield self._about_used(role, "has a word that qpas does not know, and may mean something else")
        if self._settled.isdisjoint(SIZES) and self._size in SIZES:
            yield from self._about_size()
        if "quantity" not in self._settled and "x" not in self._places:
            yield from self._about_quantity() if "quantity" in self._places else self._about_no_quantity()
        if "mass" not in self._settled:
            yield from self._about_mass()
        yield from self._about_deck()

    def _about_deck(self) -> Iterator[Doubt]:
        """Columns that may be rules, positions or the container."""
        table = self._table
        filled = [other for other in self._left_out if any(row.cell(other) != "" for row in self._rows)]
        axes = {table.headings[other].axis: other for other in filled if self._values(other)}
        if "x" in axes and "y" in axes and "fixed_x" not in self._places:
            cause = f"{table.title_of(axes['x'])} and {table.title_of(axes['y'])} are left out, but may be positions"
            x, y = table.choice_of(axes["x"]), table.choice_of(axes["y"])
            choices = f"fixed_x={x}\nfixed_y={y}", f"ignore={x}\nignore={y}"
            advice = "give {} to pin the rows that have them, or {}"
            yield Doubt(f"{quote(table.name)}: {cause}", advice, "column", choices)
        for other in filled:
            each, cause = table.headings[other], f"{quote(table.name)}: {table.title_of(other)} is left out, but may be"
            ignore = (f"ignore={table.choice_of(other)}",)
            if "rule" in each.meanings:
                advice = f"the rules' columns are {', '.join(RULE_COLUMNS)}; rename it, or give {{}}"
                yield Doubt(f"{cause} a deck rule", advice, "column", ignore)
            elif "container" in each.meanings and self._values(other) and not each.axis:
                yield Doubt(f"{cause} the container", "if it is not, give {}", "column", ignore)

    def _about_size(self) -> Iterator[Doubt]:
        role, place = self._size, self._places[self._size]
        own = self._table.headings[place]
        rank = own.roles[role]
        if not rank.actual and not rank.outer and rank.understood:
            yield self._about_used(role, "may be less than the outer size")
        elif not rank.spelled and self._is_one_of_a_series(own):
            yield self._about_used(role, "is one of several columns that have a letter for a heading")
        for other in self._left_out:
            each = self._table.headings[other]
            rival: str | None = next((size for size in ("diameter", "radius") if size in each.meanings), None)
            if own.name[1:2] in ("", " ") and each.name[:2] == f"{own.name[:1]} ":  # r_a beside r_i
                rival = rival or role
            is_bore = "inner" in each.meanings and each.meanings.isdisjoint({"elsewhere", "filler"})
            is_serial = "label" in each.meanings and not any(value % 1 for value in self._values(other))  # such as ID
            if is_bore and not is_serial and (rival or each.understood) and self._is_larger(other, rival or "diameter"):
                yield self._about_used(
                    role, f"is less than the bore, {self._table.title_of(other)}: it is not the outside"
                )
            if not each.meanings.isdisjoint({"inner", "elsewhere"}):
                continue
            rival = rival or ("area" if "area" in each.meanings & each.roles.keys() else None)
            if rival and self._is_larger(other, rival):
                yield self._about_left_out(other, rival, f"is larger than {self._table.title_of(place)}")
            elif (not rank.spelled or role == "area") and self._may_be_a_size(other):
                yield self._about_left_out(other, "diameter", "may be the size")

    def _about_quantity(self) -> Iterator[Doubt]:
        place = self._places["quantity"]
        for other in self._left_out:
            each = self._table.headings[other]
            if "quantity" in each.roles and self._counts(other) and self._values(other) != self._values(place):
                yield self._about_left_out(other, "quantity", "is a quantity too")
            elif "unit" in each.meanings and abs(other - place) == 1 and self._measures_quantity(other):
                yield self._about_used("quantity", f"is not always in pieces, by {self._table.title_of(other)}")

    def _about_no_quantity(self) -> Iterator[Doubt]:
        label = self._places.get("label")
        for other in self._left_out:
            each, values = self._table.headings[other], self._values(other)
            known = each.meanings - VAGUE - (frozenset() if each.understood else QUALIFIERS)
            serial = len(set(values)) == len(values) and (
                not each.meanings.isdisjoint({"number", "label"}) or (other == 0 and values == sorted(values))
            )
            if "quantity" in each.meanings and each.unit and "elsewhere" not in each.meanings:
                yield self._about_left_out(other, "quantity", f"is in {each.unit.symbol}, so each row is one disc")
            elif (
                self._counts(other)
                and not ((known and not {"count", "parts"} <= each.meanings) or each.unit or each.roles.keys() & SIZES)
                and not (serial and len(values) > 1)
            ):
                yield self._about_left_out(other, "quantity", "holds small whole numbers, and no quantity was found")
        if label is not None and (row := next((row for row in self._rows if MULTIPLE.search(row.text(label))), None)):
            cause = f"{self._table.where(row)}: {quote(row.text(label))} is packed as one disc"
            yield Doubt(cause, "if it is several, add a column 'quantity'")

    def _about_mass(self) -> Iterator[Doubt]:
        for other in self._left_out:
            each = self._table.headings[other]
            units = [each.unit, *(unit_of(word) for word in re.findall(r"\w\w+", each.name))]
            weighs = "mass" in each.meanings or any(unit and unit.dimension.startswith("mass") for unit in units)
            if weighs and "mass" not in self._places and "elsewhere" not in each.meanings and self._values(other):
                yield self._about_left_out(other, "mass", "may be the mass, and no mass was found")

    def _values(self, place: int) -> list[float]:
        return [value for row in self._rows if not math.isnan(value := rough_number(row.cell(place)))]

    def _counts(self, place: int) -> bool:
        values, cells = self._values(place), [row.cell(place) for row in self._rows if row.cell(place) != ""]
        if any(
            isinstance(cell, str) and (figure := figure_of(cell)) and (figure.unit or figure.role == DIAMETER_AND_WALL)
            for cell in cells
        ):
            return False
        whole = all(value.is_integer() and 0 <= value <= LARGEST_QUANTITY for value in values)
        return whole and 2 * len(values) >= len(cells) and any(value != 1 for value in values)

    def _is_larger(self, other: int, role: str) -> bool:
        """Whether a column in this role would give some disc a larger size than it has."""
        place, headings = self._places[self._size], self._table.headings
        sides = [unit_of(unit.symbol) if (unit := headings[each].unit) else None for each in (other, place)]
        ratio = (float(sides[0].size / sides[1].size) if sides[0] and sides[1] else 1.0) / (1 + ROUNDING)
        pairs = ((rough_number(row.cell(other)), rough_number(row.cell(place))) for row in self._rows)
        return any(ratio * radius_from(role, abs(a)) > radius_from(self._size, abs(b)) for a, b in pairs)

    def _may_be_a_size(self, place: int) -> bool:
        each = self._table.headings[place]
        in_length = each.unit is not None and each.unit.dimension == "length" and not each.meanings
        return (in_length or not each.meanings.isdisjoint({"size", "outer"})) and bool(self._values(place))

    def _is_one_of_a_series(self, own: Heading) -> bool:
        """R, S and T, or A, B and C, are the phases of a supply."""
        letters = {name for name in self._table.names if len(name) == 1}
        return any(own.name in series and set(series) <= letters for series in ("rst", "ryb", "abc"))

    def _measures_quantity(self, place: int) -> bool:
        """Whether a column of units has metres or kilograms, and they are not those of the column before it."""
        before = (self._places.get(role) == place - 1 for role in (self._size, "mass"))
        taken = any(before) and not self._table.headings[place - 1].unit
        return not taken and any(map(unit_of, {row.text(place) for row in self._rows}))

    def _about_used(self, role: str, fact: str) -> Doubt:
        table, place = self._table, self._places[role]
        cause = f"{quote(table.name)}: {table.title_of(place)} is read as the {role}, but {fact}"
        choices = f"{role}={table.choice_of(place)}", f"ignore={table.choice_of(place)}"
        return Doubt(cause, "confirm it with {}, or give {}", "column", choices)

    def _about_left_out(self, place: int, role: str, fact: str) -> Doubt:
        table = self._table
        choices = f"{role}={table.choice_of(place)}", f"ignore={table.choice_of(place)}"
        return Doubt(
            f"{quote(table.name)}: {table.title_of(place)} is left out, but {fact}", USE_OR_IGNORE, "column", choices
        )
