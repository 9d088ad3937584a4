"""Rows from delimited or aligned text. The separator is whichever gives a header and rows that fit it."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from qpas.errors import InputError, quote
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.rows import MOST_COLUMNS, IsHeader, Row, Table, is_numeric, split_rows

SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    "  ": "aligned columns",
    " ": "spaces",
    "": "one column",
}
WORDS = {
    "  ": re.compile(r'"[^"]*"|\S+(?: \S+)*'),
    " ": re.compile(r'"[^"]*"|\S+(?: [(\[][^\s()\[\]]*[)\]])?'),  # a unit in brackets belongs to its heading
}
DECLARED = re.compile(r'"?sep=(.)"?[^\n]*')  # Excel's first line
NOT_BLANK = re.compile(r"^[^\S\n]*\S[^\n]*", re.MULTILINE)
SAMPLE_LINES, SAMPLE_WIDTH = 300, 4000


def text_table(text: str, name: str, options: ReadOptions, is_header: IsHeader) -> Table:
    if declared := DECLARED.match(text):
        text = text[declared.end() :]
    lines = [line[0][:SAMPLE_WIDTH] for line in islice(NOT_BLANK.finditer(text), SAMPLE_LINES)]
    separator = declared[1] if declared else _with_header(lines, name, is_header)
    if separator is None:
        separator = _without_header(lines, options)
    table = split_rows(name, _rows(text, name, separator), is_header)
    table.separator, table.how = separator, SEPARATORS.get(separator, f"cells between {quote(separator)}")
    if table.header:
        _check_widths(table, table.header)
    elif separator == "," and not declared and options.decimal is None:
        _check_commas(table, text)
    return table


def _rows(text: str, name: str, separator: str) -> Iterator[Row]:
    if separator in WORDS or not separator:
        for number, line in enumerate(io.StringIO(text), 1):
            if line := line.strip():
                words = (word[0] for word in WORDS[separator].finditer(line)) if separator else [line]
                yield Row(number, [word.strip('"').strip() for word in islice(words, MOST_COLUMNS)])
        return
    number = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        for cells in reader:
            # A quote that is never closed swallows the rows after it, and they would be lost without a word.
            if reader.line_num > number and cells[-1].endswith("\n") and not text.rstrip().endswith('"'):
                raise csv.Error("a quote is never closed")
            if any(cells):
                yield Row(number, [cell.strip() for cell in cells[:MOST_COLUMNS]])
            number = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise InputError(f"{quote(name)}, line {number}: {error}") from None


def _with_header(lines: list[str], name: str, is_header: IsHeader) -> str | None:
    scores = {}
    for separator in SEPARATORS:
        with suppress(InputError):
            table = split_rows(name, _rows("\n".join(lines), name, separator), is_header)
            if table.header is None or ((width := len(table.header.cells)) == 1) != (separator == ""):
                continue
            if separator in WORDS:
                fits = [len(row.cells) == width and any(map(is_numeric, row.cells)) for row in table.rows]
                if not any(fits):
                    continue  # a title in words
                scores[separator] = (1, all(fits), sum(fits))
            else:
                numbers = any(is_numeric(cell) for row in table.rows for cell in row.cells)
                scores[separator] = (2 if numbers or separator else 0, bool(separator), table.header.line * numbers)
    return max(scores, key=scores.__getitem__, default=None)


def _without_header(lines: list[str], options: ReadOptions) -> str:
    data = "\n".join(line.strip() for line in lines if re.match(r'[\s",;]*[-+−.]?\d', line)) or "\n".join(lines)
    if separator := next((each for each in "\t;|" if each in data), None):
        return separator
    if re.search(r"\d +[-+.\d]", data):
        return " "
    return "," if "," in data and (options.decimal != "comma" or '","' in data) else ""


def _check_widths(table: Table, header: Row) -> None:
    """A row with cells to spare has a separator inside a value, and its columns have slipped."""
    width = len(header.cells)
    for row in table.rows:
        aligned = table.separator in WORDS and not row.text(0).startswith("#")
        if any(row.cells[width:]) or (aligned and len(row.cells) != width):
            cause = f"it has {len(row.cells)} cells but the header has {width}"
            raise table.error(row, f"{cause}; put quotes round any value that holds the separator ({table.how})")


def _check_commas(table: Table, text: str) -> None:
    """Is 1,5 one radius, or a radius and a mass?"""
    plain = all(len(row.cells) <= 2 and row.text(0).isdigit() and (row.text(1) or "0").isdigit() for row in table.rows)
    doubtful = next((row for row in table.rows if len(row.filled) == 2), None)
    if plain and doubtful and not re.search(r'\d(, +|",")\d', text):
        cause = f"{quote(','.join(doubtful.cells))} may be one radius with a decimal comma, or a radius and a mass"
        advice = "add a header, or give {} comma for the first reading or {} point for the second"
        raise Ambiguous(f"{table.where(doubtful)}: {cause}", "decimal", advice)
