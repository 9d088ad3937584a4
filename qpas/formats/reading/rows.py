"""What every kind of file is turned into: numbered rows of cells under a header, if there is one."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from qpas.errors import InputError, quote
from qpas.problem.instance import MAX_DISCS, check_count

MOST_COLUMNS = 256
MOST_OTHER_ROWS = 1000  # titles, headers and comments, beside the discs
UNITS = (
    "mm",
    "cm",
    "m",
    "km",
    "um",
    "µm",
    "μm",
    "nm",
    "in",
    "inch",
    "inches",
    "ft",
    "g",
    "kg",
    "mg",
    "t",
    "lb",
    "lbs",
    "oz",
)
BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
TRAILING_UNIT = re.compile(rf"(?<=.)(?: in |[ /,]+)((?:{'|'.join(UNITS)})(?:2|²|\^2)?)$")
NUMERIC = re.compile(r"[-+−]?([.,]?\d[\d.,'’ \u00a0\u202f\u2009]*([eE][-+−]?\d+)?|nan|inf|infinity)", re.IGNORECASE)

IsHeader = Callable[[list[str]], bool]  # given the cells' plain names


class Row(NamedTuple):
    line: int
    cells: list[Any]  # text, or the numbers that xlsx and JSON hold

    def cell(self, place: int) -> Any:
        return self.cells[place] if place < len(self.cells) else ""

    def text(self, place: int) -> str:
        cell = self.cell(place)
        return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

    @property
    def names(self) -> list[str]:
        return [heading(str(cell))[0] for cell in self.cells]

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]


@dataclass
class Table:
    name: str
    header: Row | None
    rows: list[Row]
    titles: list[Row] = field(default_factory=list)  # the rows before the header, or before the first numbers
    how: str = ""  # the file's form, in words
    place: str = "line"
    separator: str = ""
    facts: dict[str, Any] = field(default_factory=dict)  # what a layout file says beside its discs

    @cached_property
    def names(self) -> list[str]:
        return self.header.names if self.header else []

    def where(self, row: Row) -> str:
        return f"{quote(self.name)}, {self.place} {row.line}"

    def error(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.where(row)}: {cause}")


def heading(text: str) -> tuple[str, str]:
    """A heading's plain name and its unit: "Diameter (mm)" is ("diameter", "mm")."""
    name = " ".join(text[:200].lower().replace("_", " ").split()).strip("#:*. ")
    if match := BRACKETED.search(name) or TRAILING_UNIT.search(name):
        return name[: match.start()].strip(". "), match[1].strip()
    return name, ""


def is_numeric(cell: Any) -> bool:
    return bool(NUMERIC.fullmatch(cell)) if isinstance(cell, str) else type(cell) in (int, float)


def split_rows(name: str, rows: Iterable[Row], is_header: IsHeader) -> Table:
    """Tell titles, header and data apart. Stops reading once there are too many rows."""
    kept: list[Row] = []
    for row in rows:
        if row.filled:
            kept.append(row)
            if len(kept) > MAX_DISCS + MOST_OTHER_ROWS:
                check_count(len(kept))
    header = None
    for index, row in enumerate(kept[:MOST_OTHER_ROWS]):
        if header is not None and any(map(is_numeric, row.cells)):
            break
        if is_header(row.names):
            header = index  # a later one replaces a title that happens to hold such a word
    if header is not None:
        data = [row for row in kept[header + 1 :] if row.cells != kept[header].cells]
        return Table(name, kept[header], data, kept[:header])
    first = next((index for index, row in enumerate(kept) if _starts_with_number(row)), len(kept))
    return Table(name, None, kept[first:], kept[:first])


def _starts_with_number(row: Row) -> bool:
    """A mistyped first number must become an error, and not be dropped as a title."""
    first = row.filled[0]
    return is_numeric(first) or (
        bool(re.match(r"[-+.]?\d\S*$", str(first))) and len(row.filled) < 3 and str(first).count("-") < 2
    )
