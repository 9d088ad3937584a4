"""Any supported file as a table. The kind of file is told from its content, not its name."""

import re

from qpas.errors import InputError, quote
from qpas.formats.reading.json_table import json_table
from qpas.formats.reading.options import ReadOptions
from qpas.formats.reading.pac import is_pac, pac_table
from qpas.formats.reading.rows import IsHeader, Table
from qpas.formats.reading.source import decode
from qpas.formats.reading.text_table import text_table
from qpas.formats.reading.xlsx_table import xlsx_table

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*([-\d\[\]{"]|NaN|Infinity|null|$))')


def table_of(content: bytes, name: str, options: ReadOptions, is_header: IsHeader) -> Table:
    if content.startswith(ZIP):
        return xlsx_table(content, name, options, is_header)
    if content.startswith(OLD_EXCEL):
        raise InputError(f"{quote(name)} is an old or password-protected Excel file; save it as xlsx or CSV")
    text, encoding = decode(content, name, options.encoding)
    if is_pac(text) and not JSON_START.match(text):
        return pac_table(text, name)
    table = json_table(text, name, is_header) if JSON_START.match(text) else text_table(text, name, options, is_header)
    table.how = f"{encoding} text, {table.how}"
    return table
