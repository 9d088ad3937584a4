"""Numbers as people write them. Whether 1,250 is a thousand is settled by the rest of the file, or else asked."""

import math
import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from qpas.errors import quote
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.tables.rows import Row, Table, is_numeric
from qpas.formats.reading.words.column_names import DIMENSIONS, LENGTH_ROLES, SIZES, heading
from qpas.formats.reading.words.vocabulary import Unit, unit_of

MARKS = {"point": ".", "comma": ","}
OTHER = {".": ",", ",": "."}
SPACED = re.compile(r"[-+]?\d{1,3}([ '’\u00a0\u202f\u2009]\d{3})+([.,]\d*)?", re.ASCII)
DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # three decimals, or a thousands separator
FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{OTHER[mark]}\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?|[-+]?(nan|inf|infinity)",
        re.ASCII | re.IGNORECASE,
    )
    for mark in OTHER
}
FRACTION = re.compile(r"(?:(\d{1,6})[ -]+)?(\d{1,2})/(2|4|8|16|32|64)", re.ASCII)  # of an inch
# Not NFKC, which would turn 12¹ into 121 and 1¼ into 11/4.
PLAIN_CHARACTERS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("−"): "-", 0x3000: " "}
PLAIN_CHARACTERS |= {ord(each): " " + unicodedata.normalize("NFKC", each).replace("⁄", "/") for each in "¼½¾⅛⅜⅝⅞"}
FOOTNOTE_MARK = re.compile(r"(?:[*†‡¹⁴⁵⁾]+|(?<=\d) ?[²³]|(?<=\d) ?\[\d\]|(?<=\d) \(\d\))$")
# No underscore or bracket may end the digits: a unit starts with a letter or an inch mark.
DECORATED = re.compile(
    r"(?:~|≈|ca\.|approx\.?)? ?([Øø⌀∅Φφx×]?) ?([-+.,\d][-+\d.,'’ /eE\u00a0\u202f\u2009]*\d|\d) ?(.*)"
)
WALL = re.compile(r"[x×х] ?([\d.,]+) ?(\D*)")
TOLERANCE = re.compile(r"([^+±]+?) ?(?:±|\+/?-?) ?([\d.,]+)(?: ?/? ?- ?[\d.,]+)?( ?\D*)")
DIAMETER_AND_WALL = "diameter and wall"
LONGEST = 400


class Figure(NamedTuple):
    """A cell that holds a number, taken apart."""

    digits: str  # without spaces between thousands
    unit: Unit | None = None
    role: str = ""  # the only role that the figure can have: Ø20 is a diameter, and "4 pcs" a quantity
    tolerance: str = ""  # the digits by which the upper limit exceeds the figure


@lru_cache(maxsize=256)
def figure_of(cell: str) -> Figure | None:
    text = cell.translate(PLAIN_CHARACTERS).strip().removeprefix("'") if len(cell) < LONGEST else ""
    if any(form.fullmatch(text) for form in FORMS.values()):
        return Figure(text)
    if match := TOLERANCE.fullmatch(text):
        figure, upper = figure_of(match[1]), figure_of(match[2] + match[3])
        if figure and upper and (None in (figure.unit, upper.unit) or figure.unit == upper.unit):
            return figure._replace(unit=figure.unit or upper.unit, tolerance=upper.digits)
    if not (match := DECORATED.fullmatch(FOOTNOTE_MARK.sub("", text).strip())):
        return None
    before, digits, after = match.groups()
    digits = re.sub(r"[^-+\d.,]", "", digits) if SPACED.fullmatch(digits) else digits
    role, unit = "quantity" if before in ("x", "×") else "diameter" if before else "", unit_of(after)
    if (wall := WALL.fullmatch(after)) and rough_number(digits) > 2 * rough_number(wall[1]):
        role, unit = DIAMETER_AND_WALL, unit_of(wall[2])
    elif after and not unit:
        meanings = heading(after).meanings
        counts = "quantity" in heading(after).roles or after.lower() in ("x", "×", "ea", "pc", "un", "u")
        if not (counts or meanings == {"parts"}) or not heading(after).understood or any(map(str.isdigit, after)):
            return None
        role = "quantity"
    readable = FRACTION.fullmatch(digits) or any(form.fullmatch(digits) for form in FORMS.values())
    return Figure(digits, unit, role) if readable else None


def is_figure(cell: Any) -> bool:
    """Whether a cell is a number, bare or with its unit."""
    return (is_numeric(cell) and " " not in str(cell)) or (isinstance(cell, str) and figure_of(cell) is not None)


def rough_number(cell: Any) -> float:
    """A cell's number, without the checks of `NumberReader`, for comparing columns. NaN if it is no number."""
    if not isinstance(cell, str):
        return float(min(max(cell, -1e300), 1e300))
    try:
        return float(figure.digits.replace(",", ".")) if (figure := figure_of(cell)) else math.nan
    except ValueError:
        return math.nan


class NumberReader:
    """Reads some columns of one table, each in one unit: that of its heading, or else the first that it names.

    A length that is no size falls back on the unit of the sizes, and never on that of another cell.
    """

    def __init__(self, table: Table, roles: Mapping[int, str], options: ReadOptions, offer_option: bool = True) -> None:
        """`roles` says what each column holds, as far as that is known."""
        self._table, self._roles, self._offer_option = table, roles, offer_option
        self.unit_columns = {place: beside for place in roles if (beside := self._unit_column(place)) is not None}
        self.units: dict[int, Unit | None] = {}
        self.mixed: set[int] = set()  # the columns that have more than one unit
        self._stated = {place: table.headings[place].unit for place in roles if place < len(table.headings)}
        shown = set()
        self.with_tolerance: set[int] = set()
        self.with_bare_cells: set[int] = set()  # the columns where a figure besides 0 has no unit of its own
        sizes = sorted((place for place in roles if roles[place] in SIZES), key=lambda place: SIZES.index(roles[place]))
        sizes += [place for place in roles if roles[place] == "length"]  # a list of boxes may have no other size
        for place in dict.fromkeys([*sizes, *roles]):
            if roles[place] in LENGTH_ROLES and sizes and (unit := self.units.get(sizes[0])):
                self._stated[place] = self._stated.get(place) or unit_of(unit.symbol)
            units = {self._stated.get(place): None}
            for row in table.rows:
                if figure := self._figure(row, place):
                    units[figure.unit] = None
                    self.with_tolerance |= {place} if figure.tolerance else set()
                    self.with_bare_cells |= set() if figure.unit or not rough_number(row.cell(place)) else {place}
                    if len(marks := [mark for mark in FORMS if FORMS[mark].fullmatch(figure.digits)]) == 1:
                        shown.add(marks[0])
            named = [unit for unit in units if unit]
            self.units[place] = named[0] if named else None
            self.mixed |= {place} if len(named) > 1 else set()
        self._given = options.decimal is not None
        self.mark = MARKS[options.decimal] if options.decimal else next(iter(shown)) if len(shown) == 1 else None
        # Files with semicolons come from places where 1.250 may well be a thousand.
        self._point_is_safe = not shown and table.separator != ";"

    def read(self, row: Row, place: int) -> float:
        cell, table, role = row.cell(place), self._table, self._roles[place]
        if cause := table.unreadable.get((row.line, place)):
            raise table.error(row, cause)
        if not isinstance(cell, str) and place not in self.unit_columns and place not in self.mixed:
            return float(cell) if abs(cell) < 1e308 or isinstance(cell, float) else math.inf
        if cell == "":
            raise table.error(row, f"the cell{self._under(place)} is empty")
        figure = self._figure(row, place)
        with_wall = role == "diameter" and place < len(table.headings) and table.headings[place].with_wall
        figure = None if figure and figure.tolerance and role not in SIZES else figure
        if figure is None or figure.role not in ("", role, DIAMETER_AND_WALL * with_wall):
            expected = f"a {role}" if figure else "a number"
            raise table.error(row, f"{quote(cell)}{self._under(place)} is not {expected}")
        value = self._value(row, place, figure.digits) if isinstance(cell, str) else rough_number(cell)
        if figure.tolerance and math.isfinite(value):
            value = float(Fraction(repr(value)) + Fraction(repr(self._value(row, place, figure.tolerance))))
        return self._converted(row, place, value, figure.unit)

    def _figure(self, row: Row, place: int) -> Figure | None:
        cell = row.cell(place)
        figure = figure_of(cell) if isinstance(cell, str) else Figure("0")
        if figure and not figure.unit and place in self.unit_columns:
            return figure._replace(unit=unit_of(row.text(self.unit_columns[place])))
        return figure

    def _unit_column(self, place: int) -> int | None:
        """The column that gives this one's unit row by row, if any does."""
        table, role = self._table, self._roles[place]
        if role not in DIMENSIONS or place >= len(table.headings) or table.headings[place].unit:
            return None
        for other, each in enumerate(table.headings):
            if other not in self._roles and (other == place + 1 or {"unit", role} <= each.meanings):
                units = [unit_of(text) for text in {row.text(other) for row in table.rows if row.cell(place) != ""}]
                fitting = sum(unit is not None and unit.dimension in DIMENSIONS[role] for unit in units)
                if fitting and (fitting == len(units) or fitting > 1) and ("unit" in each.meanings or not each.name):
                    return other
        return None

    def _value(self, row: Row, place: int, digits: str) -> float:
        table, cell = self._table, f"{quote(row.cell(place))}{self._under(place)}"
        if (fraction := FRACTION.fullmatch(digits)) and int(fraction[2]) < int(fraction[3]):
            return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
        marks = [mark for mark in FORMS if FORMS[mark].fullmatch(digits)]
        if not marks or (self._given and self.mark not in marks):
            raise table.error(row, f"{cell} is not a number")
        mark = self.mark if self.mark in marks else marks[0]
        if self.mark is None and DOUBTFUL.fullmatch(digits) and not ("." in digits and self._point_is_safe):
            cause = f"{cell} may be {re.sub('[.,]', '', digits)} or {float(digits.replace(',', '.')):g}"
            if not self._offer_option:
                raise table.error(row, f"{cause}; write it in that form")
            advice = "name the decimal mark with {} or {}"
            raise Ambiguous(f"{table.where(row)}: {cause}", advice, "decimal", "comma", "point")
        return float(digits.replace(OTHER[mark], "").replace(mark, "."))

    def _converted(self, row: Row, place: int, value: float, unit: Unit | None) -> float:
        target, role = self.units[place], self._roles[place]
        alone = place in self.mixed or (role in LENGTH_ROLES and target)
        if unit is None and alone and value and not self._stated.get(place):
            cause = "has no unit, " + ("and the column has several" if place in self.mixed else "nor have the sizes")
        elif unit is None or target is None:
            return value
        elif role and unit.dimension not in DIMENSIONS.get(role, ()):
            cause = f"is a {unit.dimension}, not a {role}"
        elif unit.dimension != target.dimension:
            cause = f"cannot be converted to {quote(target.symbol)}; use one unit"
        else:
            convertible = unit != target and abs(value) < 1e200
            return float(Fraction(repr(value)) * unit.size / target.size) if convertible else value
        raise self._table.error(row, f"{quote(row.text(place))}{self._under(place)} {cause}")

    def _under(self, place: int) -> str:
        return f" under {self._table.title_of(place)}" if self._table.header else ""
