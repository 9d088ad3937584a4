"""Rows from a `.pac` file, the format of the public records at github.com/muellan/packing."""

import re
from itertools import islice

from qpas.errors import InputError, quote
from qpas.formats.reading.tables.rows import Row, Table
from qpas.problem.instance import MAX_DISCS, check_count

# Real files vary in their first word and their spacing, so only the two sections count.
SECTIONS = re.compile(r"#[ \t]*(CONTAINER|CONTENT)\b", re.IGNORECASE)


def is_pac(text: str) -> bool:
    return [match[1].upper() for match in islice(SECTIONS.finditer(text, 0, 5000), 2)] == ["CONTAINER", "CONTENT"]


def pac_table(text: str, name: str) -> Table:
    _, _, container, _, content = SECTIONS.split(text, maxsplit=2)
    walls, circles = _circles(container, name, "#CONTAINER"), _circles(content, name, "#CONTENT")
    if len(walls) != 1:
        raise InputError(f"{quote(name)} must have one container")
    radius, *centre = walls[0]
    rows = [Row(number, [r, x - centre[0], y - centre[1]]) for number, (r, x, y) in enumerate(circles, 1)]
    return Table(name, Row(0, ["radius", "x", "y"]), rows, how=".pac", place="circle", facts={"R0": radius})


def _circles(section: str, name: str, title: str) -> list[list[float]]:
    shape, count, *words = [*section.split(maxsplit=3 * MAX_DISCS + 3), "", ""]
    if shape.lower() != "circle" or not re.fullmatch("[0-9]{1,99}", count):
        raise InputError(
            f"{quote(name)}: {title} must start with 'Circle' and a count, not {quote(shape)} {quote(count)}"
        )
    check_count(int(count))
    try:
        numbers = [float(word) for word in words if word]
    except ValueError as error:
        raise InputError(
            f"{quote(name)}: {title} holds {str(error).partition(': ')[2][:60]}, which is no number"
        ) from None
    if len(numbers) != 3 * int(count):
        raise InputError(
            f"{quote(name)}: {title} promises {count} circles of 3 numbers, but has {len(numbers)} numbers"
        )
    return [numbers[start : start + 3] for start in range(0, len(numbers), 3)]
