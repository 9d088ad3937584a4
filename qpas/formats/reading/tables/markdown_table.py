"""Rows from the pipe tables of a Markdown document."""

import re
from collections.abc import Iterator

from qpas.errors import InputError, quote
from qpas.formats.reading.tables.header_rows import HeaderTest, split_rows
from qpas.formats.reading.tables.rows import MOST_COLUMNS, MOST_OTHER_ROWS, Row, Table
from qpas.problem.instance import check_count

UNDERLINE = re.compile(r"^(?=[^\n]*\|)(?=[^\n]*-)[-|: \t]{3,}$", re.MULTILINE)
FENCED = re.compile(r"^ {0,3}(```|~~~)[^\n]*$", re.MULTILINE)
BAR = re.compile(r"(?<!\\)\|")
EMPHASIS = re.compile(r"(?<!\w)(\*\*\*|\*\*|\*|__|_|`)(?=\S)(.{1,200}?)(?<=\S)\1(?!\w)")
BREAK = re.compile(r"<br ?/?>|<sup>[^<2]{1,3}</sup>", re.IGNORECASE)
ESCAPED = re.compile(r"\\([|*_`#\\])")


def has_markdown_table(text: str) -> bool:
    underline = UNDERLINE.search(text) if "|" in text else None
    return underline is not None and "|" in text[: underline.start() - 1].rpartition("\n")[2]


def inside_fences(text: str) -> str:
    """If the text has code fences, only what is in them, on the lines where it stands."""
    parts = FENCED.split(text)[::2]
    if len(parts) == 1:
        return text
    return "".join(part if k % 2 else "\n" * part.count("\n") for k, part in enumerate(parts))


def markdown_table(text: str, name: str, test: HeaderTest) -> Table:
    """The tables that have a size. Several must have the same header, and are then one list."""
    tables = [split_rows(name, rows, test) for rows in _tables(text, name)]
    keyed = [table for table in tables if table.header and test.key_columns(table.header)]
    table, *later = keyed or tables or [Table(name, None, [])]
    for other in later if keyed else ():
        if other.names != table.names or other.headings != table.headings:
            assert other.header
            raise InputError(f"{other.where(other.header)}: a second table of sizes has other headings; keep one")
        table.rows += other.rows
    unread = (each for each in tables if each is not table and not any(each is one for one in keyed))
    table.others = {f"the table at line {_first_line(each)}": each for each in unread}
    table.how, table.separator = "a Markdown table" if len(keyed) < 2 else f"{len(keyed)} Markdown tables", "|"
    for row in table.rows:
        if table.header and any(row.cells[len(table.header.cells) :]):
            raise table.error(row, f"it has more cells than the header of {quote(name)}; write \\| for a bar in a cell")
    return table


def _first_line(table: Table) -> int:
    return min((row.line for row in (table.header, *table.titles[:1], *table.rows[:1]) if row), default=0)


def _tables(text: str, name: str) -> Iterator[list[Row]]:
    """A table runs from the line above an underline up to the next. Prose between its rows is passed over."""
    rows: list[Row] = []
    count, tables, above = 0, 0, ""
    for number, line in enumerate(text.split("\n"), 1):
        if "|" not in line:
            continue
        if not UNDERLINE.fullmatch(line):
            rows.append(Row(number, _cells(line)))
            count, above = count + 1, line.lstrip()
            check_count(max(count - MOST_OTHER_ROWS, 1))
        elif rows and rows[-1].line == number - 1 and (not tables or len(rows) == 1 or rows[-2].line < number - 2):
            if line.lstrip().startswith("|") != above.startswith("|") and len(_cells(line)) != len(rows[-1].cells):
                raise InputError(f"{quote(name)}, line {number - 1}: the header and its underline differ in width")
            if tables:
                yield rows[:-1]
            rows, tables = [Row(number, rows[-1].cells)], tables + 1
    if rows:
        yield rows


def _cells(line: str) -> list[str]:
    cells = BAR.split(line.strip().removeprefix("|"), MOST_COLUMNS)[:MOST_COLUMNS]
    cells = cells[:-1] if cells[-1] == "" else cells
    return [ESCAPED.sub(r"\1", EMPHASIS.sub(r"\2", BREAK.sub(" ", cell))).strip() for cell in cells]
