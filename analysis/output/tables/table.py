"""One table, and its Markdown and CSV. Every cell stays text in each."""

import re
from dataclasses import dataclass, field, replace

from qpas.analysis.output.numbers import NOTHING
from qpas.errors import printable
from qpas.formats.writing.layout_csv import csv_text

GROUPS_PER_BAND = 3


@dataclass
class Table:
    name: str
    caption: str
    columns: list[tuple[str, str]]  # the group, which may be empty, and the heading
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    bold: set[tuple[int, int]] = field(default_factory=set)  # by row and column
    csv: str | None = None  # where the CSV has a format of its own
    prose: set[int] = field(default_factory=set)  # the columns of words, which may wrap; the others hold figures
    blocks: set[int] = field(default_factory=set)  # the rows that start a block, such as another instance

    @property
    def headings(self) -> list[str]:
        return [f"{group} {heading}".strip() for group, heading in self.columns]

    @property
    def bands(self) -> list[list[int]]:
        """A wide table is stacked in bands, each with the columns of a few groups and those that have none."""
        groups = list(dict.fromkeys(group for group, _ in self.columns if group))
        parts = [groups[start : start + GROUPS_PER_BAND] for start in range(0, len(groups), GROUPS_PER_BAND)] or [[]]
        return [[c for c, (group, _) in enumerate(self.columns) if group in ("", *part)] for part in parts]

    def is_left_aligned(self, column: int) -> bool:
        return column == 0 or column in self.prose

    def without_empty_columns(self) -> "Table":
        """Less the columns that hold only dashes and blanks."""
        columns = range(len(self.columns))
        kept = [c for c in columns if not self.rows or any(row[c] not in ("", NOTHING) for row in self.rows)]
        return replace(
            self,
            columns=[self.columns[c] for c in kept],
            rows=[[row[c] for c in kept] for row in self.rows],
            bold={(r, kept.index(c)) for r, c in self.bold if c in kept},
            prose={kept.index(c) for c in self.prose if c in kept},
        )


def to_csv(table: Table) -> str:
    rows = (["" if cell == NOTHING else cell for cell in row] for row in table.rows)
    return table.csv or csv_text([table.headings, *rows])


def records_csv(columns: list[str], records: list[dict[str, str]]) -> str:
    return csv_text([columns, *([record.get(column, "") for column in columns] for record in records)])


def to_markdown(table: Table) -> str:
    title = re.sub(r"^Table(?=\d)", "Table ", table.name.partition("-")[0].capitalize())
    grids = (_markdown_band(table, band) for band in table.bands if table.rows)
    return "\n\n".join([f"**{title}.** {_markdown(table.caption)}", *grids, *map(_markdown, table.notes)]) + "\n"


def _markdown_band(table: Table, band: list[int]) -> str:
    body = [
        [f"**{_markdown(row[c])}**" if (r, c) in table.bold else _markdown(row[c]) for c in band]
        for r, row in enumerate(table.rows)
    ]
    rule = ["---" if table.is_left_aligned(c) else "---:" for c in band]
    return "\n".join(f"| {' | '.join(row)} |" for row in [[_markdown(table.headings[c]) for c in band], rule, *body])


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", printable(text))
