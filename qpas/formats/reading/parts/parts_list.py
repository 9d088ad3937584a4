"""A table's rows, understood as discs, with an account of every column and row."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from qpas.console import counted, first_few
from qpas.errors import InputError, quote
from qpas.formats.conventions import BOX_COLUMNS, FORMULA, SAVED_BOX, START_COLUMNS
from qpas.formats.reading.options import Ambiguous, Doubt, ReadOptions
from qpas.formats.reading.parts.bare_numbers import read_bare_numbers
from qpas.formats.reading.parts.columns import find_columns, radius_from
from qpas.formats.reading.parts.doubts import ColumnDoubts
from qpas.formats.reading.parts.facts import Fact, doubts_about, facts_of
from qpas.formats.reading.parts.height_columns import HeightColumns
from qpas.formats.reading.parts.remarks import Remarks
from qpas.formats.reading.parts.rule_columns import RuleColumns, is_zone
from qpas.formats.reading.tables.numbers import NumberReader, is_figure
from qpas.formats.reading.tables.rows import BLANKS, Row, Table
from qpas.formats.reading.words.column_names import LENGTH_ROLES, SIZES, TEXT_ROLES
from qpas.formats.reading.words.vocabulary import Unit, unit_of
from qpas.formats.units import LENGTHS
from qpas.problem.instance import MAX_DISCS, Instance, disc_problem

# The share by which the radii from two size columns may differ. An area is usually rounded, and a diameter is not.
AGREEMENT = {"radius": 0.0, "diameter": 1e-9, "area": 2e-3}
MOST_LISTED = 12


class PartsList:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._account: list[str] = []
        self._doubts: list[Doubt] = []
        if table.header:
            self.places = find_columns(table, options)
        else:
            table, self.places, self._account, self._doubts = read_bare_numbers(table, options)
        self._is_our_csv = table.is_saved_layout and bool(table.separator)
        for role in (*START_COLUMNS, *SAVED_BOX) * table.is_saved_layout + ("apart", "number") * self._is_our_csv:
            if (name := role.replace("_", " ")) in table.names and table.names.index(name) not in self.places.values():
                self.places[role] = table.names.index(name)
        self._placed = "x" in self.places  # each row is then one disc of a layout
        self.table, self.options = table, options
        self.sizes = [role for role in SIZES if role in self.places]
        self._remarks = Remarks(table, self.places)
        self._hidden = [row for row in self._remarks.discs if row.line in table.hidden]
        left_out = table.hidden if options.hidden_rows == "skip" else ()
        self.rows = [row for row in self._remarks.discs if row.line not in left_out]
        self.roles = {place: role for role, place in self.places.items() if role not in TEXT_ROLES}
        self.numbers = NumberReader(table, self.roles, options)
        self.has_masses = any(self._given(row, "mass") for row in self.rows)
        totalled = table.header and "mass" in self.places and "total" in table.headings[self.places["mass"]].meanings
        self._mass_is_shared = totalled and "quantity" in self.places and "mass" not in dict(options.choices)
        self.unit = self._unit_of([*self.sizes, "length"][0], "length", "unit", "units")  # empty if the file names none
        self._mass_unit = self._unit_of("mass", "mass", "mass_unit")
        units = (self.numbers.units[place] for place, role in self.roles.items() if role in LENGTH_ROLES)
        self._loose_units = sorted({unit.symbol for unit in units if unit and not self.unit})  # beside bare sizes
        self.disc_rows: tuple[Row, ...] = ()  # the row of each disc, once `instance` has been called
        self.taken_facts: set[str] = set()  # the keys of those that a caller has used

    def _unit_of(self, role: str, dimension: str, *keys: str) -> str:
        """That of the role's column, or else the one that a key of the file names."""
        unit = self.numbers.units[self.places[role]] if role in self.places else None
        for key in keys:
            if (named := unit_of(str(self.table.facts.get(key)))) and named.dimension.startswith(dimension):
                unit = unit or named
                del self.table.facts[key]
        return unit.symbol if unit else ""

    @property
    def facts(self) -> list[Fact]:
        return [
            each
            for each in facts_of(self.table, self._remarks.skipped * self._placed)
            if each.key not in self.taken_facts
        ]

    def instance(self) -> Instance:
        discs: list[tuple[float, float, str, Row]] = []
        unused = set()
        for row in self.rows:
            label = self._text(row, "label")
            if not (quantity := self._quantity(row, len(discs))):
                unused.add(label)
                continue
            radius = self._radius(row)
            mass = self._mass(row, radius, quantity)
            if problem := disc_problem(radius, mass):
                raise self.table.error(row, f"{quote(label)}: {problem}" if label else problem)
            discs += [(radius, mass, label, row)] * quantity
        if not discs:
            raise InputError(f"{quote(self.table.name)} has no discs")
        rules = RuleColumns(self.table, self.places, self._length, [row for *_, row in discs])
        radii, masses, labels, self.disc_rows = zip(*(discs[disc] for disc in rules.order), strict=True)
        names = [label or str(number) for number, label in enumerate(labels, 1)]
        descriptions = tuple(self._text(row, "description") for row in self.disc_rows if "description" in self.places)
        instance = Instance.of(radii, masses, names, self.table.name)
        boxes = tuple(map(self._box, self.disc_rows)) if "length" in self.places else ()
        instance = replace(instance, unit=self.unit, mass_unit=self._mass_unit, descriptions=descriptions, boxes=boxes)
        self._doubts += rules.doubts
        if len(self._loose_units) > 1:
            cause = f"its lengths are in {' and '.join(self._loose_units)}, and the sizes have no unit"
            raise InputError(f"{quote(self.table.name)}: {cause}; name it in the heading of the sizes")
        heights = HeightColumns(self.table, self.options, self.roles, set(self.places.values()), self.in_unit_of_sizes)
        instance = heights.apply(rules.with_zones(instance), self.disc_rows, rules.may_span_all_levels(instance))
        self.places |= heights.places
        self._account += heights.account
        self._doubts += heights.doubts
        return rules.apply(instance, unused)

    def account(self) -> Iterator[str]:
        """Every decision that was made in reading."""
        table = self.table
        yield table.how + (", decimal comma" if self.numbers.mark == "," else "")
        if table.titles:
            yield f"{counted(len(table.titles), 'title row')} skipped"
        yield from self._account
        if skipped := self._remarks.skipped:
            yield f"skipped as a note or a total: {self._lines(skipped)}"
        if self._hidden and self.options.hidden_rows == "skip":
            yield f"skipped as hidden: {self._lines(self._hidden)}"
        for role, place in self.places.items():
            yield f"{role} from {table.title_of(place)}{self._treatment(role, place)}"
        if boxes := [row for row in self.rows if self._box(row)]:
            yield f"each box is packed as the circle round it, which wastes room: {self._lines(boxes)}"
        if not self.has_masses and not self._placed:
            yield "no masses given, so each is r²" if self.options.missing_mass in (None, "r2") else "no masses given"
        if "quantity" in self.places and not all(self._given(row, "quantity") for row in self.rows):
            yield "an empty quantity is 1"
        if none := [row for row in self.rows if not self._quantity(row, 0)]:
            yield f"a quantity of 0 leaves out {self._lines(none)}"
        present = {place for row in (*self.rows, *filter(None, [table.header])) for place in row.places}
        ignored = sorted(present - {*self.places.values(), *self.numbers.unit_columns.values(), *table.taken})
        keys = [
            quote(key) for key, value in table.facts.items() if not (key in self.taken_facts or type(value) is list)
        ]
        if ignored or keys:
            yield f"ignored {_listed([*map(table.title_of, ignored), *keys])}"
        if table.others:
            yield f"not read: {_listed(table.others)}"

    def doubts(self) -> Iterator[Doubt]:
        """Where what was left out or assumed could change the answer."""
        table = self.table
        size_is_chosen = not dict(self.options.choices).keys().isdisjoint(SIZES)
        yield from (doubt for doubt in table.doubts if not (doubt.option == "column" and size_is_chosen))
        yield from self._doubts
        used = [row for row in self.rows if self._quantity(row, 0)]
        counts = {len(self.rows), sum(self._quantity(row, 0) for row in used)}
        yield from doubts_about(self.facts, table.name, counts, max(map(self._radius, used)))
        for unit in self._loose_units:
            yield Doubt(
                f"{quote(table.name)}: the sizes have no unit, and are taken to be in {unit}", "name it above them"
            )
        for place in {self.places[role] for role in self.sizes} & self.numbers.mixed & self.numbers.with_bare_cells:
            cause = f"{table.title_of(place)} has several units, and a bare size is in the heading's"
            yield Doubt(f"{quote(table.name)}: {cause}", "give each cell its unit")
        if table.header:
            yield from ColumnDoubts(table, self.rows, self.places, self.options)
        if self._hidden and self.options.hidden_rows is None:
            cause = (
                f"{quote(table.name)}: {counted(len(self._hidden), 'hidden row')} packed ({self._lines(self._hidden)})"
            )
            yield Doubt(cause, "settle it with {} or {}", "hidden_rows", ("skip", "pack"))
        for title, other in table.others.items():
            is_other_column = table.place == "item" and other.names != table.names
            if not is_other_column and any(self._is_like_a_disc(row) for row in (*other.titles, *other.rows)):
                cause = f"{quote(table.name)}: {title} is not read, but has rows like those that are"
                yield Doubt(cause, "to pack them too, move them under the same header")
        if above := [row for row in table.titles if table.header and self._is_like_a_disc(row)]:
            yield Doubt(f"{table.where(above[0])}: it is above the header, and skipped", "to pack it, move it down")
        yield from self._remarks.doubts

    def _is_like_a_disc(self, row: Row) -> bool:
        model = self.rows[0]
        same = row.places == model.places and all(
            is_figure(row.cell(k)) == is_figure(model.cell(k)) for k in row.places
        )
        return same and (len(row.places) > 2 or self.table.others != {}) and not row.text(row.places[0]).endswith(":")

    def _lines(self, rows: list[Row]) -> str:
        return f"{self.table.place} {_listed(str(row.line) for row in rows)}"

    def _treatment(self, role: str, place: int) -> str:
        notes = []
        if place in self.numbers.unit_columns:
            notes.append(f"with units from {self.table.title_of(self.numbers.unit_columns[place])}")
        if place in self.numbers.mixed and (unit := self.numbers.units[place]):
            notes.append(f"converted to {unit.symbol}{'²' * (unit.dimension == 'area')}")
        if place in self.numbers.with_tolerance:
            notes.append("at the upper limit of each tolerance")
        if role == "mass" and self._mass_is_shared:
            notes.append("divided by the quantity")
        return "".join(f", {note}" for note in notes)

    def _text(self, row: Row, role: str) -> str:
        text = row.text(self.places[role]) if role in self.places else ""
        return _unguarded(text) if self._is_our_csv else text

    def _given(self, row: Row, role: str) -> bool:
        place = self.places.get(role)
        return place is not None and (row.cell(place) != "" or (row.line, place) in self.table.unreadable)

    def _box(self, row: Row) -> tuple[float, float] | None:
        """The length and the width of a row that has no other size."""
        if "length" not in self.places or any(self._text(row, role) not in BLANKS for role in self.sizes):
            return None
        if self.sizes and not all(self._given(row, side) for side in BOX_COLUMNS):
            raise self.table.error(row, f"give the {self.sizes[0]}, or both a length and a width")
        length, width = (self.length(row, side) for side in BOX_COLUMNS)
        if not (0 < length < math.inf and 0 < width < math.inf):
            raise self.table.error(row, f"a box's sides must be positive numbers, not {length:g} and {width:g}")
        return length, width

    def _radius(self, row: Row) -> float:
        if box := self._box(row):
            radius = math.hypot(*box) / 2
            is_short = radius < math.inf and 4 * Fraction(radius) ** 2 < sum(Fraction(side) ** 2 for side in box)
            return math.nextafter(radius, math.inf) if is_short else radius
        radii = {role: self._radius_from(row, role) for role in self.sizes if self._given(row, role)}
        (first, radius), *others = (radii or {self.sizes[0]: self._radius_from(row, self.sizes[0])}).items()
        for role, other in others:
            if not math.isclose(radius, other, rel_tol=AGREEMENT[role]):
                cause = " and the ".join(f"{each} {quote(row.text(self.places[each]))}" for each in (first, role))
                cause = f"{self.table.where(row)}: the {cause} disagree"
                raise Ambiguous(cause, "choose with {} or {}", "column", first, role)
        return radius

    def _radius_from(self, row: Row, role: str) -> float:
        """In the unit of the first size column."""
        size = self.numbers.read(row, self.places[role])
        if role != "radius" and not 0 < size < math.inf:
            label = f"{quote(row.text(self.places['label']))}: " if self._given(row, "label") else ""
            raise self.table.error(row, f"{label}the {role} must be a positive number, not {size:g}")
        return self.in_unit_of_sizes(radius_from(role, size), self.numbers.units[self.places[role]])

    def length(self, row: Row, role: str) -> float:
        return self.in_unit_of_sizes(self.numbers.read(row, self.places[role]), self.numbers.units[self.places[role]])

    def _length(self, row: Row, role: str) -> float | None:
        if not self._given(row, role) or row.text(self.places[role]) in ("-", "–"):
            return None
        return self.length(row, role)

    def in_unit_of_sizes(self, length: float, unit: Unit | None) -> float:
        if unit is None or self.unit in ("", unit.symbol) or not abs(length) < 1e200:
            return length
        if unit.symbol not in LENGTHS:
            raise InputError(f"{quote(self.table.name)} gives a length in {unit.symbol}")
        return float(Fraction(repr(length)) * LENGTHS[unit.symbol] / LENGTHS[self.unit])

    def _mass(self, row: Row, radius: float, quantity: int) -> float:
        if self._given(row, "mass"):
            return self.numbers.read(row, self.places["mass"]) / (quantity if self._mass_is_shared else 1)
        if is_zone(self.table, self.places, row):
            return 0.0
        if (missing := self.options.missing_mass) is None and self.has_masses:
            cause = f"{self.table.where(row)}: there is no mass, although other rows have one"
            advice = "fill it in, or give {}, another number, or {} for the radius squared"
            raise Ambiguous(cause, advice, "missing_mass", "0", "r2")
        return radius * radius if missing in (None, "r2") else float(missing or 0)

    def _quantity(self, row: Row, so_far: int) -> int:
        quantity = self.numbers.read(row, self.places["quantity"]) if self._given(row, "quantity") else 1.0
        if not (quantity >= 0 and quantity.is_integer()):
            raise self.table.error(row, f"the quantity must be a whole number, not {quantity:g}")
        if so_far + quantity > MAX_DISCS:
            raise self.table.error(row, f"there are more than {MAX_DISCS:,} discs, which is the limit")
        return int(quantity)


def _listed(items: Iterable[str]) -> str:
    return first_few(list(items), MOST_LISTED)


def _unguarded(cell: str) -> str:
    """A label from our own CSV, without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell
