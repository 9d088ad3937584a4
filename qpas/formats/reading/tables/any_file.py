"""Any supported file as a table. The kind of file is told from its content, not its name."""

import re

from qpas.formats.reading.options import ReadOptions
from qpas.formats.reading.source.encoding import decode
from qpas.formats.reading.tables.header_rows import HeaderTest
from qpas.formats.reading.tables.json_table import json_table
from qpas.formats.reading.tables.markdown_table import has_markdown_table, inside_fences, markdown_table
from qpas.formats.reading.tables.pac import is_pac, pac_table
from qpas.formats.reading.tables.rows import Table
from qpas.formats.reading.tables.text_table import text_table
from qpas.formats.reading.tables.workbook import is_workbook, workbook_table

JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*([-\d\[\]{"]|NaN|Infinity|null|$))')


def table_of(content: bytes, name: str, options: ReadOptions, test: HeaderTest) -> Table:
    if is_workbook(content):
        return workbook_table(content, name, options, test)
    text, encoding = decode(content, name, options.encoding)
    if not JSON_START.match(text) and is_pac(text):
        return pac_table(text, name)
    if not JSON_START.match(text) and has_markdown_table(text):
        table = markdown_table(text, name, test)
    else:
        fenced = inside_fences(text)
        table = json_table(fenced, name, test) if JSON_START.match(fenced) else text_table(fenced, name, options, test)
        table.how += ", inside a code fence" * (fenced != text)
    table.how = f"{encoding} text, {table.how}"
    return table
