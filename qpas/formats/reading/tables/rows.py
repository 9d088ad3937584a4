"""What every kind of file is turned into: numbered rows of cells under a header, if there is one."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from qpas.errors import InputError, quote
from qpas.formats.reading.options import Doubt
from qpas.formats.reading.words.column_names import Heading, heading

BLANKS = "", "-", "–"  # what people write in a cell that has no value
MOST_COLUMNS = 256
MOST_OTHER_ROWS = 1000  # the most rows of titles, headers and comments that a file may have beside its discs
# What a spreadsheet shows for a formula that failed, in any language.
CELL_ERROR = re.compile(r"#(N/?[ABDV]|Н/Д|I/T|[¡¿]?[^\W\d]+(/0)?[!?])(?!\w)|Err:\d{3}")
NUMERIC = re.compile(r"[-+−]?([.,]?\d[\d.,．，'’ \u00a0\u202f\u2009]*([eE][-+−]?\d+)?|nan|inf|infinity)", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[Any]  # text, or the numbers that workbooks and JSON hold

    def cell(self, place: int) -> Any:
        return self.cells[place] if place < len(self.cells) else ""

    def text(self, place: int) -> str:
        cell = self.cell(place)
        return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

    @property
    def headings(self) -> list[Heading]:
        return [heading(str(cell)) for cell in self.cells[:MOST_COLUMNS]]

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.headings]

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def places(self) -> list[int]:
        """The columns of the filled cells, counted from 0."""
        return [place for place, cell in enumerate(self.cells) if cell != ""]


@dataclass
class Table:
    name: str
    header: Row | None
    rows: list[Row]
    titles: list[Row] = field(default_factory=list)  # the rows before the header, or before the first numbers
    how: str = ""  # the file's form, in words
    place: str = "line"
    separator: str = ""
    facts: dict[str, Any] = field(default_factory=dict)  # what the file says beside its discs, by key
    hidden: set[int] = field(default_factory=set)  # the lines that a workbook does not show
    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)  # why a (line, place) gives no number
    others: dict[str, "Table"] = field(default_factory=dict)  # the sheets or tables that were not taken
    taken: set[int] = field(default_factory=set)  # the columns whose one value is among the facts
    doubts: list[Doubt] = field(default_factory=list)

    @cached_property
    def headings(self) -> list[Heading]:
        return self.header.headings if self.header else []

    @cached_property
    def names(self) -> list[str]:
        return [each.name for each in self.headings]

    @cached_property
    def has_positions(self) -> bool:
        return {"x", "y"} <= {each.axis for each in self.headings}

    @property
    def is_saved_layout(self) -> bool:
        """Whether it is in the form that qpas writes."""
        return self.has_positions and ("r0" in self.names or "R0" in self.facts)

    def where(self, row: Row) -> str:
        return f"{quote(self.name)}, {self.place} {row.line}"

    def error(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.where(row)}: {cause}")

    def title_of(self, place: int) -> str:
        """A column, as a message names it."""
        text = self.header.text(place) if self.header else ""
        return quote(text) if text else f"column {place + 1}"

    def choice_of(self, place: int) -> str:
        """A column, as `--column ROLE=` takes it: its heading if that is short, plain and unique, or its number."""
        text = self.header.text(place) if self.header else ""
        plain = 0 < len(text) < 40 and text.isprintable() and set(text).isdisjoint("'\"\\$")
        return text if plain and self.header and self.header.cells.count(text) == 1 else str(place + 1)


def is_numeric(cell: Any) -> bool:
    return bool(NUMERIC.fullmatch(cell)) if isinstance(cell, str) else type(cell) in (int, float)
