"""Rows from an Excel workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from qpas.errors import InputError, check_choice, quote
from qpas.formats.reading.options import Ambiguous, ReadOptions
from qpas.formats.reading.rows import MOST_COLUMNS, IsHeader, Row, Table, split_rows
from qpas.formats.reading.source import check_size

EXCEL_ROWS = 1 << 20
UNSAVED = "a formula with no saved value"


def xlsx_table(content: bytes, name: str, options: ReadOptions, is_header: IsHeader) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:  # which never unpacks more than a member declares
            check_size(sum(member.file_size for member in archive.infolist()), name, " unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that we do not read
            tables = _sheets(content, name, options, is_header)
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl
        raise InputError(f"{quote(name)} is damaged or is not an xlsx workbook; save it as xlsx or CSV") from None
    found = {title: table for title, table in tables.items() if table.header}
    found = found or {title: table for title, table in tables.items() if table.rows} or dict(islice(tables.items(), 1))
    if len(found) != 1:
        sheets = ", ".join(map(quote, islice(found, 10)))
        raise Ambiguous(
            f"{quote(name)} has {len(found)} sheets that may hold the discs ({sheets})", "sheet", "give {} NAME"
        )
    ((title, table),) = found.items()
    table.how, table.place = f"xlsx, sheet {quote(title)}", "row"
    return table


def _sheets(content: bytes, name: str, options: ReadOptions, is_header: IsHeader) -> dict[str, Table]:
    from openpyxl import load_workbook

    values, formulas = (load_workbook(io.BytesIO(content), read_only=True, data_only=each) for each in (True, False))
    titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if options.sheet is not None:
        titles = [check_choice("sheet", options.sheet, [sheet.title for sheet in values.worksheets])]
    return {title: split_rows(name, _rows(values[title], formulas[title]), is_header) for title in titles}


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in values, formulas:
        sheet.reset_dimensions()  # some programs state them wrongly
    both = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False)
    for number, (cells, written) in enumerate(islice(both, EXCEL_ROWS), 1):
        if cells:
            yield Row(number, list(map(_cell, cells[:MOST_COLUMNS], written)))


def _cell(cell: Any, written: Any) -> Any:
    value = cell.value
    if value is None:  # a formula that gives empty text has the type "str"
        return UNSAVED if written is not None and cell.data_type == "n" else ""
    return value if type(value) in (int, float) else str(value).strip()
