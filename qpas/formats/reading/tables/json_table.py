"""Rows from JSON: a list of radii, of rows or of objects; an object of columns; or any of these under "discs"."""

import json
from typing import Any

from qpas.errors import InputError, quote
from qpas.formats.conventions import LAYOUT_FORMAT
from qpas.formats.reading.tables.header_rows import HeaderTest
from qpas.formats.reading.tables.rows import MOST_COLUMNS, Row, Table
from qpas.problem.instance import check_count


def json_table(text: str, name: str, test: HeaderTest) -> Table:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{quote(name)}, line {error.lineno}: this is not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(f"{quote(name)} has JSON that is nested too deeply, or a number that is too long") from None
    facts = document if isinstance(document, dict) else {}
    if "discs" in facts and facts.get("format", LAYOUT_FORMAT) != LAYOUT_FORMAT:
        raise InputError(f"{quote(name)} has format {quote(facts['format'])}; this qpas reads format {LAYOUT_FORMAT}")
    items = facts.get("discs", document)
    if isinstance(items, dict) and all(isinstance(items.get(key), list) for key in ("columns", "data")):
        items = [items["columns"], *items["data"]]  # as pandas writes a table with orient="split"
    if isinstance(items, dict):
        columns = {key: column for key, column in items.items() if isinstance(column, list)}
        items = (
            next(iter(columns.values()))
            if len(columns) == 1 and not (test.key_columns(Row(0, [*columns])) and _is_flat(columns))
            else columns
        )
    keys = None
    if isinstance(items, dict):
        if len({len(column) for column in items.values()}) > 1:
            raise InputError(f"{quote(name)}: the lists {', '.join(map(quote, list(items)[:5]))} differ in length")
        keys = list(items)[:MOST_COLUMNS]
        check_count(len(items[keys[0]]) if keys else 0)
        items = list(map(list, zip(*(items[key] for key in keys), strict=True)))
    if not isinstance(items, list):
        raise InputError(f"{quote(name)} must hold a list of discs")
    check_count(len(items))
    if all(isinstance(item, dict) for item in items):
        keys = list(dict.fromkeys(key for item in items for key in item))[:MOST_COLUMNS]
        items = [[item.get(key) for key in keys] for item in items]
    rows = [
        Row(number, list(map(_cell, item[:MOST_COLUMNS] if isinstance(item, list) else [item])))
        for number, item in enumerate(items, 1)
    ]
    if keys is None and test.key_columns(rows[0]):
        keys = rows.pop(0).cells
    return Table(name, None if keys is None else Row(0, keys), rows, how="JSON", place="item", facts=facts)


def _is_flat(columns: dict[str, list[Any]]) -> bool:
    return not any(isinstance(item, dict | list) for column in columns.values() for item in column[:1])


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return f"a nested {type(value).__name__}"
    return "" if value is None else value if type(value) in (int, float, str) else json.dumps(value)
