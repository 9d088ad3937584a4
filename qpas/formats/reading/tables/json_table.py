"""Rows from JSON or JSON Lines. Nested keys are joined by dots, and lists of one length are columns of one table."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from qpas.errors import InputError, quote
from qpas.formats.conventions import LAYOUT_FORMATS
from qpas.formats.reading.options import Doubt
from qpas.formats.reading.tables.header_rows import HeaderTest
from qpas.formats.reading.tables.rows import MOST_COLUMNS, Row, Table
from qpas.formats.reading.words.column_names import heading
from qpas.problem.instance import MAX_DISCS, check_count

TOO_MANY = MAX_DISCS + 2  # a header, the discs, and one more
NOT_SPACE = re.compile(r"\S")
PLAIN_KEY = frozenset({"part", "parts", "filler", "label"})  # a key of such words says nothing of its list's numbers


def json_table(text: str, name: str, test: HeaderTest) -> Table:
    try:
        return _table(_document(text), name, test)
    except json.JSONDecodeError as error:
        raise InputError(f"{quote(name)}, line {error.lineno}: this is not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{quote(name)} has JSON that is nested too deeply, or a number that is too long") from None


def _document(text: str) -> Any:
    decoder, values, end = json.JSONDecoder(), [], 0
    while start := NOT_SPACE.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        values.append(value)
        check_count(len(values))
    return values[0] if len(values) == 1 else values


def _table(document: Any, name: str, test: HeaderTest) -> Table:
    facts = dict(_leaves("", document))
    if "discs" in facts and facts.get("format", 1) not in LAYOUT_FORMATS:
        known = " and ".join(map(str, LAYOUT_FORMATS))
        raise InputError(f"{quote(name)} has format {quote(facts['format'])}; this qpas reads formats {known}")
    if all(isinstance(facts.get(key), list) for key in ("columns", "data")):  # as pandas writes with orient="split"
        facts = {"": [facts["columns"], *facts["data"]]}
    lists = {key: value for key, value in facts.items() if isinstance(value, list) and value and key != "apart"}
    by_length: dict[int | str, list[str]] = defaultdict(list)
    for key, items in lists.items():
        is_table = isinstance(items[0], dict | list) and "position" not in heading(key).meanings
        by_length[key if is_table or key == "discs" else len(items)].append(key)
    groups = {
        tuple(keys): _joined(name, {key: lists[key][:TOO_MANY] for key in keys}, test) for keys in by_length.values()
    }
    # Lists of other circles, such as keep-out zones, are passed over, and get a warning later.
    ours = {
        keys: table for keys, table in groups.items() if heading(keys[0]).meanings.isdisjoint({"container", "rule"})
    }
    keyed = [keys for keys, table in ours.items() if table.header and test.key_columns(table.header)]
    named = [keys for keys, table in ours.items() if table.header is None and _is_plain(keys[0])]
    if not (found := [keys for keys in groups if "discs" in keys] or keyed or named or list(groups)):
        raise InputError(f"{quote(name)} has no discs: it must hold a list of them")
    if len(found) > 1:
        listed = ", ".join(quote(keys[0]) for keys in found[:5])
        raise InputError(f"{quote(name)}: the lists {listed} differ in length or kind; call that of the discs 'discs'")
    table = groups.pop(found[0])
    check_count(len(table.rows))
    table.facts = {key: value for key, value in facts.items() if key not in found[0]}
    table.others = {f"the list {quote(key)}": other for keys, other in groups.items() for key in keys}
    return table


def _joined(name: str, lists: dict[str, list[Any]], test: HeaderTest) -> Table:
    """The lists side by side. One list of numbers or of rows has no header, unless its key or first row is one."""
    (key, items), *others = lists.items()
    table = Table(name, None, [], how="JSON" + f", the list {quote(key)}" * bool(key and not others), place="item")
    records = [dict(_fields(lists, index)) for index in range(len(items))]
    keys = list(dict.fromkeys(each for record in records for each in record))[:MOST_COLUMNS]
    is_bare = isinstance(items[0], list) or not (isinstance(items[0], dict) or heading(key).meanings - PLAIN_KEY)
    if others or not is_bare or test.key_columns(Row(0, keys)):
        table.header = Row(0, keys)
        table.rows = [Row(k, [_cell(record.get(each)) for each in keys]) for k, record in enumerate(records, 1)]
        return table
    table.rows = [Row(number, list(map(_cell, _flat(item)))[:MOST_COLUMNS]) for number, item in enumerate(items, 1)]
    if test.key_columns(table.rows[0]):
        table.header = table.rows.pop(0)
    elif not heading(key).understood and not isinstance(items[0], list):
        cause = f"{quote(name)}: the key {quote(key)} does not say what its numbers are"
        table.doubts.append(Doubt(cause, "say so with {} or {}", "column", ("radius", "diameter")))
    return table


def _fields(lists: dict[str, list[Any]], index: int) -> Iterator[tuple[str, Any]]:
    for key, items in lists.items():
        yield from _leaves(
            "" if isinstance(items[index], dict) and len(lists) == 1 else key.rpartition(".")[2], items[index]
        )


def _leaves(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A pair of numbers under a key such as "centre" is an x and a y, and a triple under "container" a circle."""
    if isinstance(value, list) and (kind := {2: "position", 3: "container"}.get(len(value))) in heading(key).meanings:
        is_numbers = all(type(each) in (int, float) for each in value) and (kind == "position" or key == "container")
        value = dict(zip("xyr", value, strict=False)) if is_numbers else value
    if (
        isinstance(value, dict)
        and len(value) > 1
        and "parts" in heading(key).meanings
        and all(type(each) is dict for each in value.values())
    ):
        yield key, [{"label": label} | each for label, each in value.items()]  # discs keyed by their names
    elif isinstance(value, dict):
        for inner, each in value.items():
            yield from _leaves(f"{key}.{inner}" if key else inner, each)
    else:
        yield key, value


def _is_plain(key: str) -> bool:
    return heading(key.rpartition(".")[2]).understood


def _flat(item: Any) -> list[Any]:
    return [value for each in item for value in _flat(each)] if isinstance(item, list) else [item]


def _cell(value: Any) -> Any:
    return "" if value is None else value if type(value) in (int, float, str) else json.dumps(value)
