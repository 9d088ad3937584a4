"""The xls of Excel 97 to 2003, through xlrd, which unlike calamine tells of hidden rows."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from qpas.formats.reading.tables.rows import Row
from qpas.formats.reading.tables.sheets import Sheet


def xls_sheets(content: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    sheets = []
    for values in book.sheets():
        sheet = Sheet(values.name, not values.visibility)
        sheet.rows = partial(_rows, sheet, values)
        sheets.append(sheet)
    return sheets


def _rows(sheet: Sheet, values: Any) -> Iterator[Row]:
    sheet.hidden |= {index + 1 for index, about in values.rowinfo_map.items() if about.hidden}
    for first, end, place, _ in values.merged_cells:
        sheet.note_merge(first + 1, end, place)
    for index in range(values.nrows):
        cells = values.row(index)
        for place, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:  # what a program stores for a formula
                sheet.note_formula(index + 1, place, certain=False)
        yield sheet.row(index + 1, map(_value, cells))


def _value(cell: Any) -> Any:
    """Dates, errors and truth values are stored as numbers, and must not be read as such."""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_DATE:
        return "a date"
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
