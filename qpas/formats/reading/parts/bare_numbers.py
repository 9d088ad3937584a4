"""Files without a header: columns of numbers, and the forms that research instances take."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from qpas.console import counted
from qpas.errors import InputError, quote
from qpas.formats.conventions import BOX_COLUMNS, Z_COLUMNS
from qpas.formats.reading.options import Doubt, ReadOptions
from qpas.formats.reading.parts.columns import chosen_columns, counts_up, no_size
from qpas.formats.reading.tables.numbers import is_figure, rough_number
from qpas.formats.reading.tables.rows import CELL_ERROR, Row, Table
from qpas.formats.reading.words.column_names import LONGEST, SIZES, heading
from qpas.formats.reading.words.vocabulary import words_of
from qpas.problem.instance import check_count

LIST_SEPARATOR = re.compile(r",? +|,")
LEAST_COUNT = 4  # a smaller first number is read as a radius, since it too often equals the count by chance


class BareNumbers(NamedTuple):
    table: Table  # with one disc a row
    places: dict[str, int]
    account: list[str]
    doubts: list[Doubt]


def read_bare_numbers(table: Table, options: ReadOptions) -> BareNumbers:
    size = next((role for role in SIZES if role in options.column), None)
    numbered = any(role in SIZES and name for role, name in options.choices)
    if numbered:  # rows that start with a label are data too
        start = next((k for k, row in enumerate(table.titles) if any(map(is_figure, row.cells))), len(table.titles))
        table = replace(table, titles=table.titles[:start], rows=table.titles[start:] + table.rows)
    table = table if numbered else _named_list(table)
    if not table.rows:
        raise no_size(table, set()) if table.titles else InputError(f"{quote(table.name)} has no discs")
    if not size and not numbered and _has_unknown_header(table):
        raise no_size(table, set())
    found = BareNumbers(replace(table, rows=[row for row in map(uncommented, table.rows) if row.filled]), {}, [], [])
    if comments := len(table.rows) - len(found.table.rows):
        found.account.append(f"{counted(comments, 'comment')} skipped")
    had_count = _take_count(found, options)
    table = found.table
    if len(table.rows) == 1 and len(table.rows[0].filled) > 2 and not numbered:
        table.rows = _one_by_one(table.rows)
        found.account.append("all on one line")
    chosen = chosen_columns(table, options)
    found.places.update((role, place) for role, place in chosen if role not in ("ignore", *Z_COLUMNS, *BOX_COLUMNS))
    free = sorted({place for row in table.rows for place in row.places} - {place for _, place in chosen})
    if not numbered:
        _assign(found, free, size or _size_in_titles(found), had_count, settled=bool(chosen))
    return found


def _named_list(table: Table) -> Table:
    """A single line of a name, perhaps a count, and a list of sizes, with each of these as a row of its own."""
    lines = [row for row in table.titles if any(map(str.isdigit, row.text(row.places[-1])))]
    if table.rows or len(lines) != 1:
        return table
    (line, _), (name, *cells) = lines[0], lines[0].filled
    listed = LIST_SEPARATOR.split(str(cells[-1])) if cells else []
    count, sizes = (cells[:-1], listed) if len(listed) > 2 else (cells[:1], cells[1:])
    if len(sizes) < 3 or not all(map(is_figure, sizes)) or list(map(rough_number, count)) not in ([], [len(sizes)]):
        return table
    titles = [row if row is not lines[0] else Row(line, [name]) for row in table.titles]
    return replace(table, titles=titles, rows=[Row(line, count)] * bool(count) + [Row(line, sizes)])


def _has_unknown_header(table: Table) -> bool:
    """A row of as many words as there are columns is a header that we do not know, not a title."""
    used = {place for row in table.rows for place in row.places}
    if not table.titles or (above := table.titles[-1]).line + 1 != table.rows[0].line:
        return False
    return len(above.filled) == len(used) and (len(used) > 1 or " " not in heading(str(above.filled[0])).name)


def _size_in_titles(found: BareNumbers) -> str:
    """Bare numbers are radii, unless the line above them says that they are diameters."""
    table = found.table
    texts = [" ".join(map(str, row.filled)) for row in table.titles]
    said = {meaning for text in texts for word in words_of(text[:LONGEST]) for meaning in word.meanings}
    if "diameter" not in said or "radius" in said:
        return "radius"
    size = "diameter" if "diameter" in heading(texts[-1]).roles else "radius"
    if not (size == "diameter" and heading(texts[-1]).understood):
        cause = f"{quote(table.name)}: a title speaks of a diameter, and each size is read as a {size}"
        found.doubts.append(Doubt(cause, "settle it with {} or {}", "column", ("diameter", "radius")))
    return size


def uncommented(row: Row) -> Row:
    starts = (k for k, cell in enumerate(row.cells) if isinstance(cell, str) and cell.startswith(("#", "%", "//")))
    end = next(starts, None)
    if end is not None and CELL_ERROR.match(row.text(end)):
        return row
    return Row(row.line, row.cells[:end])


def _take_count(found: BareNumbers, options: ReadOptions) -> bool:
    """Remove a first number that counts the others. Returns whether there was one."""
    table = found.table
    if options.first_number == "radius" or not table.rows or table.place == "item":
        return False
    first, *rest = table.rows
    if not rest and len(first.filled) < 3:
        return False
    count, on_one_line = rough_number(first.filled[0]), not rest
    rest = rest or [Row(first.line, first.filled[1:])]
    numbers, widths = sum(len(row.filled) for row in rest), {len(row.filled) for row in rest}
    # The first line is no disc if it has one number above lines of several, or several above lines of one.
    stands_out = not on_one_line and (widths != {1} if len(first.filled) == 1 else widths == {1} and len(rest) > 1)
    same_shape = len(first.filled) == 1 or on_one_line
    if count not in (numbers, len(rest)) or not (stands_out or same_shape) or (on_one_line and count != numbers):
        if options.first_number == "count" or (stands_out and len(first.filled) == 1 and count.is_integer()):
            raise table.error(first, f"{quote(first.filled[0])} seems to be a count, but {numbers} numbers follow")
        _doubt_count_and_container(found, count, rest)
        return False
    if not stands_out and options.first_number is None:
        largest = max(rough_number(cell) for row in rest for cell in row.filled)
        if count < LEAST_COUNT or count <= 2 * largest:
            cause = f"{table.where(first)}: {count:g} may be a radius, or the count of the others"
            cause += f", and was read as {'a radius' if count < LEAST_COUNT else 'the count'}"
            found.doubts.append(Doubt(cause, "settle it with {} or {}", "first_number", ("count", "radius")))
        if count < LEAST_COUNT:
            return False
    table.rows = _one_by_one(rest) if count == numbers else rest
    found.account.append("the first number is the count")
    if not on_one_line and len(first.filled) > 1:
        cause = f"{table.where(first)}: {quote(first.filled[1])} beside the count is left out, but may be the container"
        found.doubts.append(Doubt(cause, "if it is, give its radius with --radius", "radius"))
    return True


def _doubt_count_and_container(found: BareNumbers, count: float, rest: list[Row]) -> None:
    container, *radii = [rough_number(cell) for row in rest for cell in row.filled] or [0.0]
    if count == len(radii) == len(rest) - 1 > 1 and container >= math.hypot(*radii):
        cause = f"{found.table.where(rest[0])}: the first two numbers may be a count and a container, but are packed"
        found.doubts.append(Doubt(cause, "delete them, or give {}", "first_number", ("radius",)))


def _one_by_one(rows: list[Row]) -> list[Row]:
    check_count(sum(len(row.filled) for row in rows))
    return [Row(row.line, [cell]) for row in rows for cell in row.filled]


def _assign(found: BareNumbers, free: list[int], size: str, had_count: bool, settled: bool) -> None:
    """The columns are a size and a mass, perhaps after an index."""
    table = found.table
    if not free:
        raise InputError(f"{quote(table.name)} has no discs")
    is_counting = len(free) > 1 and counts_up(table.rows, free[0])
    if is_counting and (len(free) == 3 or had_count or rough_number(table.rows[0].cell(free[0])) == 0) and not settled:
        found.account.append(f"column {free.pop(0) + 1} is an index")
    elif is_counting and len(free) == 2 and not settled:
        cause = f"{quote(table.name)}: column {free[0] + 1} is read as the {size}, but it runs 1, 2, 3…"
        choices = f"{size}={free[1] + 1}", f"mass={free[1] + 1}"
        found.doubts.append(Doubt(cause, "if it is an index give {}, and if not {}", "column", choices))
    elif len(free) == 2 and len(table.rows) == 1 and not settled:
        cause = f"{quote(table.name)}: its two numbers are read as one disc's {size} and mass"
        found.doubts.append(Doubt(cause, "put two discs on two lines, or give {}", "column", (f"mass={free[1] + 1}",)))
    if len(free) > 2:
        cause = f"without a header there must be one column or two, not {len(free)}"
        raise table.error(table.rows[0], f"{cause}; add a header that names them. To check a layout, use qpas verify")
    for role, place in zip((size, "mass"), free, strict=False):
        found.places.setdefault(role, place)
